"""Ground that no railway could follow: a hill or a valley where the source marks no structure."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_erosion

from das.formats.series import Rows, best_chain, means_within
from das.model.units import Floats

STEEPEST_GRADE = 0.045  # of main lines
BLOCK_M = 250.0  # long enough that a model's noise does not make a grade as steep as that
LONGEST_SKIP = 240  # blocks, and so longer than any tunnel


def followable(at_m: Floats, ground_m: Floats) -> NDArray[np.bool_]:
    """The most ground that one railway could touch, as the longest chain of blocks within reach.

    Where that is less than half, the line itself is steeper than a main line, and all of it counts.
    """
    block = np.unique(at_m // BLOCK_M, return_inverse=True)[1]
    middle_m, mean_m = means_within(BLOCK_M, at_m, ground_m)

    def within_reach(row: int) -> Rows:
        back = np.arange(max(row - LONGEST_SKIP, 0), row)[::-1]
        run_m = np.maximum(middle_m[row] - middle_m[back], BLOCK_M)
        return back[np.flatnonzero(np.abs(mean_m[row] - mean_m[back]) <= STEEPEST_GRADE * run_m)]

    chained = np.zeros(len(mean_m), bool)
    chained[best_chain(np.ones(len(mean_m)), within_reach)] = True
    kept = binary_erosion(chained, border_value=True)[block]  # a hill's feet go with it
    return np.asarray(kept | (kept.mean() < 0.5))
