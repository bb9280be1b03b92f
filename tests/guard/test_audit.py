"""Plans are audited, so none is returned that breaks a limit or a rule."""

from dataclasses import replace

import numpy as np
import pytest

from das import NoPlanError, Timetable, TimingPoint, load_train, plan
from das.guard.audit import Rows, handling_breach, limit_breach
from das.model.limits import Limits
from tests.support import assert_possible, line

COAL = load_train("19e-coal")
NO_POINTS = Timetable(())


def rows(speed_mps, notch=(0, 0, 0, 0), air=(0, 0, 0, 0), time_s=(0, 10, 20, 30)):
    columns = [0, 100, 200, 300], time_s, speed_mps, notch, air
    return Rows(*(np.array(column, float) for column in columns))


def with_air(**rules):
    return replace(COAL, air_brake=replace(COAL.air_brake, **rules))


def test_a_limit_that_begins_between_rows_is_seen():
    limits = Limits(np.array([-np.inf, 150.0]), np.array([20.0, 10.0]))
    assert limit_breach(rows([12, 11, 8, 8]), limits) is None  # 9.6 m/s at 150 m
    breach = limit_breach(rows([12, 12, 9, 8]), limits)  # 10.6
    assert breach.position_m == pytest.approx(150, abs=0.01)
    assert "limit of 36 km/h" in breach.cause


@pytest.mark.parametrize(
    ("levers", "cause"),
    [
        ({"air": (0.25, 0, 0.25, 0.25)}, "the air has not recharged"),
        ({"air": (0.45, 0.25, 0.25, 0.25)}, "the air cannot be eased"),
        ({"air": (0, 0.1, 0.1, 0.1)}, "less than the least application"),
        ({"notch": (1, 0, -1, 0), "time_s": (0, 10, 15, 30)}, "no pause between power and dynamic"),
    ],
)
def test_each_handling_rule_is_held(levers, cause):
    assert handling_breach(rows([10] * 4), COAL, NO_POINTS) is None
    assert cause in handling_breach(rows([10] * 4, **levers), COAL, NO_POINTS).cause


def test_a_stop_and_a_signal_are_held():
    stop, signal = TimingPoint(200), TimingPoint(100, stop=False, earliest_s=25, signal=True)
    assert "cannot stop" in handling_breach(rows([10] * 4), COAL, Timetable((stop,))).cause
    assert "signal" in handling_breach(rows([10] * 4), COAL, Timetable((signal,))).cause


@pytest.mark.parametrize("recharge_s", [240, 600])
def test_a_long_fall_is_planned_inside_its_limit_whatever_the_recharge(recharge_s):
    route = line([(3, 0), (9, -13), (11, -4), (17, -13), (20, 0)], [(0, 70)])
    train = with_air(recharge_s=recharge_s)
    run = plan(route, train, slack_percent=30)
    assert_possible(run, route, train)
    air, time_s = run.profile.air_brake, run.profile.time_s
    moved = np.flatnonzero(np.diff(air > 0)) + 1  # applied, released, applied...
    assert len(moved) >= 1
    assert (time_s[moved[2::2]] - time_s[moved[1:-1:2]] >= recharge_s).all()


def test_the_air_is_not_released_below_its_lowest_speed():
    route = line([(3, 0), (8, -12), (11, -4), (14, 0)], [(0, 70), (6, 40), (10, 70)])
    profile = plan(route, with_air(recharge_s=180, release_above_mps=8.5), slack_percent=25).profile
    released = np.flatnonzero(np.diff((profile.air_brake > 0).astype(int)) < 0) + 1
    assert len(released) > 0
    assert ((profile.speed_mps[released] >= 8.5) | (profile.speed_mps[released] == 0)).all()


def test_a_fall_that_no_handling_can_hold_is_refused_with_its_place():
    with pytest.raises(NoPlanError, match=r"at km \d") as refusal:
        plan(line([(3, 0), (9, -45), (12, 0)]), COAL)
    assert 3000 < refusal.value.position_m < 12_000


@pytest.mark.parametrize("continuous", [True, False])
def test_both_plans_start_on_the_same_grade(continuous):
    def start_on(permille):
        return plan(line([(7, permille)]), COAL, start_m=3000, continuous=continuous)

    assert start_on(10.2).profile.distance_m[-1] == 7000
    with pytest.raises(NoPlanError, match="stalls"):
        start_on(10.4)
