"""A plan in whole notches: the advice that a perfect driver would get, and would follow."""

import math
from dataclasses import replace

import numpy as np

from das.model.energy import notch_for
from das.model.forces import applied_force_n
from das.model.timetable import TimingPoint
from das.model.units import Floats
from das.planner.accounts import finished_plan
from das.planner.horizon.margins import PNEUMATIC_AIR, Margins
from das.planner.horizon.motion import LONG_AGO_S, Motion, Motions, at_rest, follow
from das.planner.horizon.pilot import Pilot
from das.planner.leg import drive_leg
from das.planner.result import Plan
from das.planner.table.course import Course

# The model is exact here, so these only cover what the soft limits and the landing may take.
MARGIN_MPS, MARGIN_M, LEEWAY_SHARE = 0.08, 5.0, 0.1
GRADUATED_RESERVE = 0.1  # of full service
EARLY_S = 1.0  # what another try aims at, when a point was missed
NEEDLESSLY_EARLY = 0.002  # of the time: worth another try too
MOST_TRIES = 4
SHORTEST_ROW_M = 0.01


def notched_plan(course: Course, start_speed_mps: float, end_speed_mps: float, pace: float) -> Plan:
    """`pace` is a first guess, and holds where the timetable sets no time."""
    timed = course.trip.timetable.points
    latest_s = np.array([point.latest_s for point in timed])
    early_s, tries = np.zeros(len(timed)), []
    for _ in range(MOST_TRIES):
        points = [
            replace(point, latest_s=max(point.latest_s - early, point.earliest_s))
            for point, early in zip(timed, early_s, strict=True)
        ]
        plan = _drive(course, points, start_speed_mps, end_speed_mps, pace)
        late_s = np.array([passing.time_s for passing in plan.passings]) - latest_s
        tries.append((late_s.clip(0).sum(), plan.energy_kwh, plan))
        wasteful = -math.inf < late_s[-1] < -max(2 * EARLY_S, NEEDLESSLY_EARLY * latest_s[-1])
        if not ((late_s > 0).any() or wasteful):
            break
        early_s += np.where(late_s > 0, late_s + EARLY_S, 0.0)
        early_s[-1] += late_s[-1] + EARLY_S if wasteful else 0.0
    return min(tries, key=lambda each: each[:2])[2]


def _drive(
    course: Course, points: list[TimingPoint], start_mps: float, end_mps: float, pace: float
) -> Plan:
    trip = course.trip
    leeway_m = LEEWAY_SHARE * trip.train.handling.stop_window_m
    air_share = 1 - GRADUATED_RESERVE if trip.train.air_brake.graduated else PNEUMATIC_AIR
    margins = Margins(MARGIN_MPS, MARGIN_M, 0.0, max(leeway_m, 1.0), air_share, 1.0)
    motion = _under_way(course, start_mps)
    legs: list[Motions] = [np.array([motion], motion.dtype)]
    while points:
        count = next((n for n, point in enumerate(points, 1) if point.stop), len(points))
        rest = replace(trip.timetable, points=tuple(points))
        leg = replace(trip, timetable=rest, start_m=float(motion.position_m))
        pilot, end = Pilot(leg, margins, pace, end_mps), points[count - 1]
        steps = drive_leg(pilot, motion, end.position_m, end.stop)
        legs.append(_rows(steps, end.position_m))
        motion, points = steps[-1:].copy()[0], points[count:]
        motion.position_m = end.position_m
        motion.time_s, motion.speed_mps = legs[-1][-1].time_s, legs[-1][-1].speed_mps
        if (leaves_s := end.departure_s(motion.time_s)) > motion.time_s:
            follow(pilot.course.train, pilot.controls, motion, 0, motion.handle, 0.0, leaves_s)
            motion.advised_s = LONG_AGO_S
    return _plan_of(course, np.concatenate(legs), pace)


def _under_way(course: Course, speed_mps: float) -> Motion:
    """The train at the start; a moving one is in the notch that holds its speed."""
    trip, motion = course.trip, at_rest()
    motion.position_m, motion.speed_mps = course.line.position_m[0], speed_mps
    if speed_mps > 0:
        speeds_mps = np.full(2, speed_mps)
        force_n = applied_force_n(trip.route, trip.train, course.line.position_m[:2], speeds_mps)
        notch = math.floor(notch_for(trip.train, force_n, speeds_mps[:1])[0])
        if notch > 0 or trip.train.dynamic_brake_n(speeds_mps).any():
            motion.notch, motion.advised_notch, motion.side = notch, notch, np.sign(notch)
    return motion


def _rows(steps: Motions, mark_m: float) -> Motions:
    """The steps that move the train, the last of them ending on the mark."""
    moving = steps[: np.flatnonzero(np.diff(steps["position_m"]))[-1] + 2]
    rows, kept_m = [], moving[0].position_m
    for index, at_m in enumerate(moving["position_m"][:-1]):
        if kept_m + SHORTEST_ROW_M <= at_m <= mark_m - SHORTEST_ROW_M:
            rows.append(index)
            kept_m = at_m
    kept = moving[[*rows, -1]]
    kept["position_m"][-1], kept["speed_mps"][-1] = mark_m, steps[-1].speed_mps
    return kept


def _plan_of(course: Course, rows: Motions, pace: float) -> Plan:
    inertia_kg = course.trip.train.inertia_kg
    at_m: Floats = rows["position_m"].copy()
    marks_m = [point.position_m for point in course.trip.timetable.points]
    return finished_plan(
        course,
        at_m,
        rows["time_s"].copy(),
        rows["speed_mps"].copy(),
        rows["notch"][1:].astype(float),
        rows["handle"][1:],
        rows["motors"][1:] * inertia_kg,
        rows["braking"][1:] * inertia_kg,
        arrivals_s=np.interp(marks_m, at_m, rows["time_s"]).tolist(),
        pace=pace,
        continuous=False,
    )
