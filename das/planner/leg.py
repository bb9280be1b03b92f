"""One leg of a notched plan: the horizon drives the model from a start to the next stop."""

import math

import numpy as np

from das.compiled import kernel
from das.errors import NoPlanError
from das.guard.doubt import Doubt
from das.model.dynamics.controls import Controls
from das.model.dynamics.train import DYNAMIC, TRACTION, Dynamics
from das.model.forces import grade_force_n
from das.model.units import Floats, Grid
from das.planner.horizon.motion import MOTION, Motion, Motions, Track, advise, stays_at_rest, step
from das.planner.horizon.receding import RecedingHorizon
from das.planner.horizon.standing import moving_off
from das.planner.horizon.stride import OVERRUN_M
from das.planner.table.course import Course
from das.planner.table.stages import GRID_DECIMALS, Stages

AT_M, NOTCH, AIR = range(3)  # the columns of a list of advice
_ADVICE = "advised_notch", "advised_air"
# So much of each horizon is driven before the next is solved. Near a stop it is less.
TRUSTED_BEATS, TRUSTED_NEAR_STOP_BEATS = 22.0, 8.0
SLID_CHANGES = 4  # the last so many changes of advice may slide, to land on the mark
MOST_SLIDES = 30
LANDED_M = 1e-3
LONG_TRAIN_M = 500.0  # under which the mean grade changes little in a stage
MOST_RESTARTS, PROGRESS_M = 3, 5.0  # a train that gets no further in so many solves is stuck

Model = tuple[Dynamics, Controls, Stages]


def drive_leg(
    horizon: RecedingHorizon,
    course: Course,
    line: Stages,
    start: Motion,
    mark_m: float,
    stops: bool,
) -> Motions:
    """The train at its start and after every step, ending at the mark. `line` is the exact one."""
    route, window_m = course.trip.route, course.trip.train.handling.stop_window_m
    model = course.train, horizon.controls, line
    parts, restarts = [np.array([start], MOTION)], 0
    while True:
        here = parts[-1][-1].copy()
        if here.speed_mps == 0:
            stage = min(int(line.position_m.searchsorted(here.position_m)), len(line.grade) - 1)
            moving_off(*model[:2], here, Track(line.grade[stage]), Doubt())
        advice, to_m = _trusted(horizon.solve(here), horizon.controls.beat_s, mark_m)
        parts.append(_replay(*model, here, advice, to_m).view(MOTION))
        from_m, here = here.position_m, parts[-1][-1]
        at_rest = here.speed_mps == 0
        if here.position_m >= mark_m - at_rest * window_m and (at_rest or not stops):
            steps = np.concatenate(parts).view(MOTION)
            return _landed(model, steps, mark_m) if stops else steps
        if here.position_m > mark_m:
            raise NoPlanError(f"the brakes cannot stop the train at {route.where(mark_m)}", mark_m)
        restarts = restarts + 1 if here.position_m < from_m + PROGRESS_M else 0
        if restarts > MOST_RESTARTS:
            cause = (
                "stalls on the climb" if here.handle == 0 else "cannot release its air and go on"
            )
            raise NoPlanError(
                f"the train {cause} at {route.where(here.position_m)}", here.position_m
            )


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


def _trusted(run: Motions, beat_s: float, mark_m: float) -> tuple[Floats, float]:
    """The advice in the first part of a run, and where that part ends."""
    time_s, at_m = run["time_s"], run["position_m"]
    beats = TRUSTED_BEATS
    if run[-1].speed_mps == 0:
        beats = min(beats, max((time_s[-1] - time_s[0]) / beat_s / 2, TRUSTED_NEAR_STOP_BEATS))
    ends = min(max(int(time_s.searchsorted(time_s[0] + beats * beat_s)), 1), len(run) - 1)
    advice = np.column_stack((at_m[:ends], *(run[key][1 : ends + 1] for key in _ADVICE)))
    to_rest = run[ends].speed_mps == 0 or at_m[ends] > mark_m
    return advice, math.inf if to_rest else float(at_m[ends])


def _landed(model: Model, steps: Motions, mark_m: float) -> Motions:
    """The same run with its last changes of advice slid, so that it stops on the mark."""
    changed = np.flatnonzero(np.diff(steps["advised_s"]))
    advice = np.column_stack(
        (steps["position_m"][changed], *(steps[key][changed + 1] for key in _ADVICE))
    )
    miss_m = steps[-1].position_m - mark_m
    for first in range(len(changed) - 1, max(len(changed) - 1 - SLID_CHANGES, 0), -1):
        kept = steps[: changed[first - 1] + 2]
        room_m = 0.5 * (advice[first, AT_M] - kept[-1].position_m)
        low_m, high_m, slide_m = -min(room_m, 3 * abs(miss_m)), 3 * abs(miss_m), -miss_m
        before = 0.0, miss_m
        for _ in range(MOST_SLIDES):
            slide_m = slide_m if low_m < slide_m < high_m else (low_m + high_m) / 2
            slid = advice[first:] + np.array([slide_m, 0, 0])
            tail = _replay(*model, kept[-1], slid, math.inf).view(MOTION)
            if abs(off_m := tail[-1].position_m - mark_m) <= LANDED_M:
                return np.concatenate((kept, tail)).view(MOTION)
            low_m, high_m = (slide_m, high_m) if off_m < 0 else (low_m, slide_m)
            if high_m - low_m < LANDED_M / 10:
                break
            secant_m = slide_m - off_m * (slide_m - before[0]) / (off_m - before[1] or 1e-12)
            before, slide_m = (slide_m, off_m), secant_m
    return steps


@kernel
def _replay(
    train: Dynamics, controls: Controls, line: Stages, start: Motion, advice: Grid, to_m: float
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
