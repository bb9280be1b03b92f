"""A time that always rises, and a date, from a receiver whose own do neither reliably."""

import math
from datetime import UTC, date, datetime, time, timedelta

from das.model.geodesy import distance_m
from das.model.units import DAY, HOUR
from das.sensing.nmea.sentences import Sentence, SentenceKind
from das.sensing.reach import HARDEST_MPS2
from das.sensing.reading import Fix

HELD_STEP_S = 0.001  # what time gains in an epoch while it waits for the receiver's to catch up
LONGEST_HOLD_S = 60.0  # covers a leap second, and a receiver that learns of all 18 at once
LONGEST_GAP_S = HOUR  # without a fix, a longer leap is more often a wrong time than a silence
LONGEST_EPOCH_S = 5.0
FIX_SCATTER_M = 10.0  # between two fixes of one place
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
            self._last = self._instant(clock_s, day)
        elif self._last is not None:
            self._last += timedelta(seconds=ahead_s(clock_s, self._last.timestamp()))
            self._last = datetime.fromtimestamp(round(self._last.timestamp(), 3), UTC)
        return self._last

    def contradicts(self, day: date | None) -> bool:
        """Whether a date is neither that of the last fix nor next to it."""
        return day is not None and self._last is not None and not self._near(self._in_era(day))

    def is_later(self, clock_s: float, day: date | None) -> bool:
        """Whether a date shows that a time of day comes after the last fix."""
        if day is None or self._last is None:
            return False
        return self._instant(clock_s, day) > self._last

    def _instant(self, clock_s: float, day: date) -> datetime:
        return datetime.combine(self._in_era(day), time(), UTC) + timedelta(seconds=clock_s)

    def _in_era(self, day: date) -> date:
        for shifted in (day + GPS_ERA, day - GPS_ERA):
            if self._near(shifted):  # the week rolled over between two sentences
                return shifted
        return day if day >= EARLIEST_DAY else day + GPS_ERA

    def _near(self, day: date) -> bool:
        return self._last is not None and abs((day - self._last.date()).days) <= 1


class Clock:
    """Counts on through midnight. No wrong date moves it, nor a leap that cannot be time."""

    def __init__(self) -> None:
        self._time_s: float | None = None
        self._last = Sentence(SentenceKind.RMC)
        self._set_by_s = 0.0  # how far the receiver's clock has leapt from this one
        self._set_by_fix = self._doubting = False

    def tick(self, clock_s: float, said: Sentence, calendar: Calendar) -> float:
        """The time of the next epoch. The calendar must not have seen it yet."""
        if self._time_s is None:
            self._time_s = clock_s
        else:
            step_s = self._step_s(clock_s, self._time_s, said, calendar)
            self._time_s = round(self._time_s + max(step_s, HELD_STEP_S), 3)
        self._last = said
        self._set_by_fix |= said.fix is not None
        return self._time_s

    def _step_s(self, clock_s: float, time_s: float, said: Sentence, calendar: Calendar) -> float:
        if 0 < ahead_s(clock_s, time_s) <= LONGEST_EPOCH_S:
            self._set_by_s = 0.0  # it has leapt back again
        step_s = ahead_s(clock_s - self._set_by_s, time_s)
        own_step_s = ahead_s(clock_s, self._last.clock_s or 0.0)
        runs_on_s = own_step_s if 0 < own_step_s <= LONGEST_EPOCH_S else 0.0
        doubted, self._doubting = self._doubting, False
        if -LONGEST_HOLD_S <= step_s <= (LONGEST_EPOCH_S if said.fix else LONGEST_GAP_S) and (
            said.fix or not calendar.contradicts(said.day)
        ):
            return step_s
        if not self._set_by_fix:
            return step_s % DAY  # nothing better is known
        if said.fix is None:
            return runs_on_s  # a restarted receiver still counts seconds
        later = calendar.is_later(clock_s, said.day)
        return self._leap_s(step_s, said, later, runs_on_s if doubted else 0.0)

    def _leap_s(self, leap_s: float, said: Sentence, later: bool, confirmed_s: float) -> float:
        """How much time has passed when a fix's clock leaps, by where the train has got to."""
        moved_m = _apart_m(self._last.fix, said.fix)
        speed_mps = min(self._last.speed_mps or 0.0, said.speed_mps or 0.0)
        if confirmed_s:
            return leap_s if leap_s > 0 else self._set(leap_s, confirmed_s)
        if moved_m + FIX_SCATTER_M < speed_mps**2 / HARDEST_MPS2:  # too near to have stopped
            run_s = moved_m / speed_mps
            return leap_s if 0 < leap_s <= 2 * run_s + LONGEST_EPOCH_S else self._set(leap_s, run_s)
        if 0 < leap_s <= LONGEST_HOLD_S or (moved_m > FIX_SCATTER_M and (leap_s > 0 or later)):
            return leap_s % DAY
        self._doubting = True  # until a second fix agrees
        return 0.0

    def _set(self, leap_s: float, passed_s: float) -> float:
        self._set_by_s += leap_s - passed_s
        return passed_s


def _apart_m(one: Fix | None, other: Fix | None) -> float:
    if one is None or other is None:
        return math.inf
    return float(distance_m(one.lat_deg, one.lon_deg, other.lat_deg, other.lon_deg))
