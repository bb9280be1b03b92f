"""When the driver takes in what the screen says."""

import math
from collections import deque

import numpy as np

from firmware_sim.drivers.levers import INSTANT_S, Order

STALE_S = 5.0  # advice that is not repeated for so long has gone from the screen
ANNOUNCED_S = 10.0  # a driver is ready for a change that has been announced for so long
READY_REACTION_S = 2.0  # and then takes this long; assumed
REACTION_SPREAD = 0.5  # of the logarithm of a reaction time that varies; assumed


class Attention:
    """Advice is taken in a reaction time after it is shown, and in the order shown."""

    def __init__(self, reaction_s: float, slowest_s: float | None, seed: int) -> None:
        self._usual_s, self._slowest_s, self._lag_s = reaction_s, slowest_s, reaction_s
        self._random = np.random.default_rng([seed, 7])
        self._unread: deque[tuple[float, Order | None]] = deque()
        self._shown: Order | None = None
        self._taken: Order | None = None
        self._stale_s = -math.inf
        self._coming: Order | None = None
        self._ready_s = math.inf
        self.changes = 0

    def expect(self, now_s: float, coming: Order | None) -> None:
        """The screen announces this as the next advice, or announces nothing."""
        if _gist(coming) != _gist(self._coming):
            self._coming, self._ready_s = coming, now_s + ANNOUNCED_S

    def see(self, now_s: float, advice: Order | None) -> None:
        if _gist(advice) != _gist(self._shown):
            self.changes += bool(advice and self._shown)
            self._lag_s = self._reaction_s(now_s, advice)
        self._shown = advice
        self._unread.append((now_s + self._lag_s, advice))

    def advice(self, now_s: float) -> Order | None:
        while self._unread and self._unread[0][0] <= now_s + INSTANT_S:
            taken_s, self._taken = self._unread.popleft()
            self._stale_s = taken_s + STALE_S
        return self._taken if self._unread or now_s < self._stale_s else None

    def _reaction_s(self, now_s: float, advice: Order | None) -> float:
        if self._slowest_s is None:
            return self._usual_s
        quickest_s = min(READY_REACTION_S, self._usual_s, self._slowest_s)
        if advice and _gist(advice) == _gist(self._coming) and now_s >= self._ready_s:
            return quickest_s
        drawn_s = self._usual_s * self._random.lognormal(0.0, REACTION_SPREAD)
        return min(max(drawn_s, quickest_s), self._slowest_s)


def _gist(order: Order | None) -> object:
    return order and order.gist
