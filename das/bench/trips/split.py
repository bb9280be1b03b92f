"""Where a day's gap goes: the same day is run six times, with one more cause in each run.

The first three runs are drivable plans that are told the day's truth, and the rest are driven in
closed loop. A cause's share is what its run adds to the gap of the run before, so the shares add up
to the day's gap. One can be negative, since any change sends the search down another path.
"""

import statistics
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from das.bench.scale import scale_kwh
from das.bench.table import print_table
from das.bench.trips.driving import drive
from das.bench.trips.saving import optimum, true_trip
from das.bench.trips.staging import Staged
from das.errors import NoPlanError
from das.model.train import AirBrake, Train
from das.model.trip import Trip
from das.planner.planning import plan
from firmware_sim.day import SPREADS
from firmware_sim.train.journey import Outcome

CAUSES = ("search", "whole notches", "least air", "margins", "unlearnt", "lag")
FINER = 4  # notches in the place of each, on the train for which they are no cause


class Split(NamedTuple):
    seed: int
    title: str
    percents: tuple[float, ...]  # by cause; empty if a run could not be made or judged


def measure(staged: Staged) -> Split:
    try:
        return Split(staged.seed, staged.title, tuple(np.diff(_gaps_percent(staged), prepend=0)))
    except NoPlanError as error:
        return Split(staged.seed, f"{staged.title}: {error}", ())


def _gaps_percent(staged: Staged) -> list[float]:
    """Each run is held to the optimum for its own time and stop, on the scale of the last."""
    truth = true_trip(staged)
    prompt = replace(staged.settings, reaction_s=None, slowest_s=None)
    as_told = replace(prompt, **dict.fromkeys(SPREADS, 1.0), survey_error_m=0.0)  # type: ignore[arg-type]
    days = replace(staged, trip=truth, settings=as_told), replace(staged, settings=prompt), staged
    driven = list(map(_driven, days))
    _, time_s, end_m = driven[-1]
    supple = _with_ideal_air(truth.train)
    trains = _with_fine_notches(supple), supple, truth.train
    runs = [*(_planned(replace(truth, train=train), time_s, end_m) for train in trains), *driven]
    optima = [optimum(truth, time_s, end_m) for _, time_s, end_m in runs]
    whole_kwh = scale_kwh(optima[-1], truth.train)
    pairs = zip(runs, optima, strict=True)
    return [100 * (energy_kwh - best.energy_kwh) / whole_kwh for (energy_kwh, *_), best in pairs]


def _driven(staged: Staged) -> tuple[float, float, float]:
    """The energy, the time and the place of the stop."""
    ran = drive(staged).summary
    if ran.outcome is not Outcome.ARRIVED:
        raise NoPlanError("a run did not arrive")
    return ran.energy_kwh, ran.time_s, ran.position_m


def _planned(trip: Trip, time_s: float, end_m: float) -> tuple[float, float, float]:
    """In this time if it can be done, and otherwise flat out."""
    end_m = min(end_m, trip.route.length_m)
    planned = partial(plan, trip.route, trip.train, conditions=trip.conditions, end_m=end_m)
    try:
        run = planned(time_s=time_s)
    except NoPlanError:
        run = planned()
    return run.energy_kwh, run.time_s, float(run.profile.distance_m[-1])


def _with_ideal_air(train: Train) -> Train:
    """As slow to act, but it can be applied lightly, eased, and applied again at once."""
    slow = train.air_brake
    return replace(train, air_brake=AirBrake(True, 0.0, slow.delay_s, slow.apply_s, slow.release_s))


def _with_fine_notches(train: Train) -> Train:
    """The lever takes as long from end to end, and burn is linear between the true notches."""

    def finer(values: Sequence[float]) -> tuple[float, ...]:
        places = np.arange((len(values) - 1) * FINER + 1) / FINER
        return tuple(np.interp(places, range(len(values)), values).tolist()) if values else ()

    return replace(
        train,
        power_notches=finer((0.0, *train.power_notches))[1:],
        brake_notches=finer((0.0, *train.brake_notches))[1:],
        supply=replace(train.supply, fuel_l_per_s=finer(train.supply.fuel_l_per_s)),
        handling=replace(train.handling, notch_step_s=train.handling.notch_step_s / FINER),
    )


def report(days: Sequence[Split]) -> dict[str, bool]:
    def figures(percents: Sequence[float]) -> list[str]:
        return [f"{each:z.1f}" for each in (*percents, sum(percents))] if percents else ["-"] * 7

    rows = [(str(day.seed), *figures(day.percents), day.title) for day in days]
    if len(whole := [day.percents for day in days if day.percents]) > 1:
        means = [statistics.mean(cause) for cause in zip(*whole, strict=True)]
        rows.append(("mean", *figures(means), ""))
    print_table(
        "The gap to the optimum by cause, in per cent", ("seed", *CAUSES, "gap", "day"), rows
    )
    return {}
