"""Where to stop when the way ahead is barred by a bank, or by a descent that cannot be held."""

from typing import NamedTuple

import numpy as np

from das.errors import NoPlanError, StallError
from das.model.dynamics.line import CELL_M, LineForces, cell_of

EASING_MPS2 = 2e-5  # in a cell: the grade under the train has stopped changing when it is less
EASY_SHARE = 0.5  # the foot of a bank is no steeper than this share of the place of the stall
STOPPING_S, STOPPING_MPS2 = 40.0, 0.1  # a stop that any train makes in comfort
SHORT_OF_STALL_M = 150.0  # the train still has a few metres a second there


class SafeStop(NamedTuple):
    cause: str  # in full
    stall: bool  # or else a runaway
    at_m: float | None  # None: at once
    flat_out: bool = False  # the train is on the bank, and may yet prove strong enough

    def or_nearer(self, earlier: "SafeStop | None") -> "SafeStop":
        """A train that is already stopping for the same trouble does not go closer to it."""
        if not earlier or earlier.at_m is None or earlier.flat_out or earlier.stall != self.stall:
            return self
        return earlier if self.at_m is None or self.at_m > earlier.at_m else self


def safe_stop_for(
    error: NoPlanError, line: LineForces, position_m: float, speed_mps: float
) -> SafeStop:
    """The foot of the bank or the top of the descent, if the train can still stop there."""
    stall = isinstance(error, StallError)
    trouble_m = position_m if error.position_m is None else error.position_m
    here, there = cell_of(line, position_m), cell_of(line, trouble_m)
    harder = line.grade[here : max(there, here) + 1] * (1 if stall else -1)
    reach = int(speed_mps * (STOPPING_S + speed_mps / (2 * STOPPING_MPS2)) / CELL_M) + 1
    easy = (harder <= max(EASY_SHARE * harder[-1], 0.0)) & (line.live[here:][: len(harder)] == 1)
    easy[:reach] = False
    level = easy[:-1] & (np.diff(harder) <= EASING_MPS2)
    # The last place where the ground is still even, or else the first that will do.
    for cell in (*np.flatnonzero(level)[-1:], *np.flatnonzero(easy)[:1]):
        return SafeStop(str(error), stall, (here + int(cell)) * CELL_M)
    if stall and speed_mps > 0 and trouble_m - SHORT_OF_STALL_M > position_m + CELL_M:
        return SafeStop(str(error), stall, trouble_m - SHORT_OF_STALL_M, flat_out=True)
    return SafeStop(str(error), stall, None)
