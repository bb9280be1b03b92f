"""Routes of one known line, imported from each kind of source, and the error in their grades."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from das.bench.heights.sources import write_map, write_run, write_tiles
from das.formats.survey.importing import Recipe, finished_survey
from das.formats.survey.projection import feet_on
from das.formats.terrain.profile import DOUBT_OVER_M
from das.model.route import Route
from das.model.units import Floats

RUNS = 5
SURVEY, GROUND, ONE_RUN, FIVE_RUNS, NONE = (
    "survey",
    "--dem",
    "one GPS run",
    "five GPS runs",
    "no heights",
)


def routes_of(line: Route, seed: int, folder: Path) -> dict[str, Route]:
    """By source. Each is the true line but for its heights and doubt, so only those are judged."""
    runs = [folder / f"run-{number}.gpx" for number in range(RUNS)]
    for number, path in enumerate(runs):
        write_run(path, line, RUNS * seed + number, backward=bool(number % 2))
    write_map(folder / "map.json", line)
    write_tiles(folder / "tiles", line, seed)
    by_map = Recipe(via=(line.places[0].name, line.places[-1].name))
    imports = {
        GROUND: ([folder / "map.json"], replace(by_map, dem=(folder / "tiles",))),
        ONE_RUN: (runs[:1], Recipe()),
        FIVE_RUNS: (runs, Recipe()),
        NONE: ([folder / "map.json"], by_map),
    }
    with _quiet():
        found = {name: finished_survey(*given).route for name, given in imports.items()}
    return {SURVEY: line} | {name: _with_heights_of(line, route) for name, route in found.items()}


def grade_errors(line: Route, route: Route) -> Floats:
    """Of the mean grade over the length that a route's doubt speaks of, from each row on."""
    off_m = route.elevation_m - line.elevation_m
    from_m = line.distance_m[line.distance_m <= line.length_m - DOUBT_OVER_M]
    ahead_m = np.interp(from_m + DOUBT_OVER_M, line.distance_m, off_m)
    return np.asarray((ahead_m - off_m[: len(from_m)]) / DOUBT_OVER_M)


def _with_heights_of(line: Route, route: Route) -> Route:
    assert line.lat_deg is not None and line.lon_deg is not None
    assert route.lat_deg is not None and route.lon_deg is not None
    imported = route.distance_m, route.lat_deg, route.lon_deg
    at_m = feet_on(imported, line.lat_deg, line.lon_deg, line.length_m).at_m
    height_m = np.interp(at_m, route.distance_m, route.elevation_m)
    return replace(line, elevation_m=height_m, grade_doubt=route.grade_doubt)


@contextmanager
def _quiet() -> Iterator[None]:
    """The import's warnings of gaps and of poor heights are what is expected here."""
    logger = logging.getLogger("das")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
