"""Every fault in a depot's files, and a plan for each working."""

import logging
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from logging.handlers import BufferingHandler
from typing import TypeVar

from das.errors import DasError, InputError, NoPlanError
from das.formats.depot import FOLDERS, Depot, Working, visible_files
from das.formats.hints import Hints
from das.formats.restrictions import check_restrictions
from das.formats.routes.loading import load_route
from das.formats.trains.loading import load_train
from das.model.trip import Conditions, Trip
from das.model.wording import Phrase, Units
from das.planner.planning import plan

T = TypeVar("T")


@dataclass(frozen=True)
class Planned:
    time_s: float
    spare_s: float  # over the fastest run
    energy_kwh: float
    fuel_l: float | None


@dataclass
class Findings:
    """Of one working, or with no number of the files that none names."""

    number: str = ""
    unreadable: list[str] = field(default_factory=list)  # with these, no cab can run it
    unplanned: list[str] = field(default_factory=list)  # a cab would run it late, or warn
    doubts: list[str] = field(default_factory=list)
    planned: Planned | None = None

    def read(self, load: Callable[[], T]) -> T | None:
        with warnings_into(self.doubts):
            try:
                return load()
            except InputError as error:
                self.unreadable.append(str(error))
        return None


def check_working(working: Working, units: Units) -> Findings:
    """Each file is read that can be, so that one fault hides no other."""
    found = Findings(working.number)
    train = found.read(working.load_train)
    route = found.read(working.load_route) if working.route else None
    if working.train_number and working.restrictions:  # only the trip will know SFERA's line
        found.read(partial(check_restrictions, working.restrictions, working.hints))
    if route is None or working.train_number:
        return found
    if route.lat_deg is None:
        found.doubts.append(f"{working.route}: no coordinates, so the cab reckons from its start")
    timetable = found.read(lambda: working.load_timetable(route))
    restrictions = found.read(lambda: working.load_restrictions(route, timetable))
    if train and timetable and restrictions is not None:
        due_s = timetable.points[-1].latest_s
        met = tuple(each for each in restrictions if each.until_s > 0 and each.from_s < due_s)
        with warnings_into(found.doubts):
            _plan(Trip(route, train, timetable, Conditions(met)), found, units)
    return found


def _plan(trip: Trip, found: Findings, units: Units) -> None:
    route, train, conditions = trip.route, trip.train, trip.conditions
    try:
        booked = plan(route, train, timetable=trip.timetable, conditions=conditions)
        open_end = trip.timetable.arriving(math.inf)
        fastest = plan(route, train, timetable=open_end, conditions=conditions)
    except DasError as error:
        position_m = error.position_m if isinstance(error, NoPlanError) else None
        found.unplanned.append(units.say(Phrase.placed(str(error), route, position_m)))
        return
    due_s = trip.timetable.points[-1].latest_s
    spare_s = max(due_s - fastest.time_s, 0.0) if math.isfinite(due_s) else 0.0
    found.planned = Planned(booked.time_s, spare_s, booked.energy_kwh, booked.fuel_l)
    for passing in booked.passings:
        if missed_s := passing.missed_by_s:
            place = passing.point.name or units.where(route, passing.point.position_m)
            side = "late" if missed_s > 0 else "early"
            found.unplanned.append(f"its plan is {abs(missed_s):.0f} s {side} at {place}")


def check_the_rest(depot: Depot, hints: Hints) -> Findings:
    """The table's own faults, and the files that no working names."""
    found = Findings(unreadable=[fault for _, fault in depot.faults])
    for key, folder in FOLDERS.items():
        named = {getattr(working, key) for working in depot.workings}
        for path in sorted(set(visible_files(depot.folder / folder)) - named):
            if depot.workings and not depot.faults:  # or a faulty row may be what names it
                found.doubts.append(f"{path}: no working names it")
            if key == "route":
                found.read(partial(load_route, path, hints))
            elif key == "train":
                found.read(partial(load_train, path))
    restricted = {working.route for working in depot.workings if working.restrictions}
    for working in depot.workings:
        if working.route in restricted and not (working.restrictions or working.train_number):
            found.doubts.append(f"{working.number} has no restrictions, but others on its route do")
    return found


@contextmanager
def warnings_into(doubts: list[str]) -> Iterator[None]:
    """The readers log what they assume."""
    log, handler = logging.getLogger("das"), BufferingHandler(sys.maxsize)
    handler.setLevel(logging.WARNING)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        doubts += [record.getMessage() for record in handler.buffer]
