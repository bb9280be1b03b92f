"""An event recorder's export. There is no standard, so columns go by name and gaps are borne."""

import re
from dataclasses import dataclass, replace

import numpy as np

from das.formats.hints import Hints
from das.formats.line_columns import DISTANCE, LATITUDE, LONGITUDE, POST
from das.formats.recorders.levers import LEVER_COLUMNS, USUAL_UNITS, read_air_brake, read_notch
from das.formats.recorders.timestamps import DATE, TIME, newest_first, read_clock
from das.formats.sizes import MAX_SPEED_MPS
from das.formats.source import Source
from das.formats.tables.columns import Column
from das.formats.tables.lengths import read_lengths_m
from das.formats.tables.measures import SPEED, squashed
from das.formats.tables.numbers import read_numbers
from das.formats.tables.table import Table, read_table
from das.model.train import Train
from das.model.units import KMH, Floats

COLUMNS = (
    Column(
        "speed",
        "spd velocity train-speed loco-speed locomotive-speed wheel-speed actual-speed",
        SPEED,
        loose="gps-speed v",
        implied={"mph": "mph", "km/h": "km/h", "kph": "km/h"},
    ),
    replace(DISTANCE, names=f"{DISTANCE.names} odometer odo", loose=f"{DISTANCE.loose} feet"),
    *(TIME, DATE, POST, LATITUDE, LONGITUDE, *LEVER_COLUMNS),
)
NEEDS = ("time", "speed or distance or post or lat")
NO_DYNAMIC = "The dynamic brake was not recorded, so all braking counts as air."
_FIGURE = re.compile(r"[-+]?[.,]?\d")


@dataclass(frozen=True, eq=False)
class Export:
    """Rows in strictly rising time. NaN stands for what was not recorded."""

    time_s: Floats
    on_the_clock: bool  # if so the time, modulo a day, is UTC time of day
    speed_mps: Floats
    distance_m: Floats  # an odometer, or the distance along the route
    post_m: Floats
    lat_deg: Floats
    lon_deg: Floats
    notch: Floats  # holds until the next row, as does the air brake
    air_brake: Floats
    remarks: tuple[str, ...]
    posix_less_s: float | None  # what makes a time into a date, where the rows have one


def read_export(source: Source, train: Train, hints: Hints) -> Export:
    hints = replace(hints, units=USUAL_UNITS | dict(hints.units))
    table = _data_rows(read_table(source, COLUMNS, NEEDS, hints, notes=True))
    if len(table) < 2:
        raise source.error("fewer than two rows of data")
    if newest_first(table):
        table = table.with_rows(range(len(table))[::-1])
    blank = np.full(len(table), np.nan)
    speed_mps, lat_deg, lon_deg = (
        read_numbers(table, key) if key in table else blank.copy()
        for key in ("speed", "lat", "lon")
    )
    distance_m, post_m = (
        read_lengths_m(table, [key])[0] if key in table else blank.copy()
        for key in ("distance", "post")
    )
    possible = ~((speed_mps < 0) | (speed_mps > MAX_SPEED_MPS))
    table.require("speed", possible, f"is outside 0 to {MAX_SPEED_MPS / KMH:g} km/h")
    table.require("lat", ~(np.abs(lat_deg) > 90), "is no latitude")
    table.require("lon", ~(np.abs(lon_deg) > 180), "is no longitude")
    lat_deg[(lat_deg == 0) & (lon_deg == 0)] = np.nan  # loggers write 0, 0 for no fix

    time_s, on_the_clock, posix_less_s, remarks = read_clock(table, speed_mps, distance_m)
    notch, air_brake = read_notch(table, train), read_air_brake(table)
    if "throttle" in table and "dynamic" not in table and (notch >= 0).all():
        remarks.append(NO_DYNAMIC)
    last = np.append(np.diff(time_s) > 0, True)  # of the events that share a time
    measured = (_latest(time_s, x)[last] for x in (speed_mps, distance_m, post_m, lat_deg, lon_deg))
    speed_mps, distance_m, post_m, lat_deg, lon_deg = measured
    place = distance_m, post_m, lat_deg, lon_deg
    levers = notch[last], air_brake[last]
    return Export(
        time_s[last], on_the_clock, speed_mps, *place, *levers, tuple(remarks), posix_less_s
    )


def _data_rows(table: Table) -> Table:
    """Without the notes that bear a date and a time, and so pass for data."""
    found = np.zeros(len(table), bool)
    for key, heading in table.headings.items():
        if heading.column not in (TIME, DATE):
            cells, meanings = table.cells[key], heading.column.meanings
            for row in np.flatnonzero(~found).tolist():
                found[row] = bool(_FIGURE.match(cell := cells[row])) or squashed(cell) in meanings
    return table if found.all() else table.with_rows(np.flatnonzero(found).tolist())


def _latest(time_s: Floats, values: Floats) -> Floats:
    """Each blank filled from an earlier row of the same time."""
    given = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    return np.where(time_s[given] == time_s, values[given], np.nan)
