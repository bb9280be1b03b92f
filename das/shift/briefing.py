"""What a driver reads before a trip, and after it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from das.errors import DasError, NoPlanError
from das.formats.series import marked_runs
from das.hud.asking.cars import described
from das.hud.pages import Page, Row
from das.hud.words import duration, local_time, punctuality, time_of_day
from das.model.energy import fuel_l
from das.model.forces import grade_force_n, resistance_n
from das.model.trip import Trip
from das.model.units import GRAVITY_MPS2, MINUTE
from das.model.wording import Phrase, Units
from das.planner.planning import plan
from das.planner.result import Profile
from das.shift.assignments import OUT_OF_DATE, Assignment
from das.shift.running import Run
from das.shift.working_list import from_and_to

STEP_M = 50.0
SHORTEST_HILL_M = 400.0  # a train runs through less on its momentum
HARD_SHARE = 2 / 3  # a climb is hard where full power cannot hold this share of the limit
MOST_HILLS = 6  # the longest; the chart shows the rest in good time


def briefing_page(assignment: Assignment, units: Units) -> Page:
    trip = assignment.trip
    title = f"WORKING {assignment.working}: {from_and_to(trip.route, trip.timetable)}"
    keys = ("Enter", "start the trip"), ("↓↑", "read on"), ("Esc", "back")
    return Page(title, _briefing(assignment, units), keys, status="BRIEFING")


def _briefing(assignment: Assignment, units: Units) -> tuple[Row, ...]:
    """The gravest first: whether the train can do it, and then what it will meet."""
    trip, fastest = assignment.trip, None
    end, conditions = trip.timetable.points[-1], trip.conditions
    met = [r for r in conditions.restrictions if r.until_s > 0 and r.from_s < end.latest_s]
    try:
        fastest = plan(
            trip.route,
            trip.train,
            timetable=trip.timetable.arriving(math.inf),
            conditions=replace(conditions, restrictions=tuple(met)),
            start_m=trip.start_m or 0.0,
        ).profile
        time = _spare(end.latest_s - float(fastest.time_s[-1]))
    except DasError as error:
        at_m = error.position_m if isinstance(error, NoPlanError) else None
        cause = units.say(Phrase.placed(str(error), trip.route, at_m))
        time = [Row("NO PLAN", cause, True), Row("", "Call dispatch before you leave", True)]
    slow = [
        f"{units.limit(each.limit_mps)} {units.pace.name}, "
        + units.stretch(trip.route, each.start_m, each.end_m)
        + (f" from {_clock(trip, each.from_s)}" if each.from_s > 0 else "")
        + (f" until {_clock(trip, each.until_s + MINUTE - 1)}" if each.until_s < math.inf else "")
        + f", {each.name}" * bool(each.name)
        for each in sorted(conditions.restrictions, key=lambda each: each.start_m)
        if each.until_s > 0
    ]
    return (
        *time,
        *[Row("OUT OF DATE", f"Restrictions: {OUT_OF_DATE}", True)] * assignment.out_of_date,
        *_under("TRAIN", list(_train(assignment, units))),
        *_under("RESTRICTIONS", slow or ["None are filed. Check your bulletins"]),
        *_under("HARD HILLS", _hills(trip, fastest, units) or ["None"]),
        *_under("STOPS", list(_stops(trip, units))),
    )


def summary(run: Run, units: Units) -> tuple[Row, ...]:
    if (last := run.last) is None or last.position_m is None:
        return (Row("ENDED", "The train was never found on this line"),)
    trip, end, where = run.trip, last.destination, units.where(run.trip.route, last.position_m)
    first = Row("ENDED", f"{where} at {local_time(last, trip)}, short of the last stop")
    if run.arrived and end:
        late = "" if end.late_s is None else f", {punctuality(end.late_s)}"
        when = local_time(last, trip, end.expected_s)
        first = Row("ARRIVED", f"{end.name or where} at {when}{late}")
    used = f"{last.drawn_kwh:,.0f} kWh drawn and {last.regen_kwh:,.0f} returned"
    if (litres := fuel_l(trip.train, last.drawn_kwh)) is not None:
        used = f"{units.fuel.whole(litres)} of fuel"
    return (
        first,
        *_under("ENERGY", [f"About {used}"]),
        *_under("TO REPORT", sorted(run.faults) or ["das has found no fault in the train"]),
    )


def _under(label: str, lines: Sequence[str]) -> list[Row]:
    return [Row(), *(Row(label * (at == 0), line) for at, line in enumerate(lines))]


def _spare(spare_s: float) -> list[Row]:
    if math.isinf(spare_s):
        return [Row("SPARE TIME", "No arrival is booked: press A under way to give one")]
    if spare_s < 0:
        return [Row("NO SPARE TIME", f"{duration(-spare_s)} late at best: tell dispatch", True)]
    return [Row("SPARE TIME", f"{duration(spare_s)} over the fastest run, if you leave on time")]


def _train(assignment: Assignment, units: Units) -> Iterator[str]:
    train, stock = assignment.trip.train, assignment.stock
    if stock and stock.has_cars:
        yield described(stock.consist_of(train), units)
    working = assignment.trip.conditions.working_locomotives or train.locomotives
    top = f"{units.limit(train.max_speed_mps)} {units.pace.name}"
    yield f"{working} of {train.locomotives} locomotives working, {top} at most"


def _stops(trip: Trip, units: Units) -> Iterator[str]:
    *points, end = trip.timetable.points
    for point in (*(each for each in points if each.stop), end):
        times = {"arrive": point.latest_s, "leave": point.leave_s}
        said = (f"{do} {_clock(trip, at_s)}" for do, at_s in times.items() if math.isfinite(at_s))
        yield ", ".join(
            filter(None, (point.name, units.where(trip.route, point.position_m), *said))
        )


def _clock(trip: Trip, time_s: float) -> str:
    """Of day where the trip runs to the clock, and otherwise from its departure."""
    timetable = trip.timetable
    if timetable.departure_utc_s is None:
        return f"+{time_s / MINUTE:.0f} min"
    return time_of_day(timetable.departure_utc_s + timetable.utc_offset_s + time_s)[:5]


def _hills(trip: Trip, fastest: Profile | None, units: Units) -> list[str]:
    """Climbs that slow the train whatever is done, and falls that its motors cannot hold."""
    route, train = trip.route, trip.train.with_working(trip.conditions.working_locomotives)
    edges_m = np.arange(trip.start_m or 0.0, trip.timetable.points[-1].position_m, STEP_M)
    pull_n = grade_force_n(route, train, edges_m)
    rows = route.distance_m.searchsorted(edges_m[:-1], "right") - 1
    limit_mps = np.minimum(route.limit_mps[rows], train.max_speed_mps)
    slow_mps = HARD_SHARE * limit_mps
    climbs = pull_n + resistance_n(train, slow_mps) > train.traction_n(slow_mps)
    falls = -pull_n - resistance_n(train, limit_mps) > train.dynamic_brake_n(limit_mps)
    hills = [
        (first, after)
        for hard in (climbs, falls)
        for first, after in marked_runs(hard)
        if (after - first) * STEP_M >= SHORTEST_HILL_M
    ]
    lines = []
    for first, after in sorted(sorted(hills, key=lambda hill: hill[0] - hill[1])[:MOST_HILLS]):
        grade = units.grade(float(abs(pull_n[first:after]).max()) / (train.mass_kg * GRAVITY_MPS2))
        words = f"falls {grade}: the air will be needed"
        if climbs[first]:
            words = f"climbs {grade}"
            if fastest:
                crest_mps = float(np.interp(edges_m[after], fastest.distance_m, fastest.speed_mps))
                words += f": {units.speed(crest_mps)} {units.pace.name} at the top at best"
        lines.append(f"{units.stretch(route, edges_m[first], edges_m[after])} {words}")
    return lines
