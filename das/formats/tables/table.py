"""The one reader of tables: CSV, TSV or xlsx, as people save them.

    columns = [Column("distance", "chainage", LENGTH), Column("speed", "velocity", SPEED)]
    table = read_table(source, columns, ["distance", "speed"], hints)
    speed_mps = read_numbers(table, "speed")  # from das.formats.tables.numbers
    table.require("speed", speed_mps >= 0, "is below zero")

`das.formats.tables.times` reads the columns that hold times.
"""

import gc
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice, product
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from das.errors import InputError
from das.formats.hints import Hints
from das.formats.output import FORMULA_STARTS
from das.formats.sheets.sheet import Computed, Placeholder, Row, Sheet, Uncalculated
from das.formats.sizes import MAX_ROWS
from das.formats.source import Source
from das.formats.tables.body import BLANKS, body_rows, watched
from das.formats.tables.cells import BLOCK_ROWS, Cells
from das.formats.tables.columns import Column, Heading
from das.formats.tables.header import find_header
from das.formats.tables.measures import Unit, squashed
from das.model.text import plain

LONGEST_QUOTE = 40  # characters of a cell, in a message
MOST_WATCHED = 30  # of the columns that are not read; each costs time in every row
_TOTALS = frozenset(("total", "totals", "sum", "grandtotal"))


@dataclass(frozen=True, eq=False)
class Table:
    """The columns that were asked for and found, by key. Rows count from 0."""

    source: Source
    sheet: Sheet
    hints: Hints
    headings: dict[str, Heading]
    cells: dict[str, Sequence[str]]  # trimmed; a blank is ""
    lines: Sequence[int]
    unread: dict[str, set[str]]  # some of what each other column holds, by its header

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, key: str) -> bool:
        return key in self.headings

    def companions(self, key: str) -> list[str]:
        """The keys of the further columns that bear on this one."""
        return [other for other in self.headings if other.startswith(f"{key} ")]

    def hidden(self) -> NDArray[np.bool_]:
        """Which rows a workbook keeps out of sight."""
        return np.isin(self.lines, list(self.sheet.hidden_rows))

    def names(self, key: str) -> list[str]:
        """A column of users' text, safe to show. All blank where the table lacks it."""
        cells = self.cells.get(key, [""] * len(self))
        if self.sheet.code_page_guessed:
            for cell in [cell for cell in cells if not cell.isascii()][:1]:
                self.source.warn(
                    f"not Unicode, so names such as '{cell}' are read as Western European;"
                    " for another code page give --encoding, such as cp1250, cp1251 or gbk"
                )
        return [cell and plain(" ".join(_unescaped(cell).split())) for cell in cells]

    def unit(self, key: str) -> Unit | None:
        """The unit that the header gives, or else --unit."""
        heading, told = self.headings[key], self.hints.units.get(key)
        if not heading.unit and " " in key:  # a companion
            return self.unit(key.split()[0])
        if heading.unit or told is None:
            return heading.unit
        if squashed(told) not in heading.column.measure:
            raise self.source.error(f"--unit {key}={told}: the unit must be {self._units(key)}")
        return heading.column.measure[squashed(told)]

    def no_unit(self, key: str) -> InputError:
        return self.source.error(
            f"the header '{self.headings[key].text}' gives no known unit;"
            f" give --unit {key}=UNIT, with {self._units(key)}"
        )

    def place(self, row: int) -> str:
        return self.sheet.place(self.lines[row])

    def error(self, row: int, key: str, cause: str) -> InputError:
        """A fault in one cell. The cause follows the cell's text, as in "is below zero"."""
        return self.source.error(f"{self._cell(row, key)} {cause}")

    def warn(self, row: int, key: str, doubt: str) -> None:
        self.source.warn(f"{self._cell(row, key)} {doubt}")

    def without(self, key: str) -> "Table":
        """As if it had no such column."""
        headings = {other: heading for other, heading in self.headings.items() if other != key}
        return replace(self, headings=headings, cells={k: self.cells[k] for k in headings})

    def with_rows(self, rows: Sequence[int]) -> "Table":
        cells = {key: Cells(map(column.__getitem__, rows)) for key, column in self.cells.items()}
        return replace(self, cells=dict(cells), lines=array("q", map(self.lines.__getitem__, rows)))

    def require(self, key: str, valid: NDArray[np.bool_], cause: str) -> None:
        """Refuse the first row that is not valid."""
        if not valid.all():
            raise self.error(int(valid.argmin()), key, cause)

    def _cell(self, row: int, key: str) -> str:
        place = self.place(row)
        if key not in self:
            return f"{place}:"
        cell = self.cells[key][row]
        shown = f"'{cell[:LONGEST_QUOTE]}'" if cell else "a blank"
        return f"{place}, column '{self.headings[key].text}': {shown}"

    def _units(self, key: str) -> str:
        units = self.headings[key].column.measure.values()
        return " or ".join(dict.fromkeys(unit.name for unit in units))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and searching a big workbook's for them takes a third of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def read_table(
    source: Source,
    columns: Sequence[Column],
    needs: Sequence[str],
    hints: Hints,
    notes: bool = False,
    most_rows: int = MAX_ROWS,
    abreast: bool = False,
) -> Table:
    """Find the table in a file. It may have no rows.

    Each need is a column's key, or several as "height or gradient". With `notes`, a row with
    fewer than two figures is a remark, and is passed over. With `abreast`, the rows are in no
    order, and may stand in several lists side by side.
    """
    header = find_header(source, columns, needs, hints, abreast)
    headings = {heading.column.key: heading for heading in header.headings}
    cells, lines = {key: Cells() for key in headings}, array("q")
    rows = _less_total(source, header.sheet, body_rows(source, header, needs, notes, most_rows))
    # A workbook may hold a last column with no header.
    seen = {index: set[str]() for index in [*header.spare, len(header.cells)][:MOST_WATCHED]}
    rows = watched(rows, seen)
    pick = itemgetter(*(heading.index for heading in headings.values()), 0)  # always a tuple
    while block := [(line, pick(row)) for line, row in islice(rows, BLOCK_ROWS)]:
        numbers, picked = zip(*block, strict=True)
        lines.extend(numbers)
        for column, found in zip(cells.values(), zip(*picked, strict=True), strict=False):
            column.add(_trimmed(found))
    unread: dict[str, set[str]] = {}
    for index, held in seen.items():
        if said := {cell.strip() for cell in held} - {""}:
            unread.setdefault(" ".join([*header.cells, ""][index].split()), set()).update(said)
    table = Table(source, header.sheet, hints, headings, dict(cells), lines, unread)
    if header.sheet.name is not None:
        _check_formulas(table)
        _warn_of_hidden(table)
    return table


def _warn_of_hidden(table: Table) -> None:
    if (hidden := table.hidden()).any():
        first = table.place(int(hidden.argmax()))
        table.source.warn(
            f"rows that are hidden or filtered out ({hidden.sum():,}, from {first}) are read all"
            " the same; delete any that are not meant"
        )
    headings = (h for h in table.headings.values() if h.index in table.sheet.hidden_columns)
    if headers := ", ".join(f"'{heading.text}'" for heading in headings):
        table.source.warn(f"hidden columns are read all the same: {headers}")


def _less_total(source: Source, sheet: Sheet, rows: Iterator[Row]) -> Iterator[Row]:
    if (last := next(rows, None)) is None:
        return
    for row in rows:
        yield last
        last = row
    if _TOTALS.isdisjoint(map(squashed, last[1])):
        yield last
    else:
        source.warn(f"{sheet.place(last[0])} is taken for a total, and left out")


def _check_formulas(table: Table) -> None:
    """Programs that write workbooks leave a formula's result out, or put a zero in its place."""
    kinds = {key: set(map(type, column)) for key, column in table.cells.items()}
    believed = any(Computed in found for found in kinds.values())
    for kind, key in product((Uncalculated, Placeholder), kinds):
        if kind not in kinds[key]:
            continue
        row = list(map(type, table.cells[key])).index(kind)
        place = f"{table.place(row)}, column '{table.headings[key].text}'"
        remedy = "open it in a spreadsheet, recalculate and save, or save as CSV"
        if kind is Uncalculated or not believed:
            cause = "the workbook was not calculated, so its formulas have no values"
            raise table.source.error(f"{place}: {cause}; {remedy}")
        table.source.warn(f"{place}: a formula gives zero or a blank; if it should not, {remedy}")


def _trimmed(cells: Sequence[str]) -> list[str]:
    # Stripping would turn a workbook's stored number into mere text.
    cells = [cell.strip() if type(cell) is str else cell for cell in cells]
    if BLANKS.isdisjoint(cells):
        return cells
    return ["" if type(cell) is str and cell in BLANKS else cell for cell in cells]


def _unescaped(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if cell[0] == "'" and cell[1:].startswith(FORMULA_STARTS) else cell
