"""A table's times: counts of some unit, times of day, and dates with times."""

import re
import sys
import unicodedata
from collections.abc import Sequence
from enum import Enum, auto
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

from das.formats.sheets.sheet import Stored
from das.formats.tables.cells import Cells
from das.formats.tables.columns import ZONE
from das.formats.tables.dates import DATE, day_number, proven_order
from das.formats.tables.numbers import decimal_mark, read_number
from das.formats.tables.table import Table
from das.model.units import DAY, HOUR, MINUTE

_DATED = re.compile(rf"(?:[a-z]{{3,9}},? )??({DATE})(?:t|,? +|$)(.*)")
_DIAL = re.compile(
    r"(?P<plus>\+)?(?P<first>\d{1,4}):(?P<second>[0-5]\d)(?::(?P<third>(?:[0-5]\d|60)(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)? ?(?P<zone>[+-]\d\d?(?::?[0-5]\d)?)?$",
    re.ASCII,
)


class Form(Enum):
    ELAPSED = auto()  # 90 in some unit, or +1:30
    DIAL = auto()  # 1:30 or 1:30:00, which could be either of the others
    CLOCK = auto()  # with a date, a zone, or am or pm


class Moment(NamedTuple):
    seconds: float  # after midnight, unless ELAPSED
    form: Form
    day: int | None = None  # since 1970, in the time's own zone
    utc_offset_s: float | None = None  # where the cell or its header gives it
    hours_assumed: bool = False  # two parts, and nothing to say that they are not m:ss


def read_times(
    table: Table, keys: Sequence[str], date_key: str | None = None
) -> list[list[Moment | None]]:
    """For each key, its cells; None where blank. A column of dates may serve them all."""
    columns = [_in_parts(table.cells[key]) for key in keys]
    row_dates = _row_dates(table, date_key) if date_key else [""] * len(table)
    dates = dict.fromkeys(chain(row_dates, *(own_dates for own_dates, _ in columns)))
    day_of = cache(partial(day_number, order=proven_order(dates) or table.hints.date_order))
    result = []
    for key, column in zip(keys, columns, strict=True):
        zone = ZONE.search(table.headings[key].text)
        header_offset_s = zone_offset_s(zone[1] or "0") if zone else None
        mark = cache(partial(decimal_mark, table, key))
        moments: list[Moment | None] = []
        dials: dict[str, Moment] = {}  # a long recording has each time of day again and again
        for row, (date, time) in enumerate(zip(*column, strict=True)):
            if date and not time and isinstance(table.cells[key][row], Stored):
                time = "00:00:00"  # shown as a date alone
            if not date and ":" not in time:
                moments.append(_count(table, key, row, mark()) if time else None)
                continue
            moment = dials.get(time) or _dial(table, key, row, time, header_offset_s)
            if len(dials) < DAY:
                dials[time] = moment
            if moment.form is not Form.ELAPSED and (date or row_dates[row]):
                try:
                    day = day_of(date or row_dates[row])
                except ValueError as error:
                    raise table.error(row, key if date else str(date_key), str(error)) from None
                moment = Moment(moment.seconds, Form.CLOCK, day, moment.utc_offset_s)
            moments.append(moment)
        result.append(moments)
    return result


def read_dates(table: Table, key: str) -> list[int | None]:
    """A column of dates, as days since 1970. A blank carries on."""
    dates = _row_dates(table, key)
    order = proven_order(dates) or table.hints.date_order
    days: dict[str, int] = {}
    for date in filter(None, dict.fromkeys(dates)):
        try:
            days[date] = day_number(date, order)
        except ValueError as error:
            raise table.error(dates.index(date), key, str(error)) from None
    return [days.get(date) for date in dates]


def has_date(cell: str) -> bool:
    return bool(_parts(cell)[0])


def is_date(cell: str) -> bool:
    """Whether it is a date with no time."""
    date, time = _parts(cell)
    return bool(date) and not time


def zone_offset_s(text: str) -> float:
    """Local time less UTC, from +2, -03:30 or +0530."""
    digits = text.lstrip("+-").replace(":", "")
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
    return (int(hours) * HOUR + int(minutes) * MINUTE) * (-1 if text[0] == "-" else 1)


def _in_parts(cells: Sequence[str]) -> tuple[list[str], Cells]:
    """Each cell's date, and the rest of each."""
    dates: list[str] = []

    def rest(cell: str) -> str:
        date, time = _parts(cell)
        dates.append(sys.intern(date))
        return time

    return dates, Cells(map(rest, cells))


def _parts(cell: str) -> tuple[str, str]:
    """The date, if there is one, and the rest."""
    text = unicodedata.normalize("NFKC", cell).lower().replace("\u2212", "-")
    dated = _DATED.match(text)
    return (dated[1], dated[2]) if dated else ("", text)


def _row_dates(table: Table, key: str) -> list[str]:
    """A blank date carries on."""
    dates, above, date = [""], "", ""
    for row, cell in enumerate(table.cells[key]):
        if cell != above:
            above, date = cell, _parts(cell)[0]
        if cell and not date:
            raise table.error(row, key, "is not a date")
        dates.append(date or dates[-1])
    return dates[1:]


def _count(table: Table, key: str, row: int, mark: str) -> Moment:
    unit = table.unit(key)
    if unit and ":" in unit.name:
        raise table.error(row, key, f"is not a time in the form {unit.name}")
    return Moment(read_number(table, key, row, mark), Form.ELAPSED)


def _dial(table: Table, key: str, row: int, text: str, offset_s: float | None) -> Moment:
    match = _DIAL.match(text)
    if not match or (match["half"] and not 1 <= int(match["first"]) <= 12):
        raise table.error(row, key, "is not a time such as 14:05 or 14:05:30")
    first, second, unit = int(match["first"]), int(match["second"]), table.unit(key)
    if match["half"]:
        first = first % 12 + (12 if match["half"] == "p" else 0)
    elif unit and unit.scale == MINUTE and not match["third"]:
        return Moment(first * MINUTE + second, Form.ELAPSED)
    seconds = first * HOUR + second * MINUTE + float((match["third"] or "0").replace(",", "."))
    if match["utc"] or match["zone"]:
        offset_s = zone_offset_s(match["zone"] or "0")
    if not match["plus"] and (match["half"] or offset_s is not None):
        return Moment(seconds, Form.CLOCK, None, offset_s)
    assumed = not match["third"] and not (unit and unit.scale == HOUR)
    return Moment(seconds, Form.ELAPSED if match["plus"] else Form.DIAL, hours_assumed=assumed)
