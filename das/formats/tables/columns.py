"""Telling what a table's columns hold, and in which units, from their headers."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

from das.formats.hints import Hints
from das.formats.tables.measures import Measure, Unit, squashed, words

LONGEST_HEADER = 100  # characters; more is prose
IGNORE = "-"  # as in --column radius=-
ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])\s*([+-]\d\d?(?::?\d\d)?)?", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_DATUM = re.compile(
    r"(?<![a-z])(a\.?m?\.?s\.?l|msl|aod|ahd|above sea level|wgs ?-?84|local)(?![a-z])",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Column:
    """Something that a table may hold. Names are parted by spaces; a hyphen joins their words."""

    key: str  # what messages, --unit and --column call it
    names: str = ""  # other headers for it, less their unit
    measure: Measure = field(default_factory=dict)  # empty for text and for plain numbers
    loose: str = ""  # names that count only where the table has no better
    implied: Mapping[str, str] = field(default_factory=dict)  # names that tell their own unit
    meanings: Mapping[str, float] = field(default_factory=dict)  # words in cells, with SI values

    @cached_property
    def spellings(self) -> dict[str, "Fit"]:
        exact = (self.key, *self.names.split(), *self.implied)
        loose = {squashed(name): Fit.LOOSE for name in self.loose.split()}
        return {squashed(name): Fit.EXACT for name in exact} | loose

    def might_be(self, headers: Iterable[str]) -> bool:
        """A quick test that spares most cells the slow one: a name starts or ends its header."""
        names = tuple(self.spellings)
        return any(header.startswith(names) or header.endswith(names) for header in headers)


class Fit(IntEnum):
    """How surely a header names a column, best first."""

    TOLD = 0  # by --column
    EXACT = 1
    QUALIFIED = 2  # with a remark in brackets
    LOOSE = 3


@dataclass(frozen=True)
class Heading:
    column: Column
    index: int
    text: str
    fit: Fit
    unit: Unit | None


def match_headers(cells: Sequence[str], columns: Sequence[Column], hints: Hints) -> list[Heading]:
    """The best header for each column that has one. Where several fit as well, all of them."""
    found = []
    for index, text in enumerate(cells):
        if 0 < len(text) <= LONGEST_HEADER:
            bare = _DATUM.sub(" ", ZONE.sub(" ", text))
            forms = {squashed(bare), squashed(_BRACKETS.sub(" ", bare))}
            likely = (c for c in columns if c.key in hints.columns or c.might_be(forms))
            fits = (_heading(column, index, text, bare, hints) for column in likely)
            if best := min(filter(None, fits), key=lambda h: (h.fit, not h.unit), default=None):
                found.append(best)
    best_fits = {h.column: h.fit for h in sorted(found, key=lambda h: h.fit, reverse=True)}
    return [h for h in found if h.fit == best_fits[h.column]]


def _heading(column: Column, index: int, text: str, bare: str, hints: Hints) -> Heading | None:
    told = hints.columns.get(column.key)
    if told == IGNORE:
        return None
    name, unit = _split(bare, column)
    fit = column.spellings.get(name)
    if fit is None:
        name, unit = _split(_BRACKETS.sub(" ", bare), column)
        remarks = (_unit(squashed(remark), column) for remark in _BRACKETS.findall(bare))
        unit = unit or next(filter(None, remarks), None)
        fit = max(column.spellings[name], Fit.QUALIFIED) if name in column.spellings else None
    elif unit is None:
        implied = {squashed(name): squashed(unit) for name, unit in column.implied.items()}
        unit = column.measure.get(implied.get(name, ""))
    if told and squashed(told) in (squashed(text), name):
        fit = Fit.TOLD
    return None if fit is None else Heading(column, index, " ".join(text.split()), fit, unit)


def _split(header: str, column: Column) -> tuple[str, Unit | None]:
    """A header's name and its unit, whichever comes first."""
    parts = words(header)
    whole = "".join(parts)
    if whole in column.spellings:
        return whole, None
    for name in column.spellings:
        after, before = whole.removeprefix(name), whole.removesuffix(name)
        for rest in {after, before} - {whole}:
            # A lone letter must stand apart, or "Arrivals" would be in seconds.
            if (len(rest) > 1 or rest in parts) and (unit := _unit(rest, column)):
                return name, unit
    for cut in range(1, len(parts)):  # a name known only to --column; the longest unit wins
        name, unit = "".join(parts[:cut]), _unit("".join(parts[cut:]), column)
        if unit and name not in column.spellings:
            return name, unit
    return whole, None


def _unit(spelling: str, column: Column) -> Unit | None:
    return column.measure.get(spelling) or column.measure.get(spelling.removeprefix("in"))
