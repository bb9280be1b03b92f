"""The search for the price of time at which a span takes just as long as it may.

The unknown is the pace: the logarithm of the price, in watts for each kilogram of inertia. Below
the slowest price time is free and the train still early, so the pace caps its speed instead.
"""

import math
from collections.abc import Callable

SLOWEST_PRICE = math.log(1e-5)  # a train on the level then holds about 1 km/h
FLAT_OUT = math.log(1e7)  # it then coasts for less than one stage
CRAWLING = SLOWEST_PRICE - 10  # the cap is then below any floor
UNCAPPED_KINETIC = 3000.0  # 280 km/h
LONGEST_STRIDE = 3.0  # in pace, until the answer is bracketed
MOST_TRIALS = 40


def price_at(pace: float) -> float:
    return math.exp(max(pace, SLOWEST_PRICE))


def cap_at(pace: float) -> float:
    return UNCAPPED_KINETIC * math.exp(pace - SLOWEST_PRICE) if pace < SLOWEST_PRICE else math.inf


def find_pace(
    duration_s: Callable[[float], float],
    allowed_s: float,
    fastest_s: float,
    tolerance_s: float,
    guess: float,
    top: float,
) -> float:
    """The pace that is on time or at most `tolerance_s` early, up to `top`; the last one tried.

    The logarithm of the time over the fastest is nearly linear in pace, so secants converge in a
    few trials; bisection takes over when they leave the bracket.
    """
    spare_s = allowed_s - tolerance_s / 2 - fastest_s
    if spare_s <= 0:
        duration_s(top)
        return top
    slow, fast = -math.inf, math.inf
    pace, slope, previous = min(max(guess, CRAWLING), top), -1.0, None
    for _ in range(MOST_TRIALS):
        late_s = duration_s(pace) - allowed_s
        if -tolerance_s <= late_s <= 0 or pace == (top if late_s > 0 else CRAWLING):
            return pace
        slow, fast = (pace, fast) if late_s > 0 else (slow, pace)
        if fast - slow < 1e-6:
            break
        miss = math.log(max((late_s + allowed_s - fastest_s) / spare_s, 1e-3))
        if previous is not None:
            slope = min((miss - previous[1]) / (pace - previous[0]), -1e-9)
        previous = pace, miss
        pace += min(max(-miss / slope, -LONGEST_STRIDE), LONGEST_STRIDE)
        pace = min(max(pace if slow < pace < fast else (slow + fast) / 2, CRAWLING), top)
    pace = min(fast, top)
    duration_s(pace)
    return pace
