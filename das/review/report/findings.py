"""What a reviewer asks of a trip: where energy was lost, and whether rules and advice were kept."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d

from das.formats.series import marked_runs
from das.formats.trains.loading import LONG_TRAIN_M
from das.model.forces import resistance_n
from das.model.supply import line_supply
from das.model.timetable import is_on_time
from das.model.train import Train
from das.model.trip import Trip
from das.model.units import KMH, KWH, Floats
from das.planner.result import Passing, Profile
from das.review.recordings.driven import Driven
from das.review.recordings.forces import least_air_n
from das.review.recordings.gaps import Gap
from das.review.recordings.motion import stop_reach_m
from das.review.recordings.traces import STEP_S, Trace, held
from das.review.report.optimum import Optimum

OVERSPEED_MPS = 1 * KMH  # less could be the error of a fix at the edge of a limit
SAME_SPEED_MPS = 0.1
STRETCHES = 24  # a trip is judged in about this many parts at most
LOSSES_SHOWN = 5
LEAST_LOSS = 0.002  # of the energy drawn; less is within the error of measurement


@dataclass(frozen=True)
class Overspeed:
    start_m: float
    end_m: float
    duration_s: float
    limit_mps: float  # where the excess is greatest
    excess_mps: float
    time_s: float  # at its start


@dataclass(frozen=True)
class Loss:
    start_m: float
    end_m: float
    energy_kwh: float  # over the optimum's, with time gained or lost here at its price
    time_s: float  # over the optimum's
    cause: str


class Reached(Passing):
    """A plan is held to the second. A driver is held to the rule that the HUD shows."""

    @property
    def missed_by_s(self) -> float:
        missed_s = super().missed_by_s
        at_danger = self.point.signal and missed_s < 0
        return 0.0 if is_on_time(missed_s) and not at_danger else missed_s


def overspeeds(driven: Driven, gaps: Sequence[Gap]) -> tuple[Overspeed, ...]:
    """A speed that was only supposed, in a gap, is no overspeed."""
    run, found = driven.profile, []
    excess_mps = run.speed_mps - run.limit_mps
    for gap in gaps:
        excess_mps[(gap.from_s < run.time_s) & (run.time_s < gap.to_s) & gap.guessed] = 0.0
    # Smoothing carries speed across the edge of a limit, so an excess must outlast its reach.
    lasting_mps = minimum_filter1d(excess_mps, 2 * round(2 * driven.blur_s / STEP_S) + 1)
    for first, end in marked_runs(excess_mps > 0):
        peak = first + excess_mps[first:end].argmax()
        if lasting_mps[first:end].max() > OVERSPEED_MPS:
            span = (*run.distance_m[[first, end - 1]], (end - first) * STEP_S)
            worst = run.limit_mps[peak], excess_mps[peak]
            found.append(Overspeed(*map(float, (*span, *worst, run.time_s[first]))))
    return tuple(found)


def passings(run: Profile, trip: Trip, gaps: Sequence[Gap]) -> tuple[Passing, ...]:
    """When each timing point on the stretch was reached. At a stop, that is on coming to rest.

    Those in a gap that is left out have no time that can be told.
    """
    at_m, found = run.distance_m, []
    halts = np.flatnonzero(run.speed_mps[1:] == 0) + 1
    reach_m = stop_reach_m(trip.train)
    for point in trip.timetable.points:
        near = halts[np.abs(at_m[halts] - point.position_m) <= reach_m]
        if point.stop and len(near):
            found.append(Reached(point, float(run.time_s[near[0]])))
        elif at_m[0] + reach_m < point.position_m <= at_m[-1]:
            found.append(Reached(point, float(np.interp(point.position_m, at_m, run.time_s))))
    unseen_s = [(gap.from_s, gap.to_s) for gap in gaps if gap.left_out and gap.inside]
    return tuple(p for p in found if not any(start < p.time_s < end for start, end in unseen_s))


def doubtful_kwh(driven: Driven, trace: Trace, train: Train, could_be_air: Floats) -> float:
    """The regeneration that rests on taking braking to be dynamic, where it may have been air.

    Braking below the least application cannot have been. Nor can that of a multiple unit, whose
    brake blends the two by itself.
    """
    run = driven.profile
    if train.length_m < LONG_TRAIN_M:
        return 0.0
    unseen = np.isnan(held(trace.time_s, trace.notch, run.time_s))
    unseen &= np.isnan(held(trace.time_s, trace.air_brake, run.time_s))
    hard = run.air_force_n - run.motor_force_n >= least_air_n(train)
    return float(np.diff(driven.returned_kwh) @ (unseen & hard & (could_be_air > 0))[:-1])


def losses(driven: Driven, optimum: Optimum) -> list[Loss]:
    """What each stretch cost, over the optimum. Together they make up the whole excess.

    Each starts and ends where both runs have the same speed, and time is charged at the optimum's
    price. So no stretch is blamed for momentum that it hands on, or for time lost in another.
    """
    run, best, price = driven.profile, optimum.plan.profile, optimum.price_kwh_per_s
    edges_m = _meeting_points_m(run, best)

    def excess(driven_so_far: Floats, best_so_far: Floats) -> Floats:
        ours = np.interp(edges_m, run.distance_m, driven_so_far)
        return np.diff(ours - np.interp(edges_m, best.distance_m, best_so_far))

    late_s = excess(driven.running_s, best.time_s)
    lost_kwh = excess(driven.running_kwh, best.energy_kwh) + price * late_s
    wasted, least = _wasted_kwh(run, optimum.trip), _wasted_kwh(best, optimum.trip)
    causes = {cause: excess(wasted[cause], least[cause]) for cause in wasted}
    causes["losing time"] = price * late_s
    return [
        Loss(
            start_m=float(edges_m[part]),
            end_m=float(edges_m[part + 1]),
            energy_kwh=float(lost_kwh[part]),
            time_s=float(late_s[part]),
            cause=max(causes, key=lambda cause: causes[cause][part]),
        )
        for part in range(len(lost_kwh))
    ]


def worst(all_losses: Sequence[Loss], drawn_kwh: float) -> tuple[Loss, ...]:
    ranked = sorted(all_losses, key=lambda loss: -loss.energy_kwh)[:LOSSES_SHOWN]
    return tuple(loss for loss in ranked if loss.energy_kwh > LEAST_LOSS * drawn_kwh)


def _meeting_points_m(run: Profile, best: Profile) -> Floats:
    at_m = run.distance_m
    faster_mps = run.speed_mps - np.sqrt(np.interp(at_m, best.distance_m, best.speed_mps**2))
    crossed = np.append(False, faster_mps[1:] * faster_mps[:-1] <= 0)
    edges_m, least_m = [at_m[0]], (at_m[-1] - at_m[0]) / STRETCHES
    for meeting_m in at_m[crossed | (np.abs(faster_mps) < SAME_SPEED_MPS)]:
        if edges_m[-1] + least_m <= meeting_m <= at_m[-1] - least_m / 2:
            edges_m.append(meeting_m)
    return np.array([*edges_m, at_m[-1]])


def _wasted_kwh(run: Profile, trip: Trip) -> dict[str, Floats]:
    """By cause, what it has cost so far to replace the work that was not recovered."""
    supply, step_m = trip.train.supply, np.diff(run.distance_m)
    mean_mps = (run.speed_mps[1:] + run.speed_mps[:-1]) / 2
    per_j = 1 / supply.traction_efficiency
    regen_w = line_supply(trip.route, trip.train).along(run.distance_m[:-1] + step_m / 2).regen_w
    dynamic_n = (-run.motor_force_n[:-1]).clip(0)
    credited_n = np.minimum(dynamic_n, regen_w / mean_mps)
    costs_n = {
        "air braking": per_j * run.air_force_n[:-1],
        "dynamic braking": per_j * dynamic_n - supply.regen_efficiency * credited_n,
        "fast running": per_j * resistance_n(trip.train, mean_mps, trip.conditions.head_wind_mps),
    }
    return {cause: np.append(0.0, np.cumsum(n * step_m)) / KWH for cause, n in costs_n.items()}
