"""George (2022): a whole notch for each interval, as a mixed-integer problem solved by BONMIN.

His intervals are of time and his loss model is his own. Here they are of distance, so that each
has a known grade and limit, and the cost is this model's net energy.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from das.bench.papers.trial import Goal, Paper, planned, trial
from das.bench.peers.nlp import Program, SmoothEffort
from das.bench.peers.problem import Problem, Run, middle
from das.bench.peers.transcription import CRAWL_MPS, motion_n, steady_speeds_mps
from das.errors import NoPlanError
from das.formats.routes.loading import load_route
from das.formats.trains.loading import load_train
from das.model.energy import notch_force_n, supply_j
from das.model.units import KM, KMH, KWH, Floats

# His section is the line's last 20.64 km. This one ends before the yard's limit, to allow 60 km/h.
START_M, LENGTH_M = 67 * KM, 20.64 * KM
SLACK_PERCENT = 10.0
INTERVAL_M = 500.0
TIME_LIMIT_S = 15.0
QUIET = {"print_level": 0, "sb": "yes", "bb_log_level": 0, "nlp_log_level": 0, "fp_log_level": 0}
SEARCH = {
    "algorithm": "B-BB",
    "node_comparison": "depth-first",  # best bound first may find no whole notches in the time
    "variable_selection": "osi-simple",  # cheap nodes; "most-fractional" crashes in Cbc
    "integer_tolerance": 1e-3,  # an interior point never quite reaches notch 0 or 10
    "allowable_fraction_gap": 1e-3,
    "max_iter": 200,
    "nlp_failure_behavior": "fathom",
}


def solve(problem: Problem, time_s: float, time_limit_s: float) -> Run:
    """The best run found in the time. The air brake is continuous: it lands the end speed."""
    train, rows_m, program = problem.train, problem.rows_m(INTERVAL_M), Program()
    low_mps, high_mps = problem.speed_bounds_mps(rows_m, CRAWL_MPS)
    step_m, top_mps, idle = np.diff(rows_m), float(high_mps.max()), np.zeros(len(rows_m) - 1)
    speed_mps = program.variable(steady_speeds_mps(problem, rows_m, time_s), low_mps, high_mps)
    mean_mps, levers, forces_n = middle(speed_mps), [], []
    curves = problem.traction_n, problem.dynamic_brake_n
    counts = len(train.power_notches), len(train.brake_notches)
    for curve, count, cap_n in zip(curves, counts, problem.motor_caps_n(rows_m), strict=True):
        effort = SmoothEffort.fit(curve, top_mps)
        levers.append(program.variable(idle, 0, count, whole=True))  # his 4.4 and 4.5
        forces_n.append(levers[-1] / count * effort.at_n(mean_mps))
        program.require(forces_n[-1] / np.minimum(cap_n, effort.peak_n), high=1.0)
    program.require(levers[0] * levers[1], high=0.5)  # his 4.6, with room for an interior point
    (pull_n, hold_n), air_n = forces_n, train.air_brake_n * program.variable(idle, 0.0, 1.0)
    surplus_n = pull_n - hold_n - air_n - motion_n(problem, rows_m, speed_mps[:-1], speed_mps[1:])
    program.require(surplus_n / train.air_brake_n, 0.0, 0.0)
    program.require((1 / mean_mps).T @ step_m / time_s, high=1.0)

    net_n = pull_n / train.supply.traction_efficiency - hold_n * train.supply.regen_efficiency
    options = {"bonmin": {**QUIET, **SEARCH, "time_limit": time_limit_s}}
    search = program.solver(net_n * step_m / KWH, "bonmin", options)
    (found_mps, power, brake, _), _, status = search()
    if not found_mps.any():
        raise NoPlanError(f"BONMIN found no whole notches in {time_limit_s:g} s: {status}")
    return _in_notches(problem, problem.judge(rows_m, found_mps), np.round(power - brake))


def _in_notches(problem: Problem, run: Run, notch: Floats) -> Run:
    """The run with the energy of its own notches, which may be more than its speeds need."""
    mean_mps = middle(run.speed_mps)
    motor_n = notch_force_n(problem.train, notch, mean_mps)
    drawn_j, regen_j = supply_j(
        problem.train, motor_n, mean_mps, np.diff(run.distance_m) / mean_mps
    )
    return replace(run, drawn_kwh=drawn_j.sum() / KWH, regen_kwh=regen_j.sum() / KWH)


def study(quick: bool) -> Paper:
    line = load_route("synthetic-coal-line")
    section = Problem(line, load_train("19e-coal"), start_m=START_M, end_m=START_M + LENGTH_M)
    rolling = replace(section, start_speed_mps=60 * KMH, end_speed_mps=60 * KMH)
    trials, drivable = [], []
    for name, published, problem in (
        ("rest to rest", "7,489 kWh, 1,058 s", section),
        ("60 to 60 km/h", "3,815 kWh, 1,058 s", rolling),
    )[: 1 if quick else None]:
        fastest_s = planned(problem, Goal(), continuous=True).time_s
        time_s = math.ceil(fastest_s * (1 + SLACK_PERCENT / 100))
        method = partial(solve, problem, time_s, TIME_LIMIT_S)
        trials.append(trial(name, published, problem, Goal(time_s), method))
        drivable.append(f"{name}: {_drivable(problem, Goal(time_s))}")
    notes = [
        "His profile and black box are unpublished, so this is a section of the synthetic coal "
        f"line, in {SLACK_PERCENT:g}% over the fastest time. His energies come from a loss model "
        "of his own, with no credit for regeneration; these are net. The figures cannot be "
        "compared, but for the order of the two cases. "
        f"BONMIN has {TIME_LIMIT_S:g} s, on intervals of up to {INTERVAL_M:g} m.",
        "The DP above is continuous. Its notched plan also obeys handling rules and margins that "
        f"George's problem lacks: {'; '.join(drivable)}.",
    ]
    return Paper("George: whole notches by BONMIN", trials, notes)


def _drivable(problem: Problem, goal: Goal) -> str:
    try:
        plan = planned(problem, goal, continuous=False)
    except NoPlanError as error:
        return str(error)
    return f"{plan.energy_kwh:,.1f} kWh in {plan.time_s:,.0f} s"
