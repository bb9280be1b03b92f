"""The guard's check of a finished plan, from its rows alone."""

from typing import NamedTuple

import numpy as np

from das.compiled import kernel
from das.guard.verdicts import broken_rule
from das.model.dynamics.train import DYNAMIC, TRACTION, Dynamics, dynamics_of, effort_at, resistance
from das.model.forces import mean_height_m
from das.model.limits import Limits
from das.model.supply import limits_supply, line_supply
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.trip import Trip
from das.model.units import GRAVITY_MPS2, KMH, Floats

# What rounding may leave in a plan's rows.
ROUNDING_MPS, ROUNDING_M, ROUNDING_S = 1e-3, 2e-3, 0.02
ROUNDING_SHARE = 0.02  # of the greatest force, since a plan takes a grade as even over a stage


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
    """The first place over a limit."""
    at_m, limit_mps = _first_over(rows.position_m, rows.speed_mps, limits.from_m, limits.limit_mps)
    if at_m == np.inf:
        return None
    return Breach(at_m, f"the train cannot be held to the limit of {limit_mps / KMH:.0f} km/h")


@kernel
def _first_over(
    position_m: Floats, speed_mps: Floats, from_m: Floats, limit_mps: Floats
) -> tuple[float, float]:
    """Speed is monotonic between rows, so it is greatest at a row or at a change of limit."""
    limit = 0
    for row in range(len(position_m) - 1):
        start_m, end_m = position_m[row], position_m[row + 1]
        slope = (speed_mps[row + 1] ** 2 - speed_mps[row] ** 2) / (end_m - start_m)
        while limit + 1 < len(from_m) and from_m[limit + 1] <= start_m:
            limit += 1
        for each in range(limit, len(from_m)):
            until_m = from_m[each + 1] if each + 1 < len(from_m) else np.inf
            first_m = max(start_m, from_m[each] + ROUNDING_M)
            last_m = min(end_m, until_m - ROUNDING_M)
            if first_m > end_m:
                break
            at_m = last_m if slope > 0.0 else first_m
            over = (
                speed_mps[row] ** 2 + slope * (at_m - start_m)
                > (limit_mps[each] + ROUNDING_MPS) ** 2
            )
            if over and first_m <= last_m:
                return at_m, limit_mps[each]
    return np.inf, 0.0


def force_breach(rows: Rows, trip: Trip, dynamics: Dynamics | None = None) -> Breach | None:
    """The first place where the rows ask more of the motors or the brakes than the train has.

    `dynamics` are the trip's, where they are at hand.
    """
    dynamics = dynamics or dynamics_of(trip.train, trip.conditions)
    route, train, at_m = trip.route, trip.train, rows.position_m
    live = np.ones(len(at_m) - 1)
    if limits_supply(route, train):
        live[:] = line_supply(route, train).along((at_m[1:] + at_m[:-1]) / 2).live
    potential = mean_height_m(route, train, at_m) * (GRAVITY_MPS2 / train.rotary)
    row, pulling = _first_beyond(dynamics, at_m, rows.speed_mps, potential, live)
    if row < 0:
        return None
    lacking = "traction" if pulling else "braking"
    return Breach(float(at_m[row]), f"the run needs more {lacking} than the train has")


@kernel
def _first_beyond(
    train: Dynamics, position_m: Floats, speed_mps: Floats, potential: Floats, live: Floats
) -> tuple[int, bool]:
    """The row, or -1, and whether it is traction that is lacking."""
    beyond, greatest = np.zeros(len(live)), 0.0
    for row in range(len(live)):
        mean_mps = 0.5 * (speed_mps[row] + speed_mps[row + 1])
        gain = (
            (speed_mps[row + 1] - speed_mps[row]) * mean_mps + potential[row + 1] - potential[row]
        )
        needed = gain / (position_m[row + 1] - position_m[row]) + resistance(train, mean_mps)
        pull, hold = effort_at(train, TRACTION, mean_mps)[0], effort_at(train, DYNAMIC, mean_mps)[0]
        greatest = max(greatest, max(pull, hold + train.air))
        pull, hold = min(live[row] * pull, train.adhesion), min(live[row] * hold, train.adhesion)
        beyond[row] = max(needed - pull, 0.0) + min(needed + hold + train.air, 0.0)
    for row in range(len(live)):
        if not abs(beyond[row]) <= ROUNDING_SHARE * greatest:
            return row, bool(beyond[row] > 0.0)
    return -1, False


def handling_breach(rows: Rows, train: Train, timetable: Timetable) -> Breach | None:
    """The first broken rule of the levers, stop that is not made, or signal passed at danger."""
    breaches = _air(rows, train), _notches(rows, train), _points(rows, train, timetable)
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


def _points(rows: Rows, train: Train, timetable: Timetable) -> Breach | None:
    for point in timetable.points:
        short_m = point.position_m - rows.position_m[rows.speed_mps <= ROUNDING_MPS]
        if point.stop and not ((short_m >= 0) & (short_m <= train.handling.stop_window_m)).any():
            return Breach(point.position_m, "the brakes cannot stop the train")
        beyond = rows.position_m[:-1].searchsorted(point.position_m + ROUNDING_M)
        if point.signal and rows.time_s[beyond] < point.earliest_s:
            return Breach(point.position_m, "the train cannot keep short of the signal")
    return None
