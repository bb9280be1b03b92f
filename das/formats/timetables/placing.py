"""Where each row of a timetable lies on the route, with a stop that is listed twice made one."""

from dataclasses import replace

import numpy as np

from das.formats.line_columns import YES_OR_NO
from das.formats.positions import ROUNDING_M, read_positions_m, span
from das.formats.source import suggestion
from das.formats.tables.measures import squashed
from das.formats.tables.table import Table
from das.model.route import Route
from das.model.timetable import TimingPoint
from das.model.units import Floats

SAME_PLACE_M = 1.0
_TIMES = ("arrival", "departure")


def placed(table: Table, route: Route) -> tuple[Table, list[TimingPoint]]:
    """The table with one row for each place, and each place with its name."""
    names = table.names("name")
    keys = ("post", "distance") if route.has_posts else ("distance", "post")
    key = next((key for key in keys if key in table), "name")
    at_m = _chosen_m(table, key, _choices_m(table, key, names, route))
    on_route = (at_m >= -ROUNDING_M) & (at_m <= route.length_m + ROUNDING_M)
    table.require(key, on_route, f"is not on {span(route)}")
    at_m = np.where(at_m > route.length_m - SAME_PLACE_M, route.length_m, np.maximum(at_m, 0))
    close = set(np.flatnonzero(np.abs(np.diff(at_m)) < SAME_PLACE_M).tolist())
    if firsts := [row for row in sorted(close) if row - 1 not in close and _one_stop(table, row)]:
        table, at_m = _joined(table, firsts), np.delete(at_m, firsts)
        for row in reversed(firsts):
            names[row : row + 2] = [names[row] or names[row + 1]]
    onward = np.append(True, np.diff(at_m) >= SAME_PLACE_M)
    cause = "is out of order: not beyond the row above"
    if len(at_m) > 1 and (np.diff(at_m) < 0).all():
        cause += f"; these rows are for a run {'forward' if route.backwards else 'in reverse'}"
    table.require(key, onward, cause)
    return table, [TimingPoint(*place) for place in zip(at_m.tolist(), names, strict=True)]


def _choices_m(table: Table, key: str, names: list[str], route: Route) -> list[list[float]]:
    """The places that each row could mean. One with no position is looked up by its name."""
    places: dict[str, list[float]] = {}
    for place in route.places:
        places.setdefault(squashed(place.name), []).append(place.position_m)
    stated_m = (
        np.empty((0, len(table))) if key == "name" else read_positions_m(table, [key], route)[0]
    )
    choices_m = [sorted(found_m[~np.isnan(found_m)].tolist()) for found_m in stated_m.T]
    for row, name in enumerate(names):
        if choices_m[row]:
            continue
        choices_m[row] = places.get(squashed(name), []) if name else []
        if len(choices_m[row]) != 1:
            close = "" if choices_m[row] else suggestion(name, (p.name for p in route.places))
            cause = f"names {'several places' if choices_m[row] else 'no place'} on {route.name}"
            raise table.error(row, "name", f"{cause}, so the row needs a distance{close}")
    return choices_m


def _chosen_m(table: Table, key: str, choices_m: list[list[float]]) -> Floats:
    """Of a post that occurs twice, the rows before and after it must leave only one."""
    first_m, last_m = [-np.inf], [np.inf]
    for ahead_m, behind_m in zip(choices_m, reversed(choices_m), strict=True):
        first_m.append(next((at for at in ahead_m if at >= first_m[-1]), ahead_m[-1]))
        last_m.append(next((at for at in behind_m[::-1] if at <= last_m[-1]), behind_m[0]))
    at_m = np.array(first_m[1:])
    cause = "occurs twice on the route; give distances in place of posts, and --positions distances"
    table.require(key, np.array(last_m[:0:-1]) - at_m <= ROUNDING_M, cause)
    return at_m


def _one_stop(table: Table, row: int) -> bool:
    """Whether this row and the next could be the arrival and the departure."""
    pairs = {key: {cells[row], cells[row + 1]} - {""} for key, cells in table.cells.items()}
    agree = all(len(said) < 2 for key, said in pairs.items() if key not in _TIMES)
    signals = pairs.get("signal", set())
    return agree and any(map(pairs.get, _TIMES)) and not any(map(_says_yes, signals))


def _says_yes(cell: str) -> bool:
    return bool(YES_OR_NO.get(squashed(cell)))


def _joined(table: Table, firsts: list[int]) -> Table:
    """Each of those rows and its next as one, from the first time of the two to the last."""
    given = next(table.headings[key] for key in _TIMES if key in table)
    headings = dict.fromkeys(_TIMES, given) | table.headings
    cells = {key: list(table.cells.get(key, [""] * len(table))) for key in headings}
    for row in firsts:
        (arrives, again), (waits, leaves) = (cells[key][row : row + 2] for key in _TIMES)
        for column in cells.values():
            column[row + 1] = column[row + 1] or column[row]
        if (arrives or waits) and (again or leaves):
            cells["arrival"][row + 1], cells["departure"][row + 1] = (
                arrives or waits,
                leaves or again,
            )
    units = {
        key: table.hints.units[of]
        for key in _TIMES
        if (of := headings[key].column.key) in table.hints.units
    }
    hints = replace(table.hints, units={**table.hints.units, **units})
    table = replace(table, headings=headings, cells=dict(cells), hints=hints)
    return table.with_rows(np.delete(np.arange(len(table)), firsts).tolist())
