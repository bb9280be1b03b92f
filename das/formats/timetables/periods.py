"""When each restriction of a table is in force, in seconds from the train's departure.

A time that cannot be placed is left open, with a warning, so that the restriction holds.
"""

import math
from dataclasses import replace

from das.errors import InputError
from das.formats.tables.columns import Column
from das.formats.tables.measures import DURATION, words
from das.formats.tables.table import Table
from das.formats.tables.times import Form, Moment, has_date, is_date, read_dates, read_times
from das.formats.tables.zones import offsets_s
from das.model.timetable import Timetable
from das.model.units import DAY, HOUR

TIME_COLUMNS = (
    Column("since", "from from-time start-time valid-from in-force-from", DURATION),
    Column("until", "till to until-time to-time end-time valid-until valid-to expires", DURATION),
)
# A start with no date that is further ahead than this has more likely passed, and it is safer so.
SOON_S = 6 * HOUR
_DAYS = frozenset(("date", "dates", "day", "days", "weekday", "weekdays"))
ALWAYS = (-math.inf, math.inf)


def read_spans_s(table: Table, timetable: Timetable | None) -> list[tuple[float, float]]:
    try:
        _refuse_unread_days(table)
        ends = zip(_moments(table, "since"), _moments(table, "until"), strict=True)
        return [_span_s(table, row, *pair, timetable) for row, pair in enumerate(ends)]
    except InputError as error:
        cause = table.source.cause(error)
        table.source.warn(f"{cause}; so every restriction is taken to hold throughout")
        return [ALWAYS] * len(table)


def _refuse_unread_days(table: Table) -> None:
    """Times of day beside a column of dates may span days, and would be taken for one day's."""
    timed = [cell for key in ("since", "until") for cell in table.cells.get(key, ()) if cell]
    for header, cells in table.unread.items():
        dated = any(map(is_date, cells)) or _DAYS.intersection(words(header))
        if dated and not all(map(has_date, timed)):
            raise table.source.error(f"the days under '{header}' are not read with the times")


def _moments(table: Table, key: str) -> list[Moment | None]:
    """A date with no time takes in the whole of that day."""
    if key not in table:
        return [None] * len(table)
    cells = table.cells[key]
    timed = replace(table, cells=table.cells | {key: ["" if is_date(c) else c for c in cells]})
    dated = replace(table, cells=table.cells | {key: [c if is_date(c) else "" for c in cells]})
    edge_s = DAY if key == "until" else 0.0
    return [
        Moment(edge_s, Form.CLOCK, day) if is_date(cell) else moment
        for cell, moment, day in zip(
            cells, read_times(timed, [key])[0], read_dates(dated, key), strict=True
        )
    ]


def _span_s(
    table: Table, row: int, since: Moment | None, until: Moment | None, timetable: Timetable | None
) -> tuple[float, float]:
    from_s = -math.inf if since is None else _time_s(table, row, "since", since, timetable)
    until_s = math.inf if until is None else _time_s(table, row, "until", until, timetable)
    daily = [m is not None and m.day is None and _of_day(table, m) for m in (since, until)]
    if all(daily):  # the first such spell that is not over when the train leaves
        from_s = until_s - ((until_s - from_s) % DAY or DAY)
    elif daily[1] and since:
        until_s = from_s + (until_s - from_s) % DAY
    if until_s <= from_s:
        raise table.error(row, "until", "is not after the restriction's start")
    return from_s, until_s


def _of_day(table: Table, moment: Moment) -> bool:
    dial = moment.form is Form.DIAL and table.hints.times != "elapsed"
    return dial or moment.form is Form.CLOCK


def _in_window_s(time_s: float, key: str) -> float:
    """A time of day, moved by whole days: an end is still to come, and a start soon or past."""
    latest_s = SOON_S if key == "since" else DAY
    return latest_s - (latest_s - time_s) % DAY


def _time_s(table: Table, row: int, key: str, moment: Moment, timetable: Timetable | None) -> float:
    if not _of_day(table, moment):
        return moment.seconds
    if timetable is None or timetable.departure_utc_s is None:
        raise table.error(row, key, "needs a timetable with a time of departure and its zone")
    posix_s, offset_s = timetable.departure_posix_s, timetable.utc_offset_s
    if posix_s is None:
        if moment.day is not None:
            raise table.error(row, key, "needs a timetable with a date")
        own_s = offset_s if moment.utc_offset_s is None else moment.utc_offset_s
        return _in_window_s(moment.seconds - own_s - timetable.departure_utc_s, key)
    local_s = posix_s + offset_s + _in_window_s(moment.seconds - posix_s - offset_s, key)
    if moment.day is not None:
        local_s = moment.day * DAY + moment.seconds
    if moment.utc_offset_s is not None:
        offset_s = moment.utc_offset_s
    elif zone := table.hints.timezone:  # where the clocks change, the reading that holds longer
        offset_s = (max if key == "since" else min)(offsets_s(zone, local_s))
    return local_s - offset_s - posix_s
