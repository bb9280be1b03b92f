"""Loading a timetable: a table of stops and passing points, or a bundled name."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from das.formats.hints import NO_HINTS, Hints
from das.formats.line_columns import DISTANCE, NAME, POST, STOP, STOP_WORDS
from das.formats.readers import is_gtfs
from das.formats.sizes import MAX_TIMED_ROWS
from das.formats.source import find_source
from das.formats.tables.columns import Column, Fit
from das.formats.tables.companions import is_a_limit
from das.formats.tables.measures import DURATION, squashed
from das.formats.tables.table import Table, read_table
from das.formats.timetables.booked import read_booked
from das.formats.timetables.placing import SAME_PLACE_M, placed
from das.formats.timetables.points import read_points
from das.model.route import Route
from das.model.timetable import Timetable

COLUMNS = (
    *(NAME, DISTANCE, POST, replace(STOP, loose="type kind activity"), Column("date")),
    Column("arrival", "arr arrive arrives arrival-time", DURATION, loose="time due elapsed"),
    Column("departure", "dep depart departs departure-time", DURATION),
    Column("pass", "passing pass-time passing-time", DURATION),
    Column("dwell", "dwell-time stop-time wait", DURATION),
    Column("earliest", "earliest-time earliest-arrival not-before", DURATION),
    Column("latest", "latest-time latest-arrival not-after", DURATION),
    Column("signal"),
)
NEEDS = (
    "distance or post or name or stop",
    "arrival or departure or latest or earliest or pass or dwell",
)


def load_timetable(
    name_or_path: str | Path, route: Route, hints: Hints = NO_HINTS, on_the_clock: bool = True
) -> Timetable:
    """Read and check a timetable for a route.

    To meet GPS time, clock times need their offset from UTC. Where the timetable serves only to
    plan, `on_the_clock=False` does without it.
    """
    source = find_source(name_or_path, "timetable")
    if is_gtfs(source):
        raise source.error("this is a GTFS feed; take a trip from it with `das timetable import`")
    table = _with_names(read_table(source, COLUMNS, NEEDS, hints, most_rows=MAX_TIMED_ROWS))
    if not len(table):
        raise table.source.error("the timetable has no rows")
    for header in filter(is_a_limit, table.unread):
        source.warn(
            f"'{header}' is not read; speed limits belong in the route or in --restrictions"
        )
    table, places = placed(table, route)
    if places[-1].position_m < SAME_PLACE_M:
        raise table.source.error("the timetable needs a row beyond the start of the route")
    has_origin = places[0].position_m < SAME_PLACE_M
    booked = read_booked(table, has_origin, places[-1].position_m, on_the_clock)
    points, departure = read_points(table, places, booked.rows, has_origin), booked.departure
    if departure is None:
        return Timetable(points, None, _offset_now_s(hints))
    if departure.offset_s is None and on_the_clock:
        raise table.source.error(
            "its clock times name no zone, and GPS time is UTC;"
            " give --timezone NAME or --utc-offset HOURS"
        )
    return Timetable(points, departure.utc_s, departure.offset_s or 0.0, departure.posix_s)


def _offset_now_s(hints: Hints) -> float:
    """For the driver's clock alone, where no time of the timetable depends on it."""
    offset = datetime.now(hints.timezone).utcoffset() if hints.timezone else None
    return offset.total_seconds() if offset else hints.utc_offset_s or 0.0


def _with_names(table: Table) -> Table:
    """A column headed "Stop" may hold the stops' names, and one headed "Type" anything at all."""
    cells = [cell for cell in table.cells.get("stop", ()) if cell]
    if not cells or any(squashed(cell) in STOP_WORDS for cell in cells):
        return table
    headings, columns = dict(table.headings), dict(table.cells)
    heading, column = headings.pop("stop"), columns.pop("stop")
    if heading.fit is not Fit.LOOSE:
        if "name" in table:
            return table
        headings["name"], columns["name"] = heading, column
    return replace(table, headings=headings, cells=columns)
