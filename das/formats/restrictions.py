"""Loading temporary speed restrictions from a table."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from das.formats.hints import NO_HINTS, Hints
from das.formats.line_columns import END, LIMIT, START, read_limits_mps
from das.formats.positions import ROUNDING_M, read_positions_m, span
from das.formats.sizes import MAX_TIMED_ROWS
from das.formats.source import read_source
from das.formats.tables.columns import Column
from das.formats.tables.lengths import read_lengths_m
from das.formats.tables.table import Table, read_table
from das.formats.timetables.periods import TIME_COLUMNS, read_spans_s
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.trip import Restriction
from das.model.units import KMH, Floats

COLUMNS = (START, END, LIMIT, Column("name", loose="reason"), *TIME_COLUMNS)
ENDS = ("from", "to")
NEEDS = (*ENDS, "limit")
CRAWL_MPS = 10 * KMH  # for a restriction with no speed: as slow as track under repair is run over


def load_restrictions(
    path: str | Path, route: Route, hints: Hints = NO_HINTS, timetable: Timetable | None = None
) -> tuple[Restriction, ...]:
    """A header with no rows under it says that there are none today.

    Times of day count from the departure of the `timetable`.
    """
    table = _read(path, hints)
    if not len(table):
        return ()
    from_m, to_m = read_positions_m(table, ENDS, route)
    _require_ends(table, from_m, to_m)
    if route.post_m is not None:
        from_m, to_m = _between_posts_m(table, from_m, to_m)
    table.require("to", _in_any(to_m > from_m), "is not beyond the restriction's start")
    on_route = (to_m > np.maximum(from_m, 0)) & (from_m < route.length_m)
    table.require("from", _in_any(on_route), f"is not on {span(route)}")
    starts_m, ends_m = np.clip((from_m.T, to_m.T), 0, route.length_m).tolist()
    limits_mps, names = _limits_mps(table).tolist(), table.names("name")
    spans_s = read_spans_s(table, timetable)
    return tuple(
        Restriction(starts_m[row][at], ends_m[row][at], limits_mps[row], names[row], *spans_s[row])
        for row, at in np.argwhere(on_route.T).tolist()
    )


def check_restrictions(path: Path, hints: Hints) -> None:
    """As far as they can be read with no route."""
    if len(table := _read(path, hints)):
        _require_ends(table, *(ends_m[np.newaxis] for ends_m in read_lengths_m(table, ENDS)))
        _limits_mps(table)


def _read(path: str | Path, hints: Hints) -> Table:
    source = read_source(path)
    return read_table(source, COLUMNS, NEEDS, hints, most_rows=MAX_TIMED_ROWS, abreast=True)


def _require_ends(table: Table, from_m: Floats, to_m: Floats) -> None:
    for key, values_m in zip(ENDS, (from_m, to_m), strict=True):
        table.require(key, _in_any(~np.isnan(values_m)), "leaves the restriction without an end")


def _in_any(series: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.asarray(series.any(axis=0))


def _limits_mps(table: Table) -> Floats:
    """The rows have nothing to do with each other, so a blank takes no speed from the one above."""
    limit_mps = read_limits_mps(table, carry_on=False)
    if (blank := np.isnan(limit_mps)).any():
        limit_mps[blank] = np.fmin.reduce(limit_mps, initial=CRAWL_MPS)
        first = table.place(int(blank.argmax()))
        table.source.warn(
            f"restrictions with no speed ({blank.sum():,}, from {first}) are taken at"
            f" {limit_mps[blank][0] / KMH:.0f} km/h; fill in each blank"
        )
    return limit_mps


def _between_posts_m(table: Table, from_m: Floats, to_m: Floats) -> tuple[Floats, Floats]:
    """Notices give posts in rising order, whichever way trains run.

    Where posts repeat, a restriction holds in each series that has both its ends. If some series
    has just one, it holds from the first place that it could mean to the last.
    """
    start_m, end_m = np.minimum(from_m, to_m), np.maximum(from_m, to_m)
    split = (np.isnan(from_m) != np.isnan(to_m)).any(axis=0)
    both_m = np.vstack((from_m, to_m))[:, split]
    start_m[:, split] = end_m[:, split] = np.nan
    start_m[0, split], end_m[0, split] = np.fmin.reduce(both_m), np.fmax.reduce(both_m)
    spreads_m = [np.fmax.reduce(each_m) - np.fmin.reduce(each_m) for each_m in (from_m, to_m)]
    if (twice := np.maximum(*spreads_m) > ROUNDING_M).any():
        first = table.place(int(twice.argmax()))
        table.source.warn(
            f"restrictions at posts that occur twice ({twice.sum():,}, from {first}) hold at every"
            " place that they could mean; distances would settle it"
        )
    return start_m, end_m
