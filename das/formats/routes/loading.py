"""A route's file: a table, a TTOBench track or a bundled name."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from das.formats.hints import NO_HINTS, Hints
from das.formats.line_columns import ALONG, ROUTE_COLUMNS
from das.formats.output import write_csv
from das.formats.readers import function, reader_of
from das.formats.routes.table import route_from_table
from das.formats.source import Source, find_source
from das.formats.tables.cells import BLOCK_ROWS
from das.formats.tables.table import read_table
from das.model.route import Route
from das.model.units import KM, KMH, KW, Floats

NEEDS = (" or ".join(ALONG), "elevation or gradient", "limit")


def load_route(name_or_path: str | Path, hints: Hints = NO_HINTS) -> Route:
    """Read and check a route. It is taken as given: nothing is smoothed."""
    return read_route(find_source(name_or_path, "route"), hints)


def read_route(source: Source, hints: Hints) -> Route:
    reader = reader_of(source)
    if reader.load is None:
        raise source.error(f"this is {reader.title}; make a route of it with `das route import`")
    route: Route = function(reader.load)(source, hints)
    return route


def load_table(source: Source, hints: Hints) -> Route:
    return route_from_table(read_table(source, ROUTE_COLUMNS, NEEDS, hints))


def write_route(path: str | Path, route: Route) -> None:
    """As a clean CSV with the columns that the route needs, in the oldest format that has them."""
    at_m, curvature = route.distance_m, route.curvature_per_m
    radius_m = np.divide(1, curvature, out=np.full(len(at_m), np.nan), where=curvature > 0)
    doubt = np.append(route.grade_doubt, np.full(len(at_m) - 1, np.nan))
    if route.doubt_share is not None:
        doubt = route.grade_doubt * route.doubt_share
    figures = {
        "distance_m": (at_m, 3),
        "elevation_m": (route.elevation_m, 4),
        "speed_limit_kmh": (route.limit_mps / KMH, 6),
        "curve_radius_m": (radius_m if curvature.any() else None, 2),
        "cant_mm": (None if route.cant_m is None else route.cant_m * KM, 1),
        "lat": (route.lat_deg, 7),
        "lon": (route.lon_deg, 7),
        "post_km": (None if route.post_m is None else route.post_m / KM, 6),
        "supply_kw": (_limits_kw(route.supply_w), 3),
        "regen_kw": (_limits_kw(route.regen_w), 3),
        "grade_doubt_permille": (doubt * KM if route.grade_doubt else None, 4),
    }
    columns: dict[str, Iterable[str]] = {
        name: _written(v, places) for name, (v, places) in figures.items() if v is not None
    }
    count = len(columns)
    marks = {
        "stop": [(position_m, "1") for position_m in route.stops_m],
        "name": [(place.position_m, place.name) for place in route.places],
        "credit": [(0.0, route.credit)] * bool(route.credit),
    }
    for header, entries in marks.items():
        if entries:
            columns[header] = cells = [""] * len(at_m)
            rows = np.interp([entry[0] for entry in entries], at_m, np.arange(len(at_m))).round()
            for row, (_, text) in zip(rows.astype(int), entries, strict=True):
                cells[row] = text
    # A reader of format 1 would pass over the supply, and advise power in a neutral section.
    version = 2 if columns.keys() & {"supply_kw", "regen_kw"} else 1
    write_csv(path, list(columns), zip(*columns.values(), strict=True), version, count)


def _limits_kw(power_w: Floats | None) -> Floats | None:
    if power_w is None or np.isinf(power_w).all():
        return None
    return np.where(np.isinf(power_w), np.nan, power_w / KW)


def _written(values: Floats, places: int) -> Iterator[str]:
    form = f"z.{places}f"
    for start in range(0, len(values), BLOCK_ROWS):
        block = values[start : start + BLOCK_ROWS].tolist()
        texts = [format(value, form).rstrip("0").rstrip(".") for value in block]
        yield from ["" if text == "nan" else text for text in texts]
