"""The flags that several commands share, and the model values that they stand for."""

import argparse
import math
from dataclasses import replace
from typing import TYPE_CHECKING

from das.errors import InputError
from das.flags import values
from das.flags.values import MAX_WIND_KMH as MAX_WIND_KMH
from das.flags.values import finite as finite
from das.flags.values import not_negative as not_negative
from das.flags.values import positive as positive
from das.formats.hints import Hints
from das.formats.readers import SFERA, reader_of
from das.formats.restrictions import load_restrictions
from das.formats.routes.loading import read_route
from das.formats.routes.reshaping import run_backwards
from das.formats.source import find_source
from das.formats.timetables.loading import load_timetable
from das.formats.trains.loading import load_train
from das.model.energy import Tariff
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import FOOT, KM, KMH, MPH
from das.model.wording import UNITS, US, Units

if TYPE_CHECKING:
    from das.formats.sfera.journey import Journey


def add_route(parser: argparse.ArgumentParser, flag: bool = False) -> None:
    """ROUTE, or an optional --route, with the flags for reading tables."""
    name = "--route" if flag else "route"
    about = "a table, a SFERA, TTOBench or railtoolkit file, or a bundled name"
    parser.add_argument(name, metavar="ROUTE", help=about)
    add_reverse(parser)
    add_geometry(parser)
    add_table_flags(parser)


def add_reverse(parser: argparse.ArgumentParser) -> None:
    about = "run the route from its last row to its first"
    parser.add_argument("--reverse", action="store_true", help=about)


def add_geometry(parser: argparse.ArgumentParser) -> None:
    about = "a route that gives the coordinates of a SFERA journey which has too few"
    parser.add_argument("--geometry", metavar="ROUTE", help=about)


def add_train(parser: argparse.ArgumentParser, required: bool = True) -> None:
    about = "a TOML file, a TTOBench or railtoolkit file, or a bundled name"
    parser.add_argument("--train", required=required, metavar="TRAIN", help=about)
    add_train_changes(parser)


def add_train_changes(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("today's train").add_argument
    add("--wagons", type=int, metavar="N", help="the number of unpowered vehicles")
    add(
        "--load",
        type=values.share,
        metavar="SHARE",
        help="of the filed load: 0 empty, 0.5 or 50%% half",
    )
    add("--max-acceleration", type=positive, metavar="M/S2", help="a limit for comfort")
    add("--max-deceleration", type=positive, metavar="M/S2", help="a limit for comfort")


def add_timing(parser: argparse.ArgumentParser) -> argparse._MutuallyExclusiveGroup:
    """--time or --timetable. A command may add other goals to the group that is returned."""
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--time", type=values.seconds, metavar="S", help="seconds to the last stop")
    group.add_argument("--timetable", metavar="FILE", help="a table of stops, or a bundled name")
    return group


def add_conditions(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("conditions").add_argument
    add("--restrictions", metavar="FILE", help="a table of temporary speed limits")
    add("--wet-rail", action="store_true", help="use the train's adhesion for wet rail")
    add("--head-wind", type=values.wind, default=0.0, metavar="KMH", help="negative is a tail wind")
    add(
        "--cant-deficiency", type=values.deficiency, metavar="MM", help="let curves limit the speed"
    )
    add("--locomotives", type=values.count, metavar="N", help="how many work, if some have failed")


def add_tariff(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("tariff, in any one currency").add_argument
    add("--tariff", type=not_negative, metavar="PRICE", help="of a kWh drawn")
    add("--regen-credit", type=not_negative, metavar="PRICE", help="of a kWh given back")
    add(
        "--fuel-price", type=not_negative, metavar="PRICE", help="of a litre of diesel, or a gallon"
    )


def add_units(parser: argparse.ArgumentParser) -> None:
    about = "us: read and type mileposts, mph, tons and gallons"
    parser.add_argument("--units", choices=UNITS, default="kmh", help=about)


def units_from(options: argparse.Namespace) -> Units:
    return UNITS[getattr(options, "units", None) or "kmh"]


def changed(options: argparse.Namespace, **values: object) -> argparse.Namespace:
    return argparse.Namespace(**vars(options) | values)


def add_table_flags(parser: argparse.ArgumentParser) -> None:
    """The flags behind `hints_from`. Adding them twice does no harm."""
    if parser.get_default("unit") is not None:
        return
    group = parser.add_argument_group("tables that could be read in two ways")
    add = group.add_argument
    add("--unit", action="append", default=[], type=values.pair, metavar="COLUMN=UNIT",
        help="the unit of a column whose header gives none, as in distance=km")  # fmt: skip
    add("--column", action="append", default=[], type=values.pair, metavar="COLUMN=HEADER",
        help="the header of a column that is not recognised, as in limit=Vzul")  # fmt: skip
    add("--decimal", choices=("point", "comma"), help="the decimal mark")
    add("--date-order", choices=("dmy", "mdy"), help="day or month first")
    add("--encoding", type=values.encoding, metavar="NAME", help="a code page, such as cp1251")
    add("--sheet", action="append", default=[], metavar="NAME", help="the sheet of a workbook")
    add("--positions", choices=("posts", "distances"), help="in timetables and restrictions")
    add("--blank-gradient", choices=("level", "carry"), help="level, or as in the row above")
    add("--times", choices=("clock", "elapsed"), help="of day, or from departure, in timetables")
    add = group.add_mutually_exclusive_group().add_argument
    add("--timezone", type=values.timezone, metavar="NAME",
        help="of clock times, as in Europe/Berlin")  # fmt: skip
    add("--utc-offset", type=values.utc_offset, metavar="HOURS",
        help="of clock times, as in 2 or -3.5")  # fmt: skip


def hints_from(options: argparse.Namespace) -> Hints:
    return Hints(
        units=dict(options.unit),
        columns=dict(options.column),
        decimal=options.decimal,
        date_order=options.date_order,
        encoding=options.encoding,
        sheets=tuple(options.sheet),
        positions=options.positions,
        blank_gradient=options.blank_gradient,
        times=options.times,
        utc_offset_s=options.utc_offset,
        timezone=options.timezone,
    )


def route_from(options: argparse.Namespace) -> Route:
    if options.route is None:
        raise InputError("the line is not known: give --route")
    source, hints = find_source(options.route, "route"), hints_from(options)
    reverse = getattr(options, "reverse", False)
    if reader_of(source) is not SFERA:
        if getattr(options, "geometry", None):
            raise source.error("--geometry serves only a SFERA journey, and this is none")
        route = read_route(source, hints)
        return run_backwards(route) if reverse else route
    if reverse:
        raise source.error("a SFERA journey has its own direction, so it takes no --reverse")

    from das.flags.journeys import facts_from
    from das.formats.sfera.journey import load_journey, with_stops

    train = train_from(options) if getattr(options, "train", None) else None
    options.journey = load_journey(source, facts_from(options, hints, train))
    return with_stops(options.journey)


def journey_from(options: argparse.Namespace) -> "Journey | None":
    """After `route_from`: the SFERA journey, if the route was one."""
    return getattr(options, "journey", None)


def train_from(options: argparse.Namespace) -> Train:
    if options.train is None:
        raise InputError("the train is not known: give --train")
    train = load_train(options.train, options.wagons, options.load)
    return replace(
        train,
        max_acceleration_mps2=options.max_acceleration or train.max_acceleration_mps2,
        max_deceleration_mps2=options.max_deceleration or train.max_deceleration_mps2,
    )


def timetable_from(
    options: argparse.Namespace, route: Route, on_the_clock: bool = True
) -> Timetable:
    """With neither --time nor --timetable: a journey's own, or the route's stops and no times.

    A command that only plans is not `on_the_clock`, and so needs no zone.
    """
    if options.timetable:
        return load_timetable(options.timetable, route, hints_from(options), on_the_clock)
    if (journey := journey_from(options)) and not options.time:
        return journey.timetable
    return Timetable.for_route(route, options.time or math.inf)


def conditions_from(
    options: argparse.Namespace,
    route: Route | None,
    train: Train | None = None,
    timetable: Timetable | None = None,
) -> Conditions:
    """The `train` checks --locomotives, and the `timetable` places restrictions' times of day."""
    path, working = options.restrictions, options.locomotives
    if train and working and working > train.locomotives:
        raise InputError(f"--locomotives {working}: {train.name} has only {train.locomotives}")
    us, deficiency_m = units_from(options) is US, options.cant_deficiency
    if us and deficiency_m:  # it was read as millimetres
        deficiency_m *= KM * FOOT / 12
        if deficiency_m * KM > values.MAX_CANT_DEFICIENCY_MM:
            raise InputError("--cant-deficiency is too great: with --units us it is in inches")
    conditions = Conditions(
        load_restrictions(path, route, hints_from(options), timetable) if path and route else (),
        options.wet_rail,
        options.head_wind / KMH * MPH if us else options.head_wind,
        deficiency_m,
        working,
    )
    if journey := journey_from(options):
        from das.flags.journeys import compare_train, with_journey

        if train:
            compare_train(journey, train)
        return with_journey(conditions, journey, timetable)
    return conditions


def files_from(options: argparse.Namespace) -> tuple[str | None, ...]:
    """The inputs of a trip, which no output may replace."""
    geometry = getattr(options, "geometry", None)
    return options.route, options.train, options.timetable, options.restrictions, geometry


def tariff_from(options: argparse.Namespace) -> Tariff | None:
    """None when no price was given."""
    litre_price = options.fuel_price and options.fuel_price / units_from(options).fuel.size
    prices = (options.tariff, options.regen_credit, litre_price)
    return None if prices == (None, None, None) else Tariff(*(price or 0.0 for price in prices))
