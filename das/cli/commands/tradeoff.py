"""`das tradeoff`: energy against running time, or the best sharing of a time among legs."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from das.cli import studies
from das.errors import InputError
from das.flags import options as flags
from das.formats.sizes import MAX_TIME_S
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Trip
from das.model.units import KM

SLACKS_PERCENT = (0.0, 1.0, 2.0, 3.0, 5.0, 7.5, 10.0, 15.0, 20.0, 30.0, 45.0)
MOST_SLACK_PERCENT = 1000.0
EXAMPLES = """\
examples:
  das tradeoff synthetic-coal-line --train 19e-coal --plot tradeoff.png
  das tradeoff synthetic-demo-line --train 19e-coal --share 500 --leg 0:1:20 --leg 1:0.4:10 \\
      --leg 0.4:2:40
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.set_defaults(time=None)
    flags.add_route(parser)
    flags.add_train(parser)
    parser.add_argument("--timetable", metavar="FILE", help="the stops; its last time is ignored")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--slack", type=studies.values, default=SLACKS_PERCENT, metavar="PERCENTS",
        help="the points of the curve, over the fastest run: A,B,C or FROM:TO:STEP")  # fmt: skip
    add("--share", type=flags.positive, metavar="S",
        help="share this running time among the legs between stops, or each --leg")  # fmt: skip
    parser.add_argument(
        "--leg",
        type=_leg,
        action="append",
        default=[],
        metavar="FROM:TO[:WAGONS]",
        help="a move from rest to rest, in km along the route, in either direction",
    )
    studies.add_study(parser)


def run(options: argparse.Namespace) -> int:
    if options.leg and (options.share is None or options.timetable):
        raise InputError("--leg needs a total time in --share, and no --timetable")
    if not 0 <= options.slack[0] <= options.slack[-1] <= MOST_SLACK_PERCENT:
        raise InputError(f"--slack: each must be 0 to {MOST_SLACK_PERCENT:g}")
    if (options.share or 0) > MAX_TIME_S:
        raise InputError(f"--share: over the limit of {MAX_TIME_S:,.0f} s")
    study = studies.study_from(options)

    from das.review.studies.tradeoff import curve, share

    if options.share is None:
        sheet = curve(study, options.slack)
    else:
        trips = _moves(options, study.trip) if options.leg else _between_stops(study.trip)
        legs = {
            f"{number}: {name}": replace(study, trip=trip)
            for number, (name, trip) in enumerate(trips, start=1)
        }
        sheet = share(legs, options.share)
    studies.show(sheet, options)
    return 0


def _between_stops(trip: Trip) -> Iterator[tuple[str, Trip]]:
    names = {place.position_m: place.name for place in trip.route.places}
    stops = [TimingPoint(0.0), *(p for p in trip.timetable.points if p.stop and p.position_m > 0)]
    for ends in pairwise(stops):
        words = (p.name or names.get(p.position_m) or trip.route.where(p.position_m) for p in ends)
        yield " to ".join(words), _part(trip, ends[0].position_m, ends[1].position_m)


def _moves(options: argparse.Namespace, trip: Trip) -> Iterator[tuple[str, Trip]]:
    from das.review.studies.variants import backward

    length_m = trip.route.length_m
    for from_m, to_m, wagons in options.leg:
        name, move = f"km {from_m / KM:g} to {to_m / KM:g}", trip
        if max(from_m, to_m) > length_m:
            raise InputError(f"--leg: {name} is beyond the route's end at km {length_m / KM:g}")
        if wagons is not None:
            train = flags.train_from(flags.changed(options, wagons=wagons))
            name, move = f"{name}, {wagons} wagons", replace(trip, train=train)
        if to_m < from_m:  # the tail leads, so it is planned as the head
            from_m, to_m = (length_m - at_m + move.train.length_m for at_m in (from_m, to_m))
            move = backward(move)
        yield name, _part(move, from_m, to_m)


def _part(trip: Trip, from_m: float, to_m: float) -> Trip:
    return replace(trip, start_m=from_m, timetable=Timetable((TimingPoint(to_m),)))


def _leg(text: str) -> tuple[float, float, int | None]:
    from_km, to_km, wagons, rest = [*text.split(":", 3), "", "", ""][:4]
    if not to_km or rest or (wagons and not wagons.isdecimal()):
        raise argparse.ArgumentTypeError(f"{text!r} is not FROM:TO or FROM:TO:WAGONS")
    ends_m = flags.not_negative(from_km) * KM, flags.not_negative(to_km) * KM
    return *ends_m, int(wagons) if wagons else None
