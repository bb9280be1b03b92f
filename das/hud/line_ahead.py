"""What lies ahead by the clock as well as by the line: forecast signals and timed restrictions."""

import math
from bisect import bisect_right
from dataclasses import replace

from das.advice.alerts import Cause
from das.advice.trip.stage import WAIT_FOR_SIGNAL
from das.advice.trip.transitions import GIVE_UP_M
from das.hud.drawing.canvas import shortened
from das.hud.view import View
from das.model.route import Place
from das.model.timetable import TimingPoint
from das.model.trip import Conditions, Restriction

# A signal that the driver keys in is placed by eye, so this near it is taken for the forecast one.
SAME_SIGNAL_M = 100.0
LONGEST_NAME = 18
OVERRUN = Cause.PAST_THE_MARK.value, Cause.OVERRUN.format("the signal")


def forecasts(view: View) -> list[TimingPoint]:
    """Dispatch's signals and holds that the head has yet to pass, or that still hold the train.

    The driver's own entry overrules the forecast for that signal.
    """
    head_m, seen_m = view.advice.position_m, view.advice.signal_m
    passed = any(words in (view.advice.warning or "") for words in OVERRUN)
    passed |= view.advice.reason == WAIT_FOR_SIGNAL
    now_s = view.advice.elapsed_s or 0.0
    return [
        point
        for point in view.timetable.points
        if point.signal
        and point.earliest_s > -math.inf
        and head_m is not None
        and point.position_m >= head_m - GIVE_UP_M * (passed and point.earliest_s > now_s)
        and (seen_m is None or abs(point.position_m - seen_m) > SAME_SIGNAL_M)
    ]


def name_of(point: TimingPoint) -> str:
    return shortened(point.name, LONGEST_NAME) or ("stop" if point.stop else "signal")


def next_place(view: View) -> Place | None:
    """The next named spot, such as a road crossing, that has no row of its own."""
    head_m, places = view.advice.position_m, view.trip.route.places
    named = {due.name for due in (view.advice.next_point, view.advice.destination) if due}
    if head_m is None:
        return None
    first = bisect_right(places, head_m, key=lambda place: place.position_m)
    return next((p for p in places[first : first + 3] if p.name not in named), None)


def restrictions(view: View) -> list[Restriction]:
    """Those that are in force or still to come, nearest first."""
    now_s = view.advice.elapsed_s
    lasting = (r for r in view.advice.conditions.restrictions if now_s is None or r.until_s > now_s)
    return sorted(lasting, key=lambda restriction: restriction.start_m)


def met_conditions(view: View) -> Conditions:
    """Without the restrictions that are over, or that begin once the whole train is well past."""
    dues = [due for due in (view.advice.next_point, view.advice.destination) if due]

    def cleared_s(restriction: Restriction) -> float:
        clear_m = restriction.end_m + view.trip.train.length_m
        return min((due.expected_s for due in dues if due.position_m >= clear_m), default=math.inf)

    met = tuple(r for r in restrictions(view) if r.from_s <= cleared_s(r))
    return replace(view.advice.conditions, restrictions=met)
