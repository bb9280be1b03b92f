"""Telling a workbook from text."""

from das.formats.archives import is_zip
from das.formats.hints import Hints
from das.formats.sheets.sheet import Sheet
from das.formats.sheets.text import text_sheets
from das.formats.source import Source

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def sheets_in(source: Source, hints: Hints) -> list[Sheet]:
    if source.data.startswith(_OLD_EXCEL):
        raise source.error("an .xls or password-protected workbook: save it as plain .xlsx or CSV")
    if is_zip(source):
        from das.formats.sheets.workbook import workbook_sheets  # slow to import

        return workbook_sheets(source, hints)
    return text_sheets(source, hints)
