"""A time that always rises, and a date, from a receiver whose own do neither reliably."""

import math
from datetime import UTC, date, datetime, time, timedelta

from das.model.units import DAY, HOUR

HELD_STEP_S = 0.001  # what time gains in an epoch while it waits for the receiver's to catch up
LONGEST_HOLD_S = 60.0  # covers a leap second, and a receiver that learns of all 18 at once
LONGEST_GAP_S = HOUR  # without a fix, a longer leap is more often a wrong time than a silence
LONGEST_EPOCH_S = 5.0
GPS_ERA = timedelta(weeks=1024)  # the week number has ten bits
EARLIEST_DAY = date(2000, 1, 1)  # a fix dated before this is from a later era


def ahead_s(clock_s: float, of_s: float) -> float:
    """How far one time of day is ahead of another, the short way round midnight."""
    return math.remainder(clock_s - of_s, DAY)


class Calendar:
    """Dates the fixes. Dates in void sentences are often a cold receiver's defaults."""

    def __init__(self) -> None:
        self._last: datetime | None = None

    def utc(self, clock_s: float, day: date | None) -> datetime | None:
        """The instant of a fix. Without a date of its own, it is placed near the last."""
        if day is not None:
            midnight = datetime.combine(self._in_era(day), time(), UTC)
            self._last = midnight + timedelta(seconds=clock_s)
        elif self._last is not None:
            self._last += timedelta(seconds=ahead_s(clock_s, self._last.timestamp()))
            self._last = datetime.fromtimestamp(round(self._last.timestamp(), 3), UTC)
        return self._last

    def contradicts(self, day: date | None) -> bool:
        """Whether a date is neither that of the last fix nor next to it."""
        return day is not None and self._last is not None and not self._near(self._in_era(day))

    def _in_era(self, day: date) -> date:
        for shifted in (day + GPS_ERA, day - GPS_ERA):
            if self._near(shifted):  # the week rolled over between two sentences
                return shifted
        return day if day >= EARLIEST_DAY else day + GPS_ERA

    def _near(self, day: date) -> bool:
        return self._last is not None and abs((day - self._last.date()).days) <= 1


class Clock:
    """Counts on through midnight. Only the time of day is used, so no wrong date can move it."""

    def __init__(self) -> None:
        self._time_s: float | None = None
        self._said_s = 0.0
        self._set_by_fix = False
        self._had_fix = False

    def tick(self, clock_s: float, has_fix: bool, suspect: bool) -> float:
        """The time of the next epoch. `suspect` tells that its clock is known to be wrong."""
        if self._time_s is None:
            self._time_s = clock_s
        else:
            step_s = self._step_s(clock_s, self._time_s, has_fix, suspect)
            self._time_s = round(self._time_s + max(step_s, HELD_STEP_S), 3)
        self._said_s, self._had_fix = clock_s, has_fix
        self._set_by_fix |= has_fix
        return self._time_s

    def _step_s(self, clock_s: float, time_s: float, has_fix: bool, suspect: bool) -> float:
        step_s = ahead_s(clock_s, time_s)
        if step_s >= -LONGEST_HOLD_S and (has_fix or (step_s <= LONGEST_GAP_S and not suspect)):
            return step_s
        own_step_s = ahead_s(clock_s, self._said_s)
        runs_on = 0 < own_step_s <= LONGEST_EPOCH_S
        if not self._set_by_fix or (has_fix and self._had_fix and runs_on):
            return step_s % DAY  # nothing better is known, or two fixes agree on the new time
        return own_step_s if runs_on else 0.0  # a restarted receiver still counts seconds
