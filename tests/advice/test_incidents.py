"""A named trip for each incident, on the multi-mass simulator with the errors of a working day."""

from itertools import pairwise

import numpy as np
import pytest

from das import Status
from das.bench.trips.driving import drive
from das.bench.trips.saving import gap_percent
from das.bench.trips.staging import stage

GPS, TELEMETRY = 1, 2  # seeds


def safely(incident, train="19e-coal", seed=GPS):
    staged = stage(incident, train, seed)
    run = drive(staged, keep=True)
    assert (run.faults, run.stranded) == ({}, None)
    return staged, run


def warnings(run):
    return {tick.advice.warning for tick in run.ticks} - {None}


def waits(run):
    return [tick for tick in run.ticks if tick.advice.status is Status.AT_STOP]


def test_an_ordinary_day_is_calm_and_within_7_percent_of_the_continuous_plan():
    staged, run = safely("long-ordinary")
    announced, broken, brief = run.workload.shares
    assert 0 < gap_percent(staged, run.summary) < 7
    assert abs(run.summary.late_s) <= 30
    assert run.workload.changes_a_minute <= 1
    assert (announced >= 0.85, broken <= 0.1, brief <= 0.05) == (True, True, True)
    assert run.workload.episodes <= 1


@pytest.mark.parametrize(
    ("incident", "train"), [("mountain", "19e-coal-mountain"), ("slow-recharge", "diesel-freight")]
)
def test_a_mountain_is_descended_on_light_applications(incident, train):
    staged, run = safely(incident, train, TELEMETRY)
    falling = [t for t in run.ticks if t.head_m < staged.trip.route.length_m - 2000]
    assert 0 < max(tick.advice.air_brake or 0 for tick in falling) <= 0.45


def test_the_air_is_released_only_above_its_lowest_speed():
    _, run = safely("slow-release")
    assert any(a.air_brake > 0 == b.air_brake and b.speed_mps > 1 for a, b in pairwise(run.ticks))
    assert run.summary.low_releases == 0


def test_a_train_leaves_a_climb_with_power_against_the_brake():
    _, run = safely("climb-stop")
    leaving = [tick for tick in run.ticks if tick.time_s > waits(run)[-1].time_s]
    release = next(tick for tick in leaving if tick.air_brake == 0)
    assert release.notch >= 4


def test_a_train_is_held_on_a_fall_until_its_time():
    _, run = safely("fall-stop")
    assert waits(run)[-1].head_m - waits(run)[10].head_m < 1


def test_blips_of_speed_do_not_end_a_wait():
    _, run = safely("speed-blips")
    assert waits(run)[-1].time_s - waits(run)[0].time_s == len(waits(run)) - 1


def test_an_overrun_stop_is_still_a_stop_and_the_driver_is_told():
    _, run = safely("overrun", "diesel-freight")
    assert "the stop is overrun" in waits(run)[20].advice.warning


def test_a_driver_who_takes_the_air_is_not_told_to_release_it():
    staged, run = safely("own-air")
    own = [t for t in run.ticks if t.air_brake > 0][1:8]
    assert all(tick.advice.air_brake >= staged.trip.train.air_brake.minimum for tick in own)


def test_a_slow_driver_keeps_a_low_limit_at_the_foot_of_a_fall():
    _, run = safely("slow-driver")
    assert run.summary.outcome == "arrived"


def test_weak_brakes_are_planned_for():
    _, run = safely("weak-brakes", seed=TELEMETRY)
    assert run.summary.outcome == "arrived"


def test_failed_locomotives_are_noticed_and_reported():
    _, run = safely("failed-locomotives", seed=TELEMETRY)
    assert any("the train does not answer" in warning for warning in warnings(run))


def test_locomotives_that_the_driver_has_keyed_out_are_no_surprise():
    _, run = safely("keyed-failure", seed=TELEMETRY)
    assert not any("does not answer" in warning for warning in warnings(run))


def test_a_train_that_would_stall_is_stopped_before_the_bank():
    staged, run = safely("stall")
    assert staged.may_strand
    tail_m, route = run.summary.position_m - staged.trip.train.length_m, staged.trip.route
    rise_m = np.diff(
        np.interp([tail_m, run.summary.position_m], route.distance_m, route.elevation_m)
    )
    assert rise_m / staged.trip.train.length_m < 0.003  # where the rest could start it again
    assert run.ticks[-1].advice.warning.startswith("the train would stall: stay here")
    assert run.ticks[-1].air_brake > 0


@pytest.mark.parametrize("incident", ["frozen-receiver", "tunnel"])
def test_a_wheel_carries_the_advice_through_lost_fixes(incident):
    _, run = safely(incident, seed=TELEMETRY)
    reckoned = [tick for tick in run.ticks if tick.advice.status is Status.DEAD_RECKONING]
    assert len(reckoned) > 40
    assert all(abs(tick.advice.position_m - tick.head_m) < 60 for tick in reckoned)


def test_a_forecast_signal_is_passed_soon_after_it_clears_without_a_stop():
    staged, run = safely("meet")
    (signal,) = staged.settings.incidents.signals
    passed = next(tick for tick in run.ticks if tick.head_m > signal.position_m)
    assert 0 < passed.time_s - signal.clears_s < 120
    assert run.summary.unbooked_stands == 0


@pytest.mark.parametrize("incident", ["meet-postponed", "meet-on-sight"])
def test_a_signal_that_stays_at_danger_is_stopped_at(incident):
    _, run = safely(incident, "diesel-freight")
    assert "wait for the signal" in {tick.advice.reason for tick in waits(run)}


@pytest.mark.parametrize("incident", ["restart", "restart-on-fall", "restart-in-wait"])
def test_a_restart_forgets_neither_the_air_nor_a_wait(incident):
    _, run = safely(incident)
    assert run.restarts > 0


def test_a_neutral_section_is_announced_and_passed_in_idle():
    _, run = safely("neutral-section", "commuter")
    notices = [tick.advice.notice or "" for tick in run.ticks]
    inside, clear = (
        next(at for at, notice in enumerate(notices) if words in notice)
        for words in ("stay in idle", "the last locomotive is clear")
    )
    before_m = [int(notice.split()[3]) for notice in notices[inside - 20 : inside]]
    assert before_m == sorted(set(before_m), reverse=True) and before_m[-1] <= 30
    assert all("the last locomotive clears in" in notice for notice in notices[inside:clear])
    assert run.ticks[inside + 6].notch == 0


def test_advice_by_speed_only_names_no_notch_and_changes_less_often():
    staged = stage("long-ordinary", "19e-coal-mountain", 6)
    notches, speeds = drive(staged), drive(staged, keep=True, speed_only=True)
    assert (speeds.faults, speeds.stranded) == ({}, None)
    assert {tick.advice.notch for tick in speeds.ticks} == {None}
    assert any(tick.advice.coast for tick in speeds.ticks)
    assert speeds.workload.changes < 0.7 * notches.workload.changes
    assert gap_percent(staged, speeds.summary) < 7
