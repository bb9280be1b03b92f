"""The places in a table where a merged cell must count once, and not for all that it covers."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from das.formats.sheets.sheet import Merge, Sheet


def header_row(sheet: Sheet, line: int, cells: list[str]) -> list[str]:
    """With each merged cell in its first column alone, so that one header is not taken for two."""
    cells = list(cells)
    for merge in _covering(sheet, line):
        cells[merge.left + 1 : merge.right + 1] = [""] * len(
            cells[merge.left + 1 : merge.right + 1]
        )
    return cells


def spans(sheet: Sheet, line: int) -> dict[int, range]:
    """The further columns that each merged header covers, by its first."""
    wide = (merge for merge in _covering(sheet, line) if merge.right > merge.left)
    return {merge.left: range(merge.left + 1, merge.right + 1) for merge in wide}


def continued(sheet: Sheet, column: int, lines: Sequence[int]) -> list[bool]:
    """For each of these lines, whether the column's cell is merged with the one above it."""
    tall = [merge for merge in sheet.merges if merge.left <= column <= merge.right]
    tops = [merge.top for merge in tall]
    above = (bisect_right(tops, line - 1) - 1 for line in lines)
    return [at >= 0 and line <= tall[at].bottom for at, line in zip(above, lines, strict=True)]


def _covering(sheet: Sheet, line: int) -> Iterator[Merge]:
    begun = sheet.merges[: bisect_right(sheet.merges, line, key=lambda merge: merge.top)]
    return (merge for merge in begun if merge.bottom >= line)
