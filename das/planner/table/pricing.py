"""The search for the price of time at which a span takes just as long as it may.

The unknown is the pace: the logarithm of the price, in watts for each kilogram of inertia. Below
the slowest price time is free and the train still early, so the pace caps its speed instead.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from das.model.units import Floats

SLOWEST_PRICE = math.log(1e-5)  # a train on the level then holds about 1 km/h
FLAT_OUT = math.log(1e7)  # it then coasts for less than one stage
CRAWLING = SLOWEST_PRICE - 10  # the cap is then below any floor
UNCAPPED_KINETIC = 3000.0  # 280 km/h
LONGEST_STRIDE = 3.0  # in pace, until the answer is bracketed
USUAL_SLOPE = -0.9  # of the logarithm of spare time against pace
BLEND_WITHIN = 0.04  # of the spare time: a blend of two such runs wastes under 0.005%
A_JUMP = 1e-3  # two runs this near in pace have nothing between them
MOST_TRIALS = 40


def price_at(pace: float) -> float:
    return math.exp(max(pace, SLOWEST_PRICE))


def cap_at(pace: float) -> float:
    return UNCAPPED_KINETIC * math.exp(pace - SLOWEST_PRICE) if pace < SLOWEST_PRICE else math.inf


class Trial(NamedTuple):
    pace: float
    duration_s: float
    kinetic: Floats  # at each node of the span


def find_pace(
    run: Callable[[float], Trial],
    allowed_s: float,
    fastest_s: float,
    tolerance_s: float,
    guess: float,
    top: float,
) -> Trial:
    """The run that is on time or at most `tolerance_s` early, at a pace no higher than `top`.

    The logarithm of the time over the fastest is nearly linear in pace, so secants converge in a
    few trials. The time also jumps a little, so the last step blends a late and an early run.
    """
    aim_s = allowed_s - tolerance_s / 2
    spare_s = aim_s - fastest_s
    if spare_s <= 0:
        return run(top)
    slow = Trial(-math.inf, math.inf, np.empty(0))
    fast = Trial(math.inf, -math.inf, np.empty(0))
    pace, slope, previous = min(max(guess, CRAWLING), top), USUAL_SLOPE, None
    for _ in range(MOST_TRIALS):
        trial = run(pace)
        late_s = trial.duration_s - allowed_s
        if -tolerance_s <= late_s <= 0 or pace == (top if late_s > 0 else CRAWLING):
            return trial
        slow, fast = (trial, fast) if late_s > 0 else (slow, trial)
        if slow.duration_s - fast.duration_s < BLEND_WITHIN * spare_s or (
            fast.pace - slow.pace < A_JUMP
        ):
            return _blend(slow, fast, aim_s)
        miss = math.log(max((trial.duration_s - fastest_s) / spare_s, 1e-3))
        if previous is not None and abs(pace - previous[0]) > 10 * A_JUMP:
            slope = min((miss - previous[1]) / (pace - previous[0]), -1e-9)
        previous = pace, miss
        # Once near, aim a little beyond, to get a run on the other side.
        beyond = math.copysign(BLEND_WITHIN / 8, miss) * (abs(miss) < BLEND_WITHIN)
        pace += min(max(-(miss + beyond) / slope, -LONGEST_STRIDE), LONGEST_STRIDE)
        pace = pace if slow.pace < pace < fast.pace else (slow.pace + fast.pace) / 2
        pace = min(max(pace, CRAWLING), top)
    return run(min(fast.pace, top))


def _blend(slow: Trial, fast: Trial, aim_s: float) -> Trial:
    """Force is linear in kinetic energy and time is convex: a blend is possible, and not late."""
    share = max((aim_s - fast.duration_s) / (slow.duration_s - fast.duration_s), 0.0)
    pace = fast.pace + share * (slow.pace - fast.pace)
    return Trial(pace, aim_s, fast.kinetic + share * (slow.kinetic - fast.kinetic))
