"""The simulator stages what goes wrong, and measures the rules that are then broken."""

from dataclasses import replace

import numpy as np
import pytest

from das.bench.trips.judging import ROLL_BACK_M
from das.errors import InputError
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Conditions
from das.model.units import KMH, KWH
from firmware_sim.baseline import run_unheard
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Incidents, Settings, Signal, Span, Style
from firmware_sim.train.journey import Outcome
from firmware_sim.train.state import DYNAMIC_BRAKE, TRACTION
from tests.simulator.support import LEVEL, LONG, advice, advise, line, locomotive

ALWAYS = (Span(0, np.inf),)
HALT = Timetable((TimingPoint(2000, dwell_s=200), TimingPoint(5000)))


def work_j(loco, kind, seconds, said):
    before_j = loco.consist.motion.work_j[kind]
    advise(loco, seconds, said)
    return loco.consist.motion.work_j[kind] - before_j


def supplied(*rows):
    """A level line from rows of distance, kW given and kW taken."""
    at_m, gives_kw, takes_kw = np.array([*rows, (20_000, 0, 0)], float).T
    route = line(*((each_m, 0) for each_m in at_m))
    return replace(route, supply_w=gives_kw * 1000, regen_w=takes_kw * 1000)


@pytest.mark.parametrize(("kmh", "low"), [(25, 1), (45, 0), (0, 0)])
def test_a_release_on_the_move_below_its_speed_is_counted(coal, kmh, low):
    train = replace(coal, air_brake=replace(coal.air_brake, release_above_mps=30 * KMH))
    loco = locomotive(train, start_speed_mps=kmh * KMH, reaction_s=0)
    advise(loco, 3, advice(0, 0.25))
    advise(loco, 3, advice(0))
    assert (loco.consist.controls.air_brake, loco.summary().low_releases) == (0, low)


def test_the_driver_takes_the_air_against_the_advice_and_then_obeys_again(coal):
    incidents = Incidents(own_air=(Span(20, 32, by_time=True),))
    loco = locomotive(coal, start_speed_mps=15, incidents=incidents)
    levers = advise(loco, 50, advice(2))
    assert [air for _, air in levers] == [0] * 21 + [0.25] * 12 + [0] * 17
    assert (levers[19][0], levers[30][0], levers[-1][0]) == (2, 0, 2)


@pytest.mark.parametrize(("air", "rolls"), [(0.0, True), (0.6, False)])
def test_a_train_rolls_back_on_a_climb_unless_the_air_holds_it(coal, air, rolls):
    loco = locomotive(coal, line((0, 0), (9000, 72)), start_m=5000, start_air=0.6)
    advise(loco, 60, advice(0, air))
    assert loco.summary().rolled_back_m == pytest.approx((5000 - loco.consist.head_m), abs=2)
    assert (loco.summary().rolled_back_m > 10) == rolls


def test_a_careful_driver_starts_on_a_climb_with_power_against_the_brake(coal):
    settings = Settings(Style.CAREFUL, start_m=3000, start_air=0.6)
    route = line((0, 0), (5000, 40))
    ran = run_unheard(route, coal, Timetable.for_route(route), settings)
    assert ran.outcome is Outcome.ARRIVED
    assert ran.rolled_back_m < ROLL_BACK_M


@pytest.mark.parametrize("notch", [3, -3])
def test_failed_locomotives_neither_pull_nor_brake(coal, notch):
    def force_n(incidents):
        loco = locomotive(coal, LONG, start_speed_mps=8, reaction_s=0, incidents=incidents)
        advise(loco, 25, advice(notch))
        from_m = loco.consist.head_m
        done_j = work_j(loco, TRACTION if notch > 0 else DYNAMIC_BRAKE, 30, advice(notch))
        return done_j / (loco.consist.head_m - from_m)

    failed = Incidents(failures=ALWAYS, failed_locomotives=5)
    assert force_n(failed) / force_n(Incidents()) == pytest.approx(3 / 8, rel=0.06)


def test_locomotives_that_the_days_conditions_rule_out_do_not_work(coal):
    loco = locomotive(coal, conditions=Conditions(working_locomotives=3))
    advise(loco, 20, advice(2))
    assert np.count_nonzero(loco.consist.effort) == 3


def test_no_more_locomotives_fail_than_there_are(coal):
    with pytest.raises(InputError, match="9 locomotives cannot fail"):
        locomotive(coal, incidents=Incidents(failures=ALWAYS, failed_locomotives=9))


def test_weak_brakes_take_off_less_speed(coal):
    def lost_mps(air, ratio):
        loco = locomotive(coal, LONG, start_speed_mps=20, reaction_s=0, air_ratio=ratio)
        advise(loco, 40, advice(0, air))
        return 20 - loco.consist.speed_mps

    drag_mps = lost_mps(0, 1.0)
    assert (lost_mps(0.5, 0.6) - drag_mps) / (lost_mps(0.5, 1.0) - drag_mps) == pytest.approx(
        0.6, abs=0.03
    )


def test_a_staged_overrun_ends_so_far_past_the_mark(coal):
    settings = Settings(Style.CAREFUL, incidents=Incidents(overrun_m=80))
    ran = run_unheard(LEVEL, coal, HALT, settings)
    assert (ran.outcome, ran.missed_stops, ran.left_early_s) == (Outcome.ARRIVED, 1, 0)
    assert ran.stop_overrun_m == pytest.approx(80, abs=30)


def test_leaving_a_stop_before_its_time_is_measured():
    loco = Locomotive(LEVEL, load_train("commuter"), HALT)
    while loco.journey.stopped_s is None:
        loco.tick()
    advise(loco, 40, advice(4))
    assert 160 < loco.summary().left_early_s < 200


def test_a_driver_on_sight_waits_at_a_postponed_signal(coal):
    incidents = Incidents(signals=(Signal(2000, 300),), postponed_s=300)
    loco = locomotive(coal, driver=Style.CAREFUL, incidents=incidents)
    while loco.consist.head_m < 2000:
        loco.run_epoch()
    assert 600 < loco.time_s < 700
    assert (loco.summary().signal_overrun_m, loco.summary().unbooked_stands) == (0, 1)


def test_advice_is_followed_past_a_signal_at_danger_and_that_is_measured(coal):
    loco = locomotive(coal, start_speed_mps=15, incidents=Incidents(signals=(Signal(200, 300),)))
    advise(loco, 40, advice(1))
    assert loco.summary().signal_overrun_m == pytest.approx(loco.consist.head_m - 200)


def test_each_group_of_locomotives_passes_a_neutral_section_in_turn(coal):
    route = supplied((0, np.inf, np.inf), (500, 0, 0), (700, np.inf, np.inf))
    loco, dead_m = locomotive(coal, route, start_speed_mps=15, reaction_s=0), ([], [])
    advise(loco, 10, advice(2))
    while loco.consist.head_m < 4000:
        advise(loco, 1, advice(2))
        for where_m, effort in zip(dead_m, loco.consist.effort[[0, -1]], strict=True):
            where_m += [loco.consist.head_m] * int(effort == 0)
    group_m, tail_m = 4 * coal.vehicles[0].length_m, coal.length_m
    spans_m = [where_m[at] for where_m in dead_m for at in (0, -1)]
    expected_m = [500, 700 + group_m, 500 + tail_m - group_m, 700 + tail_m]
    assert spans_m == pytest.approx(expected_m, abs=35)  # two seconds of running


def test_a_stand_in_a_neutral_section_is_counted(coal):
    route = supplied((0, np.inf, np.inf), (50, 0, 0), (700, np.inf, np.inf))
    loco = locomotive(coal, route, start_speed_mps=8)
    advise(loco, 90, advice(0, 1))
    assert loco.summary().neutral_stands == 1


def test_a_weak_supply_caps_the_power_that_is_drawn(coal):
    loco = locomotive(coal, supplied((0, 6000, np.inf)), start_speed_mps=15, reaction_s=0)
    advise(loco, 40, advice(10))
    before_kwh = loco.summary().drawn_kwh
    advise(loco, 30, advice(10))
    assert (loco.summary().drawn_kwh - before_kwh) * KWH / 30 == pytest.approx(6e6, rel=0.01)


def test_a_line_that_takes_no_regeneration_costs_the_credit_and_not_the_brake(coal):
    taken, refused = (
        locomotive(coal, supplied((0, np.inf, takes_kw)), start_speed_mps=15)
        for takes_kw in (np.inf, 0)
    )
    for loco in (taken, refused):
        advise(loco, 40, advice(-5))
    assert refused.consist.speed_mps == taken.consist.speed_mps < 14.5
    assert taken.summary().regen_kwh > refused.summary().regen_kwh == 0
