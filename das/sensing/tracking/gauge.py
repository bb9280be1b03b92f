"""One source of speed: how noisy it is, whether it shows rest, and how long it has been doubted."""

import math

from das.sensing.reach import HARDEST_MPS2

NOISE_MEMORY, FIRST_GUESS = 60, 4  # readings; and how many the least noise counts as at first
GATE = 4.0  # sigmas
SPIKE_S = 2.0  # readings doubted for longer are a fault, and say nothing of the noise
SLIP_MPS2 = 0.4  # a lone wheel that leaves the model faster than this must prove itself
GRIP_MPS = 0.5  # a doubted wheel that is this near the estimate has gripped again
GPS_PATIENCE_S, WHEEL_PATIENCE_S = 20.0, 60.0  # then it is the estimate that is taken to be wrong
TURNING_MPS = 0.1  # a standing wheel may claim less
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
        self._first_error_mps = 0.0  # of the first reading that was not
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
            slipping = self.doubted_s > SPIKE_S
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

    @property
    def jolt_mps(self) -> float:
        """By how much the last reading broke with the trend of those before."""
        return abs(self._change_mps - self._earlier_change_mps)

    @property
    def fresh(self) -> bool:
        """It was silent before the last reading, so it shows no trend yet."""
        return self._earlier_mps is None

    def leapt(self, by_mps: float) -> bool:
        return self.fresh or self.jolt_mps > by_mps

    def credible(self, error_mps: float, sigma_mps: float, step_s: float, blind_s: float) -> bool:
        """Whether a train could be so far from the estimate, `blind_s` after its last speed."""
        error_mps, noise_mps = abs(error_mps), GATE * sigma_mps
        if not self.by_wheel:
            return error_mps <= noise_mps + HARDEST_MPS2 * (blind_s - self.doubted_s)
        if not self.doubted_s:
            return error_mps <= noise_mps + SLIP_MPS2 * blind_s
        # Slip leaps and then stays or falls back. An unforeseen acceleration keeps growing.
        first_mps = abs(self._first_error_mps)
        growth_mps2 = (error_mps - first_mps) / self.doubted_s
        grows = max(first_mps / max(step_s, 1.0), SLIP_MPS2) * 0.75 <= growth_mps2 <= HARDEST_MPS2
        return grows or error_mps <= min(noise_mps, GRIP_MPS + GATE * self.sigma_mps)

    def bear_with(self, error_mps: float, step_s: float) -> bool:
        """Note a reading that was not believed, and tell whether patience lasts."""
        if not self.doubted_s:
            self._first_error_mps = error_mps
        self.doubted_s += step_s
        return self.doubted_s <= (WHEEL_PATIENCE_S if self.by_wheel else GPS_PATIENCE_S)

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
