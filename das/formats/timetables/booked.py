"""A timetable's times as seconds from departure, however they were written."""

import math
from dataclasses import dataclass

from das.formats.sizes import MAX_TIME_S
from das.formats.tables.table import Table
from das.formats.tables.times import Form, Moment, read_times
from das.formats.timetables.times_of_day import Departure, read_clock_times
from das.model.units import DAY, KMH

KEYS = ("earliest", "arrival", "pass", "latest", "departure")  # as they fall within a row
# Minutes and seconds, misread as hours and minutes, put any train below this mean speed.
CRAWL_MPS = 3 * KMH


@dataclass(frozen=True)
class Booked:
    rows: list[dict[str, float]]  # by key; blanks are left out
    departure: Departure | None  # None where times count from it


def read_booked(
    table: Table, starts_at_origin: bool, length_m: float, on_the_clock: bool
) -> Booked:
    keys = [key for key in KEYS if key in table]
    # One date throughout is the day of departure, and says nothing about midnight.
    dated = len(set(table.cells.get("date", ())) - {""}) > 1
    columns = read_times(table, keys, "date" if dated else None)
    rows = [
        {key: moment for key, column in zip(keys, columns, strict=True) if (moment := column[row])}
        for row in range(len(table))
    ]
    first = rows[0].get("departure") if len(rows[0]) == 1 else None  # a start from further on
    if starts_at_origin and rows[0]:
        first = list(rows[0].values())[-1]
    moments = [moment for row in rows for moment in row.values()]
    if _of_day(table, moments, first if starts_at_origin else None):
        if first is None or first.form is Form.ELAPSED:
            raise table.error(0, "", "clock times need a first row with the time of departure")
        booked = Booked(*read_clock_times(table, rows, first, on_the_clock))
    else:
        zero_s = first.seconds if first and starts_at_origin else 0.0
        elapsed = [{key: m.seconds - zero_s for key, m in row.items()} for row in rows]
        booked = Booked(elapsed, None)
        _check_pace(table, rows, length_m)
    for row, times_s in enumerate(booked.rows):
        for key in (key for key, time_s in times_s.items() if time_s > MAX_TIME_S):
            raise table.error(row, key, f"is over the limit of {MAX_TIME_S / DAY:g} days")
    return booked


def read_dwells_s(table: Table) -> list[float]:
    """NaN where blank."""
    if "dwell" not in table:
        return [math.nan] * len(table)
    (moments,) = read_times(table, ["dwell"])
    for row, moment in enumerate(moments):
        if moment and moment.hours_assumed and moment.seconds:
            raise table.error(row, "dwell", "could be h:mm or m:ss; give --unit dwell=m:ss or h:mm")
        if moment and (moment.form is Form.CLOCK or not 0 <= moment.seconds <= MAX_TIME_S):
            raise table.error(row, "dwell", f"is not a time of 0 to {MAX_TIME_S / DAY:g} days")
    return [moment.seconds if moment else math.nan for moment in moments]


def _of_day(table: Table, moments: list[Moment], departure: Moment | None) -> bool:
    forms = {moment.form for moment in moments}
    if Form.CLOCK in forms or Form.DIAL not in forms:
        return Form.CLOCK in forms
    if table.hints.times:
        return table.hints.times == "clock"
    if departure is None:
        raise table.source.error(
            "its times could be of day or from departure; begin with a row for the departure"
            " at the start of the route, or give --times clock or elapsed"
        )
    return departure.seconds != 0


def _check_pace(table: Table, rows: list[dict[str, Moment]], length_m: float) -> None:
    for key, moment in rows[-1].items():
        if moment.hours_assumed and moment.seconds * CRAWL_MPS > length_m:
            cause = f"is very slow as h:mm; give --unit {key}=m:ss or h:mm"
            raise table.error(len(rows) - 1, key, cause)
