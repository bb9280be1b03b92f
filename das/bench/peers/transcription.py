"""The peers: a direct transcription of the continuous problem, solved by IPOPT or by fatrop.

A stage has a speed, a time and three forces (traction, dynamic brake, air brake), each scaled to
about one. The derivatives are exact and sparse, and the first guess is a steady run on time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from das.bench.peers.nlp import Expression, Program, SmoothEffort, Solution
from das.bench.peers.problem import Problem, Run, middle
from das.model.forces import grade_force_n
from das.model.powertrain import Draw
from das.model.units import Floats

CRAWL_MPS = 0.1  # keeps the time of a stage finite
_BOTH = {"print_level": 0, "tol": 1e-6, "max_iter": 500}
SOLVERS: dict[str, dict[str, object]] = {
    "fatrop": {"structure_detection": "auto", "fatrop": _BOTH},
    "ipopt": {"ipopt": {**_BOTH, "sb": "yes", "mu_strategy": "adaptive"}},
}


@dataclass(frozen=True)
class Peer:
    """A solver that has been built for one case, so that `solve` is the solve alone."""

    problem: Problem
    rows_m: Floats
    unit_mps: float
    solve: Callable[[], Solution]

    def judge(self, solution: Solution) -> Run:
        return self.problem.judge(self.rows_m, solution.columns[0] * self.unit_mps)


def build(solver: str, problem: Problem, time_s: float, rows_m: Floats | None = None) -> Peer:
    """For the run of least net energy within the time, with no dwell at stops.

    Without `rows_m`, the stages are the planner's.
    """
    rows_m = problem.rows_m(None) if rows_m is None else rows_m
    program, costs, unit_mps = _transcribe(problem, rows_m, time_s, staged=solver == "fatrop")
    return Peer(problem, rows_m, unit_mps, program.solver(costs, solver, SOLVERS[solver]))


def motion_n(
    problem: Problem, rows_m: Floats, before_mps: Expression, after_mps: Expression
) -> Expression:
    """The force that each stage needs: `applied_force_n`, on symbols."""
    train = problem.train
    mean_mps = (before_mps + after_mps) / 2
    davis, air_mps = train.resistance, mean_mps + problem.conditions.head_wind_mps
    air_squared = air_mps * (air_mps.fabs() if problem.conditions.head_wind_mps < 0 else air_mps)
    steady_n = davis.a_n + grade_force_n(problem.route, train, rows_m)
    drag_n = davis.b_n_per_mps * mean_mps + davis.c_n_per_mps2 * air_squared
    return train.inertia_kg * _acceleration_mps2(rows_m, before_mps, after_mps) + drag_n + steady_n


def steady_speeds_mps(problem: Problem, rows_m: Floats, time_s: float) -> Floats:
    """A first guess: one speed under the limits, reached and left at a rate the train has."""
    low_mps, high_mps = problem.speed_bounds_mps(rows_m, CRAWL_MPS)
    train = problem.train
    pull_n = float(problem.traction_n(high_mps).mean())
    reach = 2 * min(pull_n / train.inertia_kg, train.max_acceleration_mps2) * rows_m
    squared = np.minimum.accumulate(high_mps**2 - reach) + reach
    squared = np.minimum.accumulate((squared + reach)[::-1])[::-1] - reach
    fastest_mps = np.sqrt(np.maximum(squared, 0.0))
    for cap_mps in np.linspace((rows_m[-1] - rows_m[0]) / time_s, high_mps.max(), 40):
        speed_mps: Floats = np.maximum(np.minimum(fastest_mps, cap_mps), low_mps)
        if (np.diff(rows_m) / middle(speed_mps)).sum() <= time_s:
            break
    return speed_mps


def _transcribe(
    problem: Problem, rows_m: Floats, time_s: float, staged: bool
) -> tuple[Program, Expression, float]:
    """fatrop needs each state as a function of the stage before, so in the `staged` form the
    speed at a stage's end is one more control. IPOPT is faster without it."""
    train, step_m, program = problem.train, np.diff(rows_m), Program()
    low_mps, high_mps = problem.speed_bounds_mps(rows_m, CRAWL_MPS)
    top_mps, stage_s = float(high_mps.max()), time_s / len(step_m)
    guess_mps = steady_speeds_mps(problem, rows_m, time_s)
    guess_n = problem.force_n(rows_m, guess_mps)
    guess_s = np.append(0.0, np.cumsum(step_m / middle(guess_mps)))

    guess, low, high = guess_mps / top_mps, low_mps / top_mps, high_mps / top_mps
    free = np.append(0.0, np.full_like(step_m, np.inf))  # only the first row is fixed
    speed = program.variable(guess, *((low - free, high + free) if staged else (low, high)))
    clock = program.variable(guess_s / stage_s, -free, np.append(free[:-1], time_s / stage_s))
    after = speed[1:]
    if staged:
        after = program.variable(guess[1:], low[1:], high[1:])
        program.require(speed[1:] - after, 0.0, 0.0)
    before_mps, after_mps = top_mps * speed[:-1], top_mps * after
    mean_mps = (before_mps + after_mps) / 2
    duration_s = step_m / mean_mps
    program.require(clock[1:] - (clock[:-1] + duration_s / stage_s), 0.0, 0.0)

    def force_n(effort: SmoothEffort, wanted_n: Floats, cap_n: Floats | float) -> Expression:
        if effort.peak_n == 0:
            return 0.0
        most = np.minimum(cap_n / effort.peak_n, 1.0)
        share = program.variable(np.clip(wanted_n / effort.peak_n, 0, most), 0.0, most)
        effort.limit(program, share, mean_mps)
        return effort.peak_n * share

    traction = SmoothEffort.fit(problem.traction_n, top_mps)
    pull_cap_n, hold_cap_n = problem.motor_caps_n(rows_m)
    pull_n = force_n(traction, guess_n, pull_cap_n)
    dynamic_n = force_n(SmoothEffort.fit(problem.dynamic_brake_n, top_mps), -guess_n, hold_cap_n)
    air_n = force_n(SmoothEffort(train.air_brake_n, top_mps, ()), np.zeros_like(guess_n), np.inf)
    surplus_n = pull_n - dynamic_n - air_n - motion_n(problem, rows_m, before_mps, after_mps)
    program.require(surplus_n / traction.peak_n, 0.0, 0.0)
    comfort_mps2 = -train.max_deceleration_mps2, train.max_acceleration_mps2
    if any(map(math.isfinite, comfort_mps2)):
        program.require(_acceleration_mps2(rows_m, before_mps, after_mps), *comfort_mps2)

    draw = train.draw
    net_n = pull_n * draw.work_cost - dynamic_n * draw.regen_credit
    burn_w = _burn_w(program, draw, pull_n / traction.at_n(mean_mps)) if draw.fuel_w.any() else 0.0
    energy_j = net_n * step_m + (draw.idle_w + burn_w) * duration_s
    return program, energy_j / (traction.peak_n * step_m.mean()), top_mps


def _burn_w(program: Program, draw: Draw, share: Expression) -> Expression:
    """The fuel over idle at a share of full power: no less than any side of the notches' hull."""
    top_w = draw.over_idle_w[-1]
    burn = program.variable(np.full(share.numel(), 0.5), 0.0, np.inf)
    corners = [(draw.shares[at], draw.over_idle_w[at] / top_w) for at in draw.corners]
    for (left, low), (right, high) in pairwise(corner for corner in corners if corner[0] >= 0):
        program.require(low + (share - left) * (high - low) / (right - left) - burn, high=0.0)
    return top_w * burn


def _acceleration_mps2(rows_m: Floats, before_mps: Expression, after_mps: Expression) -> Expression:
    return (after_mps**2 - before_mps**2) / (2 * np.diff(rows_m))
