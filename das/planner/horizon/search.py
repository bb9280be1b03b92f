"""One solve of the horizon: a pruned beam search over advice, which ends on the long table.

Each run carries the exact state of its levers and brakes, so whatever it finds obeys the handling
rules. Its cost does not depend on the length of the trip.
"""

import math

import numpy as np

from das.compiled import inlined, kernel
from das.model.dynamics.controls import Controls, motor_force
from das.model.dynamics.train import Dynamics
from das.planner.horizon import penalties
from das.planner.horizon.beam import Beam, merge
from das.planner.horizon.choices import AIR, NOTCH, choices, may_advise, may_change
from das.planner.horizon.descent import air_to_go
from das.planner.horizon.escape import Escape, outside_mps
from das.planner.horizon.motion import Motion, Motions, advise, stays_at_rest, step
from das.planner.horizon.stride import LONGEST_BEATS, Stride, stride_from
from das.planner.horizon.weights import FORECAST_BEATS, FORECAST_MPS
from das.planner.horizon.window import Reach, Window, cost_to_go, integrate, node_before
from das.planner.table.worth import CAPACITY


@kernel
def solve(
    train: Dynamics,
    controls: Controls,
    window: Window,
    escape: Escape,
    beam: Beam,
    reach: Reach,
    until: int,
    start: Motion,
    before: Motions,
    margin_mps: float,
    surplus: float,
) -> Motions:
    """The cheapest run from `start`, which is its row 0. Each later row ends a stride.

    A row holds the advice that led to it, and the last has the cost of the whole trip. The run ends
    at node `until`, or sooner for its reach. `before` is the last such run: it is tried again, so
    advice changes only for something better.
    """
    changed = (before["advised_s"][1:] != before["advised_s"][:-1]).nonzero()[0]
    changes_m, gained = before["position_m"][changed], np.zeros(CAPACITY)
    beam.kept[0, 0], beam.leads[0] = start, True
    beam.kept[0, 0].cost = 0.0
    standing = beam.kept[0, :1].copy()  # the cheapest run that has come to rest
    standing[0].cost, standing_row = math.inf, 0
    node, row, count, cheapest = node_before(window, start.position_m), 0, 1, 0
    score = 0.0

    while row < len(beam.kept) - 1 and node < until:
        lead = beam.kept[row, cheapest]
        ahead_s = lead.time_s - start.time_s
        if ahead_s > reach.beats * controls.beat_s and row > 1:
            break
        at_m, speed_mps = lead.position_m, lead.speed_mps
        stride = stride_from(
            controls, window, reach, until, node, at_m, speed_mps, ahead_s, surplus, changes_m
        )
        tried = _branch(train, controls, window, stride, beam, row, count, before)
        integrate(window.curves[stride.end], gained)
        moving = 0
        for run in range(tried):
            motion = beam.tried[run]
            if _cross(train, controls, window, escape, stride, motion, start.time_s, margin_mps):
                kinetic = _kinetic(train, controls, window.line.ceiling[stride.end], motion)
                beam.score[moving] = motion.cost + cost_to_go(window, stride.end, gained, kinetic)
                beam.score[moving] += air_to_go(controls, window.descent, stride.end, motion)
                if moving != run:
                    beam.tried[moving] = motion
                moving += 1
            elif motion.cost < standing[0].cost:
                standing[0], standing_row = motion, row
        if moving == 0:
            return _trace(beam, standing_row, standing[0])
        node, row = stride.end, row + 1
        count, cheapest, score = merge(controls, window, beam, moving, row)
    beam.kept[row, cheapest].cost = score
    return _trace(beam, row - 1, beam.kept[row, cheapest])


@inlined
def _branch(
    train: Dynamics,
    controls: Controls,
    window: Window,
    stride: Stride,
    beam: Beam,
    row: int,
    count: int,
    before: Motions,
) -> int:
    """Set out the runs to try: last time's, each kept run as it is, and each leader's choices."""
    first, tried = beam.kept[row, 0], 0
    middle_m = 0.5 * (first.position_m + min(stride.end_m, window.line.position_m[stride.end]))
    for index in range(1, len(before)):
        if before[index].position_m >= middle_m:
            notch, air = before[index].advised_notch, before[index].advised_air
            if may_change(controls, first) and may_advise(controls, first, air):
                tried = _offer(train, controls, window, beam, row, 0, notch, air, tried)
            break
    for run in range(count):
        motion = beam.kept[row, run]
        if motion.handle > 0.0 or may_advise(controls, motion, motion.advised_air):
            notch, air = motion.advised_notch, motion.advised_air
            tried = _offer(train, controls, window, beam, row, run, notch, air, tried)
        if beam.leads[run] and may_change(controls, motion):
            for choice in range(choices(train, controls, stride, motion, row == 0, beam.choices)):
                notch, air = int(beam.choices[choice, NOTCH]), beam.choices[choice, AIR]
                tried = _offer(train, controls, window, beam, row, run, notch, air, tried)
    return tried


@inlined
def _offer(
    train: Dynamics,
    controls: Controls,
    window: Window,
    beam: Beam,
    row: int,
    run: int,
    notch: int,
    air: float,
    at: int,
) -> int:
    beam.tried[at] = beam.kept[row, run]
    motion = beam.tried[at]
    motion.parent = run
    if notch != motion.advised_notch or air != motion.advised_air:
        motion.cost += penalties.for_change(train, controls, window, motion, notch, air)
    advise(controls, motion, notch, air)
    return at + 1


@inlined
def _cross(
    train: Dynamics,
    controls: Controls,
    window: Window,
    escape: Escape,
    stride: Stride,
    motion: Motion,
    start_s: float,
    margin_mps: float,
) -> bool:
    """Run to the end of a stride. False if the train comes to rest first.

    The way out is looked at on the way, and at once when the advice has just let the train run.
    """
    checked_s, push = motion.time_s, max(stride.surplus, 0.0)
    if motion.advised_s == checked_s and (
        motion.advised_notch > motion.notch or motion.applied > motion.handle
    ):
        early_mps = FORECAST_MPS + _early_mps(train, controls, motion)
        over_mps = outside_mps(train, controls, escape, motion, push, margin_mps + early_mps)
        too_fast = penalties.for_overspeed(train, window, motion.speed_mps, over_mps)
        motion.cost += LONGEST_BEATS * controls.beat_s * too_fast
    while motion.position_m < stride.end_m:
        most_s, from_m = LONGEST_BEATS * controls.beat_s, motion.position_m
        lasts_s = step(train, controls, motion, stride.track, stride.end_m, most_s)
        if stays_at_rest(train, motion) and motion.position_m == from_m:
            motion.time_s, lasts_s = motion.time_s - lasts_s, 0.0  # it was at rest already
        forecast = min((motion.time_s - start_s) / (FORECAST_BEATS * controls.beat_s), 1.0)
        under_mps = margin_mps + FORECAST_MPS * forecast
        motion.cost += lasts_s * stride.price
        # A short step at the foot of a limit must weigh as much as any.
        weight_s = max(lasts_s, controls.beat_s * (motion.position_m == stride.end_m))
        running = penalties.for_running(train, controls, window, stride, motion, under_mps)
        motion.cost += weight_s * running
        unchecked_s = motion.time_s - checked_s
        if motion.position_m == stride.end_m or unchecked_s >= most_s:
            over_mps = outside_mps(train, controls, escape, motion, push, under_mps)
            too_fast = penalties.for_overspeed(train, window, motion.speed_mps, over_mps)
            motion.cost += max(unchecked_s, controls.beat_s) * too_fast
            checked_s, motion.outside_mps = motion.time_s, over_mps
        if stays_at_rest(train, motion) or (stride.to_stop and motion.position_m == stride.end_m):
            motion.cost += penalties.for_stop(controls, window, motion, start_s)
            return False
    return True


@inlined
def _early_mps(train: Dynamics, controls: Controls, motion: Motion) -> float:
    """What a driver gains who takes a higher notch as soon as it is shown."""
    steps = max(motion.advised_notch - motion.notch, 0) * (controls.slowest_s > 0.0)
    sooner_s = max(controls.reaction_s - 0.5 * (steps - 1) * controls.notch_step_s, 0.0)
    more = motor_force(train, controls, motion.advised_notch, motion.speed_mps) - motion.motors
    return float(more * sooner_s * (steps > 0))


@inlined
def _kinetic(train: Dynamics, controls: Controls, ceiling: float, motion: Motion) -> float:
    """Above the ceiling, air that is on its way counts as if it had acted. Otherwise a deep
    application would be dropped for its cost before it could show its use."""
    coming = train.air * max(motion.handle - motion.applied, 0.0)
    braked_mps = max(motion.speed_mps - coming * (controls.air_delay_s + controls.air_apply_s), 0.0)
    return float(min(0.5 * motion.speed_mps**2, max(0.5 * braked_mps**2, ceiling)))


@kernel
def _trace(beam: Beam, row: int, last: Motion) -> Motions:
    """The run that ends in `last`, whose parent lies in a row."""
    run = beam.kept[: row + 2, 0].copy()
    run[row + 1] = last
    for back in range(row, -1, -1):
        run[back] = beam.kept[back, run[back + 1].parent]
    return run
