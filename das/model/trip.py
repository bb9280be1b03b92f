"""One journey, and the conditions on its day."""

import math
from dataclasses import dataclass

from das.model.route import Route
from das.model.timetable import Timetable
from das.model.train import Train


@dataclass(frozen=True)
class Restriction:
    """A temporary speed limit. Like any other, it holds until the tail has left it."""

    start_m: float
    end_m: float
    limit_mps: float
    name: str = ""
    from_s: float = -math.inf  # when it is in force, in seconds from departure
    until_s: float = math.inf


@dataclass(frozen=True)
class Conditions:
    restrictions: tuple[Restriction, ...] = ()
    wet_rail: bool = False
    head_wind_mps: float = 0.0  # negative is a tail wind
    cant_deficiency_m: float | None = None  # when given, curves limit the speed as well
    working_locomotives: int | None = None  # None: all of them
    working_by_group: tuple[int, ...] = ()  # from the head; empty if it is not known which

    def working_share(self, train: Train) -> float:
        """Of the train's locomotives."""
        working = self.working_locomotives
        return 1.0 if working is None else min(working / max(train.locomotives, 1), 1.0)


@dataclass(frozen=True)
class Trip:
    """All that the advisor is told before it reads a sensor."""

    route: Route
    train: Train
    timetable: Timetable
    conditions: Conditions = Conditions()
    start_m: float | None = None  # where the head stands; needed on a route without coordinates
