"""The line cut into stages, over each of which the acceleration is constant."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from das.compiled import inlined, kernel
from das.model.couplers import motor_caps_n
from das.model.dynamics.train import (
    DYNAMIC,
    SHARE,
    TRACTION,
    Dynamics,
    comfortable,
    effort_at,
    resistance,
    speed_of,
    unsigned,
)
from das.model.forces import grade_force_n, row_at
from das.model.limits import Limits
from das.model.route import Route
from das.model.supply import limits_supply, line_supply
from das.model.train import Train
from das.model.units import Floats, Grid

LONGEST_STAGE_M = 50.0  # halving it gains under 0.02% of the energy on a main line
LEAST_STAGES_A_LEG = 200  # so that a short leg is planned as closely as a long one
# Extra cuts, in stages from a stop: speed changes fast there.
NEAR_STOP = np.append(0.0, 1.5 ** np.arange(-8, 4))
GRID_DECIMALS = 3  # cuts within a millimetre are one cut
ROUNDED_M = 0.501 * 10.0**-GRID_DECIMALS  # the most that this moves a cut
# Forces are taken at mid-stage speed, which depends on them. Passes end when the speed has settled
# to this share, and a force is then good to about half of it.
SETTLING_PASSES, SETTLED = 4, 4e-4

# The regimes of an optimal run. REGEN is as much dynamic brake as earns a credit, and FULL_BRAKE
# is all of it with the air.
POWER, COAST, REGEN, FULL_BRAKE = range(4)


class Stages(NamedTuple):
    """Node k starts stage k. Forces are for each kilogram of inertia."""

    position_m: Floats  # by node
    grade: Floats  # by stage; positive against the train
    motor_cap: Grid  # [TRACTION or DYNAMIC, stage]: what adhesion and couplers allow
    air: Floats  # by stage: the air braking that may be planned on
    floor: Floats  # by node: the least kinetic energy that clears every climb ahead
    ceiling: Floats  # by node: the most from which every limit and stop ahead can be met
    live: Floats  # by stage: the share of the motors that work; 0 in a neutral section
    # [TRACTION or DYNAMIC, stage]: the most power at the wheel that the line gives, and that it
    # credits. Only the first limits the force: the rest of the braking heats resistors.
    power_cap: Grid


def cut(
    start_m: float,
    points_m: Sequence[float],
    stops_m: Sequence[float],
    limits: Limits,
    stage_m: float | None,
    stage_s: float = np.inf,
    edges_m: Floats | Sequence[float] = (),
) -> Floats:
    """Nodes from the start to the last point, with one at every point and change of limit.

    At the limit, no stage lasts longer than `stage_s`. `edges_m` are further cuts, such as
    `LineSupply.edges_m`.
    """
    ends_m = sorted({start_m, *stops_m, points_m[-1]})
    by_leg_m = [
        stage_m or min(LONGEST_STAGE_M, (end_m - from_m) / LEAST_STAGES_A_LEG)
        for from_m, end_m in pairwise(ends_m)
    ]
    legs_m, by_leg = np.array(ends_m, float), np.array(by_leg_m, float)
    cuts_m = np.concatenate((_near_stops_m(legs_m, by_leg), limits.from_m[1:], points_m, edges_m))
    cuts_m = cuts_m.round(GRID_DECIMALS)
    cuts_m.sort()
    return _divided(cuts_m, legs_m, by_leg, limits.from_m, stage_s * limits.limit_mps)


@kernel
def _near_stops_m(legs_m: Floats, by_leg_m: Floats) -> Floats:
    """The ends of every leg, and the extra cuts near them."""
    cuts_m, count = np.zeros(2 * len(by_leg_m) * len(NEAR_STOP)), 0
    for leg in range(len(by_leg_m)):
        for stages in NEAR_STOP:
            cuts_m[count] = legs_m[leg] + stages * by_leg_m[leg]
            cuts_m[count + 1] = legs_m[leg + 1] - stages * by_leg_m[leg]
            count += 2
    return cuts_m


@kernel
def _divided(
    cuts_m: Floats, legs_m: Floats, by_leg_m: Floats, limit_from_m: Floats, by_limit_m: Floats
) -> Floats:
    """The cuts within the legs, each once, with equal stages between that are no longer than their
    leg and their limit allow."""
    counts, total, leg, step = np.zeros(len(cuts_m), np.int64), 0, 0, 0
    last_m = legs_m[0]
    for piece in range(len(cuts_m) - 1):
        from_m, to_m = cuts_m[piece], cuts_m[piece + 1]
        middle_m = (from_m + to_m) / 2
        if legs_m[0] - ROUNDED_M <= from_m < to_m <= legs_m[-1] + ROUNDED_M:
            leg, step = row_at(legs_m[:-1], leg, middle_m), row_at(limit_from_m, step, middle_m)
            longest_m, last_m = min(by_leg_m[leg], by_limit_m[step]), to_m
            counts[piece] = max(math.ceil((to_m - from_m) / longest_m - 1e-6), 1)
            total += counts[piece]
    nodes_m, node = np.zeros(total + 1), 0
    nodes_m[total] = last_m
    for piece, count in enumerate(counts):
        for index in range(count):
            nodes_m[node] = cuts_m[piece] + index * ((cuts_m[piece + 1] - cuts_m[piece]) / count)
            node += 1
    return nodes_m


def node_at(position_m: Floats, at_m: float) -> int:
    """The node that was cut at a position."""
    return int(position_m.searchsorted(at_m - 0.51 * 10.0**-GRID_DECIMALS))


def lay(
    route: Route, train: Train, dynamics: Dynamics, position_m: Floats, limits: Limits
) -> Stages:
    """Stages between the nodes, with the bare limits as ceiling and no floor yet.

    A stage that spans an edge of the supply has the lesser side's.
    """
    middle_m = (position_m[1:] + position_m[:-1]) / 2
    ceiling, rows = _unhindered(position_m, limits.from_m, limits.limit_mps, dynamics.air)
    air, live, power_cap = rows[0], rows[1], rows[2:]
    if limits_supply(route, train):
        _, live[:], *caps_w = line_supply(route, train).least_between(position_m)
        power_cap[:] = np.array(caps_w) / train.inertia_kg
    coupler_cap = motor_caps_n(route, train, middle_m) / train.inertia_kg
    return Stages(
        position_m,
        grade_force_n(route, train, position_m) / train.inertia_kg,
        np.minimum(coupler_cap, dynamics.adhesion * live),
        air,
        np.zeros(len(position_m)),
        ceiling,
        live,
        power_cap,
    )


@kernel
def _unhindered(
    position_m: Floats, limit_from_m: Floats, limit_mps: Floats, air: float
) -> tuple[Floats, Floats]:
    """The lower limit beside each node, and by stage `air`, `live` and `power_cap` on a line with
    no limits of supply."""
    ceiling, rows, step = np.zeros(len(position_m)), np.zeros((4, len(position_m) - 1)), 0
    ceiling[0] = np.inf
    for stage in range(len(position_m) - 1):
        step = row_at(limit_from_m, step, (position_m[stage] + position_m[stage + 1]) / 2)
        ceiling[stage + 1] = limit_mps[step] ** 2 / 2
        ceiling[stage] = min(ceiling[stage], ceiling[stage + 1])
        rows[0, stage], rows[1, stage], rows[2, stage], rows[3, stage] = air, 1.0, np.inf, np.inf
    return ceiling, rows


def part(line: Stages, first: int, last: int) -> Stages:
    """The stages between two nodes, with positions and envelopes that may be changed."""
    nodes, stages = slice(first, last + 1), slice(first, last)
    return Stages(
        line.position_m[nodes].copy(),
        line.grade[stages],
        line.motor_cap[:, stages].copy(),
        line.air[stages],
        line.floor[nodes].copy(),
        line.ceiling[nodes].copy(),
        line.live[stages],
        line.power_cap[:, stages].copy(),
    )


@inlined
def most_force(
    train: Dynamics, line: Stages, stage: int, side: int, speed_mps: float
) -> tuple[float, float]:
    """The motors' greatest force on a stage, never negative, and its slope with speed.

    It is the top notch of the live motors, within adhesion, the couplers and the line's power.
    """
    return force_within(train, side, caps_on(line, stage, side), speed_mps)


@inlined
def caps_on(line: Stages, stage: int, side: int) -> tuple[float, float, float]:
    """The live share, and the caps on force and power, for a loop over speeds to read once."""
    at = unsigned(stage)
    return line.live[at], line.motor_cap[side, at], line.power_cap[side, at]


@inlined
def force_within(
    train: Dynamics, side: int, caps: tuple[float, float, float], speed_mps: float
) -> tuple[float, float]:
    live, most, power = caps
    force, slope = effort_at(train, side, speed_mps)
    force, slope = (force * live, slope * live) if force * live < most else (most, 0.0)
    return within_power(force, slope, power, speed_mps) if side == TRACTION else (force, slope)


@inlined
def step_force(
    train: Dynamics, step: int, caps: tuple[float, float, float], speed_mps: float
) -> tuple[float, float]:
    """Traction up to the top of one of the train's steps, and its slope with speed."""
    live, most, power = caps
    return force_within(train, TRACTION, (live * train.steps[step, SHARE], most, power), speed_mps)


@inlined
def within_power(force: float, slope: float, power: float, speed_mps: float) -> tuple[float, float]:
    """A force and its slope with speed, cut down to a power."""
    if force * speed_mps < power:
        return force, slope
    speed_mps = max(speed_mps, 1e-6)  # so that no power gives no force, even at rest
    return power / speed_mps, -power / speed_mps**2


@inlined
def acceleration(train: Dynamics, line: Stages, stage: int, regime: int, speed_mps: float) -> float:
    force = 0.0
    if regime == POWER:
        force = most_force(train, line, stage, TRACTION, speed_mps)[0]
    elif regime == REGEN:
        force = most_force(train, line, stage, DYNAMIC, speed_mps)[0]
        force = -within_power(force, 0.0, line.power_cap[DYNAMIC, stage], speed_mps)[0]
    elif regime == FULL_BRAKE:
        force = -most_force(train, line, stage, DYNAMIC, speed_mps)[0] - line.air[stage]
    return net(train, line, stage, force, speed_mps)


@inlined
def net(train: Dynamics, line: Stages, stage: int, force: float, speed_mps: float) -> float:
    """The acceleration that a force of the motors and brakes gives."""
    return comfortable(train, force - resistance(train, speed_mps) - line.grade[stage])


@inlined
def across(
    train: Dynamics, line: Stages, stage: int, regime: int, kinetic: float, direction: float
) -> float:
    """Kinetic energy at the other end of a stage, forward (+1) or backward (-1)."""
    run_m = direction * (line.position_m[stage + 1] - line.position_m[stage])
    speed_mps = other_mps = speed_of(kinetic)
    other = kinetic
    for _ in range(SETTLING_PASSES):
        middle_mps = 0.5 * (speed_mps + other_mps)
        other = kinetic + run_m * acceleration(train, line, stage, regime, middle_mps)
        expected_mps, other_mps = other_mps, speed_of(other)
        if abs(other_mps - expected_mps) <= SETTLED * middle_mps:
            break
    return other
