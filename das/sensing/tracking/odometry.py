"""Feeds the filter with GPS speed and wheel speed, keeping out spikes, slip and slide."""

from das.sensing.reading import Reading
from das.sensing.tracking.filter import POSITION, SCALE, SPEED, Filter
from das.sensing.tracking.gauge import Gauge, blend

GPS_SIGMA_MPS, WHEEL_SIGMA_MPS = 0.05, 0.02  # at best; each gauge learns if it is worse
WEAR_SIGMA = 0.04  # a wheel loses some 8% of its diameter in its life
GATE = 4.0  # sigmas
HARDEST_MPS2 = 2.0  # above any train's emergency braking
SLIP_MPS2 = 0.4  # a lone wheel that leaves the model faster than this must prove itself
GRIP_MPS = 0.5  # a doubted wheel that is this near the estimate has gripped again
GPS_PATIENCE_S, WHEEL_PATIENCE_S = 2.0, 60.0  # then it is the estimate that is taken to be wrong
DRIFT_MEMORY_S, DRIFT_GATE = 2.0, 2.9  # errors that lean one way show a change of acceleration
LEAN, LEAP = 3.0, 6.0  # sigmas: the most that one error leans, and one that cannot be noise
STOPPED_MPS = 0.1


class Odometry:
    def __init__(self, state: Filter) -> None:
        self._state = state
        self._gps = Gauge(GPS_SIGMA_MPS, by_wheel=False)
        self._wheel = Gauge(WHEEL_SIGMA_MPS, by_wheel=True)
        self._drift = 0.0
        self.at_rest = False
        self.blind_s = 0.0  # since a speed was last believed
        self.measured_mps: float | None = None

    def update(self, reading: Reading, step_s: float) -> None:
        self.blind_s += step_s
        self.measured_mps = None
        self._gps.read(reading.gps_speed_mps, step_s)
        self._wheel.read(reading.wheel_speed_mps, step_s)
        if self._lead(self._gps, step_s):
            lead = self._wheel if self._second(self._wheel, step_s) else self._gps
        elif self._lead(self._wheel, step_s):
            lead = self._wheel
        else:
            self.at_rest = False
            return
        self.blind_s = 0.0
        slow = self.at_rest or self._state[SPEED] < STOPPED_MPS
        self.at_rest = slow and lead.shows_rest(self.at_rest)
        if self.at_rest:
            self._state.stand(step_s, lead.sigma_mps)

    def _lead(self, gauge: Gauge, step_s: float) -> bool:
        """Take a reading that no other can check, unless no train could move so."""
        if gauge.speed_mps is None:
            return False
        state = self._state
        error_mps, sigma_mps = state.surprise(gauge.speed_mps, gauge.sigma_mps, gauge.by_wheel)
        if self._credible(gauge, error_mps, sigma_mps, step_s):
            self._follow_manoeuvre(error_mps, sigma_mps, step_s)
        elif self._bear_with(gauge, error_mps, step_s):
            return False
        else:
            state.doubt(POSITION, error_mps * gauge.doubted_s)
            state.reset(SPEED, gauge.speed_mps, abs(error_mps))
        self._believe(gauge, gauge.speed_mps)
        return True

    def _second(self, wheel: Gauge, step_s: float) -> bool:
        """Take the wheel's reading if it agrees with GPS. This is how its wear is learnt."""
        if wheel.speed_mps is None:
            return False
        error_mps, sigma_mps = self._state.surprise(wheel.speed_mps, wheel.sigma_mps, True)
        if abs(error_mps) <= GATE * sigma_mps:
            self._believe(wheel, wheel.speed_mps)
            return True
        if not self._bear_with(wheel, error_mps, step_s):  # too long for slip: learn it afresh
            self._state.reset(SCALE, 1.0, WEAR_SIGMA)
        return False

    def _credible(self, gauge: Gauge, error_mps: float, sigma_mps: float, step_s: float) -> bool:
        error_mps, noise_mps = abs(error_mps), GATE * sigma_mps
        if not gauge.by_wheel:
            return error_mps <= noise_mps + HARDEST_MPS2 * (self.blind_s - gauge.doubted_s)
        if not gauge.doubted_s:
            return error_mps <= noise_mps + SLIP_MPS2 * self.blind_s
        # Slip leaps and then stays or falls back. An unforeseen acceleration keeps growing.
        first_mps = abs(gauge.first_error_mps)
        growth_mps2 = (error_mps - first_mps) / gauge.doubted_s
        grows = max(first_mps / max(step_s, 1.0), SLIP_MPS2) * 0.75 <= growth_mps2 <= HARDEST_MPS2
        return grows or error_mps <= min(noise_mps, GRIP_MPS + GATE * gauge.sigma_mps)

    def _bear_with(self, gauge: Gauge, error_mps: float, step_s: float) -> bool:
        """Note a reading that was not believed, and tell whether patience lasts."""
        if not gauge.doubted_s:
            gauge.first_error_mps = error_mps
        gauge.doubted_s += step_s
        return gauge.doubted_s <= (WHEEL_PATIENCE_S if gauge.by_wheel else GPS_PATIENCE_S)

    def _follow_manoeuvre(self, error_mps: float, sigma_mps: float, step_s: float) -> None:
        """The filter smooths heavily, so open it up when the errors show that it lags."""
        weight = blend(step_s, DRIFT_MEMORY_S)
        self._drift += weight * (min(max(error_mps / sigma_mps, -LEAN), LEAN) - self._drift)
        if abs(error_mps) > LEAP * sigma_mps:
            self._state.doubt_acceleration(error_mps, max(self.blind_s, 1.0))
        elif self._drift**2 > DRIFT_GATE**2 * weight / (2 - weight):
            self._state.doubt_acceleration(max(abs(error_mps), sigma_mps), DRIFT_MEMORY_S)
        else:
            return
        self._drift = 0.0

    def _believe(self, gauge: Gauge, speed_mps: float) -> None:
        self._state.measure_speed(speed_mps, gauge.sigma_mps, gauge.by_wheel)
        gauge.doubted_s = 0.0
        if self.measured_mps is None:
            self.measured_mps = speed_mps / (self._state[SCALE] if gauge.by_wheel else 1.0)
