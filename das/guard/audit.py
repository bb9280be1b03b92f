"""The guard's check of a finished plan, from its rows alone."""

from typing import NamedTuple

import numpy as np

from das.guard.rules import broken_rule
from das.model.limits import Limits
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.units import KMH, Floats

# What rounding may leave in a plan's rows.
ROUNDING_MPS, ROUNDING_M, ROUNDING_S = 1e-3, 2e-3, 0.02


class Breach(NamedTuple):
    position_m: float
    cause: str


class Rows(NamedTuple):
    """Acceleration is constant between rows, and levers hold from their row to the next."""

    position_m: Floats
    time_s: Floats  # at a stop, that of arrival
    speed_mps: Floats
    notch: Floats
    air_brake: Floats


def limit_breach(rows: Rows, limits: Limits) -> Breach | None:
    """The first place over a limit. Speed is monotonic between rows, so it is greatest at a row or
    at a change of limit."""
    at_m = rows.position_m
    edges_m = limits.from_m[(limits.from_m > at_m[0]) & (limits.from_m < at_m[-1])]
    sides_m = np.concatenate((edges_m - ROUNDING_M, edges_m + ROUNDING_M))
    places_m = np.concatenate((at_m[1:] - ROUNDING_M, sides_m))
    speed_mps = np.sqrt(np.interp(places_m, at_m, rows.speed_mps**2))
    limit_mps = limits.along(places_m)
    over = np.flatnonzero(speed_mps > limit_mps + ROUNDING_MPS)
    if len(over) == 0:
        return None
    first = over[places_m[over].argmin()]
    cause = f"the train cannot be held to the limit of {limit_mps[first] / KMH:.0f} km/h"
    return Breach(float(places_m[first]), cause)


def handling_breach(rows: Rows, train: Train, timetable: Timetable) -> Breach | None:
    """The first broken rule of the levers, stop that is not made, or signal passed at danger."""
    breaches = _air(rows, train), _notches(rows, train), _points(rows, timetable)
    return min(filter(None, breaches), default=None)


def _air(rows: Rows, train: Train) -> Breach | None:
    air, released_s = rows.air_brake, -np.inf
    for row in np.flatnonzero(np.diff(air[:-1])) + 1:
        recharged = rows.time_s[row] >= released_s + train.air_brake.recharge_s - ROUNDING_S
        speed_mps = float(rows.speed_mps[row])
        if rule := broken_rule(train.air_brake, air[row - 1], air[row], recharged, speed_mps):
            return Breach(float(rows.position_m[row]), rule)
        if air[row] == 0:  # at a stand, no sooner than the train arrived
            released_s = rows.time_s[row]
    return None


def _notches(rows: Rows, train: Train) -> Breach | None:
    working = np.flatnonzero(rows.notch[:-1])
    for last in np.flatnonzero(np.diff(np.sign(rows.notch[working]))):
        idle, taken = working[last] + 1, working[last + 1]
        taken += rows.speed_mps[taken] == 0  # the pause may have been spent at a stand
        if rows.time_s[taken] - rows.time_s[idle] < train.handling.idle_pause_s - 2 * ROUNDING_S:
            return Breach(float(rows.position_m[idle]), "no pause between power and dynamic brake")
    return None


def _points(rows: Rows, timetable: Timetable) -> Breach | None:
    for point in timetable.points:
        speed_mps = np.interp(point.position_m, rows.position_m, rows.speed_mps)
        if point.stop and speed_mps > ROUNDING_MPS:
            return Breach(point.position_m, "the brakes cannot stop the train")
        beyond = rows.position_m[:-1].searchsorted(point.position_m + ROUNDING_M)
        if point.signal and rows.time_s[beyond] < point.earliest_s:
            return Breach(point.position_m, "the train cannot keep short of the signal")
    return None
