"""A train that is slowing to a stand on a climb, with its levers unseen and its power not felt.

Power that is gone looks like a driver who has not taken it, and at a stand nothing tells them
apart. So the power is not counted on until the driver has started the train himself.
"""

import math

from das.sensing.reading import Estimate
from das.sensing.tracking.direction import MOVING_MPS

STALLS_WITHIN_S = 45.0  # time for a slow driver to apply the air, and for it to take hold
GAINED_MPS = 0.5  # more than the slack gives the head at a crawl
PULLED_M = 2.5  # more than the slack lets the head of a standing train move
MOVED_OFF_MPS = 4.0  # by then it has shown whether a train left its stand under power


class Stall:
    def __init__(self, made: bool) -> None:
        self._slowest_mps = 0.0 if made else math.inf  # since it was foreseen, if it has been
        self._run_m = 0.0  # since the last stand, by a measured speed

    @property
    def foreseen(self) -> bool:
        return self._slowest_mps < math.inf

    @property
    def made(self) -> bool:
        return not self._slowest_mps

    def watch(self, speed_mps: float, slowing_mps2: float, unfelt: bool) -> None:
        if speed_mps > (MOVED_OFF_MPS if self.made else self._slowest_mps + GAINED_MPS):
            self._slowest_mps = math.inf
        elif self.foreseen or (unfelt and speed_mps < slowing_mps2 * STALLS_WITHIN_S):
            self._slowest_mps = min(self._slowest_mps, speed_mps)

    def pulled_away(self, place: Estimate, lasts_s: float, held: bool) -> bool:
        """Whether a train that was `held` on a climb has moved forward, which only power does.
        At a creep the way that it moves is not known."""
        moves = place.speed_mps > MOVING_MPS and place.measured_speed_mps
        self._run_m = (
            self._run_m + bool(moves) * place.speed_mps * lasts_s if place.speed_mps else 0.0
        )
        if pulled := held and self._run_m > PULLED_M:
            self._slowest_mps = math.inf
        return pulled
