"""The cab's tick, bytes in to advice out, over a whole simulated trip."""

import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from das.advice.advisor import warm_up
from das.bench.apart import apart
from das.bench.lines import synthetic_line
from das.bench.table import print_table
from das.cab.lines import advice_sentence
from das.cab.step import Cab
from das.errors import DasError, InputError
from das.formats.trains.loading import load_train
from das.model.text import plain
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Trip
from das.model.units import KM, Floats
from das.planner.planning import plan
from firmware_sim.locomotive import Locomotive

SPARE_PERCENT = 10.0
QUICK_TICKS = 600
MOST_CPU_S = 1800
MOST_MEAN_MS, MOST_MB = 2.0, 400.0
MOST_MEANS = 20.0  # the longest tick, over the mean
LEAST_ADVISED = 0.99  # a tick that withholds advice is cheap, and would flatter the mean
TIMED_M, TIMED_POINTS, TIMED_TICKS, MOST_MS = 1600 * KM, 500, 10_000, 50.0
HEADER = (
    "tree", "km", "ticks", "mean ms", "p99 ms", "longest ms", "at tick", "peak MB", "advised",
    "trip",
)  # fmt: skip
IN_ANOTHER_TREE = """
import importlib, json, os, sys
moved = os.path.isdir("das/bench/speed")  # the first release had no such folder
ticks = importlib.import_module("das.bench.speed.ticks" if moved else "das.bench.ticks")
trip = ticks.measure(*json.loads(sys.argv[1]))
print(json.dumps([trip.times_ms.tolist(), trip.advised, trip.outcome, trip.peak_mb]))
"""


@dataclass(frozen=True)
class Ticks:
    length_m: float
    times_ms: Floats
    advised: float  # the share of ticks that gave a notch
    outcome: str
    peak_mb: float  # of the process, which holds the simulator too

    @property
    def mean_ms(self) -> float:
        return float(self.times_ms.mean())


def measure(length_m: float, most_ticks: int | None = None, points: int = 0) -> Ticks:
    """A coal train with one fix a second, and with so many passing times on the way."""
    warm_up()
    route, train = synthetic_line(length_m), load_train("19e-coal")
    fastest = plan(route, train, continuous=True).profile
    at_m = np.linspace(0, length_m, points + 2)[1:]
    due_s = np.interp(at_m, fastest.distance_m, fastest.time_s) * (1 + SPARE_PERCENT / 100)
    rows = zip(at_m.tolist(), due_s.tolist(), strict=True)
    timetable = Timetable(tuple(TimingPoint(m, stop=m == at_m[-1], latest_s=s) for m, s in rows))
    cab, locomotive = Cab(Trip(route, train, timetable)), Locomotive(route, train, timetable)
    times_s: list[float] = []
    advised = 0
    while not locomotive.finished and len(times_s) != most_ticks:
        data = locomotive.tick()
        started_s = time.thread_time()
        answer = b"".join(map(advice_sentence, cab.step(data)))
        times_s.append(time.thread_time() - started_s)
        advised += cab.advice.notch is not None
        locomotive.receive(answer)
    outcome = str(locomotive.journey.outcome.value)
    return Ticks(length_m, 1000 * np.array(times_s), advised / len(times_s), outcome, _peak_mb())


def measure_in(tree: Path, length_m: float, most_ticks: int | None = None) -> Ticks:
    """The same trip, by the `measure` of another checkout in a process that sees only that one."""
    command = [sys.executable, "-c", IN_ANOTHER_TREE, json.dumps([length_m, most_ticks])]
    environment = {**os.environ, "PYTHONPATH": str(tree.resolve())}
    ran = subprocess.run(command, cwd=tree, env=environment, capture_output=True, text=True)
    if ran.returncode:
        cause = ran.stderr.strip().rpartition("\n")[-1]
        raise DasError(f"{tree}: its tick could not be measured: {cause}")
    times_ms, *rest = json.loads(ran.stdout.splitlines()[-1])
    return Ticks(length_m, np.array(times_ms), *rest)


def require_checkout(tree: Path) -> None:
    if not (tree / "das" / "bench").is_dir():
        raise InputError(f"{tree} is not a checkout of das: it has no das/bench")


def report(lengths_m: tuple[float, ...], quick: bool, against: Path | None) -> dict[str, bool]:
    """Print the table, and give the targets. Each trip has a new process, for its own memory."""
    warm_up()  # compiles, if need be, here and not there
    most_ticks, trips, others, rows = QUICK_TICKS if quick else None, [], [], []
    for length_m in lengths_m:
        trips.append(apart("the cab's trip", partial(measure, length_m, most_ticks), MOST_CPU_S))
        rows.append(_row("this one", trips[-1]))
        if against:
            others.append(measure_in(against, length_m, most_ticks))
            rows.append(_row(plain(str(against)), others[-1]))
    print_table("A cab tick, from the bytes that come in to the advice that goes out", HEADER, rows)
    return targets(trips, others)


def report_timed(quick: bool) -> dict[str, bool]:
    """The first hours of the longest trip, with a time every few kilometres."""
    trip = measure(TIMED_M, QUICK_TICKS if quick else TIMED_TICKS, TIMED_POINTS)
    print_table(f"A cab tick with {TIMED_POINTS} timing points", HEADER, [_row("this one", trip)])
    ms = float(trip.times_ms.max())
    return {f"no tick with timing points takes {MOST_MS:g} ms ({ms:.0f})": ms < MOST_MS}


def targets(trips: Sequence[Ticks], others: Sequence[Ticks]) -> dict[str, bool]:
    """With `others`, the same trips in another checkout, the mean is held to theirs."""
    if others:
        share = max(ours.mean_ms / its.mean_ms for ours, its in zip(trips, others, strict=True))
        mean = {f"a tick averages no more than the other tree's ({share:.2f} times)": share <= 1}
    else:
        ms = max(trip.mean_ms for trip in trips)
        mean = {f"a tick averages at most {MOST_MEAN_MS:g} ms ({ms:.2f})": ms <= MOST_MEAN_MS}
    longest = max(float(trip.times_ms.max()) / trip.mean_ms for trip in trips)
    peak_mb, advised = max(t.peak_mb for t in trips), min(t.advised for t in trips)
    memory = {f"the process stays under {MOST_MB:g} MB ({peak_mb:.0f})": peak_mb < MOST_MB}
    return {
        **mean,
        f"no tick is over {MOST_MEANS:g} times the mean ({longest:.0f})": longest <= MOST_MEANS,
        f"at least {LEAST_ADVISED:.0%} of ticks advise ({advised:.1%})": advised >= LEAST_ADVISED,
        **({} if math.isnan(peak_mb) else memory),
    }


def _row(tree: str, trip: Ticks) -> tuple[str, ...]:
    times_ms = trip.mean_ms, np.percentile(trip.times_ms, 99), trip.times_ms.max()
    return (
        tree,
        f"{trip.length_m / KM:.0f}",
        f"{len(trip.times_ms):,}",
        *(f"{time_ms:.2f}" for time_ms in times_ms),
        f"{trip.times_ms.argmax() + 1:,}",
        f"{trip.peak_mb:.0f}",
        f"{trip.advised:.1%}",
        trip.outcome,
    )


def _peak_mb() -> float:
    """On Linux `getrusage` starts from the parent's peak, so the kernel's own figure is read."""
    try:
        import resource
    except ImportError:  # Windows, where it is not measured
        return math.nan
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    _, _, rest = Path("/proc/self/status").read_text().partition("VmHWM:")
    return int(rest.split()[0]) * 1024 / 1e6
