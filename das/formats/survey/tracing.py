"""From a track to a route: distance, curves, heights, limits and places."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from das.formats.source import Source
from das.formats.survey.alignment import STEP_M, Alignment, align, curvature_per_m, reversals_m
from das.formats.survey.reshaping import SAME_ROW_M, with_rows
from das.formats.survey.track import Track
from das.model.geodesy import EQUATORIAL_RADIUS_M
from das.model.route import Place, Route
from das.model.units import KM, Floats

GAP_M = 500.0  # between timed fixes: a tunnel, or a receiver that was off
BESIDE_M = 200.0  # a waypoint further from the line is not on it


def traced(source: Source, track: Track) -> tuple[Route, list[str]]:
    """The route, and remarks on its making. Its limits are NaN where the track gives none."""
    line = align(source, track)
    at_m = line.distance_m
    route = Route(
        source.stem,
        at_m,
        _heights_m(source, track, line),
        np.full(len(at_m), np.nan),
        curvature_per_m(at_m, line.lat_deg, line.lon_deg, line.scatter_m),
        lat_deg=line.lat_deg,
        lon_deg=line.lon_deg,
        places=_places(track, line),
        credit=track.credit,
    )
    _warn_of_breaks(source, track, line)
    remark = f"distance and curves come from {len(track.lat_deg):,} points"
    remark += f", of which {line.strays:,} strayed and were left out" if line.strays else ""
    return _with_limits(route, track, line), [remark]


def _heights_m(source: Source, track: Track, line: Alignment) -> Floats:
    """The mean of the heights given within each step, which damps a long standstill's drift."""
    known = ~np.isnan(track.height_m)
    if not known.any():
        source.warn("it gives no heights, so the line is taken as level: do not drive by it")
        return np.zeros(len(line.distance_m))
    at_m = line.point_m[known]
    _, step, counts = np.unique(at_m // STEP_M, return_inverse=True, return_counts=True)
    mean_at_m, mean_m = (np.bincount(step, v) / counts for v in (at_m, track.height_m[known]))
    return np.interp(line.distance_m, mean_at_m, mean_m)


def _with_limits(route: Route, track: Track, line: Alignment) -> Route:
    limit_mps = np.nan_to_num(track.limit_mps, nan=-1.0)
    changes = np.flatnonzero(np.diff(limit_mps, prepend=0.0))
    from_m = np.append(0.0, line.point_m[changes[1:]])
    route = with_rows(route, np.append(from_m, [place.position_m for place in route.places]))
    rows = from_m.searchsorted(route.distance_m + 2 * SAME_ROW_M, "right") - 1
    return replace(route, limit_mps=track.limit_mps[changes][rows])


def _places(track: Track, line: Alignment) -> tuple[Place, ...]:
    """Each waypoint at the foot of its perpendicular on the line."""
    spots = np.array([point[:2] for point in track.waypoints]).reshape(-1, 2)
    rows_m = _in_space_m(line.lat_deg, line.lon_deg)
    spots_m = _in_space_m(spots[:, 0], spots[:, 1])
    away_m, rows = KDTree(rows_m).query(np.nan_to_num(spots_m))
    ahead = np.gradient(rows_m, line.distance_m, axis=0)[rows]
    at_m = line.distance_m[rows] + np.sum((spots_m - rows_m[rows]) * ahead, axis=1)
    at_m = at_m.clip(0, line.distance_m[-1])
    beside = (index for index in np.argsort(at_m) if away_m[index] <= BESIDE_M)
    return tuple(Place(float(at_m[index]), track.waypoints[index].name) for index in beside)


def _in_space_m(lat_deg: Floats, lon_deg: Floats) -> Floats:
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.column_stack([EQUATORIAL_RADIUS_M * axis for axis in axes])


def _warn_of_breaks(source: Source, track: Track, line: Alignment) -> None:
    gaps_m = np.diff(line.point_m)
    if not np.isnan(track.time_s).all() and gaps_m.max() > GAP_M:
        longest_km = line.point_m[gaps_m.argmax()] / KM
        source.warn(
            f"gaps with no fix are bridged in a straight line ({np.sum(gaps_m > GAP_M)} of them);"
            f" the longest is {gaps_m.max():,.0f} m, from km {longest_km:.2f}"
        )
    for at_m in reversals_m(line.distance_m, line.lat_deg, line.lon_deg)[:1]:
        source.warn(f"the track doubles back at km {at_m / KM:.2f}; crop it with --from or --to")
