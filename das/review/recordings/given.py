"""What the user says of a recorded trip. It overrules what a black box holds."""

from dataclasses import dataclass, replace

from das.formats.hints import NO_HINTS, Hints
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.trip import Conditions, Trip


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

    def over(self, known: Trip) -> tuple[Trip, tuple[str, ...]]:
        """The trip as it is given, and remarks on what had to be assumed."""
        route = self.route or known.route
        timetable = self.timetable or _for_route(known, route)
        trip = Trip(
            route,
            self.train or known.train,
            timetable.arriving(self.time_s) if self.time_s else timetable,
            self.conditions or known.conditions,
            known.start_m if self.start_m is None else self.start_m,
        )
        return trip, ()


def _for_route(known: Trip, route: Route) -> Timetable:
    """A trip that had only a running time takes its stops from the route, as in the cab."""
    timetable, last = known.timetable, known.timetable.points[-1]
    if timetable.points == Timetable.for_route(known.route, last.latest_s).points:
        return replace(timetable, points=Timetable.for_route(route, last.latest_s).points)
    return Timetable.for_route(route) if last.position_m > route.length_m else timetable
