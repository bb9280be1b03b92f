"""What each row of a timetable asks of the train: a stop, a passing point or a signal."""

import math
from dataclasses import replace

from das.formats.line_columns import YES_OR_NO, read_choices, read_stops
from das.formats.tables.measures import squashed
from das.formats.tables.table import Table
from das.formats.timetables.booked import KEYS, read_dwells_s
from das.model.timetable import TimingPoint
from das.model.units import HOUR, MINUTE

# Of a booked wait with no dwell beside it, a late train stands this long. The rest is taken for
# spare time: a minute serves a platform, and no advice hurries a driver who needs longer.
LEAST_DWELL_S = MINUTE

Times = dict[str, float]  # by key, in seconds from departure


def read_points(
    table: Table, places: list[TimingPoint], rows: list[Times], has_origin: bool
) -> tuple[TimingPoint, ...]:
    """The `places` with their times. The origin is none of them, and the last is a stop."""
    stops, dwells_s = [*read_stops(table)[:-1], True], read_dwells_s(table)
    signals = _read_signals(table)
    if has_origin and signals[0] and "earliest" in rows[0]:
        raise table.error(0, "signal", "is where the train starts; give a later departure instead")
    points, soonest_s = [], 0.0
    for row in range(has_origin, len(table)):
        point = _point(table, row, places[row], rows[row], stops[row], dwells_s[row])
        if signals[row] and "earliest" in rows[row]:
            if point.stop:
                cause = "does not go with a stop, or the last row; give the signal its own row"
                raise table.error(row, "signal", cause)
            point = replace(point, signal=True)
        elif signals[row] and not rows[row] and stops[row] is None and not point.dwell_s:
            point = replace(point, stop=False)  # a signal that has cleared
        _check_order(table, row, rows[row], point, soonest_s)
        if not point.signal:  # which may well make the train late
            soonest_s = point.departure_s(max(soonest_s, point.earliest_s))
        points.append(point)
    return (*points[:-1], replace(points[-1], dwell_s=0.0, leave_s=-math.inf))


def _read_signals(table: Table) -> list[bool | None]:
    """A column headed "Signal" may just hold the signals' names or numbers."""
    said = {squashed(cell) for cell in table.cells.get("signal", ())} - {""}
    if not said <= YES_OR_NO.keys() and not any(w in YES_OR_NO for w in said if w.isalpha()):
        table.source.warn("the column of signals is not read, since it says neither yes nor no")
        table = table.without("signal")
    return read_choices(table, "signal", YES_OR_NO, "is neither yes nor no")


def _point(
    table: Table, row: int, place: TimingPoint, times_s: Times, stop: bool | None, dwell_s: float
) -> TimingPoint:
    if stop is None:
        stop = bool(times_s.keys() & {"arrival", "departure"}) or dwell_s > 0 or not times_s
    due_s, leave_s = (
        times_s.get("arrival", times_s.get("pass")),
        times_s.get("departure", -math.inf),
    )
    wait_s = 0.0 if due_s is None else max(leave_s - due_s, 0.0)
    dwell_s = min(wait_s, LEAST_DWELL_S) if math.isnan(dwell_s) else dwell_s
    if "departure" in times_s:
        due_s = leave_s - dwell_s if due_s is None else due_s
        if leave_s - due_s < dwell_s - 1e-6:
            cause = "is before the arrival, or leaves too little dwell"
            raise table.error(row, "departure", cause + _clocks_back(table, due_s - leave_s))
    if (dwell_s or wait_s) and not stop:
        raise table.error(row, "stop", "does not go with a dwell or a later departure")
    earliest_s = times_s.get("earliest", -math.inf if due_s is None else due_s)
    latest_s = times_s.get("latest", math.inf if due_s is None else due_s)
    if row == len(table) - 1 and "earliest" not in times_s:
        earliest_s = -math.inf  # nothing follows that an early arrival could upset
    point = replace(place, stop=stop, dwell_s=dwell_s, earliest_s=earliest_s, latest_s=latest_s)
    return replace(point, leave_s=leave_s) if stop else point


def _check_order(
    table: Table, row: int, times_s: Times, point: TimingPoint, soonest_s: float
) -> None:
    key = next((key for key in ("latest", *KEYS[1:], "earliest") if key in times_s), "")
    if point.latest_s < point.earliest_s:
        raise table.error(row, key, "is before the row's earliest time")
    starts_here = row == 0 and times_s.get("departure") == 0
    past = min(times_s.values(), default=0) < 0 and not point.signal
    if (point.latest_s <= soonest_s or past) and not starts_here:
        cause = "is not after the times above it (clock times over 12 hours apart need dates)"
        raise table.error(row, key, cause + _clocks_back(table, soonest_s - point.latest_s))


def _clocks_back(table: Table, step_back_s: float) -> str:
    """The tail of a message about a time that comes too soon."""
    likely = 0 <= step_back_s <= HOUR and not table.hints.timezone
    return "; if the clocks go back here, give --timezone and a date" * likely
