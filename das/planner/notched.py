"""A plan in whole notches: the advice that a perfect driver would get, and would follow."""

import math
from dataclasses import replace

import numpy as np

from das.errors import NoPlanError
from das.guard.doubt import Doubt
from das.guard.history import LONG_AGO_S
from das.model.dynamics.controls import Controls, controls_of, with_spare
from das.model.dynamics.train import Response
from das.model.energy import notch_for
from das.model.forces import applied_force_n
from das.model.timetable import TimingPoint
from das.model.units import Floats
from das.planner.accounts import finished_plan
from das.planner.auditing import audited
from das.planner.horizon.margins import Margins
from das.planner.horizon.motion import MOTION, Motion, Motions, Track, at_rest, follow
from das.planner.horizon.receding import RecedingHorizon
from das.planner.horizon.standing import holding_air
from das.planner.leg import LANDED_M, drive_leg, exact_line
from das.planner.result import Plan
from das.planner.table.course import Course

# The model is exact here, so the first of these only covers what soft limits and the estimate of
# the way out may take. A plan that fails its audit is driven again with the next.
CAUTIONS = (
    Doubt(dynamic=0.01, acceleration_mps2=0.0005, speed_mps=0.08, position_m=5.0),
    Doubt(dynamic=0.05, air=0.05, acceleration_mps2=0.002, speed_mps=0.3, position_m=15.0),
    Doubt(
        dynamic=0.1, air=0.1, acceleration_mps2=0.005, speed_mps=1.0, position_m=40.0, driver_s=8.0
    ),
)
LEEWAY_SHARE = 0.1  # of the stopping window
# The share of full service that is planned on. A brake that cannot be eased keeps more in reserve.
GRADUATED_AIR, PNEUMATIC_AIR = 0.9, 0.55
SPARE_RECHARGE_S, SPARE_RELEASE_MPS = 1.0, 0.1  # for what the landing may slide
EARLY_S = 1.0  # what another try aims at, when a point was missed
NEEDLESSLY_EARLY = 0.002  # of the time: worth another try too
MOST_TRIES = 4
SHORTEST_ROW_M = 0.01


def notched_plan(
    course: Course, start_speed_mps: float, end_speed_mps: float, log_price: float
) -> Plan:
    """A plan that has passed the guard's audit, or else NoPlanError with the place and the cause.

    `log_price` is a first guess, and holds where the timetable sets no time.
    """
    failures = []
    for doubt in CAUTIONS:
        try:
            return _on_time(course, start_speed_mps, end_speed_mps, log_price, doubt)
        except NoPlanError as error:
            failures.append(error)
    raise failures[0]


def _on_time(
    course: Course, start_mps: float, end_mps: float, log_price: float, doubt: Doubt
) -> Plan:
    timed = course.trip.timetable.points
    latest_s = np.array([point.latest_s for point in timed])
    early_s = np.zeros(len(timed))
    tries: list[tuple[float, float, Plan]] = []
    if latest_s[-1] < math.inf:
        early_s[-1] = NEEDLESSLY_EARLY * latest_s[-1] / 3
    for _ in range(MOST_TRIES):
        points = [
            replace(point, latest_s=max(point.latest_s - early, point.earliest_s))
            for point, early in zip(timed, early_s, strict=True)
        ]
        plan = audited(_drive(course, points, start_mps, end_mps, log_price, doubt), course)
        late_s = np.array([passing.time_s for passing in plan.passings]) - latest_s
        tries.append((late_s.clip(0).sum(), plan.energy_kwh, plan))
        too_soon = -math.inf < late_s[-1] < -max(2 * EARLY_S, NEEDLESSLY_EARLY * latest_s[-1])
        # Whole notches move the arrival in jumps, so aiming later again would repeat a late try.
        wasteful = too_soon and not any(missed_s for missed_s, *_ in tries[:-1])
        flat_out = len(tries) > 1 and plan.time_s == tries[-2][2].time_s
        if flat_out or not ((late_s > 0).any() or wasteful):
            break
        early_s += np.where(late_s > 0, late_s + EARLY_S, 0.0)
        early_s[-1] += late_s[-1] + EARLY_S if wasteful else 0.0
    return min(tries, key=lambda each: each[:2])[2]


def _drive(
    course: Course,
    points: list[TimingPoint],
    start_mps: float,
    end_mps: float,
    log_price: float,
    doubt: Doubt,
) -> Plan:
    trip, line = course.trip, exact_line(course)
    leeway_m = max(LEEWAY_SHARE * trip.train.handling.stop_window_m, 1.0)
    air_share = GRADUATED_AIR if trip.train.air_brake.graduated else PNEUMATIC_AIR
    margins = Margins(doubt.speed_mps, doubt.position_m, 0.0, leeway_m, -leeway_m, air_share)
    controls = with_spare(controls_of(trip.train), SPARE_RECHARGE_S, SPARE_RELEASE_MPS)
    motion = _at_the_start(course, controls, start_mps)
    legs: list[Motions] = [np.array([motion], MOTION)]
    reached_m: list[float] = []  # where each point is passed, or stood at
    while points:
        count = next((n for n, point in enumerate(points, 1) if point.stop), len(points))
        rest = replace(trip.timetable, points=tuple(points))
        leg = replace(trip, timetable=rest, start_m=float(motion.position_m))
        *passed, end = points[:count]
        horizon = RecedingHorizon(leg, controls, margins, log_price, end_mps)
        horizon.believe(Response(), doubt)
        steps = drive_leg(horizon, course, line, motion, end.position_m, end.stop)
        if end.stop and steps[-1].position_m > end.position_m + LANDED_M:
            where = trip.route.where(end.position_m)
            raise NoPlanError(f"the brakes cannot stop the train at {where}", end.position_m)
        legs.append(_rows(steps, end.position_m))
        motion, last = steps[-1:].copy()[0], legs[-1][-1]
        motion.position_m, motion.time_s, points = last.position_m, last.time_s, points[count:]
        reached_m += [point.position_m for point in passed] + [float(last.position_m)]
        if (leaves_s := end.departure_s(motion.time_s)) > motion.time_s:
            follow(course.train, controls, motion, 0, motion.handle, Track(0.0), leaves_s)
            motion.advised_s = LONG_AGO_S
    return _plan_of(course, np.concatenate(legs), reached_m, log_price)


def _at_the_start(course: Course, controls: Controls, speed_mps: float) -> Motion:
    """A moving train has its levers where they hold its speed, and a standing one is held."""
    trip, train, motion, air = course.trip, course.train, at_rest(), 0.0
    motion.position_m, motion.speed_mps = course.line.position_m[0], speed_mps
    if speed_mps > 0:
        speeds_mps = np.full(2, speed_mps)
        force_n = applied_force_n(trip.route, trip.train, course.line.position_m[:2], speeds_mps)
        lacking_n = -force_n[0] - trip.train.dynamic_brake_n(speeds_mps)[0]
        enough = (
            level for level in trip.train.air_levels if level * trip.train.air_brake_n >= lacking_n
        )
        air = next(enough, trip.train.air_levels[-1])
        notch = notch_for(trip.train, force_n + air * trip.train.air_brake_n, speeds_mps[:1])[0]
        motion.notch = motion.advised_notch = max(math.floor(notch), controls.lowest)
        motion.side = np.sign(motion.notch)
    elif course.line.grade[0] > train.davis_a:
        air = holding_air(train, controls, course.line.grade[0], Doubt())
    motion.advised_air = motion.handle = motion.piped = motion.applied = air
    return motion


def _rows(steps: Motions, mark_m: float) -> Motions:
    """The steps that move the train, to where it stops. Only rounding is put on the mark."""
    moving = steps[: np.flatnonzero(np.diff(steps["position_m"]))[-1] + 2]
    end_m = mark_m if steps[-1].position_m >= mark_m - LANDED_M else steps[-1].position_m
    rows, kept_m = [], moving[0].position_m
    for index, at_m in enumerate(moving["position_m"][:-1]):
        if kept_m + SHORTEST_ROW_M <= at_m <= end_m - SHORTEST_ROW_M:
            rows.append(index)
            kept_m = at_m
    kept = moving[[*rows, -1]]
    kept["position_m"][-1], kept["speed_mps"][-1] = end_m, steps[-1].speed_mps
    return kept


def _plan_of(course: Course, rows: Motions, reached_m: list[float], log_price: float) -> Plan:
    inertia_kg = course.trip.train.inertia_kg
    at_m: Floats = rows["position_m"].copy()
    return finished_plan(
        course,
        at_m,
        rows["time_s"].copy(),
        rows["speed_mps"].copy(),
        rows["notch"][1:].astype(float),
        rows["handle"][1:],
        rows["motors"][1:] * inertia_kg,
        rows["braking"][1:] * inertia_kg,
        arrivals_s=np.interp(reached_m, at_m, rows["time_s"]).tolist(),
        log_price=log_price,
        continuous=False,
    )
