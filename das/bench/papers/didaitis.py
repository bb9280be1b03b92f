"""Didaitis (2015): a search in whole time steps for power, coast and brake in a shunting move."""

from dataclasses import replace

import numpy as np

from das.bench.papers.stepping import BRAKE, COAST, POWER, State, Stepper, judged
from das.bench.papers.trial import (
    Attempt,
    Comparison,
    Goal,
    Paper,
    attempt,
    paper_route,
    paper_train,
    planner_run,
)
from das.bench.peers.problem import Problem, Run
from das.bench.stopwatch import timed

WINDOW_M = (1000.0, 1020.0)
STEP_S = 1.0  # assumed
SHOWN = 5


def search(problem: Problem, window_m: tuple[float, float]) -> list[Run]:
    """Steps one and two: for each time under power, the quickest run that stops in the window."""
    stepper, (near_m, far_m) = Stepper(problem, STEP_S), window_m
    powered: list[State] = [(0.0, 0.0)]
    while _braked(stepper, powered)[-1][0] < near_m:
        powered.append(stepper.step(powered[-1], POWER))
    runs = []
    for steps in range(len(powered), 1, -1):
        states = powered[:steps]
        while states[-1][1] > 0 and _braked(stepper, states)[-1][0] < near_m:
            states.append(stepper.step(states[-1], COAST))
        states = _braked(stepper, states)
        if near_m <= (stop_m := states[-1][0]) <= far_m:
            runs.append(judged(replace(problem, end_m=stop_m), states))
    return runs


def undominated(runs: list[Run]) -> list[Run]:
    """Step three: drop each run that another beats in as many time steps or fewer."""
    kept: list[Run] = []
    for run in sorted(runs, key=lambda run: (np.ceil(run.time_s / STEP_S), run.energy_kwh)):
        if not kept or run.energy_kwh < kept[-1].energy_kwh:
            kept.append(run)
    return kept


def _braked(stepper: Stepper, states: list[State]) -> list[State]:
    states = states.copy()
    while states[-1][1] > 0:
        states.append(stepper.step(states[-1], BRAKE))
    return states


def study(quick: bool) -> Paper:
    problem = Problem(paper_route("didaitis-siding"), paper_train("didaitis"))
    runs, search_s = timed(lambda: search(problem, WINDOW_M))
    trials = [_trial(problem, run, search_s) for run in undominated(runs)]
    worst = np.argmax([100 if t.excess_percent is None else t.excess_percent for t in trials])
    shown = np.union1d(np.linspace(0, len(trials) - 1, 2 if quick else SHOWN).astype(int), worst)
    notes = [
        "The paper prints no figures, for its results or its train, so the train is assumed. "
        f"One search found {len(runs)} runs, of which {len(trials)} are not dominated. The DP is "
        "given the time and the stopping place of each; shown are a spread, and the DP's worst."
    ]
    title = "Didaitis: power, coast and brake into a stopping window"
    return Paper(title, [trials[index] for index in shown], notes)


def _trial(problem: Problem, run: Run, search_s: float) -> Comparison:
    problem, goal = replace(problem, end_m=float(run.distance_m[-1])), Goal(run.time_s)
    planner = attempt(goal, lambda: planner_run(problem, goal))
    name = f"{problem.end_m:,.0f} m in {run.time_s:.0f} s"
    return Comparison(name, "falls with time", goal, Attempt(run, search_s, run.faults), planner)
