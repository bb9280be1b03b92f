"""What a pneumatic brake adds to the cost of a descent, with the air off and with it on.

The long table takes as little air as it likes, when it likes. The real brake has a least
application, and is released only at a speed that keeps the limit through the recharge. So a coarse
dynamic programme runs down the window three times over one grid of speeds: with the air off, with
it on, and with the table's free air. The errors of the grid cancel in the differences. Added to
the table's value, they tell the horizon whether to enter slowly, to hold the air or to release it.
"""

import math
from typing import NamedTuple

import numpy as np

from das.compiled import inlined, kernel
from das.model.dynamics.controls import Controls
from das.model.dynamics.train import DYNAMIC, TRACTION, Dynamics, resistance, speed_of, unsigned
from das.model.units import Floats, Grid, Grids
from das.planner.horizon.motion import Motion
from das.planner.table.stages import Stages, most_force

OFF, ON, FREE = range(3)
CELLS = 48  # of kinetic energy under each node's ceiling: 0.2 m/s at 60 km/h
APPLICATION_CHANGES, RELEASE_CHANGES = 3.0, 2.0  # with the notches that go with each
WASTED_SHARE = 0.5  # of the shortest application: braking that the motors could have regenerated
# After a release the train climbs back to the limit, so it runs about this share of the way down.
DIP_SHARE = 0.4
SLOWEST_MPS = 0.5


class Descent(NamedTuple):
    excess: Grids  # [node, OFF or ON, cell]: over the table's cost; empty where no air is needed
    ceiling: Floats  # by node: the top of the grid
    dip: Floats  # by node: the cost of the time that a release loses there


NO_DESCENT = Descent(np.zeros((0, FREE, CELLS + 1)), np.zeros(0), np.zeros(0))


def descent_over(
    train: Dynamics,
    controls: Controls,
    line: Stages,
    release: Floats,
    price: Floats,
    change_cost: float,
) -> Descent:
    """`release` is the most kinetic energy at each node at which the air may come off."""
    ceiling = np.maximum(line.ceiling, SLOWEST_MPS**2 / 2)
    under = 1 - np.sqrt((release / ceiling).clip(0.0, 1.0))
    dip = price * DIP_SHARE * controls.recharge_s * under
    least = controls.air_levels.item(1) * train.air
    lasts_s = controls.air_delay_s + max(controls.slowest_s, controls.air_delay_s)
    wasted = WASTED_SHARE * train.regen_credit * least * lasts_s * np.sqrt(2 * ceiling)
    application = APPLICATION_CHANGES * change_cost + wasted
    costs = np.array([price, application, dip + RELEASE_CHANGES * change_cost, release])
    return Descent(_excess(train, line._replace(ceiling=ceiling), least, costs), ceiling, dip)


@kernel
def _excess(train: Dynamics, line: Stages, least: float, costs: Grid) -> Grids:
    price, application, releasing, release = costs[0], costs[1], costs[2], costs[3]
    excess = np.zeros((len(line.ceiling), FREE, CELLS + 1))
    value, ahead = np.empty((FREE + 1, CELLS + 1)), np.empty((FREE + 1, CELLS + 1))
    for cell in range(CELLS + 1):
        for state in range(FREE + 1):
            ahead[state, cell] = -train.regen_credit * line.ceiling[-1] * cell / CELLS
    for stage in range(len(line.grade) - 1, -1, -1):
        run_m, top = line.position_m[stage + 1] - line.position_m[stage], line.ceiling[stage + 1]
        per_top = 1.0 / top
        for cell in range(CELLS + 1):
            kinetic = line.ceiling[stage] * cell / CELLS
            speed_mps = max(speed_of(kinetic), SLOWEST_MPS)
            pull = run_m * most_force(train, line, stage, TRACTION, speed_mps)[0]
            hold = run_m * most_force(train, line, stage, DYNAMIC, speed_mps)[0]
            coasted = kinetic - run_m * (resistance(train, speed_mps) + line.grade[stage])
            time_cost, free = price[stage] * run_m / speed_mps, math.inf
            for state in range(FREE):
                reached, best = coasted - run_m * least * state, math.inf
                for work in pull, 0.0, -hold, kinetic - reached:
                    done = max(min(work, pull, top - reached), -hold)
                    cost = done * (train.traction_cost if done > 0.0 else train.regen_credit)
                    share = (reached + done) * per_top
                    best = min(best, cost + _at(ahead, state, share))
                    free = min(free, cost + _at(ahead, FREE, share))
                value[state, cell] = best + time_cost
            value[FREE, cell] = free + time_cost
            held = coasted - hold <= top  # or else the air must go on, or go deeper
            off, on = value[OFF, cell] if held else math.inf, value[ON, cell]
            value[OFF, cell] = min(off, on + application[stage])
            value[ON, cell] = min(on, off + releasing[stage]) if kinetic <= release[stage] else on
            for state in range(FREE):
                excess[stage, state, cell] = value[state, cell] - value[FREE, cell]
        value, ahead = ahead, value
    return excess


@inlined
def _at(table: Grid, row: int, share: float) -> float:
    """A row's value at a share of the ceiling."""
    place = min(max(share * CELLS, 0.0), CELLS - 1e-9)
    cell = int(place)
    below = table[unsigned(row), unsigned(cell)]
    return float(below + (place - cell) * (table[unsigned(row), unsigned(cell + 1)] - below))


@inlined
def air_to_go(controls: Controls, descent: Descent, node: int, motion: Motion) -> float:
    """What the air brake will cost a run from a node on, beyond what the table allows for."""
    if len(descent.excess) == 0:
        return 0.0
    state, share = int(motion.handle > 0.0), 0.5 * motion.speed_mps**2 / descent.ceiling[node]
    recharging = max(motion.charged_s - motion.time_s, 0.0) / controls.recharge_s * (state == OFF)
    return float(_at(descent.excess[node], state, share) + descent.dip[node] * recharging**2)
