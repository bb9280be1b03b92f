"""Loading temporary speed restrictions from a table."""

from pathlib import Path

import numpy as np

from das.formats.hints import NO_HINTS, Hints
from das.formats.line_columns import END, LIMIT, START, read_limits_mps
from das.formats.positions import read_positions_m, span
from das.formats.sizes import MAX_TIMED_ROWS
from das.formats.source import read_source
from das.formats.tables.columns import Column
from das.formats.tables.table import read_table
from das.formats.timetables.spells import TIME_COLUMNS, read_spans_s
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.trip import Restriction

COLUMNS = (START, END, LIMIT, Column("name", loose="reason"), *TIME_COLUMNS)
NEEDS = ("from", "to", "limit")


def load_restrictions(
    path: str | Path, route: Route, hints: Hints = NO_HINTS, timetable: Timetable | None = None
) -> tuple[Restriction, ...]:
    """A header with no rows under it says that there are none today.

    Times of day count from the departure of the `timetable`.
    """
    table = read_table(read_source(path), COLUMNS, NEEDS, hints, most_rows=MAX_TIMED_ROWS)
    if not len(table):
        return ()
    from_m, to_m = read_positions_m(table, ("from", "to"), route)
    for key, values_m in (("from", from_m), ("to", to_m)):
        table.require(key, ~np.isnan(values_m), "leaves the restriction without an end")
    if route.post_m is not None:  # notices give posts in rising order, whichever way trains run
        from_m, to_m = np.minimum(from_m, to_m), np.maximum(from_m, to_m)
    table.require("to", to_m > from_m, "is not beyond the restriction's start")
    table.require("from", (to_m > 0) & (from_m < route.length_m), f"is not on {span(route)}")
    starts_m, ends_m = np.clip((from_m, to_m), 0, route.length_m).tolist()
    limits_mps, names = read_limits_mps(table).tolist(), table.names("name")
    rows = zip(starts_m, ends_m, limits_mps, names, read_spans_s(table, timetable), strict=True)
    return tuple(
        Restriction(start_m, end_m, limit_mps, name, *span_s)
        for start_m, end_m, limit_mps, name, span_s in rows
    )
