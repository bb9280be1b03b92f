"""How often the interval of `das compare` holds the true saving.

Each day of a pool is driven twice in the same time, with advice and without, so its true saving is
known. A comparison draws some days for one side, and other days for the other.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from das.bench.fit.recording import day_of, write_box, write_export
from das.bench.lines import synthetic_line
from das.bench.table import print_table
from das.compare.comparing import compare
from das.compare.hauls import Haul, read_haul
from das.fit.opening import Files
from das.formats.routes.reshaping import run_backwards
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Trip
from das.model.units import KM
from das.review.recordings.given import Given
from firmware_sim.baseline import tune_steady
from firmware_sim.day import SURVEY_ERROR_M
from firmware_sim.train.journey import Outcome

DAYS, QUICK_DAYS, DRAWS, EACH_SIDE = 96, 32, 200, 12
LINE, FIRST_DAY = 1, 1000  # seeds, other than those on which the regression was designed
LENGTH_M, MEAN_MPS, MASS_RATIO = 15 * KM, (9.5, 12.0), (0.75, 1.1)
STOPPING, STOP_S, DWELL_S = 0.3, 150.0, 60.0  # the share of days with a stop, and what it adds
SAME_ARRIVAL_S = 15.0
HELD = 0.90, 0.99

Days = NDArray[np.intp]


class Driven(NamedTuple):
    modelled: Haul
    metered: Haul  # with the simulator's own fuel and mass


class Day(NamedTuple):
    steady: Driven  # by an event recorder
    advised: Driven  # by a black box, one in four of them with GPS alone


def measure(pool: Executor, folder: Path, quick: bool) -> dict[str, bool]:
    seeds = range(FIRST_DAY, FIRST_DAY + (QUICK_DAYS if quick else DAYS))
    days = list(filter(None, pool.map(partial(_day, folder), seeds)))
    by_mass = np.argsort([day.steady.metered.mass_kg for day in days])
    random, third = np.random.default_rng(0), len(days) // 3

    def any_days() -> list[Days]:
        return np.split(random.permutation(len(days))[: 2 * EACH_SIDE], 2)

    def heavier_after() -> list[Days]:
        before = random.permutation(by_mass[:-third])[:EACH_SIDE]
        after = random.permutation(by_mass[third:][~np.isin(by_mass[third:], before)])
        return [before, after[:EACH_SIDE]]

    cases = {
        "advised": ("advised", any_days),
        "advised, and heavier": ("advised", heavier_after),
        "the same driving, and heavier": ("steady", heavier_after),
    }
    rows, targets = [], {}
    for (name, (driving, draw)), basis in ((c, b) for c in cases.items() for b in Driven._fields):
        *means, held = _drawn(days, draw, driving, basis)
        rows.append((name, basis, *(f"{figure:z.1f}" for figure in (*means, 100 * held))))
        target = f"{name}, {basis}: the interval holds the truth {HELD[0]:.0%} to {HELD[1]:.0%}"
        targets[f"{target} of the time"] = HELD[0] <= held <= HELD[1]
    title = (
        f"Saving of fuel in per cent: means of {DRAWS} comparisons of {EACH_SIDE} trips a side,"
        f" drawn from {len(days)} days"
    )
    figures = "true", "plain means", "das compare", "give or take", "truth held %"
    print_table(title, ("the later trips are", "fuel", *figures), rows)
    return targets


def _drawn(
    days: Sequence[Day], draw: Callable[[], list[Days]], driving: str, basis: str
) -> list[float]:
    def hauls(numbers: Days, driving: str, basis: str) -> list[Haul]:
        return [getattr(getattr(days[number], driving), basis) for number in numbers]

    def plain_percent(before: list[Haul], after: list[Haul]) -> float:
        return 100 * (1 - sum(h.drawn_kwh for h in after) / sum(h.drawn_kwh for h in before))

    rows = []
    for earlier, later in (draw() for _ in range(DRAWS)):
        true = plain_percent(hauls(later, "steady", "metered"), hauls(later, driving, "metered"))
        sides = hauls(earlier, "steady", basis), hauls(later, driving, basis)
        if saving := compare(*sides).saving:
            best, least, most = saving.percent
            rows.append(
                (true, plain_percent(*sides), best, (most - least) / 2, least <= true <= most)
            )
    return [float(mean) for mean in np.mean(rows, axis=0)]


def _day(folder: Path, seed: int) -> Day | None:
    """The line's two directions count as two lines. None unless both drivers arrive together."""
    random = np.random.default_rng([seed, 9])
    filed = synthetic_line(LENGTH_M, LINE, steepest_grade=0.004)
    ways, train = (filed, run_backwards(filed)), load_train("diesel-freight")
    stops = [TimingPoint(LENGTH_M / 2, dwell_s=DWELL_S)] * (random.random() < STOPPING)
    time_s = round(LENGTH_M / random.uniform(*MEAN_MPS) + STOP_S * len(stops))
    trip = Trip(ways[seed % 2], train, Timetable((*stops, TimingPoint(LENGTH_M, latest_s=time_s))))
    settings = day_of(seed, mass_ratio=random.uniform(*MASS_RATIO))
    settings = replace(settings, telemetry=seed % 8 > 1, survey_error_m=SURVEY_ERROR_M)
    paths = folder / f"steady-{seed}", folder / f"advised-{seed}"
    advised = write_box(paths[1], trip.route, trip, settings)
    tuned, _ = tune_steady(trip.route, train, trip.timetable, settings, advised.time_s)
    steady = write_export(paths[0], trip, tuned)
    arrived = advised.outcome is steady.outcome is Outcome.ARRIVED
    if not arrived or abs(steady.time_s - advised.time_s) > SAME_ARRIVAL_S:
        return None
    hauls = (read_haul(path, Files(Given(filed, train), ways)) for path in paths)
    mass_kg = train.mass_kg * settings.mass_ratio
    return Day._make(
        Driven(haul, replace(haul, drawn_kwh=ran.drawn_kwh, mass_kg=mass_kg, from_motion=False))
        for haul, ran in zip(hauls, (steady, advised), strict=True)
    )
