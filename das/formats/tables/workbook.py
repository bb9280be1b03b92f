"""The sheets of an xlsx workbook, with each cell as the text that it shows."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import openpyxl

from das.errors import InputError
from das.formats.hints import Hints
from das.formats.sizes import MAX_UNPACKED_BYTES
from das.formats.source import Source
from das.formats.tables.sheets import Row, Sheet, Stored

# A time of 24:00 or more comes back as a date in the first days of the spreadsheet's calendar.
_DAY_ZERO = datetime(1899, 12, 31)
_FORMULA_WITHOUT_VALUE = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*</f>(<v ?/>|<v></v>)?</c>')
_LITERALS = re.compile(r'"[^"]*"|\\.')


def workbook_sheets(source: Source, hints: Hints) -> list[Sheet]:
    """Those that --sheet names, or else all that are not hidden."""
    with _reading(source):
        _check_archive(source)
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
    wanted = {name.casefold() for name in hints.sheets}
    chosen = [sheet for sheet in book.worksheets if sheet.title.casefold() in wanted]
    if wanted and not chosen and len(book.worksheets) > 1:
        source.warn(f"--sheet names none of its sheets ({', '.join(book.sheetnames)})")
    chosen = chosen or [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [Sheet(partial(_rows, source, sheet), sheet.title) for sheet in chosen]


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it drops
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail in any of the layers under openpyxl
        raise source.error(f"not a readable xlsx workbook ({error})") from error


def _check_archive(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise source.error(f"unpacks to over the limit of {MAX_UNPACKED_BYTES // 2**20} MiB")
        if "content.xml" in archive.namelist():
            raise source.error("an OpenDocument file: save it as .xlsx or CSV")
        for name in archive.namelist():
            # Such a cell would read as blank, and a blank limit carries on.
            if "worksheets/" in name and _FORMULA_WITHOUT_VALUE.search(archive.read(name)):
                raise source.error("its formulas have no values: open it in a spreadsheet and save")


def _rows(source: Source, sheet: Any) -> Iterator[Row]:
    with _reading(source):
        sheet.reset_dimensions()  # some programs state too small a size, which would cut the table
        for number, cells in enumerate(sheet.iter_rows(), 1):
            yield number, [_shown(cell) for cell in cells]


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        shape = cell.number_format or ""
        as_percent = "%" in shape and "%" in _LITERALS.sub("", shape)
        return Stored(f"{value * 100:.15g}%" if as_percent else f"{value:.15g}")
    if isinstance(value, datetime) and value.year == 1900:
        value -= _DAY_ZERO
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value)
