"""Places along a line, which may be written in two units: miles and chains, or miles and yards."""

import math
import re
from collections.abc import Sequence

import numpy as np

from das.formats.tables.measures import ALONG_LINE, CHAIN, Unit, squashed, words
from das.formats.tables.numbers import read_numbers
from das.formats.tables.table import Table
from das.model.units import FOOT, MILE, Floats

# What the decimals of a mileage may count: its size, and how many digits it is written with.
_PARTS = {"miles.chains": (CHAIN, 2), "miles.yards": (3 * FOOT, 4)}
_SPELT_OUT = re.compile(
    r"([-\u2212]?)(\d{1,5}) ?(?:m|mi|miles?)\.?,? ?"
    r"(?:(\d{1,4}(?:\.\d+)?) ?(c|ch|chs|chains?|y|yds?|yards?)\.?)?",
    re.IGNORECASE | re.ASCII,
)
_TWO_UNITS = re.compile(r"\d ?m[a-z.,]* ?[\d.]+ ?[cy]", re.IGNORECASE)
_WHOLE_M = re.compile(r"\d ?m$", re.IGNORECASE | re.MULTILINE)
_PARTED = re.compile(r"([-\u2212]?)(\d{1,5})(?:([-.,:/+ ])(\d{1,20}))?", re.ASCII)


def read_lengths_m(table: Table, keys: Sequence[str]) -> list[Floats]:
    """NaN where blank. The columns are judged together, as the two ends of a stretch are."""
    found, in_decimal_miles = [], {}
    texts = {key: "\n".join(table.cells[key]) for key in keys}
    spelt_out = any(
        re.search("[cyCY]", text) and _TWO_UNITS.search(text) for text in texts.values()
    )
    for key, text in texts.items():
        unit = _unit(table, key)
        in_miles = unit is not None and unit.scale == MILE
        m_is_miles = (in_miles or spelt_out) and re.search("[mM]", text) and _WHOLE_M.search(text)
        if (unit and unit.name in _PARTS) or m_is_miles or (spelt_out and _TWO_UNITS.search(text)):
            found.append(np.array([_mileage_m(table, key, row, unit) for row in range(len(table))]))
            continue
        values_m = read_numbers(table, key)
        if in_miles and key not in table.hints.units and not table.companions(key):
            in_decimal_miles[key] = values_m / MILE
        found.append(_with_remainder(table, key, values_m))
    _doubt_decimals(table, in_decimal_miles)
    return found


def _unit(table: Table, key: str) -> Unit | None:
    """A header that says miles leaves open what its decimals count, so --unit may say that."""
    unit, told = table.unit(key), ALONG_LINE.get(squashed(table.hints.units.get(key, "")))
    return told if unit and told and unit.name == "mi" and told.name in _PARTS else unit


def _mileage_m(table: Table, key: str, row: int, unit: Unit | None) -> float:
    if not (cell := table.cells[key][row]):
        return math.nan
    if match := _SPELT_OUT.fullmatch(cell):
        in_yards = (match[4] or "").lower().startswith("y")
        rest_m = float(match[3] or 0) * _PARTS["miles.yards" if in_yards else "miles.chains"][0]
    elif unit and unit.name in _PARTS and (match := _PARTED.fullmatch(cell)):
        part_m, digits = _PARTS[unit.name]
        if match[3] in (".", ","):  # a spreadsheet drops the zeros at the end
            rest_m = round(float(f".{match[4]}") * 10**digits, 6) * part_m
        else:
            rest_m = int(match[4] or 0) * part_m
    else:
        raise table.error(row, key, "is no mileage such as 12m 40ch")
    if rest_m >= MILE - 1e-6:
        raise table.error(row, key, "has a mile or more of chains or yards")
    return (int(match[2]) * MILE + rest_m) * (-1 if match[1] else 1)


def _with_remainder(table: Table, key: str, values_m: Floats) -> Floats:
    """A column of chains beside one of miles completes it, unless it gives the whole again."""
    for other in table.companions(key):
        unit, rest_m = table.unit(key), np.nan_to_num(read_numbers(table, other))
        assert unit is not None
        whole = np.nan_to_num(values_m / unit.scale).round(9) % 1 == 0
        if whole.all() and not np.allclose(values_m, rest_m, 0.01, equal_nan=True):
            within = (rest_m >= 0) & (rest_m < unit.scale)
            table.require(other, within, f"is not a part of one {unit.name}")
            return values_m + np.copysign(rest_m, values_m)
    return values_m


def _doubt_decimals(table: Table, miles: dict[str, Floats]) -> None:
    if not miles or any("decimal" in words(table.headings[key].text) for key in miles):
        return
    fractions = np.nan_to_num(np.abs(np.concatenate(list(miles.values())))).round(9) % 1

    def within_digits(scale: float) -> bool:
        return bool(np.allclose(fractions * scale, np.rint(fractions * scale), 0, 1e-4))

    for name, (part_m, digits) in _PARTS.items():
        fits = within_digits(10**digits) and fractions.max() * 10**digits + 0.5 < MILE / part_m
        shown = re.compile(rf"[.,]\d{{{digits}}}\b")
        # Lineside posts stand at quarters of a mile.
        if (
            fits
            and not within_digits(4)
            and any(shown.search(cell) for key in miles for cell in table.cells[key])
        ):
            flags = " ".join(f"--unit {key}={name}" for key in miles)
            table.source.warn(
                f"'{table.headings[next(iter(miles))].text}' is read as decimal miles, but could"
                f" be {name.replace('.', ' and ')}; if it is, give {flags}, and if not, mi in place"
                f" of {name}"
            )
            return
