"""The search for the price of time at which a span takes just as long as it may.

The unknown is the logarithm of the price, in watts for each kilogram of inertia. Below the slowest
price time is free and the train still early, so the same unknown caps its speed instead.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from das.compiled import kernel
from das.model.dynamics.train import speed_of
from das.model.units import Floats

SLOWEST_PRICE = math.log(1e-5)  # a train on the level then holds about 1 km/h
FLAT_OUT = math.log(1e7)  # it then coasts for less than one stage
CRAWLING = SLOWEST_PRICE - 10  # the cap is then below any floor
UNCAPPED_KINETIC = 3000.0  # 280 km/h
LONGEST_STEP = 3.0  # in the logarithm of the price
MOST_GROWTH = 10.0  # of one step over the last: two near trials may show no slope at all
USUAL_SLOPE = -1.3  # of the logarithm of spare time against that of the price
# Misses are shares of the spare time. Two runs this far apart blend with a waste of under 0.02% of
# the energy, and the blend still has their shape.
WIDEST_BLEND = 0.12
# A trial aims beyond the time allowed by this share of the last miss, and this much more, so that
# the two runs lie on either side of it although the slope is known only roughly.
BEYOND_SHARE, BEYOND = 0.25, 0.01
ROUGHLY = 0.5  # long strides serve until a trial misses by less
A_JUMP = 1e-3  # two runs this near in price have nothing between them
ACROSS_STRIDES = 0.08  # trials on other strides show the slope only if their prices differ by more
MOST_TRIALS, BLENDING_STEPS = 40, 50
BLENDED = 1e-5  # of the time: one more step then leaves nothing to mend


def price_at(log_price: float) -> float:
    return math.exp(max(log_price, SLOWEST_PRICE))


def cap_at(log_price: float) -> float:
    below = log_price - SLOWEST_PRICE
    return UNCAPPED_KINETIC * math.exp(below) if below < 0 else math.inf


class PriceTrial(NamedTuple):
    log_price: float
    duration_s: float
    kinetic: Floats  # at each node of the span


NONE_SLOWER = PriceTrial(-math.inf, math.inf, np.empty(0))
NONE_FASTER = PriceTrial(math.inf, -math.inf, np.empty(0))


@dataclass
class PriceSearch:
    """The logarithm of the time over the fastest is nearly linear in that of the price, so secants
    converge in a few trials. What one search has learnt is where the next begins."""

    position_m: Floats  # of the span's nodes
    allowed_s: float
    fastest_s: float
    tolerance_s: float  # the run may be so much early
    bottom: float  # the least logarithm of the price
    top: float  # and the greatest
    guess: float
    slope: float = USUAL_SLOPE

    def __post_init__(self) -> None:
        self._aim_s = self.allowed_s - self.tolerance_s / 2
        self._spare_s = self._aim_s - self.fastest_s
        self._last: tuple[float, float] | None = None  # the last price tried, and its miss

    def find(self, run: Callable[[float], PriceTrial]) -> PriceTrial:
        """The run that is on time. Time jumps a little with the price, so the last step blends a
        late run with an early one."""
        if self._spare_s <= 0:
            return run(self.top)
        for trial, slow, fast in self._trials(run, BEYOND_SHARE, BEYOND):
            if self._final(trial):
                return trial
            near = slow.duration_s - fast.duration_s < WIDEST_BLEND * self._spare_s
            if near or fast.log_price - slow.log_price < A_JUMP:
                runs = slow.kinetic, fast.kinetic
                share, kinetic = _blend(self.position_m, *runs, slow.duration_s, self._aim_s)
                log_price = fast.log_price + share * (slow.log_price - fast.log_price)
                return PriceTrial(log_price, self._aim_s, kinetic)
        return run(min(fast.log_price, self.top))

    def approach(self, run: Callable[[float], PriceTrial]) -> None:
        """Try prices until one is roughly right, for a better guess and slope."""
        if self._spare_s <= 0:
            run(self.top)
            return
        for trial, slow, fast in self._trials(run, 0.0, 0.0):
            if self._final(trial):
                self.guess = trial.log_price
                return
            if abs(self._miss(trial)) < ROUGHLY or fast.log_price - slow.log_price < A_JUMP:
                return

    def _trials(
        self, run: Callable[[float], PriceTrial], beyond_share: float, beyond: float
    ) -> Iterator[tuple[PriceTrial, PriceTrial, PriceTrial]]:
        """Each trial, with the nearest so far that is late and the nearest that is not."""
        slow, fast, apart = NONE_SLOWER, NONE_FASTER, ACROSS_STRIDES
        for _ in range(MOST_TRIALS):
            tried = min(max(self.guess, self.bottom), self.top)
            trial, longest = run(tried), LONGEST_STEP
            slow, fast = (trial, fast) if trial.duration_s > self.allowed_s else (slow, trial)
            miss = self._miss(trial)
            if self._last and (moved := abs(tried - self._last[0])) > apart:
                self.slope = min((miss - self._last[1]) / (tried - self._last[0]), -1e-9)
                longest = min(longest, MOST_GROWTH * moved)
            self._last, apart = (tried, miss), 10 * A_JUMP
            if abs(miss) * (1 + beyond_share) + beyond < WIDEST_BLEND:
                miss += beyond_share * miss + math.copysign(beyond, miss)
            self.guess = tried + min(max(-miss / self.slope, -longest), longest)
            if not slow.log_price < self.guess < fast.log_price:
                self.guess = (slow.log_price + fast.log_price) / 2
            yield trial, slow, fast

    def _miss(self, trial: PriceTrial) -> float:
        return math.log(max((trial.duration_s - self.fastest_s) / self._spare_s, 1e-3))

    def _final(self, trial: PriceTrial) -> bool:
        """Whether it is on time, or no price is left that would bring it nearer."""
        late_s = trial.duration_s - self.allowed_s
        last = self.top if late_s > 0 else self.bottom
        return -self.tolerance_s <= late_s <= 0 or trial.log_price == last


@kernel
def _blend(
    position_m: Floats, slow: Floats, fast: Floats, slow_s: float, aim_s: float
) -> tuple[float, Floats]:
    """The share of the slow run in the blend that takes `aim_s`, and that blend.

    Force is linear in kinetic energy, so a blend is possible. Time is convex in it, so each step
    of false position comes nearer and none is late.
    """
    share, kinetic, speed_mps = 0.0, fast.copy(), np.empty(len(fast))
    for _ in range(BLENDING_STEPS):
        for node in range(len(fast)):
            speed_mps[node] = speed_of(kinetic[node])
        time_s = 0.0
        for node in range(len(fast) - 1):
            run_m = position_m[node + 1] - position_m[node]
            time_s += 2 * run_m / (speed_mps[node] + speed_mps[node + 1])
        share += (1 - share) * max(aim_s - time_s, 0.0) / (slow_s - time_s)
        for node in range(len(fast)):
            kinetic[node] = fast[node] + share * (slow[node] - fast[node])
        if aim_s - time_s < BLENDED * aim_s:
            break
    return share, kinetic
