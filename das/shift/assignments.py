"""A trip and where its news comes from, whether flags, a depot's working or SFERA gave it."""

import argparse
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from das.advice.consist import Stock
from das.cab.logbook import Logbook
from das.dispatch.orders import Orders
from das.dispatch.watching import WatchedFile
from das.errors import InputError
from das.flags import options as flags
from das.formats.depot import Working
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.trip import Trip

if TYPE_CHECKING:
    from das.dispatch.sfera.ground import GroundLink

Options = argparse.Namespace
OUT_OF_DATE = "call the office for the latest"


@dataclass(frozen=True)
class Assignment:
    trip: Trip
    watched: tuple[WatchedFile, ...] = ()
    ground: "GroundLink | None" = None
    stock: Stock | None = None
    working: str = ""  # its number in the depot
    out_of_date: bool = False  # the office has newer restrictions, which do not fit its route


def from_flags(options: Options) -> Assignment:
    route = flags.route_from(options)
    watched = _watched(options, route) if options.watch else ()
    trip = _trip(options, route, flags.train_from(options))
    return Assignment(trip, watched, stock=stock_from(options))


def from_working(options: Options, working: Working, train: Train) -> Assignment:
    route = working.load_route()
    first = working.load_timetable(route)
    watched = _restrictions_of(working, lambda: (route, first))
    if working.timetable and options.watch:
        times = working.timetable, "timetable", lambda: Orders(working.load_timetable(route))
        watched += (WatchedFile(*times),)
    conditions = flags.conditions_from(options, None, train)
    conditions = replace(conditions, restrictions=working.load_restrictions(route, first))
    start_m = options.start or (0.0 if route.lat_deg is None else None)
    trip = Trip(route, train, first, conditions, start_m)
    stock, out_of_date = stock_from(options), working.lacks_restrictions
    return Assignment(trip, watched, None, stock, working.number, out_of_date)


def from_sfera(
    options: Options,
    train: Train,
    logbook: Logbook | None,
    stack: ExitStack,
    waiting: Callable[[str], None],
    working: Working | None,
) -> Assignment:
    """The link lasts as long as the stack. `waiting` is told its health until the journey comes."""
    from das.dispatch.sfera import keeping
    from das.dispatch.sfera.ground import GroundLink
    from das.flags.journeys import facts_from
    from das.flags.sfera import broker_from, sender_from
    from das.formats.sfera.journey import with_stops

    broker, sender = broker_from(options), sender_from(options)
    facts = facts_from(options, flags.hints_from(options), train)
    path = logbook.journey_path if logbook else None
    kept = keeping.kept(path, facts) if path and not options.fresh else None
    if kept and not options.start_date:
        began = keeping.still_running(kept, sender, time.time())
        sender = replace(sender, start_date=began or sender.start_date)
    kept = kept if kept and sender.is_meant_by(kept.profile) else None
    ground = stack.enter_context(GroundLink(broker, sender, facts, path))
    journey = ground.first_journey(kept, lambda: waiting(ground.health))
    route, watched = with_stops(journey), tuple[WatchedFile, ...]()
    if working:
        watched = _restrictions_of(working, lambda: (ground.began.route, ground.began.timetable))
    own = flags.conditions_from(options, route, train, journey.timetable)
    ground.own_restrictions = own.restrictions
    trip = _trip(flags.changed(options, journey=journey), route, train)
    number, out_of_date = (working.number, working.lacks_restrictions) if working else ("", False)
    return Assignment(trip, watched, ground, stock_from(options), number, out_of_date)


def with_working(options: Options, working: Working) -> Options:
    """The flags that a working stands for, but for its route and its times."""
    if working.train_number and not (options.sfera and options.company):
        raise InputError(f"working {working.number} is by SFERA, and needs --sfera and --company")
    if zone := working.hints.timezone:
        options = flags.changed(options, timezone=zone, utc_offset=None)
    return flags.changed(
        options,
        train=working.train,
        train_number=working.train_number,
        geometry=working.route,
        restrictions=working.restrictions,
    )


def stock_from(options: Options) -> Stock:
    loaded = empty = flags.train_from(flags.changed(options, wagons=None, load=None))
    with suppress(InputError):  # its file may give no load
        empty = flags.train_from(flags.changed(options, wagons=None, load=0.0))
    return Stock(loaded, empty)


def _restrictions_of(
    working: Working, line: Callable[[], tuple[Route, Timetable]]
) -> tuple[WatchedFile, ...]:
    """They are always watched, so that the office's latest arrive at once."""

    def load() -> Orders:
        if working.lacks_restrictions:
            raise InputError(OUT_OF_DATE)
        route, timetable = line()
        return Orders(None, working.load_restrictions(route, timetable), counted_from=timetable)

    path = working.restrictions
    return (WatchedFile(path, "restrictions", load),) if path else ()


def _watched(options: Options, route: Route) -> tuple[WatchedFile, ...]:
    first = flags.timetable_from(options, route)

    def restrictions() -> Orders:
        conditions = flags.conditions_from(options, route, timetable=first)
        return Orders(None, conditions.restrictions, counted_from=first)

    loaders = {
        "timetable": lambda: Orders(flags.timetable_from(options, route)),
        "restrictions": restrictions,
    }
    paths = {kind: Path(name) for kind in loaders if (name := getattr(options, kind))}
    files = tuple(
        WatchedFile(path, kind, loaders[kind]) for kind, path in paths.items() if path.is_file()
    )
    if not files:
        raise InputError("--watch needs a file that exists as --timetable or --restrictions")
    return files


def _trip(options: Options, route: Route, train: Train) -> Trip:
    journey = flags.journey_from(options)
    if not (options.time or options.timetable or journey):
        raise InputError("run needs --time or --timetable, on the command line or from --config")
    timetable = flags.timetable_from(options, route)
    end_m = timetable.points[-1].position_m
    if options.start is None and route.lat_deg is None:
        borrow = "name a route that has them with --geometry, or " * bool(journey)
        raise InputError(
            f"{options.route or route.name}: no coordinates, so {borrow}say where the head of "
            "the train stands, as in --start 0"
        )
    if options.start is not None and options.start >= end_m:
        raise InputError(f"--start {options.start:g} m is not short of the last stop, {end_m:g} m")
    conditions = flags.conditions_from(options, route, train, timetable)
    return Trip(route, train, timetable, conditions, options.start)
