"""One source of speed: how noisy it is, whether it shows rest, and how long it has been doubted."""

import math

NOISE_MEMORY, FIRST_GUESS = 60, 4  # readings; and how many the least noise counts as at first
JOLT_S = 2.0  # readings doubted for longer are a fault, and say nothing of the noise
REST_MEMORY_S, TREND_MEMORY_S = 2.0, 1.0
# In sigmas. A receiver at rest reads the size of its noise, which is 0.8 sigma on average.
COMES_TO_REST, STAYS_AT_REST, LEAVES_REST = 3.0, 2.5, 6.0


def blend(step_s: float, memory_s: float) -> float:
    """The weight of a new value in a running mean with this time constant."""
    return -math.expm1(-step_s / memory_s)


class Gauge:
    def __init__(self, least_sigma_mps: float, by_wheel: bool) -> None:
        self.by_wheel = by_wheel
        self.speed_mps: float | None = None
        self._change_mps = self._earlier_change_mps = 0.0  # from one reading to the next
        self.trend_mps2 = 0.0
        self.doubted_s = 0.0  # since its readings were last believed
        self.first_error_mps = 0.0  # of the first reading that was not
        self._least_sigma_mps = least_sigma_mps
        self._variance = least_sigma_mps**2
        self._samples = FIRST_GUESS
        self._earlier_mps: float | None = None
        self._mean_mps = 0.0

    @property
    def sigma_mps(self) -> float:
        return max(math.sqrt(self._variance), self._least_sigma_mps)

    def read(self, speed_mps: float | None, step_s: float) -> None:
        if speed_mps is not None:
            self._mean_mps += blend(step_s, REST_MEMORY_S) * (speed_mps - self._mean_mps)
            slipping = self.doubted_s > JOLT_S
            if self.speed_mps is not None and self._earlier_mps is not None and not slipping:
                # A second difference holds six times the noise's variance and no steady
                # acceleration. It is clipped, so that one jolt is not taken for noise.
                sample = (speed_mps - 2 * self.speed_mps + self._earlier_mps) ** 2 / 6
                sample = min(sample, (3 * self.sigma_mps) ** 2)
                self._samples = min(self._samples + 1, NOISE_MEMORY)
                self._variance += (sample - self._variance) / self._samples
        self._earlier_change_mps, self._change_mps = self._change_mps, 0.0
        if speed_mps is not None and self.speed_mps is not None:
            self._change_mps = speed_mps - self.speed_mps
        self.trend_mps2 += blend(step_s, TREND_MEMORY_S) * (
            self._change_mps / step_s - self.trend_mps2
        )
        self._earlier_mps, self.speed_mps = self.speed_mps, speed_mps

    def leapt(self, noise_mps: float) -> bool:
        """Whether the last reading broke with the trend of those before."""
        return (
            self._earlier_mps is None
            or abs(self._change_mps - self._earlier_change_mps) > noise_mps
        )

    def stirs(self) -> bool:
        """Whether the last reading, by itself, would end a stand."""
        return (self.speed_mps or 0.0) >= LEAVES_REST * self.sigma_mps

    def forget(self) -> None:
        """Keep a stray reading from ending a stand later."""
        self._mean_mps = min(self._mean_mps, self.sigma_mps)

    def shows_rest(self, was_at_rest: bool) -> bool:
        if self.speed_mps is None:
            return False
        if not was_at_rest:
            if self.speed_mps >= COMES_TO_REST * self.sigma_mps:
                return False
            self._mean_mps = min(self._mean_mps, self.sigma_mps)
            return True
        return (
            self.speed_mps < LEAVES_REST * self.sigma_mps
            and self._mean_mps < STAYS_AT_REST * self.sigma_mps
        )
