"""Steps on a series of rows that several readers share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from das.model.units import Floats

Rows = NDArray[np.intp]


def marked_runs(marked: NDArray[np.bool_]) -> Rows:
    """For each run of marked rows: its first, and the one after its last."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def means_within(step_m: float, at_m: Floats, *values: Floats) -> list[Floats]:
    """The mean position, and the mean of each of the values, within each step that has any."""
    _, step, counts = np.unique(at_m // step_m, return_inverse=True, return_counts=True)
    return [np.bincount(step, column) / counts for column in (at_m, *values)]


def feet_on_chords(start_m: Floats, step_m: Floats) -> tuple[Floats, Floats]:
    """How far along each chord its nearest point to a spot lies, as a share, and how far off.

    Both are [east or north, chord], and the starts count from that spot.
    """
    share = (-(start_m * step_m).sum(0) / np.maximum((step_m**2).sum(0), 1e-12)).clip(0, 1)
    return share, np.hypot(*(start_m + share * step_m))


def best_chain(worth: Floats, may_precede: Callable[[int], Rows]) -> list[int]:
    """The rows, in order, whose worth adds up to the most when each may precede the next.

    `may_precede` gives the earlier rows that can come straight before one, the preferred first.
    """
    total, before = worth.copy(), np.full(len(worth), -1)
    for row in range(len(worth)):
        if len(earlier := may_precede(row)):
            before[row] = earlier[total[earlier].argmax()]
            total[row] += total[before[row]]
    chain = [int(total.argmax())] if len(worth) else []
    while chain and before[chain[-1]] >= 0:
        chain.append(int(before[chain[-1]]))
    return chain[::-1]
