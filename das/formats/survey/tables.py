"""A table as a survey, where it has distances, or else as a track of coordinates."""

from dataclasses import replace

import numpy as np

from das.errors import InputError
from das.formats.line_columns import ALONG, ROUTE_COLUMNS
from das.formats.readers import ImportRequest
from das.formats.recorders.timestamps import DATE, TIME, newest_first, read_clock
from das.formats.routes.table import coordinates_deg, from_gradients, limits_mps, route_from_table
from das.formats.source import Source
from das.formats.survey.alignment import curvature_per_m
from das.formats.survey.tracing import SURVEYED_SMOOTHING_M, Survey
from das.formats.survey.track import GpsTrack, Waypoint, checked_track
from das.formats.tables.columns import Fit, Heading
from das.formats.tables.measures import HEIGHT
from das.formats.tables.numbers import read_numbers
from das.formats.tables.table import Table, read_table
from das.model.units import Floats

NEEDS = (" or ".join((*ALONG, "lat")), "elevation or gradient or lat")


def survey_table(source: Source, request: ImportRequest) -> GpsTrack | Survey:
    try:
        table = read_table(source, (*ROUTE_COLUMNS, TIME, DATE), NEEDS, request.hints)
    except InputError as error:
        if "could be the time" not in str(error) and "could be the date" not in str(error):
            raise
        source.warn(f"its times are not used: {source.cause(error)}")
        table = read_table(source, ROUTE_COLUMNS, NEEDS, request.hints)
    if "time" in table:  # the other speeds of a log are those that were driven
        for key in table.companions("limit"):
            table = table.without(key)
    has_distances = any(key in table for key in ALONG)
    if "time" in table and "lat" in table and not has_distances:
        return _log(table)
    if not request.has_limits and "limit" not in table:
        raise source.error(
            "no column for limit; name it with --column limit=HEADER,"
            " or give --limit KMH or --limits FILE"
        )
    return _survey(table, request) if has_distances else _points(table)


def _survey(table: Table, request: ImportRequest) -> Survey:
    has_heights = "elevation" in table or "gradient" in table
    if not has_heights and not request.has_heights and "time" not in table:
        raise table.source.error(
            "no column for elevation or gradient; name it with --column elevation=HEADER,"
            " or give --dem"
        )
    route, remarks = route_from_table(table if has_heights else _level(table), raw=True), []
    if "curve" not in table and route.lat_deg is not None and route.lon_deg is not None:
        curvature = curvature_per_m(route.distance_m, route.lat_deg, route.lon_deg, 0.0)
        route, remarks = replace(route, curvature_per_m=curvature), ["curves come from coordinates"]
    smoothing_m = 0.0 if from_gradients(table) else SURVEYED_SMOOTHING_M  # those are design values
    return Survey(route, smoothing_m, tuple(remarks), has_posts=True, has_heights=has_heights)


def _level(table: Table) -> Table:
    column = next(column for column in ROUTE_COLUMNS if column.key == "elevation")
    heading = Heading(column, -1, "elevation_m", Fit.EXACT, HEIGHT["m"])
    cells = table.cells | {"elevation": ["0"] * len(table)}
    return replace(table, headings=table.headings | {"elevation": heading}, cells=cells)


def _points(table: Table) -> GpsTrack:
    """Coordinates with no times, as a map or a planner gives them."""
    lat_deg, lon_deg = coordinates_deg(table, np.arange(len(table), dtype=float))
    if lat_deg is None or lon_deg is None:
        raise table.source.error("with no distances, the rows need coordinates")
    blank = np.full(len(table), np.nan)
    return _track(table, lat_deg, lon_deg, blank, blank, limits_mps(table))


def _log(table: Table) -> GpsTrack:
    """A logger's fixes. In these a blank is no fix, and a mere "speed" is the one driven."""
    if "lon" not in table:
        raise table.source.error("lat needs lon; name it with --column lon=HEADER")
    time_s = speed_mps = limit_mps = blank = np.full(len(table), np.nan)
    try:
        if len(table) > 1:
            table = table.with_rows(range(len(table))[::-1]) if newest_first(table) else table
            time_s = read_clock(table, blank, blank)[0]
    except InputError as error:
        cause = table.source.cause(error)
        table.source.warn(f"its times are not used: {cause}")
    if "limit" not in table or table.headings["limit"].fit is not Fit.LOOSE:
        limit_mps = limits_mps(table)
    elif table.unit("limit"):
        speed_mps = read_numbers(table, "limit")
    lat_deg, lon_deg = read_numbers(table, "lat"), read_numbers(table, "lon")
    return _track(table, lat_deg, lon_deg, time_s, speed_mps, limit_mps)


def _track(table: Table, lat_deg: Floats, lon_deg: Floats, *others: Floats) -> GpsTrack:
    height_m = read_numbers(table, "elevation") if "elevation" in table else lat_deg * np.nan
    names = zip(lat_deg.tolist(), lon_deg.tolist(), table.names("name"), strict=True)
    points = np.column_stack((lat_deg, lon_deg, height_m, *others))
    track = checked_track(table.source, points, (Waypoint(*row) for row in names if row[2]))
    return replace(track, credit="; ".join(filter(None, dict.fromkeys(table.names("credit")))))
