"""What every file of ground heights comes down to: a grid, read between its points."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from das.model.units import Floats

LOWEST_M, HIGHEST_M = -500.0, 9000.0  # of land; other values mark voids, as -32768 does


class GroundHeights(NamedTuple):
    """What one file knows of some points."""

    covered: NDArray[np.bool_]
    height_m: Floats  # NaN in a void, and where it does not cover
    cell_m: float
    credit: str = ""
    doubt: str = ""  # what was assumed in reading it


def between(grid: NDArray[Any], row: Floats, column: Floats) -> Floats:
    """Bilinear, from those of the four points around that are not voids."""
    total_m, total = np.zeros(len(row)), np.zeros(len(row))
    for down, right in ((0, 0), (0, 1), (1, 0), (1, 1)):
        near_row, near_column = np.floor(row) + down, np.floor(column) + right
        weight = (1 - np.abs(row - near_row)) * (1 - np.abs(column - near_column))
        height_m = grid[
            near_row.clip(0, grid.shape[0] - 1).astype(int),
            near_column.clip(0, grid.shape[1] - 1).astype(int),
        ]
        real = (height_m >= LOWEST_M) & (height_m <= HIGHEST_M)
        total_m += weight * np.where(real, height_m, 0)
        total += weight * real
    # A point that lies mostly in a void is a void.
    return np.where(total >= 0.5, total_m / np.maximum(total, 0.5), np.nan)
