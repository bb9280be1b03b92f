"""What the long table tells the horizon about the next few kilometres."""

from typing import NamedTuple

import numpy as np

from das.compiled import inlined
from das.model.units import Floats
from das.planner.table.stages import Stages
from das.planner.table.worth import CAPACITY, KINETIC, WORTH

# Beyond the table's speeds the value goes on at these slopes, in joules for a joule: steep enough
# that a way back inside is always preferred.
BELOW_FLOOR, ABOVE_CEILING = 10.0, 3.0


class Guide(NamedTuple):
    """It ends at the next stop, if that is in reach."""

    line: Stages
    curves: Floats  # [node, KINETIC or WORTH, point]
    limit_mps: Floats  # from each node on, less the standing margin
    air_above_mps: Floats  # by node: above this speed the dynamic brake alone may not do
    price: Floats  # of time from each node on, in watts for each kilogram
    first: int  # node 0 among the course's nodes
    ends_at_stop: bool
    stop_leeway_m: float  # either side of the last node
    due_s: float  # when the table expects the train at the last node
    planned_air: float  # the share of full service that is no cause for concern
    change_cost: float  # of one change of advice, in joules for each kilogram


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
def cost_to_go(guide: Guide, node: int, gained: Floats, kinetic: float) -> float:
    """The cost of the rest of the trip from a node, up to a constant."""
    curves = guide.curves
    floor, ceiling = curves[node, KINETIC, 0], curves[node, KINETIC, CAPACITY - 1]
    if kinetic <= floor:
        return float(max(BELOW_FLOOR, curves[node, WORTH, 1]) * (floor - kinetic))
    if kinetic >= ceiling:
        slope = ABOVE_CEILING * (1.0 + guide.change_cost)
        return float(slope * (kinetic - ceiling) - gained[CAPACITY - 1])
    index, half = 0, CAPACITY // 2
    while half:
        index += half * (curves[node, KINETIC, index + half] < kinetic)
        half //= 2
    into = kinetic - curves[node, KINETIC, index]
    share = into / (curves[node, KINETIC, index + 1] - curves[node, KINETIC, index])
    worth, then = curves[node, WORTH, index], curves[node, WORTH, index + 1]
    return float(-gained[index] - into * (worth + 0.5 * share * (then - worth)))


@inlined
def node_before(guide: Guide, position_m: float) -> int:
    """The start of the stage that holds a position, or of the nearest one."""
    stage = int(np.searchsorted(guide.line.position_m, position_m, "right")) - 1
    return min(max(stage, 0), len(guide.line.grade) - 1)
