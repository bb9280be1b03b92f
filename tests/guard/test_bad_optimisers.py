"""The whole advisor with a plan that is as bad as can be, on the multi-mass simulator."""

from dataclasses import replace

import pytest

from das import Advisor, Receiver, Timetable, Trip, load_train
from das.advice.plan.stage import Planner, Proposal
from das.cab.lines import advice_sentence
from das.guard.check import ROLL_BACK_M
from das.guard.doubt import SLOW_DRIVER_S
from das.guard.history import Instruction
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings
from tests.support import line

WORSE = {"pull_ratio": 1.05, "hold_ratio": 0.95, "air_ratio": 0.85}
MOUNTAIN = line([(2, 0), (6, -12), (7.5, -2)], [(0, 70), (4.5, 45), (5.5, 70)])
LEVEL = line([(4, 0)], [(0, 70), (2.5, 30), (2.8, 70)])
CLIMB = line([(2, 0), (6, 6)])
PROMPT_S, SLOW_S = 1, SLOW_DRIVER_S - 0.5


def full_power(train, state):
    return Instruction(len(train.power_notches), 0.0)


def always_release(train, state):
    return Instruction(3 if state.speed_mps < 7 else 0, 0.0)


def flat_out_by_speed(train, state):
    return replace(full_power(train, state), target_mps=99.0, speed_only=True)


def lying_groups(train, state):
    """It names a gentle notch, and gives every group the top one."""
    return Instruction(3, 0.0, groups=(len(train.power_notches),) * len(train.groups))


def gives_up(train, state):
    return Instruction(4 if state.position_m < 2500 else 0, 0.0)


def gives_up_by_speed(train, state):
    return Instruction(0, 0.0, 10.0, speed_only=True, coast=state.position_m > 2500)


def raises(train, state):
    if state.position_m > 1500:
        raise ZeroDivisionError
    return full_power(train, state)


@pytest.fixture
def guarded(monkeypatch):
    def drive(route, train, optimiser, reaction_s, seconds=1500, **settings):
        """The run's summary, and its advice. Every rule of the promise has been kept."""

        def step(planner, state, trip, history, given):
            return Proposal(optimiser(train, state), trip.mark)

        monkeypatch.setattr(Planner, "step", step)
        timetable, shown = Timetable.for_route(route), []
        settings = Settings(reaction_s=reaction_s, **WORSE, **settings)
        locomotive = Locomotive(route, train, timetable, settings)
        receiver, advisor = Receiver(), Advisor(Trip(route, train, timetable))
        while len(shown) < seconds and not locomotive.finished:
            shown += map(advisor.step, receiver.feed(locomotive.tick()))
            locomotive.receive(b"".join(map(advice_sentence, shown[-1:])))
        summary = locomotive.summary()
        assert all(advice.warning for advice in shown if advice.guarded)
        assert any(advice.guarded for advice in shown)
        assert (summary.overspeed_mps, summary.head_overspeed_mps) == (0, 0)
        assert (summary.stop_overrun_m, summary.early_air, summary.low_releases) == (0, 0, 0)
        assert summary.rolled_back_m <= ROLL_BACK_M
        return summary, shown

    return drive


@pytest.mark.parametrize(
    ("optimiser", "reaction_s"),
    [
        (full_power, PROMPT_S),
        (full_power, SLOW_S),
        (always_release, SLOW_S),
        (flat_out_by_speed, SLOW_S),
        (lying_groups, PROMPT_S),
    ],
)
@pytest.mark.parametrize(
    ("route", "name"),
    [(MOUNTAIN, "19e-coal-mountain"), (LEVEL, "diesel-freight"), (MOUNTAIN, "commuter")],
    ids=["coal", "diesel", "commuter"],
)
def test_limits_the_stop_and_the_recharge_are_kept(guarded, route, name, optimiser, reaction_s):
    summary, _ = guarded(route, load_train(name), optimiser, reaction_s)
    assert summary.position_m > 0.6 * route.length_m  # it has met the limits, and not just stood


@pytest.mark.parametrize("telemetry", [False, True])
@pytest.mark.parametrize("optimiser", [gives_up, gives_up_by_speed])
def test_a_train_that_is_left_to_stall_does_not_roll_back(guarded, optimiser, telemetry):
    train = load_train("diesel-freight")
    _, shown = guarded(CLIMB, train, optimiser, SLOW_S, 800, telemetry=telemetry)
    assert any("could roll back" in (advice.warning or "") for advice in shown)


def test_no_release_is_passed_below_the_lowest_speed_for_one(guarded):
    coal = load_train("19e-coal")
    train = replace(coal, air_brake=replace(coal.air_brake, release_above_mps=30 / 3.6))
    _, shown = guarded(MOUNTAIN, train, full_power, 3)
    assert any("too slow to release" in (advice.warning or "") for advice in shown)


def test_the_guard_goes_on_when_the_planner_raises(guarded):
    summary, shown = guarded(MOUNTAIN, load_train("diesel-freight"), raises, 3, telemetry=True)
    failed = [advice for advice in shown if advice.position_m and advice.position_m > 1500]
    assert all("the planner failed" in advice.warning for advice in failed)
    assert all((advice.notch or 0) <= 0 for advice in failed)
    assert summary.position_m > 3000
