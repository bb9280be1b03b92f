"""Where the rows of a route's table lie, whether it lists points or sections."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from das.formats.line_columns import ALONG
from das.formats.sizes import MAX_LENGTH_M
from das.formats.tables.lengths import read_lengths_m
from das.formats.tables.table import Table
from das.model.units import KM, Floats

LEAST_STEP_M = 0.001
TWICE_APART_M = 0.05  # two rows at one place are parted by this, so that both keep what they say
_STEPWISE = ("limit", "gradient", "sense", "curve", "cant", "supply", "regen")


@dataclass(frozen=True, eq=False)
class PlacedRows:
    table: Table  # with a row added for each gap between sections, and for the end of the last
    key: str
    stated_m: Floats
    at_m: Floats  # from the first
    gaps: NDArray[np.intp]  # the rows that start a gap
    twice: NDArray[np.intp]  # the rows that the next one repeats the place of


def placed_rows(table: Table, raw: bool) -> PlacedRows:
    key, gaps = next(key for key in ALONG if key in table), np.empty(0, np.intp)
    if key == "from" and "to" in table and len(table):
        table, stated_m, gaps = _from_sections(table)
    else:
        (stated_m,) = read_lengths_m(table, [key])
    if len(table) < 2:
        raise table.source.error("a route needs at least two rows: its start and its end")
    table.require(key, ~np.isnan(stated_m), "leaves the row without a position")
    within = np.abs(stated_m - stated_m[0]) <= MAX_LENGTH_M
    table.require(key, within, f"is over the limit of {MAX_LENGTH_M / KM:,.0f} km")
    steps_m = np.diff(stated_m)
    sign = -1 if np.count_nonzero(steps_m < 0) > np.count_nonzero(steps_m > 0) else 1
    if sign < 0 and not (raw or key == "post"):
        cause = "is out of order; for posts that count down, use `das route import`"
        table.require(key, np.append(True, steps_m >= 0), cause)
    twice = np.flatnonzero(np.abs(steps_m) <= LEAST_STEP_M / 2)
    _check_repeats(table, key, twice.tolist())
    stated_m[np.maximum(twice, 1)] += np.where(twice, -sign, sign) * TWICE_APART_M
    cause = "is out of order: not beyond the row above"
    cause += "; posts that step back need a column of distances beside them" * (key == "post")
    onward = (np.diff(stated_m) * sign > LEAST_STEP_M / 2) & (np.ptp(stated_m) > 2 * TWICE_APART_M)
    table.require(key, np.append(True, onward), cause)
    return PlacedRows(table, key, stated_m, np.abs(stated_m - stated_m[0]), gaps, twice)


def _check_repeats(table: Table, key: str, firsts: list[int]) -> None:
    """Of two rows at one place, the first may only end what the row above it began."""
    for other in (other for other in table.cells if firsts and other.split()[0] in _STEPWISE):
        cells = list(table.cells[other])
        for row in firsts:
            carries_on = other == "limit" and not cells[row + 1]
            if not carries_on and cells[row] not in (
                "",
                cells[row + 1],
                cells[row - 1] * bool(row),
            ):
                cause = (
                    f"is out of order: the row above has that place, and another {other.split()[0]}"
                )
                raise table.error(row + 1, key, cause)


def _from_sections(table: Table) -> tuple[Table, Floats, NDArray[np.intp]]:
    """Sections that each run from and to, as rows that each start one."""
    if "gradient" not in table:
        raise table.source.error("sections need a gradient")
    from_m, to_m = read_lengths_m(table, ("from", "to"))
    table.require("from", ~np.isnan(from_m), "leaves the row without a position")
    sign = -1 if to_m[-1] < from_m[0] else 1
    table.require("to", (to_m - from_m) * sign > 0, "is not beyond the section's start")
    gap_m = np.append(from_m[1:] - to_m[:-1], 0.0) * sign
    table.require("to", gap_m > -LEAST_STEP_M, "is beyond where the next section starts")
    if not table.hints.blank_gradient:
        cause = "is not where the next section starts; give --blank-gradient level or carry"
        table.require("to", gap_m < LEAST_STEP_M, cause)
    ends = np.append(np.flatnonzero(gap_m >= LEAST_STEP_M), len(table) - 1)

    headings = {key: heading for key, heading in table.headings.items() if key != "elevation"}
    cells = {
        key: np.insert(np.array(list(table.cells[key]), object), ends + 1, "").tolist()
        for key in headings
    }
    lines = np.insert(table.lines, ends + 1, np.asarray(table.lines)[ends]).tolist()
    added = ends + 1 + np.arange(len(ends))
    for row in added.tolist():  # for messages to quote
        cells["from"][row] = cells["to"][row - 1]
    table = replace(table, headings=headings, cells=dict(cells), lines=lines)
    return table, np.insert(from_m, ends + 1, to_m[ends]), added[:-1]
