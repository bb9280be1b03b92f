"""A recording's times, as its reader would name them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone
from itertools import islice

from das.model.units import DAY
from das.review.words import duration
from das.sensing.reading import Reading

DATED_WITHIN = 600  # fixes: a receiver that has given no date by then has none


@dataclass(frozen=True)
class Calendar:
    of_day: bool = True  # modulo a day, a time is UTC. If not, it is just so many seconds
    posix_less_s: float | None = None  # what makes a time into a date, if there was one
    utc_offset_s: float = 0.0  # of the timetable, whose local time the HUD shows
    zero_s: float = 0.0  # the recording's time, from which these times count

    @classmethod
    def of(cls, readings: Iterable[Reading], utc_offset_s: float) -> "Calendar":
        fixes = islice((reading for reading in readings if reading.fix), DATED_WITHIN)
        dates_s = (fix.utc.timestamp() - fix.time_s for fix in fixes if fix.utc)
        return cls(True, next(dates_s, None), utc_offset_s)

    def counting_from(self, zero_s: float) -> "Calendar":
        return replace(self, zero_s=zero_s)

    def clock(self, time_s: float) -> str:
        if not self.of_day:
            return duration(time_s)
        return duration(self._whole_s(time_s + self.utc_offset_s) % DAY).zfill(8)

    def instant(self, time_s: float) -> datetime | None:
        if self.posix_less_s is None:
            return None
        zone = timezone(timedelta(seconds=self.utc_offset_s))
        return datetime.fromtimestamp(self._whole_s(time_s + self.posix_less_s), zone)

    def stamp(self, time_s: float) -> str | None:
        """In ISO 8601."""
        instant = self.instant(time_s)
        return instant.isoformat() if instant else None

    def words(self, time_s: float) -> str:
        """The date, time and zone, as far as they are known."""
        if not self.of_day:
            return ""
        instant, zone = self.instant(time_s), timezone(timedelta(seconds=self.utc_offset_s))
        return f"{f'{instant:%Y-%m-%d} ' if instant else ''}{self.clock(time_s)} {zone}"

    def _whole_s(self, time_s: float) -> int:
        return math.floor(round(self.zero_s + time_s, 3))
