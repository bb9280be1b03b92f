"""One sheet of a workbook, with each cell as the text that it shows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from xml.etree.ElementTree import Element

from openpyxl.utils.cell import column_index_from_string, get_column_letter

from das.errors import InputError
from das.formats.sheets.number_formats import Shape
from das.formats.sheets.sheet import Computed, Merge, Placeholder, Row, Sheet, Stored, Uncalculated
from das.formats.sheets.xml_parts import Parts, elements_in, tag_of, text_of, unescaped
from das.formats.sizes import HEADER_WITHIN_ROWS, MAX_COLUMNS

# Steps of work that take about as long as reading one element does.
SHAPED_ELEMENTS, MERGE_ELEMENTS, BLANKS_PER_ELEMENT = 4, 8, 16
_COLUMNS = {get_column_letter(index + 1): index for index in range(MAX_COLUMNS)}
_MERGE = re.compile(
    rb"""<(?:\w{1,20}:)?mergeCell\s+ref\s*=\s*["']"""
    rb"\$?([A-Z]{1,3})\$?(\d{1,9}):\$?([A-Z]{1,3})\$?(\d{1,9})"
)
_TRUTHS = {"0": "False", "1": "True"}
_COLUMN = re.compile(rb"<(?:\w{1,20}:)?col\s([^<>]*)>")
_ATTRIBUTE = re.compile(r"""(\w+)\s*=\s*["']([^"']*)""")
TRUE = ("1", "true")


@dataclass(frozen=True)
class Shared:
    strings: list[str]
    shapes: dict[str, Shape]  # by style
    calculated: bool  # so that a formula's result of zero can be believed


def worksheet(parts: Parts, path: str, name: str, shared: Shared) -> Sheet:
    elements, merges = _size_and_merges(parts, path)
    hidden: set[int] = set()
    rest = _rows(parts, path, shared, merges, hidden)
    first = list(islice(rest, HEADER_WITHIN_ROWS))  # kept, so that nothing is parsed twice
    return Sheet(
        lambda: chain(first, rest),
        name,
        merges=merges,
        check_size=lambda: parts.afford(elements - parts.parsed[path]),
        hidden_rows=hidden,
        hidden_columns=_hidden_columns(parts, path),
    )


def _hidden_columns(parts: Parts, path: str) -> set[int]:
    """They are listed before the rows, so the first block holds them."""
    hidden: set[int] = set()
    for found in _COLUMN.findall(next(parts.blocks(path), b"")):
        said = dict(_ATTRIBUTE.findall(found.decode("ascii", "replace")))
        ends = said.get("min", ""), said.get("max", "")
        if _is_hidden(said, "width") and all(end.isdecimal() and len(end) < 9 for end in ends):
            hidden.update(range(int(ends[0]) - 1, min(int(ends[1]), MAX_COLUMNS)))
    return hidden


def _is_hidden(said: dict[str, str], size: str) -> bool:
    return said.get("hidden") in TRUE or said.get(size) in ("0", "0.0")


def _size_and_merges(parts: Parts, path: str) -> tuple[int, tuple[Merge, ...]]:
    """Its size, and its merged cells. Those are listed last, so they are sought without parsing."""
    elements, merges, tail = 0, set(), b""
    for block in parts.blocks(path):
        elements += elements_in(block)
        text = tail + block
        whole = max(text.rfind(b"<"), len(text) - 200)  # the last tag may be cut short
        found = _MERGE.findall(text, 0, whole) if b"mergeCell" in text else []
        parts.spend(MERGE_ELEMENTS * len(found))
        for left, top, right, bottom in found:
            first, last = (column_index_from_string(end.decode()) - 1 for end in (left, right))
            merges.add(Merge(int(top), int(bottom), first, min(last, MAX_COLUMNS - 1)))
        tail = text[max(whole, 0) :]
    return elements, tuple(sorted(merge for merge in merges if merge.left <= merge.right))


def _rows(
    parts: Parts, path: str, shared: Shared, merges: tuple[Merge, ...], hidden: set[int]
) -> Iterator[Row]:
    """Those that hold something. The numbers of any that are out of sight go into `hidden`."""
    waiting, number = list(reversed(merges)), 0
    covering: list[tuple[Merge, str]] = []
    try:
        for row in parts.items(path, "sheetData"):
            stated = row.get("r")
            number = int(stated.removesuffix(".0")) if stated else number + 1
            cells = _cells(parts, row, shared)
            if not cells:
                continue
            if _is_hidden(row.attrib, "ht"):
                hidden.add(number)
            while waiting and waiting[-1].top <= number:
                merge = waiting.pop()
                own = merge.top == number and merge.left < len(cells)
                covering.append((merge, cells[merge.left] if own else ""))
            if covering:
                covering = [entry for entry in covering if entry[0].bottom >= number]
                _cover(parts, cells, covering)
            if len(cells) > BLANKS_PER_ELEMENT:
                parts.spend((len(cells) - len(row)) // BLANKS_PER_ELEMENT)
            yield number, cells
    except InputError:
        raise
    except (ValueError, IndexError, OverflowError) as error:
        raise parts.damaged(f"row {number}: {error}") from error


def _cover(parts: Parts, cells: list[str], covering: list[tuple[Merge, str]]) -> None:
    """What a merged cell hides is replaced too, since no reader of the sheet can see it."""
    for (_, _, left, right), value in covering:
        parts.spend(1 + (right - left) // BLANKS_PER_ELEMENT)
        cells += [""] * (right + 1 - len(cells))
        cells[left : right + 1] = [value] * (right + 1 - left)


def _cells(parts: Parts, row: Element, shared: Shared) -> list[str]:
    """As far as the last that holds something. This loop sets the pace for a big workbook."""
    cells: list[str] = []
    index, shapes = -1, shared.shapes
    for cell in row:
        place = cell.get("r")
        index = _COLUMNS.get(place.rstrip("0123456789"), MAX_COLUMNS) if place else index + 1
        if not len(cell) or index >= MAX_COLUMNS:
            continue
        kind, first = cell.get("t", "n"), cell[0]
        if first.tag[-1] == "f":
            parts.spend(SHAPED_ELEMENTS)
            text = _result(cell, kind, shared)
        elif kind != "n" or not first.text:
            text = _text(cell[-1], kind, shared)
        elif shapes and (shape := shapes.get(cell.get("s", "0"))):
            parts.spend(SHAPED_ELEMENTS)
            text = shape(first.text)
        else:
            text = Stored(first.text)
        if index == len(cells) and text:
            cells.append(text)
        elif text or type(text) is Placeholder:
            cells += [""] * (index + 1 - len(cells))
            cells[index] = text
    return cells


def _text(value: Element, kind: str, shared: Shared) -> str:
    if kind == "s" and value.text:
        return shared.strings[int(value.text)]
    if tag_of(value) == "is":
        return text_of(value)
    text = value.text or ""
    return _TRUTHS.get(text, text) if kind == "b" else unescaped(text)


def _result(cell: Element, kind: str, shared: Shared) -> str:
    value = cell[-1] if len(cell) > 1 else Element("v")
    text = _text(value, kind, shared)
    if not text and (kind != "str" or len(cell) == 1):
        return Uncalculated(f"={cell[0].text or ''}")
    if not text:
        return "" if shared.calculated else Placeholder()
    if kind != "n":
        return text
    shown = shared.shapes.get(cell.get("s", "0"), Stored)(text)
    if float(text) == 0 and not shared.calculated:
        return Placeholder(shown)
    return Computed(shown) if isinstance(shown, Stored) or ":" in shown else shown
