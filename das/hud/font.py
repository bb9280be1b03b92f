"""Large letters built from full blocks, the one solid glyph that every console font has."""

from dataclasses import dataclass
from functools import lru_cache

# A cell is twice as tall as it is wide, so a stem two cells wide matches a bar one cell tall.
_SHEETS = {
    "ACDEIMNO": """
        .###. .#### ####. ##### ## ##...## ##..## .###.
        ##.## ##... ##.## ##... ## ###.### ###.## ##.##
        ##### ##... ##.## ####. ## ##.#.## ###### ##.##
        ##.## ##... ##.## ##... ## ##...## ##.### ##.##
        ##.## .#### ####. ##### ## ##...## ##..## .###.""",
    "PRSTVWY ": """
        ####. ####. .#### ###### ##.## ##...## ##..## .
        ##.## ##.## ##... ..##.. ##.## ##...## ##..## .
        ####. ####. .###. ..##.. ##.## ##.#.## .####. .
        ##... ##.## ...## ..##.. .###. ####### ..##.. .
        ##... ##.## ####. ..##.. ..#.. .##.##. ..##.. .""",
    "0123456789%-": """
        ##### ### ##### ##### ##.## ##### ##### ##### ##### ##### ##..## ....
        ##.## .## ...## ...## ##.## ##... ##... ...## ##.## ##.## ...##. ....
        ##.## .## ##### .#### ##### ##### ##### ...## ##### ##### ..##.. ####
        ##.## .## ##... ...## ...## ...## ##.## ...## ##.## ...## .##... ....
        ##### .## ##### ##### ...## ##### ##### ...## ##### ##### ##..## ....""",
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
    """The rows of the largest lettering that fits, or else the text itself."""
    if set(text) <= _GLYPHS.keys():
        for size in _SIZES:
            rows = _set(text, size)
            if len(rows) <= height and len(rows[0]) <= width:
                return rows
    return (text,)


def _set(text: str, size: _Size) -> tuple[str, ...]:
    gap = " " * size.columns[0]
    rows: list[str] = []
    for row, repeats in enumerate(size.rows):
        rows += [gap.join(_widened(_GLYPHS[letter][row], size) for letter in text)] * repeats
    return tuple(rows)


def _widened(dots: str, size: _Size) -> str:
    return "".join(("█" if dot == "#" else " ") * size.columns[i % 2] for i, dot in enumerate(dots))
