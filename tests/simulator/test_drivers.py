from dataclasses import replace

import numpy as np
import pytest

from das.bench.lines import synthetic_line
from das.bench.papers import chou_xia
from das.bench.trips.judging import driving_faults
from das.errors import InputError
from das.formats.routes.loading import load_route
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Conditions, Restriction
from das.model.units import KMH
from firmware_sim.baseline import run_unheard, tune_steady
from firmware_sim.drivers.attention import Attention
from firmware_sim.drivers.levers import Order
from firmware_sim.link.sentences import sentence
from firmware_sim.settings import Settings, Style
from firmware_sim.train.journey import Outcome
from tests.simulator.support import LEVEL, LONG, advice, advise, line, locomotive


def test_the_driver_reacts_then_moves_a_notch_at_a_time_and_pauses_in_idle(coal):
    loco = locomotive(coal, start_speed_mps=10, steady_mps=10, reaction_s=3)
    advise(loco, 30, advice(0))
    assert [n for n, _ in advise(loco, 8, advice(2))] == [0, 0, 0, 0, 1, 1, 2, 2]
    assert [n for n, _ in advise(loco, 18, advice(-1))] == [2] * 4 + [1] * 2 + [0] * 10 + [-1] * 2


def test_a_pneumatic_brake_is_never_eased_and_waits_for_its_recharge(coal):
    loco = locomotive(coal, start_speed_mps=20, reaction_s=0)
    handles = [advise(loco, 2, advice(0, air))[-1][1] for air in (0.1, 0.5, 0.3, 0)]
    assert handles == [0.25, 0.5, 0.5, 0]
    assert [air for _, air in advise(loco, 60, advice(0, 0.3))] == [0] * 59 + [0.3]
    assert loco.summary().early_air == 1


def test_an_electronic_brake_is_eased(ecp):
    loco = locomotive(ecp, start_speed_mps=20, reaction_s=0)
    assert [advise(loco, 2, advice(0, air))[-1][1] for air in (0.5, 0.2, 0, 0.1)] == [
        0.5,
        0.2,
        0,
        0.1,
    ]


def test_each_group_takes_its_own_notch(coal):
    loco = locomotive(coal)
    advise(loco, 20, advice(3, groups="4/2"))
    assert loco.consist.controls.effort.tolist() == [0.4] * 4 + [0.2] * 4


def test_wrong_advice_is_followed_over_the_limit_and_past_the_stop(coal):
    loco = locomotive(coal, line((0, 0), (3000, 0), limit_kmh=40))
    while not loco.finished:
        advise(loco, 1, advice(10))
    summary = loco.summary()
    assert summary.outcome is Outcome.OVERRAN
    assert summary.overspeed_mps == pytest.approx(loco.consist.speed_mps - 40 * KMH)
    assert summary.on_sight_s == 0


@pytest.mark.parametrize(
    ("said", "outcome"), [(advice(1), Outcome.STALLED), (advice(0, 1), Outcome.STRANDED)]
)
def test_a_train_that_gets_no_further_is_given_up(coal, said, outcome):
    loco = locomotive(coal, line((0, 0), (9000, 90)), start_m=4000, patience_s=300)
    while not loco.finished:
        advise(loco, 1, said)
    assert loco.summary().outcome is outcome


def test_a_limit_holds_until_the_tail_has_left_it(coal):
    slow = Conditions((Restriction(1000, 1200, 5.0),))
    limit_mps = locomotive(coal, conditions=slow).journey.limit_mps
    clear_m = 1200 + coal.length_m
    assert [limit_mps(at) == 5 for at in (999, 1001, clear_m - 1, clear_m + 1)] == [0, 1, 1, 0]


@pytest.mark.parametrize("silence", [b"", sentence("PDASA,,no_position,,,,")])
def test_without_advice_the_driver_finishes_on_sight(coal, silence):
    loco = locomotive(coal)
    advise(loco, 100, advice(6))
    while not loco.finished:
        advise(loco, 1, silence)
    summary = loco.summary()
    assert summary.outcome is Outcome.ARRIVED
    assert summary.on_sight_s == pytest.approx(summary.time_s - 105, abs=5)


def test_the_careless_driver_drops_power_now_and_then(coal):
    levers = advise(locomotive(coal, LONG, driver=Style.CARELESS), 3000, advice(3))
    assert 0.02 < np.mean([notch == 0 for notch, _ in levers]) < 0.4


@pytest.mark.parametrize(("seed", "load"), [(1, 1), (5, 1), (7, 0)])
def test_the_steady_driver_arrives_when_asked_and_breaks_no_rule(seed, load):
    route, train = synthetic_line(15_000, seed), load_train("19e-coal", load=load)
    _, summary = tune_steady(route, train, Timetable.for_route(route), Settings(), 1400)
    assert summary.outcome is Outcome.ARRIVED
    assert summary.time_s == pytest.approx(1400, abs=3)
    assert (summary.overspeed_mps, summary.early_air) == (0, 0)
    assert 0 <= summary.short_m <= 100


@pytest.mark.parametrize(
    ("route", "train"),
    [("coal", "19e-coal"), ("commuter", "commuter"), ("freight", "diesel-freight")],
)
def test_the_steady_driver_runs_each_bundled_line_flat_out(route, train):
    route, train = load_route(f"synthetic-{route}-line"), load_train(train)
    summary = run_unheard(route, train, Timetable.for_route(route), Settings(Style.STEADY))
    assert (summary.outcome, summary.overspeed_mps, summary.missed_stops) == (Outcome.ARRIVED, 0, 0)
    assert (summary.fuel_l is not None) == bool(train.supply.fuel_l_per_s)


def test_a_careful_driver_takes_the_slow_train_down_the_mountain_line():
    route, train = load_route("synthetic-mountain-line"), load_train("19e-coal-mountain")
    summary = run_unheard(route, train, Timetable.for_route(route), Settings(Style.CAREFUL))
    assert (summary.outcome, driving_faults(train, summary)) == (Outcome.ARRIVED, {})
    assert summary.air_brake_kwh > 500


def test_the_fair_driver_arrives_with_the_steady_one_on_less_energy(coal):
    route = synthetic_line(12_000, 1)
    steady, fair = (
        tune_steady(route, coal, Timetable.for_route(route), Settings(), 1150, style)[1]
        for style in (Style.STEADY, Style.FAIR)
    )
    assert fair.time_s == pytest.approx(steady.time_s, abs=10)
    assert (fair.outcome, fair.overspeed_mps, fair.early_air) == (Outcome.ARRIVED, 0, 0)
    assert fair.drawn_kwh < 0.98 * steady.drawn_kwh


def test_the_fair_driver_runs_close_under_a_limit_and_coasts_before_a_stop(coal):
    loco, run = locomotive(coal, line((0, 0), (12_000, 0), limit_kmh=50), driver=Style.FAIR), []
    while loco.consist.controls.notch >= 0 and not loco.consist.controls.air_brake:
        loco.run_epoch()
        run.append((loco.consist.head_m, loco.consist.speed_mps, loco.consist.controls.notch))
    head_m, speed_mps, notch = np.array(run).T
    assert 49 < speed_mps.max() / KMH <= 50
    assert head_m[-1] - head_m[notch > 0][-1] > 2000


@pytest.mark.parametrize("rise_m", [0, 240, -300])
def test_speed_only_advice_is_held_with_notches_of_the_drivers_own(coal, rise_m):
    loco = locomotive(coal, line((0, 0), (60_000, rise_m)), start_m=3000, start_speed_mps=10)
    advise(loco, 300, advice("", target=12))
    assert loco.consist.speed_mps == pytest.approx(12, abs=0.3)
    assert (loco.summary().advice_changes, loco.summary().on_sight_s < 5) == (0, True)


def test_speed_only_advice_has_a_cue_to_coast_and_still_orders_the_air(coal):
    loco = locomotive(coal, LONG, start_speed_mps=10)
    assert advise(loco, 60, advice("", target=15))[-1][0] > 0
    assert advise(loco, 40, advice("", target=15, groups=",C"))[-1] == (0, 0)
    assert advise(loco, 10, advice("", 0.4, target=5))[-1][1] == 0.4


def test_reactions_vary_but_an_announced_change_is_taken_at_once():
    def reaction_s(seed, announced):
        attention, order = Attention(4.0, 10.0, seed), Order(3, 0.0)
        attention.expect(0.0, order if announced else None)
        attention.see(20.0, order)
        return next(at_s for at_s in range(20) if attention.advice(20.0 + at_s))

    surprised = {reaction_s(seed, False) for seed in range(100)}
    assert (min(surprised), max(surprised)) == (2, 10)
    assert {reaction_s(seed, True) for seed in range(100)} == {2}


def test_a_train_waits_out_its_dwell():
    def time_s(dwell_s):
        timetable = Timetable((TimingPoint(2000, dwell_s=dwell_s), TimingPoint(5000)))
        return run_unheard(LEVEL, load_train("commuter"), timetable, Settings(Style.STEADY)).time_s

    assert time_s(130) - time_s(30) == pytest.approx(100, abs=1)


def test_a_diesel_burns_the_filed_fuel_for_its_notch():
    loco = locomotive(load_train("diesel-freight"), LONG)
    advise(loco, 60, advice(4))
    before_l = loco.summary().fuel_l
    advise(loco, 100, advice(4))
    assert loco.summary().fuel_l - before_l == pytest.approx(3 * 282 * 100 / 3600)


@pytest.mark.parametrize("style", [Style.OPEN_LOOP, Style.LQR, Style.FENCING])
def test_a_cruise_controller_tracks_the_advised_speed(ecp, style):
    short = replace(ecp, vehicles=ecp.vehicles[:44] + ecp.vehicles[-2:])
    loco = locomotive(short, LONG, driver=style)
    advise(loco, 400, advice(2, target=12))
    assert loco.consist.speed_mps == pytest.approx(12, abs=0.3)


def test_cruise_control_is_refused_on_pneumatic_brakes(coal):
    with pytest.raises(InputError, match="pneumatic"):
        locomotive(coal, driver=Style.LQR)


def test_chou_and_xias_findings_hold():
    results = chou_xia.compare()
    assert all(chou_xia.findings(results).values())
    assert [result.signals for result in results.values()][:3] == [1, 2, 2]
    assert 2 < results["LQR for couplers, fenced"].signals < 12
