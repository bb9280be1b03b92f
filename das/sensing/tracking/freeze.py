"""A receiver that has hung goes on sending its last fix as if it were valid."""

from das.sensing.reach import least_run_m
from das.sensing.reading import Fix, Reading

STALE_M = 3.0  # receivers hold their place at a stand, but let go within this


class Freeze:
    def __init__(self) -> None:
        self.frozen = False
        self._fix: Fix | None = None
        self._from_mps = self._held_s = self._wheel_m = 0.0

    def update(self, reading: Reading, step_s: float, slowest_mps: float) -> None:
        """`slowest_mps` is the least speed that the train may have had at the last reading."""
        fix, last = reading.fix, self._fix
        self._held_s += step_s
        self._wheel_m += abs(reading.wheel_speed_mps or 0.0) * min(step_s, 1.0)
        if fix is None:
            self.frozen = False
        elif last is None or fix.lat_deg != last.lat_deg or fix.lon_deg != last.lon_deg:
            self._fix, self.frozen = fix, False
            self._held_s = self._wheel_m = 0.0
        else:
            if self._held_s == step_s:
                self._from_mps = max(slowest_mps, 0.0)
            self.frozen = max(self._wheel_m, least_run_m(self._from_mps, self._held_s)) > STALE_M
