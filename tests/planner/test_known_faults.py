"""Faults that users have reported of other train simulators, in both kinds of plan."""

import numpy as np
import pytest

from das import Conditions, InputError, NoPlanError, Restriction, load_train, plan
from das.model.units import KMH
from tests.support import assert_possible, line, point_train, speed_at

COAL = load_train("19e-coal")
both = pytest.mark.parametrize("continuous", [True, False])


@both
def test_it_does_not_speed_up_until_the_tail_has_cleared_a_limit(continuous):
    run = plan(line([(12, 0)], [(0, 30), (2, 80)]), COAL, continuous=continuous)
    clear_km = 2 + COAL.length_m / 1000
    assert run.profile.speed_mps[run.profile.distance_m <= 1000 * clear_km].max() <= 30 * KMH + 1e-6
    assert speed_at(run, clear_km + 0.5) > 35 * KMH


@both
def test_a_restriction_holds_for_the_tail_too(continuous):
    conditions, route = Conditions((Restriction(4000, 4100, 20 * KMH),)), line([(12, 0)])
    run = plan(route, COAL, conditions=conditions, continuous=continuous)
    assert_possible(run, route, COAL, conditions)
    assert 17 * KMH < speed_at(run, 6.6) <= 20 * KMH + 1e-6


@both
def test_it_enters_slowly_a_descent_on_which_the_brakes_cannot_hold_the_speed(continuous):
    route, train = line([(4, 0), (5, -40), (9, 0)]), point_train(air_n=30e3)
    run = plan(route, train, continuous=continuous)
    assert_possible(run, route, train)
    assert speed_at(run, 4) < 15 < speed_at(run, 5)


@both
def test_a_descent_that_no_speed_could_enter_is_reported_with_its_place(continuous):
    with pytest.raises(NoPlanError, match="brakes cannot hold") as caught:
        plan(line([(4, 0), (9, -40), (12, 0)]), point_train(air_n=30e3), continuous=continuous)
    assert 4000 <= caught.value.position_m <= 9000


@both
def test_it_loses_speed_on_a_climb_that_the_motors_cannot_hold(continuous):
    route = line([(8, 0), (14, 9), (16, 0)], [(0, 80)])
    run = plan(route, COAL, continuous=continuous)
    assert_possible(run, route, COAL)
    assert speed_at(run, 14) < speed_at(run, 8) - 3


@both
def test_it_takes_a_run_at_a_bank_that_it_could_not_start_on(continuous):
    route = line([(10, 0), (13, 17), (18, 0)], [(0, 80)])
    with pytest.raises(NoPlanError, match="stalls"):
        plan(route, COAL, start_m=12_900, continuous=continuous)
    run = plan(route, COAL, slack_percent=100, continuous=continuous)
    assert_possible(run, route, COAL)
    assert run.profile.speed_mps[(run.profile.distance_m > 100)][:-50].min() > 0
    assert speed_at(run, 10.5) > 1.2 * speed_at(run, 4)


@both
def test_a_true_stall_is_reported_with_its_place(continuous):
    with pytest.raises(NoPlanError, match=r"stalls on the climb at km \d") as caught:
        plan(line([(5, 0), (25, 20)]), COAL, continuous=continuous)
    assert 6000 < caught.value.position_m < 15_000


@both
def test_once_braking_for_the_stop_it_does_not_speed_up_or_miss_it(continuous):
    route = line([(6, 0), (7, -8)], [(0, 60), (6.4, 30), (6.5, 80)])
    run = plan(route, load_train("commuter"), slack_percent=5, continuous=continuous)
    last = run.profile.speed_mps[run.profile.distance_m > 6600]
    assert (np.diff(last[last.argmax() :]) < 0).all()
    assert (run.profile.distance_m[-1], last[-1]) == (7000, 0)


@both
@pytest.mark.parametrize("km", [0.02, 0.3])
def test_a_section_too_short_to_reach_the_limit_is_still_run(km, continuous):
    route, train = line([(km, 0)]), point_train()
    run = plan(route, train, continuous=continuous)
    assert_possible(run, route, train, excess=0.05)
    assert run.profile.speed_mps.max() <= np.sqrt(2 * km * 1000 / 3) + 0.01
    assert run.profile.distance_m[-1] == pytest.approx(km * 1000)


@both
def test_it_brakes_gently_where_that_is_enough(continuous):
    run = plan(line([(3, 0), (12, -6), (14, 0)], [(0, 50)]), COAL, continuous=continuous)
    holding = (run.profile.distance_m > 7000) & (run.profile.distance_m < 11_000)
    assert (run.profile.notch[holding] < 0).all()
    assert run.profile.notch[holding].min() > -8
    assert not run.profile.air_brake[holding].any()


@both
def test_too_little_time_names_a_time_that_will_do(continuous):
    route, train = line([(3, 0)]), load_train("commuter")
    with pytest.raises(NoPlanError, match="too little time") as caught:
        plan(route, train, time_s=60, continuous=continuous)
    fastest_s = caught.value.fastest_s
    assert plan(route, train, time_s=fastest_s, continuous=continuous).time_s <= fastest_s + 1


@pytest.mark.parametrize(
    "wrong",
    [{"time_s": np.nan}, {"time_s": 500, "slack_percent": 5}, {"start_m": 4000}, {"stage_m": 0}],
)
def test_senseless_arguments_are_refused(wrong):
    with pytest.raises(InputError):
        plan(line([(3, 0)]), point_train(), **wrong)
