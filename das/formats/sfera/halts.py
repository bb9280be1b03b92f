"""Where a journey makes the train stand, apart from its booked stops."""

import math
from dataclasses import replace

from das.formats.sfera.caveats import Caveats
from das.formats.sfera.document import Period
from das.formats.sfera.path import Segments
from das.formats.sfera.signals import Signals
from das.formats.sfera.times import SAME_PLACE_M, BookedPoint
from das.model.timetable import Timetable, TimingPoint

MOST_SHORT_M = 5000.0  # of a signal at danger, where a segment has trains stop
HOLD_AHEAD_M = 10.0  # of its stop: beyond a fix's scatter, and within any train's stopping window


def with_halts(
    timetable: Timetable,
    booked: list[BookedPoint],
    path: Segments,
    signals: Signals,
    run: Period,
    caveats: Caveats,
) -> Timetable:
    """With signals at danger, holds, and the places where every train must stop."""
    points, origin_m = list(timetable.points), booked[0].point.position_m
    halts = _stops(path, signals, run) + _at_danger(timetable, signals, run, caveats)
    for each in booked[:-1]:
        if each.held:  # like a signal with no time, which an update or the driver can clear
            caveats.add(f"the train is held at '{each.point.name}' until further notice", each.node)
            at_m = each.point.position_m + HOLD_AHEAD_M
            halts.append(TimingPoint(at_m, "hold", stop=False, earliest_s=math.inf, signal=True))
    for halt in halts:
        first_m = origin_m + SAME_PLACE_M * halt.stop  # a train at its origin has stopped there
        if first_m <= halt.position_m <= points[-1].position_m - SAME_PLACE_M:
            here = [p for p in points if abs(p.position_m - halt.position_m) < SAME_PLACE_M][:1]
            points = [*(p for p in points if p not in here), _both(here[0], halt) if here else halt]
            points.sort(key=lambda point: point.position_m)
    return replace(timetable, points=tuple(points))


def _stops(path: Segments, signals: Signals, run: Period) -> list[TimingPoint]:
    stops = [
        TimingPoint(segment.position_m(crossing), "level crossing")
        for segment in path
        for crossing in segment.profile.all("SP_Points/UnprotectedLevelCrossingStop")
        if segment.faces(crossing) or "directionOfApplicationOnSP" not in crossing.values
    ]
    for signal in signals.saying("StopBeforePassingSignal", run):
        for order in signal.node.within("StopBeforePassingSignal"):
            if not order.denies:
                dwell_s = max(order.duration_s("stopTime") or 0.0, 0.0)
                stops.append(TimingPoint(signal.position_m, signal.name, dwell_s=dwell_s))
    return stops


def _at_danger(
    timetable: Timetable, signals: Signals, run: Period, caveats: Caveats
) -> list[TimingPoint]:
    found = []
    for signal in signals.saying("AbsoluteStop", run):
        red = signal.says("AbsoluteStop")
        if not signal.temporary or (red and red.denies):
            continue
        short_m = signal.segment.profile.number("distance_EoA_Offset", 0, MOST_SHORT_M, 0.0)
        at_m = max(min(signal.position_m, signal.from_m) - short_m, 0.0)
        from_s, clear_s = (time_s - run.from_s for time_s in signal.node.period())
        ahead = (point.latest_s for point in timetable.points if point.position_m >= at_m)
        if from_s > min(ahead, default=math.inf):
            caveats.add("a signal goes to danger after the train is due past it", signal.node)
        else:
            found.append(TimingPoint(at_m, signal.name, False, earliest_s=clear_s, signal=True))
    return found


def _both(point: TimingPoint, halt: TimingPoint) -> TimingPoint:
    """Stops come before signals, so a stop never meets a signal here."""
    if halt.stop:
        return replace(point, stop=True, dwell_s=max(point.dwell_s, halt.dwell_s))
    if point.stop:
        return replace(point, leave_s=max(point.leave_s, halt.earliest_s))
    clear_s = max(halt.earliest_s, point.earliest_s) if point.signal else halt.earliest_s
    latest_s = point.latest_s if point.latest_s > clear_s else math.inf
    return replace(point, earliest_s=clear_s, latest_s=latest_s, signal=True)
