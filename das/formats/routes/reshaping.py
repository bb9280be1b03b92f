"""The same line on other rows: finer, cropped, reversed or under more limits."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from das.formats.series import Rows
from das.model.geodesy import wrapped_deg
from das.model.limits import line_limits
from das.model.route import Place, Route
from das.model.trip import Conditions, Restriction
from das.model.units import Floats

SAME_ROW_M = 0.01
# Of a route: those that hold from a row to the next, and those that change evenly between rows.
HELD_COLUMNS = ("limit_mps", "curvature_per_m", "cant_m", "supply_w", "regen_w", "doubt_share")
LINEAR_COLUMNS = ("elevation_m", "lat_deg", "lon_deg", "post_m")


def with_rows(route: Route, more_m: Floats) -> Route:
    """With a row at each of those positions too, unless one is there already."""
    at_m = route.distance_m
    more_m = np.unique(more_m[(more_m > 0) & (more_m < route.length_m)].round(2))
    after = at_m.searchsorted(more_m).clip(1, len(at_m) - 1)
    apart = np.minimum(at_m[after] - more_m, more_m - at_m[after - 1]) >= SAME_ROW_M
    return _on_rows(route, np.union1d(at_m, more_m[apart]))


def cropped(route: Route, start_m: float, end_m: float) -> Route:
    at_m = route.distance_m
    inner_m = at_m[(at_m > start_m + SAME_ROW_M) & (at_m < end_m - SAME_ROW_M)]
    part = _on_rows(route, np.r_[start_m, inner_m, end_m])
    return replace(
        part,
        distance_m=part.distance_m - start_m,
        places=tuple(
            Place(place.position_m - start_m, place.name)
            for place in route.places
            if start_m - SAME_ROW_M <= place.position_m <= end_m + SAME_ROW_M
        ),
        stops_m=tuple(at - start_m for at in route.stops_m if start_m + 1 < at < end_m - 1),
    )


def reversed_route(route: Route) -> Route:
    held = np.append(np.arange(len(route.distance_m) - 1)[::-1], 0)  # each now from its next row
    return replace(
        _redrawn(route, held, lambda values: values[::-1]),
        distance_m=route.length_m - route.distance_m[::-1],
        places=tuple(Place(route.length_m - p.position_m, p.name) for p in route.places[::-1]),
        stops_m=tuple(route.length_m - at for at in route.stops_m[::-1]),
    )


def run_backwards(route: Route) -> Route:
    """For the way back over a route's own file, in which every place keeps its post."""
    posts_m = route.distance_m if route.post_m is None else route.post_m
    return replace(reversed_route(replace(route, post_m=posts_m)), backwards=True)


def limited(route: Route, limits: Sequence[Restriction]) -> Route:
    """With those limits too, the lowest winning."""
    steps = line_limits(route, Conditions(tuple(limits)))
    route = with_rows(route, steps.from_m)
    at_m = route.distance_m
    limit_mps = steps.along((at_m[1:] + at_m[:-1]) / 2)
    return replace(route, limit_mps=np.append(limit_mps, limit_mps[-1]))


def credited(route: Route, credit: str) -> Route:
    """With that credit too, unless it has it already."""
    if credit in route.credit:
        return route
    return replace(route, credit=f"{route.credit}; {credit}" if route.credit else credit)


def _on_rows(route: Route, at_m: Floats) -> Route:
    if route.lon_deg is not None:
        route = replace(route, lon_deg=np.unwrap(route.lon_deg, period=360))
    middles_m = np.append((at_m[1:] + at_m[:-1]) / 2, at_m[-1])
    held = route.distance_m.searchsorted(middles_m, "right") - 1
    new = _redrawn(route, held, lambda values: np.interp(at_m, route.distance_m, values))
    lon_deg = None if new.lon_deg is None else wrapped_deg(new.lon_deg)
    return replace(new, distance_m=at_m, lon_deg=lon_deg)


def _redrawn(route: Route, held: Rows, linear: Callable[[Floats], Floats]) -> Route:
    """`held` gives the old row whose values hold from each new one."""
    columns: dict[str, Any] = {
        name: values[held] if name in HELD_COLUMNS else linear(values)
        for name in (*HELD_COLUMNS, *LINEAR_COLUMNS)
        if (values := getattr(route, name)) is not None
    }
    return replace(route, **columns)
