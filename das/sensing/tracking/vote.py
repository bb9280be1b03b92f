"""GPS speed against the wheel's. When they part, the one that leapt is wrong."""

from das.sensing.tracking.filter import SCALE, SPEED, Filter
from das.sensing.tracking.gauge import GATE, SPIKE_S, Gauge

WEAR_SIGMA = 0.04  # a wheel loses some 8% of its diameter in its life
PROVEN_SIGMA = 0.01  # a wheel whose wear is known to this has been seen to work
FIX_AGE_S = 1.0  # a receiver's speed is up to this old
PARTED_S = 180.0  # no slip lasts so long: the wheel is learnt afresh


class Vote:
    def __init__(self, state: Filter, gps: Gauge, wheel: Gauge) -> None:
        self._state, self._gps, self._wheel = state, gps, wheel
        self.parted_s = 0.0  # for how long they have disagreed
        self.apart_mps = 0.0  # in this epoch; zero if they agree, or one is silent
        self.suspect: Gauge | None = None

    @property
    def proven(self) -> bool:
        return self._state.sigma(SCALE) < PROVEN_SIGMA

    @property
    def tied_mps(self) -> float:
        """By how much they disagree, if nothing tells which is wrong."""
        return self.apart_mps if self.suspect is None else 0.0

    def update(self, step_s: float) -> None:
        state, gps, wheel = self._state, self._gps, self._wheel
        self.apart_mps = 0.0
        if gps.speed_mps is None or wheel.speed_mps is None:
            return
        noise_mps = GATE * (gps.sigma_mps + wheel.sigma_mps)
        wheel_mps = wheel.speed_mps / state[SCALE]
        lag_mps = FIX_AGE_S * min(abs(gps.trend_mps2), abs(wheel.trend_mps2))
        wear_mps = GATE * state.sigma(SCALE) * gps.speed_mps
        if abs(gps.speed_mps - wheel_mps) <= noise_mps + lag_mps + wear_mps:
            self.suspect, self.parted_s = None, 0.0
            return
        self.apart_mps = abs(gps.speed_mps - wheel_mps)
        if self.suspect is None and step_s <= SPIKE_S:
            nearer_mps = abs(gps.speed_mps - state[SPEED]) - abs(wheel_mps - state[SPEED])
            further, other = (gps, wheel) if nearer_mps > 0 else (wheel, gps)
            # A change in the train's own acceleration shows in both, though in GPS a little later.
            if abs(nearer_mps) > noise_mps and further.leapt(noise_mps + 2 * other.jolt_mps):
                self.suspect = further if not self.parted_s or further is gps else None
        if self.suspect is None and not self.proven:
            self.suspect = wheel
        self.parted_s += step_s
        if self.parted_s > PARTED_S and self.suspect is not gps:
            state.reset(SCALE, 1.0, WEAR_SIGMA)
            self.suspect, self.parted_s = wheel, step_s
