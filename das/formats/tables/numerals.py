"""Numbers as people write them: either decimal mark, grouped digits, a unit in the cell."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import cache

from das.formats.sheets.sheet import Stored
from das.formats.tables.measures import Measure, Unit, squashed, words

OTHER_MARK = {".": ",", ",": "."}
_DASHES = str.maketrans("\u2212\u2013\u2014\u2019", "---'")
_ONE_IN = re.compile(r"([-+]?)\s*1\s*(?:in|:|/)\s*(.*?)\s*([a-z]*)$")
# The words for the sense of a gradient, with its sign.
SLOPES = (
    dict.fromkeys(
        ("r", "u", "up", "rise", "rises", "rising", "uphill", "upgrade", "ascent", "ascending"), 1
    )
    | dict.fromkeys(
        ("f", "d", "dn", "down", "fall", "falls", "falling", "downhill", "downgrade", "descent"), -1
    )
    | {"descending": -1}
)
_CHAINAGE = re.compile(r"(-?\d+)\+((\d+)(?:[.,]\d+)?)$")
# Kilometres plus metres, or American stations of 100 ft: the digits after the plus, and their size.
_CHAINAGES = {"km": (3, 1e-3), "m": (3, 1.0), "ft": (2, 1.0)}


def written(cells: Iterable[str]) -> str:
    """The cells whose decimal mark is a matter of custom, one to a line."""
    text = "\n".join([cell for cell in cells if not isinstance(cell, Stored)])
    return unicodedata.normalize("NFKC", text)


def proven_marks(text: str) -> set[str]:
    """The decimal marks that some figure proves. 1,234 and 1.234 prove neither."""
    proven = set()
    for mark, other in OTHER_MARK.items():
        m, o = re.escape(mark), re.escape(other)
        unlike_a_group = r"\d\d?(?!\d)|\d{4}|\d{3}[eE][-+\d]"
        after_no_group = rf"(?<![\d.,]{m})|(?<=(?<![\d.,])0{m})|(?<=\d{{4}}{m})"
        after_groups = rf"(?<=\d[{o} '+]\d{{3}}{m})"
        if re.search(rf"{m}(?=\d)(?:{unlike_a_group}|{after_no_group}|{after_groups})", text):
            proven.add(mark)
        if re.search(rf"{o}\d{{3}}{o}\d", text):
            proven.add(mark)
    return proven


def read_figure(
    cell: str, mark: str, measure: Measure, unit: Unit | None
) -> tuple[float, Unit | None]:
    """The number in a cell, and the unit that it or else its header gives. Raises ValueError."""
    if isinstance(cell, Stored):
        return _stored_figure(cell, measure, unit)
    text = unicodedata.normalize("NFKC", cell.replace("º", "°")).translate(_DASHES).lower()
    if "1inn" in measure and (ratio := _ONE_IN.match(text)) and ratio[3] in ("", *SLOPES):
        run, _ = read_figure(ratio[2], mark, {}, None)
        falls = ratio[1] == "-" or run < 0 or SLOPES.get(ratio[3]) == -1
        return -abs(run) if falls else run, measure["1inn"]
    if unit and unit.name in _CHAINAGES and (chainage := _CHAINAGE.match(text)):
        digits, size = _CHAINAGES[unit.name]
        if len(chainage[3]) == digits:
            return float(chainage[1] + chainage[2].replace(",", ".")) * size, unit
    match = _figure(mark).match(text)
    if not match or (match[2] and squashed(match[2]) not in measure):
        raise ValueError(cell)
    figure = float(re.sub(rf"[ '{OTHER_MARK[mark]}]", "", match[1]).replace(",", "."))
    return figure, measure[squashed(match[2])] if match[2] else unit


def _stored_figure(cell: str, measure: Measure, unit: Unit | None) -> tuple[float, Unit | None]:
    """A label is only decoration, unless it is a unit, a percentage or the sense of a gradient."""
    figure, _, label = cell.partition(" ")
    if label:
        if label == "%" and "percent" not in measure:
            raise ValueError(cell)
        parts = words(label)
        if "1inn" in measure and (senses := SLOPES.keys() & parts):
            falls = any(SLOPES[sense] < 0 for sense in senses)
            figure = f"-{figure.lstrip('-')}" if falls else figure
            parts = [part for part in parts if part not in senses]
        unit = measure.get("".join(parts), unit)
    if chainage := _CHAINAGE.match(figure):
        # The digits count metres or feet, wherever the plus stands. Kilometres need three after it.
        digits, size = _CHAINAGES.get(unit.name, (0, 1e-3)) if unit else (0, 1.0)
        if size != 1 and len(chainage[3]) != digits:
            raise ValueError(cell)
        return float(figure.replace("+", "")) * size, unit
    if not math.isfinite(value := float(figure)):
        raise ValueError(cell)
    return value, unit


@cache
def _figure(mark: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[ '{OTHER_MARK[mark]}]\d{{3}})+|\d+"
    number = rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?"
    return re.compile(rf"({number})\s*([a-z%‰°][a-z/ ]*)?$", re.ASCII)
