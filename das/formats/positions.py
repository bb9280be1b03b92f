"""Where on a route a table's rows lie: by distance, or by the railway's own posts."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from das.formats.source import Source
from das.formats.tables.lengths import read_lengths_m
from das.formats.tables.measures import words
from das.formats.tables.table import Table
from das.model.route import Route
from das.model.units import KM, Floats

# A position given to a tenth of a kilometre may lie this far off the end that it means.
ROUNDING_M = 50.0
# Posts that gain on the distance by more than this, and the rounding, have jumped between two rows.
JUMP_RATIO = 2.0
MOST_SERIES = 100  # of posts along one route


def read_positions_m(table: Table, keys: Sequence[str], route: Route) -> list[Floats]:
    """Each column as `occurrences_m` gives it. Distances have one row, and may lie off the ends."""
    stated_m = read_lengths_m(table, keys)
    if not route.has_posts or not _are_posts(table, keys, np.concatenate(stated_m), route):
        for key, values_m in zip(keys, stated_m, strict=True):
            table.require(key, ~(values_m < 0), "is below zero")
        return [route.mirrored_m(values_m)[np.newaxis] for values_m in stated_m]
    return [occurrences_m(table.source, route, posts_m) for posts_m in stated_m]


def occurrences_m(source: Source, route: Route, posts_m: Floats) -> Floats:
    """The distances at which the posts read so: a row for each series, NaN where it lacks one.

    A post that a jump leaves out lies at that jump. Beyond the ends, posts run on evenly.
    """
    if route.post_m is None:
        return posts_m[np.newaxis]
    at_m, read_m = route.distance_m, route.post_m
    steps_m = np.diff(read_m)
    ways = np.sign(steps_m) * (np.abs(steps_m) <= JUMP_RATIO * np.diff(at_m) + ROUNDING_M)
    edges = [0, *(np.flatnonzero(np.diff(ways)) + 1).tolist(), len(ways)]
    series = [slice(first, last + 1) for first, last in pairwise(edges) if ways[first]]
    if len(np.unique(np.sign(steps_m))) == 1 or not series:
        series = [slice(None)]
    if len(series) > MOST_SERIES:
        cause = f"the posts of {route.name} are in no order; give --positions distances"
        raise source.error(cause)
    lines = [(read_m[rows], at_m[rows]) for rows in series]
    lines = [(read[::-1], at[::-1]) if read[-1] < read[0] else (read, at) for read, at in lines]
    found_m = np.array([np.interp(posts_m, *line, np.nan, np.nan) for line in lines])
    ends_m, places_m = (np.array([line[side][[0, -1]] for line in lines]) for side in (0, 1))
    lost = np.flatnonzero(np.isnan(found_m).all(axis=0) & ~np.isnan(posts_m))
    nearest = np.abs(posts_m[lost, np.newaxis] - ends_m.ravel()).argmin(axis=1)
    way = np.sign(places_m[:, 1] - places_m[:, 0])[nearest // 2]
    place_m = places_m.ravel()[nearest]
    at_an_end = (place_m == at_m[0]) | (place_m == at_m[-1])
    jumped = (posts_m[lost] > read_m.min()) & (posts_m[lost] < read_m.max())
    beyond_m = (posts_m[lost] - ends_m.ravel()[nearest]) * way
    off_m = np.where(at_an_end, place_m + beyond_m, at_m[-1] + ROUNDING_M + np.abs(beyond_m))
    close = np.abs(beyond_m) <= ROUNDING_M
    found_m[nearest // 2, lost] = np.where(~at_an_end & (jumped | close), place_m, off_m)
    return found_m


def along_m(source: Source, route: Route, posts_m: Floats) -> Floats:
    """The distance of each post, which must occur but once."""
    found_m = occurrences_m(source, route, posts_m)
    first_m = np.fmin.reduce(found_m)
    if (twice := np.fmax.reduce(found_m) - first_m > ROUNDING_M).any():
        post = f"km {posts_m[twice.argmax()] / KM:g}"
        raise source.error(
            f"{post} occurs twice on {route.name}, so it needs a distance in its place"
        )
    return np.asarray(first_m)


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
