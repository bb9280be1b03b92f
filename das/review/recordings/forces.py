"""What the motors and the air brake did: from the levers where recorded, else from the motion."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from das.model.energy import notch_force_n
from das.model.forces import adhesion_n
from das.model.supply import line_supply
from das.model.train import Train
from das.model.trip import Trip
from das.model.units import KM, Floats
from das.review.recordings.motion import Move
from das.review.recordings.speeds import blurred
from das.review.recordings.traces import STEP_S, Trace, held

# A push that changes the speed by no more than noise and slack can is coasting. Left in, those
# would count as traction one moment and braking the next, which do not cancel at the supply.
NOISE_SIGMAS = 4.0  # from trough to crest
# Slack swings the head against the body by this for each metre of train, in simulated trips.
SWING_MPS_PER_M = 0.15 / KM
SWING_S = 15.0  # smoothing by this much stills that swing
SPLIT_NOTCHES = 0.4  # a steady force this far from the lever's shows that the groups differ
GRADE_DOUBT_MPS2 = 0.005  # half a per mille, which a survey is often out by
WIND_S = 200.0  # longer than a driver takes over a change, and shorter than a wind lasts
ANSWERS = 0.9  # the least correlation of force and lever at which the one tells of the other
ROLLING_MPS = 2.0  # below it, slack and the fading of the dynamic brake hide the mass
LEAST_WORKING_S = 10 * SWING_S
WEAKEST_AIR = 0.7  # of the file's force: the least that a sound air brake gives
WINDY_WEIGHT = 0.2  # as much as a strong wind can seem to add
SAME_WEIGHT = 0.04  # as near as the motion tells, in simulated trips


def least_air_n(train: Train) -> float:
    """Less braking than this cannot be the air's."""
    return WEAKEST_AIR * train.air_brake.minimum * train.air_brake_n


def _by_motion(move: Move, trip: Trip) -> tuple[Floats, Floats]:
    """The motors' force and the air brake's, taking the dynamic brake to be used first."""
    train = trip.train
    grip_n = adhesion_n(train, trip.conditions.wet_rail)
    live = line_supply(trip.route, train).along(move.middle_m).live
    dynamic_n = live * np.minimum(train.dynamic_brake_n(move.mean_mps), grip_n)
    force_n = _proven(move.force_n, move, train)
    air_n = _proven(np.maximum(-force_n - dynamic_n, 0.0), move, train)
    return force_n + air_n, air_n


def _by_levers(trace: Trace, move: Move, trip: Trip) -> Floats:
    """The motors' force if every live group is in the recorded notch; NaN where there is none."""
    grip_n = adhesion_n(trip.train, trip.conditions.wet_rail)
    notch = held(trace.time_s, trace.notch, move.time_s)
    before_n, after_n = (
        notch_force_n(trip.train, n, move.mean_mps) for n in (notch[:-1], notch[1:])
    )
    supply = line_supply(trip.route, trip.train).along(move.middle_m)
    force_n: Floats = supply.live * ((before_n + after_n) / 2).clip(-grip_n, grip_n)
    return force_n.clip(max=supply.traction_w / move.mean_mps)


def weight_ratio(trace: Trace, moves: list[Move], trip: Trip) -> float:
    """How heavy the train is over its file, by how it answers the levers; 1 if they do not show.

    Changes of force tell best. What lasts may be a wind, and counts only if no wind is so strong.
    """
    train, levels_n, changes_n = trip.train, [], []
    for move in moves:
        lever_n = _by_levers(trace, move, trip)
        known = _released(trace, move, train) & np.isfinite(lever_n) & (move.mean_mps > ROLLING_MPS)
        rows = blurred(known.astype(float), SWING_S) > 0.99  # nothing unknown is smoothed in
        forces_n = blurred(np.array((move.force_n, np.nan_to_num(lever_n))), SWING_S)
        shares = blurred(rows.astype(float), WIND_S)[rows]
        levels_n.append(forces_n[:, rows])
        changes_n.append(forces_n[:, rows] - blurred(rows * forces_n, WIND_S)[:, rows] / shares)
    for forces, least in ((changes_n, SAME_WEIGHT), (levels_n, WINDY_WEIGHT)):
        by_motion, by_levers = np.hstack(forces) / train.inertia_kg
        working_s = (np.abs(by_levers) > 2 * GRADE_DOUBT_MPS2).sum() * STEP_S
        both = by_motion @ by_levers
        answers = both > ANSWERS * np.linalg.norm(by_motion) * np.linalg.norm(by_levers)
        if working_s >= LEAST_WORKING_S and answers:
            weight = float(both / (by_motion @ by_motion))
            return weight if abs(weight - 1) > least else 1.0
    return 1.0


def forces(trace: Trace, move: Move, trip: Trip, weight: float) -> tuple[Floats, Floats]:
    """The motors' force and the air brake's, from all that is known."""
    train, lever_n = trip.train, _by_levers(trace, move, trip)
    released, force_n = _released(trace, move, train), move.force_n * weight
    if len(train.groups) > 1:  # the lever is that of the leading group alone
        working = released & (np.abs(lever_n) > 0)
        others_n = blurred(np.where(working, force_n - lever_n, 0.0), SWING_S)
        notch_n = train.traction_n(move.mean_mps) / len(train.power_notches)
        lever_n += others_n * (working & (np.abs(others_n) > SPLIT_NOTCHES * notch_n))

    motor_n, air_n = _by_motion(move, trip)
    handle = held(trace.time_s, trace.air_brake, move.time_s[:-1])
    by_handle_n = np.minimum(handle * train.air_brake_n, np.maximum(-motor_n + air_n, 0.0))
    more_air_n = np.fmax(by_handle_n - air_n, 0.0)
    unexplained_n = np.maximum(np.nan_to_num(lever_n - force_n), 0.0)
    unexplained_n = np.where(np.isnan(handle), _proven(unexplained_n, move, train), unexplained_n)
    inferred = np.isnan(lever_n)
    return (
        np.where(inferred, motor_n + more_air_n, lever_n),
        np.where(inferred, air_n + more_air_n, unexplained_n * ~released),
    )


def _released(trace: Trace, move: Move, train: Train) -> NDArray[np.bool_]:
    """Where the air brake is known to be off, and to have been off for long enough."""
    handle = held(trace.time_s, trace.air_brake, move.time_s[:-1])
    reach = int((train.air_brake.delay_s + train.air_brake.release_s) / STEP_S / 2) + 1
    recent = maximum_filter1d(np.nan_to_num(handle, nan=1.0), 2 * reach + 1, origin=reach)
    return np.asarray(recent == 0)


def _proven(force_n: Floats, move: Move, train: Train) -> Floats:
    """Without each push or pull that noise or slack could have made."""
    doubt_mps = NOISE_SIGMAS * move.noise_mps + SWING_MPS_PER_M * train.length_m
    push = np.append(0, np.cumsum(np.diff(np.sign(force_n)) != 0))
    gain_mps = np.bincount(push, force_n) * STEP_S / train.inertia_kg
    return np.where(np.abs(gain_mps[push]) > doubt_mps, force_n, 0.0)
