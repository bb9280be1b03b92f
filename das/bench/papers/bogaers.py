"""Bogaers and Botha (2016): sequential quadratic programming, with the speeds as variables."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import minimize

from das.bench.papers.phases import phases
from das.bench.papers.trial import Goal, Paper, paper_route, paper_train, trial
from das.bench.peers.problem import Problem, Run, middle
from das.model.units import KM, KWH, MINUTE, Floats

SEGMENTS = 100  # as in the paper
SLOWEST_MPS = 0.5
# The cost counts only positive force (their equation 6). SQP stalls on that corner, so it is
# rounded over this share of the effort, less in each solve.
ROUNDINGS = (0.03, 0.003, 0.0003)
MOST_ITERATIONS = 200
NUDGE = 1e-6
MIX_PRICE_KWH_PER_S = 0.2  # stands for their weight and scale, for which they give no figures
COST, DURATION, PULL, BRAKE = range(4)


def solve(problem: Problem, goal: Goal) -> Run:
    """From rest to rest, by their equations 5 to 12."""
    rows_m = np.linspace(0.0, problem.route.length_m, SEGMENTS + 1)
    low_mps, high_mps = problem.speed_bounds_mps(rows_m, SLOWEST_MPS)
    speed_mps = np.clip(10.0, low_mps, high_mps)[1:-1]
    bounds = list(zip(low_mps[1:-1], high_mps[1:-1], strict=True))
    for rounding in ROUNDINGS[: 1 if goal == Goal() else None]:
        speed_mps = _sqp(partial(_terms, problem, goal, rows_m, rounding), goal, speed_mps, bounds)
    return problem.judge(rows_m, np.pad(speed_mps, 1))


def _terms(problem: Problem, goal: Goal, rows_m: Floats, rounding: float, inner: Floats) -> Floats:
    """[COST, DURATION, PULL or BRAKE, segment], the last two as shares of what the train has."""
    speed_mps = np.pad(inner, 1)
    force_n, mean_mps = problem.force_n(rows_m, speed_mps), middle(speed_mps)
    duration_s, most_n = np.diff(rows_m) / mean_mps, problem.traction_n(mean_mps)
    work_kwh = (force_n + np.hypot(force_n, rounding * most_n)) / 2 * np.diff(rows_m) / KWH
    cost = duration_s if goal == Goal() else work_kwh + (goal.price_kwh_per_s or 0) * duration_s
    return np.array((cost, duration_s, force_n / most_n, -force_n / problem.brake_n(mean_mps)))


def _sqp(
    terms: Callable[[Floats], Floats], goal: Goal, guess: Floats, bounds: list[tuple[float, float]]
) -> Floats:
    def used(values: Floats) -> Floats:
        """The share of each allowance that is taken; it serves values and slopes alike."""
        time = [values[DURATION].sum(axis=0, keepdims=True) / goal.time_s] if goal.time_s else []
        return np.concatenate((values[PULL], values[BRAKE], *time))

    found = minimize(
        lambda speed: terms(speed)[COST].sum(),
        guess,
        jac=lambda speed: _slopes(terms, speed)[COST].sum(axis=0),
        method="SLSQP",
        bounds=bounds,
        constraints={
            "type": "ineq",
            "fun": lambda speed: 1 - used(terms(speed)),
            "jac": lambda speed: -used(_slopes(terms, speed)),
        },
        options={"maxiter": MOST_ITERATIONS, "ftol": 1e-6},
    )
    return np.asarray(found.x)


def _slopes(terms: Callable[[Floats], Floats], speed_mps: Floats) -> Floats:
    """[term, segment, speed]. A segment has two ends, so every other speed is nudged at once."""
    here, slopes = terms(speed_mps), np.zeros((4, SEGMENTS, SEGMENTS - 1))
    for nudged in (np.arange(first, SEGMENTS - 1, 2) for first in (0, 1)):
        change = terms(speed_mps + NUDGE * np.isin(np.arange(SEGMENTS - 1), nudged)) - here
        for segment in (nudged, nudged + 1):
            slopes[:, segment, nudged] = change[:, segment] / NUDGE
    return slopes


def study(quick: bool) -> Paper:
    line, hill = paper_route("bogaers-level"), paper_route("bogaers-bank")
    level = Problem(line, paper_train("bogaers"))
    light, heavy = (Problem(hill, paper_train("bogaers", wagons)) for wagons in (20, 60))
    cases = [
        ("level, 25 min", "four phases", level, Goal(25 * MINUTE)),
        ("level, least time", "7.3 min", level, Goal()),
        ("level, 10 min", "no cruise", level, Goal(10 * MINUTE)),
        ("level, weighted mix", "-", level, Goal(price_kwh_per_s=MIX_PRICE_KWH_PER_S)),
        ("falling effort", "power, brake", Problem(line, paper_train("bogaers-falling")), Goal()),
        ("bank, 2,000 t", "holds its speed", light, Goal(30 * MINUTE)),
        ("bank, 6,000 t", "power before it", heavy, Goal(30 * MINUTE)),
    ][: 2 if quick else None]
    trials = [trial(*case, partial(solve, *case[2:])) for case in cases]
    shapes = [
        f"{done.name}: {_shape(case[2], done.method.run)}; DP: {_shape(case[2], done.planner.run)}."
        for case, done in zip(cases, trials, strict=True)
    ]
    notes = [
        "The paper prints shapes and one time, and no energies. The locomotive's mass and the "
        f"falling effort are assumed; the mix prices a second at {MIX_PRICE_KWH_PER_S:g} kWh. "
        "Phases, with the km at which each begins:",
        *shapes,
    ]
    return Paper("Bogaers and Botha: SQP on the speeds", trials, notes)


def _shape(problem: Problem, run: Run | None) -> str:
    found = phases(problem, run) if run else []
    return ", ".join(f"{phase.regime} {phase.start_m / KM:.1f}" for phase in found) or "no run"
