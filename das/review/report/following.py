"""How much of the time the driver did as he was advised."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from das.guard.doubt import SLOW_DRIVER_S, STALE_S
from das.model.energy import notch_force_n
from das.model.train import AIR_STEP, Train
from das.model.units import Floats
from das.planner.result import Profile
from das.review.recordings.entered import AdviceGiven
from das.review.recordings.forces import GRADE_DOUBT_MPS2
from das.review.recordings.traces import Trace, held

# Without the levers, the force that the motion shows is out by about this much.
EFFORT_DOUBT = 0.08  # of the motors' force, for the train's mass and its motors
AIR_DOUBT = 0.5  # of the air's, which comes on slowly and differs from train to train


def advised_along(run: Profile, given: AdviceGiven) -> Profile:
    """The run with the advised levers in place of the driver's. NaN is no advice."""
    notch, air = (held(given.time_s, x, run.time_s) for x in (given.notch, given.air_brake))
    return replace(run, notch=notch, air_brake=np.where(np.isnan(notch), np.nan, air))


def followed_share(run: Profile, trace: Trace, given: AdviceGiven, train: Train) -> float | None:
    """Of the running time in which the advice had stood for long enough to be followed.

    While a slow driver could still be moving the levers, nothing counts for him or against him.
    """
    advised = advised_along(run, given)
    notch, air = np.nan_to_num(advised.notch), np.nan_to_num(advised.air_brake)
    lever, handle = (held(trace.time_s, x, run.time_s) for x in (trace.notch, trace.air_brake))
    seen = np.isfinite(lever)
    air_agrees = np.isnan(handle) | ((handle > 0) == (air > 0)) & (abs(handle - air) < AIR_STEP)
    by_levers = (np.round(lever) == notch) & air_agrees
    agrees = np.where(seen, by_levers, _moves_as_advised(run, notch, air, train))
    counted = np.isfinite(advised.notch) & _settled(given, run.time_s, train, seen)
    return float(agrees[counted].mean()) if counted.any() else None


def _moves_as_advised(run: Profile, notch: Floats, air: Floats, train: Train) -> NDArray[np.bool_]:
    less_n, more_n = (notch_force_n(train, notch + by, run.speed_mps) for by in (-0.5, 0.5))
    air_n, force_n = air * train.air_brake_n, run.motor_force_n - run.air_force_n
    doubt_n = EFFORT_DOUBT * np.abs(less_n + more_n) / 2 + AIR_DOUBT * air_n
    doubt_n = np.hypot(doubt_n, GRADE_DOUBT_MPS2 * train.inertia_kg)
    return np.asarray((less_n - doubt_n <= force_n + air_n) & (force_n + air_n <= more_n + doubt_n))


def _settled(
    given: AdviceGiven, time_s: Floats, train: Train, seen: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Where the levers are not `seen`, the air must also have had time to act."""
    rules, brake = train.handling, train.air_brake
    notch, air = np.nan_to_num(given.notch), np.nan_to_num(given.air_brake)
    steps, air_moves = np.abs(np.diff(notch, prepend=0.0)), np.diff(air, prepend=0.0) != 0
    changed = (steps > 0) | air_moves
    moved_s = given.time_s + SLOW_DRIVER_S + STALE_S + steps * rules.notch_step_s
    moved_s += rules.idle_pause_s * ((steps >= np.abs(notch)) & (notch != 0))  # through idle
    felt_s = moved_s + air_moves * (brake.delay_s + max(brake.apply_s, brake.release_s))
    row = (given.time_s.searchsorted(time_s, "right") - 1).clip(0)
    ends_s = [np.maximum.accumulate(np.where(changed, s, -np.inf))[row] for s in (moved_s, felt_s)]
    return np.asarray(time_s >= np.where(seen, *ends_s))
