"""Whole plans, from nothing, against the solve alone of the fastest peer that converges."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

from das.bench.lines import main_line, synthetic_line
from das.bench.peers import transcription
from das.bench.peers.problem import Problem, Run
from das.bench.stopwatch import timed
from das.bench.table import print_table
from das.errors import NoPlanError
from das.formats.routes.loading import load_route
from das.formats.trains.loading import load_train
from das.model.route import Route
from das.model.text import plain
from das.model.train import Train
from das.model.units import KM
from das.planner.planning import plan, warm_up
from das.planner.result import ON_TIME_S, Plan

Case: TypeAlias = tuple[Route, Train, float]  # with its spare time, in percent of the fastest run

SPARE_PERCENT = 10.0
PLANS_A_TURN = 25
LEAST_RATIO, LEAST_DRIVABLE_RATIO = 150.0, 10.0
MOST_GAP_PERCENT = 0.1


@dataclass(frozen=True)
class Race:
    """One case, solved every way and judged by the same accounting."""

    problem: Problem
    spare_percent: float
    allowed_s: float
    planned: Run
    plan_s: float
    drivable_s: float | None  # None if no run in whole notches is so fast
    solves_s: dict[str, float]  # of each peer that converged
    optimum: Run  # the cheapest that a peer found

    @property
    def ratio(self) -> float:
        return min(self.solves_s.values()) / self.plan_s

    @property
    def drivable_ratio(self) -> float | None:
        return None if self.drivable_s is None else min(self.solves_s.values()) / self.drivable_s

    @property
    def gap_percent(self) -> float:
        return self.planned.gap_percent(self.optimum)

    @property
    def faults(self) -> tuple[str, ...]:
        late = self.planned.time_s > self.allowed_s + ON_TIME_S
        return (*self.planned.faults, *["late"] * late)


def race(route: Route, train: Train, spare_percent: float, rounds: int = 1) -> Race:
    """The planner and the peers take turns, so that a busy spell slows them alike."""
    allowed_s = plan(route, train, continuous=True).time_s * (1 + spare_percent / 100)
    problem, solve = Problem(route, train), partial(cold_plan, route, train, allowed_s)
    peers = {name: transcription.build(name, problem, allowed_s) for name in transcription.SOLVERS}
    plans_s, solutions, times_s = [], {}, defaultdict(list)
    for name in [*peers] * rounds:
        solutions[name], solve_s = timed(peers[name].solve)
        times_s[name].append(solve_s)
        planned, plan_s = timed(solve, PLANS_A_TURN)
        plans_s.append(plan_s)
    converged = [name for name, solution in solutions.items() if solution.converged]
    solves_s = {name: statistics.median(times_s[name]) for name in converged}
    optima = [peers[name].judge(solutions[name]) for name in converged]
    if not optima:
        raise NoPlanError(f"no peer found a run of {allowed_s:.0f} s on {route.name}")
    try:
        _, drivable_s = timed(partial(solve, continuous=False), rounds)
    except NoPlanError:
        drivable_s = None
    judged = problem.judge(planned.profile.distance_m, planned.profile.speed_mps)
    times = statistics.median(plans_s), drivable_s, solves_s
    optimum = min(optima, key=lambda run: run.energy_kwh)
    return Race(problem, spare_percent, allowed_s, judged, *times, optimum)


def cold_plan(route: Route, train: Train, time_s: float, continuous: bool = True) -> Plan:
    """Copies, so that nothing which an earlier plan worked out is kept."""
    return plan(replace(route), replace(train), time_s=time_s, continuous=continuous)


def report(more_cases: Sequence[Case], quick: bool) -> dict[str, bool]:
    """Print the table, and give the targets."""
    warm_up(continuous=False)
    race(synthetic_line(2 * KM), load_train("commuter"), SPARE_PERCENT)  # loads the peers
    races = [race(*case, rounds=1 if quick else 3) for case in (*more_cases, *_cases(quick))]
    print_table(
        "A whole plan against the solve alone of each peer, in ms; ratios are to the faster peer",
        ("route", "train", "km", "spare", *transcription.SOLVERS, "continuous", "ratio", "gap",
         "drivable", "ratio", "faults"),
        map(_row, races),
    )  # fmt: skip
    ratio, gap_percent = min(r.ratio for r in races), max(r.gap_percent for r in races)
    drivable = min((r.drivable_ratio for r in races if r.drivable_ratio), default=0.0)
    return {
        f"a continuous plan is {LEAST_RATIO:g} times as fast as a peer (least: {ratio:.0f})": (
            ratio >= LEAST_RATIO
        ),
        f"it is within {MOST_GAP_PERCENT:g}% of the peer's energy (worst: {gap_percent:+.3f}%)": (
            gap_percent <= MOST_GAP_PERCENT
        ),
        "it is on time, and within limits and effort": not any(r.faults for r in races),
        f"a drivable plan is {LEAST_DRIVABLE_RATIO:g} times as fast (least: {drivable:.1f})": (
            drivable >= LEAST_DRIVABLE_RATIO
        ),
    }


def _cases(quick: bool) -> Iterator[Case]:
    coal, unit = load_train("19e-coal"), load_train("commuter")
    yield synthetic_line(30 * KM, seed=1), coal, SPARE_PERCENT
    yield main_line(48 * KM, seed=2), unit, SPARE_PERCENT
    if quick:
        return
    yield main_line(30 * KM, seed=3), unit, 3.0
    yield main_line(100 * KM, seed=4), unit, 45.0
    yield load_route("synthetic-freight-line"), coal, SPARE_PERCENT
    yield from ((load_route("synthetic-coal-line"), coal, spare) for spare in (3.0, 10.0, 45.0))
    yield synthetic_line(160 * KM, seed=5), coal, SPARE_PERCENT


def _row(race: Race) -> tuple[str, ...]:
    def ms(time_s: float | None, decimals: int = 0) -> str:
        return "-" if time_s is None else f"{1000 * time_s:,.{decimals}f}"

    route = race.problem.route
    return (
        plain(route.name),
        plain(race.problem.train.name),
        f"{route.length_m / KM:.0f}",
        f"{race.spare_percent:g}%",
        *(ms(race.solves_s.get(solver)) for solver in transcription.SOLVERS),
        ms(race.plan_s, 2),
        f"{race.ratio:.0f}",
        f"{race.gap_percent:+z.3f}%",
        ms(race.drivable_s),
        f"{race.drivable_ratio:.1f}" if race.drivable_ratio else "-",
        ", ".join((*race.faults, *(f"peer: {fault}" for fault in race.optimum.faults))),
    )
