"""The methods that the planner is measured against, and the judge of them all."""

import math
from dataclasses import replace

import numpy as np
import pytest

from das.bench.lines import synthetic_line
from das.bench.papers import didaitis, kim
from das.bench.papers.annealing import STEP_S, drive
from das.bench.papers.stepping import Stepper
from das.bench.papers.trial import Goal, paper_route, paper_train, planner_run
from das.bench.peers.problem import Problem
from das.bench.speed.assembly import motion_loop
from das.formats.trains.loading import load_train
from das.model.units import KMH


@pytest.fixture
def casadi():
    pytest.importorskip("casadi")


def test_the_search_gives_a_front_that_the_planner_matches():
    problem = Problem(paper_route("didaitis-siding"), paper_train("didaitis"))
    runs = didaitis.search(problem, didaitis.WINDOW_M)
    front = didaitis.undominated(runs)
    assert 20 < len(front) < len(runs)
    assert all(1000 <= run.distance_m[-1] <= 1020 and not run.faults for run in runs)
    assert np.all(np.diff([run.time_s for run in front]) > 0)
    assert np.all(np.diff([run.energy_kwh for run in front]) < 0)
    for run in front[::10]:
        planned = planner_run(replace(problem, end_m=run.distance_m[-1]), Goal(run.time_s))
        assert abs(planned.gap_percent(run)) < 0.5


@pytest.mark.parametrize("case", kim.CASES, ids=lambda case: case.name)
def test_stepping_flat_out_agrees_with_the_planner(case):
    run = drive(Stepper(case.problem, STEP_S), math.inf, math.inf)
    assert run.faults == ()
    assert run.time_s == pytest.approx(planner_run(case.problem, Goal()).time_s, abs=0.2)


@pytest.mark.parametrize(
    ("speeds_mps", "fault"),
    [
        ((0, 20, 30, 20, 0), "too fast"),
        ((0, 20, 20, 20, 5), "too fast"),
        ((0, 25, 25, 20, 0), "too much acceleration"),
        ((0, 20, 20, 28, 0), "too much deceleration"),
    ],
)
def test_the_judge_names_a_broken_rule(speeds_mps, fault):
    problem, at_m = kim.CASES[0].problem, np.array([0, 300, 2000, 3457.6, 3657.6])
    assert problem.judge(at_m, np.array([0.0, 20, 20, 20, 0])).faults == ()
    assert fault in problem.judge(at_m, np.array(speeds_mps, float)).faults


def test_the_judge_refuses_force_that_the_train_lacks():
    problem = Problem(paper_route("bogaers-level"), paper_train("bogaers"))
    run = problem.judge(np.array([0, 500, 9500, 10_000.0]), np.array([0, 20, 20, 0.0]))
    assert run.faults == ("too much traction", "too much braking")


@pytest.mark.parametrize("solver", ["fatrop", "ipopt"])
def test_each_peer_finds_the_known_optimum(casadi, solver):
    from das.bench.peers.transcription import build

    peer = build(solver, Problem(paper_route("bogaers-level"), paper_train("bogaers")), 600)
    solution = peer.solve()
    run = peer.judge(solution)
    assert solution.converged
    assert Goal(600).faults(run) == ()
    assert run.energy_kwh == pytest.approx(165.29, rel=0.002)  # by a separate transcription


def test_the_planner_and_the_peers_agree_on_a_coal_train(casadi):
    from das.bench.speed.races import race

    result = race(synthetic_line(8000, seed=3), load_train("19e-coal"), 10)
    assert result.faults == result.optimum.faults == ()
    assert abs(result.gap_percent) < 0.1


def test_whole_notches_never_beat_the_continuous_bound(casadi):
    from das.bench.papers import george

    ends = {"start_speed_mps": 60 * KMH, "end_speed_mps": 60 * KMH}
    problem = Problem(synthetic_line(1500), load_train("19e-coal"), **ends)
    goal = Goal(92)
    run = george.solve(problem, goal.time_s, time_limit_s=4)
    assert goal.faults(run) == ()
    assert 0 < run.gap_percent(planner_run(problem, goal)) < 10


@pytest.mark.parametrize(
    ("body", "vectorised"),
    [
        ("vsqrtpd %ymm0, %ymm1\n vdivpd %ymm1, %ymm2, %ymm3", True),
        ("fsqrt v0.2d, v1.2d\n fdiv v2.2d, v0.2d, v1.2d", True),
        ("vsqrtsd %xmm0, %xmm0, %xmm1\n vdivsd %xmm1, %xmm2, %xmm3", False),
        ("vsqrtpd %ymm0, %ymm1\n vdivsd %xmm1, %xmm2, %xmm3", False),
        ("vaddpd %ymm0, %ymm1, %ymm2", False),  # some other loop
    ],
)
def test_only_a_wholly_packed_loop_counts_as_vectorised(body, vectorised):
    assert motion_loop(f".LBB0_1:\n {body}\n jne .LBB0_1\n retq\n").vectorised == vectorised
