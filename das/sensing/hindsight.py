"""The fixes of a whole recording that one train could have made.

The cab must judge each fix as it comes. Here the later fixes are known too. The recording is cut
wherever it hops or pauses, and the pieces that tell the longest possible story are kept.
"""

import numpy as np
from numpy.typing import NDArray

from das.model.units import Floats
from das.sensing.reach import FIX_ERROR_M, HARDEST_MPS2, unforeseen_m

USUAL_S = 10.0  # the usual velocity is the median over this long, which a few hops do not move
USUAL_STEPS = 3, 25  # but over no fewer steps, and no more
PAUSE_STEPS = 3.0  # of the usual length
# A hop that would take a train T to make up costs this many T of fixes. So two hops are taken for
# a jump and its return only if they are close: 60 m within a minute, 2.5 km within seven.
HOP_COST = 3.0
MOST_SKIPPED = 200  # pieces in a row, which keeps the work linear


def believed(time_s: Floats, place_m: Floats) -> NDArray[np.bool_]:
    """`place_m` is [fix, axis]: along a line, or east and north. Time must not fall."""
    if len(time_s) < 3:
        return np.ones(len(time_s), bool)
    step_s, step_m = np.maximum(np.diff(time_s), 1e-3), np.diff(place_m, axis=0)
    usual_s = float(np.median(step_s))
    usual_mps = usual_velocity(step_m / step_s[:, np.newaxis], usual_s)
    hops = _impossible_s(step_m - usual_mps * step_s[:, np.newaxis], step_s) > 0
    cuts = np.flatnonzero(hops | (step_s > PAUSE_STEPS * max(usual_s, 1.0)))
    first, last = np.append(0, cuts + 1), np.append(cuts, len(step_s))
    entry_mps, exit_mps = usual_mps[first.clip(max=len(step_s) - 1)], usual_mps[(last - 1).clip(0)]
    lasts_s = time_s[last] - time_s[first] + usual_s
    seen_s = lasts_s.cumsum()  # by the end of each piece

    # A false start or end has one hop to show for it, not two, so it is dropped less readily.
    worth_s = HOP_COST * (lasts_s - seen_s)
    before = np.full(len(first), -1)
    for piece, row in enumerate(first):
        if piece:
            earlier = slice(max(piece - MOST_SKIPPED, 0), piece)
            apart_s = time_s[row] - time_s[last[earlier]]
            run_m = (exit_mps[earlier] + entry_mps[piece]) / 2 * apart_s[:, np.newaxis]
            cost_s = _impossible_s(place_m[row] - place_m[last[earlier]] - run_m, apart_s)
            skipped_s = seen_s[piece - 1] - seen_s[earlier]
            options_s = worth_s[earlier] - skipped_s - HOP_COST * cost_s
            if options_s.max() >= worth_s[piece]:
                worth_s[piece], before[piece] = options_s.max(), earlier.start + options_s.argmax()

    kept = np.zeros(len(time_s), bool)
    piece = int((worth_s - HOP_COST * (seen_s[-1] - seen_s)).argmax())
    while piece >= 0:
        kept[first[piece] : last[piece] + 1] = True
        piece = before[piece]
    return kept


def usual_velocity(velocity_mps: Floats, step_s: float) -> Floats:
    """[step, axis], without the steps in which a receiver's error changed."""
    from scipy.ndimage import median_filter  # slow to load

    steps = int(np.clip(USUAL_S / step_s, *USUAL_STEPS)) | 1
    return np.column_stack([median_filter(axis, steps, mode="mirror") for axis in velocity_mps.T])


def _impossible_s(miss_m: Floats, apart_s: Floats) -> Floats:
    """How long a train would need to make up what it cannot have done between two fixes."""
    beyond_m = np.linalg.norm(miss_m, axis=1) - 2 * FIX_ERROR_M - unforeseen_m(apart_s)
    time_s: Floats = np.sqrt(4 * beyond_m.clip(0) / HARDEST_MPS2)
    return time_s
