"""Stages joined into strides, over each of which the sweep goes in one step.

A threshold matters only where the run meets it, but a run must keep every limit exactly. So the
thresholds are found on strides and spread over the stages, and the run is rolled out on the stages.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from das.compiled import inlined, kernel
from das.model.dynamics.train import DYNAMIC, TRACTION, Dynamics, effort_at, resistance, speed_of
from das.model.units import Floats
from das.planner.table.stages import Stages, most_force

Marks: TypeAlias = NDArray[np.bool_]

MOST_STAGES = 8  # in a stride
# These three are shares of the kinetic energy. Full power may add so much in a stride: with more,
# the worth curve is too coarse around the cruising speed.
MOST_GAIN = 0.5
MOST_BEND = 0.02  # the floor and ceiling may leave a straight line by so much
MOST_HUMP = 0.05  # and the change of grade may be worth so much over a stride


class Strides(NamedTuple):
    nodes: NDArray[np.int64]  # where each of this line's nodes is among those of the stages
    line: Stages


@kernel
def join(
    train: Dynamics, line: Stages, first: int, last: int, run: Floats, marked: Marks
) -> Strides:
    """The strides between two nodes, for speeds like those of `run`. Every marked node is kept."""
    nodes, count = np.zeros(last - first + 1, np.int64), 1
    nodes[0] = end = first
    while end < last:
        start, end = end, end + 1
        if not marked[end] and not _beyond_the_motors(train, line, start):
            pull = effort_at(train, TRACTION, speed_of(run[start]))[0]
            reach_m = line.position_m[start] + MOST_GAIN * run[start] / max(pull, 1e-9)
            while end < min(last, start + MOST_STAGES) and not marked[end]:
                if line.position_m[end + 1] > reach_m or not _even(line, start, end, run[end + 1]):
                    break
                if _beyond_the_motors(train, line, end):
                    break
                end += 1
        nodes[count] = end
        count += 1
    at_nodes, on_stages = np.zeros((3, count)), np.zeros((7, count - 1))
    joined = Stages(
        at_nodes[0],
        on_stages[0],
        on_stages[1:3],
        on_stages[3],
        at_nodes[1],
        at_nodes[2],
        on_stages[4],
        on_stages[5:7],
    )
    strides = Strides(nodes[:count], joined)
    _average(line, strides)
    return strides


@inlined
def spread(train: Dynamics, line: Stages, strides: Strides, known: Floats, by_node: Floats) -> None:
    """Carry a threshold from the ends of the strides to every node.

    Between them it follows the run at a steady force, so one that is a coasting curve stays so.
    """
    at_m = line.position_m
    for stride in range(len(strides.nodes) - 1):
        start, end = strides.nodes[stride], strides.nodes[stride + 1]
        kinetic, at_end = known[stride], known[stride + 1]
        by_node[end] = at_end
        if end == start + 1:
            continue
        if kinetic >= line.ceiling[start] and at_end >= line.ceiling[end]:
            for node in range(start + 1, end):
                by_node[node] = line.ceiling[node]
            continue
        run_m = at_m[end] - at_m[start]
        force = (at_end - kinetic) / run_m + strides.line.grade[stride]
        more_drag = resistance(train, speed_of(at_end)) - resistance(train, speed_of(kinetic))
        for node in range(start + 1, end):
            kinetic += (force - line.grade[node - 1]) * (at_m[node] - at_m[node - 1])
            bow = 0.5 * more_drag / run_m * (at_m[node] - at_m[start]) * (at_m[end] - at_m[node])
            by_node[node] = min(max(kinetic + bow, line.floor[node]), line.ceiling[node])


@inlined
def _beyond_the_motors(train: Dynamics, line: Stages, stage: int) -> bool:
    """Whether the ceiling needs the air here, where a slower train would regenerate more.

    The best speed is then the knee of the dynamic brake, which a long stride would step over.
    """
    if line.grade[stage] >= 0.0 or train.regen_credit == 0.0:
        return False
    speed_mps = speed_of(line.ceiling[stage])
    force, slope = most_force(train, line, stage, DYNAMIC, speed_mps)
    return bool(slope < 0.0 and force + resistance(train, speed_mps) + line.grade[stage] < 0.0)


@inlined
def _even(line: Stages, start: int, stage: int, kinetic: float) -> bool:
    """Whether the stride from node `start` may take in this stage too."""
    run_m = line.position_m[stage + 1] - line.position_m[start]
    share = (line.position_m[stage] - line.position_m[start]) / run_m
    bend = max(_bend(line.ceiling, start, stage, share), _bend(line.floor, start, stage, share))
    return bool(
        bend <= MOST_BEND * kinetic
        and abs(line.grade[stage] - line.grade[start]) * run_m <= MOST_HUMP * kinetic
        and line.live[stage] == line.live[start]
        and line.power_cap[TRACTION, stage] == line.power_cap[TRACTION, start]
        and line.power_cap[DYNAMIC, stage] == line.power_cap[DYNAMIC, start]
    )


@inlined
def _bend(values: Floats, start: int, node: int, share: float) -> float:
    """How far a node's value lies off the chord from `start` to the next node."""
    return float(abs(values[node] - values[start] - share * (values[node + 1] - values[start])))


@inlined
def _average(line: Stages, strides: Strides) -> None:
    """Give each stride the mean of its stages' forces, so that no work is lost."""
    nodes, joined = strides
    for index, node in enumerate(nodes):
        joined.position_m[index] = line.position_m[node]
        joined.floor[index], joined.ceiling[index] = line.floor[node], line.ceiling[node]
    for stride in range(len(nodes) - 1):
        start, grade, air, pull, hold = nodes[stride], 0.0, 0.0, 0.0, 0.0
        per_m = 1.0 / (joined.position_m[stride + 1] - joined.position_m[stride])
        for stage in range(start, nodes[stride + 1]):
            share = (line.position_m[stage + 1] - line.position_m[stage]) * per_m
            grade += share * line.grade[stage]
            air += share * line.air[stage]
            pull += share * line.motor_cap[TRACTION, stage]
            hold += share * line.motor_cap[DYNAMIC, stage]
        joined.grade[stride], joined.air[stride] = grade, air
        joined.motor_cap[TRACTION, stride], joined.motor_cap[DYNAMIC, stride] = pull, hold
        joined.live[stride] = line.live[start]
        for side in (TRACTION, DYNAMIC):
            joined.power_cap[side, stride] = line.power_cap[side, start]
