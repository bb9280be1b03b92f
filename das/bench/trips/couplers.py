"""What the coupler limits are worth: the same trips advised with them and without."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from das.advice.advice import Advice
from das.advice.advisor import Advisor
from das.bench.lines import synthetic_line
from das.bench.table import print_table
from das.cab.lines import advice_sentence
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.trip import Trip
from das.model.units import KM, KN
from das.planner.planning import plan
from das.sensing.nmea.receiver import Receiver
from firmware_sim.baseline import tune_steady
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings
from firmware_sim.summary import Summary

TRAINS = ("19e-coal", "19e-coal", "19e-coal-ecp", "19e-coal", "diesel-freight")  # in turn
LOADS = (1.0, 1.0, 1.0, 0.75, 0.5, 0.0)  # shares of the filed load
LENGTH_KM = (20, 35)
STEEPEST_GRADE = (0.003, 0.007)
SLACK = (0.15, 0.35)  # over the fastest run, whose full air brake no driver would use
REACTION_S = (1.0, 5.0)  # the train files say 3
MASS_RATIO = (0.95, 1.05)  # where telemetry lets the advisor learn it
PATIENCE_S = 300.0

Watcher = Callable[[Locomotive, Advice], None]


@dataclass(frozen=True)
class Case:
    seed: int
    title: str
    trip: Trip
    settings: Settings


@dataclass(frozen=True)
class Result:
    case: Case
    advised: Summary
    steady: Summary  # tuned to arrive when the advised train did
    unguarded: Summary | None  # advised by a planner that is not told the coupler limits


def case(seed: int) -> Case:
    random = np.random.default_rng([seed, 4])
    length_m = round(random.uniform(*LENGTH_KM)) * KM
    route = synthetic_line(length_m, seed, steepest_grade=random.uniform(*STEEPEST_GRADE))
    name, load = TRAINS[seed % len(TRAINS)], float(random.choice(LOADS))
    train = load_train(name, load=load)
    time_s = round(plan(route, train, continuous=True).time_s * (1 + random.uniform(*SLACK)))
    telemetry = bool(seed % 2)
    settings = Settings(
        reaction_s=round(random.uniform(*REACTION_S)),
        telemetry=telemetry,
        mass_ratio=random.uniform(*MASS_RATIO) if telemetry else 1.0,
        seed=seed,
        patience_s=PATIENCE_S,
    )
    title = f"{name}, {load:.0%} load, {length_m / KM:.0f} km"
    return Case(seed, title, Trip(route, train, Timetable.for_route(route, time_s)), settings)


def drive(trip: Trip, settings: Settings, watch: Watcher | None = None) -> Summary:
    """Join a locomotive to an advisor by their bytes alone. `watch` sees every epoch."""
    locomotive = Locomotive(trip.route, trip.train, trip.timetable, settings)
    receiver, advisor = Receiver(), Advisor(trip)
    while not locomotive.finished:
        for reading in receiver.feed(locomotive.tick()):
            advice = advisor.step(reading)
            locomotive.receive(advice_sentence(advice))
            if watch:
                watch(locomotive, advice)
    return locomotive.summary()


def run_seed(seed: int, unguarded: bool = False, watch: Watcher | None = None) -> Result:
    """One such trip, the same on every run."""
    chosen = case(seed)
    trip, settings = chosen.trip, chosen.settings
    try:
        advised = drive(trip, settings, watch)
        unlimited = replace(trip.train, max_draft_n=math.inf, max_buff_n=math.inf)
        without = drive(replace(trip, train=unlimited), settings) if unguarded else None
    except Exception as error:
        error.add_note(f"in the trip of seed {seed}")
        raise
    _, steady = tune_steady(trip.route, trip.train, trip.timetable, settings, advised.time_s)
    return Result(chosen, advised, steady, without)


def measure(seed: int) -> Result:
    return run_seed(seed, unguarded=True)


def report(results: Sequence[Result]) -> dict[str, bool]:
    def row(name: str, runs: list[Summary]) -> tuple[object, ...]:
        strains = [_strain(s, r.case.trip.train) for s, r in zip(runs, results, strict=True)]
        return (
            name,
            f"{max(ran.peak_draft_n for ran in runs) / KN:,.0f}",
            f"{max(ran.peak_buff_n for ran in runs) / KN:,.0f}",
            f"{100 * statistics.mean(strains):.0f}",
            sum(strain > 1 for strain in strains),
        )

    rows = (
        row("advised, with the limits", [result.advised for result in results]),
        row("advised, without", [result.unguarded for result in results if result.unguarded]),
        row("steady driver", [result.steady for result in results]),
    )
    header = ("driver", "draft kN", "buff kN", "mean peak, % of limit", "trips over")
    print_table(f"Peak coupler force over {len(results)} trips", header, rows)
    within = all(_strain(result.advised, result.case.trip.train) <= 1 for result in results)
    return {"couplers within their limits wherever the planner is told them": within}


def _strain(summary: Summary, train: Train) -> float:
    return max(summary.peak_draft_n / train.max_draft_n, summary.peak_buff_n / train.max_buff_n)
