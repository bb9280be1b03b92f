"""Kim's method (his chapter 5): simulated annealing over a cruising speed and a coasting point."""

import math

import numpy as np

from das.bench.papers.stepping import COAST, POWER, State, Stepper, judged, moved
from das.bench.peers.problem import Problem, Run
from das.errors import NoPlanError
from das.model.units import Floats

STEP_S = 0.5  # assumed
FIRST_TEMPERATURE_KWH = 100.0  # his table 6.1
LAST_TEMPERATURE_KWH = 0.002  # assumed: far below the last digit that he prints
COOLING = 0.95
TRIALS_A_TEMPERATURE = 8  # assumed
PENALTY_KWH = 2000.0  # his lambda, "sufficiently large": a late second costs about 12 kWh


def drive(stepper: Stepper, cruise_mps: float, coast_from_m: float) -> Run:
    """Power to the cruising speed, hold it, coast from the point, and brake as late as may be."""
    problem, states = stepper.problem, [(0.0, 0.0)]
    end_m, rate_mps2 = problem.route.length_m, problem.train.max_deceleration_mps2
    limits = list(zip(problem.limits.from_m, problem.limits.limit_mps, strict=True))
    targets = [(float(at_m), float(limit_mps)) for at_m, limit_mps in (*limits, (end_m, 0.0))]
    while len(states) == 1 or states[-1][1] > 0:
        at_m, speed_mps = state = states[-1]
        step_s, to_point_s = stepper.step_s, (coast_from_m - at_m) / max(speed_mps, 1e-9)
        if to_point_s > stepper.step_s / 100:
            step_s = min(step_s, to_point_s)
            to_mps = min(stepper.speed_after_mps(state, POWER, step_s), cruise_mps)
        else:
            to_mps = stepper.speed_after_mps(state, COAST, step_s)
        to_mps = min(to_mps, _ceiling_mps(state, targets, rate_mps2, step_s))
        states.append(_reached(state, targets, step_s) or moved(state, to_mps, step_s))
    if states[-1][0] < end_m:
        raise NoPlanError("the train coasts to a stand", states[-1][0])
    return judged(problem, states)


def _reached(state: State, targets: list[State], step_s: float) -> State | None:
    """The lower limit or stop that braking reaches within this step, which then ends there."""
    at_m, speed_mps = state
    for target_m, target_mps in targets:
        if speed_mps > target_mps and 0 < target_m - at_m <= (speed_mps + target_mps) / 2 * step_s:
            return target_m, target_mps
    return None


def _ceiling_mps(state: State, targets: list[State], rate_mps2: float, step_s: float) -> float:
    """The most after a step: the limit here, and the speed that can still meet each one ahead."""
    at_m, speed_mps = state
    most_mps, half_mps = math.inf, rate_mps2 * step_s / 2
    for target_m, target_mps in targets:
        if target_m <= at_m:
            most_mps = target_mps
        else:
            squared = target_mps**2 + 2 * rate_mps2 * (target_m - at_m) - 2 * half_mps * speed_mps
            braked_mps = math.sqrt(max(squared + half_mps**2, 0.0)) - half_mps
            most_mps = min(most_mps, max(braked_mps, target_mps))
    return most_mps


def anneal(problem: Problem, time_s: float, low: Floats, high: Floats, seed: int = 0) -> Run:
    """The best run seen. `low` and `high` bound the cruising speed and the coasting point."""
    stepper, random = Stepper(problem, STEP_S), np.random.default_rng(seed)

    def fitness_kwh(choice: Floats) -> float:
        try:
            run = drive(stepper, *choice.tolist())
        except NoPlanError:
            return math.inf
        return run.energy_kwh + PENALTY_KWH * max(run.time_s / time_s - 1, 0.0)

    best = here = high
    best_kwh = here_kwh = fitness_kwh(here)
    temperature_kwh = FIRST_TEMPERATURE_KWH
    while temperature_kwh > LAST_TEMPERATURE_KWH:
        # Boltzmann annealing: the stride goes as the root of the temperature.
        stride = (high - low) * math.sqrt(temperature_kwh / FIRST_TEMPERATURE_KWH)
        for _ in range(TRIALS_A_TEMPERATURE):
            there = np.clip(here + stride * random.standard_normal(2), low, high)
            there_kwh = fitness_kwh(there)
            if there_kwh - here_kwh <= temperature_kwh * random.exponential():  # Metropolis
                here, here_kwh = there, there_kwh
            if here_kwh < best_kwh:
                best, best_kwh = here, here_kwh
        temperature_kwh *= COOLING
    return drive(stepper, *best.tolist())
