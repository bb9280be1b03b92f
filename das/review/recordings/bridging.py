"""The run of a train between two rows that lie far apart."""

import numpy as np

from das.model.forces import grade_force_n, resistance_n
from das.model.trip import Trip
from das.model.units import Floats
from das.review.recordings.traces import STEP_S
from das.sensing.reach import FIX_ERROR_M

SPARE = 1.1  # a train may be this much stronger than its file
FAR_MPS = 1e4  # beyond any speed, either way


def bridged(straight_mps: Floats, from_m: float, to_m: float, trip: Trip) -> Floats:
    """The line between two speeds, bowed until it covers the distance between their places.

    Where that asks more of the train than it has, the places must be out, and the line stays.
    """
    if (run_m := to_m - from_m) < FIX_ERROR_M:  # it stood
        return _bowed(straight_mps, max(run_m, 0.0))
    if abs(straight_mps.sum() * STEP_S - run_m) < FIX_ERROR_M:
        return straight_mps
    top_mps = max(min(trip.train.max_speed_mps, trip.route.limit_mps.max()), straight_mps.max())
    bowed_mps = _bowed(straight_mps, run_m).clip(max=top_mps)
    strains = [_strain(each, from_m, to_m, trip) for each in (bowed_mps, straight_mps)]
    return bowed_mps if strains[0] <= SPARE * max(strains[1], 1.0) else straight_mps


def _bowed(straight_mps: Floats, run_m: float) -> Floats:
    """By a parabola, and never below rest."""
    from scipy.optimize import brentq  # slow to load, and few trips have a gap

    share = np.linspace(0, 1, len(straight_mps) + 1)[:-1]

    def bowed(by_mps: float) -> Floats:
        return (straight_mps + by_mps * 4 * share * (1 - share)).clip(0)

    def excess_m(by_mps: float) -> float:
        return float(bowed(by_mps).sum() * STEP_S - run_m)

    if not excess_m(-FAR_MPS) < 0 < excess_m(FAR_MPS):
        return bowed(-FAR_MPS)
    return bowed(brentq(excess_m, -FAR_MPS, FAR_MPS))


def _strain(speed_mps: Floats, from_m: float, to_m: float, trip: Trip) -> float:
    """The greatest share of its traction, or of both its brakes, that a run asks of the train."""
    train, mean_mps = trip.train, (speed_mps[1:] + speed_mps[:-1]) / 2
    at_m = np.minimum(from_m + np.cumsum(speed_mps) * STEP_S, to_m)
    at_m += np.arange(len(at_m)) * 1e-3  # a train that stands has a grade too
    force_n = train.inertia_kg * np.diff(speed_mps) / STEP_S + grade_force_n(
        trip.route, train, at_m
    )
    force_n += resistance_n(train, mean_mps, trip.conditions.head_wind_mps)
    braking_n = train.dynamic_brake_n(mean_mps) + train.air_brake_n
    full_n = np.where(force_n > 0, train.traction_n(mean_mps), braking_n)
    return float((np.abs(force_n) / np.maximum(full_n, 1.0) * (mean_mps > 0)).max(initial=0.0))
