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
CELLS_IN_RADIUS = geodesy.EQUATORIAL_RADIUS_M / CELL_M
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
        lat, lon = math.radians(fix.lat_deg), math.radians(fix.lon_deg)
        across = math.cos(lat) * CELLS_IN_RADIUS
        cell = (
            math.floor(across * math.cos(lon)),
            math.floor(across * math.sin(lon)),
            math.floor(CELLS_IN_RADIUS * math.sin(lat)),
        )
        if self._nearby is None or self._nearby.cell != cell:
            around = (NEIGHBOURS + cell) @ CELL_KEY
            spans = zip(*self._keys.searchsorted([around, around + 1]).tolist(), strict=True)
            pieces = np.concatenate([self._pieces_by_key[first:last] for first, last in spans])
            self._nearby = _Nearby(cell, self._points, np.sort(pieces), fix)
        return self._nearby.matches(fix)


class _Nearby:
    """The pieces round one cell, on a plane whose points are complex: east + north j."""

    def __init__(
        self, cell: tuple[int, ...], points: Floats, pieces: np.ndarray, origin: Fix
    ) -> None:
        self.cell, self._origin = cell, origin
        self._east_m, self._north_m = map(float, geodesy.metres_per_degree(origin.lat_deg))
        first, last = points[:, pieces], points[:, pieces + 1]
        start = self._on_plane(first[1], first[2])
        span = self._on_plane(last[1], last[2]) - start
        self._starts = start
        columns = pieces, start, span, first[0], last[0] - first[0], 90 - np.angle(span, deg=True)
        self._pieces = list(zip(*(column.tolist() for column in columns), strict=True))
        self._within_m = CORRIDOR_M + np.abs(span)

    def _on_plane(self, lat_deg: geodesy.Values, lon_deg: geodesy.Values) -> np.ndarray:
        east_m = self._east_m * geodesy.wrapped_deg(lon_deg - self._origin.lon_deg)
        return east_m + 1j * self._north_m * (lat_deg - self._origin.lat_deg)

    def matches(self, fix: Fix) -> list[Match]:
        """Each piece in the corridor that is nearer the fix than the pieces joined to it."""
        at, found = self._on_plane(fix.lat_deg, fix.lon_deg), list[Match]()
        last_piece, last_m, falling = -2, math.inf, False
        for index in (np.abs(self._starts - at) <= self._within_m).nonzero()[0].tolist():
            piece, start, span, from_m, length_m, heading_deg = self._pieces[index]
            share = min(max(((at - start) / span).real, 0.0), 1.0)
            offset_m = abs(at - start - share * span)
            if offset_m > CORRIDOR_M:
                continue
            joined = piece == last_piece + 1
            if nearer := not joined or offset_m < last_m:
                if joined and falling:
                    found.pop()
                found.append(Match(from_m + share * length_m, offset_m, heading_deg))
            last_piece, last_m, falling = piece, offset_m, nearer
        return found


def _cell(lat_deg: geodesy.Values, lon_deg: geodesy.Values) -> np.ndarray:
    lat, lon = lat_deg * (math.pi / 180), lon_deg * (math.pi / 180)
    direction = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    scaled: Floats = np.floor(direction * CELLS_IN_RADIUS)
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
