"""Plots for a terminal, in characters that any console can show."""

import math
import shutil
import sys
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from das.model.units import Floats

GUTTER = 8  # columns for the scale
LEAST_COLUMNS, MOST_COLUMNS = 30, 140
TICK_EVERY = 8  # columns, at the least


def columns(start: float, end: float) -> Floats:
    """The x at the middle of each column that the terminal has room for."""
    room = shutil.get_terminal_size().columns - GUTTER - 1
    edges = np.linspace(start, end, min(max(room, LEAST_COLUMNS), MOST_COLUMNS) + 1)
    return (edges[1:] + edges[:-1]) / 2


def panel(
    title: str, bars: Floats, rows: int = 6, floor: float = 0.0, line: Floats | None = None
) -> str:
    """A bar up or down from `floor` for each column, and perhaps a line across them."""
    both = np.concatenate((bars, [floor], [] if line is None else line))
    low, high = float(both.min()), float(both.max())
    step = (high - low) / (rows - 1) or 1.0
    heights = np.round((bars - floor) / step)  # in rows, of which one lies at the floor itself
    row = np.arange(round((high - floor) / step), round((low - floor) / step) - 1, -1)[
        :, np.newaxis
    ]
    levels = floor + step * row
    filled = (row >= np.minimum(heights, 0)) & (row <= np.maximum(heights, 0))
    cells = np.where(filled, _block(), " ")
    if line is not None:
        cells[~filled & (np.abs(levels - line) <= step / 2)] = "-"
    decimals = int(step < 1)
    lines = (
        f"{level:z{GUTTER - 2}.{decimals}f} |{''.join(marks)}".rstrip()
        for level, marks in zip(levels[:, 0], cells, strict=True)
    )
    return "\n".join((title, *lines))


def axis(x: Floats, name: str, reading: Callable[[float], float]) -> str:
    """The scale under the panels, marked where `reading` makes a round figure of x."""
    half = (x[1] - x[0]) / 2
    edges = np.array([reading(float(edge)) for edge in (*(x - half), x[-1] + half)])
    least = float(np.ptp(edges)) * TICK_EVERY / len(x) or 1.0
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(decade * multiple for multiple in (1, 2, 5, 10) if decade * multiple >= least)
    rule, labels = ["-"] * len(x), ""
    for column, (low, high) in enumerate(map(sorted, pairwise(edges.tolist()))):
        tick = math.ceil(low / step - 1e-6) * step
        if tick <= high + 1e-6 * step and column >= len(labels):
            rule[column] = "+"
            labels = f"{labels:{column}}{tick:z.7g} "
    return f"{'':{GUTTER}}{''.join(rule)}\n{name:>{GUTTER - 2}}  {labels.rstrip()}"


def _block() -> str:
    return "█" if "utf" in (sys.stdout.encoding or "").lower() else "#"
