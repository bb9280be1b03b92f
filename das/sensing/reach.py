"""What a train could have done: the one judge of fixes, for the cab and for recordings alike.

It knows nothing of any one train, so a wrong train file cannot mislead it.
"""

import math
from dataclasses import dataclass

from das.model.units import Floats

HARDEST_MPS2 = 2.0  # above any train's emergency braking
KEENEST_MPS2 = 1.5  # above any train's acceleration
FASTEST_MPS = 100.0  # above any train in service
FIX_ERROR_M = 15.0  # five sigmas of an ordinary fix
LONGEST_STRIDE_S = 2.5  # between two speeds, for the distance run to follow from them


def least_run_m(speed_mps: float, time_s: float) -> float:
    """Under the hardest braking."""
    braking_s = min(time_s, speed_mps / HARDEST_MPS2)
    return (speed_mps - HARDEST_MPS2 * braking_s / 2) * braking_s


def most_run_m(speed_mps: float, time_s: float) -> float:
    """Under the keenest acceleration."""
    gaining_s = min(time_s, max(FASTEST_MPS - speed_mps, 0.0) / KEENEST_MPS2)
    return speed_mps * time_s + KEENEST_MPS2 * gaining_s * (time_s - gaining_s / 2)


def unforeseen_m(time_s: Floats) -> Floats:
    """The most by which a run can differ from the mean of its end speeds times its time."""
    return HARDEST_MPS2 * time_s**2 / 4


@dataclass(slots=True)
class Reach:
    """The places and speeds that the train may have now. At first, any."""

    least_m: float = -math.inf
    most_m: float = math.inf
    slowest_mps: float = 0.0
    fastest_mps: float = FASTEST_MPS

    @property
    def width_m(self) -> float:
        return self.most_m - self.least_m

    def run_on(self, step_s: float, speeds_mps: tuple[float, float] | None = None) -> None:
        """Let time pass. `speeds_mps` bounds the speed at the end of it, if that was measured."""
        slowest_mps, fastest_mps = speeds_mps or (
            max(self.slowest_mps - HARDEST_MPS2 * step_s, 0.0),
            min(self.fastest_mps + KEENEST_MPS2 * step_s, FASTEST_MPS),
        )
        if speeds_mps and step_s <= LONGEST_STRIDE_S:
            self.least_m += (self.slowest_mps + slowest_mps) / 2 * step_s
            self.most_m += (self.fastest_mps + fastest_mps) / 2 * step_s
        else:
            self.least_m += least_run_m(max(self.slowest_mps, 0.0), step_s)
            self.most_m += most_run_m(max(self.fastest_mps, 0.0), step_s)
        self.slowest_mps, self.fastest_mps = slowest_mps, fastest_mps

    def beyond_m(self, position_m: float, error_m: float = FIX_ERROR_M) -> float:
        """How far out of reach a fix lies. Zero if the train could be there."""
        return max(self.least_m - position_m - error_m, position_m - error_m - self.most_m, 0.0)

    def narrow(self, position_m: float, error_m: float = FIX_ERROR_M) -> None:
        """Keep the places that a fix allows too, so that fixes cannot creep off unnoticed."""
        self.least_m = max(self.least_m, position_m - error_m)
        self.most_m = min(self.most_m, position_m + error_m)

    def narrow_speed(self, speed_mps: float, error_mps: float) -> None:
        """Keep the speeds that the fixes allow too, or else the nearest one."""
        slowest_mps, fastest_mps = self.slowest_mps, self.fastest_mps
        self.slowest_mps = min(max(slowest_mps, speed_mps - error_mps), fastest_mps)
        self.fastest_mps = max(min(fastest_mps, speed_mps + error_mps), slowest_mps)

    def widen(self, by_m: float) -> None:
        self.least_m -= by_m
        self.most_m += by_m
