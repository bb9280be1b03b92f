from dataclasses import replace

import pytest

from das import Advisor, Fix, Reading, Restriction, Status, Timetable, TimingPoint, Trip, load_train
from das.advice import entries
from das.bench.trips import driving
from das.bench.trips.saving import day
from das.model.timetable import is_on_time
from das.model.units import DAY, KMH
from tests.advice.trips import drive, trip_on
from tests.support import line

UNIT = load_train("commuter")
ROUTE = line([(2, 5), (5, -8)], [(0, 100), (3, 60), (3.5, 100)])


def once(when, entry):
    waiting = [entry]

    def each_second(advisor, advice):
        if waiting and when(advice):
            advisor.enter(waiting.pop())

    return each_second


def past(km):
    return lambda advice: (advice.position_m or 0) > km * 1000


def test_a_stop_is_served_and_left_on_time():
    middle = TimingPoint(2000, "Middle", dwell_s=30, earliest_s=170, latest_s=170)
    driven = drive(Trip(ROUTE, UNIT, Timetable((middle, TimingPoint(5000, latest_s=480)))))
    driven.assert_well_driven()
    waiting = [advice for advice in driven.advice if advice.status is Status.AT_STOP]
    assert waiting[0].elapsed_s == pytest.approx(170, abs=25)
    assert waiting[-1].elapsed_s == pytest.approx(max(waiting[0].elapsed_s, 170) + 30, abs=1)
    assert all(a.air_brake > 0 and a.reason == "wait at Middle" for a in waiting)


def test_a_unit_that_no_notch_can_draw_up_is_left_to_the_driver_at_once():
    climb = line([(5, 5)])
    advisor = Advisor(Trip(climb, UNIT, Timetable.for_route(climb, 400), start_m=4970.0))
    shown = [standing(advisor, climb, 4.97, second, 1) for second in range(12)]
    assert shown[-1].warning == "short of the mark: draw up on sight"
    assert not any("call dispatch" in (advice.warning or "") for advice in shown)


def test_ten_fixes_a_second_drive_as_well_as_one():
    drive(trip_on(line([(2, 0)]), UNIT, 60), rate_hz=10).assert_well_driven()


def test_a_late_train_is_run_flat_out_within_the_limits_and_shows_its_delay():
    driven = drive(Trip(ROUTE, UNIT, Timetable.for_route(ROUTE, 100)))
    driven.assert_well_driven(late_s=220)
    assert driven.advice[10].late_s == pytest.approx(driven.summary.late_s, abs=30)
    assert max(advice.speed_mps or 0 for advice in driven.advice) > 90 * KMH


def test_far_too_much_time_is_used_and_not_thrown_away():
    drive(trip_on(line([(1.5, -10)]), UNIT, 300)).assert_well_driven(late_s=40)


def test_a_restriction_keyed_in_on_the_move_is_kept_until_it_is_lifted():
    slow = Restriction(1500, 4500, 30 * KMH)
    add = once(past(0.3), entries.AddRestriction(slow))
    lift = once(past(2.0), entries.LiftRestriction(slow))
    driven = drive(trip_on(ROUTE, UNIT, 80), lambda *now: (add(*now), lift(*now)))
    driven.assert_well_driven()
    assert max(advice.speed_mps for advice in driven.between(1.5, 2)) <= 30 * KMH
    assert max(advice.speed_mps for advice in driven.between(2.3, 3)) > 45 * KMH


def test_a_new_arrival_time_is_met():
    trip = trip_on(ROUTE, UNIT)
    driven = drive(trip, once(past(1), entries.SetArrival(420)))
    assert is_on_time(driven.summary.time_s - 420)


def test_it_stops_short_of_a_signal_waits_and_then_recovers():
    held = []
    stop = once(past(0.5), entries.StopAtSignal(2500))
    clear = once(lambda _: len(held) > 20, entries.StopAtSignal(None))

    def each_second(advisor, advice):
        held.extend([advice] * (advice.status is Status.AT_STOP))
        stop(advisor, advice)
        clear(advisor, advice)

    drive(trip_on(ROUTE, UNIT, 70), each_second).assert_well_driven()
    assert held
    assert all(2480 <= advice.position_m <= 2500 and advice.notch == 0 for advice in held)


def test_a_unit_with_time_in_hand_comes_to_its_stop_on_the_motors():
    run = driving.drive(day(49, train="commuter"), keep=True)
    fast = [tick for tick in run.ticks if tick.speed_mps > 30 * KMH]
    assert max(tick.air_brake for tick in fast) <= 0.2
    assert is_on_time(run.summary.late_s)


def standing(advisor, route, km, from_s, seconds=4):
    fix = Fix(route.lat_deg[-1] * km * 1000 / route.length_m, 30.0)
    return [advisor.step(Reading(from_s + s, fix, 0.0)) for s in range(seconds)][-1]


def test_a_train_that_is_ready_before_midnight_waits_for_its_departure_after_it():
    timetable = replace(Timetable.for_route(ROUTE, 400), departure_utc_s=60.0)
    advisor = Advisor(Trip(ROUTE, UNIT, timetable))
    early = standing(advisor, ROUTE, 0, DAY - 100)
    assert (early.status, early.notch, early.elapsed_s) == (Status.AT_STOP, 0, -157)
    assert early.next_change.in_s == pytest.approx(157)
    assert standing(advisor, ROUTE, 0, DAY + 60).notch > 0


def test_a_bank_that_only_a_better_train_would_climb_is_tried_with_a_warning():
    route, coal = line([(2, 0), (20, 11)]), load_train("19e-coal")
    advice = standing(Advisor(Trip(route, coal, Timetable.for_route(route, 3000))), route, 0, 0)
    assert advice.notch > 0
    assert advice.warning.startswith("the train may stall at km")


def test_a_stall_ahead_withholds_advice_and_says_where():
    route, coal = line([(2, 0), (20, 20)]), load_train("19e-coal")
    advice = standing(Advisor(Trip(route, coal, Timetable.for_route(route, 3000))), route, 0, 0)
    assert (advice.status, advice.notch, advice.target_speed_mps) == (Status.NO_PLAN, None, None)
    assert "stalls on the climb at km" in advice.reason


def test_a_trip_is_taken_up_again_from_its_checkpoint():
    trip = trip_on(ROUTE, UNIT)
    first = Advisor(trip)
    standing(first, ROUTE, 1, 1000)
    advice = standing(Advisor(trip, first.checkpoint()), ROUTE, 1, 1100)
    assert (advice.status, advice.elapsed_s) == (Status.ADVISING, 103)


def test_a_train_far_over_the_limit_is_told_to_brake_hard_at_once():
    route, diesel = line([(30, 0)], [(0, 50)]), load_train("diesel-freight")
    advisor = Advisor(Trip(route, diesel, Timetable.for_route(route, 3000)))
    fixes = [Fix(route.lat_deg[-1] * (5000 + 30 * s) / route.length_m, 30.0) for s in range(3)]
    advice = [advisor.step(Reading(s, fix, 30.0)) for s, fix in enumerate(fixes)][-1]
    assert advice.overspeed
    assert advice.air_brake >= 0.75
    assert advice.notch == diesel.lowest_notch
