"""Telling a track's stray points from the line that it follows."""

import math

import numpy as np
from numpy.typing import NDArray

from das.formats.series import Rows
from das.formats.terrain.grid import HIGHEST_M, LOWEST_M
from das.model.units import Floats
from das.sensing.hindsight import believed

KINK_RAD = math.radians(45)  # no railway turns so far between points this close:
KINK_WITHIN_M = 200.0
KINK_PASSES = 6
# A step in height beyond a receiver's scatter, on top of what a steep line climbs, is a cliff.
CLIFF_M, CLIFF_GRADE = 10.0, 0.05


def without_jumps(xy_m: Floats, time_s: Floats) -> Rows:
    """The points that one train could have made. Untimed points never jump."""
    timed, kept = np.flatnonzero(np.isfinite(time_s)), np.ones(len(xy_m), bool)
    step_s = np.diff(time_s[timed])
    if len(step_s) and np.median(step_s) < 0:  # the track was saved last point first
        step_s = -step_s
    if (moves_on := step_s > 0).any():
        # Where the clock stands or steps back, the usual step stands in for it.
        step_s[~moves_on] = np.median(step_s[moves_on])
        kept[timed] = believed(np.append(0.0, step_s.cumsum()), xy_m[timed])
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


def stand_in_heights(at_m: Floats, height_m: Floats) -> NDArray[np.bool_]:
    """Where a logger wrote a figure for want of a height.

    That is one beyond any land, or else a run that cliffs part from the rest: of zeros anywhere, or
    of one old value at the start.
    """
    found = (height_m < LOWEST_M) | (height_m > HIGHEST_M)
    rows = np.flatnonzero(~found & ~np.isnan(height_m))
    heights_m = height_m[rows]
    cliff = np.abs(np.diff(heights_m)) > CLIFF_M + CLIFF_GRADE * np.diff(at_m[rows])
    firsts = np.flatnonzero(np.diff(heights_m, prepend=np.nan) != 0)
    if len(firsts) > 1:
        sizes, walls = np.diff(firsts, append=len(rows)), np.r_[True, cliff[firsts[1:] - 1], True]
        filler = heights_m[firsts] == 0
        filler[0] |= 1 < sizes[0] < len(rows) / 2 and not filler[1]
        found[rows] = np.repeat(filler & walls[:-1] & walls[1:], sizes)
    return np.asarray(found)


def turns_rad(xy_m: Floats) -> Floats:
    """The change of heading at each point but the ends."""
    east_m, north_m = np.diff(xy_m, axis=0).T
    heading_rad: Floats = np.unwrap(np.arctan2(east_m, north_m))
    return np.abs(heading_rad[1:] - heading_rad[:-1])
