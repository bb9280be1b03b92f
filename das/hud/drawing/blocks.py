"""Large letters for the Linux console, from the one solid glyph that all its fonts have."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

# A cell is twice as tall as it is wide, so a stem two cells wide matches a bar one cell tall.
_SHEETS = {
    "ACDEILMNO": """
        .###. .#### ####. ##### ## ##... ##...## ##..## .###.
        ##.## ##... ##.## ##... ## ##... ###.### ###.## ##.##
        ##### ##... ##.## ####. ## ##... ##.#.## ###### ##.##
        ##.## ##... ##.## ##... ## ##... ##...## ##.### ##.##
        ##.## .#### ####. ##### ## ##### ##...## ##..## .###.""",
    "PRSTVWY ": """
        ####. ####. .#### ###### ##.## ##...## ##..## .
        ##.## ##.## ##... ..##.. ##.## ##...## ##..## .
        ####. ####. .###. ..##.. ##.## ##.#.## .####. .
        ##... ##.## ...## ..##.. .###. ####### ..##.. .
        ##... ##.## ####. ..##.. ..#.. .##.##. ..##.. .""",
    "0123456789%": """
        ##### ## ##### ##### ##.## ##### ##### ##### ##### ##### ##..##
        ##.## ## ...## ...## ##.## ##... ##... ...## ##.## ##.## ...##.
        ##.## ## ##### .#### ##### ##### ##### ...## ##### ##### ..##..
        ##.## ## ##... ...## ...## ...## ##.## ...## ##.## ...## .##...
        ##### ## ##### ##### ...## ##### ##### ...## ##### ##### ##..##""",
}
_GLYPHS = {
    letter: tuple(line.split()[index] for line in sheet.strip().splitlines())
    for letters, sheet in _SHEETS.items()
    for index, letter in enumerate(letters)
}


@dataclass(frozen=True)
class _Size:
    columns: tuple[int, int]  # cells for a glyph's even and odd columns
    rows: tuple[int, ...]  # cells for each of its five rows


_SIZES = (
    _Size((3, 3), (3, 3, 3, 3, 3)),
    _Size((2, 2), (2, 2, 2, 2, 2)),
    _Size((2, 1), (1, 2, 1, 2, 1)),
    _Size((1, 1), (1, 1, 1, 1, 1)),
)


@lru_cache(maxsize=256)
def lettering(text: str, width: int, height: int) -> tuple[str, ...]:
    """The rows of the largest lettering that fits; none if even the smallest does not."""
    for size, broad in product(_SIZES, (True, False)) if set(text) <= _GLYPHS.keys() else ():
        rows = _set(text, size, broad)
        if len(rows) <= height and len(rows[0]) < width:  # with a margin
            return rows
    return _thin(text, width) if text.isdigit() and height >= 5 else ()


def _thin(digits: str, width: int) -> tuple[str, ...]:
    """Figures with stems one cell wide."""
    rows = (".".join(_GLYPHS[digit][row][::2] for digit in digits) for row in range(5))
    inked = tuple(row.replace("#", "█").replace(".", " ") for row in rows)
    return inked if len(inked[0]) <= width else ()


def _set(text: str, size: _Size, broad: bool) -> tuple[str, ...]:
    gap = " " * size.columns[0]
    rows: list[str] = []
    for row, repeats in enumerate(size.rows):
        rows += [gap.join(_scaled(_GLYPHS[letter][row], size, broad) for letter in text)] * repeats
    return tuple(rows)


def _scaled(dots: str, size: _Size, broad: bool) -> str:
    cells = [size.columns[column % 2] for column in range(len(dots))]
    if broad and len(dots) % 2:  # a wider middle opens the letter up
        cells[len(dots) // 2] += size.columns[1]
    return "".join(("█" if dot == "#" else " ") * n for dot, n in zip(dots, cells, strict=True))
