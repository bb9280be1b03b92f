"""What the motors and the air brake gave on a recorded trip, by the train's file."""

from typing import NamedTuple

import numpy as np

from das.fit.logs import Log
from das.model.energy import notch_force_n
from das.model.forces import adhesion_n
from das.model.supply import line_supply
from das.model.train import Train
from das.model.units import Floats
from das.review.recordings.traces import STEP_S, held


class Efforts(NamedTuple):
    """At each step. No force is negative, and one that is not known is NaN."""

    traction_n: Floats
    dynamic_n: Floats
    air_n: Floats
    supposed: Floats  # 1 where a lever was not recorded, and is taken to have followed the advice


def efforts(log: Log, time_s: Floats, head_m: Floats, speed_mps: Floats) -> Efforts:
    trace, trip, train = log.trace, log.trip, log.trip.train
    notch, handle = (held(trace.time_s, lever, time_s) for lever in (trace.notch, trace.air_brake))
    supposed = np.isnan(notch + handle) & (log.advice is not None)
    notch[(notch == 0) & log.idle_may_brake] = np.nan
    if advice := log.advice:
        heeded_s = time_s - train.handling.reaction_s
        told_notch, told_air = (
            held(advice.time_s, lever, heeded_s) for lever in (advice.notch, advice.air_brake)
        )
        notch = np.where(np.isnan(notch), _notch_after(told_notch, train), notch)
        handle = np.where(np.isnan(handle), told_air, handle)
    if np.isnan(handle).all():  # a recorder of the notch alone, where only power rules the air out
        handle = np.where(notch > 0, 0.0, np.nan)

    from_s, counts = zip(*log.working, strict=True)
    shares = np.minimum([(count or train.locomotives) / train.locomotives for count in counts], 1)
    working = shares[np.searchsorted(from_s, time_s, "right") - 1]
    supply = line_supply(trip.route, train).along(head_m)
    grip_n = adhesion_n(train, trip.conditions.wet_rail)
    motor_n = working * supply.live * notch_force_n(train, notch, speed_mps).clip(-grip_n, grip_n)
    motor_n = np.minimum(motor_n, supply.traction_w / np.maximum(speed_mps, 1e-3))
    least, most = (_cylinders(np.nan_to_num(handle, nan=unknown), train) for unknown in (0, 1))
    air_n = train.air_brake_n * np.where(most > least, np.nan, least)
    return Efforts(motor_n.clip(0), (-motor_n).clip(0), air_n, supposed.astype(float))


def _notch_after(told: Floats, train: Train) -> Floats:
    """A driver moves a notch at a time, and pauses in idle between power and dynamic brake."""
    handling, notches = train.handling, []
    notch, side, rested_s = 0.0, 0.0, np.inf
    for wanted in told.tolist():
        rested_s += STEP_S
        if wanted * side < 0 and notch * side > 0:
            wanted = 0.0
        if abs(wanted - notch) > 0 and (wanted * side >= 0 or rested_s >= handling.idle_pause_s):
            most = STEP_S / handling.notch_step_s
            notch, rested_s = notch + min(max(wanted - notch, -most), most), 0.0
            side = notch or side
        notches.append(notch)
    return np.where(np.isnan(told), np.nan, notches)


def _cylinders(handle: Floats, train: Train) -> Floats:
    """The share of full service that acts, which follows the handle late and at a set rate."""
    brake, time_s = train.air_brake, np.arange(len(handle)) * STEP_S
    piped = np.interp(time_s - brake.delay_s, time_s, handle)
    rises, falls = STEP_S / brake.apply_s, STEP_S / brake.release_s
    shares, share = [], float(piped[0])
    for wanted in piped.tolist():
        share += min(max(wanted - share, -falls), rises)
        shares.append(share)
    return np.array(shares)
