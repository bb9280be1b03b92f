"""A table's column as numbers in SI."""

import math
import re

import numpy as np

from das.formats.sheets.sheet import Stored
from das.formats.tables.measures import squashed
from das.formats.tables.numerals import OTHER_MARK, proven_marks, read_figure, written
from das.formats.tables.table import Table
from das.model.units import Floats

_MARKS = {"point": ".", "comma": ","}
_LABEL = re.compile(r"(?<=\d) ?[A-Za-z%‰°][A-Za-z/]*$")
_ANY_MARK = re.compile(r"\d[.,]\d")


def read_numbers(table: Table, key: str) -> Floats:
    """NaN stands for a blank cell and for nothing else: every figure is finite."""
    mark = decimal_mark(table, key)
    values = _in_bulk(table, key, mark)
    if values is None:
        values = _one_by_one(table, key, mark)
    table.require(key, ~np.isinf(values), "is too large")
    return values


def read_number(table: Table, key: str, row: int, mark: str) -> float:
    cell, column = table.cells[key][row], table.headings[key].column
    if not cell:
        return math.nan
    unit = table.unit(key)
    try:
        figure, unit = read_figure(cell, mark, column.measure, unit)
    except ValueError:
        if (word := squashed(cell)) in column.meanings:
            return column.meanings[word]
        mixed = OTHER_MARK[mark] in cell and _ANY_MARK.search(cell)
        cause = f"is not a number with '{mark}' as decimal mark" if mixed else "is not a number"
        raise table.error(row, key, cause) from None
    if unit is None and column.measure and figure:
        raise table.no_unit(key)
    return unit.to_si(figure) if unit else figure


def decimal_mark(table: Table, key: str) -> str:
    """The mark that the column proves, or else --decimal, or else the one its neighbours prove."""
    text = written(table.cells[key])
    if "," not in text and "." not in text:
        return "."
    own = proven_marks(text)
    if len(own) == 1:
        return own.pop()
    if table.hints.decimal:
        return _MARKS[table.hints.decimal]
    if own:  # the odd cell out is then refused, with its line
        return max(".,", key=text.count)
    figures = (table.cells[k] for k, heading in table.headings.items() if heading.column.measure)
    others = {mark for cells in figures for mark in proven_marks(written(cells))}
    if len(others) == 1:
        return others.pop()
    if "," not in text and table.sheet.separator == ",":
        return "."
    for row, cell in enumerate(table.cells[key]):
        if _ANY_MARK.search(written([cell])):
            cause = "could hold a decimal or a thousands mark; give --decimal point or comma"
            raise table.error(row, key, cause)
    return "."


def _one_by_one(table: Table, key: str, mark: str) -> Floats:
    """A cell that is as the one above it, which most limits are, is not read again."""
    values, above, value = [], None, math.nan
    for row, cell in enumerate(table.cells[key]):
        if cell != above or type(cell) is not type(above):
            above, value = cell, read_number(table, key, row, mark)
        values.append(value)
    return np.array(values)


def _in_bulk(table: Table, key: str, mark: str) -> Floats | None:
    """The quick way, for a column of plain figures that share a unit and a way of writing."""
    cells, unit = list(table.cells[key]), table.unit(key)
    text, measure = "\n".join(cells) + "\n", table.headings[key].column.measure
    if text.count("\n") != len(cells):
        return None
    label = _LABEL.search(next(filter(None, cells), ""))
    if (
        label
        and label[0] not in cells
        and text.count(f"{label[0]}\n") == len(cells) - cells.count("")
    ):
        unit = measure.get(squashed(label[0]))
        text = text.replace(f"{label[0]}\n", "\n")
    other = OTHER_MARK[mark]
    if unit is None or re.search(r"[^-+0-9eE.,\n]", text):
        return None
    if other in text:  # it may only group the digits, and only in text
        if any(isinstance(cell, Stored) for cell in cells) or _misplaced(other).search(f"\n{text}"):
            return None
        text = text.replace(other, "")
    del cells
    try:
        figures = text[:-1].replace(",", ".").split("\n")
        values = np.fromiter((float(figure or "nan") for figure in figures), float)
    except ValueError:
        return None
    with np.errstate(over="ignore"):
        values *= unit.scale
        if unit.inverse:
            np.divide(1, values, out=values, where=(values != 0) & np.isfinite(values))
    return values


def _misplaced(group_mark: str) -> re.Pattern[str]:
    """Finds a line that holds the mark, but not between groups of three whole digits."""
    g = re.escape(group_mark)
    return re.compile(rf"\n(?![-+]?[1-9]\d{{0,2}}(?:{g}\d{{3}})+(?!\d)[^{g}\n]*\n)[^{g}\n]*{g}")
