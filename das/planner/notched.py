"""A plan in whole notches: the advice that a perfect driver would get, and would follow."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from das.errors import NoPlanError
from das.guard.doubt import Doubt
from das.model.units import DAY
from das.planner.driver import Driver, at_the_start
from das.planner.horizon.motion import MOTION, Motions
from das.planner.result import ON_TIME_S, Plan
from das.planner.table.course import Course, likely_log_price
from das.planner.table.pricing import FLAT_OUT

# The model is exact here, so the first of these only covers what soft limits and the estimate of
# the way out may take. A plan that fails its audit is driven again with the next.
CAUTIONS = (
    Doubt(dynamic=0.01, acceleration_mps2=0.0005, speed_mps=0.08, position_m=5.0),
    Doubt(dynamic=0.05, air=0.05, acceleration_mps2=0.002, speed_mps=0.3, position_m=15.0),
    Doubt(
        dynamic=0.1, air=0.1, acceleration_mps2=0.005, speed_mps=1.0, position_m=40.0, driver_s=8.0
    ),
)
# Flat out, a train brakes late for a limit on a bank, and may stall before it can pull again.
# The fastest run is then sought at the prices of time that go with these shares of spare time.
EASIER_SPARES = 0.05, 0.2, 0.5
# A drive aims this share of its time early, since time is given back more surely than it is gained.
# It is driven again if it is still so many times that early.
AIM_SHARE, NEEDLESSLY_EARLY = 0.002, 3.0
MOST_TRIES, LONG_TRIES = 5, 2  # the later ones search as closely as the cab
# A second is made up over so many, so that the price of time hardly changes, and each further try
# goes three times as far back.
REDRIVEN_A_SECOND, LEAST_REDRIVEN_BEATS = 200.0, 60.0


def notched_plan(
    course: Course, start_speed_mps: float, end_speed_mps: float, log_price: float
) -> Plan:
    """A plan that has passed the guard's audit, or else NoPlanError with the place and the cause.

    `log_price` is a first guess, and holds where the timetable sets no time.
    """
    failures, log_prices = [], [log_price]
    if log_price >= FLAT_OUT:
        at_m = course.line.position_m
        least_s = float((np.diff(at_m) / course.limits.along(at_m[:-1])).sum())
        log_prices += [likely_log_price(course, 0, least_s * (1 + e), e) for e in EASIER_SPARES]
    for each, doubt in product(log_prices, CAUTIONS):
        try:
            return _on_time(course, start_speed_mps, end_speed_mps, each, doubt)
        except NoPlanError as error:
            failures.append(error)
    raise failures[0]


def _on_time(
    course: Course, start_mps: float, end_mps: float, log_price: float, doubt: Doubt
) -> Plan:
    """One drive, and then the way to any point that it missed again, aiming by so much off."""
    booked, driver = course.trip.timetable.points, Driver(course, end_mps, log_price, doubt)
    latest_s = np.array([point.latest_s for point in booked])
    aim_s = AIM_SHARE * np.minimum(latest_s, DAY)
    early_s = aim_s * (np.arange(len(booked)) == len(booked) - 1)
    tries: list[tuple[float, float, Plan]] = []
    legs = start = [np.array([at_the_start(course, driver.controls, start_mps)], MOTION)]
    for attempt in range(MOST_TRIES):
        points = [
            replace(point, latest_s=max(point.latest_s - early, point.earliest_s))
            for point, early in zip(booked, early_s, strict=True)
        ]
        try:
            legs = driver.drive(legs, points, closely=attempt >= LONG_TRIES)
            plan = driver.finished(legs)
        except NoPlanError:
            if not tries:
                raise
            break
        passed_s = np.array([passing.time_s for passing in plan.passings])
        late_s = passed_s - latest_s
        tries.append(((late_s - ON_TIME_S).clip(0).sum(), plan.energy_kwh, plan))
        off_s = np.where(late_s > ON_TIME_S, (late_s + aim_s) * (1 + attempt / 2), 0.0)
        early_by_s = -late_s[-1] - NEEDLESSLY_EARLY * aim_s[-1]
        if attempt < LONG_TRIES and ON_TIME_S < early_by_s < math.inf:
            off_s[-1] = late_s[-1] + aim_s[-1]
        if not off_s.any():
            break
        early_s += off_s
        beat_s = driver.controls.beat_s
        back_s = REDRIVEN_A_SECOND * abs(off_s) * 3**attempt + LEAST_REDRIVEN_BEATS * beat_s
        legs = _until(legs, (passed_s - back_s)[off_s != 0].min(), beat_s)
    if min(missed_s for missed_s, *_ in tries) and len(booked) == 1:
        with suppress(NoPlanError):  # only a time that the fastest run misses may be refused
            fastest = Driver(course, end_mps, FLAT_OUT, doubt)
            plan = fastest.finished(
                fastest.drive(start, [replace(booked[0], latest_s=math.inf)], False)
            )
            tries.append((max(plan.time_s - latest_s[-1] - ON_TIME_S, 0.0), plan.energy_kwh, plan))
    return min(tries, key=lambda each: each[:2])[2]


def _until(legs: list[Motions], time_s: float, beat_s: float) -> list[Motions]:
    """The steps up to a time, or to an earlier one that leaves room to make the next stop."""
    *done, last = [steps for steps in legs if steps[0].time_s <= time_s] or legs[:1]
    time_s = min(time_s, last[-1].time_s - LEAST_REDRIVEN_BEATS * beat_s)
    return [*done, last[: max(int(last["time_s"].searchsorted(time_s)), 1)]]
