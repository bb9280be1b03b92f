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
from das.bench.trips import couplers, meets, safety, saving, split
from das.bench.trips.driving import drive
from das.bench.trips.staging import IN_TURN, Staged, stage
from das.bench.trips.trace import write_trace
from das.errors import InputError
from das.formats.output import spare_inputs
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable
from das.model.units import KM
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings, Style

LEAST_TIMES_REAL = 1000


class BenchPart(NamedTuple):
    measure: Callable[[Any], Any]  # one trip, in a worker
    report: Callable[[Sequence[Any]], dict[str, bool]]  # prints, and gives its targets
    trips: int
    quick_trips: int = 2
    # From a seed, an incident and a train. A part without one is given the seed.
    stage: Callable[[int, str | None, str | None], Staged] | None = None


PARTS = {
    "safety": BenchPart(drive, safety.report, 4 * len(IN_TURN), len(IN_TURN), safety.staged),
    "alarms": BenchPart(safety.measure_alarms, safety.report_alarms, 20),
    "saving": BenchPart(saving.measure_saving, saving.report_saving, 10, stage=saving.day),
    "gap": BenchPart(saving.measure_gap, saving.report_gap, 10, stage=saving.day),
    "falls": BenchPart(saving.measure_gap, saving.report_gap, 10, stage=saving.falling_day),
    "split": BenchPart(split.measure, split.report, 5, 1, saving.day),
    "speed-only": BenchPart(saving.measure_speed_only, saving.report_speed_only, 5, 2, saving.day),
    "meets": BenchPart(meets.measure, meets.report, 10),
    "couplers": BenchPart(couplers.measure, couplers.report, 5, 1),
}


def run(
    quick: bool,
    parts: Sequence[str] = (),
    trips: int | None = None,
    seed: int = 0,
    incident: str | None = None,
    train: str | None = None,
    jobs: int | None = None,
    trace: str | None = None,
) -> int:
    """With no parts named, all run; but a count, an incident or a train means `safety` alone."""
    if unknown := [part for part in parts if part not in PARTS]:
        raise InputError(f"no part is named {unknown[0]!r}; there are {', '.join(PARTS)}")
    if (incident or train) and (fixed := [part for part in parts if not PARTS[part].stage]):
        raise InputError(f"the part `{fixed[0]}` takes no --incident or --train")
    if trace is not None:
        if trips or len(parts) > 1 or "couplers" in parts:
            raise InputError("--trace follows one trip of one part, and not of `couplers`")
        return _trace(trace, parts[0] if parts else "safety", seed, incident, train)
    chosen = parts or (["safety"] if trips or incident or train else PARTS)
    for name in chosen if incident or train else ():
        _staged(name, seed, incident, train)  # a bad name is found before any work is done
    targets = {}
    if chosen is PARTS:
        times_real = _simulator_speed()
        speed = f"208 vehicles at {LEAST_TIMES_REAL:,} times real time: {times_real:,.0f}"
        targets[speed] = times_real >= LEAST_TIMES_REAL
    warm_up()  # once, so that the workers find the kernels compiled
    with ProcessPoolExecutor(jobs, mp_context=get_context("spawn")) as pool:
        for name in dict.fromkeys(chosen):
            part = PARTS[name]
            seeds = range(seed, seed + (trips or (part.quick_trips if quick else part.trips)))
            targets |= part.report(list(pool.map(partial(_measure, name, incident, train), seeds)))
    return print_targets(targets)


def _trace(path: str, part: str, seed: int, incident: str | None, train: str | None) -> int:
    """Write each second of one trip, and print what it came to. Gives 1 if it broke a rule."""
    spare_inputs(path, [train])
    staged = _staged(part, seed, incident, train)
    driven = drive(staged, keep=True, speed_only=part == "speed-only")
    write_trace(path, driven.ticks)
    print(f"seed {seed}, {staged.incident}: {staged.title}")
    print(driven.summary.as_text())
    print(f"{'faults':11}{driven.verdict.causes or 'none'}")
    return int(bool(driven.faults))


def _staged(part: str, seed: int, incident: str | None, train: str | None) -> Staged:
    if staging := PARTS[part].stage:
        return staging(seed, incident, train)
    return stage("meet" if part == "meets" else "ordinary", seed=seed)


def _measure(name: str, incident: str | None, train: str | None, seed: int) -> Any:
    part = PARTS[name]
    try:
        return part.measure(part.stage(seed, incident, train) if part.stage else seed)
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
