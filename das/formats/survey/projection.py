"""Where points lie along a line, and how far beside it."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from das.model.geodesy import EQUATORIAL_RADIUS_M
from das.model.units import Floats


class Feet(NamedTuple):
    """Of the perpendiculars from some points."""

    at_m: Floats
    off_m: Floats  # infinite beyond the reach that was asked for
    ahead: Floats  # the line's direction there, as a unit vector in space


def feet_on(
    line: tuple[Floats, Floats, Floats], lat_deg: Floats, lon_deg: Floats, reach_m: float
) -> Feet:
    """The line is its distances, latitudes and longitudes, in rows that lie close together."""
    distance_m, rows_m, spots_m = line[0], in_space_m(*line[1:]), in_space_m(lat_deg, lon_deg)
    bound_m = reach_m + np.diff(distance_m).max()
    away_m, rows = KDTree(rows_m).query(spots_m, distance_upper_bound=bound_m)
    rows = rows.clip(max=len(rows_m) - 1)
    ahead = directions(rows_m)[rows]
    offsets_m = spots_m - rows_m[rows]
    at_m = (distance_m[rows] + np.sum(offsets_m * ahead, axis=1)).clip(0, distance_m[-1])
    off_m = np.linalg.norm(offsets_m - ahead * (at_m - distance_m[rows])[:, np.newaxis], axis=1)
    return Feet(at_m, np.where(np.isfinite(away_m) & (off_m <= reach_m), off_m, np.inf), ahead)


def directions(rows_m: Floats) -> Floats:
    steps_m = np.gradient(rows_m, axis=0)
    return np.asarray(steps_m / np.linalg.norm(steps_m, axis=1, keepdims=True).clip(1e-9))


def in_space_m(lat_deg: Floats, lon_deg: Floats) -> Floats:
    """On a sphere, which serves to find what is near."""
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.column_stack([EQUATORIAL_RADIUS_M * axis for axis in axes])
