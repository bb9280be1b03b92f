"""Making a route of a survey, a map or recorded runs: limits, heights, extent and direction."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from das.formats.archives import unpacked
from das.formats.hints import NO_HINTS, Hints
from das.formats.positions import ROUNDING_M, along_m, span
from das.formats.readers import ImportRequest, function, reader_of
from das.formats.restrictions import load_restrictions
from das.formats.routes.oddities import grades
from das.formats.routes.reshaping import credited, cropped, reversed_route
from das.formats.sizes import MAX_GRADE, MAX_ROWS, MIN_RADIUS_M
from das.formats.source import Source, find_source
from das.formats.survey.heights import with_heights
from das.formats.survey.limits import warn_of_assumed, with_limits
from das.formats.survey.tracing import Survey, traced
from das.formats.survey.track import GpsTrack
from das.model.route import Route
from das.model.text import plain
from das.model.units import KM

SHORTEST_M = 10.0


@dataclass(frozen=True)
class Recipe:
    """Each field is a flag of `das route import`. Posts are those of the file, before reversing."""

    smoothing_m: float | None = None  # None suits it to the kind of file; 0 leaves heights alone
    limit_mps: float | None = None
    limits_path: str | Path | None = None
    from_post_m: float | None = None
    to_post_m: float | None = None
    reverse: bool = False
    trip: str | None = None
    via: tuple[str, ...] = ()
    freight: bool = False
    dem: tuple[str | Path, ...] = ()
    credit: str = ""


def finished_survey(
    paths: Sequence[str | Path], recipe: Recipe = Recipe(), hints: Hints = NO_HINTS
) -> Survey:
    """Of one file, or of several runs along the line of the first."""
    request = ImportRequest(
        hints,
        has_limits=bool(recipe.limit_mps or recipe.limits_path),
        has_heights=bool(recipe.dem),
        via=recipe.via,
        freight=recipe.freight,
        reverse=recipe.reverse,
        trip=recipe.trip,
    )
    survey = read_survey((unpacked(find_source(path, "route")) for path in paths), request)
    source = Source(plain(str(paths[0])), b"")  # only its name is needed from here on
    route, changes = with_heights(source, survey, recipe.smoothing_m, recipe.dem)
    limits = load_restrictions(recipe.limits_path, route, hints) if recipe.limits_path else ()
    route, assumed = with_limits(source, route, recipe.limit_mps, limits, survey.driven_mps)
    if survey.has_posts and route.post_m is None:
        route = replace(route, post_m=route.distance_m)
    start_m, end_m = _extent_m(source, route, recipe)
    warn_of_assumed(source, route, assumed, start_m, end_m)
    route = cropped(route, start_m, end_m)
    route = reversed_route(route) if recipe.reverse else route
    if route.post_m is not None and np.allclose(route.post_m, route.distance_m, 0, 1e-3):
        route = replace(route, post_m=None)
    _check(source, route)
    route = credited(route, plain(recipe.credit))
    return replace(survey, route=route, remarks=(*survey.remarks, *changes))


def read_survey(sources: Iterable[Source], request: ImportRequest) -> Survey:
    """Several files are runs of the line that the first one gives. One is in memory at a time."""
    found = []
    for source in sources:
        found.append((Source(source.name, b""), _read(source, request)))
        request = ImportRequest(request.hints, has_limits=True)
        del source
    tracks: list[tuple[Source, GpsTrack]] = []
    for named, one in found:
        if isinstance(one, Survey):
            if len(found) > 1:
                raise named.error("it gives its own distances, so it cannot be merged with others")
            return one
        if twin := next((other.name for other, track in tracks if _same(track, one)), None):
            named.warn(f"it is the same run as {twin}, and counts once")
        else:
            tracks.append((named, one))
    return traced(tracks)


def _read(source: Source, request: ImportRequest) -> GpsTrack | Survey:
    reader = reader_of(source)
    if request.via and not reader.is_network:
        raise source.error(f"--via finds a path through a map, and this is {reader.title}")
    if reader.survey is None:
        assert reader.load
        return Survey(function(reader.load)(source, request.hints), 0.0)
    found: GpsTrack | Survey = function(reader.survey)(source, request)
    return found


def _same(one: GpsTrack, other: GpsTrack) -> bool:
    pairs = (one.lat_deg, other.lat_deg), (one.height_m, other.height_m)
    return all(np.array_equal(own, theirs, equal_nan=True) for own, theirs in pairs)


def _extent_m(source: Source, route: Route, recipe: Recipe) -> tuple[float, float]:
    ends_m = [0.0, route.length_m]
    for end, post_m in enumerate((recipe.from_post_m, recipe.to_post_m)):
        if post_m is not None:
            ends_m[end] = float(along_m(source, route, np.array([post_m]))[0])
            if not -ROUNDING_M <= ends_m[end] <= route.length_m + ROUNDING_M:
                raise source.error(f"km {post_m / KM:g} is not on {span(route)}")
    start_m, end_m = max(min(ends_m), 0.0), min(max(ends_m), route.length_m)
    if end_m - start_m < SHORTEST_M:
        raise source.error(f"less than {SHORTEST_M:g} m of line is left")
    if ends_m[0] > ends_m[1]:
        raise source.error(f"--from must come before --to along {span(route)}; see also --reverse")
    return start_m, end_m


def _check(source: Source, route: Route) -> None:
    """What is written must load."""
    if len(route.distance_m) > MAX_ROWS:
        raise source.error(f"the route would be over the limit of {MAX_ROWS:,} rows")
    for fault, cause in (
        (np.abs(grades(route)) > MAX_GRADE, "steeper than 1 in 1; check the units"),
        (route.curvature_per_m > 1 / MIN_RADIUS_M, "too tightly curved; check the coordinates"),
    ):
        if fault.any():
            raise source.error(f"at {route.where(route.distance_m[fault.argmax()])} it is {cause}")
