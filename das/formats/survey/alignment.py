"""The line in plan, from points that may scatter, stand still or jump."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.signal import savgol_coeffs, savgol_filter

from das.formats.series import Rows
from das.formats.sizes import MAX_LENGTH_M
from das.formats.source import Source
from das.formats.survey.strays import turns_rad, without_jumps, without_kinks
from das.formats.survey.track import GpsTrack
from das.model.geodesy import chainage_m, offset_m, wrapped_deg
from das.model.units import KM, Floats

STEP_M = 25.0  # well above a receiver's scatter, so that scatter adds no length
# Steps in the fits for position and for curvature, which as a second derivative needs more.
POSITION_WINDOW, CURVE_WINDOW = 7, 13
STRAIGHT_RADIUS_M = 10_000.0  # a wider curve drags less than a grade of 0.07 per mille
NOISE_SIGMAS = 2.5
# From the median distance off the fitted line to the scatter's sigma, found on simulated fixes.
RESIDUAL_TO_SIGMA = 2.5


@dataclass(frozen=True, eq=False)
class Alignment:
    """Rows about a step apart."""

    distance_m: Floats
    lat_deg: Floats
    lon_deg: Floats
    point_m: Floats  # where each of the given points lies along it
    steady: Rows  # those of them that lie outside every jump
    strays: int  # how many were left out, for that or for a kink
    scatter_m: float  # of the points across the line


def align(source: Source, track: GpsTrack) -> Alignment:
    lat_deg, lon_deg = track.lat_deg, track.lon_deg
    xy_m = _unrolled_m(lat_deg, lon_deg)
    steady = without_jumps(xy_m, track.time_s)
    firsts, centres_m = _clusters(xy_m[steady])
    kept = without_kinks(centres_m)
    if len(kept) < 2:
        raise source.error(f"it holds no line: its points stay within {STEP_M:g} m")
    sizes = np.diff(np.append(firsts, len(steady)))
    along_m = np.append(0.0, np.cumsum(np.hypot(*np.diff(centres_m[kept], axis=0).T)))
    if along_m[-1] > MAX_LENGTH_M:
        raise source.error(f"the line is over the limit of {MAX_LENGTH_M / KM:,.0f} km")
    even_m = _even_steps_m(along_m[-1])
    # Degrees are smoothed as they are: over a few hundred metres they are as flat as metres.
    degrees = np.column_stack((lat_deg, np.unwrap(lon_deg, period=360)))[steady]
    centres_deg = (np.add.reduceat(degrees, firsts) / sizes[:, np.newaxis])[kept]
    rough_lat, rough_lon = (np.interp(even_m, along_m, axis) for axis in centres_deg.T)
    lat, lon = fitted(rough_lat), fitted(rough_lon)
    scatter_m = RESIDUAL_TO_SIGMA * float(
        np.median(np.hypot(*offset_m(lat, lon, rough_lat, rough_lon)))
    )
    distance_m = chainage_m(lat, lon)
    point_m = _along_m(xy_m, steady[firsts[kept]], centres_m[kept], along_m)
    point_m = np.interp(point_m, even_m, distance_m)
    strays = len(xy_m) - int(sizes[kept].sum())
    return Alignment(distance_m, lat, wrapped_deg(lon), point_m, steady, strays, scatter_m)


def curvature_per_m(at_m: Floats, lat_deg: Floats, lon_deg: Floats, scatter_m: float) -> Floats:
    """The curvature from each row to the next. What the scatter could explain is straight."""
    even_m = _even_steps_m(at_m[-1])
    if len(even_m) < CURVE_WINDOW:
        return np.zeros(len(at_m))
    xy_m = [np.interp(even_m, at_m, axis) for axis in _unrolled_m(lat_deg, lon_deg).T]
    fit = {"window_length": CURVE_WINDOW, "polyorder": 2, "deriv": 2, "delta": even_m[1]}
    curvature = np.hypot(*(savgol_filter(axis, **fit) for axis in xy_m))
    noise = scatter_m * np.linalg.norm(savgol_coeffs(**fit))
    curvature[curvature < max(1 / STRAIGHT_RADIUS_M, NOISE_SIGMAS * noise)] = 0
    turned = cumulative_trapezoid(curvature, even_m, initial=0)
    mean = np.diff(np.interp(at_m, even_m, turned)) / np.diff(at_m)
    return np.append(np.where(mean < 0.5 / STRAIGHT_RADIUS_M, 0.0, mean), 0.0)


def reversals_m(at_m: Floats, lat_deg: Floats, lon_deg: Floats) -> Floats:
    """Where the line doubles back, as it does where a recorded train changed direction."""
    even_m = _even_steps_m(at_m[-1])[::2]
    xy_m = np.column_stack([np.interp(even_m, at_m, a) for a in _unrolled_m(lat_deg, lon_deg).T])
    return even_m[1:-1][turns_rad(xy_m) > math.pi / 2]


def _even_steps_m(length_m: float) -> Floats:
    return np.linspace(0, length_m, math.ceil(length_m / STEP_M) + 1)


def _unrolled_m(lat_deg: Floats, lon_deg: Floats) -> Floats:
    """East and north, summed step by step, so that every step keeps its true length."""
    steps_m = np.column_stack(offset_m(lat_deg[:-1], lon_deg[:-1], lat_deg[1:], lon_deg[1:]))
    return np.vstack(([0.0, 0.0], np.cumsum(steps_m, axis=0)))


def _clusters(xy_m: Floats) -> tuple[Rows, Floats]:
    """Runs of points within a step of their first, and each one's mean. A standstill is one run."""
    points = (xy_m[:, 0] + 1j * xy_m[:, 1]).tolist()  # far lighter than as many pairs
    firsts, first = [0], points[0]
    for index, point in enumerate(points):
        if abs(point - first) >= STEP_M:
            firsts.append(index)
            first = point
    sizes = np.diff([*firsts, len(points)])
    return np.array(firsts), np.add.reduceat(xy_m, firsts) / sizes[:, np.newaxis]


def _along_m(xy_m: Floats, firsts: Rows, centres_m: Floats, along_m: Floats) -> Floats:
    """Each point lies at its cluster's centre, moved along the line by its own offset from that."""
    cluster = firsts.searchsorted(np.arange(len(xy_m)), "right").clip(1) - 1
    ahead = np.gradient(centres_m, along_m, axis=0)[cluster]
    offsets_m = np.sum((xy_m - centres_m[cluster]) * ahead, axis=1).clip(-STEP_M, STEP_M)
    return np.maximum.accumulate(along_m[cluster] + offsets_m)


def fitted(values: Floats) -> Floats:
    """A running parabola, which unlike a running mean does not cut the corner of a curve."""
    if len(values) < POSITION_WINDOW:
        return values
    return np.asarray(savgol_filter(values, POSITION_WINDOW, 2))
