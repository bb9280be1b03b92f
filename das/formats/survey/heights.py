"""A route's heights: a survey's smoothed, or a railway fitted to the ground or to GPS."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from das.formats.routes.oddities import grades
from das.formats.routes.reshaping import credited, with_rows
from das.formats.source import Source
from das.formats.survey.tracing import Survey
from das.formats.terrain.climbs import followable
from das.formats.terrain.height_models import ground_under, tiles_under
from das.formats.terrain.profile import DOUBT_OVER_M, TYPICAL_GRADE, HeightProfile, fitted_profile
from das.formats.terrain.smoothing import smoothed, without_spikes
from das.formats.terrain.wander import Samples
from das.model.geodesy import wrapped_deg
from das.model.route import Route
from das.model.units import KM

ROW_EVERY_M = 50.0  # enough to follow a smoothed profile
GROUND_MEMORIES_M = (50.0, 200.0, 800.0)  # from a model's own noise to a long cutting
LEAST_GROUND_M, USUAL_GROUND_M = 1.0, 5.0  # one sigma of the ground about the rail
PORTAL_M = 30.0  # beyond a tunnel or a bridge, and a cell more, the ground is still not the rail's
COARSE_CELL_M = 250.0  # a wider cell cannot show a railway's valley
UNMAPPED_M = 25.0  # few cuttings or banks are deeper
POOR_DOUBT = 0.002  # as much as a loaded train's whole rolling resistance


def with_heights(
    source: Source, survey: Survey, smoothing_m: float | None, dem: Sequence[str | Path]
) -> tuple[Route, list[str]]:
    """The route, and remarks. A `smoothing_m` overrules the fit, and 0 leaves heights alone."""
    route = survey.route
    if dem:
        route = _finer(replace(route, doubt_share=None))
        route, profile, remarks = _on_ground(source, route, survey.off_ground_m, dem)
    elif survey.gps_heights:
        profile = fitted_profile(route.length_m, survey.gps_heights)
        wanders = ", ".join(f"{wander_m:.1f}" for wander_m in profile.wanders_m)
        remarks = [f"GPS heights wander by {wanders} m about the fitted rail (one sigma)"]
    elif survey.has_heights:
        return _smoothed(route, survey.smoothing_m if smoothing_m is None else smoothing_m)
    else:
        source.warn(
            "it gives no heights, so the line is taken as level: do not drive by it;"
            " --dem takes heights from a model of the ground"
        )
        return replace(route, grade_doubt=TYPICAL_GRADE), []
    if smoothing_m is None:
        route = replace(route, elevation_m=profile.height_m(route.distance_m))
    else:
        route, changes = _smoothed(route, smoothing_m)
        remarks += changes
    route = replace(route, grade_doubt=math.hypot(profile.grade_doubt, _apart(route, profile)))
    if route.grade_doubt > POOR_DOUBT:
        better = "a finer model of the ground" if dem else "more runs, --dem"
        source.warn(
            f"its grades are known only to {route.grade_doubt * KM:.1f} per mille (one sigma),"
            f" so advice will be cautious and save less; {better} or a survey would do better"
        )
    return route, remarks


def _on_ground(
    source: Source,
    route: Route,
    off_ground_m: Sequence[tuple[float, float]],
    dem: Sequence[str | Path],
) -> tuple[Route, HeightProfile, list[str]]:
    """The route on the bare ground, the railway that fits that, and remarks."""
    if route.lat_deg is None or route.lon_deg is None:
        raise source.error("it has no coordinates, so --dem cannot give it heights")
    at_m = np.linspace(0, route.length_m, math.ceil(route.length_m / ROW_EVERY_M) + 1)
    lat_deg = np.interp(at_m, route.distance_m, route.lat_deg)
    lon_deg = wrapped_deg(np.interp(at_m, route.distance_m, np.unwrap(route.lon_deg, period=360)))
    ground = ground_under(dem, lat_deg, lon_deg)
    in_open = np.ones(len(at_m), bool)
    margin_m = PORTAL_M + min(ground.cell_m, COARSE_CELL_M)
    for start_m, end_m in off_ground_m:
        in_open[slice(*at_m.searchsorted((start_m - margin_m, end_m + margin_m)))] = False
    if (missing := in_open & ~ground.covered).any():
        tiles = tiles_under(lat_deg[missing], lon_deg[missing])
        raise source.error(
            f"no height model covers the line at {route.where(at_m[missing][0])}"
            f" ({lat_deg[missing][0]:.4f},{lon_deg[missing][0]:.4f}); --dem needs"
            f" {', '.join(tiles)}, or a GeoTIFF of that ground"
        )
    known = in_open & ~np.isnan(ground.height_m)
    if known.sum() < 2:
        raise source.error(
            "the line lies all in tunnels, on bridges or in voids of the height model"
        )
    known_m, ground_m = at_m[known], ground.height_m[known]
    kept = followable(known_m, ground_m)
    errors = GROUND_MEMORIES_M, LEAST_GROUND_M, USUAL_GROUND_M
    samples = Samples(known_m[kept], ground_m[kept], known_m[kept], *errors)
    profile = fitted_profile(route.length_m, [samples])
    if ground.cell_m > COARSE_CELL_M:
        source.warn(
            f"the height model's cells are {ground.cell_m:,.0f} m wide: too coarse for grades"
        )
        profile = replace(profile, grade_doubt=max(profile.grade_doubt, TYPICAL_GRADE))
    off_m = np.abs(ground_m - profile.height_m(known_m))
    if off_m.max() > UNMAPPED_M:
        source.warn(
            f"at {route.where(known_m[off_m.argmax()])} the ground is {off_m.max():.0f} m off the"
            " fitted rail; a tunnel or a bridge is assumed there"
        )
    remarks = [
        f"heights come from a model with cells of {ground.cell_m:,.0f} m,"
        f" whose ground strays {profile.wanders_m[0]:.1f} m from the rail (one sigma)"
    ]
    if voids := np.sum(in_open & ~known):
        remarks.append(f"voids in the model are bridged: {voids * at_m[1] / KM:.2f} km")
    route = replace(route, elevation_m=np.interp(route.distance_m, known_m, ground_m))
    return credited(route, ground.credit), profile, remarks


def _smoothed(route: Route, smoothing_m: float) -> tuple[Route, list[str]]:
    if not smoothing_m:
        return route, ["heights as given"]
    bridged_m, spikes = without_spikes(route.distance_m, route.elevation_m)
    spike_m = np.abs(bridged_m - route.elevation_m).max()
    fine = _finer(replace(route, elevation_m=bridged_m))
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


def _finer(route: Route) -> Route:
    even_m = np.arange(0, route.length_m, ROW_EVERY_M)
    in_gap = np.diff(route.distance_m)[route.distance_m.searchsorted(even_m, "right") - 1]
    return with_rows(route, even_m[in_gap > ROW_EVERY_M])


def _apart(route: Route, profile: HeightProfile) -> float:
    """How far the route's grades lie from the likeliest ones, as a root mean square."""
    at_m = np.linspace(0, route.length_m, math.ceil(route.length_m / DOUBT_OVER_M) + 1)
    off_m = np.interp(at_m, route.distance_m, route.elevation_m) - profile.height_m(at_m)
    return float(np.sqrt(np.mean((np.diff(off_m) / at_m[1]) ** 2)))
