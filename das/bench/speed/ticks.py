"""The cab's tick, bytes in to advice out, over a whole simulated trip."""

import math
import sys
import time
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
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable
from das.model.trip import Trip
from das.model.units import KM, Floats
from das.planner.planning import plan
from firmware_sim.locomotive import Locomotive

SLACK_PERCENT = 10.0
QUICK_TICKS = 600
MOST_CPU_S = 1800
MOST_MEAN_MS, MOST_P99_MS, MOST_MB = 2.0, 50.0, 400.0
LEAST_ADVISED = 0.99  # a tick that withholds advice is cheap, and would flatter the mean


@dataclass(frozen=True)
class Ticks:
    length_m: float
    times_ms: Floats
    advised: float  # the share of ticks that gave a notch
    outcome: str
    peak_mb: float  # of the process, which holds the simulator too


def measure(length_m: float, most_ticks: int | None = None) -> Ticks:
    """A coal train with one fix a second, so that each tick solves the horizon again."""
    warm_up()
    route, train = synthetic_line(length_m), load_train("19e-coal")
    time_s = plan(route, train, continuous=True).time_s * (1 + SLACK_PERCENT / 100)
    timetable = Timetable.for_route(route, time_s)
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


def report(lengths_m: tuple[float, ...], quick: bool) -> dict[str, bool]:
    """Print the table, and give the targets. Each trip has a new process, for its own memory."""
    warm_up()  # compiles, if need be, here and not there
    jobs = (partial(measure, length_m, QUICK_TICKS if quick else None) for length_m in lengths_m)
    trips = [apart("the cab's trip", job, MOST_CPU_S) for job in jobs]
    header = ("km", "ticks", "mean ms", "p99 ms", "most ms", "peak MB", "advised", "trip")
    print_table("A cab tick, with the horizon solved again", header, map(_row, trips))
    mean_ms = max(float(trip.times_ms.mean()) for trip in trips)
    p99_ms = max(float(np.percentile(trip.times_ms, 99)) for trip in trips)
    peak_mb, advised = max(t.peak_mb for t in trips), min(t.advised for t in trips)
    memory = {f"the process stays under {MOST_MB:g} MB ({peak_mb:.0f})": peak_mb < MOST_MB}
    return {
        f"a tick averages at most {MOST_MEAN_MS:g} ms ({mean_ms:.2f})": mean_ms <= MOST_MEAN_MS,
        f"its p99 is at most {MOST_P99_MS:g} ms ({p99_ms:.1f})": p99_ms <= MOST_P99_MS,
        f"at least {LEAST_ADVISED:.0%} of ticks advise ({advised:.1%})": advised >= LEAST_ADVISED,
        **({} if math.isnan(peak_mb) else memory),
    }


def _row(trip: Ticks) -> tuple[str, ...]:
    times_ms = trip.times_ms.mean(), np.percentile(trip.times_ms, 99), trip.times_ms.max()
    return (
        f"{trip.length_m / KM:.0f}",
        f"{len(trip.times_ms):,}",
        *(f"{time_ms:.2f}" for time_ms in times_ms),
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
