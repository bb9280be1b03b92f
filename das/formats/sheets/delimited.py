"""Text as rows of cells, once for each separator that it might use."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from das.formats.encoding import as_utf8
from das.formats.hints import Hints
from das.formats.sheets.sheet import Row, Sheet
from das.formats.sizes import MAX_LINE_BYTES, MAX_LINES, MAX_ROWS, MAX_TEXT_CELLS
from das.formats.source import Source

SEPARATORS = ",;\t|"


def text_sheets(source: Source, hints: Hints) -> list[Sheet]:
    data, guessed = as_utf8(source, hints.encoding)
    if data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n") > MAX_LINES:
        raise source.error(f"over the limit of {MAX_ROWS:,} rows")
    for end in range(MAX_LINE_BYTES, len(data) + 1, MAX_LINE_BYTES):
        if all(data.find(mark, end - MAX_LINE_BYTES, end) < 0 for mark in (b"\n", b"\r")):
            raise source.error(f"no table: a line is over {MAX_LINE_BYTES // 2**20} MiB long")
    counts = {separator: data.count(separator.encode()) for separator in SEPARATORS}
    if max(counts.values()) > MAX_TEXT_CELLS:
        raise source.error(f"over the limit of {MAX_TEXT_CELLS:,} cells; delete unused columns")
    present = [separator for separator, count in counts.items() if count] or [","]
    return [Sheet(partial(_rows, source, data, one), None, one, guessed) for one in present]


def _rows(source: Source, data: bytes, separator: str) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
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
