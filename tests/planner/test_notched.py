"""A notched plan keeps the handling rules, judged from its rows alone."""

from functools import cache

import numpy as np
import pytest

from das import load_route, load_train, plan
from das.model.couplers import STEADY_SHARE
from tests.support import assert_possible, line

COAL = load_train("19e-coal")
HILLS = line(
    [(3, 3), (9, -13), (12, 4), (17, -14), (20, 0)], [(0, 70), (7, 45), (9, 70), (15, 40), (16, 70)]
)


@cache
def coal_run():
    return plan(HILLS, COAL, slack_percent=15)


def changes(values):
    return np.flatnonzero(np.diff(values[:-1])) + 1


def test_it_is_possible_on_time_and_ends_on_the_mark():
    run, bound = coal_run(), plan(HILLS, COAL, slack_percent=15, continuous=True)
    assert_possible(run, HILLS, COAL)
    assert -10 < run.time_s - bound.time_s <= 1
    assert (run.profile.distance_m[-1], run.profile.speed_mps[-1]) == (20_000, 0)
    assert run.energy_kwh > bound.energy_kwh


def test_notches_are_whole_and_move_one_at_a_time():
    profile = coal_run().profile
    moved = changes(profile.notch)
    assert set(np.diff(profile.notch[:-1])) == {-1, 0, 1}
    assert np.diff(profile.time_s[moved]).min() >= 2 - 0.01


def test_ten_seconds_of_idle_lie_between_power_and_dynamic_brake():
    profile = coal_run().profile
    working = np.flatnonzero(profile.notch)
    crossings = np.flatnonzero(np.diff(np.sign(profile.notch[working])))
    idle_s = profile.time_s[working[crossings + 1]] - profile.time_s[working[crossings] + 1]
    assert idle_s.min() >= 10 - 0.01


def test_the_air_follows_the_dynamic_brake_is_never_eased_and_recharges():
    profile = coal_run().profile
    air, moved = profile.air_brake, changes(profile.air_brake)
    applied, released = moved[air[moved - 1] == 0], moved[air[moved] == 0]
    assert len(applied) >= 2
    assert air[air > 0].min() >= 0.25
    assert ((air[moved] > air[moved - 1]) | (air[moved] == 0)).all()
    assert (profile.notch[applied] < 0).all()
    assert (profile.time_s[applied[1:]] - profile.time_s[released[: len(applied) - 1]] >= 60).all()


def test_the_motors_are_eased_to_spare_the_couplers():
    run = plan(line([(6, 0)]), COAL)
    assert run.peak_buff_n <= 1.03 * STEADY_SHARE * COAL.max_buff_n
    assert run.profile.notch[run.profile.speed_mps < 3].max() < 10


@pytest.mark.parametrize("name", ["commuter", "diesel-freight", "19e-coal-ecp"])
def test_other_trains_stop_at_every_stop_near_the_bound(name):
    route, train = line([(5, 2), (9, -4), (16, 0)], stops_km=[7]), load_train(name)
    run = plan(route, train, slack_percent=25)
    bound = plan(route, train, slack_percent=25, continuous=True)
    assert_possible(run, route, train)
    assert np.interp([7000, 16_000], run.profile.distance_m, run.profile.speed_mps).max() == 0
    assert run.time_s <= bound.time_s + 2
    assert 0 < run.energy_kwh - bound.energy_kwh < 0.15 * bound.drawn_kwh


def test_it_starts_and_ends_under_way():
    run = plan(HILLS, COAL, slack_percent=10, start_m=9500, start_speed_mps=10, end_m=13_000,
               end_speed_mps=12)  # fmt: skip
    assert_possible(run, HILLS, COAL)
    assert run.profile.speed_mps[[0, -1]] == pytest.approx([10, 12], abs=0.3)


def test_a_stop_on_a_slight_descent_is_made_on_the_air_and_not_crept_through():
    run = plan(load_route("synthetic-coal-line"), COAL, time_s=1156, start_m=67_000, end_m=87_640)
    assert run.profile.air_brake[-2] > 0
    assert (run.profile.distance_m[-1], run.profile.speed_mps[-1]) == (87_640, 0)
