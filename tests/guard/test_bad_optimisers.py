"""The guard alone, behind an optimiser that is as bad as can be, on the multi-mass simulator."""

from dataclasses import replace

import pytest

from das import Advice, Conditions, Status, Timetable, load_train
from das.cab.lines import advice_sentence
from das.guard.doubt import SLOW_DRIVER_S, Doubt, Levers, Response
from das.guard.guard import Guard, Situation
from das.guard.way_out import Start
from das.model.dynamics.line import ground_of
from das.model.forces import adhesion_n
from das.model.limits import train_limits
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings
from tests.support import line

# The speed's doubt covers the swings of a long train's head.
DOUBT = Doubt(0.08, 0.08, 0.2, 0.004, speed_mps=0.8, position_m=10.0, driver_s=SLOW_DRIVER_S)
WORSE = {"pull_ratio": 1.05, "hold_ratio": 0.95, "air_ratio": 0.85}
MOUNTAIN = line([(2, 0), (7, -12), (9, -2)], [(0, 70), (5, 45), (6, 70)])
LEVEL = line([(5, 0)], [(0, 70), (3, 30), (3.3, 70)])


def full_power(train, speed_mps):
    return Levers(len(train.power_notches), 0.0)


def always_release(train, speed_mps):
    return Levers(2 if speed_mps < 3 else 0, 0.0)


def guarded(route, train, optimiser, reaction_s, seconds=1700):
    """The run's summary, and how many advices were refused. The guard sees the truth."""
    settings = Settings(reaction_s=reaction_s, **WORSE)
    locomotive = Locomotive(route, train, Timetable.for_route(route), settings)
    guard, limits = Guard(train, ground_of(route, train)), train_limits(route, train, Conditions())
    grip, refused = adhesion_n(train, wet_rail=False) / train.inertia_kg, 0
    for second in range(seconds):
        locomotive.tick()
        at_m, speed_mps = locomotive.consist.head_m, max(locomotive.consist.speed_mps, 0.0)
        start = Start(float(second), at_m, speed_mps, 0.0, grip, Response())
        guard.driver.watch(float(second), None, None, speed_mps > 0)
        proposed = optimiser(train, speed_mps)
        verdict = guard.verdict(proposed, Situation(start, DOUBT, limits, route.length_m))
        assert (verdict.warning is None) == (verdict.levers == proposed)
        guard.driver.tell(verdict.levers)
        refused += verdict.levers != proposed
        notch, air = verdict.levers
        advice = Advice(Status.ADVISING, notch=notch, air_brake=air, target_speed_mps=0.0)
        locomotive.receive(advice_sentence(advice))
        if locomotive.finished:
            break
    return locomotive.summary(), refused


@pytest.mark.parametrize("reaction_s", [1, SLOW_DRIVER_S - 0.5])
@pytest.mark.parametrize("optimiser", [full_power, always_release])
@pytest.mark.parametrize(
    ("route", "name"),
    [(MOUNTAIN, "19e-coal-mountain"), (LEVEL, "diesel-freight"), (MOUNTAIN, "commuter")],
    ids=["coal", "diesel", "commuter"],
)
def test_limits_the_stop_and_the_recharge_are_kept(route, name, optimiser, reaction_s):
    summary, refused = guarded(route, load_train(name), optimiser, reaction_s)
    assert refused > 0
    assert summary.position_m > 0.6 * route.length_m  # it has met the limits, and not just stood
    assert (summary.overspeed_mps, summary.head_overspeed_mps) == (0, 0)
    assert (summary.stop_overrun_m, summary.early_air) == (0, 0)


def test_no_release_is_passed_below_the_lowest_speed_for_one():
    coal = load_train("19e-coal")
    train = replace(coal, air_brake=replace(coal.air_brake, release_above_mps=30 / 3.6))
    summary, refused = guarded(MOUNTAIN, train, always_release, 3)
    assert refused > 0
    assert (summary.low_releases, summary.overspeed_mps) == (0, 0)
