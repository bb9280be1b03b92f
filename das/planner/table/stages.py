"""The line cut into stages, over each of which the acceleration is constant."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from das.compiled import inlined
from das.model.couplers import Couplers
from das.model.forces import grade_force_n
from das.model.limits import Limits
from das.model.route import Route
from das.model.supply import line_supply
from das.model.train import Train
from das.model.units import Floats
from das.planner.table.dynamics import (
    HOLD,
    PULL,
    Dynamics,
    comfortable,
    effort_at,
    resistance,
    speed_of,
)

LONGEST_STAGE_M = 50.0  # halving it gains under 0.02% of the energy on a main line
LEAST_STAGES_A_LEG = 200  # so that a short leg is planned as closely as a long one
NEAR_STOP = 1.5 ** np.arange(-8, 4)  # extra cuts, in stages from a stop: speed changes fast there
GRID_DECIMALS = 3  # cuts within a millimetre are one cut
SETTLING_PASSES = 3  # forces are taken at mid-stage speed, which depends on them

# The regimes of an optimal run. DYNAMIC is as much dynamic brake as earns a credit, and FULL_BRAKE
# is all of it with the air.
POWER, COAST, DYNAMIC, FULL_BRAKE = range(4)


class Stages(NamedTuple):
    """Node k starts stage k. Forces are for each kilogram of inertia."""

    position_m: Floats  # by node
    grade: Floats  # by stage; positive against the train
    motor_cap: Floats  # [PULL or HOLD, stage]: what adhesion and couplers allow
    air: Floats  # by stage: the air braking that may be planned on
    floor: Floats  # by node: the least kinetic energy that clears every climb ahead
    ceiling: Floats  # by node: the most from which every limit and stop ahead can be met
    live: Floats  # by stage: the share of the motors that work; 0 in a neutral section
    # [PULL or HOLD, stage]: the most power at the wheel that the line gives, and that it credits.
    # The first limits the force. The second does not: the rest of the braking heats resistors.
    power_cap: Floats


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
    ends_m = np.unique([start_m, *stops_m, points_m[-1]])
    by_leg_m = np.minimum(LONGEST_STAGE_M, np.diff(ends_m) / LEAST_STAGES_A_LEG)
    if stage_m is not None:
        by_leg_m[:] = stage_m
    near_m = np.outer(NEAR_STOP, by_leg_m)
    near_stops_m = (ends_m[:-1] + near_m).ravel(), (ends_m[1:] - near_m).ravel()
    cuts_m = np.concatenate((limits.from_m[1:], points_m, edges_m, *near_stops_m))
    cuts_m = np.append(cuts_m[(cuts_m > start_m) & (cuts_m <= ends_m[-1])], start_m)
    cuts_m = np.unique(cuts_m.round(GRID_DECIMALS))
    middle_m = (cuts_m[1:] + cuts_m[:-1]) / 2
    by_limit_m = stage_s * limits.along(middle_m)
    longest_m = np.minimum(by_leg_m[ends_m[1:-1].searchsorted(middle_m)], by_limit_m)
    counts = np.ceil(np.diff(cuts_m) / longest_m - 1e-6).clip(1)
    return np.interp(np.arange(counts.sum() + 1), np.append(0, counts.cumsum()), cuts_m)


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
    limit_mps = limits.along(middle_m)
    node_limit_mps = np.minimum(np.append(limit_mps, np.inf), np.append(np.inf, limit_mps))
    coupler_cap = Couplers.of(train).motor_caps_n(route, middle_m) / train.inertia_kg
    supply = line_supply(route, train).least_between(position_m)
    return Stages(
        position_m,
        grade_force_n(route, train, position_m) / train.inertia_kg,
        np.minimum(coupler_cap, dynamics.adhesion * supply.live),
        np.full(len(middle_m), dynamics.air),
        np.zeros(len(position_m)),
        node_limit_mps**2 / 2,
        np.ascontiguousarray(supply.live),
        np.array([supply.traction_w, supply.regen_w]) / train.inertia_kg,
    )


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
    force, slope = effort_at(train, side, speed_mps)
    force, slope = force * line.live[stage], slope * line.live[stage]
    if force >= line.motor_cap[side, stage]:
        force, slope = line.motor_cap[side, stage], 0.0
    if side == PULL:
        return within_power(force, slope, line.power_cap[PULL, stage], speed_mps)
    return force, slope


@inlined
def within_power(force: float, slope: float, power: float, speed_mps: float) -> tuple[float, float]:
    """A force and its slope with speed, cut down to a power."""
    speed_mps = max(speed_mps, 1e-6)  # so that no power gives no force, even at rest
    if force * speed_mps <= power:
        return force, slope
    return power / speed_mps, -power / speed_mps**2


@inlined
def acceleration(train: Dynamics, line: Stages, stage: int, regime: int, speed_mps: float) -> float:
    force = 0.0
    if regime == POWER:
        force = most_force(train, line, stage, PULL, speed_mps)[0]
    elif regime == DYNAMIC:
        force = most_force(train, line, stage, HOLD, speed_mps)[0]
        force = -within_power(force, 0.0, line.power_cap[HOLD, stage], speed_mps)[0]
    elif regime == FULL_BRAKE:
        force = -most_force(train, line, stage, HOLD, speed_mps)[0] - line.air[stage]
    return comfortable(train, force - resistance(train, speed_mps) - line.grade[stage])


@inlined
def across(
    train: Dynamics, line: Stages, stage: int, regime: int, kinetic: float, direction: float
) -> float:
    """Kinetic energy at the other end of a stage, forward (+1) or backward (-1)."""
    run_m = direction * (line.position_m[stage + 1] - line.position_m[stage])
    speed_mps = middle_mps = speed_of(kinetic)
    other = kinetic
    for _ in range(SETTLING_PASSES):
        other = kinetic + run_m * acceleration(train, line, stage, regime, middle_mps)
        middle_mps = 0.5 * (speed_mps + speed_of(other))
    return other
