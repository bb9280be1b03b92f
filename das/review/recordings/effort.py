"""A recorded trip in the form of a plan, with the energy that it took."""

from dataclasses import dataclass

import numpy as np

from das.model.energy import idle_w, notch_for, supply_j
from das.model.limits import train_limits
from das.model.trip import Trip
from das.model.units import KWH, Floats
from das.planner.result import Profile
from das.review.recordings.forces import forces, weight_ratio
from das.review.recordings.motion import Move
from das.review.recordings.speeds import STEP_S
from das.review.recordings.traces import Trace, held


@dataclass(frozen=True, eq=False)
class Driven:
    profile: Profile
    running_s: Floats  # time and energy so far at each row, with standing left out
    running_kwh: Floats
    drawn_kwh: float
    regen_kwh: float
    inferred_share: float  # of the running time, for which no notch was recorded
    weight_ratio: float  # over the file's, by how the train answered its levers
    blur_s: float  # by which speed was smoothed, where it had to come from positions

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
    weight = weight_ratio(trace, moves, trip)
    motor_n, air_n = np.hstack([forces(trace, move, trip, weight) for move in moves])
    lever = held(trace.time_s, trace.notch, np.concatenate([move.time_s[:-1] for move in moves]))

    mean_mps = (speed_mps[1:] + speed_mps[:-1]) / 2
    drawn_j, regen_j = supply_j(train, motor_n, mean_mps, np.full_like(motor_n, STEP_S))
    running_s = np.arange(len(at_m), dtype=np.float64) * STEP_S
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
    doubts = inferred_share, weight, moves[0].blur_s
    return Driven(profile, running_s, running_kwh, drawn_kwh, regen_kwh, *doubts)


def _joined(parts: list[Floats]) -> Floats:
    return np.concatenate([parts[0], *(part[1:] for part in parts[1:])])
