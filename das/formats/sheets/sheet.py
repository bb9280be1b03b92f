"""What text and workbooks have in common: numbered rows of cells."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

Row = tuple[int, list[str]]  # its number in the file, and its cells


class Stored(str):
    """A number or date that a workbook holds as such, so that its decimal point is beyond doubt.

    Any label that the cell shows with a number follows it, after a space.
    """

    __slots__ = ()


class Computed(Stored):
    """The result of a formula."""

    __slots__ = ()


class Placeholder(Stored):
    """A zero or a blank beside a formula, in a workbook that no spreadsheet has calculated."""

    __slots__ = ()


class Uncalculated(str):
    """A formula that was saved with no result."""

    __slots__ = ()


class Merge(NamedTuple):
    """Cells shown as one. Rows count from 1 and columns from 0."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or text as one separator would part it.

    A merged cell's value stands in every row and column that it covers. The first
    `HEADER_WITHIN_ROWS` rows may be read again and again, and the others once.
    """

    rows: Callable[[], Iterator[Row]]
    name: str | None = None
    separator: str | None = None
    code_page_guessed: bool = False
    merges: tuple[Merge, ...] = ()  # in order of their top rows
    check_size: Callable[[], None] = lambda: None  # refuses at once what is too big to read whole
    hidden_rows: Collection[int] = ()  # of those that have been read
    hidden_columns: Collection[int] = ()

    def place(self, number: int) -> str:
        return f"line {number}" if self.name is None else f"sheet '{self.name}', row {number}"
