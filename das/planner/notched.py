"""A plan in whole notches: the advice that a perfect driver would get, and would follow."""

import math
from dataclasses import replace

import numpy as np

from das.model.energy import notch_for
from das.model.forces import applied_force_n
from das.model.timetable import TimingPoint
from das.model.units import Floats
from das.planner.accounts import finished_plan
from das.planner.course import Course
from das.planner.leg import drive_leg
from das.planner.margins import Margins
from das.planner.motion import Motion, Motions, at_rest
from das.planner.pilot import Pilot
from das.planner.result import Plan

# The model is exact here, so these only cover what the soft limits and the landing may take.
MARGIN_MPS, MARGIN_M, LEEWAY_SHARE = 0.08, 5.0, 0.1
EARLY_S = 1.0  # aimed at, and added to any lateness for the next try
MOST_TRIES = 4
SHORTEST_ROW_M = 0.01


def notched_plan(course: Course, start_speed_mps: float, end_speed_mps: float, pace: float) -> Plan:
    """`pace` is a first guess, and holds where the timetable sets no time."""
    latest_s = np.array([point.latest_s for point in course.trip.timetable.points])
    early_s, best = np.full(len(latest_s), EARLY_S), None
    for _ in range(MOST_TRIES):
        points = [
            replace(point, latest_s=max(point.latest_s - early, point.earliest_s))
            for point, early in zip(course.trip.timetable.points, early_s, strict=True)
        ]
        plan = _drive(course, points, start_speed_mps, end_speed_mps, pace)
        late_s = (np.array([passing.time_s for passing in plan.passings]) - latest_s).clip(0)
        if best is None or late_s.sum() < best[0]:
            best = late_s.sum(), plan
        if not late_s.any():
            break
        early_s += 2 * late_s + EARLY_S * (late_s > 0)
    assert best is not None
    return best[1]


def _drive(
    course: Course, points: list[TimingPoint], start_mps: float, end_mps: float, pace: float
) -> Plan:
    trip = course.trip
    leeway_m = LEEWAY_SHARE * trip.train.handling.stop_window_m
    margins = Margins(MARGIN_MPS, MARGIN_M, 0.0, max(leeway_m, 1.0), 1.0)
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
        motion.time_s = end.departure_s(legs[-1][-1].time_s)
        if motion.time_s > legs[-1][-1].time_s + pilot.controls.air_apply_s:
            motion.piped = motion.applied = motion.handle
        pace = pilot.leg_pace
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
    kept["position_m"][-1] = mark_m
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
