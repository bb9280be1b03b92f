"""`das bench optima`: plans against the best runs that other methods find.

A peer solves each continuous case on finer stages, so the gap holds both what the planner's search
loses and what its stages lose.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from das.bench.lines import main_line, synthetic_line
from das.bench.optima import drivable
from das.bench.papers import kim
from das.bench.papers.trial import Goal, paper_route, paper_train, planner_run
from das.bench.peers import transcription
from das.bench.peers.problem import Problem, Run
from das.bench.table import print_table, print_targets
from das.errors import InputError, NoPlanError
from das.formats.routes.loading import load_route
from das.formats.trains.loading import load_train
from das.model.text import plain
from das.model.trip import Conditions
from das.model.units import KM, KMH, MINUTE

FINER = 4  # the peer's stages for each of the planner's
MOST_GAP_PERCENT = 0.1
SPARE_PERCENT = 10.0
PARTS = ("continuous", "drivable")


@dataclass(frozen=True)
class OptimumCase:
    name: str
    problem: Problem
    time_s: float


@dataclass(frozen=True)
class OptimumGap:
    case: OptimumCase
    planned: Run
    optimum: Run

    @property
    def percent(self) -> float:
        return self.planned.gap_percent(self.optimum)

    @property
    def faults(self) -> tuple[str, ...]:
        faults = Goal(self.case.time_s).faults
        return (*faults(self.planned), *(f"peer: {fault}" for fault in faults(self.optimum)))


def run(quick: bool, more_cases: Sequence[Sequence[str]] = (), parts: Sequence[str] = PARTS) -> int:
    """`more_cases` are pairs of a route and a train, as files or bundled names."""
    if unknown := [part for part in parts if part not in PARTS]:
        raise InputError(f"no part is named {unknown[0]!r}; there are {', '.join(PARTS)}")
    if more_cases and "continuous" not in parts:
        raise InputError("--case belongs to the part `continuous`")
    targets = _continuous(quick, more_cases) if "continuous" in parts else {}
    if "drivable" in parts:
        cases = [case for case in drivable.CASES if case[1] == "level" or not quick]
        targets |= drivable.report([drivable.measure(*case) for case in cases])
    return print_targets(targets)


def _continuous(quick: bool, more_cases: Sequence[Sequence[str]]) -> dict[str, bool]:
    extra = [with_spare(Problem(load_route(r), load_train(t))) for r, t in more_cases]
    gaps = [measure(case) for case in (*extra, *_cases(quick))]
    print_table(
        f"Net energy against the optimum on stages {FINER} times as fine, as a share of that drawn",
        ("case", "train", "km", "s", "plan kWh", "optimum kWh", "drawn kWh", "gap", "faults"),
        map(_row, gaps),
    )
    least, median, most = np.percentile([gap.percent for gap in gaps], (0, 50, 100))
    figures = f"{least:+z.2f}% to {most:+z.2f}%, median {median:+z.2f}%"
    return {
        f"{len(gaps)} plans are within {MOST_GAP_PERCENT:g}% of the optimum ({figures})": (
            most <= MOST_GAP_PERCENT
        ),
        "every run is on time, and within limits and effort": not any(g.faults for g in gaps),
    }


def measure(case: OptimumCase) -> OptimumGap:
    planned = planner_run(case.problem, Goal(case.time_s))
    nodes = np.arange((len(planned.distance_m) - 1) * FINER + 1) / FINER
    rows_m = np.interp(nodes, np.arange(len(planned.distance_m)), planned.distance_m)
    for solver in ("ipopt", "fatrop"):  # on so many stages fatrop is slow to build
        peer = transcription.build(solver, case.problem, case.time_s, rows_m)
        if (solution := peer.solve()).converged:
            return OptimumGap(case, planned, peer.judge(solution))
    raise NoPlanError(f"no peer found a run of {case.time_s:.0f} s for {case.name}")


def with_spare(
    problem: Problem, spare_percent: float = SPARE_PERCENT, day: str = ""
) -> OptimumCase:
    time_s = planner_run(problem, Goal()).time_s * (1 + spare_percent / 100)
    name = f"{plain(problem.route.name)}, {spare_percent:g}% spare{day and ', '}{day}"
    return OptimumCase(name, problem, time_s)


def _cases(quick: bool) -> Iterator[OptimumCase]:
    for route, wagons, minutes in (("level", 20, 25), ("level", 20, 10), ("bank", 20, 30),
                                   ("bank", 60, 30)):  # fmt: skip
        problem = Problem(paper_route(f"bogaers-{route}"), paper_train("bogaers", wagons))
        yield OptimumCase(f"Bogaers {route}, {wagons} wagons", problem, minutes * MINUTE)
    yield from (OptimumCase(f"Kim {case.name}", case.problem, case.time_s) for case in kim.CASES)
    if quick:
        return
    coal, unit = load_train("19e-coal"), load_train("commuter")
    for spare_percent in (3.0, 10.0, 45.0):
        yield with_spare(Problem(load_route("synthetic-coal-line"), coal), spare_percent)
        yield with_spare(Problem(main_line(40 * KM, seed=2), unit), spare_percent)
    for route, train in (("freight", coal), ("mountain", coal), ("commuter", unit)):
        yield with_spare(Problem(load_route(f"synthetic-{route}-line"), train))
    days = {
        "head wind": Conditions(head_wind_mps=40 * KMH),
        "tail wind": Conditions(head_wind_mps=-40 * KMH),
        "wet rail": Conditions(wet_rail=True),
    }
    for day, conditions in days.items():
        yield with_spare(Problem(synthetic_line(30 * KM, seed=1), coal, conditions), day=day)


def _row(gap: OptimumGap) -> tuple[str, ...]:
    case, optimum = gap.case, gap.optimum
    energies_kwh = gap.planned.energy_kwh, optimum.energy_kwh, optimum.drawn_kwh
    return (
        case.name,
        plain(case.problem.train.name),
        f"{case.problem.route.length_m / KM:.0f}",
        f"{case.time_s:,.0f}",
        *(f"{energy_kwh:,.2f}" for energy_kwh in energies_kwh),
        f"{gap.percent:+z.2f}%",
        ", ".join(gap.faults),
    )
