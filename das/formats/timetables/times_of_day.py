"""A timetable's times of day as seconds from departure, through midnight and clock changes."""

import math
from dataclasses import dataclass
from itertools import pairwise
from zoneinfo import ZoneInfo

from das.errors import InputError
from das.formats.tables.table import Table
from das.formats.tables.times import Form, Moment, read_dates
from das.formats.tables.zones import day_today, offsets_s, spans_a_change
from das.model.units import DAY, HOUR

Row = dict[str, Moment]  # by key; blanks are left out


@dataclass(frozen=True)
class Departure:
    local_s: float  # after midnight
    day: int | None  # since 1970, where the timetable has a date
    offset_s: float | None  # local time less UTC, where that is known

    @property
    def utc_s(self) -> float | None:
        return None if self.offset_s is None else (self.local_s - self.offset_s) % DAY

    @property
    def posix_s(self) -> float | None:
        if self.day is None or self.offset_s is None:
            return None
        return self.day * DAY + self.local_s - self.offset_s


def read_clock_times(
    table: Table, rows: list[Row], first: Moment, on_the_clock: bool
) -> tuple[list[dict[str, float]], Departure]:
    """Each row's times as seconds after the `first`, and when that is."""
    day = _only_day(table) if first.day is None else first.day
    moments = (first, *(moment for row in rows for moment in row.values()))
    stated_s = next((m.utc_offset_s for m in moments if m.utc_offset_s is not None), None)
    offset_s = table.hints.utc_offset_s if stated_s is None else stated_s
    zone = table.hints.timezone if first.utc_offset_s is None else None
    changes = None
    if zone and (day is not None or on_the_clock):
        its_day = day_today(table.source, zone, table.hints.daily) if day is None else day
        changes = _Changes(table, zone, its_day, first)
        offset_s = changes.departure_offset_s
    times_s = _from_departure(rows, first, offset_s or 0.0, changes)
    if changes:
        changes.warn_of_doubt()
    elif stated_s is None:
        _warn_of_gap(table, times_s, first, day)
    days, local_s = divmod(first.seconds, DAY)
    return times_s, Departure(local_s, None if day is None else day + int(days), offset_s)


def _only_day(table: Table) -> int | None:
    """The one date of a date column. A train can run without it, unless its zone depends on it."""
    try:
        days = read_dates(table, "date") if "date" in table else []
    except InputError as error:
        if table.hints.timezone:
            raise
        cause = table.source.cause(error)
        table.source.warn(f"{cause}; the timetable is taken to have no date")
        return None
    return next((day for day in days if day is not None), None)


class _Changes:
    """The offset from UTC of each local time in turn. Their order settles a repeated hour."""

    def __init__(self, table: Table, zone: ZoneInfo, day: int, first: Moment) -> None:
        self._table, self._zone, self._zero_s = table, zone, day * DAY + first.seconds
        self.departure_offset_s = offsets_s(zone, self._zero_s)[0]
        self._reached_s = self._due_s = -math.inf
        self._doubt: tuple[int, str] | None = None

    def offset_s(self, row: int, key: str, wall_s: float) -> float:
        """For the time at which the wall clock reads so much more than it did at departure."""
        before_s, after_s = offsets_s(self._zone, self._zero_s + wall_s)
        if before_s < after_s:
            raise self._table.error(
                row, key, f"is skipped when {self._zone.key} changes its clocks"
            )
        # Windows may overlap, so a latest time binds only the latest times that follow.
        floor_s = max(self._reached_s, self._due_s) if key == "latest" else self._reached_s
        offset_s = before_s if wall_s - before_s >= floor_s else after_s
        if before_s > after_s:
            self._doubt = self._doubt or (row, key) if offset_s == before_s else None
        if key == "latest":
            self._due_s = wall_s - offset_s
        else:
            self._reached_s = wall_s - offset_s
        return offset_s

    def warn_of_doubt(self) -> None:
        if self._doubt:
            self._table.warn(
                *self._doubt,
                f"comes twice that night in {self._zone.key}, and is taken as the first;"
                " for the second write its offset from UTC after it, as in 02:30+01:00",
            )


def _from_departure(
    rows: list[Row], first: Moment, offset_s: float, changes: _Changes | None
) -> list[dict[str, float]]:
    """A time with no date falls on the day that puts it nearest to the one before."""
    result: list[dict[str, float]] = []
    before_s = 0.0
    for number, row in enumerate(rows):
        result.append({})
        for key, moment in row.items():
            time_s = moment.seconds
            if moment.form is not Form.ELAPSED:
                time_s -= first.seconds
                if moment.utc_offset_s is not None:
                    time_s -= moment.utc_offset_s - offset_s
                if moment.day is not None and first.day is not None:
                    time_s += (moment.day - first.day) * DAY
                elif moment.seconds < DAY:
                    days = round((before_s - time_s) / DAY)
                    time_s += DAY * (max(days, 0) if number else days)
                if changes and moment.utc_offset_s is None:
                    time_s -= changes.offset_s(number, key, time_s) - offset_s
            result[-1][key] = before_s = time_s
    return result


def _warn_of_gap(
    table: Table, times_s: list[dict[str, float]], first: Moment, day: int | None
) -> None:
    """Of a step from one time to the next that may hold a change of the clocks."""
    zero_s = (day or 0) * DAY + first.seconds
    cells = [
        (row, key, zero_s + t) for row, times in enumerate(times_s) for key, t in times.items()
    ]
    for (_, _, from_s), (row, key, to_s) in pairwise(cells):
        if to_s - from_s > HOUR and spans_a_change(from_s, to_s, day is not None):
            remedy = "--timezone" + " and a date" * (day is None)
            cause = "is over an hour after the time before it; if the clocks change between them"
            table.warn(row, key, f"{cause}, give {remedy}")
            return
