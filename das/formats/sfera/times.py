"""A journey's timing points, and the timetable that they make."""

import math
from dataclasses import dataclass, replace

from das.formats.sfera.caveats import Caveats
from das.formats.sfera.document import Node
from das.formats.sfera.infrastructure import point_name
from das.formats.sfera.path import Segment, Segments, segment_at
from das.formats.sfera.trains import fits
from das.formats.sizes import MAX_TIME_S
from das.model.timetable import Timetable, TimingPoint
from das.model.units import DAY, HOUR, MINUTE

SAME_PLACE_M = 1.0
MOST_OFFSET_M = 5000.0  # of a stop from its timing point
ALIGNMENT = {"": 0.0, "Front": 0.0, "Middle": 0.5, "Rear": 1.0}  # the share of the train past it
KINDS = ("Stopping_Point", "Passing_Point", "Skipped_Stopping_Point")
UTC_QUARTERS = 56  # UTC_Offset counts quarter hours from 14 hours behind


@dataclass(frozen=True)
class BookedPoint:
    """A timing point and where it came from. Until the departure is known its times are POSIX."""

    point: TimingPoint
    node: Node
    owner: str
    id: str
    held: bool = False  # until the ground says otherwise


def read_booked(path: Segments, train_length_m: float, caveats: Caveats) -> list[BookedPoint]:
    """In running order, the origin first."""
    nodes = [(each, node) for each in path for node in each.reference.all("TimingPointConstraints")]
    found = [_booked(*each, train_length_m, path[-1].end_m, caveats) for each in nodes]
    merged: list[BookedPoint] = []
    for each in sorted(found, key=lambda each: each.point.position_m):
        if merged and each.point.position_m - merged[-1].point.position_m < SAME_PLACE_M:
            point, held = _both(merged[-1].point, each.point), merged[-1].held or each.held
            merged[-1] = replace(merged[-1], point=point, held=held)
        else:
            merged.append(each)
    return merged


def read_timetable(path: Segments, booked: list[BookedPoint], caveats: Caveats) -> Timetable:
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
    offset_s = _utc_offset_s(segment_at(path, first.position_m), origin.node, caveats)
    saying = (each.node for each in booked if "daylightSaving" in each.node.values)
    if len({node.flag("daylightSaving") for node in saying}) > 1:
        caveats.add("daylight saving begins or ends on the way; times are shown as at the origin")
    return Timetable(tuple(points), departure_s % DAY, offset_s, departure_s)


def _booked(
    segment: Segment, node: Node, train_length_m: float, end_m: float, caveats: Caveats
) -> BookedPoint:
    mark = _mark(segment, node, train_length_m, caveats)
    # Version 2 has the departure on the first of these, and later versions on the second.
    details = node.all("StoppingPointInformation") + node.all("StoppingPointDepartureDetails")
    said = replace(node, values={k: v for each in details for k, v in each.values.items()})
    leaves_s = (said.posix_s(key) for key in ("departureTime", "earliestDepartureTime"))
    kind, leave_s = node.choice("TP_StopSkipPass", KINDS), max(filter(None, leaves_s), default=None)
    stop = kind == "Stopping_Point" or (not kind and leave_s is not None)
    due_s = node.posix_s("TP_latestArrivalTime")
    if due_s is None and (due_s := node.posix_s("TP_PlannedLatestArrivalTime")):
        caveats.add("where it has no working time, the published one is used", node)
    due_s = due_s if stop else due_s or leave_s
    at_m = (
        segment.position_m(mark)
        + ALIGNMENT[node.choice("TP_alignment", ALIGNMENT)] * train_length_m
    )
    point = TimingPoint(min(at_m, end_m), point_name(segment, mark), stop)
    if due_s is not None:
        earliest_s = due_s - abs(node.duration_s("arrivalWindow") or 0.0)
        latest_s = earliest_s if node.flag("aimEarlyArrival") else due_s
        point = replace(point, earliest_s=earliest_s, latest_s=latest_s)
    if stop:
        if segment.reverse:  # the schema has stopping points only for the other direction
            caveats.add("a stop on a segment run in reverse is put at its mirrored place", node)
        at_m += said.number("stoppingPointOffset", -MOST_OFFSET_M, MOST_OFFSET_M, 0.0)
        dwell_s = max(said.duration_s("minimumDwellTime") or 0.0, 0.0)
        point = replace(point, position_m=min(max(at_m, 0.0), end_m), dwell_s=dwell_s)
        point = replace(point, leave_s=-math.inf if leave_s is None else leave_s)
    return BookedPoint(point, node, segment.key.owner, mark.word("TP_ID"), said.flag("trainHold"))


def _mark(segment: Segment, node: Node, train_length_m: float, caveats: Caveats) -> Node:
    """The segment's timing point that is meant. Of a zone's, the first that fits the train."""

    def rules(mark: Node) -> list[Node]:
        return list(mark.within("StoppingPointApplicability"))

    def misfits(mark: Node) -> bool:
        return bool(train_length_m) and not all(fits(rule, train_length_m) for rule in rules(mark))

    if zone := next(node.within("TimingPointZoneReference"), None):
        wanted, marks = zone.word("identifier"), segment.marks_in(zone)
        marks.sort(key=lambda mark: (misfits(mark), segment.position_m(mark)))
    else:
        wanted = next((each.word("TP_ID") for each in node.within("TP_ID_Reference")), "")
        marks = [
            m for m in segment.profile.all("SP_Points/TimingPoint") if m.word("TP_ID") == wanted
        ]
    if not marks:
        raise node.error(f"names '{wanted}', which is no point of segment '{segment.key.id}'")
    unjudged = any(
        rule.children or not all(key.endswith("TrainLength") for key in rule.values)
        for rule in rules(marks[0])
    )
    if misfits(marks[0]) or (unjudged and len(marks) > 1):
        caveats.add("a stopping point is used that may not be meant for this train", node)
    return marks[0]


def _both(one: TimingPoint, other: TimingPoint) -> TimingPoint:
    """Two mentions of one place, as on the border of two segments."""
    if one.stop != other.stop:
        return one if one.stop else other
    return replace(
        one if one.latest_s <= other.latest_s else other,
        dwell_s=max(one.dwell_s, other.dwell_s),
        leave_s=max(one.leave_s, other.leave_s),
    )


def _utc_offset_s(segment: Segment, origin: Node, caveats: Caveats) -> float:
    """For the clock on the screen, and for the times of the cab's own restrictions."""
    if not (quarters := segment.profile.word("UTC_Offset")):
        return 0.0
    offset_s = (int(quarters) - UTC_QUARTERS) * 15 * MINUTE if quarters.isdecimal() else math.inf
    if not -12 * HOUR <= offset_s <= 14 * HOUR:
        caveats.add("its UTC_Offset is that of no time zone, so UTC is shown", segment.profile)
        return 0.0
    return offset_s + HOUR * origin.flag("daylightSaving")
