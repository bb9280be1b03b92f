"""What the long table tells the horizon about the next few kilometres."""

import math
from typing import NamedTuple

import numpy as np

from das.compiled import inlined
from das.model.dynamics.train import DYNAMIC, Dynamics
from das.model.units import Floats, Grid, Grids
from das.planner.horizon.descent import NO_DESCENT, Descent
from das.planner.horizon.margins import sagged
from das.planner.horizon.weights import ABOVE_CEILING, BELOW_FLOOR, CHANGE_S, LEAST_CHANGE_COST
from das.planner.table.envelopes import braking_curves
from das.planner.table.pricing import cap_at, price_at
from das.planner.table.schedule import Schedule
from das.planner.table.stages import Stages, part
from das.planner.table.worth import CAPACITY, KINETIC, WORTH

SURE_DYNAMIC = 0.8  # where this much of the dynamic brake would not do, the air is considered
FAR_OVER_MPS = 0.8  # and so it is anywhere this far over a limit
CAP_STEP_MPS = 0.5  # a train with time to kill is held to a speed in such steps
GENTLE_SHARE, EASING_AFTER_S = 0.15, 10.0  # and is brought down to it on so much dynamic brake


class Mark(NamedTuple):
    """The window's last node."""

    stops: bool
    leeway_m: float  # either side of it
    due_s: float  # when the table expects the train to stop there
    holding_air: float  # what keeps the train there


class Reach(NamedTuple):
    """How far the horizon looks, and how closely."""

    beats: float
    stride_beats: float  # the first stride
    growth: float  # of the time ahead, which is added to that
    fine_m: float  # the course is laid in fine stages this far. Half of it is always in sight
    calm: float  # the share of a change's cost that is charged where handling is not at stake


class Window(NamedTuple):
    """It ends at the next stop, if that is in reach."""

    line: Stages  # its ceiling is over the table's by the sag
    curves: Grids  # [node, KINETIC or WORTH, point]
    limit_mps: Floats  # from each node on, less the standing margin
    air_above_mps: Floats  # by node: above this speed the dynamic brake alone may not do
    price: Floats  # of time from each node on, in watts for each kilogram
    first: int  # node 0 among the course's nodes
    mark: Mark
    dead_m: Grid  # [span, from or to]: where the line has no power for the train
    planned_air: float  # the share of full service that is no cause for concern
    change_cost: float  # of one change of advice, in joules for each kilogram
    calm: float = 1.0
    descent: Descent = NO_DESCENT


def window_from(
    schedule: Schedule,
    first: int,
    limit_mps: Floats,
    sag_mps: float,
    mark: Mark,
    dead_m: Grid,
) -> Window:
    """The window over as many nodes as there are limits, under which the table has run by
    `sag_mps`. `first` is its place in the course."""
    last = len(limit_mps) - 1
    train, line, gates = schedule.train, part(schedule.line, 0, last), schedule.gates[1:]
    line.ceiling[:] *= (limit_mps / sagged(limit_mps, sag_mps)) ** 2
    spans = np.searchsorted([gate.node for gate in gates], np.arange(last), "right")
    spans = np.append(spans, spans[-1])
    price = np.array([price_at(gate.log_price) for gate in gates[: spans[-1] + 1]])[spans]
    cap = np.array([cap_at(gate.log_price) for gate in gates[: spans[-1] + 1]])[spans]
    start, run_m = schedule.kinetic[0], line.position_m - line.position_m[0]
    easing = GENTLE_SHARE * train.effort[DYNAMIC].max() + train.davis_a
    eased = np.minimum(start - easing * (run_m - EASING_AFTER_S * math.sqrt(2 * start)), start)
    capped_mps = np.sqrt(2 * np.maximum(np.maximum(cap, eased), schedule.kinetic[: last + 1]))
    limit_mps = np.minimum(limit_mps, CAP_STEP_MPS * np.ceil(capped_mps / CAP_STEP_MPS + 0.5))
    if last == len(schedule.line.grade) and not mark.stops:
        line.ceiling[-1] = schedule.line.ceiling[-1]
        limit_mps[-1] = math.sqrt(2 * line.ceiling[-1])
    return Window(
        line,
        schedule.policy.curves,
        limit_mps,
        _air_above_mps(train, line, limit_mps),
        price,
        first,
        mark,
        dead_m[
            (dead_m[:, 1] > line.position_m[0] - run_m[-1])
            & (dead_m[:, 0] < line.position_m[-1] + run_m[-1])
        ],
        max(float(line.air.max() / max(train.air, 1e-9)), mark.holding_air * mark.stops) + 1e-3,
        max(CHANGE_S * float(price[0]), LEAST_CHANGE_COST),
    )


def _air_above_mps(train: Dynamics, line: Stages, limit_mps: Floats) -> Floats:
    airless = line._replace(air=np.zeros_like(line.air), ceiling=limit_mps**2 / 2)
    airless.ceiling[-1] = line.ceiling[-1]
    braking_curves(train._replace(effort=train.effort * SURE_DYNAMIC), airless)
    speed_mps: Floats = np.sqrt(2 * airless.ceiling)
    return speed_mps + FAR_OVER_MPS * (speed_mps > limit_mps - 1e-6)


@inlined
def integrate(curve: Floats, gained: Floats) -> None:
    """Fill in the value at each point of a worth curve, over that at its floor."""
    gained[0] = 0.0
    for index in range(1, CAPACITY):
        mean = 0.5 * (curve[WORTH, index] + curve[WORTH, index - 1])
        gained[index] = gained[index - 1] + mean * (
            curve[KINETIC, index] - curve[KINETIC, index - 1]
        )


@inlined
def cost_to_go(window: Window, node: int, gained: Floats, kinetic: float) -> float:
    """The cost of the rest of the trip from a node, up to a constant."""
    curves = window.curves
    floor, ceiling = curves[node, KINETIC, 0], curves[node, KINETIC, CAPACITY - 1]
    if kinetic <= floor:
        return float(max(BELOW_FLOOR, curves[node, WORTH, 1]) * (floor - kinetic))
    over = max(kinetic - max(window.line.ceiling[node], ceiling), 0.0)
    within, index, half = min(kinetic, ceiling), 0, CAPACITY // 2
    while half:
        index += half * (curves[node, KINETIC, index + half] < within)
        half //= 2
    into = within - curves[node, KINETIC, index]
    share = into / max(curves[node, KINETIC, index + 1] - curves[node, KINETIC, index], 1e-300)
    worth = curves[node, WORTH, index]
    rise = share * (curves[node, WORTH, index + 1] - worth)
    # In the sag, speed is worth what it is at the table's ceiling.
    in_sag = (kinetic - over - within) * min(worth + rise, ABOVE_CEILING)
    value = gained[index] + into * (worth + 0.5 * rise) + in_sag
    return float(ABOVE_CEILING * (1.0 + window.change_cost) * over - value)


@inlined
def node_before(window: Window, position_m: float) -> int:
    """The start of the stage that holds a position, or of the nearest one."""
    stage = int(np.searchsorted(window.line.position_m, position_m, "right")) - 1
    return min(max(stage, 0), len(window.line.grade) - 1)
