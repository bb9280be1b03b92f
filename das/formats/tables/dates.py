"""Dates in a table, with day and month told apart only on evidence."""

import re
from collections.abc import Iterable
from datetime import date

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_YEAR = r"\d\d(?:\d\d)?"
DATE = (
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]{_YEAR}"
    rf"|\d\d?[-. ]+{_MONTH}[-, ]+{_YEAR}|{_MONTH} \d\d?,? {_YEAR}"
)
_IN_FIGURES = re.compile(r"(\d\d?)([-/.])(\d\d?)\2\d+$")
_EPOCH = date(1970, 1, 1)
CENTURY_PIVOT = 69  # as in POSIX: a year of 69 is 1969, and 68 is 2068


def proven_order(dates: Iterable[str]) -> str | None:
    """The order, dmy or mdy, that some date proves. Dates with dots have the day first."""
    for match in filter(None, map(_IN_FIGURES.match, dates)):
        if int(match[1]) > 12 or int(match[3]) > 12 or match[2] == ".":
            return "mdy" if int(match[3]) > 12 else "dmy"
    return None


def day_number(text: str, order: str | None) -> int:
    """Days since 1970, of lower-case text that matches DATE. A ValueError gives the cause."""
    figures = [int(part) for part in re.findall(r"\d+", text)]
    if name := re.search("[a-z]{3}", text):
        day, year = figures
        month = _MONTHS.index(name[0]) + 1
    elif text[:4].isdigit():
        year, month, day = figures
    elif order is None and figures[0] != figures[1]:
        raise ValueError("could have the day or the month first; give --date-order dmy or mdy")
    else:
        day, month, year = (figures[1], figures[0], figures[2]) if order == "mdy" else figures
    if year < 100:
        year += 1900 if year >= CENTURY_PIVOT else 2000
    try:
        return (date(year, month, day) - _EPOCH).days
    except ValueError:
        raise ValueError("has a date that does not exist") from None
