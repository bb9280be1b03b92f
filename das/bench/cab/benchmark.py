"""`das bench cab`: how soon the cab program advises, and what it costs to keep running."""

import json
import math
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE
from tempfile import TemporaryDirectory
from typing import Any

from das.advice.advisor import warm_up
from das.bench.cab import rig
from das.bench.lines import synthetic_line
from das.bench.table import print_table, print_targets
from das.formats.routes.loading import load_route, write_route
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable
from das.model.units import HOUR, KM, KMH
from firmware_sim.link.wire import Wire
from firmware_sim.locomotive import Locomotive
from firmware_sim.serving import serve
from firmware_sim.settings import Settings
from firmware_sim.train.journey import Outcome

TRAIN = "19e-coal"
LENGTH_M, TIME_S = 600 * KM, 17 * HOUR
QUICK_SHARE = 1 / 20  # of that length and time
STARTS = 3
HUD_SETTLES_S, HUD_WATCHED_S, QUICK_HUD_WATCHED_S = 5, 60, 15
HUD_START_M, HUD_SPEED_MPS = 5 * KM, 35 * KMH  # under way, so that the whole screen moves
MOST_START_S, MOST_MEMORY_MB, MOST_HUD_SHARE = 5.0, 200.0, 0.10
MOST_GROWTH_MB = 10.0  # a leak of 200 bytes a reading would pass it on the long trip


def run(quick: bool) -> int:
    if sys.platform != "linux":
        print("das: bench cab reads /proc, so it runs on Linux only", file=sys.stderr)
        return 0
    warm_up()
    share = QUICK_SHARE if quick else 1.0
    with TemporaryDirectory() as folder:
        bench = _Bench(Path(folder), share * LENGTH_M, round(share * TIME_S))
        start_s = statistics.median(bench.first_advice_s() for _ in range(STARTS))
        hud_share, hud_mb = bench.hud(QUICK_HUD_WATCHED_S if quick else HUD_WATCHED_S)
        arrived, memory_mb, peak_mb = bench.whole_trip()
    # By the median of each tenth, since a fresh plan takes memory for a moment.
    tenth = len(memory_mb) // 10
    growth_mb = statistics.median(memory_mb[-tenth:]) - statistics.median(memory_mb[tenth:][:tenth])
    peak_mb = max(peak_mb, hud_mb)
    targets = {
        f"first advice within {MOST_START_S:g} s: {start_s:.1f}": start_s <= MOST_START_S,
        f"a live HUD under {MOST_HUD_SHARE:.0%} of a core: {hud_share:.1%}": (
            hud_share < MOST_HUD_SHARE
        ),
        f"{share * LENGTH_M / KM:g} km in {share * TIME_S / HOUR:.2g} hours, to arrival": arrived,
        f"memory grows by under {MOST_GROWTH_MB:g} MB from its second tenth to its last: "
        f"{growth_mb:+.1f}": growth_mb < MOST_GROWTH_MB,
        f"under {MOST_MEMORY_MB:g} MB at the peak: {peak_mb:.0f}": peak_mb < MOST_MEMORY_MB,
    }
    return print_targets(targets)


class _EnoughError(Exception):
    """The rest of the trip is not needed."""


class _Bench:
    """One synthetic trip of the coal train, with the black box recording."""

    def __init__(self, folder: Path, length_m: float, time_s: int) -> None:
        line, self._port, self._box = folder / "line.csv", folder / "gps", folder / "trip.das"
        write_route(line, synthetic_line(length_m))
        route = load_route(line)
        self._trip = route, load_train(TRAIN), Timetable.for_route(route, time_s)
        self._flags = line, "--train", TRAIN, "--time", time_s, "--log", self._box, "--fresh"

    def first_advice_s(self) -> float:
        """By the wall clock from starting the program, with a second for each further fix."""
        locomotive, flags = Locomotive(*self._trip), (*self._flags, "--port", "-", "--headless")
        epochs = [locomotive.tick() for _ in range(int(MOST_START_S))]
        self._box.unlink(missing_ok=True)
        started_s = time.monotonic()
        with rig.das_run(flags, stdin=PIPE, stdout=PIPE) as cab:
            source, answers = cab.process.stdin, cab.process.stdout
            assert source and answers
            for waited_s, epoch in enumerate(epochs):
                source.write(epoch)
                source.flush()
                if json.loads(answers.readline())["notch"] is not None:
                    return time.monotonic() - started_s + waited_s
        return math.inf

    def hud(self, watched_s: int) -> tuple[float, float]:
        """Its share of one core in real time, planning included, and its peak memory in MB."""
        settings = Settings(start_m=HUD_START_M, start_speed_mps=HUD_SPEED_MPS, telemetry=True)
        locomotive, marks = Locomotive(*self._trip, settings), []

        def watch(_: bytes) -> None:
            if locomotive.time_s >= HUD_SETTLES_S:
                marks.append((time.monotonic(), cab.processor_s()))
            if len(marks) > watched_s:
                raise _EnoughError

        with rig.screen() as streams, self._linked(**streams) as (cab, wire):
            with suppress(_EnoughError):
                serve(locomotive, wire, speed=1.0, lock_step=True, keep=watch)
            (began_s, before_s), (ended_s, after_s) = marks[0], marks[-1]
            return (after_s - before_s) / (ended_s - began_s), cab.memory_mb("VmHWM")

    def whole_trip(self) -> tuple[bool, list[float], float]:
        """Whether it arrived, the memory at every epoch, and the peak, in MB."""
        locomotive, memory_mb = Locomotive(*self._trip, Settings(telemetry=True)), []
        with self._linked("--headless", stdout=DEVNULL, stderr=DEVNULL) as (cab, wire):
            serve(
                locomotive,
                wire,
                0.0,
                lock_step=True,
                keep=lambda _: memory_mb.append(cab.memory_mb()),
            )
            peak_mb, processor_s = cab.memory_mb("VmHWM"), cab.processor_s()
        summary = locomotive.summary()
        row = (
            f"{summary.outcome} at {summary.position_m / KM:.1f} km",
            f"{summary.time_s / HOUR:.2f}",
            f"{1e3 * processor_s / len(memory_mb):.1f}",
            f"{self._box.stat().st_size / 1e6:.1f}",
            " ".join(f"{memory_mb[(len(memory_mb) - 1) * n // 10]:.0f}" for n in range(1, 11)),
        )
        header = ("outcome", "hours", "processor ms a fix", "black box MB", "MB at each tenth")
        print_table("A trip through `das run` on a pty", header, [row])
        return summary.outcome is Outcome.ARRIVED, memory_mb, peak_mb

    @contextmanager
    def _linked(self, *flags: str, **streams: Any) -> Iterator[tuple[rig.CabProcess, Wire]]:
        self._box.unlink(missing_ok=True)
        arguments = *self._flags, "--port", self._port, "--send-advice", *flags
        with rig.cable(self._port) as wire, rig.das_run(arguments, **streams) as cab:
            yield cab, wire
