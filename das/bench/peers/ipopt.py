"""The baseline: direct transcription of the continuous problem, solved by IPOPT.

A stage has a speed, a time and three forces (traction, dynamic brake, air brake), each scaled to
about one. The derivatives are exact and sparse, and the first guess is a steady run on time.
The stages are the planner's, so a gap in energy is the optimiser's and not the grid's.
"""

import math

import numpy as np

from das.bench.peers.nlp import Expression, Program, SmoothEffort
from das.bench.peers.problem import Run, Stretch, middle
from das.errors import InputError, NoPlanError
from das.model.forces import grade_force_n
from das.model.route import Route
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import Floats

CRAWL_MPS = 0.1  # keeps the time of a stage finite
OPTIONS = {"print_level": 0, "sb": "yes", "tol": 1e-6, "mu_strategy": "adaptive", "max_iter": 500}
SOLVED = ("Solve_Succeeded", "Solved_To_Acceptable_Level")


def solve(
    route: Route,
    train: Train,
    time_s: float,
    stage_m: float = 50.0,
    conditions: Conditions = Conditions(),
) -> Run:
    """The run of least net energy from rest to rest within the time, with no dwell at stops."""
    if train.supply.fuel_l_per_s:
        raise InputError("the baseline models electric trains only")
    stretch = Stretch(route, train, conditions)
    rows_m = stretch.rows_m(stage_m)
    program, costs, unit_mps = _transcribe(stretch, rows_m, time_s)
    values, status = program.minimise(costs, "ipopt", {"ipopt": OPTIONS})
    if status not in SOLVED:
        raise NoPlanError(f"IPOPT found no run of {time_s:.0f} s on {route.name}: {status}")
    return stretch.judge(rows_m, values[0] * unit_mps)


def motion_n(stretch: Stretch, rows_m: Floats, speed_mps: Expression) -> Expression:
    """The force that each stage needs: `applied_force_n`, on symbols."""
    train = stretch.train
    mean_mps: Expression = middle(speed_mps)
    davis, air_mps = train.resistance, mean_mps + stretch.conditions.head_wind_mps
    air_squared = air_mps * (air_mps.fabs() if stretch.conditions.head_wind_mps < 0 else air_mps)
    steady_n = davis.a_n + grade_force_n(stretch.route, train, rows_m)
    drag_n = davis.b_n_per_mps * mean_mps + davis.c_n_per_mps2 * air_squared
    return train.inertia_kg * _acceleration_mps2(rows_m, speed_mps) + drag_n + steady_n


def steady_speeds_mps(stretch: Stretch, rows_m: Floats, time_s: float) -> Floats:
    """A first guess: one speed under the limits, reached and left at a rate the train has."""
    low_mps, high_mps = stretch.speed_bounds_mps(rows_m, CRAWL_MPS)
    train = stretch.train
    pull_n = float(stretch.traction_n(high_mps).mean())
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
    stretch: Stretch, rows_m: Floats, time_s: float
) -> tuple[Program, Expression, float]:
    train, step_m, program = stretch.train, np.diff(rows_m), Program()
    low_mps, high_mps = stretch.speed_bounds_mps(rows_m, CRAWL_MPS)
    top_mps, stage_s = float(high_mps.max()), time_s / len(step_m)
    guess_mps = steady_speeds_mps(stretch, rows_m, time_s)
    guess_n = stretch.force_n(rows_m, guess_mps)
    guess_s = np.append(0.0, np.cumsum(step_m / middle(guess_mps)))

    speed_mps = top_mps * program.variable(
        guess_mps / top_mps, low_mps / top_mps, high_mps / top_mps
    )
    mean_mps = middle(speed_mps)
    earliest, latest = np.full_like(rows_m, -np.inf), np.full_like(rows_m, np.inf)
    earliest[0], latest[0], latest[-1] = 0.0, 0.0, 1.0
    clock_s = time_s * program.variable(guess_s / time_s, earliest, latest)
    duration_s = clock_s[1:] - clock_s[:-1]
    program.require((duration_s - step_m / mean_mps) / stage_s, 0.0, 0.0)

    def force_n(effort: SmoothEffort, wanted_n: Floats, cap_n: Floats | float) -> Expression:
        if effort.peak_n == 0:
            return 0.0
        most = np.minimum(cap_n / effort.peak_n, 1.0)
        share = program.variable(np.clip(wanted_n / effort.peak_n, 0, most), 0.0, most)
        effort.limit(program, share, mean_mps)
        return effort.peak_n * share

    traction = SmoothEffort.fit(stretch.traction_n, top_mps)
    pull_cap_n, hold_cap_n = stretch.motor_caps_n(rows_m)
    pull_n = force_n(traction, guess_n, pull_cap_n)
    dynamic_n = force_n(SmoothEffort.fit(stretch.dynamic_brake_n, top_mps), -guess_n, hold_cap_n)
    air_n = force_n(SmoothEffort(train.air_brake_n, top_mps, ()), np.zeros_like(guess_n), np.inf)
    surplus_n = pull_n - dynamic_n - air_n - motion_n(stretch, rows_m, speed_mps)
    program.require(surplus_n / traction.peak_n, 0.0, 0.0)
    comfort_mps2 = -train.max_deceleration_mps2, train.max_acceleration_mps2
    if any(map(math.isfinite, comfort_mps2)):
        program.require(_acceleration_mps2(rows_m, speed_mps), *comfort_mps2)

    supply = train.supply
    net_n = pull_n / supply.traction_efficiency - dynamic_n * supply.regen_efficiency
    energy_j = net_n * step_m + supply.auxiliary_w * duration_s
    return program, energy_j / (traction.peak_n * step_m.mean()), top_mps


def _acceleration_mps2(rows_m: Floats, speed_mps: Expression) -> Expression:
    squared = speed_mps**2
    return (squared[1:] - squared[:-1]) / (2 * np.diff(rows_m))
