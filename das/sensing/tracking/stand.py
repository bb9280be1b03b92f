"""A stop, seen from fixes that stay where they are, whatever speed the receiver claims."""

from das.sensing.tracking.gauge import blend

CRAWL_MPS = 1.0  # a phone at a platform may claim up to this
NOISE_MPS = 0.25  # a receiver that claims less shows the stand by its speed
SMOOTHING_S = 4.0
STILL_M, LEFT_M = 4.0, 12.0  # one sigma of a receiver's wander, and three
CLAIMED_M = 16.0  # a train that had run so far would not have stayed within STILL_M
UNCLAIMED_S = 20.0  # with no speed at all: so long within STILL_M is under 0.2 m/s
FOLLOWING_S = 60.0  # the place of a stand follows the wander, which is slower than any crawl


class Stand:
    def __init__(self) -> None:
        self.still = self.backward = False  # the last, if the fixes left a stand that way
        self._mean_m = self._place_m = self._claimed_m = self._stood_s = 0.0

    def update(self, position_m: float, step_s: float, speed_mps: float, measured: bool) -> None:
        """Take a fix, and the speed as claimed, or else as estimated."""
        self._mean_m += blend(step_s, SMOOTHING_S) * (position_m - self._mean_m)
        moved_m = abs(self._mean_m - self._place_m)
        if speed_mps > CRAWL_MPS or moved_m > (LEFT_M if self.still else STILL_M):
            self.backward = (self.still or self.backward) and self._mean_m < self._place_m
            self.still, self._claimed_m, self._stood_s = False, 0.0, 0.0
            self._place_m = self._mean_m = position_m if speed_mps > CRAWL_MPS else self._mean_m
            return
        self._stood_s += step_s
        self._claimed_m += step_s * speed_mps * (speed_mps > NOISE_MPS)
        if self.still:
            self._place_m += blend(step_s, FOLLOWING_S) * (self._mean_m - self._place_m)
        else:
            self.still = self._claimed_m > CLAIMED_M if measured else self._stood_s > UNCLAIMED_S
            self.backward &= not self.still
