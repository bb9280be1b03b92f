"""The least energy for what a train did: the same stretch, stops, end speeds and running time."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from das.errors import NoPlanError
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Trip
from das.model.units import KMH
from das.planner.planning import SHORTEST_RUN_M, plan
from das.planner.result import Passing, Plan
from das.review.recordings.driven import Driven
from das.review.recordings.motion import SHORTEST_MOVE_M
from das.review.recordings.traces import STEP_S

EASING = 0.99  # an end speed that no lawful run can have is lowered by such steps
LEAST_EASED_MPS = 1.0


@dataclass(frozen=True, eq=False)
class Optimum:
    trip: Trip  # with the train as it was made up here
    plan: Plan  # continuous, with standing left out
    remarks: list[str]  # on whatever it could not match
    price_kwh_per_s: float
    solve: Callable[..., Plan]  # the same problem, given `time_s` and `continuous`

    def handling_kwh(self) -> float | None:
        """What whole notches and the handling rules add to it; None if no such plan is found."""
        for time_s in (self.plan.time_s, None):  # failing that, as fast as it can be driven
            with suppress(NoPlanError):
                drivable = self.solve(time_s=time_s, continuous=False)
                late_kwh = self.price_kwh_per_s * (drivable.time_s - self.plan.time_s)
                return max(drivable.energy_kwh + late_kwh - self.plan.energy_kwh, 0.0)
        return None


def optimum(driven: Driven, passings: Sequence[Passing], trip: Trip) -> Optimum:
    run, remarks = driven.profile, []
    start_m, end_m = run.distance_m[[0, -1]].clip(0, trip.route.length_m).tolist()
    timetable = Timetable((*_points(driven, passings, start_m, end_m), TimingPoint(end_m)))
    driven_mps = run.speed_mps[[0, -1]]
    speed_mps = np.minimum(driven_mps, run.limit_mps[[0, -1]])
    running_s = float(np.ptp(np.interp([start_m, end_m], run.distance_m, driven.running_s)))
    time_s: float | None = float(driven.running_s[-1]) if not speed_mps.any() else running_s
    while True:
        solve = partial(
            _punctual,
            trip,
            timetable,
            conditions=trip.conditions,
            start_m=start_m,
            start_speed_mps=float(speed_mps[0]),
            end_m=end_m,
            end_speed_mps=float(speed_mps[1]),
        )
        try:
            best = solve(time_s=time_s, continuous=True)
            break
        except NoPlanError as error:
            eased = np.abs(np.array([start_m, end_m]) - (error.position_m or 0.0)) < SHORTEST_RUN_M
            if error.fastest_s is not None and time_s is not None:
                remarks.append(
                    f"The trip was {error.fastest_s - time_s:.0f} s quicker than the limits and"
                    " the train's file allow, so the optimum is the fastest run that they do."
                )
                time_s = None
            elif (speed_mps[eased] > LEAST_EASED_MPS).any():
                speed_mps[eased] *= EASING
            else:
                raise
    ends = zip(("starts", "ends"), (start_m, end_m), speed_mps, driven_mps, strict=True)
    for end, at_m, ours, theirs in ends:
        if theirs - ours > KMH / 2:
            remarks.append(
                f"The optimum {end} at {ours / KMH:.0f} km/h and not {theirs / KMH:.0f},"
                f" at {trip.route.where(at_m)}: the limits and the train's file allow no more."
            )
    # Near the fastest run the price has no bound, so hold it to the most that a second drew.
    most_kwh_per_s = max(float(np.diff(driven.running_kwh).max()) / STEP_S, 0.0)
    return Optimum(trip, best, remarks, min(best.price_kwh_per_s, most_kwh_per_s), solve)


def _punctual(trip: Trip, timetable: Timetable, time_s: float | None, **rest: Any) -> Plan:
    """The plan that takes just so long, even where an early arrival would idle less."""
    if time_s is not None:
        end = replace(timetable.points[-1], earliest_s=time_s, latest_s=time_s)
        timetable = replace(timetable, points=(*timetable.points[:-1], end))
    return plan(trip.route, trip.train, timetable=timetable, **rest)


def _points(
    driven: Driven, passings: Sequence[Passing], start_m: float, end_m: float
) -> list[TimingPoint]:
    """Each halt that was made, and each timing point, to be kept at least as well as it was."""
    run = driven.profile
    points = {at_m: TimingPoint(at_m) for at_m in run.distance_m[run.speed_mps == 0].tolist()}
    for passing in passings:
        booked = passing.point
        timed = math.isfinite(booked.earliest_s) or math.isfinite(booked.latest_s)
        if timed and run.time_s[0] < passing.time_s < run.time_s[-1]:
            at_m = float(np.interp(passing.time_s, run.time_s, run.distance_m))
            ran_s = float(np.interp(at_m, run.distance_m, driven.running_s))
            points[at_m] = replace(
                points.get(at_m, TimingPoint(at_m, stop=False)),
                earliest_s=ran_s - max(passing.time_s - booked.earliest_s, 0.0),
                latest_s=ran_s + max(booked.latest_s - passing.time_s, 0.0),
            )
    kept: list[TimingPoint] = []
    for at_m in sorted(points):
        after_m = kept[-1].position_m if kept else start_m
        if after_m + SHORTEST_MOVE_M / 2 < at_m < end_m - SHORTEST_MOVE_M / 2:
            kept.append(points[at_m])
    return kept
