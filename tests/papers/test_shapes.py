"""The papers' published shapes and figures, by their own methods and by the planner."""

import numpy as np
import pytest

from das.bench.papers import bogaers, kim
from das.bench.papers.annealing import STEP_S, drive
from das.bench.papers.phases import phases
from das.bench.papers.stepping import Stepper
from das.bench.papers.trial import Goal, paper_route, paper_train, planner_run
from das.bench.peers.problem import Problem
from das.errors import NoPlanError
from das.model.units import FOOT, MINUTE, MPH

either_method = pytest.mark.parametrize("solve", [bogaers.solve, planner_run], ids=["SQP", "DP"])


def shape(solve, route, goal, wagons=20, train="bogaers"):
    problem = Problem(paper_route(route), paper_train(train, wagons))
    run = solve(problem, goal)
    assert goal.faults(run) == ()
    return run, phases(problem, run)


@either_method
@pytest.mark.parametrize(
    ("minutes", "regimes"), [(25, "power cruise coast brake"), (10, "power coast brake")]
)
def test_the_cruise_goes_as_time_shrinks(solve, minutes, regimes):
    _, found = shape(solve, "bogaers-level", Goal(minutes * MINUTE))
    assert [phase.regime for phase in found] == regimes.split()


@either_method
def test_flat_out_takes_7_3_minutes(solve):
    run, found = shape(solve, "bogaers-level", Goal())
    assert round(run.time_s / MINUTE, 1) == 7.3
    assert [phase.regime for phase in found] == ["power", "brake"]


@either_method
def test_power_follows_an_effort_that_falls_with_speed(solve):
    run, found = shape(solve, "bogaers-level", Goal(), train="bogaers-falling")
    assert [phase.regime for phase in found] == ["power", "brake"]
    assert run.force_n[run.distance_m.searchsorted(7000)] < 0.5 * run.force_n[0]


@either_method
@pytest.mark.parametrize(("wagons", "gathers_speed"), [(20, False), (60, True)])
def test_only_the_heavy_train_powers_before_the_bank(solve, wagons, gathers_speed):
    run, found = shape(solve, "bogaers-bank", Goal(30 * MINUTE), wagons)
    level_mps, foot_mps = np.interp((5000, 8000), run.distance_m, run.speed_mps)
    assert (foot_mps > 1.05 * level_mps) == gathers_speed
    powers = [p for p in found if p.regime == "power" and p.start_m < 7900 and p.end_m > 8000]
    assert bool(powers) == gathers_speed


def test_the_planner_agrees_with_kim_on_the_level():
    case = kim.CASES[0]
    run = planner_run(case.problem, Goal(case.time_s))
    assert Goal(case.time_s).faults(run) == ()
    assert run.energy_kwh == pytest.approx(case.energy_kwh, rel=0.005)


@pytest.mark.parametrize("case", kim.CASES, ids=lambda case: case.name)
def test_the_planner_needs_no_more_energy_than_kims_controls_in_the_time_they_take(case):
    his = drive(Stepper(case.problem, STEP_S), case.cruise_mph * MPH, case.coast_from_ft * FOOT)
    run = planner_run(case.problem, Goal(his.time_s))
    assert Goal(his.time_s).faults(run) == ()
    assert run.gap_percent(his) < 0.1


def test_kims_figure_for_the_dip_is_not_that_of_his_own_controls():
    """The planner's energy is near his figure, but by another run, so that proves nothing."""
    case = kim.CASES[1]
    his = drive(Stepper(case.problem, STEP_S), case.cruise_mph * MPH, case.coast_from_ft * FOOT)
    assert his.energy_kwh > 1.2 * case.energy_kwh
    run = planner_run(case.problem, Goal(case.time_s))
    coast = next(phase for phase in phases(case.problem, run) if phase.regime == "coast")
    _, (_, earliest_ft), _ = kim.SETTINGS[case.number]
    assert coast.start_m < earliest_ft * FOOT


def test_a_dip_between_stops_saves_energy_and_a_hump_costs_it_as_kim_found():
    level, dip, hump = (planner_run(c.problem, Goal(c.time_s)).energy_kwh for c in kim.CASES[:3])
    assert dip < 0.7 * level < 1.4 * level < hump


def test_annealing_is_within_2_percent_of_kims_level_case():
    case = kim.CASES[0]
    run = kim.solve(case)
    assert Goal(case.time_s).faults(run) == ()
    assert run.energy_kwh == pytest.approx(case.energy_kwh, rel=0.02)


def test_kims_case_four_cannot_be_run_in_his_150_s():
    with pytest.raises(NoPlanError) as refusal:
        planner_run(kim.CASES[-1].problem, Goal(150))
    assert refusal.value.fastest_s == pytest.approx(165, abs=0.5)
