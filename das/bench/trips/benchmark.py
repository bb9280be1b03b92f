"""`das bench trips`: is the advice safe on a train of many masses, and what does it save?"""

from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any, NamedTuple

from das.advice.advisor import warm_up
from das.bench.lines import synthetic_line
from das.bench.stopwatch import timed
from das.bench.table import print_targets
from das.bench.trips import couplers, meets, safety, saving
from das.bench.trips.driving import drive, print_trace
from das.bench.trips.staging import IN_TURN, stage
from das.errors import InputError
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable
from das.model.units import KM
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings, Style

LEAST_TIMES_REAL = 1000


class Part(NamedTuple):
    measure: Callable[[int], Any]  # one seed, in a worker
    report: Callable[[Sequence[Any]], dict[str, bool]]  # prints, and gives its targets
    trips: int
    quick_trips: int = 2


PARTS = {
    "safety": Part(safety.measure, safety.report, 4 * len(IN_TURN), len(IN_TURN)),
    "saving": Part(saving.measure_saving, saving.report_saving, 10),
    "gap": Part(saving.measure_gap, saving.report_gap, 10),
    "speed-only": Part(saving.measure_speed_only, saving.report_speed_only, 5),
    "meets": Part(meets.measure, meets.report, 10),
    "couplers": Part(couplers.measure, couplers.report, 5, 1),
}


def run(
    quick: bool,
    parts: Sequence[str] = (),
    trips: int | None = None,
    first_seed: int = 0,
    incident: str | None = None,
    train: str | None = None,
) -> int:
    """With no parts named, all run; but a count, an incident or a train means `safety` alone."""
    if (incident or train) and set(parts) - {"safety"}:
        raise InputError("--incident and --train belong to the part `safety`")
    safety.staged(first_seed, incident, train)  # a bad name is found before any work is done
    chosen = parts or (["safety"] if trips or incident or train else PARTS)
    targets = {}
    if chosen is PARTS:
        times_real = _simulator_speed()
        speed = f"208 vehicles at {LEAST_TIMES_REAL:,} times real time: {times_real:,.0f}"
        targets[speed] = times_real >= LEAST_TIMES_REAL
    warm_up()  # once, so that the workers find the kernels compiled
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name in dict.fromkeys(chosen):
            measure, report, usual, few = PARTS[name]
            if name == "safety":
                measure = partial(safety.measure, incident=incident, train=train)
            seeds = range(first_seed, first_seed + (trips or (few if quick else usual)))
            targets |= report(list(pool.map(partial(_named, measure), seeds)))
    return print_targets(targets)


def trace(
    seed: int, parts: Sequence[str] = (), incident: str | None = None, train: str | None = None
) -> int:
    """Print each second of one trip of a part. Gives 1 if it broke a rule."""
    part, *more = parts or ["safety"]
    if more or part == "couplers":
        raise InputError("--trace shows a trip of one part, and not of `couplers`")
    if part == "safety":
        staged = safety.staged(seed, incident, train)
    else:
        staged = stage("meet", seed=seed) if part == "meets" else saving.day(seed)
    driven = drive(staged, keep=True, speed_only=part == "speed-only")
    print_trace(driven)
    return int(bool(driven.faults))


def _named(measure: Callable[[int], Any], seed: int) -> Any:
    try:
        return measure(seed)
    except Exception as error:
        error.add_note(f"in the trip of seed {seed}")
        raise


def _simulator_speed() -> float:
    """Simulated seconds to a second of processor time, with the driver and the sentences."""
    route, train = synthetic_line(20 * KM), load_train("19e-coal")

    def whole_trip() -> float:
        settings = Settings(Style.STEADY, telemetry=True)
        locomotive = Locomotive(route, train, Timetable.for_route(route), settings)
        while not locomotive.finished:
            locomotive.tick()
        return locomotive.time_s

    simulated_s, taken_s = timed(whole_trip, repeats=3)
    return simulated_s / taken_s
