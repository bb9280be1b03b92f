"""Loading a route: a table, a TTOBench track or a bundled name."""

import csv
from pathlib import Path

import numpy as np

from das.formats.encoding import decode
from das.formats.schema import is_json, parse_json
from das.formats.source import find_source
from das.formats.ttobench_track import read_ttobench_track
from das.model.route import Place, Route
from das.model.units import KMH, Floats


def load_route(name_or_path: str | Path) -> Route:
    source = find_source(name_or_path, "route")
    if is_json(source):
        return read_ttobench_track(source, parse_json(source))
    rows = list(csv.DictReader(decode(source)[0].splitlines()))

    def column(name: str) -> Floats:
        return np.array([float(row.get(name) or "inf") for row in rows])

    return Route(
        source.stem,
        column("distance_m"),
        column("elevation_m"),
        column("speed_limit_kmh") * KMH,
        1 / column("curve_radius_m"),
        lat_deg=column("lat") if "lat" in rows[0] else None,
        lon_deg=column("lon") if "lon" in rows[0] else None,
        places=tuple(Place(float(r["distance_m"]), r["name"]) for r in rows if r.get("name")),
    )
