"""A recorded trip in the form of a plan, with the energy that it took."""

from dataclasses import dataclass, fields, replace

import numpy as np

from das.model.energy import idle_w, notch_for, supply_j
from das.model.limits import train_limits
from das.model.supply import line_supply
from das.model.trip import Trip
from das.model.units import KWH, Floats
from das.planner.result import Profile
from das.review.recordings.entered import AsRun
from das.review.recordings.forces import forces, weight_ratio
from das.review.recordings.motion import Move, made_by
from das.review.recordings.traces import STEP_S, Trace, held


@dataclass(frozen=True, eq=False)
class Driven:
    profile: Profile
    running_s: Floats  # time and energy so far at each row, with standing left out
    running_kwh: Floats
    returned_kwh: Floats  # regenerated so far
    inferred_share: float  # of the running time, for which no notch was recorded
    weight_ratio: float  # over the file's, by how the train answered its levers
    blur_s: float  # by which speed was smoothed, where it had to come from positions

    @property
    def regen_kwh(self) -> float:
        return float(self.returned_kwh[-1])

    @property
    def drawn_kwh(self) -> float:
        return float(self.profile.energy_kwh[-1]) + self.regen_kwh

    @property
    def length_m(self) -> float:
        return float(np.ptp(self.profile.distance_m))

    @property
    def standing_s(self) -> float:
        return float(np.ptp(self.profile.time_s) - self.running_s[-1])

    @property
    def standing_kwh(self) -> float:
        return float(self.profile.energy_kwh[-1] - self.running_kwh[-1])

    def part(self, first: int, last: int) -> "Driven":
        """These rows, with energy and running time counted from the first."""
        rows = slice(first, last + 1)
        run = Profile(*(getattr(self.profile, field.name)[rows] for field in fields(Profile)))
        return replace(
            self,
            profile=replace(run, energy_kwh=run.energy_kwh - run.energy_kwh[0]),
            running_s=self.running_s[rows] - self.running_s[first],
            running_kwh=self.running_kwh[rows] - self.running_kwh[first],
            returned_kwh=self.returned_kwh[rows] - self.returned_kwh[first],
        )


def driven(trace: Trace, moves: list[Move], day: AsRun) -> Driven:
    """Join the moves. At a stop the time is that of arrival, as in a plan."""
    train = day.trip.train
    time_s = _joined([move.time_s for move in moves])
    speed_mps = _joined([move.speed_mps for move in moves])
    at_m = _joined([move.position_m for move in moves])
    from_s = np.concatenate([move.time_s[:-1] for move in moves])

    work, changes_s = np.zeros((7, len(from_s))), np.array([at_s for at_s, _ in day.working])
    for spell, made_up in enumerate(day.trains):
        rows, own = (
            changes_s.searchsorted(t, "right") - 1 == spell for t in (from_s, trace.time_s)
        )
        if rows.any():
            levers = replace(trace, notch=np.where(own, trace.notch, np.nan))
            its_moves = [made_by(made_up, move, day.trip) for move in moves]
            work[:, rows] = _work(levers, its_moves, day.spell(spell))[:, rows]
    motor_n, air_n, drawn_j, regen_j, needed_notch, weight, limit_mps = work

    lever = held(trace.time_s, trace.notch, from_s)
    running_s = np.arange(len(at_m), dtype=np.float64) * STEP_S
    running_kwh = np.append(0.0, np.cumsum(drawn_j - regen_j)) / KWH
    standing_kwh = idle_w(train) * (time_s - time_s[0] - running_s) / KWH
    profile = Profile(
        distance_m=at_m,
        time_s=time_s,
        speed_mps=speed_mps,
        limit_mps=np.append(limit_mps, limit_mps[-1]),
        notch=np.append(np.where(np.isnan(lever), needed_notch, lever), 0.0),
        air_brake=np.append(air_n / max(train.air_brake_n, 1.0), 0.0).clip(0, 1),
        motor_force_n=np.append(motor_n, 0.0),
        air_force_n=np.append(air_n, 0.0),
        energy_kwh=running_kwh + standing_kwh,
    )
    returned_kwh = np.append(0.0, np.cumsum(regen_j)) / KWH
    doubts = float(np.isnan(lever).mean()), float(np.median(weight)), moves[0].blur_s
    return Driven(profile, running_s, running_kwh, returned_kwh, *doubts)


def _work(trace: Trace, moves: list[Move], trip: Trip) -> Floats:
    """By step: both forces, both energies, the notch needed, the weight and the limit."""
    train, weight = trip.train, weight_ratio(trace, moves, trip)
    motor_n, air_n = np.hstack([forces(trace, move, trip, weight) for move in moves])
    mean_mps = np.concatenate([move.mean_mps for move in moves])
    middle_m = np.concatenate([move.middle_m for move in moves])
    regen_w, each = line_supply(trip.route, train).along(middle_m).regen_w, np.ones_like(motor_n)
    energy_j = supply_j(train, motor_n, mean_mps, each * STEP_S, regen_w)
    from_m = np.concatenate([move.position_m[:-1] for move in moves])
    limit_mps = train_limits(trip.route, train, trip.conditions).along(from_m)
    notch = notch_for(train, motor_n, mean_mps)
    return np.array([motor_n, air_n, *energy_j, notch, each * weight, limit_mps])


def _joined(parts: list[Floats]) -> Floats:
    return np.concatenate([parts[0], *(part[1:] for part in parts[1:])])
