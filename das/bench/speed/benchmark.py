"""`das bench speed`: the planner against its peers, its growth with length, and the cab's tick."""

import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from das.bench.lines import synthetic_line
from das.bench.speed import races, starts, ticks
from das.bench.speed.assembly import inner_loop
from das.bench.speed.races import SPARE_PERCENT, cold_plan
from das.bench.stopwatch import timed
from das.bench.table import print_table, print_targets
from das.errors import InputError
from das.formats.routes.loading import load_route
from das.formats.trains.loading import load_train
from das.model.units import KM
from das.planner.planning import plan

LENGTHS_M = (60 * KM, 600 * KM)
REPEATS = 9
LINEAR_WITHIN = 1.5  # the cost of a kilometre on the long trip, over that on the short


def run(
    quick: bool,
    more_cases: Sequence[Sequence[str]] = (),
    against: Path | None = None,
    parts: Sequence[str] = (),
) -> int:
    """`more_cases` are pairs of a route and a train, as files or bundled names. `against` is
    another checkout, whose tick and first start are measured too. With no `parts`, all run."""
    extra = [(load_route(route), load_train(train), SPARE_PERCENT) for route, train in more_cases]
    jobs: dict[str, Callable[[], dict[str, bool]]] = {
        "plans": partial(races.report, extra, quick),
        "growth": _growth,
        "ticks": partial(ticks.report, LENGTHS_M, quick, against),
        "timing-points": partial(ticks.report_timed, quick),
        "first-start": partial(starts.report, against),
        "vectors": _vectors,
    }
    for part in parts:
        if part not in jobs:
            raise InputError(f"no part is named {part!r}; there are {', '.join(jobs)}")
    if against:
        ticks.require_checkout(against)
    targets: dict[str, bool] = {}
    for part in dict.fromkeys(parts or jobs):
        targets |= jobs[part]()
    return print_targets(targets)


def _growth() -> dict[str, bool]:
    train, rows, per_m = load_train("19e-coal"), [], []
    for length_m in LENGTHS_M:
        route = synthetic_line(length_m)
        time_s = plan(route, train, continuous=True).time_s * (1 + SPARE_PERCENT / 100)
        solve = partial(cold_plan, route, train, time_s)
        _, solve_s = timed(solve, REPEATS)
        tracemalloc.start()  # sees the arrays of numpy and of the kernels alike
        solve()
        _, peak_bytes = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        rows.append((route.name, f"{1000 * solve_s:.1f}", f"{peak_bytes / 1e6:.2f}"))
        per_m.append((solve_s / length_m, peak_bytes / length_m))
    print_table("A cold plan as the trip grows", ("route", "ms", "peak MB"), rows)
    growth = {what: b / a for what, a, b in zip(("time", "memory"), *per_m, strict=True)}
    return {
        f"{what} grows linearly (a km of the long trip takes {ratio:.2f} times as much)": (
            ratio <= LINEAR_WITHIN
        )
        for what, ratio in growth.items()
    }


def _vectors() -> dict[str, bool]:
    loop = inner_loop()
    figures = f"{loop.packed} packed and {loop.scalar} scalar operations, {loop.lanes} lanes"
    return {f"the sweep's inner loop is vectorised ({figures})": loop.vectorised}
