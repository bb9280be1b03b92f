"""The data's clock against the wall clock."""

import math

from das.model.units import MINUTE

# Advice stands this long without a newer reading. It spans the two seconds of the slowest
# receivers, and leaves a display time to show the fault within three.
STALE_S = 2.4
LONGEST_PAUSE_S = MINUTE  # of data time: a longer gap in a file is skipped


class Lag:
    """Tells old input from present input, wherever it was held up.

    The time of reading says nothing when the bytes waited in a driver or a network. But input that
    is on time keeps a steady offset from the wall clock, and input that waited does not.
    """

    def __init__(self, now_s: float) -> None:
        self._opened_s = now_s
        self._offset_s = math.inf

    def is_old(self, time_s: float, now_s: float, newer_waits: bool) -> bool:
        if not newer_waits:  # as fresh as there is; this also follows a clock that was set
            self._offset_s = now_s - time_s
            return False
        first = math.isinf(self._offset_s)
        self._offset_s = min(self._offset_s, (self._opened_s if first else now_s) - time_s)
        return now_s - time_s - self._offset_s > STALE_S


class Pace:
    """Plays data that could come at once at some multiple of real time. 0 is as fast as can be."""

    def __init__(self, speed: float) -> None:
        self._speed = speed
        self._last: tuple[float, float] | None = None

    def wait_s(self, time_s: float, now_s: float) -> float:
        """How long until a reading is due. Time lost to slow work is not made up."""
        due_s = now_s
        if self._speed and self._last:
            last_time_s, last_due_s = self._last
            step_s = min(time_s - last_time_s, LONGEST_PAUSE_S) / self._speed
            due_s = max(now_s, last_due_s + step_s)
        self._last = time_s, due_s
        return due_s - now_s
