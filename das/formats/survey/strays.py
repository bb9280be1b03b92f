"""Telling a track's stray points from the line that it follows."""

import math

import numpy as np
from numpy.typing import NDArray

from das.model.units import Floats
from das.sensing.hindsight import believed

Rows = NDArray[np.intp]

KINK_RAD = math.radians(45)  # no railway turns so far between points this close:
KINK_WITHIN_M = 200.0
KINK_PASSES = 6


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


def turns_rad(xy_m: Floats) -> Floats:
    """The change of heading at each point but the ends."""
    east_m, north_m = np.diff(xy_m, axis=0).T
    heading_rad: Floats = np.unwrap(np.arctan2(east_m, north_m))
    return np.abs(heading_rad[1:] - heading_rad[:-1])
