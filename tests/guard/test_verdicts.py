"""Single verdicts, against closed forms for a train with constant forces."""

import math
from dataclasses import replace

import numpy as np
import pytest

from das import Conditions, load_train
from das.guard.check import Check, Mark, Situation
from das.guard.doubt import STALE_S, Case, Doubt
from das.guard.guard import Guard
from das.guard.history import Instruction, LeverHistory, Levers
from das.guard.levers import APPLIED, NOTCH, present_levers
from das.guard.verdicts import Hazard, NoWayOut, Passed, Replaced
from das.guard.way_out import Start
from das.model.dynamics.controls import controls_of
from das.model.dynamics.line import line_forces
from das.model.dynamics.train import Response, dynamics_of, responding
from das.model.limits import train_limits
from das.model.train import AirBrake, Handling
from das.planner.horizon.motion import Track, at_rest, follow
from tests.support import line, point_train

SLOW = Doubt(driver_s=10.0)
INSTANT = AirBrake(graduated=False, minimum=0.2, apply_s=0, release_s=0, recharge_s=100)
TRAIN = point_train(air_n=50e3, air_brake=INSTANT, handling=Handling(notch_step_s=0))
COAL, LEVEL, COAST = load_train("19e-coal"), line([(20, 0)]), Instruction(0, 0.0)


def held(notch=0, air=0.0, train=TRAIN):
    return LeverHistory(train.air_brake.recharge_s).found(Levers(notch, air))


def moment(route, speed_mps, train=TRAIN, doubt=SLOW, now_s=0.0, also=(), wind_mps=0.0, **more):
    """At km 1. `also` are further explanations."""
    filed = dynamics_of(train, Conditions(head_wind_mps=wind_mps))
    cases = tuple((Case(responding(filed, each), doubt), None) for each in (Response(), *also))
    limits = train_limits(route, train, Conditions())
    return Situation(Start(now_s, 1000.0, speed_mps), cases, limits, **more)


def verdict(route, proposal, speed_mps, history=None, train=TRAIN, **more):
    """Whatever is passed or put in its place passes the check, and no way out does not."""
    history, now = history or held(train=train), moment(route, speed_mps, train, **more)
    forces = line_forces(route, train)
    given = Guard(train, forces).verdict(proposal, history, now)
    hazard = Check(train, controls_of(train), forces, history, now).hazard(given.instruction)
    assert now.rolling_back or (hazard is None) != isinstance(given, NoWayOut)
    return given


@pytest.mark.parametrize("weaker", [0.0, 0.3])
def test_coasting_passes_until_the_stopping_distance_of_a_slow_driver(weaker):
    speed_mps, doubt = 15.0, SLOW._replace(air=weaker)
    needed_m = speed_mps * (10 + STALE_S) + speed_mps**2 / (2 * 0.5 * (1 - weaker))
    far, near = (
        verdict(LEVEL, COAST, speed_mps, doubt=doubt, mark=Mark(1000 + needed_m + off_m))
        for off_m in (10, -10)
    )
    assert far == Passed(COAST)
    assert (type(near), near.hazard) == (Replaced, Hazard.STOP)
    assert near.instruction.air_brake > 0


def test_the_worst_of_the_explanations_decides():
    mark = Mark(1000 + 15 * 12 + 15**2 / (2 * 0.5) + 10)
    assert verdict(LEVEL, COAST, 15.0, mark=mark) == Passed(COAST)
    assert verdict(LEVEL, COAST, 15.0, mark=mark, also=[Response(air=0.5)]).hazard is Hazard.STOP


def test_a_release_passes_only_below_the_speed_that_outlasts_the_whole_recharge():
    fall, history = line([(20, -5)]), held(air=0.2)
    most_mps = 20 - 0.04903 * (10 + 100 + 10)  # a late release, the recharge, a late application
    assert verdict(fall, COAST, most_mps - 0.2, history) == Passed(COAST)
    kept = verdict(fall, COAST, most_mps + 0.2, history)
    assert (type(kept), kept.instruction.air_brake) == (Replaced, 0.2)


def test_a_tail_wind_is_allowed_for():
    train = point_train(air_n=50e3, davis=(0, 0, 20), air_brake=INSTANT)
    fall, history = line([(20, -7)]), held(air=0.2)
    assert verdict(fall, COAST, 17.0, history, train) == Passed(COAST)
    assert verdict(fall, COAST, 17.0, history, train, wind_mps=-10).instruction.air_brake == 0.2


def test_the_air_is_not_passed_until_it_has_recharged():
    history, air = held(air=0.2).telling(0.0, COAST), Instruction(0, 0.2)
    assert verdict(LEVEL, air, 5.0, history, now_s=109.0) == Replaced(COAST, Hazard.RECHARGING)
    assert verdict(LEVEL, air, 5.0, history, now_s=110.0) == Passed(air)


@pytest.mark.parametrize(("air", "hazard"), [(0.2, Hazard.EASED), (0.0, Hazard.SLOW_RELEASE)])
def test_a_pneumatic_brake_is_neither_eased_nor_released_too_slowly(air, hazard):
    train = replace(TRAIN, air_brake=replace(INSTANT, release_above_mps=10.0))
    given = verdict(LEVEL, Instruction(0, air), 9.0, held(air=0.4), train)
    assert given == Replaced(Instruction(0, 0.4), hazard)


def test_a_release_on_a_climb_needs_the_power_up_first():
    climb, strong = line([(9, 20)]), Instruction(5, 0.0)
    assert verdict(climb, strong, 0.0, held(0, 0.6)).hazard is Hazard.ROLL_BACK
    assert verdict(climb, strong, 0.0, held(5, 0.6)) == Passed(strong)


def test_no_release_is_passed_on_a_climb_so_near_a_stop_that_the_air_could_not_come_back():
    train = replace(TRAIN, air_brake=replace(INSTANT, recharge_s=300))
    climb, creep, on_air = line([(9, 4)]), Instruction(1, 0.0), held(1, 0.2, train)
    near, far = (
        verdict(climb, creep, 0.0, on_air, train, mark=Mark(1000 + left_m)) for left_m in (150, 250)
    )
    assert (near.instruction.air_brake, near.hazard, far) == (0.2, Hazard.STOP, Passed(creep))


def test_a_train_that_stalls_before_its_air_can_hold_it_does_not_pass_for_held():
    slow = point_train(air_n=50e3, air_brake=replace(INSTANT, apply_s=100))  # it holds after 39 s
    for speed_mps in np.arange(3.5, 5.0, 0.1):  # each stalls within 15 s of the application
        assert not isinstance(verdict(line([(9, 20)]), COAST, speed_mps, train=slow), Passed)


def test_a_train_that_rolls_back_gets_the_air_or_else_the_power():
    climb, recharging = line([(9, 20)]), held(air=0.2).telling(0.0, COAST)
    braked = verdict(climb, Instruction(3, 0.0), 0.0, rolling_back=True)
    assert braked == NoWayOut(Instruction(3, 1.0), Hazard.ROLLING_BACK, certain=True)
    pulled = (
        verdict(line([(9, grade)]), COAST, 0.0, recharging, now_s=20.0, rolling_back=True)
        for grade in (5, 20, 30)
    )
    # Twice the grade's pull, in notches of 0.05 m/s².
    assert [each.instruction.levers for each in pulled] == [(2, 0.0), (8, 0.0), (10, 0.0)]


@pytest.mark.parametrize("ahead_m", [300, 20, -200])
def test_a_signal_that_will_be_overrun_gets_every_brake_and_no_power(ahead_m):
    route, mark = line([(20, 0)], [(0, 72), (1.1, 40)]), Mark(1000 + ahead_m, Hazard.SIGNAL)
    given = verdict(route, Instruction(8, 0.0, 19.0), 19.0, held(8, train=COAL), COAL, mark=mark)
    assert (type(given), given.hazard, given.certain) == (NoWayOut, Hazard.SIGNAL, True)
    assert (given.instruction.air_brake, given.instruction.target_mps) == (1.0, 0.0)
    assert given.instruction.notch < 0


@pytest.mark.parametrize("speed_mps", np.arange(19.5, 20.0, 0.1))
def test_doubt_about_a_limit_gets_no_deep_application(speed_mps):
    doubt = Doubt(0.05, 0.05, 0.3, 0.006, speed_mps=0.3, driver_s=10.0)
    history = held(-7, train=COAL)
    given = verdict(line([(20, -6)]), Instruction(-7, 0.0), speed_mps, history, COAL, doubt=doubt)
    assert given.instruction.air_brake <= COAL.air_brake.minimum


@pytest.mark.parametrize("cuts_off", [False, True])
def test_no_power_is_passed_into_a_neutral_section_unless_the_locomotives_cut_off(cuts_off):
    route = line([(1.1, 0), (1.3, 0), (20, 0)])
    supply_w = np.where(route.distance_m == 1100, 0.0, np.inf)
    route = replace(route, supply_w=supply_w, regen_w=supply_w)
    train = replace(TRAIN, supply=replace(TRAIN.supply, automatic_cut_off=cuts_off))
    given = verdict(route, Instruction(1, 0.0), 10.0, train=train)
    assert given.instruction.notch == cuts_off
    assert cuts_off or given.hazard is Hazard.NEUTRAL


@pytest.mark.parametrize(
    ("proposal", "hazard"),
    [
        (Instruction(11, 0.0), Hazard.NO_SUCH_LEVERS),
        (Instruction(0, math.nan), Hazard.NO_SUCH_LEVERS),
        (Instruction(4, 0.0, math.nan), Hazard.NO_SUCH_LEVERS),
        (Instruction(2, 0.0, groups=(10, 10)), Hazard.UNEVEN_GROUPS),
        (Instruction(0, 0.0, groups=(5, -5)), Hazard.UNEVEN_GROUPS),
    ],
)
def test_nonsense_is_replaced(proposal, hazard):
    given = verdict(LEVEL, proposal, 5.0, train=COAL)
    assert (given.hazard, given.instruction.groups) == (hazard, ())


def test_a_target_is_never_above_the_limit():
    assert verdict(LEVEL, Instruction(0, 0.0, 50.0), 5.0).instruction.target_mps == 20


@pytest.mark.parametrize("after_s", [4, 13, 26, 40])
def test_the_guard_and_the_optimiser_step_the_levers_alike(after_s):
    """From power to dynamic brake and the air, by a driver who takes all of his ten seconds."""
    controls, motion = controls_of(COAL), at_rest()
    motion.notch, motion.advised_notch, motion.side, motion.speed_mps = 3, 3, 1, 15.0
    follow(dynamics_of(COAL, Conditions()), controls, motion, -6, 0.5, Track(0.0), after_s + 0.5)
    history = held(3, train=COAL).telling(0.0, Instruction(-6, 0.5))
    slowest, _ = present_levers(controls, history, 10.0 + after_s + 0.5)
    assert slowest[NOTCH] == motion.notch
    assert slowest[APPLIED] == pytest.approx(motion.applied, abs=0.04)
