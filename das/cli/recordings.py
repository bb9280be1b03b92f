"""The flags that `das replay` and `das report` share."""

import argparse
from typing import TYPE_CHECKING

import numpy as np

from das.errors import InputError
from das.flags import options as flags
from das.formats.positions import along_m
from das.formats.source import Source
from das.model.route import Route
from das.model.trip import Conditions
from das.model.units import MILE
from das.model.wording import US

if TYPE_CHECKING:
    from das.review.recordings.given import Given

KINDS = "a black box, an NMEA capture, a GPX track or an event recorder's table"
WHEEL_RATIOS = 0.8, 1.25  # further from 1 than any wheel wears


def add_trip(parser: argparse.ArgumentParser) -> None:
    """A black box holds its trip, so each of these is optional."""
    flags.add_route(parser, flag=True)
    flags.add_train(parser, required=False)
    flags.add_timing(parser)
    about = "where a trip with no coordinates starts: metres, or with --units us a milepost"
    parser.add_argument("--start", type=flags.not_negative, metavar="M", help=about)
    about = "an event recorder's wheel: true over assumed diameter, as in 0.97 or 40.5/42"
    parser.add_argument("--wheel", type=_wheel_ratio, metavar="RATIO", help=about)
    flags.add_conditions(parser)


def given_from(options: argparse.Namespace) -> "Given":
    """Files are read once here, so that a fault in one is told once and not for every trip."""
    from das.review.recordings.given import Given, TrainChanges

    route = timetable = train = None
    if options.route or options.timetable or options.restrictions:
        route = flags.route_from(options)
        timetable = flags.timetable_from(options, route) if options.timetable else None
    changes = options.wagons, options.load, options.max_acceleration, options.max_deceleration
    if options.train:
        train = flags.train_from(options)
    conditions = flags.conditions_from(options, route, train, timetable)
    return Given(
        route,
        train,
        timetable,
        options.time,
        None if conditions == Conditions() else conditions,
        _start_m(options, route),
        options.wheel,
        flags.hints_from(options),
        TrainChanges(*changes),
    )


def _start_m(options: argparse.Namespace, route: Route | None) -> float | None:
    start_m: float | None = options.start
    if start_m is not None and flags.units_from(options) is US:
        route = route or flags.route_from(options)
        start_m = along_m(Source(route.name, b""), route, np.array([start_m * MILE])).item()
    if start_m is not None and route and not 0 <= start_m < route.length_m:
        raise InputError(f"--start {options.start:g} is beyond the end of the route")
    return start_m


def _wheel_ratio(text: str) -> float:
    true, _, assumed = text.partition("/")
    ratio, (least, most) = flags.positive(true) / flags.positive(assumed or "1"), WHEEL_RATIOS
    if not least <= ratio <= most:
        raise argparse.ArgumentTypeError(f"{text} is not {least:g} to {most:g}")
    return ratio
