"""A route from the rows of a table, exactly as they stand."""

import re

import numpy as np

from das.formats.line_columns import carried_on, read_limits_mps, read_stops
from das.formats.routes.gradients import read_grades
from das.formats.routes.rows import TWICE_APART_M, PlacedRows, placed_rows
from das.formats.sizes import (
    MAX_CANT_M,
    MAX_GRADE,
    MAX_HEIGHT_M,
    MAX_POWER_W,
    MIN_RADIUS_M,
)
from das.formats.tables.columns import Fit
from das.formats.tables.lengths import read_lengths_m
from das.formats.tables.merges import continued
from das.formats.tables.numbers import read_numbers
from das.formats.tables.table import Table
from das.model.route import Place, Route
from das.model.units import KM, KW, Floats

_RESTRICTING = re.compile(r"neutral|dead.?section|phase.?break|restriction", re.IGNORECASE)


def route_from_table(table: Table, raw: bool = False) -> Route:
    """A `raw` survey may count down, sign its curves by hand, and have spikes or no limits."""
    rows = placed_rows(table, raw)
    table, at_m, post_m = rows.table, rows.at_m, rows.stated_m
    if "post" in table and rows.key != "post":
        post_m = _between_rows(table, "post", at_m, *read_lengths_m(table, ["post"]))
    for header in filter(_RESTRICTING.search, table.unread):
        table.source.warn(f"'{header}' is not read; only the limit and the supply restrict a train")
    lat_deg, lon_deg = coordinates_deg(table, at_m)
    stops = np.array(read_stops(table), bool)
    stops[rows.twice] |= stops[rows.twice + 1]
    stops[rows.twice + 1] = False
    inner = (at_m > 0) & (at_m < at_m[-1] - 2 * TWICE_APART_M)
    doubt = _grade_doubt(table)
    return Route(
        name=table.source.stem,
        distance_m=at_m,
        elevation_m=_elevation_m(rows, raw),
        limit_mps=_over_gaps(rows, limits_mps(table)),
        curvature_per_m=_curvature_per_m(table, raw),
        cant_m=_cant_m(table) if "cant" in table else None,
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        post_m=None if np.array_equal(post_m, at_m) else post_m,
        places=_places(rows),
        stops_m=tuple(at_m[stops & inner].tolist()),
        supply_w=_power_w(table, "supply"),
        regen_w=_power_w(table, "regen"),
        grade_doubt=float(doubt.max()),
        doubt_share=doubt / doubt.max() if np.ptp(doubt) else None,
        credit="; ".join(filter(None, dict.fromkeys(table.names("credit")))),
    )


def limits_mps(table: Table) -> Floats:
    """NaN where the table has no such column."""
    if "limit" not in table:
        return np.full(len(table), np.nan)
    if (heading := table.headings["limit"]).fit is Fit.LOOSE:
        table.source.warn(f"'{heading.text}' is taken as the speed limit; if not: --column limit=-")
    limit_mps = read_limits_mps(table, carry_on=True)
    # A hidden row may not be meant, so it can lower a limit but cannot raise one.
    if (hidden := table.hidden()).any() and not hidden.all():
        shown = table.with_rows(np.flatnonzero(~hidden).tolist())
        shown_mps = np.full(len(table), np.nan)
        shown_mps[~hidden] = np.where(
            list(map(bool, shown.cells["limit"])), limit_mps[~hidden], np.nan
        )
        limit_mps = np.fmin(limit_mps, carried_on(shown_mps))
    return limit_mps


def _over_gaps(rows: PlacedRows, limit_mps: Floats) -> Floats:
    """Between two sections the lower of their limits holds."""
    before_mps, after_mps = limit_mps[rows.gaps], limit_mps[rows.gaps + 1]
    if count := np.count_nonzero(np.abs(before_mps - after_mps) > 0):
        rows.table.source.warn(
            f"gaps between sections ({count:,}) take the lower limit beside them"
        )
    limit_mps[rows.gaps] = np.minimum(before_mps, after_mps)
    return limit_mps


def coordinates_deg(table: Table, at_m: Floats) -> tuple[Floats, Floats] | tuple[None, None]:
    given = [key for key in ("lat", "lon") if any(table.cells.get(key, ()))]
    if not given:
        return None, None
    if len(given) == 1:
        other = "lon" if given == ["lat"] else "lat"
        raise table.source.error(f"{given[0]} needs {other}; name it with --column {other}=HEADER")
    lat_deg, lon_deg = (_between_rows(table, key, at_m, read_numbers(table, key)) for key in given)
    table.require("lat", np.abs(lat_deg) <= 90, "is outside -90 to 90 degrees")
    table.require("lon", np.abs(lon_deg) <= 180, "is outside -180 to 180 degrees")
    return lat_deg, lon_deg


def _places(placed: PlacedRows) -> tuple[Place, ...]:
    """A name in a merged cell, or on two rows at one place, is one place, at its first row."""
    table, names = placed.table, placed.table.names("name")
    repeated = {row + 1 for row in placed.twice.tolist() if names[row] == names[row + 1]}
    rows = [row for row, name in enumerate(names) if name and row not in repeated]
    if rows and table.sheet.merges:
        again = continued(table.sheet, table.headings["name"].index, table.lines)
        rows = [row for row in rows if not again[row]]
    return tuple(Place(float(placed.at_m[row]), names[row]) for row in rows)


def _between_rows(table: Table, key: str, at_m: Floats, values: Floats) -> Floats:
    """A column that is linear between the rows that give it."""
    known = ~np.isnan(values)
    if known.all():
        return values
    for row in (row for row in (0, len(table) - 1) if not known[row]):
        raise table.error(row, key, "is allowed only between rows that have a value")
    first = table.place(int(known.argmin()))
    blanks = f"blanks under '{table.headings[key].text}' ({np.sum(~known)}, from {first})"
    table.source.warn(f"{blanks} are filled in from the rows either side")
    return np.interp(at_m, at_m[known], values[known])


def _elevation_m(rows: PlacedRows, raw: bool) -> Floats:
    table, at_m = rows.table, rows.at_m
    if from_gradients(table):
        return np.append(0.0, np.cumsum(read_grades(table) * np.diff(at_m)))
    stated_m = read_numbers(table, "elevation")
    agree = np.ones(len(table), bool)
    agree[rows.twice + 1] = ~(np.abs(np.diff(stated_m)[rows.twice]) > 0)
    table.require(
        rows.key, agree, "is out of order: the row above has that place, and another height"
    )
    height_m = _between_rows(table, "elevation", at_m, stated_m)
    table.require("elevation", np.abs(height_m) <= MAX_HEIGHT_M, "is no height on Earth")
    possible = np.abs(np.diff(height_m)) <= MAX_GRADE * np.diff(at_m)
    steep = "makes a grade steeper than 1 in 1; check the units, or use `das route import`"
    table.require("elevation", np.append(True, possible | raw), steep)
    return height_m


def from_gradients(table: Table) -> bool:
    """Heights win where a table gives both."""
    return "gradient" in table and not any(table.cells.get("elevation", ()))


def _curvature_per_m(table: Table, raw: bool) -> Floats:
    if "curve" not in table:
        return np.zeros(len(table))
    curvature = np.nan_to_num(read_numbers(table, "curve"))
    signed = "is below zero; if the sign gives the hand of the curve, use `das route import`"
    table.require("curve", (curvature >= 0) | raw, signed)
    tight = f"is tighter than a radius of {MIN_RADIUS_M:g} m"
    table.require("curve", np.abs(curvature) <= 1 / MIN_RADIUS_M, tight)
    return np.abs(curvature)


def _cant_m(table: Table) -> Floats:
    cant_m = np.nan_to_num(read_numbers(table, "cant"))
    possible = (cant_m >= 0) & (cant_m <= MAX_CANT_M)
    table.require("cant", possible, f"is outside 0 to {MAX_CANT_M * KM:g} mm")
    return cant_m


def _power_w(table: Table, key: str) -> Floats | None:
    """A limit of the supply: infinite where blank, and None where all is blank."""
    cells = [cell for cell in table.cells.get(key, ()) if cell]
    if not cells:
        return None
    if table.unit(key) is None and not any(cell.lower().endswith(("kw", "mw")) for cell in cells):
        header = table.headings[key].text  # of the voltage, as likely as not
        table.source.warn(f"'{header}' is not read; if it is a limit of power: --unit {key}=kW")
        return None
    power_w = read_numbers(table, key)
    possible = ~((power_w < 0) | (power_w > MAX_POWER_W))
    table.require(key, possible, f"is outside 0 to {MAX_POWER_W / KW:,.0f} kW")
    return np.where(np.isnan(power_w), np.inf, power_w)


def _grade_doubt(table: Table) -> Floats:
    """A blank is the greatest that is stated, so one figure serves a whole route."""
    if "grade-doubt" not in table:
        return np.zeros(1)
    doubt = read_numbers(table, "grade-doubt")
    doubt = np.nan_to_num(doubt, nan=np.fmax.reduce(doubt, initial=0.0))
    possible = (doubt >= 0) & (doubt <= MAX_GRADE)
    table.require("grade-doubt", possible, "is below zero, or steeper than 1 in 1")
    return doubt
