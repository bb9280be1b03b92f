"""What the driver can tell the advisor, and what it must remember across a restart."""

from dataclasses import dataclass, replace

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
class StopAtSignal:
    position_m: float | None  # None: the signal has cleared


Entry = AddRestriction | LiftRestriction | SetWetRail | SetArrival | StopAtSignal


@dataclass(frozen=True)
class Checkpoint:
    """With the trip and the driver's entries, enough to take a trip up again."""

    clock_s: float  # UTC time of day
    elapsed_s: float
    position_m: float
    served: int  # timing points left behind
    drawn_kwh: float
    regen_kwh: float


def applied(entry: AddRestriction | LiftRestriction | SetWetRail, to: Conditions) -> Conditions:
    if isinstance(entry, SetWetRail):
        return replace(to, wet_rail=entry.wet)
    others = tuple(each for each in to.restrictions if each != entry.restriction)
    added = (entry.restriction,) if isinstance(entry, AddRestriction) else ()
    return replace(to, restrictions=others + added)
