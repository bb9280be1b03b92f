"""`das sweep`: energy and time as one thing varies."""

import argparse
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from das.cli import studies
from das.errors import InputError
from das.flags import options as flags
from das.formats.sizes import MAX_TIME_S, MAX_VEHICLES
from das.formats.trains.loading import MAX_LOAD
from das.model.trip import Trip
from das.model.units import KM, KMH

if TYPE_CHECKING:
    from das.review.studies.study import Study
    from das.review.studies.sweep import Row

SLACK_PERCENT = 10.0
DEEPEST_DIP_M = 1000.0


@dataclass(frozen=True)
class Variable:
    column: str
    about: str
    least: float
    most: float


VARIABLES = {
    "time": Variable("allowed_s", "seconds allowed to the last stop", 1, MAX_TIME_S),
    "top-speed": Variable("top_speed_kmh", "km/h, up to the train's own", 1, math.inf),
    "load": Variable("load_percent", "percent of the filed load", 0, 100 * MAX_LOAD),
    "wagons": Variable("wagons", "the number of unpowered vehicles", 0, MAX_VEHICLES),
    "coasting-point": Variable(
        "coasting_point_km", "km: flat out to there, and no power beyond", 0, math.inf
    ),
    "wind": Variable(
        "head_wind_kmh", "km/h; negative is a tail wind", -flags.MAX_WIND_KMH, flags.MAX_WIND_KMH
    ),
    "dip": Variable(
        "dip_m", "metres lower midway between stops; negative is a hump",
        -DEEPEST_DIP_M, DEEPEST_DIP_M,
    ),
}  # fmt: skip
EXAMPLES = """\
examples:
  das sweep synthetic-coal-line --train 19e-coal --vary load --values 0:100:20 --csv load.csv
  das sweep synthetic-commuter-line --train commuter --vary wind --values=-40:40:20 --plot wind.png
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    units = "".join(f"  {name:16}{variable.about}\n" for name, variable in VARIABLES.items())
    parser.epilog = f"what may vary:\n{units}\n{EXAMPLES}"
    flags.add_route(parser)
    flags.add_train(parser)
    parser.add_argument(
        "--vary", required=True, choices=VARIABLES, metavar="WHAT", help="--help-all lists them"
    )
    about = "A,B,C or FROM:TO:STEP; write --values=-5,0 when the first is negative"
    parser.add_argument("--values", required=True, type=studies.values, help=about)
    add = flags.add_timing(parser).add_argument
    about = f"time over the unchanged trip's fastest run (default: {SLACK_PERCENT:g})"
    add("--slack", type=flags.not_negative, metavar="PERCENT", help=about)
    add("--fastest", action="store_true", help="run flat out at every value")
    studies.add_study(parser)


def run(options: argparse.Namespace) -> int:
    _check(options)
    base = studies.study_from(options)

    from das.review.studies.sweep import coasting, sweep, within

    def row(value: float) -> "Row":
        if options.vary == "coasting-point":
            return coasting(base, value * KM)
        if options.vary == "time":
            return within(base, value)
        return within(replace(base, trip=_changed(base.trip, options, value)), time_s)

    time_s = math.inf if _sets_the_time(options) else _time_s(base, options)
    studies.show(sweep(base, VARIABLES[options.vary].column, options.values, row), options)
    return 0


def _sets_the_time(options: argparse.Namespace) -> bool:
    return options.vary in ("time", "coasting-point")


def _check(options: argparse.Namespace) -> None:
    variable = VARIABLES[options.vary]
    for value in options.values:
        if not variable.least <= value <= variable.most:
            side = (
                f"below {variable.least:,g}"
                if value < variable.least
                else f"over {variable.most:,g}"
            )
            raise InputError(f"--values: {value:g} is {side} ({options.vary}: {variable.about})")
        if options.vary == "wagons" and value % 1:
            raise InputError(f"--values: {value:g} is no whole number of wagons")
    if _sets_the_time(options) and (options.time or options.slack is not None or options.fastest):
        raise InputError(f"--vary {options.vary} sets the time: drop --time, --slack or --fastest")


def _time_s(base: "Study", options: argparse.Namespace) -> float:
    """The time that every value is allowed."""
    due_s = base.trip.timetable.points[-1].latest_s
    if options.fastest or due_s < math.inf:
        return due_s
    slack_percent = SLACK_PERCENT if options.slack is None else options.slack
    return base.plan().time_s * (1 + slack_percent / 100)


def _changed(trip: Trip, options: argparse.Namespace, value: float) -> Trip:
    from das.review.studies.variants import dipped

    match options.vary:
        case "wind":
            return replace(trip, conditions=replace(trip.conditions, head_wind_mps=value * KMH))
        case "dip":
            stops_m = tuple(point.position_m for point in trip.timetable.points if point.stop)
            return replace(trip, route=dipped(trip.route, value, stops_m))
        case "top-speed":
            if value * KMH > (own_mps := trip.train.max_speed_mps):
                raise InputError(f"--values: {value:g} is over the train's {own_mps / KMH:g} km/h")
            return replace(trip, train=replace(trip.train, max_speed_mps=value * KMH))
    change = {"load": value / 100} if options.vary == "load" else {"wagons": round(value)}
    return replace(trip, train=flags.train_from(flags.changed(options, **change)))
