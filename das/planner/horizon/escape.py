"""What the optimiser knows of the way out, so that the guard should seldom have to act.

The long table believes that the air is always there. Beside its ceiling stands this envelope: the
highest speed at each place from which a pessimistic train keeps every limit and stop on the dynamic
brake alone, for each length of wait until the air takes hold. It reaches a whole recharge beyond
the horizon. The guard works the same thing out exactly, for one state; this is a quick estimate,
for thousands.
"""

import math
from typing import NamedTuple

import numpy as np

from das.compiled import inlined, kernel
from das.guard.doubt import STALE_S, Doubt
from das.model.dynamics.controls import Controls, motor_force
from das.model.dynamics.line import CELL_M
from das.model.dynamics.train import DYNAMIC, Dynamics, effort_at, resistance, speed_of
from das.model.limits import Limits
from das.model.units import Floats, Grid, Grids
from das.planner.horizon.motion import Motion
from das.planner.table.stages import Stages

WAITS = 16  # lengths of wait that are tabulated; the envelope is nearly straight between them
LONGEST_LEAD_S = 60.0  # outlasts a slow driver's way through all the notches
MOST_FRONTS = 4 * WAITS
SPARE_S = 2.5  # beyond what the guard allows a slow driver, for noise in the position


class Escape(NamedTuple):
    """Layer 0 holds while a signal is at danger, and the last layer once it has cleared."""

    from_m: float
    wait_step_s: float
    kinetic: Grids  # [layer, node, wait]
    drop_m: Grid  # [layer, cell]: where the limit next falls, or the train must stop
    drop_mps: Grid  # and what it falls to
    limit_mps: Floats  # by node
    grade: Floats  # by cell, at its most downhill
    dynamic_cap: Floats  # by cell
    live: Floats
    clears_s: float
    late_s: float  # how much later than planned a slow driver may act
    doubt: Doubt


class Danger(NamedTuple):
    """Where the train must be able to stop short, and until when."""

    position_m: float
    until_s: float = math.inf


def escape_over(
    train: Dynamics,
    controls: Controls,
    line: Stages,
    limits: Limits,
    to_m: float,
    dangers: list[Danger],
    doubt: Doubt,
) -> Escape:
    """The envelope from the start of the line to a place. `dangers` ends with the next stop."""
    wait_step_s = (controls.recharge_s + LONGEST_LEAD_S) / (WAITS - 1)
    reach_m = float(limits.limit_mps.max()) * (controls.recharge_s + 3 * LONGEST_LEAD_S)
    end_m = min(to_m + reach_m, dangers[-1].position_m)
    if not (doubt.driver_s or controls.recharge_s):  # nothing is waited for, so it is never read
        end_m = line.position_m[0]
    cells = max(math.ceil((end_m - line.position_m[0]) / CELL_M), 1)
    at_m = end_m + CELL_M * np.arange(-cells, 1.0)
    stage = line.position_m[1:-1].searchsorted(at_m[1:] - CELL_M / 2)
    grade = line.grade[stage] - doubt.acceleration_mps2
    ground = grade, line.motor_cap[DYNAMIC, stage], line.live[stage]
    limit_mps = np.minimum(limits.along(at_m), limits.along(at_m + CELL_M))
    falls = np.flatnonzero(np.diff(limits.limit_mps) < 0) + 1

    kinetic = np.empty((len(dangers), cells + 1, WAITS))
    drop_m, drop_mps = np.empty((2, len(dangers), cells))
    for layer, (stop_m, _) in enumerate(dangers):
        ceiling = np.where(at_m + CELL_M > stop_m + 1e-6, 0.0, limit_mps**2 / 2)
        _carry_back(train, doubt, *ground, ceiling, wait_step_s, kinetic[layer])
        before = falls[limits.from_m[falls] < stop_m]
        drop = limits.from_m[before].searchsorted(at_m[:-1], "right")
        drop_m[layer] = np.append(limits.from_m[before], stop_m)[drop]
        drop_mps[layer] = np.append(limits.limit_mps[before], 0.0)[drop]
    late_s = max(doubt.driver_s + STALE_S + SPARE_S - controls.reaction_s, 0.0) * (
        doubt.driver_s > 0
    )
    clears_s = dangers[0].until_s + controls.reaction_s
    return Escape(
        float(at_m[0]),
        wait_step_s,
        kinetic,
        drop_m,
        drop_mps,
        limit_mps,
        *ground,
        clears_s,
        late_s,
        doubt,
    )


def release_kinetic(controls: Controls, escape: Escape, at_m: Floats) -> Floats:
    """The most kinetic energy at some places that leaves a way out through a whole recharge."""
    wait = (controls.recharge_s + escape.late_s + controls.air_delay_s) / escape.wait_step_s
    cells = ((at_m - escape.from_m) / CELL_M).astype(int).clip(0, len(escape.grade))
    kinetic: Floats = escape.kinetic[-1, cells, min(round(wait), WAITS - 1)]
    return kinetic


@kernel
def _carry_back(
    train: Dynamics,
    doubt: Doubt,
    grade: Floats,
    dynamic_cap: Floats,
    live: Floats,
    ceiling: Floats,
    wait_step_s: float,
    out: Grid,
) -> None:
    """Each front is a run on the dynamic brake that meets the full braking curve after its wait.

    Front 0 is that curve, and a new front leaves it every half step of the wait.
    """
    kinetic, wait_s = np.full(MOST_FRONTS, ceiling[-1]), np.zeros(MOST_FRONTS)
    out[-1], count = ceiling[-1], 1
    if ceiling[-1] > 0.0:  # nothing is known of the line beyond
        wait_s[1], count = WAITS * wait_step_s, 2
    for cell in range(len(grade) - 1, -1, -1):
        if ceiling[cell] == 0.0:
            kinetic[0], count, out[cell] = 0.0, 1, 0.0
            continue
        if count == 1 or wait_s[1] >= 0.5 * wait_step_s:
            for front in range(count, 0, -1):
                kinetic[front], wait_s[front] = kinetic[front - 1], wait_s[front - 1]
            count += 1
        for front in range(count):
            speed_mps = speed_of(kinetic[front])
            slowing = _dynamic(train, doubt, dynamic_cap[cell], live[cell], speed_mps) + grade[cell]
            slowing += resistance(train, speed_mps) + (front == 0) * train.air * (1.0 - doubt.air)
            kinetic[front] = min(max(kinetic[front] + slowing * CELL_M, 0.0), ceiling[cell])
            mean_mps = 0.5 * (speed_mps + speed_of(kinetic[front]))
            if front > 0:
                wait_s[front] += CELL_M / max(mean_mps, 1.0)
                wait_s[front] = max(wait_s[front], wait_s[front - 1] + 1e-3)
        while count > 2 and (wait_s[count - 2] > WAITS * wait_step_s or count == MOST_FRONTS):
            count -= 1
        _tabulate(kinetic, wait_s, count, wait_step_s, out[cell])


@inlined
def _tabulate(kinetic: Floats, wait_s: Floats, count: int, wait_step_s: float, out: Grid) -> None:
    front = 1
    for index in range(WAITS):
        waits_s = index * wait_step_s
        while front < count and wait_s[front] < waits_s:
            front += 1
        if front == count:  # a stop is near: go slower, so as not to be there before the air
            out[index] = kinetic[count - 1] * (wait_s[count - 1] / waits_s) ** 2
        else:
            share = (waits_s - wait_s[front - 1]) / (wait_s[front] - wait_s[front - 1])
            out[index] = kinetic[front - 1] + share * (kinetic[front] - kinetic[front - 1])


@inlined
def _dynamic(train: Dynamics, doubt: Doubt, cap: float, live: float, speed_mps: float) -> float:
    return float(min(effort_at(train, DYNAMIC, speed_mps)[0] * live, cap) * (1.0 - doubt.dynamic))


@inlined
def outside_mps(
    train: Dynamics,
    controls: Controls,
    escape: Escape,
    motion: Motion,
    push: float,
    margin_mps: float,
) -> float:
    """By how much this state is too fast or too slow to leave a way out; below zero if neither."""
    fast_mps = _too_fast_mps(train, controls, escape, motion, push, margin_mps)
    return float(max(fast_mps, _too_slow_mps(train, controls, escape, motion) + margin_mps))


@inlined
def _too_slow_mps(train: Dynamics, controls: Controls, escape: Escape, motion: Motion) -> float:
    """The speed that a weak train on a climb would lack, to keep moving until it can be held."""
    doubt, cell = escape.doubt, _cell(escape, motion.position_m)
    grade = escape.grade[cell] + 2.0 * doubt.acceleration_mps2
    if grade <= train.davis_a or escape.late_s == 0.0:
        return -math.inf
    notch = min(motion.notch, motion.advised_notch)
    motors = escape.live[cell] * motor_force(train, controls, notch, motion.speed_mps)
    pull, full_air = max(motors, 0.0) * (1.0 - doubt.traction), train.air * (1.0 - doubt.air)
    rolling = grade - pull - train.davis_a - full_air * motion.handle
    if rolling <= 0.0:
        return -math.inf
    slowing = grade - motors + resistance(train, motion.speed_mps) + train.air * motion.handle
    holds_s = controls.air_delay_s + controls.air_apply_s * rolling / (full_air + 1e-9)
    if motion.handle == 0.0 and motion.charged_s > motion.time_s:  # or else power must hold it
        pulls_s = (controls.highest - notch) * controls.notch_step_s + controls.idle_pause_s
        holds_s = min(holds_s + motion.charged_s - motion.time_s, max(pulls_s, holds_s))
    return float(slowing * (escape.late_s + controls.reaction_s + holds_s) - motion.speed_mps)


@inlined
def _too_fast_mps(
    train: Dynamics,
    controls: Controls,
    escape: Escape,
    motion: Motion,
    push: float,
    margin_mps: float,
) -> float:
    """By how much the way out from this state would be too fast; below zero if it has room.

    Each lever's travel is taken as one step, halfway through it. `push` is a surplus of
    acceleration.
    """
    recharge_s = (motion.charged_s - motion.time_s) * (motion.handle == 0.0)
    if recharge_s <= 0.0 and escape.late_s == 0.0:
        return -math.inf  # a prompt driver with the air at hand needs no more than the table
    doubt, late_s, cell = escape.doubt, escape.late_s, _cell(escape, motion.position_m)
    layer = 0 if motion.time_s < escape.clears_s else len(escape.kinetic) - 1
    notch, speed_mps = max(motion.notch, motion.advised_notch), motion.speed_mps
    motors = escape.live[cell] * motor_force(train, controls, notch, speed_mps)
    full_hold = _dynamic(train, doubt, escape.dynamic_cap[cell], escape.live[cell], speed_mps)
    pull = max(motors, 0.0) * (1.0 + doubt.traction)
    hold = min(max(-motors, 0.0) * (1.0 - doubt.dynamic), full_hold)
    full_air = train.air * (1.0 - doubt.air)
    more_hold, more_air = full_hold - hold, full_air * (1.0 - motion.handle)

    off_s = late_s + 0.5 * controls.notch_step_s * max(notch, 0)
    hold_s = 2.0 * off_s - late_s + 0.5 * controls.notch_step_s * (min(notch, 0) - controls.lowest)
    if notch > 0:
        hold_s += controls.idle_pause_s
    elif notch == 0 and motion.side > 0:
        hold_s += max(motion.moved_s + controls.idle_pause_s - motion.time_s, 0.0)
    air_s = max(recharge_s, 0.0) + late_s + controls.air_delay_s
    air_s += 0.5 * controls.air_apply_s * (1.0 - motion.handle)
    if air_s < hold_s:
        hold_s = air_s = (air_s * more_air + hold_s * more_hold) / (more_air + more_hold + 1e-12)
    off_s = min(off_s, hold_s)
    wait_s = (air_s - hold_s) * (recharge_s > 0.0)

    at_m = motion.position_m
    speed_mps = max(speed_mps + margin_mps + full_air * _air_owed_s(controls, motion, late_s), 0.0)
    rest = push - hold - full_air * motion.handle - resistance(train, speed_mps)
    # A slight gain is stopped as soon as the air bites, well before the step that stands for it.
    gain = max(rest - escape.grade[cell], 0.0)
    peak_s = max(recharge_s, 0.0) + late_s + controls.air_delay_s
    peak_s += controls.air_apply_s * gain / (full_air + 1e-9)
    spared = gain * max(hold_s - max(peak_s, off_s), 0.0)
    at_m, speed_mps, over = _run(escape, layer, at_m, speed_mps, rest + pull, off_s, 0.0, -math.inf)
    at_m, speed_mps, over = _run(escape, layer, at_m, speed_mps, rest, hold_s - off_s, spared, over)
    lasts_s = air_s - hold_s - wait_s
    at_m, speed_mps, over = _run(
        escape, layer, at_m, speed_mps, rest - more_hold, lasts_s, spared, over
    )
    if speed_mps > 0.0 and wait_s > 0.0:
        over = max(over, speed_mps - _most_mps(escape, layer, at_m, wait_s))
    return float(over)


@inlined
def _air_owed_s(controls: Controls, motion: Motion, late_s: float) -> float:
    """Seconds of full service by which the shoes will lag the handle; below zero in a release."""
    piped_s = motion.handled_s + controls.air_delay_s - motion.time_s
    if motion.handled_by > 0.0:
        half_on_s = piped_s + late_s + 0.5 * motion.handled_by * controls.air_apply_s
        return float(motion.handled_by * max(half_on_s, 0.0))
    gap = motion.applied - motion.handle
    half_off_s = max(piped_s, 0.0) - controls.reaction_s + 0.5 * gap * controls.air_release_s
    return float(-gap * max(half_off_s, 0.0))


@inlined
def _run(
    escape: Escape,
    layer: int,
    at_m: float,
    speed_mps: float,
    force: float,
    lasts_s: float,
    spared_mps: float,
    over_mps: float,
) -> tuple[float, float, float]:
    """The place and speed after a time under one force, and the worst overspeed so far.

    Against a plain limit, though not a braking curve, `spared_mps` of that speed does not count.
    """
    if lasts_s <= 0.0:
        return at_m, speed_mps, over_mps
    net = force - escape.grade[_cell(escape, at_m + 0.5 * speed_mps * lasts_s)]
    if net * lasts_s < -speed_mps:
        lasts_s = speed_mps / -net
    after_mps = max(speed_mps + net * lasts_s, 0.0)
    to_m, cell = at_m + 0.5 * (speed_mps + after_mps) * lasts_s, _cell(escape, at_m)
    if at_m <= escape.drop_m[layer, cell] < to_m:
        there = 0.5 * speed_mps * speed_mps + net * (escape.drop_m[layer, cell] - at_m)
        over_mps = max(over_mps, speed_of(there) - escape.drop_mps[layer, cell])
    if after_mps > 0.0:
        most_mps = _most_mps(escape, layer, to_m, 0.0)
        at_limit = most_mps >= escape.limit_mps[_cell(escape, to_m)] - 1e-6
        over_mps = max(over_mps, after_mps - spared_mps * at_limit - most_mps)
    return to_m, after_mps, over_mps


@inlined
def _most_mps(escape: Escape, layer: int, at_m: float, wait_s: float) -> float:
    cell, place = _cell(escape, at_m), min(wait_s / escape.wait_step_s, WAITS - 1.001)
    on, wait = min(max((at_m - escape.from_m) / CELL_M - cell, 0.0), 1.0), int(place)
    kinetic, longer = escape.kinetic, place - wait
    here = (1.0 - on) * kinetic[layer, cell, wait] + on * kinetic[layer, cell + 1, wait]
    if longer > 0.0:
        then = (1.0 - on) * kinetic[layer, cell, wait + 1] + on * kinetic[layer, cell + 1, wait + 1]
        here += longer * (then - here)
    return speed_of(here)


@inlined
def _cell(escape: Escape, at_m: float) -> int:
    return int(min(max((at_m - escape.from_m) * (1.0 / CELL_M), 0.0), len(escape.grade) - 1.0))
