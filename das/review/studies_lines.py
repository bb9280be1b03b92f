"""Lines changed for a study: lowered between stops, or run the other way."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from das.model.route import Route
from das.model.trip import Trip
from das.model.units import Floats

ROWS_A_LEG = 120


def dipped(route: Route, depth_m: float, stops_m: tuple[float, ...] = ()) -> Route:
    """Kim's three parabolas (equations 4.1 to 4.3), on each leg. A negative depth is a hump."""
    ends_m = np.unique((0.0, *stops_m, route.length_m))
    rows_m = np.concatenate([np.linspace(*leg, ROWS_A_LEG + 1) for leg in pairwise(ends_m)])
    at_m = np.union1d(route.distance_m, rows_m)
    along = np.interp(at_m, ends_m, np.arange(len(ends_m))) % 1
    from_stop = np.minimum(along, 1 - along)
    share = np.where(from_stop < 1 / 6, 12 * from_stop**2, 1 - 6 * (from_stop - 0.5) ** 2)
    row = route.distance_m.searchsorted(at_m, "right") - 1
    return Route(
        route.name,
        at_m,
        np.interp(at_m, route.distance_m, route.elevation_m) - depth_m * share,
        route.limit_mps[row],
        route.curvature_per_m[row],
        None if route.cant_m is None else route.cant_m[row],
        post_m=None if route.post_m is None else np.interp(at_m, route.distance_m, route.post_m),
        places=route.places,
        stops_m=route.stops_m,
    )


def backward(trip: Trip) -> Trip:
    """The trip's line and train from the other end, without its stops.

    The tail now leads. The line runs on, level, for a train's length behind its old start.
    """
    route, length_m, extra_m = trip.route, trip.route.length_m, max(trip.train.length_m, 1.0)

    def linear(values: Floats, beyond: float = 0.0) -> Floats:
        return np.append(values[::-1], values[0] - beyond)

    def held(values: Floats) -> Floats:
        return np.append(values[-2::-1], (values[0], values[0]))

    line = Route(
        route.name,
        length_m - linear(route.distance_m, extra_m),
        linear(route.elevation_m),
        held(route.limit_mps),
        held(route.curvature_per_m),
        None if route.cant_m is None else held(route.cant_m),
        post_m=linear(route.distance_m if route.post_m is None else route.post_m, extra_m),
    )
    restrictions = tuple(
        replace(limit, start_m=length_m - limit.end_m, end_m=length_m - limit.start_m)
        for limit in trip.conditions.restrictions
    )
    wind_mps = -trip.conditions.head_wind_mps
    conditions = replace(trip.conditions, restrictions=restrictions, head_wind_mps=wind_mps)
    train = replace(trip.train, vehicles=trip.train.vehicles[::-1])
    return replace(trip, route=line, train=train, conditions=conditions)
