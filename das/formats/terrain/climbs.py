"""Ground that no railway could follow: a hill or a valley where the source marks no structure."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_erosion

from das.model.units import Floats

STEEPEST_GRADE = 0.045  # of main lines
BLOCK_M = 250.0  # long enough that a model's noise does not make a grade as steep as that
LONGEST_SKIP = 240  # blocks, and so longer than any tunnel


def followable(at_m: Floats, ground_m: Floats) -> NDArray[np.bool_]:
    """The most ground that one railway could touch, as the longest chain of blocks within reach.

    Where that is less than half, the line itself is steeper than a main line, and all of it counts.
    """
    _, block, counts = np.unique(at_m // BLOCK_M, return_inverse=True, return_counts=True)
    middle_m, mean_m = (np.bincount(block, values) / counts for values in (at_m, ground_m))
    lengths, previous = np.ones(len(counts), int), np.full(len(counts), -1)
    for index in range(1, len(counts)):
        back = np.arange(index - 1, max(index - LONGEST_SKIP, 0) - 1, -1)
        run_m = np.maximum(middle_m[index] - middle_m[back], BLOCK_M)
        reached = lengths[back] * (np.abs(mean_m[index] - mean_m[back]) <= STEEPEST_GRADE * run_m)
        if reached.any():
            lengths[index], previous[index] = reached.max() + 1, back[reached.argmax()]
    chained, index = np.zeros(len(counts), bool), int(lengths.argmax())
    while index >= 0:
        chained[index], index = True, previous[index]
    kept = binary_erosion(chained, border_value=True)[block]  # a hill's feet go with it
    return np.asarray(kept | (kept.mean() < 0.5))
