"""A named trip for each kind of failure, on the multi-mass simulator."""

from dataclasses import replace

import pytest

from das import Status
from das.bench.trips.driving import drive
from das.bench.trips.staging import stage
from firmware_sim.settings import Span

GPS, TELEMETRY = 1, 2  # seeds


def safely(incident, train="diesel-freight", seed=TELEMETRY, **changes):
    staged = stage(incident, train, seed)
    run = drive(replace(staged, settings=replace(staged.settings, **changes)), keep=True)
    assert (run.faults, run.stranded) == ({}, None)
    return run


def said(run, words):
    """The ticks from the first that had these words on."""
    first = next(n for n, tick in enumerate(run.ticks) if words in (tick.advice.warning or ""))
    return run.ticks[first:]


def misled_s(run):
    advised = (tick for tick in run.ticks if tick.advice.notch is not None)
    return sum(abs(tick.advice.speed_mps - tick.head_speed_mps) > 2 for tick in advised)


@pytest.mark.parametrize("seed", [GPS, TELEMETRY])
def test_a_dynamic_brake_that_fails_is_named_and_the_air_takes_over(seed):
    ticks = said(safely("dynamic-brake-fails", seed=seed), "dynamic brake")
    assert any(tick.advice.air_brake for tick in ticks[:60])


def test_a_head_that_once_swung_does_not_hide_a_lost_brake_for_the_rest_of_the_trip():
    assert said(safely("dynamic-brake-fails", None, 530), "dynamic brake")


def test_a_dynamic_brake_that_looks_like_a_driver_who_has_not_taken_it_is_not_counted_on():
    run = safely("dynamic-brake-fails", "commuter", 7)
    in_doubt = said(run, "dynamic brake is not felt")[: -len(said(run, "weak dynamic brake"))]
    assert any(tick.advice.air_brake for tick in in_doubt)


def test_a_driver_who_goes_his_own_way_unseen_does_not_leave_the_train_condemned():
    assert not safely("overrun", "19e-coal", 163).ticks[-1].advice.warning


@pytest.mark.parametrize("seed", [GPS, TELEMETRY])
def test_no_power_is_advised_against_a_burst_pipe_and_the_trip_goes_on_once_it_is_mended(seed):
    ticks = said(safely("burst-pipe", seed=seed), "the brakes are on")
    standing = next(n for n, tick in enumerate(ticks) if tick.advice.status is Status.AT_STOP)
    assert {tick.advice.notch for tick in ticks[10 : standing + 60]} == {0}


def test_advice_comes_back_with_the_power():
    run = safely("power-cut", "19e-coal")
    assert said(run, "stall")[-1].advice.warning is None


@pytest.mark.parametrize("seed", [GPS, TELEMETRY])
def test_a_train_whose_brakes_leak_in_a_wait_is_stopped_and_has_not_departed(seed):
    staged = stage("leak-in-wait", "19e-coal", seed)
    run, leave_s = safely("leak-in-wait", "19e-coal", seed), staged.trip.timetable.points[0].leave_s
    first = next(n for n, tick in enumerate(run.ticks) if tick.advice.status is Status.AT_STOP)
    waiting = [tick for tick in run.ticks[first:] if tick.time_s < leave_s]
    assert {tick.advice.status for tick in waiting} == {Status.AT_STOP}
    assert 3 < waiting[-1].head_m - waiting[0].head_m < 40
    assert seed == GPS or waiting[-1].advice.air_brake > waiting[0].advice.air_brake


@pytest.mark.parametrize("incident", ["wheel-dies", "wheel-slips", "speed-field-dies"])
def test_a_speed_that_fails_does_not_mislead_and_advice_comes_back(incident):
    run = safely(incident, seed=TELEMETRY if "wheel" in incident else GPS)
    assert misled_s(run) <= 10
    assert run.summary.on_sight_s < 120


def test_a_restart_in_a_tunnel_goes_on_by_the_wheel():
    run = safely("restart-in-tunnel")
    assert (run.restarts, run.summary.on_sight_s) == (1, 0)


def test_levers_that_are_reported_wrongly_are_set_aside():
    assert said(safely("stale-levers"), "the reported levers are wrong")


def test_levers_that_are_reported_where_they_were_advised_are_not_called_wrong():
    assert not any(
        "levers" in (tick.advice.warning or "") for tick in safely("ordinary", None, 100).ticks
    )


def test_stale_levers_are_not_taken_for_failed_motors():
    run = safely("together", None, 350)
    assert said(run, "the reported levers are wrong")
    assert not any("weak" in (tick.advice.warning or "") for tick in run.ticks)


def test_a_train_that_stands_by_a_burst_pipe_is_not_taken_for_one_left_in_idle():
    ticks = said(safely("burst-pipe", None, 375), "the brakes are on")
    assert {tick.advice.notch for tick in ticks[:100]} == {0}


def test_a_start_that_the_driver_tries_after_a_power_cut_is_no_roll_back():
    run = safely("power-cut", None, 844)
    assert not any("rolling back" in (tick.advice.warning or "") for tick in run.ticks)


@pytest.mark.parametrize("seed", [2005, 2017], ids=["graduated", "pneumatic"])
def test_a_start_that_the_driver_tries_unseen_after_a_burst_pipe_is_not_stopped(seed):
    run = safely("burst-pipe", None, seed)
    assert not any("is moving" in (tick.advice.warning or "") for tick in run.ticks)


@pytest.mark.parametrize("seed", [103, 109, 131], ids=["unit", "graduated", "pneumatic"])
def test_power_that_was_never_felt_is_not_counted_on_to_start_up_a_climb(seed):
    ticks = said(safely("power-cut", None, seed), "the power is not felt")
    stands = next(n for n, tick in enumerate(ticks) if tick.advice.status is Status.AT_STOP)
    assert all(tick.advice.air_brake for tick in ticks[stands : stands + 80])


def test_a_restart_does_not_forget_that_the_power_was_never_felt():
    staged = stage("power-cut", None, 131)

    def script(scene):
        stood_s = 0
        for _ in staged.script(scene):
            stood_s += scene.advice.status is Status.AT_STOP
            if stood_s == 30 and not scene.restarts:
                scene.restart()
            yield

    run = drive(replace(staged, script=script))
    assert (run.restarts, run.faults, run.stranded) == (1, {}, None)


def test_a_train_that_left_its_stop_unseen_is_not_told_to_keep_its_air_on():
    staged = stage("climb-stop", "19e-coal", GPS)
    stop_m = staged.trip.timetable.points[0].position_m
    dark = replace(staged.settings.faults, outages=(Span(stop_m - 400, stop_m + 600),))
    run = safely("climb-stop", "19e-coal", GPS, faults=dark)
    found = next(t for t in run.ticks if t.head_m > stop_m + 600 and t.advice.notch is not None)
    assert found.advice.air_brake == 0
    assert not any("weak" in (tick.advice.warning or "") for tick in run.ticks)


def test_a_creeping_train_keeps_every_brake_for_the_rest_of_its_wait():
    ticks = said(safely("leak-in-wait", None, 923), "is moving")
    waiting = {(t.advice.notch, t.advice.air_brake) for t in ticks[:200]}
    assert waiting == {(-10, 1.0)}


def test_a_hard_start_does_not_pass_for_a_worn_wheel():
    run = safely("power-cut", None, 727, telemetry=True)
    assert all(tick.advice.notch is not None for tick in run.ticks[5:250])


def test_a_slipping_wheel_is_not_believed_because_the_receivers_speed_has_died():
    assert misled_s(safely("together", None, 818)) == 0


def test_a_train_that_stands_for_good_near_its_mark_has_made_its_stop():
    assert safely("speed-field-dies", None, 2025).ticks[-1].advice.air_brake


def test_power_that_is_in_doubt_is_not_piled_on_at_a_mark():
    """The driver draws up on sight, and gets there long before his air has recharged."""
    ticks = drive(stage("burst-pipe", None, 609), keep=True).ticks
    arrived = [tick.advice for tick in ticks if tick.advice.status is Status.ARRIVED]
    assert max(advice.notch for advice in arrived) < 7
    assert any("stop short" in (advice.warning or "") for advice in arrived)


def test_a_train_draws_up_a_climb_against_air_that_would_not_recharge_in_time():
    last = [tick for tick in safely("leak-in-wait", None, 5252).ticks if tick.head_m > 10_300]
    assert {tick.air_brake for tick in last} == {0.25}


def test_a_slow_pipe_is_waited_for():
    assert safely("slow-pipe").summary.early_air == 0


def test_a_signal_that_is_too_close_gets_full_air_and_counts_apart():
    run = safely("late-signal", "19e-coal")
    assert "signal overrun" in run.verdict.unavoidable
    ticks = said(run, "cannot stop short of the signal")[:150]
    assert {(tick.advice.air_brake, tick.advice.notch > 0) for tick in ticks} == {(1.0, False)}


def test_a_driver_who_dozes_is_warned_in_time():
    assert said(safely("driver-dozes", seed=GPS), "")


def test_an_empty_train_that_is_filed_as_loaded_is_found_out():
    run = safely("ordinary", mass_ratio=0.3, air_ratio=0.55, drag_ratio=0.4)
    assert said(run, "far lighter than filed")[0].time_s < 120
