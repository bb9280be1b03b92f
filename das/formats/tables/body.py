"""The rows under a header, less those that hold no data."""

import re
from collections.abc import Iterator, Sequence

from das.formats.sheets.sheet import Row
from das.formats.sizes import MAX_READ_CELLS, MAX_ROWS
from das.formats.source import Source
from das.formats.tables.header import Header
from das.formats.tables.measures import squashed
from das.formats.tables.merges import spans

FEW_WORDS = 20  # different cells in a column that says yes or no, or rise or fall
BLANKS = frozenset(("", "-", "--", "\u2013", "\u2014"))
_FILLER = re.compile(r"[-=_*\s\u200b\ufeff]*$")
_STARTS_WITH_FIGURE = re.compile(r"\s*[-+]?[.,]?\d")


def body_rows(
    source: Source, header: Header, needs: Sequence[str], notes: bool, most_rows: int
) -> Iterator[Row]:
    """Each row of data, with a cell for each column that is read."""
    sheet, width = header.sheet, len(header.cells)
    needed = {key for need in needs for key in need.split(" or ")}
    reach = max(heading.index for heading in header.headings if heading.column.key in needed)
    count, first_width, warned = 0, None, sheet.separator is None
    last = max(heading.index for heading in header.headings) + header.offsets[-1]
    room = min(most_rows, MAX_ROWS, MAX_READ_CELLS // len(header.headings))
    merged = spans(sheet, header.line)
    wide = [
        (heading, merged[heading.index]) for heading in header.headings if heading.index in merged
    ]
    lead = next((h.index for h in header.headings if h.column.measure), 0)  # a figure, in most rows
    sheet.check_size()
    for line, cells in sheet.rows():
        if line <= header.line or not cells:
            continue
        plain = (
            not notes and len(cells) > lead and cells[lead][:1].isdigit() and cells[0][:1] != "#"
        )
        if not plain and _holds_no_data(cells, header, notes):
            continue
        first_width = first_width or len(cells)
        if len(cells) > width and _has_shifted(cells, header, first_width):
            raise source.error(
                f"line {line}: {len(cells)} cells under a header of {width};"
                f" a cell that holds '{sheet.separator}' needs quotation marks"
            )
        if len(cells) <= reach and not warned:
            source.warn(f"line {line} has fewer cells than the header; the rest count as blank")
            warned = True
        if (count := count + 1) > room:
            limit = f"{room:,} rows" + f" of {len(header.headings)} columns" * (room < most_rows)
            raise source.error(f"over the limit of {limit}")
        if len(cells) <= last:
            cells += [""] * (last + 1 - len(cells))
        for heading, others in wide:
            if not {"", cells[heading.index]}.issuperset(cells[others.start : others.stop]):
                raise source.error(
                    f"{sheet.place(line)}: the merged header '{heading.text}' stands over cells"
                    " that differ; give each column a header of its own"
                )
        if len(header.offsets) == 1:
            yield line, cells
            continue
        for part in (cells[offset:] for offset in header.offsets):
            if not BLANKS.issuperset(part[heading.index].strip() for heading in header.headings):
                yield line, part


def watched(rows: Iterator[Row], seen: dict[int, set[str]]) -> Iterator[Row]:
    """The same rows. What those columns hold goes into `seen`, up to a few words each."""
    watching = list(seen.items())
    for row in rows:
        cells = row[1]
        for index, found in watching:
            if index < len(cells) and cells[index] not in found:
                found.add(cells[index])
                if len(found) > FEW_WORDS:
                    watching = [pair for pair in watching if pair[0] != index]
        yield row


def _holds_no_data(cells: list[str], header: Header, notes: bool) -> bool:
    """Blank rows, rules, comments, the header over again and, where allowed, notes."""
    if notes:  # a merged cell is one figure, however many columns it covers
        figures = filter(_STARTS_WITH_FIGURE.match, cells)
        first = next(figures, None)
        if not header.sheet.merges:
            return next(figures, None) is None
        return all(other is first for other in figures)
    if cells and cells[0][:1].isdigit():
        return False
    if _FILLER.match("".join(cells)) or _repeats_header(cells, header):
        return True
    if _repeats_units(cells, header):
        return True
    return cells[0].startswith("# ") or (cells[0].startswith("#") and len(cells) == 1)


def _repeats_header(cells: list[str], header: Header) -> bool:
    return all(
        heading.index < len(cells) and cells[heading.index].strip() == header.cells[heading.index]
        for heading in header.headings
    )


def _repeats_units(cells: list[str], header: Header) -> bool:
    present = (h for h in header.headings if h.unit and h.index < len(cells))
    measured = [heading for heading in present if cells[heading.index] not in BLANKS]
    return bool(measured) and all(
        heading.column.measure.get(squashed(cells[heading.index])) == heading.unit
        for heading in measured
    )


def _has_shifted(cells: list[str], header: Header, usual_width: int) -> bool:
    """Whether a long row has a stray separator inside it, and not just at its end."""
    width = len(header.cells)
    if header.sheet.separator is None:
        return False
    if "".join(cells[width:]).strip():
        return True
    # A decimal comma pushes a figure into the last column, and that one's blank off the end.
    in_last = _STARTS_WITH_FIGURE.match(cells[width - 1])
    return header.sheet.separator == "," and len(cells) != usual_width and bool(in_last)
