"""Columns that the header does not name outright, but that bear on one which it does.

Each is read under the key of that column and its own number: see `Table.companions`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from das.formats.tables.columns import LONGEST_HEADER, Fit, Heading
from das.formats.tables.measures import ALONG_LINE, SPEED, Unit, words

MOST_COMPANIONS = 20  # more speeds than any railway has kinds of train
# The units that may count what is left over after whole miles or kilometres.
_REMAINDERS = {"mi": ("ch", "yd", "ft"), "km": ("m",)}
_SPEEDS = frozenset(("speed", "velocity", "v"))
_KINDS_OF_LIMIT = frozenset(("limit", "max", "maximum", "permitted", "permissible", "restriction"))
_LIMITS_ALONE = frozenset(("freight", "goods", "vmax", "maxspeed", "tsr", "psr"))
_TRAINS = frozenset(("train", "trains"))
_NO_LIMITS = frozenset(
    words("min minimum mean average avg actual measured recorded driven gps wheel wind")
    + words("target planned balancing equilibrium id ref code year date")
)


def companions_of(cells: Sequence[str], headings: Sequence[Heading]) -> list[Heading]:
    """The `headings` that were matched, less any that only complete another, and then the rest."""
    found: dict[int, Heading] = {}
    for heading in headings:
        for index, unit in _beside(cells, heading, headings):
            if len(found) < MOST_COMPANIONS:
                column = replace(heading.column, key=f"{heading.column.key} {index}")
                found[index] = Heading(
                    column, index, " ".join(cells[index].split()), Fit.EXACT, unit
                )
    return [heading for heading in headings if heading.index not in found] + list(found.values())


def unit_in(header: str, measure: dict[str, Unit]) -> Unit | None:
    """Wherever it stands among the header's words."""
    parts = words(header)
    runs = ("".join(parts[at : at + count]) for count in (3, 2, 1) for at in range(len(parts)))
    return next((measure[run] for run in runs if run in measure), None)


def _beside(
    cells: Sequence[str], heading: Heading, headings: Sequence[Heading]
) -> Iterator[tuple[int, Unit | None]]:
    others = {other.index for other in headings if other.column is not heading.column}
    after, own = heading.index + 1, heading.unit
    if heading.column.measure is ALONG_LINE and own and after < len(cells) and after not in others:
        unit = unit_in(cells[after], ALONG_LINE)
        more = set(words(cells[after])) - set(words(heading.text)) - ALONG_LINE.keys()
        if unit and unit.name in _REMAINDERS.get(own.name, ()) and not more:
            yield after, unit
    if heading.column.key == "limit" and heading.fit is not Fit.TOLD:
        taken = {other.index for other in headings}
        for index, cell in enumerate(cells):
            if index not in taken and is_a_limit(cell):
                yield index, unit_in(cell, SPEED)


def is_a_limit(header: str) -> bool:
    """Whether it may head a speed limit, such as one for some kind of train."""
    said = set(words(header[:LONGEST_HEADER]))
    if said & _NO_LIMITS:
        return False
    if unit := unit_in(header, SPEED):  # but kN is a force
        spelt = "".join(spelling for spelling, each in SPEED.items() if each == unit)
        return "kn" not in said and any(w not in _SPEEDS and w not in spelt for w in said)
    if "speed" in said:
        return bool(said & (_KINDS_OF_LIMIT | _LIMITS_ALONE))
    return bool(said & _LIMITS_ALONE) and said <= _KINDS_OF_LIMIT | _LIMITS_ALONE | _TRAINS
