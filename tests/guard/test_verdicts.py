"""Single verdicts, against closed forms for a train with constant forces."""

import math
from dataclasses import replace

import pytest

from das import Conditions
from das.guard.doubt import STALE_S, Doubt, Levers, Response
from das.guard.guard import Guard, Situation
from das.guard.way_out import Start
from das.model.dynamics.line import ground_of
from das.model.limits import train_limits
from das.model.train import AirBrake, Handling
from tests.support import line, point_train

SLOW = Doubt(driver_s=10.0)
INSTANT = AirBrake(graduated=False, minimum=0.2, apply_s=0, release_s=0, recharge_s=100)
TRAIN = point_train(air_n=50e3, air_brake=INSTANT, handling=Handling(notch_step_s=0))
COAST, RELEASED = Levers(0, 0.0), Levers(0, 0.0)


def verdict(route, levers, speed_mps, held=COAST, train=TRAIN, doubt=SLOW, **situation):
    guard = Guard(train, ground_of(route, train))
    guard.driver.watch(0.0, None, None, moving=False)
    guard.driver.settle(held)
    start = Start(0.0, 1000.0, speed_mps, 0.0, math.inf, Response())
    limits = train_limits(route, train, Conditions())
    return guard.verdict(levers, Situation(start, doubt, limits, **situation))


@pytest.mark.parametrize("weaker", [0.0, 0.3])
def test_coasting_passes_until_the_stopping_distance_of_a_slow_driver(weaker):
    speed_mps, doubt = 15.0, SLOW._replace(air=weaker)
    needed_m = speed_mps * (10 + STALE_S) + speed_mps**2 / (2 * 0.5 * (1 - weaker))
    far, near = (
        verdict(line([(9, 0)]), COAST, speed_mps, doubt=doubt, stop_m=1000 + needed_m + off_m)
        for off_m in (10, -10)
    )
    assert far == (COAST, None)
    assert near.levers.air_brake > 0
    assert near.warning == "slow down for the stop"


def test_a_release_passes_only_below_the_speed_that_outlasts_the_whole_recharge():
    fall, held = line([(20, -5)]), Levers(0, 0.2)
    most_mps = 20 - 0.04903 * (10 + 100 + 10)  # a late release, the recharge, a late application
    assert verdict(fall, RELEASED, most_mps - 0.2, held).levers == RELEASED
    assert verdict(fall, RELEASED, most_mps + 0.2, held) == (
        held,
        "keep the air on: no time to recharge",
    )


def test_the_air_is_not_passed_until_it_has_recharged():
    route = line([(20, 0)])
    guard = Guard(TRAIN, ground_of(route, TRAIN))
    guard.driver.watch(0.0, None, None, moving=False)
    guard.driver.settle(Levers(0, 0.2))
    guard.driver.tell(RELEASED)
    limits, given = train_limits(route, TRAIN, Conditions()), []
    for second in range(1, 115):
        guard.driver.watch(float(second), None, None, moving=True)
        start = Start(float(second), 1000.0, 5.0, 0.0, math.inf, Response())
        given.append(guard.verdict(Levers(0, 0.2), Situation(start, SLOW, limits)))
    assert given[108] == (RELEASED, "the air has not recharged")
    assert given[109] == (Levers(0, 0.2), None)


@pytest.mark.parametrize(
    ("air", "warning"),
    [(0.2, "the air cannot be eased"), (0.0, "no release below 36 km/h")],
)
def test_a_pneumatic_brake_is_neither_eased_nor_released_too_slowly(air, warning):
    train = replace(TRAIN, air_brake=replace(INSTANT, release_above_mps=10.0))
    held = Levers(0, 0.4)
    assert verdict(line([(20, 0)]), Levers(0, air), 9.0, held, train) == (held, warning)


def test_a_release_on_a_climb_needs_the_power_up_first():
    climb, strong = line([(9, 20)]), Levers(5, 0.0)
    assert verdict(climb, strong, 0.0, held=Levers(0, 0.6)).warning == "the train could roll back"
    assert verdict(climb, strong, 0.0, held=Levers(5, 0.6)) == (strong, None)


def test_a_train_that_rolls_back_is_told_to_brake():
    given = verdict(line([(9, 20)]), Levers(3, 0.0), 0.0, rolling_back=True)
    assert given == (Levers(3, 1.0), "rolling back: brake")
