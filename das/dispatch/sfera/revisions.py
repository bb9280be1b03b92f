"""A later journey, measured against the line that the trip began on."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from das.dispatch.orders import Orders, departure_shift_s
from das.formats.sfera.journey import Journey
from das.model.route import Route
from das.model.trip import Restriction
from das.model.units import Floats

SAME_LENGTH_M = 5.0  # in all, over the segments: new versions of them may be rounded anew
SAME_HEIGHT_M = 0.5


def same_path(began: Journey, new: Journey) -> bool:
    """Whether a position means the same place on both."""
    return len(began.path) == len(new.path) and all(
        (old.key.id, old.reverse) == (now.key.id, now.reverse)
        and abs(old.end_m - now.end_m) <= SAME_LENGTH_M
        for old, now in zip(began.path, new.path, strict=True)
    )


def orders_of(new: Journey, began: Journey, own: tuple[Restriction, ...]) -> Orders:
    """`own` are the cab's own restrictions, on the first journey's clock, which must stay."""
    back_s = departure_shift_s(new.timetable, began.timetable)
    kept = tuple(replace(r, from_s=r.from_s - back_s, until_s=r.until_s - back_s) for r in own)
    *points, last = new.timetable.points
    last = replace(last, position_m=min(last.position_m, began.route.length_m))
    timetable = replace(new.timetable, points=(*points, last))
    restrictions = new.restrictions + _lowered(began.route, new.route) + kept
    return Orders(timetable, restrictions, origin_m=new.start_m)


def unheeded(began: Route, new: Route) -> str:
    """What has changed on the line that no update can carry; empty if nothing has."""
    at_m = _middles_m(np.union1d(began.distance_m, new.distance_m))
    for name in ("supply_w", "regen_w"):
        was, now = (_along(route, getattr(route, name), at_m) for route in (began, new))
        if (now < was).any():
            return "supply limits"
    was, now = (np.interp(at_m, route.distance_m, route.work_height_m) for route in (began, new))
    return "" if np.allclose(was, now, 0, SAME_HEIGHT_M) else "gradients"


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
