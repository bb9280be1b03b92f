"""Large letters drawn with a round pen at any size, four dots to a cell."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from das.model.units import Floats

# Each letter's width against that of an O, and its strokes. A point is two digits, x and y from
# 0 to 8; one marked ~ is the control point of a curve between its neighbours.
_RING = "40 ~80 83 85 ~88 48 ~08 05 03 ~00 40"
_LETTERS = {
    "A": (1.0, "08 03 ~00 40 ~80 83 88, 05 85"),
    "C": (1.0, "80 40 ~00 03 05 ~08 48 88"),
    "D": (1.0, "00 30 ~80 83 85 ~88 38 08 00"),
    "E": (0.9, "80 00 08 88, 04 74"),
    "I": (0.0, "00 08"),
    "L": (0.85, "00 08 88"),
    "M": (1.35, "08 00 45 80 88"),
    "N": (1.1, "08 00 88 80"),
    "O": (1.0, _RING),
    "P": (1.0, "08 00 40 ~80 82 ~84 44 04"),
    "R": (1.0, "08 00 40 ~80 82 ~84 44 04, 44 ~84 87 88"),
    "S": (1.0, "70 40 ~00 02 ~04 44 ~84 86 ~88 48 08"),
    "T": (1.0, "00 80, 40 48"),
    "V": (1.1, "00 02 48 82 80"),
    "W": (1.35, "00 08 43 88 80"),
    "Y": (1.0, "00 01 44 81 80, 44 48"),
    "0": (1.0, _RING),
    "1": (0.6, "02 80 88"),
    "2": (1.0, "00 40 ~80 82 ~84 44 ~04 07 08 88"),
    "3": (1.0, "00 40 ~80 82 ~84 44 34, 44 ~84 86 ~88 48 08"),
    "4": (1.0, "00 03 ~05 35 85, 80 88"),
    "5": (1.0, "80 00 04 44 ~84 86 ~88 48 08"),
    "6": (1.0, "70 40 ~00 03 06 ~08 48 ~88 86 ~84 44 04"),
    "7": (1.0, "00 80 81 38"),
    "8": (1.0, "44 ~04 02 ~00 40 ~80 82 ~84 44 ~04 06 ~08 48 ~88 86 ~84 44"),
    "9": (1.0, "18 48 ~88 85 82 ~80 40 ~00 02 ~04 44 84"),
    "%": (1.1, "08 80, 00 01, 87 88"),
    " ": (0.15, ""),
}
_QUADRANTS = np.array(list(" ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█"))
LEAST_ROWS, LEAST_DOTS = 3, 6  # any lower or narrower, and an 8 closes up
# A dot is twice as tall as it is wide. These are an O's width over its height, both in dots.
BROADEST, NARROWEST = 1.2, 0.7
PEN_SHARE = 0.18  # of the height


@lru_cache(maxsize=256)
def lettering(text: str, width: int, height: int) -> tuple[str, ...]:
    """The rows of the largest lettering that fits; none if even the smallest does not."""
    for rows in range(height, LEAST_ROWS - 1, -1) if set(text) <= _LETTERS.keys() else ():
        pen_y = max(round(2 * rows * PEN_SHARE), 1)
        tall = 2 * rows - pen_y % 2  # so that a middle bar lies on whole dots
        for wide in range(round(BROADEST * tall), max(round(NARROWEST * tall), LEAST_DOTS) - 1, -1):
            pen_x = max(min(2 * pen_y, round(0.3 * wide)), 2)
            gap, margin = max(round(0.75 * pen_x), 2), wide // 2 - 1
            widths = [_width(letter, wide, pen_x) for letter in text]
            if sum(widths) + gap * (len(text) - 1) + margin <= 2 * width:
                sized = zip(text, widths, strict=True)
                return _set([_dots(*each, tall, pen_x, pen_y) for each in sized], gap)
    return ()


def _width(letter: str, wide: int, pen_x: int) -> int:
    """In dots, and such that a middle stem lies on whole ones."""
    return pen_x + 2 * int(_LETTERS[letter][0] * (wide - pen_x) / 2 + 0.5)


@lru_cache(maxsize=512)
def _dots(letter: str, wide: int, tall: int, pen_x: int, pen_y: int) -> NDArray[np.bool_]:
    """The dots whose middles the pen passes over. Lengths here are in radii of the pen."""
    radius = np.array([pen_x, pen_y]) / 2
    reach = np.array([wide - pen_x, tall - pen_y]) / radius
    middles = (np.stack(np.meshgrid(np.arange(wide), np.arange(tall)), -1) + 0.5) / radius - 1
    inked = np.zeros((tall, wide), dtype=bool)
    for stroke in filter(None, _LETTERS[letter][1].split(",")):
        for start, end in pairwise(_points(stroke, square=tall < 2 * LEAST_ROWS) * reach):
            along, off = end - start, middles - start
            share = np.clip(off @ along / max(along @ along, 1e-9), 0, 1)
            inked |= np.square(off - share[..., None] * along).sum(-1) < 1.05
    return inked


def _points(stroke: str, square: bool) -> Floats:
    """A stroke as short straight lines, in the unit square. The smallest letters have no dots
    to spare for curves."""
    marks = stroke.split()
    given: Floats = np.array([[int(mark[-2]), int(mark[-1])] for mark in marks]) / 8
    if square:
        return given
    t = np.array([[0.2], [0.4], [0.6], [0.8]])
    bezier = np.hstack([(1 - t) ** 2, 2 * t * (1 - t), t**2])
    return np.vstack(
        [bezier @ given[i - 1 : i + 2] if "~" in mark else given[i] for i, mark in enumerate(marks)]
    )


def _set(letters: list[NDArray[np.bool_]], gap: int) -> tuple[str, ...]:
    dots = np.hstack([np.pad(letter, ((0, 0), (0, gap))) for letter in letters])[:, :-gap]
    dots = np.pad(dots, ((0, len(dots) % 2), (0, dots.shape[1] % 2)))
    codes = dots[::2, ::2] + 2 * dots[::2, 1::2] + 4 * dots[1::2, ::2] + 8 * dots[1::2, 1::2]
    return tuple("".join(row) for row in _QUADRANTS[codes])
