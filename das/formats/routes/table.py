"""A route from the rows of a table, exactly as they stand."""

from dataclasses import replace

import numpy as np

from das.formats.line_columns import ALONG, carried_on, read_limits_mps, read_stops
from das.formats.sizes import (
    MAX_CANT_M,
    MAX_GRADE,
    MAX_HEIGHT_M,
    MAX_LENGTH_M,
    MAX_POWER_W,
    MIN_RADIUS_M,
)
from das.formats.tables.columns import Fit
from das.formats.tables.merges import continued
from das.formats.tables.numbers import read_numbers
from das.formats.tables.table import Table
from das.model.route import Place, Route
from das.model.units import KM, KW, Floats

LEAST_STEP_M = 0.001


def route_from_table(table: Table, raw: bool = False) -> Route:
    """A `raw` survey may count down, sign its curves by hand, and have spikes or no limits."""
    key = next(key for key in ALONG if key in table)
    table = _with_end_row(table) if key == "from" else table
    if len(table) < 2:
        raise table.source.error("a route needs at least two rows: its start and its end")
    stated_m = _stated_m(table, key, may_fall=raw or key == "post")
    at_m = np.abs(stated_m - stated_m[0])
    post_m = _between_rows(table, "post", at_m) if "post" in table else stated_m
    lat_deg, lon_deg = coordinates_deg(table, at_m)
    inner_stops = np.flatnonzero(np.array(read_stops(table)[1:-1], bool)) + 1
    return Route(
        name=table.source.stem,
        distance_m=at_m,
        elevation_m=_elevation_m(table, at_m, raw),
        limit_mps=limits_mps(table),
        curvature_per_m=_curvature_per_m(table, raw),
        cant_m=_cant_m(table) if "cant" in table else None,
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        post_m=None if np.array_equal(post_m, at_m) else post_m,
        places=_places(table, at_m),
        stops_m=tuple(at_m[inner_stops].tolist()),
        supply_w=_power_w(table, "supply"),
        regen_w=_power_w(table, "regen"),
        grade_doubt=_grade_doubt(table),
        credit="; ".join(filter(None, dict.fromkeys(table.names("credit")))),
    )


def limits_mps(table: Table) -> Floats:
    """NaN where the table has no such column."""
    if "limit" not in table:
        return np.full(len(table), np.nan)
    if (heading := table.headings["limit"]).fit is Fit.LOOSE:
        table.source.warn(f"'{heading.text}' is taken as the speed limit; if not: --column limit=-")
    return read_limits_mps(table)


def coordinates_deg(table: Table, at_m: Floats) -> tuple[Floats, Floats] | tuple[None, None]:
    given = [key for key in ("lat", "lon") if any(table.cells.get(key, ()))]
    if not given:
        return None, None
    if len(given) == 1:
        other = "lon" if given == ["lat"] else "lat"
        raise table.source.error(f"{given[0]} needs {other}; name it with --column {other}=HEADER")
    lat_deg, lon_deg = _between_rows(table, "lat", at_m), _between_rows(table, "lon", at_m)
    table.require("lat", np.abs(lat_deg) <= 90, "is outside -90 to 90 degrees")
    table.require("lon", np.abs(lon_deg) <= 180, "is outside -180 to 180 degrees")
    return lat_deg, lon_deg


def _places(table: Table, at_m: Floats) -> tuple[Place, ...]:
    """A name in a merged cell is one place, at its first row."""
    names = table.names("name")
    rows = [row for row, name in enumerate(names) if name]
    if rows and table.sheet.merges:
        again = continued(table.sheet, table.headings["name"].index, table.lines)
        rows = [row for row in rows if not again[row]]
    return tuple(Place(float(at_m[row]), names[row]) for row in rows)


def _with_end_row(table: Table) -> Table:
    """Sections that each run from and to, as rows that each start one, and a last for the end."""
    if "to" not in table or not len(table):
        return table
    gap_m = read_numbers(table, "to")[:-1] - read_numbers(table, "from")[1:]
    table.require("to", np.abs(gap_m) < LEAST_STEP_M, "is not where the next section starts")
    if "gradient" not in table or table.unit("from") != table.unit("to"):
        raise table.source.error("sections need a gradient, and one unit for from and to")
    headings = {key: heading for key, heading in table.headings.items() if key != "elevation"}
    cells = {key: [*table.cells[key], ""] for key in headings}
    cells["from"][-1] = table.cells["to"][-1]
    lines = [*table.lines, table.lines[-1]]
    return replace(table, headings=headings, cells=dict(cells), lines=lines)


def _stated_m(table: Table, key: str, may_fall: bool) -> Floats:
    stated_m = read_numbers(table, key)
    table.require(key, ~np.isnan(stated_m), "leaves the row without a position")
    table.require(key, stated_m >= 0, "is below zero")
    steps_m = np.diff(stated_m)
    falls = np.count_nonzero(steps_m < 0) > len(steps_m) / 2
    if falls and not may_fall:
        cause = "is out of order; for posts that count down, use `das route import`"
        table.require(key, np.append(True, steps_m >= 0), cause)
    onward = (-steps_m if falls else steps_m) > LEAST_STEP_M / 2
    table.require(key, np.append(True, onward), "is out of order: not beyond the row above")
    within = np.abs(stated_m - stated_m[0]) <= MAX_LENGTH_M
    table.require(key, within, f"is over the limit of {MAX_LENGTH_M / KM:,.0f} km")
    return stated_m


def _between_rows(table: Table, key: str, at_m: Floats) -> Floats:
    """A column that is linear between the rows that give it."""
    values = read_numbers(table, key)
    known = ~np.isnan(values)
    if known.all():
        return values
    for row in (row for row in (0, len(table) - 1) if not known[row]):
        raise table.error(row, key, "is allowed only between rows that have a value")
    first = table.sheet.place(table.lines[int(known.argmin())])
    blanks = f"blanks under '{table.headings[key].text}' ({np.sum(~known)}, from {first})"
    table.source.warn(f"{blanks} are filled in from the rows either side")
    return np.interp(at_m, at_m[known], values[known])


def _elevation_m(table: Table, at_m: Floats, raw: bool) -> Floats:
    steep = "makes a grade steeper than 1 in 1; check the units, or use `das route import`"
    if not from_gradients(table):
        height_m = _between_rows(table, "elevation", at_m)
        table.require("elevation", np.abs(height_m) <= MAX_HEIGHT_M, "is no height on Earth")
        possible = np.abs(np.diff(height_m)) <= MAX_GRADE * np.diff(at_m)
        table.require("elevation", np.append(True, possible | raw), steep)
        return height_m
    grade = read_numbers(table, "gradient")[:-1]
    if table.hints.blank_gradient:
        level = table.hints.blank_gradient == "level"
        grade = np.nan_to_num(grade) if level else carried_on(grade)
    doubt = "could be level or carry on; give --blank-gradient level or carry"
    table.require("gradient", ~np.isnan(grade), doubt)
    table.require("gradient", np.abs(grade) <= MAX_GRADE, "is steeper than 1 in 1")
    return np.append(0.0, np.cumsum(grade * np.diff(at_m)))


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


def _grade_doubt(table: Table) -> float:
    """One figure serves the whole route, so the greatest counts."""
    if "grade-doubt" not in table:
        return 0.0
    doubt = np.nan_to_num(read_numbers(table, "grade-doubt"))
    possible = (doubt >= 0) & (doubt <= MAX_GRADE)
    table.require("grade-doubt", possible, "is below zero, or steeper than 1 in 1")
    return float(doubt.max())
