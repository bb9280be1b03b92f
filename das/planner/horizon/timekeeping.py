"""The price of time, from one solve of the long table to the next.

One price for the whole trip is cheapest. Late in a trip the train has little say in its arrival, so
a few seconds either way would send the price to nothing or to flat out. Time that comes cheap is
therefore kept in hand, and a few seconds of lateness are let go before they are bought dearly.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from das.guard.doubt import Doubt
from das.model.timetable import TimingPoint
from das.model.units import DAY, Floats
from das.planner.table.pricing import CRAWLING, FLAT_OUT, SLOWEST_PRICE
from das.planner.table.schedule import Schedule

# Time is cheap or dear when the logarithm of its price is this far from the first that was found.
CHEAP, DEAR = -1.5, 0.3
# This share of the time to the stop is kept in hand: a descent on the air can lose so much.
IN_HAND = 0.06
GRACE = 0.8  # of a slow driver's time, so that he still counts as on time
# Near a stop the logarithm of the price stays within this of where it was. A few seconds could be
# gained or lost there only by braking harshly.
NEAR_STOP_SPREAD = -1.0, 1.5
LASTING_M = 15_000.0  # a doubt that has lasted over so much line is expected on the rest of it

Points = list[tuple[int, TimingPoint]]  # each at its node
Scheduling = Callable[[Points, tuple[float, float]], Schedule]  # within bounds on the first price


@dataclass(frozen=True, eq=False)
class Forecast:
    """The rest of the trip as the table has it, with the time that a driver loses."""

    position_m: Floats
    speed_mps: Floats
    time_s: Floats
    lost_s: Floats  # the part of that time which a driver loses
    arrivals_s: list[float]  # at each timing point left

    def allowing(self, points: Points, at_m: Floats) -> Points:
        """The points, each due earlier by the time that will be lost on the way."""
        places_m = at_m[[0, *(node for node, _ in points)]]
        here_s, *there_s = np.interp(places_m, self.position_m, self.lost_s)
        return [
            (node, _sooner(point, float(lost - here_s)))
            for (node, point), lost in zip(points, there_s, strict=True)
        ]


@dataclass
class Timekeeper:
    """What the solves so far have found. Every price is a logarithm."""

    log_price: float | None = None  # on the last span, and the next solve's first guess
    guessing: bool = False  # the train may be better than is planned for, so time gets no dearer
    _first: float | None = None
    _approach: float | None = None  # before the train was near its stop
    _usual: tuple[float, Doubt] | None = None  # with the place

    def carried_over(self, same_stop: bool) -> "Timekeeper":
        """For another course. What time is usually worth holds while the next stop does."""
        return replace(self, _first=self._first if same_stop else None, _approach=None)

    def usual_doubt(self, position_m: float, doubt: Doubt) -> Doubt:
        """The doubt to expect for the rest of the trip. A surprise widens it only for a while."""
        since_m, usual = self._usual or (position_m, doubt)
        share = min(abs(position_m - since_m) / LASTING_M, 1.0)
        pairs = zip(usual, doubt, strict=True)
        self._usual = (
            position_m,
            Doubt(*(min(now, was + share * (now - was)) for was, now in pairs)),
        )
        return self._usual[1]

    def schedule(
        self, solved: Scheduling, points: Points, now_s: float, near_stop: bool, driver_s: float
    ) -> Schedule:
        (node, point), *later = points
        low, high, settled = CRAWLING, FLAT_OUT, False
        if self._approach is not None and self._first is not None:
            usual = max(self._approach, self._first + CHEAP)  # time that was free may be lost yet
            if settled := near_stop and point.stop:
                low, high = self._approach + NEAR_STOP_SPREAD[0], usual + NEAR_STOP_SPREAD[1]
            elif self.guessing:
                high = usual
        schedule = solved(points, (low, high))
        found = schedule.gates[1].log_price
        self._first = found if self._first is None else self._first
        cheap = max(self._first + CHEAP, SLOWEST_PRICE)
        dear = max(self._first, cheap) + DEAR
        if point.stop and found < cheap and not settled:
            hand_s = IN_HAND * min(point.latest_s - now_s, DAY)
            schedule = solved([(node, _sooner(point, hand_s)), *later], (low, cheap))
        elif point.stop and found > dear and driver_s:
            graced = _sooner(point, -GRACE * driver_s)
            schedule = solved([(node, graced), *later], (min(max(dear, low), high), high))
        self.log_price = schedule.gates[-1].log_price
        if not settled:
            self._approach = max(schedule.gates[1].log_price, SLOWEST_PRICE - NEAR_STOP_SPREAD[0])
        return schedule


def _sooner(point: TimingPoint, by_s: float) -> TimingPoint:
    times = point.earliest_s - by_s, point.latest_s - by_s, point.leave_s - by_s
    return replace(point, earliest_s=times[0], latest_s=times[1], leave_s=times[2])
