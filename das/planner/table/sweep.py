"""The dynamic programme for energy + price * time: a backward sweep and a forward rollout.

A stage's cost is linear in force within each regime, so the best move follows from the worth of
kinetic energy at the next node: pull while it is worth more than traction costs, brake while it
is worth less than regeneration returns, coast between, and add the air once it is worth nothing.
The sweep carries each point of the worth curve back through its own regime (Carroll's endogenous
grid), so it searches no controls and interpolates no values.
"""

from typing import NamedTuple

import numpy as np

from das.compiled import inlined, kernel
from das.model.units import Floats
from das.planner.table.dynamics import (
    HOLD,
    PULL,
    Dynamics,
    comfortable,
    resistance,
    resistance_slope,
    speed_of,
)
from das.planner.table.stages import (
    COAST,
    DYNAMIC,
    FULL_BRAKE,
    POWER,
    Stages,
    across,
    most_force,
    within_power,
)
from das.planner.table.worth import CAPACITY, KINETIC, THIN_ABOVE, WORTH, clip, crossing, put, thin

SPEED, FORCE, FORCE_SLOPE, PAID_SLOPE, FORCE_COST = range(2, 7)  # scratch below a curve's rows
LANES = 16  # loops run to a multiple of this, so that no scalar remainder is left
# At a crawl a stage of power or of descent starts from below rest. These keep such a point's worth,
# which goes with 1 / speed^3, from swamping its neighbour's.
SLOWEST_KINETIC, SLOWEST_SHARE = 1e-3, 0.5
HUNTING_STAGES = 16  # the longest that the air's threshold takes to hunt up and back
ABOUT, OFF_CEILING = 0.98, 0.9  # ratios of kinetic energy
STIFFEST = 0.5  # bounds the worth's change in a stage where effort fades steeply with speed


class Policy(NamedTuple):
    """What a sweep leaves behind."""

    power_below: Floats  # by node: pull toward this kinetic energy when coasting would fall short
    brake_above: Floats  # by node: brake toward this one when coasting would exceed it
    air_above: Floats  # by node: add the air toward this one when the motors cannot reach it
    curves: Floats  # [node - kept_from, KINETIC or WORTH, point], padded with the last point
    kept_from: int


@kernel
def sweep(
    train: Dynamics, line: Stages, policy: Policy, first: int, last: int, price: float, end: Floats
) -> Floats:
    """Carry the worth curve back from node `last` to node `first`, filling in the policy."""
    curve, points = np.zeros((2, CAPACITY)), np.zeros((FORCE_COST + 1, CAPACITY))
    count, tolerance = end.shape[1], 1e-5
    for index in range(count):
        put(curve, index, end[KINETIC, index], end[WORTH, index])
    for stage in range(last - 1, first - 1, -1):
        if count > THIN_ABOVE:
            count, tolerance = thin(
                curve, count, tolerance, train.traction_cost, train.regen_credit
            )
        _keep(policy, stage + 1, curve, count)
        count = _split(train, line, policy, stage, curve, count, points)
        run_m = line.position_m[stage + 1] - line.position_m[stage]
        around_m = 0.5 * (line.position_m[stage + 1] - line.position_m[max(stage - 1, 0)])
        _carry_back(train, points, count, run_m, around_m, line.grade[stage], price)
        count = clip(points, count, line.floor[stage], line.ceiling[stage], curve)
    return curve[:, :count].copy()


@kernel
def roll_out(
    train: Dynamics, line: Stages, policy: Policy, first: int, last: int, cap: float, run: Floats
) -> None:
    """Follow the policy from `run[first]`, braking to `cap` where that costs no traction later."""
    for stage in range(first, last):
        here, power_below = run[stage], policy.power_below[stage + 1]
        there = across(train, line, stage, COAST, here, 1.0)
        if there < power_below:
            there = min(power_below, across(train, line, stage, POWER, here, 1.0))
        elif there > policy.brake_above[stage + 1]:
            braked = across(train, line, stage, DYNAMIC, here, 1.0)
            there = max(policy.brake_above[stage + 1], braked)
        air_above = min(max(cap, power_below), policy.air_above[stage + 1])
        if here < there < air_above and _soon_braked(line, policy, stage, last, here):
            air_above = here
        if there > air_above:
            there = max(air_above, across(train, line, stage, FULL_BRAKE, here, 1.0))
        run[stage + 1] = min(max(there, 1e-9), line.ceiling[stage + 1])


@inlined
def _soon_braked(line: Stages, policy: Policy, stage: int, last: int, kinetic: float) -> bool:
    """The air may hold a train at the knee of its dynamic brake, well under the ceiling. There
    the threshold hunts, so speed that it would soon take off again is not gained."""
    if kinetic < policy.brake_above[stage + 1]:
        return False
    for node in range(stage + 1, min(stage + HUNTING_STAGES, last)):
        if policy.air_above[node] < min(ABOUT * kinetic, OFF_CEILING * line.ceiling[node]):
            return True
    return False


@inlined
def _split(
    train: Dynamics,
    line: Stages,
    policy: Policy,
    stage: int,
    curve: Floats,
    count: int,
    points: Floats,
) -> int:
    """Copy the curve to `points` with each one's force, and a point either side of each switch."""
    coast_from, power_below = crossing(curve, 1, count, train.traction_cost)
    brake_from, brake_above = crossing(curve, coast_from, count, train.regen_credit)
    air_from, air_above = crossing(curve, brake_from, count, 0.0)
    policy.air_above[stage + 1] = air_above
    policy.power_below[stage + 1] = power_below
    policy.brake_above[stage + 1] = brake_above
    for index in range(count):
        shift = 2 * ((index >= coast_from) + (index >= brake_from) + (index >= air_from))
        put(points, index + shift, curve[KINETIC, index], curve[WORTH, index])
    for twin in range(2):
        put(points, coast_from + twin, power_below, train.traction_cost)
        put(points, brake_from + 2 + twin, brake_above, train.regen_credit)
        put(points, air_from + 4 + twin, air_above, 0.0)
    for index in range(CAPACITY):
        points[SPEED, index] = speed_of(points[KINETIC, index])
        points[FORCE, index] = points[FORCE_SLOPE, index] = points[PAID_SLOPE, index] = 0.0
    for index in range(coast_from + 1):
        force, slope = most_force(train, line, stage, PULL, points[SPEED, index])
        _apply(points, index, force, slope, slope, train.traction_cost)
    for index in range(brake_from + 3, count + 6):
        speed_mps = points[SPEED, index]
        force, slope = most_force(train, line, stage, HOLD, speed_mps)
        paid, paid_slope = within_power(force, slope, line.power_cap[HOLD, stage], speed_mps)
        force, slope = (
            (paid, paid_slope) if index < air_from + 5 else (force + line.air[stage], slope)
        )
        _apply(points, index, -force, -slope, -paid_slope, train.regen_credit)
    return count + 6


@inlined
def _apply(
    points: Floats, index: int, force: float, slope: float, paid_slope: float, cost: float
) -> None:
    points[FORCE, index], points[FORCE_SLOPE, index] = force, slope
    points[PAID_SLOPE, index], points[FORCE_COST, index] = paid_slope, cost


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

    Going back a metre, worth grows by price / v^3 for the time that speed saves, shrinks by the
    drag that speed adds, and changes with the effort that speed costs (the envelope theorem).
    """
    for index in range((count + LANES - 1) // LANES * LANES):
        end, end_mps = points[KINETIC, index], points[SPEED, index]
        force, slope, worth = points[FORCE, index], points[FORCE_SLOPE, index], points[WORTH, index]
        start = end - run_m * comfortable(train, force - resistance(train, end_mps) - grade)
        half_mps = 0.5 * (speed_of(start) - end_mps)
        net = force + slope * half_mps - resistance(train, end_mps + half_mps) - grade
        start = end - run_m * comfortable(train, net)
        start_mps = speed_of(max(start, SLOWEST_SHARE * max(end, end - start), SLOWEST_KINETIC))
        slowness = 1.0 / start_mps
        lasts_s = around_m * slowness
        by_effort = min(max(slope * lasts_s, -STIFFEST), STIFFEST)
        by_paid = min(max(points[PAID_SLOPE, index] * lasts_s, -STIFFEST), STIFFEST)
        worth += (
            lasts_s * (price * slowness * slowness - worth * resistance_slope(train, start_mps))
            + worth * by_effort
            - points[FORCE_COST, index] * by_paid
        )
        put(points, index, start, min(worth, 1e12))


@inlined
def _keep(policy: Policy, node: int, curve: Floats, count: int) -> None:
    row = node - policy.kept_from
    if 0 <= row < len(policy.curves):
        for index in range(CAPACITY):
            policy.curves[row, KINETIC, index] = curve[KINETIC, min(index, count - 1)]
            policy.curves[row, WORTH, index] = curve[WORTH, min(index, count - 1)]
