"""Loading a timetable: a table of stops and passing points, or a bundled name."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from das.formats.hints import NO_HINTS, Hints
from das.formats.line_columns import DISTANCE, NAME, POST, STOP, STOP_WORDS, read_stops
from das.formats.positions import ROUNDING_M, read_positions_m, span
from das.formats.source import find_source, suggestion
from das.formats.tables.columns import Column, Fit
from das.formats.tables.measures import DURATION, squashed
from das.formats.tables.table import Table, read_table
from das.formats.timetables.booked import KEYS, read_booked, read_dwells_s
from das.model.route import Route
from das.model.timetable import Timetable, TimingPoint
from das.model.units import DAY, Floats

SAME_PLACE_M = 1.0
COLUMNS = (
    *(NAME, DISTANCE, POST, replace(STOP, loose="type kind activity"), Column("date")),
    Column("arrival", "arr arrive arrives arrival-time", DURATION, loose="time due elapsed"),
    Column("departure", "dep depart departs departure-time", DURATION),
    Column("pass", "passing pass-time passing-time", DURATION),
    Column("dwell", "dwell-time stop-time wait", DURATION),
    Column("earliest", "earliest-time earliest-arrival not-before", DURATION),
    Column("latest", "latest-time latest-arrival not-after", DURATION),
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
    table = _with_names(read_table(find_source(name_or_path, "timetable"), COLUMNS, NEEDS, hints))
    if not len(table):
        raise table.source.error("the timetable has no rows")
    names = table.names("name")
    at_m = _positions_m(table, names, route)
    if at_m[-1] < SAME_PLACE_M:
        raise table.source.error("the timetable needs a row beyond the start of the route")
    has_origin = bool(at_m[0] < SAME_PLACE_M)
    booked = read_booked(table, has_origin, float(at_m[-1]))
    stops, dwells_s = [*read_stops(table)[:-1], True], read_dwells_s(table)
    points, soonest_s = [], 0.0
    for row in range(has_origin, len(table)):
        place = TimingPoint(float(at_m[row]), names[row])
        point = _point(table, row, place, booked.rows[row], stops[row], dwells_s[row])
        _check_order(table, row, booked.rows[row], point, soonest_s)
        soonest_s = max(soonest_s, point.earliest_s) + point.dwell_s
        points.append(point)
    points[-1] = replace(points[-1], dwell_s=0.0)
    if booked.departure_s is None or (booked.utc_offset_s is None and not on_the_clock):
        return Timetable(tuple(points), None, booked.utc_offset_s or 0.0)
    if booked.utc_offset_s is None:
        cause = "its clock times name no zone, and GPS time is UTC; give --utc-offset HOURS"
        raise table.source.error(cause)
    departure_utc_s = (booked.departure_s - booked.utc_offset_s) % DAY
    return Timetable(tuple(points), departure_utc_s, booked.utc_offset_s)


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


def _positions_m(table: Table, names: list[str], route: Route) -> Floats:
    """A row with no position is looked up by name among the route's places."""
    keys = ("distance", "post") if route.post_m is None else ("post", "distance")
    key = next((key for key in keys if key in table), "name")
    at_m = (
        np.full(len(table), np.nan) if key == "name" else read_positions_m(table, [key], route)[0]
    )
    places: dict[str, list[float]] = {}
    for place in route.places:
        places.setdefault(squashed(place.name), []).append(place.position_m)
    for row in np.flatnonzero(np.isnan(at_m)).tolist():
        found_m = places.get(squashed(names[row]), []) if names[row] else []
        if len(found_m) != 1:
            close = "" if found_m else suggestion(names[row], (p.name for p in route.places))
            cause = f"names {'several places' if found_m else 'no place'} on {route.name}"
            raise table.error(row, "name", f"{cause}, so the row needs a distance{close}")
        at_m[row] = found_m[0]
    on_route = (at_m >= -ROUNDING_M) & (at_m <= route.length_m + ROUNDING_M)
    table.require(key, on_route, f"is not on {span(route)}")
    at_m = np.where(at_m > route.length_m - SAME_PLACE_M, route.length_m, np.maximum(at_m, 0))
    onward = np.append(True, np.diff(at_m) >= SAME_PLACE_M)
    table.require(key, onward, "is out of order: not beyond the row above")
    return at_m


def _point(
    table: Table,
    row: int,
    place: TimingPoint,
    times_s: dict[str, float],
    stop: bool | None,
    dwell_s: float,
) -> TimingPoint:
    if stop is None:
        stop = bool(times_s.keys() & {"arrival", "departure"}) or dwell_s > 0 or not times_s
    dwell_s = 0.0 if math.isnan(dwell_s) else dwell_s
    due_s = times_s.get("arrival", times_s.get("pass"))
    if "departure" in times_s:
        due_s = times_s["departure"] - dwell_s if due_s is None else due_s
        if times_s["departure"] - due_s < dwell_s - 1e-6:
            raise table.error(row, "departure", "is before the arrival, or leaves too little dwell")
        dwell_s = times_s["departure"] - due_s
    if dwell_s and not stop:
        raise table.error(row, "stop", "does not go with a dwell or a later departure")
    earliest_s = times_s.get("earliest", -math.inf if due_s is None else due_s)
    latest_s = times_s.get("latest", math.inf if due_s is None else due_s)
    if row == len(table) - 1 and "earliest" not in times_s:
        earliest_s = -math.inf  # nothing follows that an early arrival could upset
    return replace(place, stop=stop, dwell_s=dwell_s, earliest_s=earliest_s, latest_s=latest_s)


def _check_order(
    table: Table, row: int, times_s: dict[str, float], point: TimingPoint, soonest_s: float
) -> None:
    key = next((key for key in ("latest", *KEYS[1:], "earliest") if key in times_s), "")
    if point.latest_s < point.earliest_s:
        raise table.error(row, key, "is before the row's earliest time")
    starts_here = row == 0 and times_s.get("departure") == 0
    if (point.latest_s <= soonest_s or min(times_s.values(), default=0) < 0) and not starts_here:
        cause = "is not after the times above it (clock times over 12 hours apart need dates)"
        raise table.error(row, key, cause)
