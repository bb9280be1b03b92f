"""`das bench speed`: the planner against IPOPT, its growth with length, and the cab's tick."""

import tracemalloc
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from das.bench.lines import synthetic_line
from das.bench.peers import ipopt
from das.bench.peers.problem import Run, Stretch
from das.bench.speed import ticks
from das.bench.speed.assembly import inner_loop
from das.bench.stopwatch import timed
from das.bench.table import print_table, print_targets
from das.formats.routes.loading import load_route
from das.formats.trains.loading import load_train
from das.model.route import Route
from das.model.text import plain
from das.model.train import Train
from das.model.units import KM, KMH
from das.planner.planning import plan, warm_up
from das.planner.result import ON_TIME_S, Plan

STAGE_M = 50.0
SLACK_PERCENT = 10.0
LENGTHS_M = (60 * KM, 600 * KM)
PLANNER_REPEATS = 9

LEAST_RATIO = 20.0
RATIO_FROM_M = 30 * KM  # on less, the fixed costs of a plan count for too much
MOST_GAP_PERCENT = 0.5
LINEAR_WITHIN = 1.5  # the cost of a kilometre on the long trip, over that on the short


@dataclass(frozen=True)
class Race:
    """One case, solved both ways and judged by the same accounting."""

    stretch: Stretch
    slack_percent: float
    allowed_s: float
    planner: Run
    planner_s: float
    baseline: Run
    baseline_s: float

    @property
    def ratio(self) -> float:
        return self.baseline_s / self.planner_s

    @property
    def gap_percent(self) -> float:
        return self.planner.gap_percent(self.baseline)

    @property
    def faults(self) -> tuple[str, ...]:
        late = self.planner.time_s > self.allowed_s + ON_TIME_S
        return (*self.planner.faults, *["late"] * late)


def run(quick: bool, more_cases: Sequence[Sequence[str]] = ()) -> int:
    """`more_cases` are pairs of a route and a train, as files or bundled names."""
    extra = [(load_route(route), load_train(train), SLACK_PERCENT) for route, train in more_cases]
    warm_up(continuous=True)
    race(synthetic_line(2 * KM), load_train("commuter"), SLACK_PERCENT)  # loads IPOPT
    races = [race(*case, repeats=1 if quick else 3) for case in (*extra, *_cases(quick))]
    return print_targets(_report(races) | _growth() | ticks.report(LENGTHS_M, quick) | _vectors())


def race(route: Route, train: Train, slack_percent: float, repeats: int = 1) -> Race:
    fastest_s = plan(route, train, continuous=True, stage_m=STAGE_M).time_s
    allowed_s, stretch = fastest_s * (1 + slack_percent / 100), Stretch(route, train)
    planned, planner_s = timed(partial(_cold_plan, route, train, allowed_s), PLANNER_REPEATS)
    baseline = timed(partial(ipopt.solve, route, train, allowed_s, STAGE_M), repeats)
    judged = stretch.judge(planned.profile.distance_m, planned.profile.speed_mps)
    return Race(stretch, slack_percent, allowed_s, judged, planner_s, *baseline)


def _cold_plan(route: Route, train: Train, time_s: float) -> Plan:
    """Copies, so that nothing which an earlier plan worked out is kept."""
    return plan(replace(route), replace(train), time_s=time_s, continuous=True, stage_m=STAGE_M)


def _cases(quick: bool) -> Iterator[tuple[Route, Train, float]]:
    coal, unit = load_train("19e-coal"), load_train("commuter")
    main_line = partial(synthetic_line, steepest_grade=0.015, top_limit_mps=140 * KMH)
    yield synthetic_line(30 * KM, seed=1), coal, SLACK_PERCENT
    yield main_line(48 * KM, seed=2), unit, SLACK_PERCENT
    if quick:
        return
    yield main_line(30 * KM, seed=3), unit, 3.0
    yield main_line(100 * KM, seed=4), unit, 45.0
    yield load_route("synthetic-freight-line"), coal, SLACK_PERCENT
    yield from ((load_route("synthetic-coal-line"), coal, slack) for slack in (3.0, 10.0, 45.0))
    yield synthetic_line(160 * KM, seed=5), coal, SLACK_PERCENT


def _report(races: Sequence[Race]) -> dict[str, bool]:
    print_table(
        f"A cold continuous plan at {STAGE_M:g} m stages, against IPOPT built and solved",
        ("route", "train", "km", "slack", "DP ms", "IPOPT ms", "ratio", "DP kWh", "IPOPT kWh",
         "gap", "late s", "faults"),
        map(_row, races),
    )  # fmt: skip
    ratio = min(race.ratio for race in races if race.stretch.route.length_m >= RATIO_FROM_M)
    gap_percent = max(race.gap_percent for race in races)
    return {
        f"at least {LEAST_RATIO:g} times faster than IPOPT (least: {ratio:.0f})": (
            ratio >= LEAST_RATIO
        ),
        f"within {MOST_GAP_PERCENT:g}% of its energy (worst: {gap_percent:+.2f}%)": (
            gap_percent <= MOST_GAP_PERCENT
        ),
        "every plan is on time, and within limits and effort": not any(r.faults for r in races),
    }


def _row(race: Race) -> tuple[str, ...]:
    route = race.stretch.route
    return (
        plain(route.name),
        race.stretch.train.name,
        f"{route.length_m / KM:.0f}",
        f"{race.slack_percent:g}%",
        f"{1000 * race.planner_s:.1f}",
        f"{1000 * race.baseline_s:,.0f}",
        f"{race.ratio:.0f}",
        f"{race.planner.energy_kwh:,.1f}",
        f"{race.baseline.energy_kwh:,.1f}",
        f"{race.gap_percent:+z.2f}%",
        f"{race.planner.time_s - race.allowed_s:+z.1f}",
        ", ".join((*race.faults, *(f"IPOPT: {fault}" for fault in race.baseline.faults))),
    )


def _growth() -> dict[str, bool]:
    train, rows, per_m = load_train("19e-coal"), [], []
    for length_m in LENGTHS_M:
        route = synthetic_line(length_m)
        time_s = plan(route, train, continuous=True).time_s * (1 + SLACK_PERCENT / 100)
        solve = partial(_cold_plan, route, train, time_s)
        _, solve_s = timed(solve, PLANNER_REPEATS)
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
