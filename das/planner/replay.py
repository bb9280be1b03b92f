"""Driving the model by a list of advice, over the exact line. A plan's rows are these steps."""

import numpy as np
from numpy.typing import NDArray

from das.compiled import kernel
from das.model.dynamics.controls import Controls
from das.model.dynamics.train import DYNAMIC, TRACTION, Dynamics
from das.model.forces import grade_force_n
from das.model.units import Grid
from das.planner.horizon.motion import MOTION, Motion, Motions, Track, advise, stays_at_rest, step
from das.planner.horizon.stride import OVERRUN_M
from das.planner.table.course import Course
from das.planner.table.stages import GRID_DECIMALS, Stages

AT_M, NOTCH, AIR = range(3)  # the columns of a list of advice
LONG_TRAIN_M = 500.0  # under which the mean grade changes little in a stage

Model = tuple[Dynamics, Controls, Stages]


def exact_line(course: Course) -> Stages:
    """The course with a node at each of the route's rows, where a short train feels the change."""
    route, train, line = course.trip.route, course.trip.train, course.line
    at_m = line.position_m
    if train.length_m >= LONG_TRAIN_M:
        return line
    rows_m = route.distance_m[(route.distance_m > at_m[0]) & (route.distance_m < at_m[-1])]
    at_m = np.union1d(at_m, rows_m.round(GRID_DECIMALS))
    stage = line.position_m.searchsorted(at_m[:-1], "right") - 1
    return line._replace(
        position_m=at_m,
        grade=grade_force_n(route, train, at_m) / train.inertia_kg,
        live=line.live[stage],
        power_cap=line.power_cap.take(stage, axis=1),
    )


def advice_of(steps: Motions) -> tuple[NDArray[np.intp], Grid]:
    """The steps after which the advice changes, and each change with its place."""
    changed = np.flatnonzero(np.diff(steps["advised_s"]))
    after = steps.take(changed + 1)
    return changed, np.column_stack(
        (steps["position_m"][changed], after["advised_notch"], after["advised_air"])
    )


def replay(model: Model, start: Motion, advice: Grid, to_m: float) -> Motions:
    """Each step from a start, taking up each advice at its place, to `to_m` or to rest."""
    return _replay(*model, start, advice, to_m).view(MOTION)


@kernel
def _replay(
    train: Dynamics, controls: Controls, line: Stages, start: Motion, advice: Grid, to_m: float
) -> Motions:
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
        stage = min(stage, last)
        power_cap = line.power_cap[TRACTION, stage], line.power_cap[DYNAMIC, stage]
        track = Track(line.grade[stage], line.live[stage], *power_cap)
        step(train, controls, motion, track, until_m, controls.beat_s)
        count += 1
        if stays_at_rest(train, motion) or motion.position_m >= min(
            to_m, line.position_m[-1] + OVERRUN_M
        ):
            return steps[:count]
        if count == len(steps):
            steps = np.concatenate((steps, steps))
        steps[count] = steps[count - 1]
