"""What the stages owe each other, from readings alone."""

from dataclasses import replace

import numpy as np
import pytest

from das import Advisor, Fix, Reading, Status, Timetable, TimingPoint, Trip, load_train
from das.advice import entries
from das.advice.checkpoint import Checkpoint
from das.advice.estimate.pipe import Pipe
from das.cab.blackbox.records import Progress
from das.cab.resume import Interruption
from das.cab.step import Cab as RecordingCab
from das.guard.history import Instruction, LeverHistory, Levers
from tests.advice.test_waits import DIESEL, END, TIMETABLE, Cab
from tests.support import line


def test_the_train_may_change_at_a_stop_and_the_wait_and_the_entries_stay():
    cab = Cab(400, 3950)
    cab.advisor.enter(entries.SetWetRail(True))
    loaded = cab.run(5)
    cab.advisor.enter(
        entries.SetTrain(replace(load_train("diesel-freight", load=0), max_speed_mps=15))
    )
    empty = cab.run(3)
    assert (empty.reason, empty.conditions.wet_rail) == ("wait at Loop", True)
    assert (loaded.limit_mps, empty.limit_mps) == (20, 15)


def test_no_warning_hides_another():
    cab = Cab(300, 3700)
    cab.run(50, 8.0, from_mps=9.0)
    cab.advisor.enter(entries.Refusal("times.csv is cut short"))
    warning = cab.run(1, 8.0).warning
    assert warning.startswith("past the mark: stop the train; ")
    assert warning.endswith("; times.csv is cut short: ask dispatch")


def test_a_forecast_signal_that_is_overrun_still_holds_until_the_driver_clears_it():
    signal = TimingPoint(2000, stop=False, earliest_s=900, signal=True)
    cab = Cab(500, 1800, replace(TIMETABLE, points=(signal, END)))
    advice = cab.run(30, 12.0, from_mps=15.0)
    assert (cab.at_m > 2100, advice.air_brake, advice.notch <= 0) == (True, 1.0, True)
    cab.advisor.enter(entries.StopAtSignal(None))
    assert "past the mark" not in (cab.run(15, 10.0).warning or "")


def test_a_stop_that_is_overrun_within_the_doubt_is_still_said_to_be():
    assert Cab(400, 4004).run(5).warning == "the stop is overrun: stand, and call dispatch"


@pytest.mark.parametrize(("short_m", "status"), [(90, Status.ARRIVED), (120, Status.NO_PLAN)])
def test_a_train_has_arrived_only_within_its_window(short_m, status):
    state = Cab(3500, 9950)
    state.run(3)
    at_m = 10_000 - short_m
    cab = Cab(3600, at_m, resume=replace(state.advisor.checkpoint(), position_m=at_m))
    assert cab.run(3).status is status


def test_setting_back_on_the_level_is_no_roll_back():
    advisor, shown = Advisor(Trip(route := line([(10, 0)]), DIESEL, Timetable.for_route(route))), []
    for second in range(40):
        back_mps = min(0.1 * max(second - 10, 0), 1.0)
        fix = Fix((4050 - back_mps * max(second - 15, 0)) / 110_574, 30.0)
        shown.append(advisor.step(Reading(second, fix, back_mps, -back_mps, 2, 0.0)))
    assert (shown[-1].reason, shown[-1].notch) == ("setting back", None)
    assert not any("roll" in (advice.warning or "") for advice in shown)


def test_with_many_timing_points_only_the_next_are_planned_and_the_end_is_still_shown():
    route = line([(300, 0)])
    points = [
        TimingPoint(km * 1e3, stop=km == 300, latest_s=70.0 * km + 200) for km in range(3, 301, 3)
    ]
    cab = Cab(0, 0, Timetable(tuple(points)), route=route)
    advice = cab.run(3)
    assert advice.outlook.position_m[-1] < 40_000
    assert (advice.next_point.position_m, advice.destination.position_m) == (3000, 300_000)
    assert advice.destination.late_s == pytest.approx(0, abs=5)


@pytest.mark.parametrize(("true_s", "allowed_s"), [(30, 70), (150, 150)])
def test_the_rear_pipe_can_put_a_recharge_back_and_never_forward(true_s, allowed_s):
    pipe, history = Pipe(), LeverHistory(60.0, charged_kpa=621.0).found(Levers(0, 0.5))
    history = history.telling(0.0, Instruction(0, 0.0))
    for second in range(1, 200):
        history = pipe.judge(second, 1.0, 621 - 90 * max(1 - second / true_s, 0), history)
        if second >= history.air_allowed_s:
            break
    assert allowed_s <= second <= 1.05 * allowed_s
    assert history.recharge_s == pytest.approx(max(true_s, 60), abs=8)


def test_a_restart_does_not_believe_a_fix_that_has_frozen_behind_the_train():
    cab = Cab(3000, 5000)
    cab.run(5, 12.0, from_mps=12.0)
    advisor = Advisor(Trip(line([(10, 0)]), DIESEL, TIMETABLE), cab.advisor.checkpoint())
    for second in range(1, 20):
        frozen = Reading(8 * 3600 + cab.now_s + second, Fix(4600 / 110_574, 30.0), 0.0, 12.0)
        advice = advisor.step(frozen)
        assert advice.notch is None or abs(advice.position_m - cab.at_m - 12 * second) < 50


def test_a_restart_at_a_stand_on_a_loop_takes_the_pass_that_the_train_was_on():
    out_and_back = line([(6, 0)], [(0, 60), (3, 50)])
    route = replace(out_and_back, lat_deg=np.array([0, 3000, 0]) / 110_574)
    trip, fix = Trip(route, DIESEL, Timetable.for_route(route, 900)), Fix(1500 / 110_574, 30.0)
    was = Checkpoint(600.0, 600.0, 4500.0, 0, 0.0, 0.0, "running", stood_m=0.0, speed_mps=0.0)
    interruption = Interruption(trip, Progress(b"", was, (), None, False), lambda _: None)
    cab = RecordingCab(trip, interruption=interruption)
    advice = [cab.advise(Reading(620.0 + second, fix, 0.0)) for second in range(5)][-1]
    assert (advice.notch is not None, advice.position_m) == (True, pytest.approx(4500, abs=10))
