"""A journey's timetable, with the signals that are forecast to stay at danger."""

import math
from dataclasses import dataclass, replace

from das.formats.sfera.document import Node, is_true
from das.formats.sfera.line import point_name
from das.formats.sfera.path import Path, Segment, signals
from das.formats.sizes import MAX_TIME_S
from das.model.timetable import Timetable, TimingPoint
from das.model.units import DAY, MINUTE

SAME_PLACE_M = 1.0
MOST_OFFSET_M = 5000.0  # of a stop from its timing point
ALIGNMENT = {"Middle": 0.5, "Rear": 1.0}  # the share of the train that is past the point
UTC_QUARTERS = 56  # UTC_Offset counts quarter hours from 14 hours behind


@dataclass(frozen=True)
class BookedPoint:
    """A timing point and where it came from. Until the departure is known its times are POSIX."""

    point: TimingPoint
    node: Node
    owner: str
    id: str


def read_booked(path: Path, train_length_m: float, doubts: list[str]) -> list[BookedPoint]:
    """In running order, the origin first."""
    nodes = [(each, node) for each in path for node in each.reference.all("TimingPointConstraints")]
    if any(_only_published(node) for _, node in nodes):
        doubts.append("where it has no working time, the published one is used")
    found = [_booked(segment, node, train_length_m, path[-1].end_m) for segment, node in nodes]
    merged: list[BookedPoint] = []
    for each in sorted(found, key=lambda each: each.point.position_m):
        if merged and each.point.position_m - merged[-1].point.position_m < SAME_PLACE_M:
            merged[-1] = replace(merged[-1], point=_both(merged[-1].point, each.point))
        else:
            merged.append(each)
    return merged


def read_timetable(path: Path, booked: list[BookedPoint]) -> Timetable:
    origin, *onward = booked
    first = origin.point
    departure_s = first.leave_s if first.leave_s > -math.inf else first.latest_s
    if not math.isfinite(departure_s):
        raise origin.node.error("is the origin, but has no time of departure")
    points, before_s = [], 0.0
    for each in onward:
        point = each.point.later(-departure_s)
        times_s = [time_s for time_s in (point.latest_s, point.leave_s) if math.isfinite(time_s)]
        if times_s != sorted(times_s) or min(times_s, default=before_s) < before_s:
            raise each.node.error(f"at '{point.name}' has a time before the one that it follows")
        if (before_s := max(times_s, default=before_s)) > MAX_TIME_S:
            raise each.node.error(f"at '{point.name}' is over {MAX_TIME_S / DAY:g} days away")
        points.append(point)
    # Nothing follows the last that an early arrival could upset, unless its window says so.
    windowed = "arrivalWindow" in onward[-1].node.values
    earliest_s = points[-1].earliest_s if windowed else -math.inf
    points[-1] = replace(points[-1], earliest_s=earliest_s, dwell_s=0.0, leave_s=-math.inf)
    points = _with_signals(points, path, first.position_m, departure_s)
    return Timetable(tuple(points), departure_s % DAY, _utc_offset_s(path[0]), departure_s)


def _only_published(node: Node) -> bool:
    return node.values.keys() & {"TP_latestArrivalTime", "TP_PlannedLatestArrivalTime"} == {
        "TP_PlannedLatestArrivalTime"
    }


def _booked(segment: Segment, node: Node, train_length_m: float, end_m: float) -> BookedPoint:
    mark = _mark(segment, node, train_length_m)
    # Version 2 has the departure on the first of these, and later versions on the second.
    details = node.all("StoppingPointInformation") + node.all("StoppingPointDepartureDetails")
    said = Node(node.name, {k: v for each in details for k, v in each.values.items()}, node.place)
    kind, leave_s = node.word("TP_StopSkipPass"), said.posix_s("departureTime")
    stop = kind == "Stopping_Point" or (not kind and leave_s is not None)
    due_s = node.posix_s("TP_latestArrivalTime") or node.posix_s("TP_PlannedLatestArrivalTime")
    due_s = due_s if stop else due_s or leave_s
    at_m = segment.position_m(mark) + ALIGNMENT.get(node.word("TP_alignment"), 0) * train_length_m
    point = TimingPoint(min(at_m, end_m), point_name(segment, mark), stop)
    if due_s is not None:
        earliest_s = due_s - abs(node.duration_s("arrivalWindow") or 0.0)
        latest_s = earliest_s if node.flag("aimEarlyArrival") else due_s
        point = replace(point, earliest_s=earliest_s, latest_s=latest_s)
    if stop:
        at_m += said.number("stoppingPointOffset", -MOST_OFFSET_M, MOST_OFFSET_M, 0.0)
        dwell_s = max(said.duration_s("minimumDwellTime") or 0.0, 0.0)
        point = replace(point, position_m=min(max(at_m, 0.0), end_m), dwell_s=dwell_s)
        point = replace(point, leave_s=-math.inf if leave_s is None else leave_s)
    return BookedPoint(point, node, segment.key.owner, mark.word("TP_ID"))


def _mark(segment: Segment, node: Node, train_length_m: float) -> Node:
    """The segment's timing point that is meant. Of a zone's, the first that fits the train."""
    marks = segment.profile.all("SP_Points/TimingPoint")
    if zone := next(node.within("TimingPointZoneReference"), None):
        wanted = zone.word("identifier")
        zones = [{each.word("identifier") for each in m.all("TimingPointZone")} for m in marks]
        marks = [mark for mark, its in zip(marks, zones, strict=True) if wanted in its]
        marks.sort(key=lambda mark: (not _fits(mark, train_length_m), segment.position_m(mark)))
    else:
        wanted = next((each.word("TP_ID") for each in node.within("TP_ID_Reference")), "")
        marks = [mark for mark in marks if mark.word("TP_ID") == wanted]
    if not marks:
        raise node.error(f"names '{wanted}', which is no point of segment '{segment.key.id}'")
    return marks[0]


def _fits(mark: Node, train_length_m: float) -> bool:
    return all(
        rule.number("minimumTrainLength", 0, math.inf, 0.0)
        <= train_length_m
        <= rule.number("maximumTrainLength", 0, math.inf, math.inf)
        for rule in mark.within("StoppingPointApplicability")
    )


def _both(one: TimingPoint, other: TimingPoint) -> TimingPoint:
    """Two mentions of one place, as on the border of two segments."""
    if one.stop != other.stop:
        return one if one.stop else other
    return replace(
        one if one.latest_s <= other.latest_s else other,
        dwell_s=max(one.dwell_s, other.dwell_s),
        leave_s=max(one.leave_s, other.leave_s),
    )


def _with_signals(
    points: list[TimingPoint], path: Path, origin_m: float, departure_s: float
) -> list[TimingPoint]:
    for signal in signals(path, temporary=True):
        red = signal.node.first("SignalInformation/AbsoluteStop")
        cancelled = signal.node.word("temporarySignalConstraintType") == "CancelledSignal"
        at_m = signal.position_m
        if red is None or not is_true(red.text or "true") or cancelled:
            continue
        from_s = (signal.node.posix_s("startTime") or -math.inf) - departure_s
        clear_s = (signal.node.posix_s("endTime") or math.inf) - departure_s
        due_past_s = min((p.latest_s for p in points if p.position_m >= at_m), default=-math.inf)
        if at_m < origin_m or at_m > points[-1].position_m - SAME_PLACE_M or from_s > due_past_s:
            continue
        here = [point for point in points if abs(point.position_m - at_m) < SAME_PLACE_M]
        point = _held(here[0] if here else TimingPoint(at_m, signal.name, stop=False), clear_s)
        points = sorted([*(p for p in points if p not in here), point], key=lambda p: p.position_m)
    return points


def _held(point: TimingPoint, clear_s: float) -> TimingPoint:
    if point.stop:
        return replace(point, leave_s=max(point.leave_s, clear_s))
    clear_s = max(clear_s, point.earliest_s) if point.signal else clear_s
    latest_s = point.latest_s if point.latest_s > clear_s else math.inf
    return replace(point, earliest_s=clear_s, latest_s=latest_s, signal=True)


def _utc_offset_s(segment: Segment) -> float:
    """It is for display alone, so a value that no time zone has is passed over."""
    quarters = segment.profile.word("UTC_Offset")
    offset = int(quarters) - UTC_QUARTERS if quarters.isdecimal() else 0
    return offset * 15 * MINUTE if -48 <= offset <= UTC_QUARTERS else 0.0
