"""One plan from start to end: the planner as a user calls it."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from das.compiled.ahead import compile_ahead
from das.errors import InputError, NoPlanError
from das.model.energy import idle_w
from das.model.route import Route
from das.model.timetable import Timetable, TimingPoint
from das.model.train import Train
from das.model.trip import Conditions, Trip
from das.model.units import KWH
from das.model.vehicle import Davis, EffortCurve, Vehicle
from das.planner.accounts import continuous_plan
from das.planner.auditing import audited
from das.planner.notched import notched_plan
from das.planner.result import ON_TIME_S, Passing, Plan
from das.planner.table.course import Course, exact_course, likely_log_price
from das.planner.table.pricing import CRAWLING, FLAT_OUT, SLOWEST_PRICE
from das.planner.table.schedule import Schedule, times_of_s

SHORTEST_RUN_M = 1.0
MOST_STAGES = 5_000_000  # about a gigabyte
# Kernels, by the start of their names, that a job need not wait for.
PLANS_ONLY = (
    "das.planner.accounts",
    "das.planner.replay",
    "das.guard.audit",
    "das.planner.table.envelopes.coast_on",
)
_NOT_PLANS = ("das.advice", "das.guard.levers", "das.guard.way_out", "firmware_sim")
_NOT_CONTINUOUS = (*_NOT_PLANS, "das.planner.horizon", "das.planner.replay")


def plan(
    route: Route,
    train: Train,
    *,
    time_s: float | None = None,
    timetable: Timetable | None = None,
    slack_percent: float | None = None,
    price_kwh_per_s: float | None = None,
    conditions: Conditions = Conditions(),
    continuous: bool = False,
    start_m: float = 0.0,
    start_speed_mps: float = 0.0,
    end_m: float | None = None,
    end_speed_mps: float = 0.0,
    stage_m: float | None = None,
) -> Plan:
    """The least-energy run that meets the goal; with no goal, the fastest run.

    The goal is a time, a slack over the fastest run, a price on time, or else the timetable's own
    last time. A continuous plan is the physical bound; any other obeys the train's handling rules.
    Raises NoPlanError for too little time, a stall, or a descent that the brakes cannot hold.
    """
    if sum(goal is not None for goal in (time_s, slack_percent, price_kwh_per_s)) > 1:
        raise InputError("give one of a time, a slack and a price")
    _check_numbers(
        time_s=time_s,
        slack_percent=slack_percent,
        price_kwh_per_s=price_kwh_per_s,
        start_speed_mps=start_speed_mps,
        end_speed_mps=end_speed_mps,
    )
    timetable = _between(route, timetable, start_m, end_m, end_speed_mps)
    if stage_m is not None and not stage_m * MOST_STAGES > route.length_m:
        raise InputError(f"stages of {stage_m:g} m are too short for this route")
    trip = Trip(route, train, timetable, conditions, start_m)
    planner = TripPlanner(trip, start_speed_mps, end_speed_mps, stage_m)
    return planner.plan(continuous, time_s, slack_percent, price_kwh_per_s)


class TripPlanner:
    """A trip, laid out once for any number of goals. Several threads may plan on it at once."""

    def __init__(
        self, trip: Trip, start_mps: float = 0.0, end_mps: float = 0.0, stage_m: float | None = None
    ) -> None:
        if (working := trip.conditions.working_locomotives) == 0:
            raise NoPlanError("no locomotive is working, so the train has no power", trip.start_m)
        if working is not None:
            trip = replace(trip, train=trip.train.with_working(working))
        self._course, self._fastest = exact_course(trip, start_mps, end_mps, stage_m)
        self._fastest_s = float(
            times_of_s(self._course.line, self._fastest, self._course.points)[-1]
        )
        self._ends_mps = start_mps, end_mps

    @classmethod
    def of(cls, trip: Trip) -> "TripPlanner":
        """From rest at the trip's start to rest at its last point."""
        timetable = _between(trip.route, trip.timetable, trip.start_m or 0.0, None, 0.0)
        return cls(replace(trip, timetable=timetable, start_m=trip.start_m or 0.0))

    def plan(
        self,
        continuous: bool,
        time_s: float | None = None,
        slack_percent: float | None = None,
        price_kwh_per_s: float | None = None,
    ) -> Plan:
        """For one goal at most, as the function `plan` takes it."""
        course, fastest_s, train = self._course, self._fastest_s, self._course.trip.train
        if slack_percent is not None:
            time_s = fastest_s * (1 + slack_percent / 100)
        if price_kwh_per_s is not None:
            time_s = math.inf
        if time_s is not None:
            course = _arriving(course, time_s)
        points, due_s = course.points, course.points[-1][1].latest_s
        if due_s < fastest_s - ON_TIME_S:
            if not continuous:
                fastest_s = notched_plan(self._course, *self._ends_mps, FLAT_OUT).time_s
            raise _too_little_time(due_s, fastest_s, continuous)

        log_price, idling = FLAT_OUT, _idling_log_price(train)
        if price_kwh_per_s is not None:
            log_price = math.log(
                max((price_kwh_per_s * KWH + idle_w(train)) / train.inertia_kg, 1e-9)
            )
        elif due_s < math.inf:
            stands_s = (max(p.dwell_s, p.leave_s - p.latest_s) for _, p in points[:-1])
            log_price = likely_log_price(course, 0, due_s - sum(stands_s), due_s / fastest_s - 1)
        schedule = Schedule(course.train, course.line, 0, self._fastest, points)
        if log_price < FLAT_OUT:
            schedule.solve(log_price, idling=idling)
            log_price = schedule.gates[-1].log_price
        if continuous:
            return audited(
                continuous_plan(course, schedule.kinetic, schedule.times_s(), log_price), course
            )
        has_time = log_price == idling > CRAWLING
        if has_time and (early := _unhurried(course, *self._ends_mps, idling)):
            return early
        notched = notched_plan(course, *self._ends_mps, log_price)
        if slack_percent is None and notched.time_s > due_s + ON_TIME_S:
            raise _too_little_time(due_s, notched.time_s, continuous)
        return notched


def warm_up(continuous: bool) -> None:
    """Load the kernels, or compile them, so that the next plan takes only its own time."""
    compile_ahead(without=_NOT_CONTINUOUS if continuous else _NOT_PLANS)
    trip = sample_trip()
    plan(trip.route, trip.train, timetable=trip.timetable, continuous=continuous)


def sample_trip() -> Trip:
    """A trip of two minutes, to run the kernels on."""
    effort = EffortCurve((0.0,), (50e3,))
    unit = Vehicle("unit", 100e3, 20.0, Davis(1e3, 0.0, 5.0), 100e3, effort, effort)
    train = Train("pair", (unit, unit), 20.0, max_draft_n=1e6, max_buff_n=1e6)
    level = Route("level", np.array([0.0, 500.0]), np.zeros(2), np.full(2, 20.0), np.zeros(2))
    return Trip(level, train, Timetable.for_route(level, 120.0))


def _arriving(course: Course, time_s: float) -> Course:
    """The same course with another time at its end."""
    trip, timetable = course.trip, course.trip.timetable.arriving(time_s)
    trip = Trip(trip.route, trip.train, timetable, trip.conditions, trip.start_m)
    points = [*course.points[:-1], (course.points[-1][0], timetable.points[-1])]
    return Course(trip, course.limits, course.train, course.line, points)


def _idling_log_price(train: Train) -> float:
    """What time costs by itself. An engine can be stopped on arrival, but an auxiliary load goes
    on, so a train that burns nothing in idle uses all the time that it is given."""
    price = (idle_w(train) - train.draw.auxiliary_w) / train.inertia_kg
    return math.log(price) if price > math.exp(SLOWEST_PRICE) else CRAWLING


def _unhurried(course: Course, start_mps: float, end_mps: float, log_price: float) -> Plan | None:
    """The drivable plan with no time set at its end, if it keeps that time all the same."""
    end = course.trip.timetable.points[-1]
    with suppress(NoPlanError):
        run = notched_plan(_arriving(course, math.inf), start_mps, end_mps, log_price)
        if end.earliest_s <= run.time_s <= end.latest_s:
            return replace(run, passings=(*run.passings[:-1], Passing(end, run.time_s)))
    return None


def _too_little_time(due_s: float, fastest_s: float, continuous: bool) -> NoPlanError:
    run = "run" if continuous else "run in whole notches"
    return NoPlanError(
        f"{due_s:,.0f} s is too little time: the fastest {run} takes {fastest_s:,.0f} s",
        fastest_s=fastest_s,
    )


def _between(
    route: Route,
    timetable: Timetable | None,
    start_m: float,
    end_m: float | None,
    end_speed_mps: float,
) -> Timetable:
    """The timing points of the run itself, the last of them at its end."""
    timetable = timetable or Timetable.for_route(route)
    end_m = timetable.points[-1].position_m if end_m is None else end_m
    if not 0 <= start_m <= end_m - SHORTEST_RUN_M or end_m > route.length_m + 1e-3:
        raise InputError(
            f"a run from {start_m:,.0f} m to {end_m:,.0f} m does not lie forward along "
            f"{route.name}, which is {route.length_m:,.0f} m long"
        )
    near_m = SHORTEST_RUN_M / 2
    points = [p for p in timetable.points if start_m + near_m < p.position_m < end_m - near_m]
    at_end = (point for point in timetable.points if abs(point.position_m - end_m) <= near_m)
    last, stops = next(at_end, None) or TimingPoint(end_m), end_speed_mps == 0
    if (last.position_m, last.stop) != (end_m, stops):
        last = replace(last, position_m=end_m, stop=stops)
    kept = (*points, last)
    return timetable if kept == timetable.points else replace(timetable, points=kept)


def _check_numbers(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"{name} must be a finite number, not below zero: got {value}")
