"""The backward half of the dynamic programme for energy + price * time. See docs/method.md.

A stage's cost is linear in force within each regime, so the best move follows from the worth of
kinetic energy at the next node: pull while it is worth more than traction costs, brake while it
is worth less than regeneration returns, coast between, and add the air once it is worth nothing.
Traction comes in steps of rising cost, each with a threshold of its own.
The sweep carries each point of the worth curve back through its own regime (Carroll's endogenous
grid), so it searches no controls and interpolates no values.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from das.compiled import inlined, kernel
from das.model.dynamics.train import (
    BURN,
    DYNAMIC,
    TRACTION,
    Dynamics,
    comfortable,
    fuel_cost,
    resistance,
    resistance_slope,
    speed_of,
    unsigned,
)
from das.model.units import Floats, Grid, Grids
from das.planner.table.stages import Stages, caps_on, force_within, step_force, within_power
from das.planner.table.worth import (
    CAPACITY,
    KINETIC,
    LANES,
    THIN_ABOVE,
    WORTH,
    clip,
    copy,
    crossing,
    put,
    thin,
)

# Rows of scratch below a curve's own two. COST_SLOPE is that of the energy drawn for each metre.
SPEED, FORCE, FORCE_SLOPE, COST_SLOPE = range(2, 6)
# At a crawl a stage of power or of descent starts from below rest. These keep such a point's worth,
# which goes with 1 / speed^3, from swamping its neighbour's.
SLOWEST_KINETIC, SLOWEST_SHARE = 1e-3, 0.5
LEAST_WORTH = 0.05  # of a cost: keeps the share finite where speed is worth nothing
STIFFEST = 0.5  # bounds the worth's change in a stage where effort fades steeply with speed
# The thresholds, by rising worth. Above AIR the air is added, above BRAKE the motors brake, and
# below PULL + n they pull with step n. Each is a kinetic energy that the move aims at.
AIR, BRAKE, PULL = range(3)


class Policy(NamedTuple):
    """What a sweep leaves behind."""

    thresholds: Grid  # [AIR, BRAKE or PULL + step, node]
    curves: Grids  # [node - kept_from, KINETIC or WORTH, point], padded with the last point
    kept_from: int


def blank_policy(train: Dynamics, nodes: int, curves: Grids, kept_from: int) -> Policy:
    return Policy(np.zeros((PULL + len(train.steps), nodes)), curves, kept_from)


@kernel
def sweep(
    train: Dynamics, line: Stages, policy: Policy, first: int, last: int, price: float, end: Grid
) -> Floats:
    """Carry the worth curve back from node `last` to node `first`, filling in the policy."""
    curve, points = np.zeros((2, CAPACITY)), np.zeros((COST_SLOPE + 1, CAPACITY))
    matters = np.zeros(CAPACITY, np.bool_)
    rows = len(policy.thresholds)
    found, places = np.zeros((2, rows)), np.zeros(rows, np.int64)
    count, tolerance = copy(end, 0, end.shape[1], curve, 0), 1e-5
    for stage in range(last - 1, first - 1, -1):
        if count > THIN_ABOVE:
            count, tolerance = thin(curve, count, tolerance, found[WORTH], matters)
        _keep(policy, stage + 1, curve, count)
        _find_thresholds(train, curve, count, found, places)
        for row in range(rows):
            policy.thresholds[row, stage + 1] = found[KINETIC, row]
        count = _split(found, curve, count, points, places)
        _apply_forces(train, line, stage, places, count, points)
        run_m = line.position_m[stage + 1] - line.position_m[stage]
        around_m = 0.5 * (line.position_m[stage + 1] - line.position_m[max(stage - 1, 0)])
        _carry_back(train, points, count, run_m, around_m, line.grade[stage], price)
        count = clip(points, count, line.floor[stage], line.ceiling[stage], curve)
    return curve[:, :count].copy()


@inlined
def _find_thresholds(
    train: Dynamics, curve: Floats, count: int, found: Floats, beyond: NDArray[np.int64]
) -> None:
    """Put each threshold in `found`, as a point of the curve, and the next point in `beyond`.

    Fuel does less work at a crawl, so the worth may pass a step's cost twice. The faster counts.
    """
    index = 1
    for row in (BRAKE, AIR):
        worth = train.regen_credit * (row == BRAKE)
        index, kinetic = crossing(curve, index, count, worth)
        beyond[row] = index
        put(found, row, kinetic, worth)
    index = beyond[BRAKE]
    for step in range(len(train.steps)):
        gain = _gain(train, step, curve, index - 1)
        while gain <= 0.0 and index > 1:
            index -= 1
            gain = _gain(train, step, curve, index - 1)
        share = min(max(gain / max(gain - _gain(train, step, curve, index), 1e-300), 0.0), 1.0)
        left = curve[KINETIC, index - 1]
        kinetic = left + share * (curve[KINETIC, index] - left)
        put(found, PULL + step, kinetic, _cost(train, step, kinetic))
        beyond[PULL + step] = index


@inlined
def _gain(train: Dynamics, step: int, curve: Floats, index: int) -> float:
    """A point's worth over what a step of traction costs there.

    Fuel puts a threshold near the floor, where the worth soars and a plain difference would place
    it far too high. So the gain of a step that burns is a share of the worth.
    """
    worth, cost = curve[WORTH, unsigned(index)], _cost(train, step, curve[KINETIC, unsigned(index)])
    scale = max(worth, LEAST_WORTH * cost) if train.steps[step, BURN] else 1.0
    return float((worth - cost) / scale)


@inlined
def _cost(train: Dynamics, step: int, kinetic: float) -> float:
    """The joules drawn for a joule of traction in a step."""
    burn = train.steps[step, BURN]
    return float(train.work_cost + (burn * fuel_cost(train, speed_of(kinetic))[0] if burn else 0.0))


@inlined
def _split(
    found: Floats, curve: Floats, count: int, points: Floats, places: NDArray[np.int64]
) -> int:
    """Copy the curve to `points` with three points at each threshold: one for the regime on either
    side, and between them one that holds its speed. `places` become those of the ones that hold."""
    copied = filled = 0
    for row in range(len(places) - 1, -1, -1):
        filled, copied = copy(curve, copied, places[row], points, filled), places[row]
        places[row] = filled + 1
        for _ in range(3):
            filled = put(points, filled, found[KINETIC, row], found[WORTH, row])
    return copy(curve, copied, count, points, filled)


@inlined
def _apply_forces(
    train: Dynamics,
    line: Stages,
    stage: int,
    holding: NDArray[np.int64],
    count: int,
    points: Floats,
) -> None:
    for index in range(_whole_vectors(count)):
        points[SPEED, index] = speed_of(points[KINETIC, index])
        _apply(points, index, 0.0, 0.0, 0.0)
    caps = caps_on(line, stage, TRACTION)
    for step in range(len(train.steps)):
        burn = train.steps[step, BURN]
        for index in range(holding[PULL + step]):
            force, slope = step_force(train, step, caps, points[SPEED, index])
            more, steeper = force - points[FORCE, index], slope - points[FORCE_SLOPE, index]
            cost_slope = points[COST_SLOPE, index] + train.work_cost * steeper
            if burn > 0.0:
                cost, dearer = fuel_cost(train, points[SPEED, index])
                cost_slope += burn * (cost * steeper + dearer * more)
            _apply(points, index, force, slope, cost_slope)
    coasting, braking = holding[BRAKE], holding[AIR]
    caps, air = caps_on(line, stage, DYNAMIC), line.air[stage]
    for index in range(coasting, count):
        speed_mps = points[SPEED, unsigned(index)]
        force, slope = force_within(train, DYNAMIC, caps, speed_mps)
        credited, credited_slope = within_power(force, slope, caps[-1], speed_mps)
        force, slope = (credited, credited_slope) if index < braking else (force + air, slope)
        _apply(points, index, -force, -slope, -train.regen_credit * credited_slope)
    for index in holding:
        _hold(train, line.grade[stage], points, index)


@inlined
def _hold(train: Dynamics, grade: float, points: Floats, index: int) -> None:
    """Give a point the force between its neighbours' that comes nearest to holding its speed.

    Without it the speed at which a train cruises would depend on the length of the stage.
    """
    more, less = points[FORCE, index - 1], points[FORCE, index + 1]
    share = (more - resistance(train, points[SPEED, index]) - grade) / max(more - less, 1e-12)
    share = min(max(share, 0.0), 1.0)
    for row in (FORCE, FORCE_SLOPE, COST_SLOPE):
        before, after = points[row, index - 1], points[row, index + 1]
        points[row, index] = before + share * (after - before)


@inlined
def _apply(points: Floats, index: int, force: float, slope: float, cost_slope: float) -> None:
    at = unsigned(index)
    points[FORCE, at], points[FORCE_SLOPE, at], points[COST_SLOPE, at] = force, slope, cost_slope


@inlined
def _carry_back(
    train: Dynamics,
    points: Floats,
    count: int,
    run_m: float,
    around_m: float,
    grade: float,
    price: float,
) -> None:
    """Move every point one stage back. This is the inner loop, and it has no branch or gather.

    It is one step of the motion and of Pontryagin's costate equation (docs/method.md):

         dK/dx = f(v) - r(v) - grade
        -dw/dx = (price / v^2 - w r'(v) + w f'(v) - c'(v)) / v

    K is kinetic energy and w its worth, f the regime's force, r resistance, and c the energy that
    f draws in a metre. A prime is the slope with speed. So speed is worth the time that it saves,
    less the drag that it adds, and the effort that it takes away.
    """
    for index in range(_whole_vectors(count)):
        end, end_mps = points[KINETIC, index], points[SPEED, index]
        force, slope, worth = points[FORCE, index], points[FORCE_SLOPE, index], points[WORTH, index]
        start = end - run_m * comfortable(train, force - resistance(train, end_mps) - grade)
        half_mps = 0.5 * (speed_of(start) - end_mps)
        net = force + slope * half_mps - resistance(train, end_mps + half_mps) - grade
        start = end - run_m * comfortable(train, net)
        start_mps = speed_of(max(start, SLOWEST_SHARE * max(end, end - start), SLOWEST_KINETIC))
        slowness = 1.0 / start_mps
        lasts_s = around_m * slowness
        by_time = price * slowness * slowness - worth * resistance_slope(train, start_mps)
        effort_s = lasts_s / max(1.0, abs(slope) * lasts_s * (1.0 / STIFFEST))
        worth += lasts_s * by_time + effort_s * (worth * slope - points[COST_SLOPE, index])
        put(points, index, start, min(worth, 1e12))


@inlined
def _whole_vectors(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@inlined
def _keep(policy: Policy, node: int, curve: Floats, count: int) -> None:
    row = node - policy.kept_from
    if 0 <= row < len(policy.curves):
        for index in range(CAPACITY):
            policy.curves[row, KINETIC, index] = curve[KINETIC, min(index, count - 1)]
            policy.curves[row, WORTH, index] = curve[WORTH, min(index, count - 1)]
