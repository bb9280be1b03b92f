"""Telling a track's stray points from the line that it follows."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from das.formats.sizes import MAX_SPEED_MPS
from das.model.units import Floats

Rows = NDArray[np.intp]

JUMP_M = 40.0  # further than the speed around it explains, and than a receiver scatters
SPEED_WINDOW = 11  # steps
MOST_HOPS = 8  # that a receiver makes before it is back on the line
BACK_WITHIN = 0.4  # of the jump away
LONGEST_JUMP_M = 3000.0  # of travel; hops further apart than this are no pair
WILD_START_FIXES = 30  # a receiver may begin, or end, with a position far from the true one
KINK_RAD = math.radians(45)  # no railway turns so far between points this close:
KINK_WITHIN_M = 200.0
KINK_PASSES = 6


def without_jumps(xy_m: Floats, time_s: Floats) -> Rows:
    """The points outside every jump that is soon undone. Untimed points never jump.

    What is left out is bridged by a chord, so a jump stays if that would be further from the line.
    """
    steps_m, lasts_s = np.diff(xy_m, axis=0), np.maximum(np.diff(time_s), 1e-3)
    velocity_mps = np.nan_to_num(steps_m / lasts_s[:, np.newaxis])
    usual_mps = median_filter(velocity_mps, (SPEED_WINDOW, 1), mode="mirror")
    excess_m = steps_m - usual_mps * lasts_s[:, np.newaxis]
    length_m, usual_m = np.hypot(*steps_m.T), np.hypot(*usual_mps.T) * lasts_s
    jumps = np.flatnonzero(np.hypot(*excess_m.T) > JUMP_M + usual_m)
    kept, undone = np.ones(len(xy_m), bool), -1
    for index, away in enumerate(jumps):
        hops = jumps[index : index + MOST_HOPS]
        off_m = np.hypot(*np.cumsum(excess_m[hops], axis=0).T)
        back = np.flatnonzero(off_m < BACK_WITHIN * off_m[0])
        if away > undone and len(back):
            last = hops[back[0]]
            moved_m = usual_mps[away : last + 1] * lasts_s[away : last + 1, np.newaxis]
            run_m = np.nansum(np.hypot(*moved_m.T))
            cut_m = run_m - math.dist(xy_m[away], xy_m[last + 1])
            if run_m < LONGEST_JUMP_M and cut_m < off_m[0]:
                undone = last
                kept[away + 1 : undone + 1] = False
    for leap in np.flatnonzero(
        (length_m > JUMP_M + MAX_SPEED_MPS * lasts_s) & kept[1:] & kept[:-1]
    ):
        if leap < min(WILD_START_FIXES, len(kept) / 2):
            kept[: leap + 1] = False
        elif len(kept) - leap <= WILD_START_FIXES:
            kept[leap + 1 :] = False
    return np.flatnonzero(kept)


def without_kinks(xy_m: Floats) -> Rows:
    """Each pass drops the sharpest point of every kink."""
    kept = np.arange(len(xy_m))
    for _ in range(KINK_PASSES):
        points_m = xy_m[kept]
        close = np.hypot(*(points_m[2:] - points_m[:-2]).T) < KINK_WITHIN_M
        turn = np.pad(turns_rad(points_m) * close, 1)[: len(kept)]
        kept = kept[(turn <= KINK_RAD) | (turn < np.roll(turn, 1)) | (turn <= np.roll(turn, -1))]
    return kept


def turns_rad(xy_m: Floats) -> Floats:
    """The change of heading at each point but the ends."""
    east_m, north_m = np.diff(xy_m, axis=0).T
    heading_rad: Floats = np.unwrap(np.arctan2(east_m, north_m))
    return np.abs(heading_rad[1:] - heading_rad[:-1])
