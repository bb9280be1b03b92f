"""The same line on other rows: finer, cropped, reversed or under more limits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from das.model.geodesy import wrapped_deg
from das.model.limits import line_limits
from das.model.route import Place, Route
from das.model.trip import Conditions, Restriction
from das.model.units import Floats

SAME_ROW_M = 0.01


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
    def linear(values: Floats | None) -> Floats | None:
        return None if values is None else values[::-1]

    def stepped(values: Floats) -> Floats:
        """What held from a row to the next now holds from that next row."""
        return np.append(values[-2::-1], values[0])

    return replace(
        route,
        distance_m=route.length_m - route.distance_m[::-1],
        elevation_m=route.elevation_m[::-1],
        limit_mps=stepped(route.limit_mps),
        curvature_per_m=stepped(route.curvature_per_m),
        cant_m=None if route.cant_m is None else stepped(route.cant_m),
        supply_w=None if route.supply_w is None else stepped(route.supply_w),
        regen_w=None if route.regen_w is None else stepped(route.regen_w),
        doubt_share=None if route.doubt_share is None else stepped(route.doubt_share),
        lat_deg=linear(route.lat_deg),
        lon_deg=linear(route.lon_deg),
        post_m=linear(route.post_m),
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
    def linear(values: Floats | None) -> Floats | None:
        return None if values is None else np.interp(at_m, route.distance_m, values)

    middles_m = np.append((at_m[1:] + at_m[:-1]) / 2, at_m[-1])
    row = route.distance_m.searchsorted(middles_m, "right") - 1
    lon_deg = linear(None if route.lon_deg is None else np.unwrap(route.lon_deg, period=360))
    return replace(
        route,
        distance_m=at_m,
        elevation_m=np.interp(at_m, route.distance_m, route.elevation_m),
        limit_mps=route.limit_mps[row],
        curvature_per_m=route.curvature_per_m[row],
        cant_m=None if route.cant_m is None else route.cant_m[row],
        supply_w=None if route.supply_w is None else route.supply_w[row],
        regen_w=None if route.regen_w is None else route.regen_w[row],
        doubt_share=None if route.doubt_share is None else route.doubt_share[row],
        lat_deg=linear(route.lat_deg),
        lon_deg=None if lon_deg is None else wrapped_deg(lon_deg),
        post_m=linear(route.post_m),
    )
