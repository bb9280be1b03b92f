"""A later journey, measured against the line that the cab advises on."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from das.dispatch.orders import Orders
from das.formats.sfera.journey import Journey
from das.model.route import Route
from das.model.trip import Restriction
from das.model.units import Floats

SAME_LENGTH_M = 5.0  # in all, over the segments: new versions of them may be rounded anew
SAME_HEIGHT_M = 0.5


def shared_m(began: Journey, new: Journey) -> float:
    """Up to where a position means the same place on both."""
    end_m = 0.0
    for old, now in zip(began.path, new.path, strict=False):
        if (old.key.id, old.reverse) != (now.key.id, now.reverse):
            break
        end_m = min(old.end_m, now.end_m)
        if abs(old.end_m - now.end_m) > SAME_LENGTH_M:
            break
    return end_m


def same_line(began: Journey, new: Journey) -> bool:
    """Whether all that has changed can be carried by an update."""
    old, now = began.route, new.route
    if max(old.length_m, now.length_m) - shared_m(began, new) > SAME_LENGTH_M:
        return False
    at_m = _middles_m(np.union1d(old.distance_m, now.distance_m))
    for name in ("supply_w", "regen_w"):
        was_w, now_w = (_along(route, getattr(route, name), at_m) for route in (old, now))
        if (now_w < was_w).any():
            return False
    was_m, now_m = (np.interp(at_m, route.distance_m, route.work_height_m) for route in (old, now))
    return np.allclose(was_m, now_m, 0, SAME_HEIGHT_M)


def orders_of(new: Journey, route: Route, own: tuple[Restriction, ...]) -> Orders:
    """For a cab that advises on that route. `own` are its own restrictions, which must stay."""
    *points, last = new.timetable.points
    last = replace(last, position_m=min(last.position_m, route.length_m))
    timetable = replace(new.timetable, points=(*points, last))
    restrictions = new.restrictions + _lowered(route, new.route) + own
    return Orders(timetable, restrictions, origin_m=new.start_m)


def _lowered(began: Route, new: Route) -> tuple[Restriction, ...]:
    """A lower line speed takes effect at once. A higher one waits for the next trip."""
    rows_m = np.union1d(began.distance_m, new.distance_m)
    was, now = (_along(route, route.limit_mps, _middles_m(rows_m)) for route in (began, new))
    limit_mps = np.where(now < was, now, 0.0)
    edges = np.flatnonzero(np.diff(limit_mps, prepend=-1.0, append=-1.0))
    return tuple(
        Restriction(float(rows_m[a]), float(rows_m[b]), float(limit_mps[a]), "new line speed")
        for a, b in pairwise(edges)
        if limit_mps[a]
    )


def _middles_m(rows_m: Floats) -> Floats:
    return (rows_m[1:] + rows_m[:-1]) / 2


def _along(route: Route, values: Floats | None, at_m: Floats) -> Floats:
    if values is None:
        return np.full(len(at_m), np.inf)
    return values[route.distance_m.searchsorted(at_m, "right") - 1]
