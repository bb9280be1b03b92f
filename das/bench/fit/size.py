"""The time and the memory that the command `das fit` takes for many long trips."""

import os
import subprocess
import sys
import time
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from das.bench.fit.recording import as_mapped, day_of, write_box
from das.bench.lines import synthetic_line
from das.bench.table import print_table
from das.errors import DasError
from das.formats.routes.loading import write_route
from das.formats.routes.reshaping import run_backwards
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable
from das.model.trip import Trip
from das.model.units import KM

LENGTH_M, TIME_S, TRAIN = 100 * KM, 7200, "diesel-freight"
DRIVEN = 4  # each direction, with telemetry and without. The other boxes are links to these
TRIPS, TIMES_MORE = 100, 10
MOST_S, MOST_BYTES, MOST_GROWTH = 120.0, 1e9, 12.0


class Taken(NamedTuple):
    wall_s: float
    processor_s: float
    bytes: float  # at most: the largest process's peak, for each of the processes


def measure(pool: Executor, folder: Path, quick: bool) -> dict[str, bool]:
    boxes = list(pool.map(partial(_box, folder), range(2 if quick else DRIVEN)))
    write_route(folder / "line.csv", as_mapped(synthetic_line(LENGTH_M), 0))
    counts = [TRIPS] if quick else [TRIPS, TIMES_MORE * TRIPS]
    taken = [_fit(folder, boxes, count) for count in counts]
    rows = (
        (count, f"{each.wall_s:.0f}", f"{each.processor_s:.0f}", f"{each.bytes / 1e6:.0f}")
        for count, each in zip(counts, taken, strict=True)
    )
    title = f"`das fit` on black boxes of {LENGTH_M / KM:g} km and {TIME_S:,} s"
    print_table(title, ("trips", "wall s", "processor s", "all processes, MB"), rows)
    first, last = taken[0], taken[-1]
    targets = {
        f"{TRIPS} trips take under {MOST_S:g} s": first.wall_s < MOST_S,
        f"and under {MOST_BYTES / 1e9:g} GB": first.bytes < MOST_BYTES,
    }
    growth = f"{TIMES_MORE} times the trips take at most {MOST_GROWTH:g} times the processor time"
    return targets | (
        {} if quick else {growth: last.processor_s <= MOST_GROWTH * first.processor_s}
    )


def _box(folder: Path, seed: int) -> Path:
    line, path = synthetic_line(LENGTH_M), folder / f"long-{seed}.das"
    told = as_mapped(line, 0)
    if seed % 2:
        line, told = run_backwards(line), run_backwards(told)
    trip = Trip(told, load_train(TRAIN), Timetable.for_route(told, TIME_S))
    write_box(path, line, trip, replace(day_of(seed, drag_ratio=1.3), telemetry=seed < 2))
    return path


def _fit(folder: Path, boxes: list[Path], count: int) -> Taken:
    (trips := folder / f"{count}-trips").mkdir()
    for number in range(count):
        os.link(boxes[number % len(boxes)], trips / f"{number}.das")
    files = {"--route": "line.csv", "--route-out": "fitted.csv", "--train-out": "fitted.toml"}
    command = [sys.executable, "-m", "das", "fit", str(trips), "--train", TRAIN]
    command += [f"{flag}={folder / name}" for flag, name in files.items()]
    started_s = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise DasError(f"the fit of {count} trips failed")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    processes = 1 + (os.cpu_count() or 1)
    return Taken(
        time.monotonic() - started_s, usage.ru_utime + usage.ru_stime, processes * peak_bytes
    )
