"""Whether the train is still on a trip that was interrupted, or is starting it anew."""

from collections.abc import Callable

from das.cab.blackbox.records import Progress
from das.model.trip import Trip
from das.model.units import DAY, HOUR
from das.sensing.reading import Reading, Tracking
from das.sensing.tracking.tracker import Tracker

LONGEST_GAP_S = 2 * HOUR  # outlasts a fault being put right, but not the wait for the next service
UNFIXED_GAP_S = 120.0  # a clock with no fix that is so near the last record has kept its time
FIX_DOUBT_M = 30.0
RECKONING_DOUBT_M = 500.0  # the last position may have been reckoned, and so lie ahead of the truth
DATE_WAIT_S = 5.0  # the first fix may come by GGA, which has no date
SPEEDING = 1.25  # over the train's top speed, to bound how far it can have run meanwhile


class Interruption:
    """Judges by the receiver's clock, since a cab computer may wake up with any date."""

    def __init__(self, trip: Trip, progress: Progress, decided: Callable[[bool], None]) -> None:
        self.progress = progress
        self._trip, self._decided = trip, decided
        mapped = trip.route.lat_deg is not None  # the last place tells the passes of a loop apart
        self._tracker = Tracker(trip.route, progress.checkpoint.position_m) if mapped else None
        self._first_s: float | None = None

    def goes_on(self, reading: Reading) -> bool | None:
        """None until a reading settles it."""
        verdict = self._judge(reading)
        if verdict is not None:
            self._decided(verdict)
        return verdict

    def _judge(self, reading: Reading) -> bool | None:
        soon = 0 < self._gap_s(reading) <= UNFIXED_GAP_S
        by_wheel = reading.wheel_speed_mps is not None and (soon or self._trip.start_m is not None)
        has_speed = reading.gps_speed_mps is not None or reading.wheel_speed_mps is not None
        if reading.fix is None and not (by_wheel if self._tracker else has_speed):
            return None  # a receiver without a fix may not know the time either
        if self._awaits_date(reading):
            return None
        gap_s = self._gap_s(reading)
        if not 0 < gap_s <= LONGEST_GAP_S:
            return False
        if self._tracker is None or reading.fix is None:
            return True
        estimate = self._tracker.update(reading)
        if estimate.usable:
            return self._could_be_at(estimate.position_m, gap_s)
        return False if estimate.tracking is Tracking.WRONG_WAY else None

    def _awaits_date(self, reading: Reading) -> bool:
        """By the time of day alone, yesterday's trip would pass for today's."""
        if self._first_s is None:
            self._first_s = reading.time_s
        undated = reading.utc is None and self.progress.posix_s is not None
        return undated and reading.time_s - self._first_s < DATE_WAIT_S

    def _gap_s(self, reading: Reading) -> float:
        if reading.utc is not None and self.progress.posix_s is not None:
            return reading.utc.timestamp() - self.progress.posix_s
        return (reading.time_s - self.progress.checkpoint.clock_s) % DAY

    def _could_be_at(self, position_m: float, gap_s: float) -> bool:
        last_m = self.progress.checkpoint.position_m
        run_m = max(last_m - (self._trip.start_m or 0.0), 0.0)
        behind_m = FIX_DOUBT_M + min(RECKONING_DOUBT_M, run_m / 2)  # never back at the start
        ahead_m = RECKONING_DOUBT_M + SPEEDING * self._trip.train.max_speed_mps * gap_s
        return last_m - behind_m <= position_m <= last_m + ahead_m
