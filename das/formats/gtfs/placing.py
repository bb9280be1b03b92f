"""Where a trip's calls lie along a route. A feed's own distances have no fixed unit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from das.formats.gtfs.calls import Call
from das.formats.series import Rows, best_chain, feet_on_chords
from das.formats.tables.measures import squashed
from das.model.geodesy import offset_m
from das.model.route import Route

BESIDE_M = 500.0  # a big station's point may lie this far from a track through it
APART_M = 2.0  # two calls nearer than this are at one place
MOST_PASSES = 8  # of the route by one stop


class Spot(NamedTuple):
    call: int
    position_m: float
    offset_m: float  # from the track to the stop


def placed(calls: Sequence[Call], route: Route) -> list[Spot]:
    """As many calls as lie along the route in their order, and of such choices the nearest.

    A line that loops passes some stops twice, so that the nearest point alone would not do.
    """
    find = _by_name if route.lat_deg is None else _by_coordinates
    spots = [Spot(at, *near) for at, call in enumerate(calls) for near in find(call, route)]
    numbers, at_m, offsets_m = np.reshape(spots, (-1, 3)).T

    def earlier(row: int) -> Rows:
        return np.flatnonzero((numbers < numbers[row]) & (at_m <= at_m[row] - APART_M))

    worth = (len(calls) + 1) * BESIDE_M - offsets_m  # one call more outweighs any sum of offsets
    return [spots[row] for row in best_chain(worth, earlier)]


def _by_coordinates(call: Call, route: Route) -> list[tuple[float, float]]:
    """The nearest point of each pass that the line makes by the stop."""
    assert route.lat_deg is not None and route.lon_deg is not None
    rows_m = np.array(offset_m(call.lat_deg, call.lon_deg, route.lat_deg, route.lon_deg))
    share, away_m = feet_on_chords(rows_m[:, :-1], np.diff(rows_m))
    around_m = np.pad(away_m, 1, constant_values=np.inf)
    least = (away_m < around_m[:-2]) & (away_m <= around_m[2:]) & (away_m <= BESIDE_M)
    steps = np.flatnonzero(least)
    steps = steps[away_m[steps].argsort()[:MOST_PASSES]]
    at_m = route.distance_m[steps] + share[steps] * np.diff(route.distance_m)[steps]
    return list(zip(at_m.tolist(), away_m[steps].tolist(), strict=True))


def _by_name(call: Call, route: Route) -> list[tuple[float, float]]:
    named = (place for place in route.places if squashed(place.name) == squashed(call.name))
    return [(place.position_m, 0.0) for place in named][:MOST_PASSES]
