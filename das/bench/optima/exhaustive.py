"""The least-energy run in whole notches, by dynamic programming over every move of the levers.

Each tick tries every lawful move from every state. A state is dropped only if it is too late, if
no braking can save it, or if a more promising one lies in the same cell of position, speed and
levers. Cells are finest among the most promising states, and coarser down the order. States are
never rounded, so the answer is a real run, and finer cells can only hope to better it.

It keeps the limits, the caps of adhesion, couplers and comfort, the notch step, the idle pause,
the gentle force, and every rule of the air, which on a loose train waits for the slack. Unlike a
drivable plan it keeps no margin under a limit and no air in reserve, and it changes the levers as
often as it likes, though only on a tick.
"""

import math
from typing import NamedTuple

import numpy as np

from das.bench.optima.ticking import (
    SPEED_STEP_MPS,
    Rules,
    State,
    breaks_a_limit,
    handle_may_go,
    notch_may_go,
    rules_of,
    ticked,
)
from das.compiled import inlined, kernel
from das.errors import NoPlanError
from das.guard.audit import Rows
from das.model.route import Route
from das.model.train import Train
from das.model.units import KWH, Floats, Grids

SHORT_M = 1.0  # a run may stop so far short of the mark, since its levers move only on a tick
# The finest cell. It grows by GROWTH each time that another `breadth` states have been kept.
CELL_M, CELL_MPS, CELL_AIR, CELL_S, GROWTH = 0.25, 0.005, 0.02, 1.0, 1.5
# Promise is judged at these prices of time, in watts a kilogram, and on so many speeds.
PRICES_W = np.append(0.0, np.geomspace(0.02, 30.0, 31))
SPEEDS = 150
# Promise takes the levers to act at once, so time is kept for their lag. Each of these is tried.
RESERVE_TICKS = (1, 2, 4, 6)


class Reference(NamedTuple):
    energy_kwh: float
    rows: Rows


def exhaustive(
    route: Route, train: Train, time_s: float, breadth: int, short_m: float = SHORT_M
) -> Reference:
    """From rest with the brakes off to a stop at the route's end, in no more than a time."""
    rules = rules_of(route, train)
    ceiling_mps = _ceiling_mps(rules)
    to_go = _relaxed_costs(rules, ceiling_mps)
    goal = float(time_s), float(short_m), breadth
    runs = (
        _search(rules, ceiling_mps, to_go, State(), *goal, ticks * rules.tick_s)
        for ticks in RESERVE_TICKS
    )
    if not (run := min(filter(None, runs), key=lambda run: run[-1].energy, default=None)):
        raise NoPlanError(f"the exhaustive search found no run of {time_s:.1f} s")
    at_m, speed_mps, at_s, energy, notch, _, _, handle = np.array(run).T[:8]
    moves = np.append(np.diff(at_m) > 0, True)
    columns = at_m, at_s, speed_mps, np.roll(notch, -1), np.append(handle[1:], handle[-1])
    return Reference(energy[-1] * train.inertia_kg / KWH, Rows(*(c[moves] for c in columns)))


@kernel
def _search(
    rules: Rules,
    ceiling_mps: Floats,
    to_go: Grids,
    start: State,
    time_s: float,
    short_m: float,
    breadth: int,
    reserve_s: float,
) -> list[State]:
    """The states of the best run; none if there is no run."""
    kept, parents, first = [start], [-1], 0
    best, best_parent = start, -1
    while first < len(kept):
        tried, tried_from, promise = [], [], []
        for index in range(first, len(kept)):
            state = kept[index]
            for handle in rules.air_levels:
                if not handle_may_go(rules, state, handle):
                    continue
                for notch in range(state.notch - 1, state.notch + 2):
                    if not notch_may_go(rules, state, notch):
                        continue
                    after, strained = ticked(rules, state, notch, handle)
                    if strained or after.time_s > time_s or breaks_a_limit(rules, state, after):
                        continue
                    if after.speed_mps > 0.0 or after.position_m == 0.0:
                        tried.append(after)
                        tried_from.append(index)
                        aim_s = time_s - reserve_s * math.sqrt(1 - after.position_m / rules.end_m)
                        promise.append(_least_energy(rules, ceiling_mps, to_go, after, aim_s))
                    elif after.position_m >= rules.end_m - short_m and (
                        best_parent < 0 or after.energy < best.energy
                    ):
                        best, best_parent = after, index
        first, size, taken = len(kept), 1.0, {0}
        for index in np.argsort(np.array(promise)):
            cell = _cell(tried[index], size)
            if cell in taken or _doomed(rules, tried[index]):
                continue
            taken.add(cell)
            kept.append(tried[index])
            parents.append(tried_from[index])
            if (len(kept) - first) % breadth == 0:
                size *= GROWTH
                taken.clear()
                for each in range(first, len(kept)):
                    taken.add(_cell(kept[each], size))
    run = [best][: best_parent + 1]
    while best_parent >= 0:
        run.append(kept[best_parent])
        best_parent = parents[best_parent]
    return run[::-1]


@inlined
def _cell(state: State, size: float) -> int:
    """A hash of the state, in cells of so many times the finest."""
    cell = 3 * state.notch + state.side * (state.settling_s > 0.0)
    for measure in (
        state.position_m / CELL_M,
        state.speed_mps / CELL_MPS,
        state.handle / CELL_AIR,
        state.applied / CELL_AIR,
        state.settling_s / CELL_S,
        state.piping_s / CELL_S,
        state.recharging_s / CELL_S,
    ):
        cell = cell * 1_000_003 + math.ceil(measure / size)
    return cell


@inlined
def _doomed(rules: Rules, state: State) -> bool:
    """Whether the hardest braking that the rules allow would still break a limit, or overrun."""
    while state.speed_mps > 0.0:
        notch = state.notch - notch_may_go(rules, state, state.notch - 1)
        full = rules.air_levels[-1]
        handle = full if handle_may_go(rules, state, full) else state.handle
        before, state = state, ticked(rules, state, notch, handle)[0]
        if breaks_a_limit(rules, before, state):
            return True
    return False


@inlined
def _least_energy(
    rules: Rules, ceiling_mps: Floats, to_go: Grids, state: State, time_s: float
) -> float:
    """The energy of the whole run, were the levers free from here on. Each price bounds it from
    below (Lagrangian duality), so the highest of them is taken."""
    place = min(state.position_m / rules.end_m, 1 - 1e-9) * len(rules.grade)
    stage, on = int(place), place % 1.0
    top_mps = math.sqrt((1 - on) * ceiling_mps[stage] ** 2 + on * ceiling_mps[stage + 1] ** 2)
    level = min(state.speed_mps / top_mps, 1 - 1e-9) * (SPEEDS - 1)
    speed, up, least = int(level), level % 1.0, -1e30
    for price in range(len(PRICES_W)):
        here = (1 - up) * to_go[stage, speed, price] + up * to_go[stage, speed + 1, price]
        there = (1 - up) * to_go[stage + 1, speed, price] + up * to_go[stage + 1, speed + 1, price]
        least = max(least, (1 - on) * here + on * there - PRICES_W[price] * (time_s - state.time_s))
    return state.energy + least


def _ceiling_mps(rules: Rules) -> Floats:
    """At each edge of a stage, the most from which instant brakes keep the limits and the stop."""
    edges_m = np.linspace(0, rules.end_m, len(rules.grade) + 1)
    ceiling_mps = rules.limit_mps[rules.limit_from_m.searchsorted(edges_m, "right") - 1]
    ceiling_mps[-1] = 0.0
    most_dynamic = np.maximum.accumulate(-rules.motors[0, ::-1])[::-1]  # as if it did not fade
    for stage in reversed(range(len(rules.grade))):
        column = int(ceiling_mps[stage + 1] / SPEED_STEP_MPS)
        braking = rules.air + most_dynamic[column] + rules.drag[column] + rules.grade[stage]
        gain = 2 * min(braking, -rules.comfort[0]) * edges_m[1]
        ceiling_mps[stage] = min(ceiling_mps[stage], math.sqrt(ceiling_mps[stage + 1] ** 2 + gain))
    return ceiling_mps


@kernel
def _relaxed_costs(rules: Rules, ceiling_mps: Floats) -> Grids:
    """[edge, share of the ceiling, price]: the least energy and priced time to the end, if any
    notch could be had at once, and the air could take off just what is over the ceiling."""
    stages = len(rules.grade)
    to_go, run_m = np.zeros((stages + 1, SPEEDS, len(PRICES_W))), rules.end_m / stages
    for stage in range(stages - 1, -1, -1):
        top_mps = ceiling_mps[stage + 1] + 1e-9
        for speed in range(SPEEDS):
            from_mps = ceiling_mps[stage] * speed / (SPEEDS - 1)
            column = int(from_mps / SPEED_STEP_MPS)
            for row in range(len(rules.motors)):
                net = rules.motors[row, column] - rules.drag[column] - rules.grade[stage]
                to_mps = min(math.sqrt(max(from_mps**2 + 2 * net * run_m, 0.0)), top_mps)
                mean_mps = max((from_mps + to_mps) / 2, 10 * SPEED_STEP_MPS)
                net_w = rules.net_w[row, int(mean_mps / SPEED_STEP_MPS + 0.5)]
                level = min(to_mps / top_mps, 1 - 1e-9) * (SPEEDS - 1)
                below, up = int(level), level % 1.0
                for price in range(len(PRICES_W)):
                    cost = (net_w + PRICES_W[price]) * run_m / mean_mps
                    cost += (1 - up) * to_go[stage + 1, below, price]
                    cost += up * to_go[stage + 1, below + 1, price]
                    if row == 0 or cost < to_go[stage, speed, price]:
                        to_go[stage, speed, price] = cost
    return to_go
