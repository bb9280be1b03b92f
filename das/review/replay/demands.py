"""What two runs of advice over one trip ask for, in energy and in work for the driver."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from das.advice.advice import Advice
from das.errors import DasError, NoPlanError
from das.model.energy import notch_force_n, supply_j
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Trip
from das.model.units import KWH, Floats
from das.planner.planning import plan
from das.review.recordings.traces import GAP_S


@dataclass(frozen=True)
class Demands:
    energy_kwh: float
    changes: int


def demands(
    time_s: Floats, sides: Sequence[tuple[Trip, Sequence[Advice]]], refiled: bool
) -> list[Demands]:
    """The recorded train answers no other advice, so advice to catch up would be charged for
    again and again. Where the files differ, the energy is therefore that of a plan on each."""
    energies_kwh = [_advised_kwh(time_s, *side) for side in sides]
    if refiled:
        with suppress(DasError):
            energies_kwh = [_planned_kwh(trip) for trip, _ in sides]
    return [Demands(kwh, _changes(side[1])) for kwh, side in zip(energies_kwh, sides, strict=True)]


def levers_of(advice: Advice) -> Hashable:
    return advice.notch, advice.air_brake, advice.coast


def _changes(advised: Sequence[Advice]) -> int:
    given = (levers_of(advice) for advice in advised if advice.air_brake is not None)
    return sum(one != other for one, other in pairwise(given))


def _advised_kwh(time_s: Floats, trip: Trip, advised: Sequence[Advice]) -> float:
    """Of the advised notches, at the speeds that the train really had."""
    notch, speed_mps = np.array([(a.notch or 0, a.speed_mps or 0.0) for a in advised], float).T
    force_n = notch_force_n(trip.train, notch, speed_mps)
    lasts_s = np.diff(time_s, append=time_s[-1]).clip(max=GAP_S)
    drawn_j, regen_j = supply_j(trip.train, force_n, speed_mps, lasts_s)
    return float((drawn_j - regen_j).sum() / KWH)


def _planned_kwh(trip: Trip) -> float:
    """A train that cannot be on time runs as fast as it can, as in the cab."""

    def energy_kwh(timetable: Timetable) -> float:
        day, start_m = trip.conditions, trip.start_m or 0.0
        return plan(
            trip.route,
            trip.train,
            timetable=timetable,
            conditions=day,
            start_m=start_m,
            continuous=True,
        ).energy_kwh

    try:
        return energy_kwh(trip.timetable)
    except NoPlanError:
        untimed = (TimingPoint(p.position_m, stop=p.stop) for p in trip.timetable.points)
        return energy_kwh(Timetable(tuple(untimed)))
