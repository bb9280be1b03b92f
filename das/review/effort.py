"""What the motors and the air brake did: from the levers where recorded, else from the motion."""

from dataclasses import dataclass

import numpy as np

from das.model.energy import idle_w, notch_for, notch_force_n, supply_j
from das.model.forces import adhesion_n
from das.model.limits import train_limits
from das.model.train import AirBrake, Train
from das.model.trip import Trip
from das.model.units import KWH, Floats
from das.planner.result import Profile
from das.review.motion import GAP_S, STEP_S, Move
from das.review.traces import Trace

# A force within this many deviations of zero is coasting. Left in, noise would count as traction
# one moment and as braking the next, and the two do not cancel at the supply.
COASTING_SIGMAS = 2.5
# Braking must pass the dynamic brake's curve by this share to prove that air was used: a train
# that is lighter than its file seems to brake harder than it does.
AIR_PROOF = 0.12


@dataclass(frozen=True, eq=False)
class Driven:
    """A recorded trip in the form of a plan."""

    profile: Profile
    running_s: Floats  # time and energy so far at each row, with standing left out
    running_kwh: Floats
    drawn_kwh: float
    regen_kwh: float
    inferred_share: float  # of the running time, for which no notch was recorded

    @property
    def length_m(self) -> float:
        return float(np.ptp(self.profile.distance_m))

    @property
    def standing_s(self) -> float:
        return float(np.ptp(self.profile.time_s) - self.running_s[-1])

    @property
    def standing_kwh(self) -> float:
        return float(self.profile.energy_kwh[-1] - self.running_kwh[-1])


def driven(trace: Trace, moves: list[Move], trip: Trip) -> Driven:
    """Join the moves. At a stop the time is that of arrival, as in a plan."""
    train = trip.train
    time_s = _joined([move.time_s for move in moves])
    speed_mps = _joined([move.speed_mps for move in moves])
    at_m = _joined([move.position_m for move in moves])
    efforts = [_effort(trace, move, trip) for move in moves]
    motor_n, air_n, lever = (np.concatenate(column) for column in zip(*efforts, strict=True))

    mean_mps = (speed_mps[1:] + speed_mps[:-1]) / 2
    drawn_j, regen_j = supply_j(train, motor_n, mean_mps, np.full_like(motor_n, STEP_S))
    running_s = np.arange(len(at_m)) * STEP_S
    running_kwh = np.append(0.0, np.cumsum(drawn_j - regen_j)) / KWH
    standing_kwh = idle_w(train) * (time_s - time_s[0] - running_s) / KWH
    notch = np.where(np.isnan(lever), notch_for(train, motor_n, mean_mps), lever)
    profile = Profile(
        distance_m=at_m,
        time_s=time_s,
        speed_mps=speed_mps,
        limit_mps=train_limits(trip.route, train, trip.conditions).along(at_m),
        notch=np.append(notch, 0.0),
        air_brake=np.append(air_n / max(train.air_brake_n, 1.0), 0.0).clip(0, 1),
        motor_force_n=np.append(motor_n, 0.0),
        air_force_n=np.append(air_n, 0.0),
        energy_kwh=running_kwh + standing_kwh,
    )
    drawn_kwh, regen_kwh = float(drawn_j.sum() / KWH + standing_kwh[-1]), float(regen_j.sum() / KWH)
    inferred_share = float(np.isnan(lever).mean())
    return Driven(profile, running_s, running_kwh, drawn_kwh, regen_kwh, inferred_share)


def held(at_s: Floats, values: Floats, time_s: Floats) -> Floats:
    """The latest sample at each time; NaN before the first, and once it is stale."""
    latest = at_s.searchsorted(time_s, "right") - 1
    return np.where((latest >= 0) & (time_s - at_s[latest] <= GAP_S), values[latest], np.nan)


def _joined(parts: list[Floats]) -> Floats:
    return np.concatenate([parts[0], *(part[1:] for part in parts[1:])])


def _effort(trace: Trace, move: Move, trip: Trip) -> tuple[Floats, Floats, Floats]:
    """The motors' force, the air brake's, and the recorded notch, between a move's rows."""
    train, middle_s = trip.train, move.time_s[:-1] + STEP_S / 2
    speed_mps = (move.speed_mps[1:] + move.speed_mps[:-1]) / 2
    grip_n = adhesion_n(train, trip.conditions.wet_rail)
    dynamic_n = np.minimum(train.dynamic_brake_n(speed_mps), grip_n)
    force_n = np.where(np.abs(move.force_n) < COASTING_SIGMAS * move.noise_n, 0.0, move.force_n)
    notch, handle = (held(trace.time_s, x, middle_s) for x in (trace.notch, trace.air_brake))

    guessed_air_n = _air_needed_n(train, -force_n, dynamic_n)
    known_air_n = np.minimum(handle * train.air_brake_n, np.maximum(-force_n, 0))
    air_n = np.where(np.isnan(handle), guessed_air_n, known_air_n)
    by_lever_n = notch_force_n(train, np.nan_to_num(notch), speed_mps).clip(-grip_n, grip_n)
    motor_n = np.where(np.isnan(notch), np.maximum(force_n + air_n, -dynamic_n), by_lever_n)

    unexplained_n = np.maximum(motor_n - force_n, 0.0)
    evident = unexplained_n > train.air_brake.minimum * train.air_brake_n / 2
    applied = np.where(np.isnan(handle), evident | (air_n > 0), handle > 0)
    return motor_n, np.where(applied, unexplained_n, 0.0), notch


def _air_needed_n(train: Train, braking_n: Floats, dynamic_n: Floats) -> Floats:
    """The least air that explains the braking, with the dynamic brake used first."""
    beyond_n = np.maximum(braking_n - dynamic_n, 0.0)
    if train.air_brake.graduated:
        return beyond_n
    proven = beyond_n > AIR_PROOF * dynamic_n
    return _never_eased_n(train.air_brake, train.air_brake_n, braking_n, beyond_n * proven)


def _never_eased_n(brake: AirBrake, full_n: float, braking_n: Floats, proven_n: Floats) -> Floats:
    """A pneumatic brake goes on at its minimum or more, and stays while the braking allows."""
    air_n, level_n = np.zeros_like(braking_n), 0.0
    for row, (total_n, needed_n) in enumerate(zip(braking_n, proven_n, strict=True)):
        if total_n < (1 - AIR_PROOF) * level_n:
            level_n = 0.0
        if needed_n:
            level_n = max(level_n, needed_n, brake.minimum * full_n)
        air_n[row] = min(level_n, max(total_n, 0.0))
    return air_n
