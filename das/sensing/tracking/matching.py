"""Where a fix lies along the route, at a cost that does not grow with the route's length."""

import math
from typing import NamedTuple

import numpy as np

from das.model import geodesy
from das.model.units import Floats
from das.sensing.reading import Fix

CORRIDOR_M = 50.0  # a poor fix, a parallel track and a chord across a curve together stay inside
OVERRUN_M = 200.0  # the line is taken to run straight on for this far beyond each end
LONGEST_PIECE_M = 100.0
CELL_M = 200.0  # over a piece and the corridor, so a cell and its neighbours hold every match
NEIGHBOURS = np.array([(x, y, z) for x in (-1, 0, 1) for y in (-1, 0, 1) for z in (-1, 0, 1)])
CELL_KEY = np.array([1 << 40, 1 << 20, 1])  # packs a cell's three indices into one number


class Match(NamedTuple):
    position_m: float
    offset_m: float  # from the track to the fix
    heading_deg: float = 0.0  # of the line there, clockwise from north


class TrackMap:
    """The line in short pieces, filed by cubes of space, which have no poles or date line."""

    def __init__(self, distance_m: Floats, lat_deg: Floats, lon_deg: Floats) -> None:
        rows = np.array([distance_m, lat_deg, np.unwrap(lon_deg, period=360)])
        self._points = _in_pieces(rows)
        keys = _cell(self._points[1, :-1], self._points[2, :-1]).T @ CELL_KEY
        self._pieces_by_key = np.argsort(keys)
        self._keys = keys[self._pieces_by_key]
        self._nearby: _Nearby | None = None

    def matches(self, fix: Fix) -> list[Match]:
        """The nearest point of each pass that the line makes by a fix."""
        cell = _cell(fix.lat_deg, fix.lon_deg)
        key = int(cell @ CELL_KEY)
        if self._nearby is None or self._nearby.key != key:
            around = (cell + NEIGHBOURS) @ CELL_KEY
            spans = zip(*self._keys.searchsorted([around, around + 1]).tolist(), strict=True)
            pieces = np.concatenate([self._pieces_by_key[first:last] for first, last in spans])
            self._nearby = _Nearby(key, self._points, np.sort(pieces), fix)
        return self._nearby.matches(fix)


class _Nearby:
    """The pieces round one cell, on a plane whose points are complex: east + north j."""

    def __init__(self, key: int, points: Floats, pieces: np.ndarray, origin: Fix) -> None:
        self.key, self._origin = key, origin
        self._east_m, self._north_m = map(float, geodesy.metres_per_degree(origin.lat_deg))
        first, last = points[:, pieces], points[:, pieces + 1]
        self._from_m, self._length_m = first[0], last[0] - first[0]
        self._start = self._on_plane(first[1], first[2])
        self._span = self._on_plane(last[1], last[2]) - self._start
        self._heading_deg = 90 - np.angle(self._span, deg=True)
        self._joined = np.diff(pieces) == 1

    def _on_plane(self, lat_deg: geodesy.Values, lon_deg: geodesy.Values) -> np.ndarray:
        east_m = self._east_m * geodesy.wrapped_deg(lon_deg - self._origin.lon_deg)
        return east_m + 1j * self._north_m * (lat_deg - self._origin.lat_deg)

    def matches(self, fix: Fix) -> list[Match]:
        to_fix = self._on_plane(fix.lat_deg, fix.lon_deg) - self._start
        share = np.minimum(np.maximum((to_fix / self._span).real, 0.0), 1.0)
        offset_m = np.abs(to_fix - share * self._span)
        nearest = offset_m <= CORRIDOR_M
        falling = offset_m[1:] < offset_m[:-1]
        nearest[:-1] &= ~(self._joined & falling)
        nearest[1:] &= ~self._joined | falling
        position_m = self._from_m + share * self._length_m
        found = position_m, offset_m, self._heading_deg
        return list(map(Match, *(values[nearest].tolist() for values in found)))


def _cell(lat_deg: geodesy.Values, lon_deg: geodesy.Values) -> np.ndarray:
    lat, lon = lat_deg * (math.pi / 180), lon_deg * (math.pi / 180)
    direction = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    scaled: Floats = np.floor(direction * (geodesy.EQUATORIAL_RADIUS_M / CELL_M))
    return scaled.astype(np.int64)


def _in_pieces(rows: Floats) -> Floats:
    """Distance, latitude and longitude at points that are distinct and not far apart."""
    along_m = geodesy.chainage_m(rows[1], rows[2])
    if along_m[-1] == 0:
        return rows[:, :1]
    moved = np.diff(along_m, prepend=-1.0) > 0
    rows, along_m = rows[:, moved], along_m[moved]
    before = rows[:, 0] - (rows[:, 1] - rows[:, 0]) * OVERRUN_M / along_m[1]
    after = rows[:, -1] + (rows[:, -1] - rows[:, -2]) * OVERRUN_M / (along_m[-1] - along_m[-2])
    rows = np.column_stack([before, rows, after])
    lengths_m = np.concatenate([[OVERRUN_M], np.diff(along_m), [OVERRUN_M]])
    piece_at_row = np.concatenate([[0], np.cumsum(np.ceil(lengths_m / LONGEST_PIECE_M))])
    pieces = np.arange(piece_at_row[-1] + 1)
    return np.array([np.interp(pieces, piece_at_row, values) for values in rows])
