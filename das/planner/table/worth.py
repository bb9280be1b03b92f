"""The slope of the value function at one node: what a joule of kinetic energy is worth there.

A curve is a polyline in two rows, KINETIC rising and WORTH falling, from the floor to the
ceiling. Two points at one kinetic energy are a kink of the value function, which a grid of speeds
would smear.
"""

import numpy as np
from numpy.typing import NDArray

from das.compiled import inlined
from das.model.dynamics.train import unsigned
from das.model.units import Floats

KINETIC, WORTH = 0, 1
THIN_ABOVE, THIN_TO = 42, 32  # points; twice as many gains about 0.01% of the energy
CAPACITY = 64  # a stage adds at most 22 points, and this is a whole number of vectors
LANES = 8  # loops run to a multiple of this, so that no scalar remainder is left
PRICELESS = 1e3  # the worth at the floor, far above what any traction costs


def end_curve(kinetic: float) -> Floats:
    """The curve at a node that must be reached at one speed."""
    return np.array([[kinetic, kinetic], [PRICELESS, 0.0]])


@inlined
def crossing(curve: Floats, start: int, count: int, worth: float) -> tuple[int, float]:
    """The first point from `start` at or below a worth, and where the curve passes that worth."""
    index = start
    while index < count - 1 and curve[WORTH, unsigned(index)] > worth:
        index += 1
    above, below = curve[WORTH, index - 1], curve[WORTH, index]
    share = (above - worth) / max(above - below, 1e-300)
    left = curve[KINETIC, index - 1]
    return index, left + min(max(share, 0.0), 1.0) * (curve[KINETIC, index] - left)


@inlined
def clip(source: Floats, count: int, floor: float, ceiling: float, curve: Floats) -> int:
    """Copy the part of `source` between floor and ceiling, closed by an upright at each end."""
    first, last = 0, count
    while first < count and source[KINETIC, first] <= floor:
        first += 1
    while last > first and source[KINETIC, last - 1] >= ceiling:
        last -= 1
    at_floor = _worth_before(source, first, count, floor)
    kept = 0
    if at_floor < PRICELESS:
        kept = put(curve, kept, floor, PRICELESS)
    kept = put(curve, kept, floor, at_floor)
    kept = copy(source, first, last, curve, kept)
    at_ceiling = _worth_before(source, last, count, ceiling)
    kept = put(curve, kept, ceiling, at_ceiling)
    return put(curve, kept, ceiling, 0.0) if at_ceiling > 0.0 else kept


@inlined
def thin(
    curve: Floats,
    count: int,
    tolerance: float,
    costs: Floats,
    matters: NDArray[np.bool_],
) -> tuple[int, float]:
    """Drop the points that matter least, and give the tolerance to try next time.

    The box that two neighbours span bounds the error in value between them. It is measured
    relative to the kinetic energy, and counts less where the worth is far above any threshold.
    The points beside the thresholds, whose worths are `costs`, stay: they fix the speeds held.
    No pass drops two neighbours, so no point's fate waits on the arithmetic of the last.
    """
    tolerance *= 0.6
    while count > THIN_TO and tolerance < 1e9:
        tolerance *= 1.4
        for index in range(CAPACITY - LANES):
            low, left = curve[KINETIC, index], curve[WORTH, index]
            high, right = curve[KINETIC, index + 2], curve[WORTH, index + 2]
            scale = (low + high + 1.0) * (1.0 + abs(left)) * (1.0 + abs(right))
            matters[index + 1] = (high - low) * abs(left - right) > tolerance * scale
        for cost in costs:
            for index in range(CAPACITY - LANES):
                matters[index + 1] |= (curve[WORTH, index] > cost) & (
                    cost >= curve[WORTH, index + 2]
                )
        kept, dropped = 1, False
        for index in range(1, count - 1):
            put(curve, kept, curve[KINETIC, unsigned(index)], curve[WORTH, unsigned(index)])
            stays = dropped | matters[unsigned(index)]
            kept, dropped = kept + stays, not stays
        count = put(curve, kept, curve[KINETIC, count - 1], curve[WORTH, count - 1])
    return count, max(tolerance, 1e-9)


@inlined
def put(curve: Floats, index: int, kinetic: float, worth: float) -> int:
    curve[KINETIC, unsigned(index)] = kinetic
    curve[WORTH, unsigned(index)] = worth
    return index + 1


@inlined
def copy(source: Floats, first: int, last: int, curve: Floats, to: int) -> int:
    for index in range(first, last):
        to = put(curve, to, source[KINETIC, unsigned(index)], source[WORTH, unsigned(index)])
    return to


@inlined
def _worth_before(curve: Floats, index: int, count: int, kinetic: float) -> float:
    """The worth at a kinetic energy that lies just before point `index`."""
    if index == 0 or index == count:
        return float(curve[WORTH, min(index, count - 1)])
    left, right = curve[KINETIC, index - 1], curve[KINETIC, index]
    share = (kinetic - left) / max(right - left, 1e-300)
    return float(curve[WORTH, index - 1] + share * (curve[WORTH, index] - curve[WORTH, index - 1]))
