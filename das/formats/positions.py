"""Where on a route a table's rows lie: by distance, or by the railway's own posts."""

from collections.abc import Sequence

import numpy as np

from das.formats.source import Source
from das.formats.tables.measures import words
from das.formats.tables.numbers import read_numbers
from das.formats.tables.table import Table
from das.model.route import Route
from das.model.units import Floats

# A position given to a tenth of a kilometre may lie this far off the end that it means.
ROUNDING_M = 50.0


def read_positions_m(table: Table, keys: Sequence[str], route: Route) -> list[Floats]:
    """Each column as distances along the route, NaN where blank. They may lie off its ends."""
    stated_m = [read_numbers(table, key) for key in keys]
    if route.post_m is None or not _are_posts(table, keys, np.concatenate(stated_m), route):
        for key, values_m in zip(keys, stated_m, strict=True):
            table.require(key, ~(values_m < 0), "is below zero")
        return stated_m
    return [along_m(table.source, route, posts_m) for posts_m in stated_m]


def along_m(source: Source, route: Route, posts_m: Floats) -> Floats:
    """The distances at which the posts read so. Beyond the ends they run on evenly."""
    if route.post_m is None:
        return posts_m
    sign = np.sign(route.post_m[-1] - route.post_m[0])
    rising_m = route.post_m * sign
    if not np.all(np.diff(rising_m) > 0):
        cause = f"some posts of {route.name} occur twice; give distances, and --positions distances"
        raise source.error(cause)
    inside_m = np.clip(posts_m * sign, rising_m[0], rising_m[-1])
    at_m: Floats = np.interp(inside_m, rising_m, route.distance_m) + posts_m * sign - inside_m
    return at_m


def span(route: Route) -> str:
    """The route's extent, for messages."""
    return f"{route.name}, which runs from {route.where(0)} to {route.where(route.length_m)}"


def _are_posts(table: Table, keys: Sequence[str], stated_m: Floats, route: Route) -> bool:
    assert route.post_m is not None
    if keys[0] == "post" or {"post", "mp"} & set(words(table.headings[keys[0]].text)):
        return True
    if table.hints.positions:
        return table.hints.positions == "posts"
    as_posts, as_distances = _within(stated_m, route.post_m), _within(stated_m, route.distance_m)
    # Only where no row at all fits the one reading is the other beyond doubt.
    if as_posts and as_distances:
        raise table.source.error(
            f"the positions could be posts or distances along {span(route)};"
            " give --positions posts or distances"
        )
    return as_posts


def _within(values_m: Floats, range_m: Floats) -> bool:
    low_m, high_m = range_m.min() - ROUNDING_M, range_m.max() + ROUNDING_M
    return bool(np.any((values_m >= low_m) & (values_m <= high_m)))
