"""Making a route of a survey or a track: limits, clean heights, extent and direction."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from das.formats.hints import NO_HINTS, Hints
from das.formats.positions import ROUNDING_M, along_m, span
from das.formats.readers import Request
from das.formats.restrictions import load_restrictions
from das.formats.sizes import MAX_GRADE, MAX_ROWS, MIN_RADIUS_M
from das.formats.source import Source, find_source
from das.formats.survey.doubts import grades
from das.formats.survey.heights import smoothed, without_spikes
from das.formats.survey.reshaping import cropped, limited, reversed_route, with_rows
from das.formats.survey.surveys import Survey, read_survey
from das.model.route import Route
from das.model.units import KM, KMH

ROW_EVERY_M = 50.0  # enough to follow a smoothed profile
ASSUMED_LIMIT_MPS = 40 * KMH  # where nothing says more: slow, so that it errs on the safe side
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


def import_route(
    path: str | Path, recipe: Recipe = Recipe(), hints: Hints = NO_HINTS
) -> tuple[Route, list[str]]:
    """The route, and remarks on what was derived or changed."""
    source = find_source(path, "route")
    has_limits = bool(recipe.limit_mps or recipe.limits_path)
    survey = read_survey(source, Request(hints, has_limits, trip=recipe.trip))
    route = _with_limits(source, survey, recipe, hints)
    smoothing_m = survey.smoothing_m if recipe.smoothing_m is None else recipe.smoothing_m
    route, changes = _cleaned(route, smoothing_m) if smoothing_m else (route, ["heights as given"])
    if survey.has_posts and route.post_m is None:
        route = replace(route, post_m=route.distance_m)
    route = _cropped(source, route, recipe)
    route = reversed_route(route) if recipe.reverse else route
    if route.post_m is not None and np.allclose(route.post_m, route.distance_m, 0, 1e-3):
        route = replace(route, post_m=None)
    _check(source, route)
    return route, [*survey.remarks, *changes]


def _with_limits(source: Source, survey: Survey, recipe: Recipe, hints: Hints) -> Route:
    """The lowest of the file's own, --limit and --limits."""
    own_mps = np.fmin(survey.route.limit_mps, recipe.limit_mps or np.inf)
    route = replace(survey.route, limit_mps=own_mps)
    if recipe.limits_path:
        route = limited(route, load_restrictions(recipe.limits_path, route, hints))
    unknown = np.isinf(route.limit_mps)
    if not unknown.any():
        return route
    assumed_mps = survey.driven_mps or ASSUMED_LIMIT_MPS
    where = "" if unknown.all() else f" from {route.where(route.distance_m[unknown.argmax()])}"
    why = ", the top speed driven," if survey.driven_mps else ""
    source.warn(
        f"no speed limit is given{where}, so {assumed_mps / KMH:.0f} km/h{why} is assumed;"
        " give the true limits with --limit KMH or --limits FILE before driving by it"
    )
    return replace(route, limit_mps=np.where(unknown, assumed_mps, route.limit_mps))


def _cleaned(route: Route, smoothing_m: float) -> tuple[Route, list[str]]:
    bridged_m, spikes = without_spikes(route.distance_m, route.elevation_m)
    spike_m = np.abs(bridged_m - route.elevation_m).max()
    even_m = np.arange(0, route.length_m, ROW_EVERY_M)
    in_gap = np.diff(route.distance_m)[route.distance_m.searchsorted(even_m, "right") - 1]
    fine = with_rows(replace(route, elevation_m=bridged_m), even_m[in_gap > ROW_EVERY_M])
    clean = replace(fine, elevation_m=smoothed(fine.distance_m, fine.elevation_m, smoothing_m))
    moved_m = np.abs(clean.elevation_m - fine.elevation_m)
    mean_m = np.trapezoid(moved_m, fine.distance_m) / fine.length_m
    before, after = (KM * np.abs(grades(one)).max() for one in (route, clean))
    return clean, [
        f"height spikes removed: {spikes:,}" + (f", up to {spike_m:.1f} m" if spikes else ""),
        f"smoothing over {smoothing_m:g} m moved heights by {mean_m:.2f} m on average,"
        f" and by {moved_m.max():.2f} m at most ({fine.where(fine.distance_m[moved_m.argmax()])})",
        f"the steepest grade went from {before:.1f} to {after:.1f} per mille",
    ]


def _cropped(source: Source, route: Route, recipe: Recipe) -> Route:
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
    return cropped(route, start_m, end_m)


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
