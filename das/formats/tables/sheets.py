"""A file as rows of cells, before anything is known of what they mean."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from das.formats.encoding import decode
from das.formats.hints import Hints
from das.formats.source import Source

Row = tuple[int, list[str]]  # its number in the file, and its cells
SEPARATORS = ",;\t|"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Stored(str):
    """A number that a workbook holds as such, so that its decimal point is beyond doubt."""


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or text as one separator would part it."""

    rows: Callable[[], Iterator[Row]]
    name: str | None = None
    separator: str | None = None
    code_page_guessed: bool = False

    def place(self, number: int) -> str:
        return f"line {number}" if self.name is None else f"sheet '{self.name}', row {number}"


def sheets_in(source: Source, hints: Hints) -> list[Sheet]:
    if source.data.startswith(_OLD_EXCEL):
        raise source.error("an .xls or password-protected workbook: save it as plain .xlsx or CSV")
    if source.data.startswith(_ZIP):
        from das.formats.tables.workbook import workbook_sheets

        return workbook_sheets(source, hints)
    text, guessed = decode(source, hints.encoding)
    present = [separator for separator in SEPARATORS if separator in text] or [","]
    return [Sheet(partial(_rows, source, text, one), None, one, guessed) for one in present]


def _rows(source: Source, text: str, separator: str) -> Iterator[Row]:
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    swallowed_row = re.compile(rf"[\r\n][^\r\n]*?(\d ?[{separator}] ?-?\d|[{separator}]{{2}})")
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and any(map(swallowed_row.search, cells)):
                raise csv.Error
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise source.error(f"line {start}: a quotation mark is not closed") from None
