"""Cleaning a height profile: spikes out, then smoothed."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import correlate1d, median_filter

from das.formats.series import marked_runs
from das.model.units import Floats

# A spike stands off its neighbours by this much, and by more than this grade could explain.
SPIKE_M = 1.5
SPIKE_GRADE = 0.03
SPIKE_SCATTERS = 7  # and by this many times the rows' usual scatter: about four sigma
SPIKE_WINDOW = 7  # rows, so a spike may be three wide
WIDEST_SPIKE_M = 1000.0  # anything wider is a hill
GRID_M = 25.0
REACH_SIGMAS = 4


def without_spikes(at_m: Floats, height_m: Floats) -> tuple[Floats, int]:
    """The heights with each spike bridged, and how many there were.

    The second look is at every GRID_M, where a dense survey's viaduct or tunnel is few rows wide.
    """
    spiked = _spiked(at_m, height_m)
    coarse = np.unique(at_m // GRID_M, return_index=True)[1]
    wide = _spiked(at_m[coarse], _bridged(at_m, height_m, spiked)[coarse])
    spiked |= np.interp(at_m, at_m[coarse], wide.astype(float)) > 0
    return _bridged(at_m, height_m, spiked), len(marked_runs(spiked))


def smoothed(at_m: Floats, height_m: Floats, sigma_m: float) -> Floats:
    """A straight line fitted around each point with Gaussian weights.

    Inside, that is a plain Gaussian mean. At the ends it keeps the grade, which a mean would level.
    """
    cells = max(math.ceil(at_m[-1] / GRID_M), 2)
    edges_m, step_m = np.linspace(0, at_m[-1], cells + 1, retstep=True)
    knots_m = np.union1d(at_m, edges_m)
    area_m2 = cumulative_trapezoid(np.interp(knots_m, at_m, height_m), knots_m, initial=0)
    mean_m = np.diff(np.interp(edges_m, knots_m, area_m2)) / step_m

    sigma = max(sigma_m / step_m, 0.5)
    reach = min(math.ceil(REACH_SIGMAS * sigma), cells)
    x = np.arange(-reach, reach + 1.0)
    weight = np.exp(-0.5 * (x / sigma) ** 2)
    n, sx, sxx = (correlate1d(np.ones(cells), weight * x**p, mode="constant") for p in range(3))
    sy, sxy = (correlate1d(mean_m, weight * x**p, mode="constant") for p in range(2))
    slope = (n * sxy - sx * sy) / (n * sxx - sx**2)
    fitted_m = (sy - slope * sx) / n
    ends_m = fitted_m[0] - slope[0] / 2, fitted_m[-1] + slope[-1] / 2
    middles_m = np.r_[0, edges_m[1:] - step_m / 2, at_m[-1]]
    return np.interp(at_m, middles_m, np.r_[ends_m[0], fitted_m, ends_m[1]])


def _spiked(at_m: Floats, height_m: Floats) -> NDArray[np.bool_]:
    """A running median follows any steady rise or fall exactly, and a spike stands off it."""
    if len(at_m) < SPIKE_WINDOW:
        return np.zeros(len(at_m), bool)
    median_m = median_filter(height_m, SPIKE_WINDOW, mode="nearest")
    # An end has neighbours on one side only, so it is held against the run of those.
    for end, inner in ((0, slice(1, 4)), (-1, slice(-4, -1))):
        grade = np.median(np.diff(median_m[inner]) / np.diff(at_m[inner]))
        median_m[end] = np.median(height_m[inner] + grade * (at_m[end] - at_m[inner]))
    off_m = np.abs(height_m - median_m)
    gaps_m = np.pad(np.diff(at_m), 1, "edge")
    least_m = max(SPIKE_M, SPIKE_SCATTERS * float(np.median(off_m)))
    suspect: NDArray[np.bool_] = off_m > np.maximum(
        least_m, SPIKE_GRADE * np.minimum(gaps_m[1:], gaps_m[:-1])
    )
    # So does a true summit among uneven rows; but that is gentle, taken from foot to foot.
    rise_m = np.abs(height_m - _bridged(at_m, height_m, suspect))
    for first, after in marked_runs(suspect):
        width_m = at_m[min(after, len(at_m) - 1)] - at_m[max(first - 1, 0)]
        steep = rise_m[first:after].max() > max(least_m, SPIKE_GRADE * width_m / 2)
        suspect[first:after] = steep and width_m <= WIDEST_SPIKE_M
    return suspect


def _bridged(at_m: Floats, height_m: Floats, left_out: NDArray[np.bool_]) -> Floats:
    return height_m if left_out.all() else np.interp(at_m, at_m[~left_out], height_m[~left_out])
