"""What the user says of a recorded trip. It overrules what a black box holds."""

from dataclasses import dataclass, replace

import numpy as np

from das.advice.consist import Stock
from das.errors import InputError
from das.formats.hints import NO_HINTS, Hints
from das.formats.routes.reshaping import run_backwards
from das.formats.trains.loading import check_changes
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.trip import Conditions, Trip

LEAST_SCALED = 0.75  # further from the filed load, scaling the tare with it is no fair guess


@dataclass(frozen=True)
class TrainChanges:
    """As the flags for today's train give them."""

    wagons: int | None = None
    load: float | None = None
    max_acceleration_mps2: float | None = None
    max_deceleration_mps2: float | None = None

    def made_to(self, train: Train) -> tuple[Train, tuple[str, ...]]:
        check_changes(self.wagons, self.load)
        remarks: tuple[str, ...] = ()
        if self.wagons is not None:
            stock = Stock(train, train)
            if not stock.has_cars:
                raise InputError(f"{train.name} has no wagons to change")
            train = stock.made_up(stock.usual(self.wagons, 0))
        if self.load is not None and any(vehicle.loading for vehicle in train.vehicles):
            train = train.with_load(self.load)
        elif self.load is not None:
            if self.load < LEAST_SCALED:
                raise InputError(f"the box does not hold the tare of {train.name}: give --train")
            train = train.scaled(self.load, self.load)
            remarks = (f"The box holds no load, so the whole train is taken at {self.load:.0%}.",)
        limits = {name: limit for name, limit in vars(self).items() if "mps2" in name and limit}
        return replace(train, **limits), remarks


@dataclass(frozen=True)
class Given:
    route: Route | None = None
    train: Train | None = None
    timetable: Timetable | None = None
    time_s: float | None = None
    conditions: Conditions | None = None
    start_m: float | None = None
    wheel_ratio: float | None = None  # the true diameter over the one that the recorder assumes
    hints: Hints = NO_HINTS
    changes: TrainChanges = TrainChanges()  # to a black box's own train

    def over(self, known: Trip) -> tuple[Trip, tuple[str, ...]]:
        """The trip as it is given, and remarks on what had to be assumed."""
        route = self.route or known.route
        placed = self.timetable or (self.conditions and self.conditions.restrictions)
        if known.route.backwards and not placed and _runs_against(route, known.route):
            route = run_backwards(route)  # one file serves a folder of trips in both directions
        timetable = self.timetable or _for_route(known, route)
        train, remarks = (self.train, ()) if self.train else self.changes.made_to(known.train)
        said = vars(self.conditions or Conditions()).items()
        trip = Trip(
            route,
            train,
            timetable.arriving(self.time_s) if self.time_s else timetable,
            replace(known.conditions, **{k: v for k, v in said if v != getattr(Conditions(), k)}),
            known.start_m if self.start_m is None else self.start_m,
        )
        return trip, remarks


def _runs_against(route: Route, known: Route) -> bool:
    if (
        route.lat_deg is None
        or route.lon_deg is None
        or known.lat_deg is None
        or known.lon_deg is None
    ):
        return not route.backwards
    first, last = np.hypot(known.lat_deg - route.lat_deg[0], known.lon_deg - route.lon_deg[0])[
        [0, -1]
    ]
    return bool(last < first)


def _for_route(known: Trip, route: Route) -> Timetable:
    """A trip that had only a running time takes its stops from the route, as in the cab."""
    timetable, last = known.timetable, known.timetable.points[-1]
    if timetable.points == Timetable.for_route(known.route, last.latest_s).points:
        return replace(timetable, points=Timetable.for_route(route, last.latest_s).points)
    return Timetable.for_route(route) if last.position_m > route.length_m else timetable
