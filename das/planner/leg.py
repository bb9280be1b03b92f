"""One leg of a notched plan: the pilot drives the model from a start to the next stop."""

import math

import numpy as np

from das.compiled import kernel
from das.errors import NoPlanError
from das.model.forces import grade_force_n
from das.model.units import Floats
from das.planner.horizon.controls import Controls
from das.planner.horizon.motion import MOTION, Motion, Motions, advise, stays_at_rest, step
from das.planner.horizon.pilot import Pilot
from das.planner.horizon.stretch import OVERRUN_M
from das.planner.table.course import Course
from das.planner.table.dynamics import Dynamics
from das.planner.table.stages import GRID_DECIMALS, Stages, node_at

AT_M, NOTCH, AIR = range(3)  # the columns of a list of advice
TRUSTED_BEATS = 6.0  # of each horizon is driven before the next is solved
SLID_CHANGES = 4  # the last so many changes of advice may slide, to land on the mark
LANDED_M = 1e-3
LONG_TRAIN_M = 500.0  # under which the mean grade changes little in a stage
MOST_RESTARTS = 3


def drive_leg(pilot: Pilot, start: Motion, mark_m: float, stops: bool) -> Motions:
    """The train at its start and after every step, ending at the mark."""
    course, beat_s = pilot.course, pilot.controls.beat_s
    route = course.trip.route
    model = course.train, pilot.controls, _exact_grades(course, mark_m)
    parts, restarts = [np.array([start], start.dtype)], 0
    while True:
        here = parts[-1][-1]
        run = pilot.steer(here)
        ends = int(run["time_s"].searchsorted(here.time_s + TRUSTED_BEATS * beat_s))
        ends = min(max(ends, 1), len(run) - 1)
        advice = np.column_stack(
            (run["position_m"][:ends], *(run[key][1 : ends + 1] for key in _ADVICE))
        )
        to_rest = run[ends].speed_mps == 0 or run[ends].position_m > mark_m
        to_m = math.inf if to_rest else run[ends].position_m
        parts.append(_replay(*model, here, advice, to_m).view(MOTION))
        from_m, here = here.position_m, parts[-1][-1]
        at_rest = here.speed_mps == 0
        if here.position_m >= mark_m - at_rest * course.trip.train.handling.stop_window_m and (
            at_rest or not stops
        ):
            steps = np.concatenate(parts).view(MOTION)
            return _landed(model, steps, mark_m) if stops else steps
        if here.position_m > mark_m:
            raise NoPlanError(f"the brakes cannot stop the train at {route.where(mark_m)}", mark_m)
        restarts = restarts + (at_rest or here.position_m <= from_m)
        if restarts > MOST_RESTARTS:
            where = route.where(here.position_m)
            raise NoPlanError(f"the train stalls on the climb at {where}", here.position_m)


_ADVICE = "advised_notch", "advised_air"


def _exact_grades(course: Course, to_m: float) -> Stages:
    """The course with a node at each of the route's rows, where a short train feels the change."""
    route, train, line = course.trip.route, course.trip.train, course.line
    at_m = line.position_m[: node_at(line.position_m, to_m) + 1]
    if train.length_m < LONG_TRAIN_M:
        rows_m = route.distance_m[(route.distance_m > at_m[0]) & (route.distance_m < at_m[-1])]
        at_m = np.union1d(at_m, rows_m.round(GRID_DECIMALS))
    return line._replace(
        position_m=at_m, grade=grade_force_n(route, train, at_m) / train.inertia_kg
    )


def _landed(model: tuple[Dynamics, Controls, Stages], steps: Motions, mark_m: float) -> Motions:
    """The same run with its last changes of advice slid, so that it stops on the mark."""
    changed = np.flatnonzero(np.diff(steps["advised_s"]))
    advice = np.column_stack(
        (steps["position_m"][changed], *(steps[key][changed + 1] for key in _ADVICE))
    )
    miss_m = steps[-1].position_m - mark_m
    for first in range(len(changed) - 1, max(len(changed) - 1 - SLID_CHANGES, 0), -1):
        kept = steps[: changed[first - 1] + 2]
        room_m = 0.5 * (advice[first, AT_M] - kept[-1].position_m)
        low_m, high_m = -min(room_m, 3 * abs(miss_m)), 3 * abs(miss_m)
        for _ in range(40):
            slide_m = (low_m + high_m) / 2
            slid = advice[first:] + np.array([slide_m, 0, 0])
            tail = _replay(*model, kept[-1], slid, math.inf).view(MOTION)
            if abs(tail[-1].position_m - mark_m) <= LANDED_M:
                return np.concatenate((kept, tail)).view(MOTION)
            low_m, high_m = (slide_m, high_m) if tail[-1].position_m < mark_m else (low_m, slide_m)
    return steps


@kernel
def _replay(
    train: Dynamics, controls: Controls, line: Stages, start: Motion, advice: Floats, to_m: float
) -> Motions:
    """Each step from a start, taking up each advice at its place, to `to_m` or to rest."""
    steps, count, taken = np.empty(256, MOTION), 0, 0
    steps[0] = start
    last = len(line.grade) - 1
    while True:
        motion = steps[count]
        while taken < len(advice) and advice[taken, AT_M] <= motion.position_m:
            advise(controls, motion, int(advice[taken, NOTCH]), advice[taken, AIR])
            taken += 1
        stage = np.searchsorted(line.position_m, motion.position_m, "right") - 1
        until_m = line.position_m[stage + 1] if stage <= last else line.position_m[-1] + OVERRUN_M
        until_m = min(until_m, to_m, advice[taken, AT_M] if taken < len(advice) else to_m)
        step(train, controls, motion, line.grade[min(stage, last)], until_m, controls.beat_s)
        count += 1
        if stays_at_rest(motion) or motion.position_m >= min(to_m, line.position_m[-1] + OVERRUN_M):
            return steps[:count]
        if count == len(steps):
            steps = np.concatenate((steps, steps))
        steps[count] = steps[count - 1]
