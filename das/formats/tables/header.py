"""Finding a table in a file: its sheet or separator, and the row or two of its header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice, zip_longest

from das.errors import InputError
from das.formats.archives import is_zip
from das.formats.hints import Hints
from das.formats.sheets.delimited import text_sheets
from das.formats.sheets.sheet import Row, Sheet
from das.formats.sizes import HEADER_WITHIN_ROWS, MAX_COLUMNS
from das.formats.source import Source
from das.formats.tables.columns import IGNORE, LONGEST_HEADER, Column, Heading, match_headers
from das.formats.tables.companions import companions_of
from das.formats.tables.measures import squashed, words
from das.formats.tables.merges import header_row

FORMAT = 2  # adds the supply to routes, signals to timetables and times to restrictions
HEADER_WITHIN_CELLS = 8000  # of text, in one sheet
MOST_HEADER_CELLS = 5 * HEADER_WITHIN_CELLS  # in all of them
MOST_NEAR_MISSES = 200  # headers that are checked for a slip, which is slow
LONGEST_UNKNOWN_UNIT = 3  # letters; a longer last word makes a header mean something else
# A header that ends so, as `position_type` does, says something about a figure and is not one.
ABOUT_A_COLUMN = ("type", "kind", "mode", "code", "flag", "id", "src", "ref", "err", "acc", "unit")
NEAR_MISS = 0.85  # the likeness of a header with one slip in it
_VERSION = re.compile(r"\W*das format (\d{1,9})\b", re.IGNORECASE)
_NUMBERED = re.compile(r"[._ ]?\d$")  # as a program tells apart two columns of one name
_FIGURE = re.compile(r"\s*[-+]?[\d.,:/ ]*\d\s*$")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    line: int  # the header's last
    cells: list[str]
    headings: list[Heading]
    missing: list[str]  # the needs that it leaves unmet
    offsets: tuple[int, ...] = (0,)  # of each list, where several stand side by side

    @property
    def merit(self) -> tuple[int, int, int]:
        return -len(self.missing), len(self.headings), sum(bool(h.unit) for h in self.headings)

    @property
    def spare(self) -> list[int]:
        """The columns that are not read."""
        used = {heading.index + offset for heading in self.headings for offset in self.offsets}
        return [index for index in range(len(self.cells)) if index not in used]


def find_header(
    source: Source, columns: Sequence[Column], needs: Sequence[str], hints: Hints, abreast: bool
) -> Header:
    candidates, tried = [], 0
    for sheet in sheets_in(source, hints):
        found, stop_at = [], tried + HEADER_WITHIN_CELLS
        for line, cells in _possible_headers(source, sheet):
            headings = match_headers(cells, columns, hints)
            found.append(Header(sheet, line, cells, headings, _unmet(needs, headings)))
            if (tried := tried + len(cells) - cells.count("")) > stop_at:
                break
        candidates += sorted(found, key=lambda header: header.merit, reverse=True)[:1]
        if tried > MOST_HEADER_CELLS:
            raise source.error("too many sheets to search; choose one with --sheet NAME")
    if not candidates:
        raise source.error(f"no header row was found; it must name {', '.join(needs)}")
    best = max(candidates, key=lambda header: (header.merit, len(header.cells)))
    if best.missing:
        headers = ", ".join(f"'{cell[:40]}'" for cell in best.cells[:12] if cell)
        raise source.error(
            f"{best.sheet.place(best.line)}: no column for {best.missing[0]} among {headers};"
            f" name it with --column {best.missing[0].split()[0]}=HEADER"
            + ", and its code page with --encoding"
            * best.sheet.code_page_guessed
        )
    rivals = [one.sheet.name for one in candidates if one.sheet.name and not one.missing]
    if len(rivals) > 1:
        raise source.error(f"the sheets {', '.join(rivals)} all fit; choose one with --sheet NAME")
    best = _in_lists(best, columns, hints) if abreast else best
    own = best.cells[: best.headings[0].index + best.offsets[1]] if best.offsets[1:] else best.cells
    best = replace(best, headings=companions_of(own, best.headings))
    _check_headings(source, best, columns, hints)
    return best


def sheets_in(source: Source, hints: Hints) -> list[Sheet]:
    if source.data.startswith(_OLD_EXCEL):
        raise source.error("an .xls or password-protected workbook: save it as plain .xlsx or CSV")
    if is_zip(source):
        from das.formats.sheets.workbook import workbook_sheets  # slow to import

        return workbook_sheets(source, hints)
    return text_sheets(source, hints)


def _in_lists(header: Header, columns: Sequence[Column], hints: Hints) -> Header:
    """A header that is repeated whole, further to the right, heads more rows of the same table."""
    headings = match_headers([_NUMBERED.sub("", cell) for cell in header.cells], columns, hints)
    size = len({heading.column for heading in headings}) or 1
    lists = [headings[at : at + size] for at in range(0, len(headings), size)]
    shapes = {tuple((h.text, h.index - each[0].index) for h in each) for each in lists}
    if len(lists) < 2 or len(shapes) > 1:
        return header
    offsets = tuple(each[0].index - headings[0].index for each in lists)
    return replace(header, headings=lists[0], offsets=offsets)


def _unmet(needs: Sequence[str], headings: list[Heading]) -> list[str]:
    keys = {heading.column.key for heading in headings}
    return [need for need in needs if keys.isdisjoint(need.split(" or "))]


def _possible_headers(source: Source, sheet: Sheet) -> Iterator[Row]:
    """Each early row of words: alone, and joined to the one above, as units often are."""
    above: list[str] = []
    tops: list[str] = []  # the same, with a merged cell in its first column alone
    for line, cells in _first_rows(sheet):
        whole = [cell.strip() for cell in cells[:MAX_COLUMNS]]
        cells = header_row(sheet, line, whole)
        if not any(cells):
            continue
        if (version := _VERSION.match(cells[0])) and int(version[1]) > FORMAT:
            raise source.error(f"format {version[1]} needs a newer das; this reads up to {FORMAT}")
        if any(map(_FIGURE.match, cells)):
            above = tops = []
            if sum(bool(_FIGURE.match(cell)) for cell in cells) * 2 < sum(map(bool, cells)):
                yield line, cells  # a header may hold a year or two
            continue
        yield line, cells
        if above:
            yield line, [_joined(*three) for three in zip_longest(above, tops, cells, fillvalue="")]
        above, tops = whole, cells


def _joined(upper: str, top: str, lower: str) -> str:
    """A merged cell heads each of the headers under it, and is not repeated where it is one."""
    return top if lower in ("", upper) else f"{upper} {lower}".strip()


def _first_rows(sheet: Sheet) -> Iterator[Row]:
    try:
        yield from islice(sheet.rows(), HEADER_WITHIN_ROWS)
    except InputError:
        # Under a wrong separator quotes seem unclosed. A true fault shows again in the body.
        if sheet.separator is None:
            raise


def _check_headings(
    source: Source, header: Header, columns: Sequence[Column], hints: Hints
) -> None:
    """Refuse two headers for one column, and point out one that was probably meant to count."""
    taken: dict[str, Heading] = {}
    for heading in header.headings:
        if (other := taken.setdefault(heading.column.key, heading)) is not heading:
            key = heading.column.key
            raise source.error(
                f"both '{other.text}' and '{heading.text}' could be the {key};"
                f" choose with --column {key}=HEADER, or rename one"
            )
    spare = [header.cells[index] for index in header.spare if header.cells[index]]
    spare = [cell for cell in spare if len(cell) <= LONGEST_HEADER][:MOST_NEAR_MISSES]
    for column in columns:
        told = hints.columns.get(column.key)
        if column.key in taken or told == IGNORE:
            continue
        if told:
            source.warn(f"no header is '{told}', which --column gives for the {column.key}")
        for cell in (cell for cell in spare if _resembles(cell, column)):
            source.warn(f"'{cell}' is not read; if it should be: --column '{column.key}={cell}'")


def _resembles(header: str, column: Column) -> bool:
    """Whether it is one of the column's names with a slip, or with other words and a unit."""
    parts = words(header) or [""]
    has_unit = any("".join(parts[-count:]) in column.measure for count in (1, 2))
    if has_unit and column.key in parts:
        return True
    if parts[-1] in ABOUT_A_COLUMN:
        return False
    unit_like = parts[-1] in column.measure or len(parts[-1]) <= LONGEST_UNKNOWN_UNIT
    names = {squashed(header), "".join(parts[:-1]) * unit_like}
    known = [name for name in column.spellings if len(name) > 4]
    return any(get_close_matches(name, known, 1, NEAR_MISS) for name in names)
