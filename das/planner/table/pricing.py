"""The search for the price of time at which a span takes just as long as it may.

The unknown is the logarithm of the price, in watts for each kilogram of inertia. Below the slowest
price time is free and the train still early, so the same unknown caps its speed instead.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from das.model.units import Floats

SLOWEST_PRICE = math.log(1e-5)  # a train on the level then holds about 1 km/h
FLAT_OUT = math.log(1e7)  # it then coasts for less than one stage
CRAWLING = SLOWEST_PRICE - 10  # the cap is then below any floor
UNCAPPED_KINETIC = 3000.0  # 280 km/h
LONGEST_STEP = 3.0  # in the logarithm of the price
USUAL_SLOPE = -0.9  # of the logarithm of spare time against that of the price
# A blend wastes energy as the product of its two runs' misses. With both this share of the spare
# time out, that is under 0.005%.
BLEND_WITHIN = 0.025
WIDEST_BLEND = 0.12  # of the spare time: runs further apart differ in shape
A_JUMP = 1e-3  # two runs this near in price have nothing between them
MOST_TRIALS = 40


def price_at(log_price: float) -> float:
    return math.exp(max(log_price, SLOWEST_PRICE))


def cap_at(log_price: float) -> float:
    below = log_price - SLOWEST_PRICE
    return UNCAPPED_KINETIC * math.exp(below) if below < 0 else math.inf


class Trial(NamedTuple):
    log_price: float
    duration_s: float
    kinetic: Floats  # at each node of the span


NONE_SLOWER = Trial(-math.inf, math.inf, np.empty(0))
NONE_FASTER = Trial(math.inf, -math.inf, np.empty(0))


@dataclass
class PriceSearch:
    """The logarithm of the time over the fastest is nearly linear in that of the price, so secants
    converge in a few trials. What one search has learnt is where the next begins."""

    allowed_s: float
    fastest_s: float
    tolerance_s: float  # the run may be so much early
    top: float  # the greatest logarithm of the price
    guess: float
    slope: float = USUAL_SLOPE

    def find(self, run: Callable[[float], Trial], near_enough: float = 0.0) -> Trial:
        """The run that is on time, or the first that misses by `near_enough` of the spare time.

        The time jumps a little with the price, so the last step blends a late and an early run.
        """
        aim_s = self.allowed_s - self.tolerance_s / 2
        spare_s = aim_s - self.fastest_s
        if spare_s <= 0:
            return run(self.top)
        slow, fast, previous = NONE_SLOWER, NONE_FASTER, None
        for _ in range(MOST_TRIALS):
            tried = min(max(self.guess, CRAWLING), self.top)
            trial = run(tried)
            late_s = trial.duration_s - self.allowed_s
            if -self.tolerance_s <= late_s <= 0 or tried == (self.top if late_s > 0 else CRAWLING):
                return trial
            slow, fast = (trial, fast) if late_s > 0 else (slow, trial)
            if _blendable(slow, fast, aim_s, spare_s):
                return _blend(slow, fast, aim_s)
            miss = math.log(max((trial.duration_s - self.fastest_s) / spare_s, 1e-3))
            if previous is not None and abs(tried - previous[0]) > 10 * A_JUMP:
                self.slope = min((miss - previous[1]) / (tried - previous[0]), -1e-9)
            previous = tried, miss
            good_enough = abs(miss) < near_enough
            if abs(miss) < WIDEST_BLEND and not near_enough:
                # Aim a little beyond, to get a run on the other side.
                miss += math.copysign(min(BLEND_WITHIN, BLEND_WITHIN**2 / abs(miss)) / 2, miss)
            self.guess = tried + min(max(-miss / self.slope, -LONGEST_STEP), LONGEST_STEP)
            if not slow.log_price < self.guess < fast.log_price:
                self.guess = (slow.log_price + fast.log_price) / 2
            if good_enough:
                return trial
        return run(min(fast.log_price, self.top))


def _blendable(slow: Trial, fast: Trial, aim_s: float, spare_s: float) -> bool:
    late, early = (slow.duration_s - aim_s) / spare_s, (aim_s - fast.duration_s) / spare_s
    near = late + early < WIDEST_BLEND and late * early < BLEND_WITHIN**2
    return near or fast.log_price - slow.log_price < A_JUMP


def _blend(slow: Trial, fast: Trial, aim_s: float) -> Trial:
    """Force is linear in kinetic energy and time is convex: a blend is possible, and not late."""
    share = max((aim_s - fast.duration_s) / (slow.duration_s - fast.duration_s), 0.0)
    log_price = fast.log_price + share * (slow.log_price - fast.log_price)
    return Trial(log_price, aim_s, fast.kinetic + share * (slow.kinetic - fast.kinetic))
