"""When a wait begins and ends, from readings alone."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from das import Advisor, Fix, Reading, Restriction, Status, Timetable, TimingPoint, Trip, load_train
from das.advice import entries
from das.advice.checkpoint import Checkpoint, Phase
from das.advice.trip.transitions import TRANSITIONS
from das.guard.history import Instruction
from das.model.units import HOUR, KMH
from tests.support import line

DIESEL, UNIT, ROUTE = load_train("diesel-freight"), load_train("commuter"), line([(10, 0)])
DEPARTURE = datetime(2026, 6, 10, 8, tzinfo=UTC)
LOOP = TimingPoint(4000, "Loop", dwell_s=120, latest_s=360, leave_s=2760)
END = TimingPoint(10_000, "End", latest_s=3600)
TIMETABLE = Timetable((LOOP, END), 8 * HOUR, 0.0, DEPARTURE.timestamp())


class Cab:
    def __init__(self, from_s, at_m, timetable=TIMETABLE, resume=None, route=ROUTE, train=DIESEL):
        self.advisor = Advisor(Trip(route, train, timetable), resume)
        self.now_s, self.at_m, self.speed_mps, self.shown = from_s, at_m, 0.0, []

    def run(self, seconds, to_mps=0.0, from_mps=None, **levers):
        """The last advice of a spell in which the speed changes evenly."""
        self.speed_mps = self.speed_mps if from_mps is None else from_mps
        gain_mps2 = (to_mps - self.speed_mps) / seconds
        for _ in range(seconds):
            self.at_m += self.speed_mps + gain_mps2 / 2
            self.now_s, self.speed_mps = self.now_s + 1, max(self.speed_mps + gain_mps2, 0.0)
            utc, fix = DEPARTURE + timedelta(seconds=self.now_s), Fix(self.at_m / 110_574, 30.0)
            time_s = 48 * HOUR + 8 * HOUR + self.now_s
            self.shown.append(
                self.advisor.step(Reading(time_s, fix, self.speed_mps, utc=utc, **levers))
            )
        return self.shown[-1]


def test_every_phase_has_a_row_can_be_reached_and_can_be_left():
    assert set(TRANSITIONS) == set(Phase)
    reached = {phase for row in TRANSITIONS.values() for _, phase in row}
    assert reached == set(Phase) - {Phase.BEFORE_DEPARTURE}


@pytest.mark.parametrize(("arrives_s", "leaves_s"), [(2160, 2760), (2700, 2820)])
def test_a_late_train_waits_for_the_later_of_its_departure_and_its_dwell(arrives_s, leaves_s):
    cab = Cab(arrives_s - 1, 3950)
    advice = cab.run(5)
    assert (advice.status, advice.reason) == (Status.AT_STOP, "wait at Loop")
    assert cab.now_s + advice.next_change.in_s == pytest.approx(leaves_s, abs=1)
    assert cab.run(leaves_s - cab.now_s - 2).notch == 0
    assert cab.run(4).notch > 0


def test_drawing_up_to_the_mark_does_not_end_a_wait_but_running_on_does():
    cab = Cab(400, 3915)
    cab.run(10)
    cab.run(20, 2.0)
    cab.run(20, 2.0)
    assert cab.run(20).status is Status.AT_STOP
    assert max(advice.notch for advice in cab.shown) == 0
    assert cab.run(60, 5.0).status is Status.ADVISING


def test_an_overrun_is_braked_for_and_is_then_a_stop():
    cab = Cab(300, 3700)
    moving = cab.run(60, 4.0, from_mps=9.0)
    assert moving.warning.startswith("past the mark: stop the train") and moving.air_brake == 1
    cab.run(25)
    standing = cab.run(5)
    assert standing.status is Status.AT_STOP and "the stop is overrun" in standing.warning


def test_a_stop_that_the_driver_runs_through_is_given_up():
    cab = Cab(300, 3700)
    assert cab.run(100, 15.0, from_mps=15.0).next_point.name == "End"


def test_a_keyed_signal_is_never_given_up_however_far_the_train_runs_past_it():
    cab = Cab(3000, 5000)
    cab.run(3, 15.0, from_mps=15.0)
    cab.advisor.enter(entries.StopAtSignal(5200))
    advice = cab.run(120, 15.0)
    assert advice.warning.startswith("past the mark: stop the train") and advice.air_brake == 1


def test_a_restart_during_an_overrun_still_stops_the_train():
    cab = Cab(300, 3700)
    cab.run(50, 8.0, from_mps=9.0)
    again = Cab(cab.now_s, cab.at_m, resume=cab.advisor.checkpoint())
    advice = again.run(5, 7.0, from_mps=8.0)
    assert advice.warning.startswith("past the mark: stop the train") and advice.air_brake == 1


def test_a_stop_that_is_moved_out_of_a_neutral_section_keeps_its_wait():
    route = line([(3.9, 0), (4.1, 0), (10, 0)])
    supply_w = np.where(route.distance_m == 3900, 0.0, np.inf)
    cab = Cab(400, 3890, route=replace(route, supply_w=supply_w, regen_w=supply_w), train=UNIT)
    advice = cab.run(5)
    assert (advice.status, advice.reason) == (Status.AT_STOP, "wait at Loop")
    assert cab.now_s + advice.next_change.in_s == pytest.approx(LOOP.leave_s, abs=1)


def test_slowing_that_only_the_air_explains_is_taken_for_the_drivers_own_air():
    cab = Cab(3000, 5000)
    assert cab.run(5, 11.0, from_mps=11.0).warning is None
    assert "the brakes are on unasked" in cab.run(25, 3.0).warning
    assert cab.advisor.checkpoint().levers.air_sure_s > cab.now_s + 100


@pytest.mark.parametrize("hours", [6.5, 24, 30])
def test_a_dated_departure_is_waited_for_however_early_the_cab_is_on(hours):
    advice = Cab(-hours * HOUR, 0).run(5)
    assert (advice.status, advice.notch, advice.air_brake > 0) == (Status.AT_STOP, 0, True)
    assert advice.next_change.in_s == pytest.approx(hours * HOUR - 5)


def test_a_checkpoint_of_the_first_release_still_gives_the_wait():
    old = Checkpoint(8 * HOUR + 500, 500.0, 3950.0, 1, 12.0, 1.0)
    advice = Cab(510, 3950, resume=old).run(3)
    assert (advice.status, advice.drawn_kwh >= 12) == (Status.AT_STOP, True)


def test_a_departure_that_dispatch_puts_back_is_waited_for_again():
    cab = Cab(2600, 3950)
    assert cab.run(165).notch > 0
    later = replace(TIMETABLE, points=(replace(LOOP, leave_s=3000), END))
    cab.advisor.enter(entries.Update("Loop: leave later", later))
    advice = cab.run(1)
    assert (advice.status, advice.notch, advice.notice) == (Status.AT_STOP, 0, "Loop: leave later")


def test_a_refused_update_is_a_warning_for_a_while_and_changes_nothing():
    cab = Cab(400, 3950)
    before = cab.run(5)
    cab.advisor.enter(entries.Refusal("times.csv is cut short"))
    assert cab.run(1).warning == "times.csv is cut short: ask dispatch"
    after = cab.run(40)
    assert (after.warning, after.timetable) == (None, before.timetable)


def test_the_drivers_word_overrules_a_forecast_either_way():
    signal = TimingPoint(2000, stop=False, earliest_s=900, signal=True)
    cab = Cab(500, 1950, replace(TIMETABLE, points=(signal, END)))
    assert cab.run(5).reason == "wait for the signal"
    cab.advisor.enter(entries.StopAtSignal(None))
    assert cab.run(2).notch > 0

    cab = Cab(880, 1950, replace(TIMETABLE, points=(signal, END)))
    cab.run(5)
    cab.advisor.enter(entries.StopAtSignal(2000))
    assert cab.run(60).reason == "wait for the signal"


def test_dispatch_lifts_its_own_restrictions_and_not_the_drivers():
    keyed, sent = Restriction(5000, 6000, 30 * KMH), Restriction(0, 9000, 50 * KMH)
    cab = Cab(3000, 5500)
    cab.advisor.enter(entries.AddRestriction(keyed))
    cab.advisor.enter(entries.Update("slow", restrictions=(sent,)))
    assert set(cab.run(2).conditions.restrictions) == {keyed, sent}
    cab.advisor.enter(entries.Update("lifted", restrictions=()))
    assert cab.run(1).conditions.restrictions == (keyed,)


def test_a_restriction_holds_until_its_time_is_up():
    cab = Cab(3000, 5500)
    timed = Restriction(5000, 6000, 30 * KMH, until_s=3030)
    cab.advisor.enter(entries.Update("slow", restrictions=(timed,)))
    assert cab.run(25).limit_mps == 30 * KMH
    assert cab.run(12).limit_mps == 72 * KMH


def test_reported_air_is_kept_on_a_fall_that_a_release_would_run_away_on():
    route = line([(20, -22)], [(0, 50)])
    advisor = Advisor(Trip(route, DIESEL, Timetable.for_route(route, 1800)))
    for second in range(90):
        fix, levers = Fix((3000 + 13 * second) / 110_574, 30.0), {"notch": -8, "air_brake": 0.45}
        advice = advisor.step(Reading(second, fix, 13.0, 13.0, **levers))
        assert advice.air_brake >= 0.45


def test_a_train_that_is_drawn_up_past_its_mark_is_told_to_stop():
    cab = Cab(3300, END.position_m - 30, train=UNIT, route=line([(11, 5)]))
    assert "draw up" in cab.run(20, notch=0, air_brake=0.0).warning
    cab.run(5, 1.0, notch=1, air_brake=0.0)
    assert "the train is moving" in cab.run(45, 1.0, notch=0, air_brake=0.0).warning


def test_early_air_that_the_driver_never_took_is_not_kept_on():
    cab = Cab(100, 2000, route=line([(10, 6)]), train=load_train("19e-coal-mountain"))
    cab.run(5, 3.0, 3.0, notch=7, air_brake=0.0)
    recharging = cab.advisor._history.released(cab.now_s)
    cab.advisor._history = recharging.telling(cab.now_s, Instruction(7, 1.0))
    assert cab.run(20, 3.0, notch=7, air_brake=0.0).air_brake == 0


def test_a_train_that_moves_in_a_wait_before_its_air_has_recharged_has_not_been_driven_off():
    cab = Cab(300, 3850)
    cab.run(10, 3.0, from_mps=4.0, notch=0, air_brake=0.25)
    cab.run(30, notch=0, air_brake=0.0)
    assert cab.run(5, notch=0, air_brake=0.0).status is Status.AT_STOP
    assert "the train is moving" in cab.run(25, 1.0, notch=0, air_brake=0.0).warning
