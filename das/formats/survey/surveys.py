"""Any file that describes a line, as a rough route that is yet to be cleaned."""

from dataclasses import dataclass, replace

import numpy as np

from das.formats.line_columns import ALONG, ROUTE_COLUMNS
from das.formats.readers import Request, function, reader_of
from das.formats.routes.table import (
    coordinates_deg,
    from_gradients,
    limits_mps,
    route_from_table,
)
from das.formats.schema import parse_json
from das.formats.sizes import MAX_SPEED_MPS
from das.formats.source import Source
from das.formats.survey.alignment import curvature_per_m
from das.formats.survey.tracing import traced
from das.formats.survey.track import Track, Waypoint, checked_track
from das.formats.tables.numbers import read_numbers
from das.formats.tables.table import Table, read_table
from das.model.geodesy import distance_m
from das.model.route import Route
from das.model.units import KMH

# The reach (sigma) of height smoothing. Gradients are design values, and get none.
SURVEYED_SMOOTHING_M = 200.0
GPS_SMOOTHING_M = 400.0  # a receiver's height wanders by metres within a minute
LIMIT_STEP_MPS = 5 * KMH
SPEED_OVER_FIXES = 10
TOP_PERCENTILE = 98  # so that a few wild speeds do not set the limit


@dataclass(frozen=True)
class Survey:
    route: Route  # its limits are NaN where the file gives none
    smoothing_m: float
    remarks: tuple[str, ...] = ()
    has_posts: bool = False  # its distances are the railway's own, and so worth keeping
    driven_mps: float | None = None  # the top speed of a recorded trip, rounded to a limit


def read_survey(source: Source, request: Request) -> Survey:
    reader = reader_of(source)
    if reader.survey is None:
        assert reader.load
        return Survey(function(reader.load)(source, request.hints), 0.0)
    found: Track | Survey = function(reader.survey)(source, request)
    return _from_track(source, found) if isinstance(found, Track) else found


def survey_table(source: Source, request: Request) -> Survey:
    needs = [" or ".join((*ALONG, "lat")), "elevation or gradient"]
    table = read_table(source, ROUTE_COLUMNS, needs, request.hints)
    if not request.has_limits and "limit" not in table:
        raise source.error(
            "no column for limit; name it with --column limit=HEADER,"
            " or give --limit KMH or --limits FILE"
        )
    return _from_table(table)


def survey_gpx(source: Source, request: Request) -> Track:
    from das.formats.survey.gpx import read_gpx

    return read_gpx(source, request.hints)


def survey_nmea(source: Source, request: Request) -> Track:
    from das.formats.survey.nmea import read_nmea

    return read_nmea(source)


def survey_geojson(source: Source, request: Request) -> Track:
    from das.formats.survey.geojson import read_geojson

    return read_geojson(source, parse_json(source))


def _from_table(table: Table) -> Survey:
    if not any(key in table for key in ALONG):
        survey = _from_track(table.source, _table_track(table))
        return replace(survey, smoothing_m=GPS_SMOOTHING_M)  # most such tables are a logger's
    route, remarks = route_from_table(table, raw=True), []
    if "curve" not in table and route.lat_deg is not None and route.lon_deg is not None:
        curvature = curvature_per_m(route.distance_m, route.lat_deg, route.lon_deg, 0.0)
        route, remarks = replace(route, curvature_per_m=curvature), ["curves come from coordinates"]
    smoothing_m = 0.0 if from_gradients(table) else SURVEYED_SMOOTHING_M
    return Survey(route, smoothing_m, tuple(remarks), has_posts=True)


def _table_track(table: Table) -> Track:
    """A table of coordinates with no distances."""
    lat_deg, lon_deg = coordinates_deg(table, np.arange(len(table), dtype=float))
    if lat_deg is None or lon_deg is None or "elevation" not in table:
        raise table.source.error("with no distances, the rows need coordinates and heights")
    blank = np.full(len(table), np.nan)
    height_m, limit_mps = read_numbers(table, "elevation"), limits_mps(table)
    rows = np.column_stack((lat_deg, lon_deg, height_m, blank, blank, limit_mps))
    names = zip(lat_deg.tolist(), lon_deg.tolist(), table.names("name"), strict=True)
    points = np.where(np.isnan(rows), np.array(None), rows).tolist()
    return checked_track(table.source, points, (Waypoint(*row) for row in names if row[2]))


def _from_track(source: Source, track: Track) -> Survey:
    route, remarks = traced(source, track)
    timed = not np.isnan(track.time_s).all()
    smoothing_m = GPS_SMOOTHING_M if timed else SURVEYED_SMOOTHING_M
    return Survey(route, smoothing_m, tuple(remarks), driven_mps=_driven_mps(track))


def _driven_mps(track: Track) -> float | None:
    speed_mps = track.speed_mps[~np.isnan(track.speed_mps)]
    if not len(speed_mps):
        # Over several fixes at a time, or their scatter would count as speed.
        lag = min(SPEED_OVER_FIXES, len(track.time_s) - 1)
        lat, lon, lasts_s = track.lat_deg, track.lon_deg, track.time_s[lag:] - track.time_s[:-lag]
        runs_m = distance_m(lat[:-lag], lon[:-lag], lat[lag:], lon[lag:])
        speed_mps = runs_m[lasts_s > 0] / lasts_s[lasts_s > 0]
    moving_mps = speed_mps[(speed_mps > LIMIT_STEP_MPS) & (speed_mps < MAX_SPEED_MPS)]
    if not len(moving_mps):
        return None
    return round(float(np.percentile(moving_mps, TOP_PERCENTILE)) / LIMIT_STEP_MPS) * LIMIT_STEP_MPS
