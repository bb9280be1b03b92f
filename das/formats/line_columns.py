"""The columns of a route's table, some of which timetables and restrictions share."""

from collections.abc import Mapping

import numpy as np

from das.errors import InputError
from das.formats.sizes import MAX_SPEED_MPS
from das.formats.tables.columns import Column
from das.formats.tables.measures import (
    ALONG_LINE,
    ANGLE,
    CANT,
    CURVATURE,
    GRADE,
    HEIGHT,
    POWER,
    SPEED,
    squashed,
)
from das.formats.tables.numbers import read_numbers
from das.formats.tables.table import Table
from das.model.units import KMH, Floats

MIN_LIMIT_MPS = 1 * KMH  # less would close the line

DISTANCE = Column(
    "distance",
    "dist position pos chainage cumulative-distance distance-from-start track-distance",
    ALONG_LINE,
    loose="km miles metres meters location s",
    implied={"km": "km", "miles": "mi", "mileage": "mi", "metres": "m", "meters": "m"}
    | {name: name for name in ("miles-chains", "miles-and-chains", "m-ch", "mi-ch")}
    | {name: name for name in ("miles-yards", "miles-and-yards")},
)
POST = Column(
    "post",
    measure=ALONG_LINE,
    implied=dict.fromkeys(("km-post", "kilometre-post", "kilometer-post", "kp", "pk"), "km")
    | dict.fromkeys(("milepost", "mp"), "mi"),
)
START = Column(
    "from",
    "from-distance start-distance from-post start-post",
    ALONG_LINE,
    loose="start begin",
    implied=dict.fromkeys(
        ("from-mp", "start-mp", "begin-mp", "from-mileage", "start-mileage"), "mi"
    ),
)
END = Column(
    "to",
    "to-distance end-distance to-post end-post",
    ALONG_LINE,
    loose="end",
    implied=dict.fromkeys(("to-mp", "end-mp", "to-mileage", "end-mileage"), "mi"),
)
LIMIT = Column(
    "limit",
    "speed-limit line-speed max-speed maximum-speed permitted-speed permissible-speed"
    " track-speed vmax restriction speed-restriction",
    SPEED,
    loose="speed",
)
NAME = Column("name", "place place-name station-name stop-name", loose="station location point")
STOP = Column("stop", "stops halt")
LATITUDE = Column("lat", measure=ANGLE, implied={"lat": "deg", "latitude": "deg"})
LONGITUDE = Column(
    "lon", measure=ANGLE, implied=dict.fromkeys(("lon", "long", "lng", "longitude"), "deg")
)

ROUTE_COLUMNS = (
    Column("elevation", "height altitude elev ele alt rail-level", HEIGHT, loose="level z h"),
    Column("gradient", "grade slope incline", GRADE, meanings={"level": 0, "l": 0, "flat": 0}),
    Column(
        "sense",
        "rise-fall rise-or-fall fall-rise r-f rising-falling rising-or-falling uphill-downhill"
        " gradient-direction grade-direction slope-direction gradient-sense gradient-sign",
    ),
    Column(
        "curve",
        "radius curve-radius radius-of-curve radius-of-curvature curvature",
        CURVATURE,
        implied=dict.fromkeys(
            ("degree-of-curve", "degrees-of-curve", "degree-of-curvature"), "deg"
        ),
        meanings={"straight": 0, "tangent": 0},
    ),
    Column("cant", "superelevation", CANT),
    Column("supply", "supply-limit max-supply", POWER),
    Column("regen", "regeneration regen-limit max-regen", POWER),
    Column("grade-doubt", "gradient-doubt", GRADE),
    Column("credit", "attribution"),
    *(NAME, DISTANCE, POST, START, END, LIMIT),
    *(LATITUDE, LONGITUDE, STOP),
)
ALONG = ("distance", "post", "from")  # the keys that can place a route's row, best first

YES_OR_NO = (
    {"": None}
    | dict.fromkeys(("1", "yes", "y", "true", "x"), True)
    | dict.fromkeys(("0", "no", "n", "false"), False)
)
STOP_WORDS = (
    YES_OR_NO
    | dict.fromkeys(("stop", "halt", "origin", "start", "destination", "end"), True)
    | dict.fromkeys(("pass", "passing", "through"), False)
)


def read_limits_mps(table: Table, carry_on: bool) -> Floats:
    """The lowest that any column gives. A blank is NaN or, with `carry_on`, as the row above."""
    limit_mps = _speeds_mps(table, "limit")
    sparse = carry_on and bool(np.isnan(limit_mps).any())
    limit_mps = carried_on(limit_mps) if sparse else limit_mps
    for key in table.companions("limit"):
        if not any(cell[:1].isdigit() for cell in table.cells[key]):  # words about the limit
            continue
        try:
            other_mps = _speeds_mps(table, key)
        except InputError as error:
            table.source.warn(f"{table.source.cause(error)}; so that column is taken for no limit")
            continue
        lowest_mps = np.fmin(limit_mps, carried_on(other_mps) if sparse else other_mps)
        if not np.array_equal(lowest_mps, limit_mps, equal_nan=True):
            table.source.warn(
                f"'{table.headings[key].text}' holds wherever it is the lowest limit; to read one"
                f" column alone: --column 'limit={table.headings['limit'].text}'"
            )
        limit_mps = lowest_mps
    if carry_on:
        table.require("limit", ~np.isnan(limit_mps), "has no limit above it to carry on")
    return limit_mps


def _speeds_mps(table: Table, key: str) -> Floats:
    speed_mps = read_numbers(table, key)
    possible = ~((speed_mps < MIN_LIMIT_MPS) | (speed_mps > MAX_SPEED_MPS))
    span = f"{MIN_LIMIT_MPS / KMH:g} to {MAX_SPEED_MPS / KMH:g} km/h"
    table.require(key, possible, f"is outside {span}")
    return speed_mps


def read_stops(table: Table) -> list[bool | None]:
    """Whether each row is a stop; None where it does not say."""
    return read_choices(table, "stop", STOP_WORDS, "is none of yes, no, stop and pass")


def read_choices(
    table: Table, key: str, choices: Mapping[str, bool | None], cause: str
) -> list[bool | None]:
    cells = table.cells.get(key, [""] * len(table))
    said = {cell: squashed(cell.removesuffix(".0")) for cell in dict.fromkeys(cells)}
    for cell in (cell for cell, word in said.items() if word not in choices):
        remedy = f"to pass over the column give --column {key}=-"
        raise table.error(cells.index(cell), key, f"{cause}; {remedy}")
    return [choices[said[cell]] for cell in cells]


def carried_on(values: Floats) -> Floats:
    """Each NaN replaced by the last value before it."""
    rows = np.where(np.isnan(values), 0, np.arange(len(values)))
    return values[np.maximum.accumulate(rows)]
