"""What the driver and dispatch can tell the advisor."""

import math
from dataclasses import dataclass, fields, replace

from das.advice.checkpoint import Checkpoint as Checkpoint  # release 0.1.0 had it here
from das.model.timetable import Timetable, TimingPoint
from das.model.train import Train
from das.model.trip import Conditions, Restriction


@dataclass(frozen=True)
class AddRestriction:
    restriction: Restriction


@dataclass(frozen=True)
class LiftRestriction:
    restriction: Restriction


@dataclass(frozen=True)
class SetWetRail:
    wet: bool


@dataclass(frozen=True)
class SetArrival:
    time_s: float  # from departure, at the last timing point


@dataclass(frozen=True)
class Rebook:
    """A stop or a timed signal is given other times, or is to be passed."""

    booked: TimingPoint
    instead: TimingPoint

    def over(self, timetable: Timetable) -> Timetable:
        """It lapses once dispatch has itself changed that point."""
        points = (self.instead if each == self.booked else each for each in timetable.points)
        return replace(timetable, points=tuple(points))


@dataclass(frozen=True)
class StopAtSignal:
    position_m: float | None  # None: the signal has cleared
    clears_s: float = math.inf  # when it should. That paces the train, and never releases it


@dataclass(frozen=True)
class SetLocomotives:
    working: int | None  # None: all of them
    by_group: tuple[int, ...] = ()  # how many of those are in each group, from the head


@dataclass(frozen=True)
class SetSpeedOnly:
    on: bool


@dataclass(frozen=True, eq=False)
class SetTrain:
    """The train has changed at a stop, or its file was wrong."""

    train: Train

    def __eq__(self, other: object) -> bool:
        """By value, unlike a train, so that a recorded entry equals the one that was made."""
        return isinstance(other, SetTrain) and all(
            getattr(self.train, each.name) == getattr(other.train, each.name)
            for each in fields(Train)
        )

    def __hash__(self) -> int:
        return hash(self.train.vehicles)


@dataclass(frozen=True)
class Update:
    """New data from dispatch. Each part that is given replaces the last one whole.

    Times are seconds from the departure that the trip began with. Restrictions that the driver
    has keyed in are not dispatch's to lift.
    """

    words: str  # what has changed, for the driver
    timetable: Timetable | None = None
    restrictions: tuple[Restriction, ...] | None = None


@dataclass(frozen=True)
class Refusal:
    """An update that was bad, stale or partial. It changes nothing, but the driver is warned."""

    words: str


ConditionEntry = AddRestriction | LiftRestriction | SetWetRail | SetLocomotives
TimingEntry = SetArrival | Rebook | StopAtSignal
Entry = ConditionEntry | TimingEntry | SetSpeedOnly | SetTrain | Update | Refusal


def applied(entry: ConditionEntry, to: Conditions) -> Conditions:
    if isinstance(entry, SetWetRail):
        return replace(to, wet_rail=entry.wet)
    if isinstance(entry, SetLocomotives):
        return replace(to, working_locomotives=entry.working, working_by_group=entry.by_group)
    others = tuple(each for each in to.restrictions if each != entry.restriction)
    added = (entry.restriction,) if isinstance(entry, AddRestriction) else ()
    return replace(to, restrictions=others + added)
