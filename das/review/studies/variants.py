"""Lines changed for a study: lowered between stops, or run the other way."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from das.formats.routes.reshaping import reversed_route, with_rows
from das.model.route import Route
from das.model.trip import Trip

ROWS_A_LEG = 120


def dipped(route: Route, depth_m: float, stops_m: tuple[float, ...] = ()) -> Route:
    """Kim's three parabolas (equations 4.1 to 4.3), on each leg. A negative depth is a hump."""
    ends_m = np.unique((0.0, *stops_m, route.length_m))
    rows_m = np.concatenate([np.linspace(*leg, ROWS_A_LEG + 1) for leg in pairwise(ends_m)])
    route = with_rows(route, rows_m)
    along = np.interp(route.distance_m, ends_m, np.arange(len(ends_m))) % 1
    from_stop = np.minimum(along, 1 - along)
    share = np.where(from_stop < 1 / 6, 12 * from_stop**2, 1 - 6 * (from_stop - 0.5) ** 2)
    return replace(route, elevation_m=route.elevation_m - depth_m * share)


def backward(trip: Trip) -> Trip:
    """The trip's line and train from the other end, without its stops.

    The tail now leads. The line runs on, level, for a train's length behind its old start.
    """
    route, length_m, extra_m = trip.route, trip.route.length_m, max(trip.train.length_m, 1.0)

    posts_m = route.distance_m if route.post_m is None else route.post_m
    line = reversed_route(replace(route, post_m=posts_m, places=(), stops_m=()))
    columns = {name: rows for name, rows in vars(line).items() if isinstance(rows, np.ndarray)}
    longer: dict[str, Any] = {name: np.pad(rows, (0, 1), "edge") for name, rows in columns.items()}
    longer["distance_m"][-1] += extra_m
    line = replace(line, **longer)
    restrictions = tuple(
        replace(limit, start_m=length_m - limit.end_m, end_m=length_m - limit.start_m)
        for limit in trip.conditions.restrictions
    )
    wind_mps = -trip.conditions.head_wind_mps
    conditions = replace(trip.conditions, restrictions=restrictions, head_wind_mps=wind_mps)
    train = replace(trip.train, vehicles=trip.train.vehicles[::-1])
    return replace(trip, route=line, train=train, conditions=conditions)
