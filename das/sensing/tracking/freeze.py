"""A receiver that has hung goes on sending its last fix as if it were valid."""

from das.sensing.reach import least_run_m
from das.sensing.reading import Fix, Reading
from das.sensing.tracking.gauge import SPIKE_S, TURNING_MPS
from das.sensing.tracking.stand import CRAWL_MPS

STALE_M = 3.0  # receivers hold their place at a stand, but let go within this
THAW_MPS = 3.0  # no train gains so much from one fix to the next


class Freeze:
    def __init__(self) -> None:
        self.frozen = self._repeated = False
        self.missed = False  # it now turns out to have been frozen, at a seeming stand
        self._fix: Fix | None = None
        self._from_mps = self._held_s = self._wheel_m = 0.0

    def update(self, reading: Reading, step_s: float, slowest_mps: float) -> None:
        """`slowest_mps` is the least speed that the train may have had at the last reading."""
        fix, last = reading.fix, self._fix
        self._held_s, self.missed = self._held_s + step_s, False
        if (wheel_mps := abs(reading.wheel_speed_mps or 0.0)) > TURNING_MPS:
            self._wheel_m += wheel_mps * min(step_s, 1.0)
        if fix is None:
            self.frozen = False
        elif last is None or fix.lat_deg != last.lat_deg or fix.lon_deg != last.lon_deg:
            leapt = (reading.gps_speed_mps or 0.0) > slowest_mps + THAW_MPS
            held = self._repeated and self._held_s > SPIKE_S and slowest_mps < CRAWL_MPS
            self.missed = leapt and held and not self.frozen and reading.wheel_speed_mps is None
            self._fix, self.frozen, self._repeated = fix, False, False
            self._held_s = self._wheel_m = 0.0
        else:
            if not self._repeated:
                self._repeated, self._from_mps = True, max(slowest_mps, 0.0)
            self.frozen = max(self._wheel_m, least_run_m(self._from_mps, self._held_s)) > STALE_M
