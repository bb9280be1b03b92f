"""What a driver types, and what becomes of it."""

from dataclasses import replace

import pytest

from das.advice.entries import Rebook, SetArrival, SetLocomotives, StopAtSignal
from das.errors import InputError
from das.hud.asking.questions import (
    ask_arrival,
    ask_lift,
    ask_locomotives,
    ask_restriction,
    ask_signal,
    ask_times,
)
from das.model.timetable import TimingPoint
from das.model.units import FOOT, HOUR, MILE, MPH
from das.model.wording import IMPERIAL, METRIC, US
from tests.hud.scenes import (
    ADVISING,
    DISPATCHED,
    GPS_LOST,
    LOCOMOTIVE,
    ROUTE,
    SIGNAL,
    TRAIN,
    TRIP,
    WAGON,
    view_of,
)


def entry(question, *answers, trip=TRIP, advice=ADVISING, units=METRIC):
    return question(view_of(advice, trip, units=units)).read(answers, advice).value


def test_posts_may_count_down():
    trip = replace(TRIP, route=replace(ROUTE, post_m=100_000 - ROUTE.distance_m))
    assert entry(ask_signal, "85", trip=trip) == StopAtSignal(15_000)


def test_in_mph_a_limit_is_in_mph_and_a_distance_in_yards():
    restriction = entry(ask_restriction, "+2000", "+1000", "25", units=IMPERIAL).restriction
    assert (restriction.start_m, restriction.end_m) == pytest.approx((12_914.4, 13_828.8))
    assert restriction.limit_mps == 25 * MPH


def test_in_us_units_a_place_is_a_milepost_or_so_many_feet_and_is_echoed_so():
    trip = replace(TRIP, route=replace(ROUTE, post_m=None))
    echo = ask_restriction(view_of(ADVISING, trip, units=US)).read(("8", "9", "25"), ADVISING)
    restriction = echo.value.restriction
    assert (restriction.start_m, restriction.end_m) == pytest.approx((8 * MILE, 9 * MILE))
    assert echo.words == "Keep to 25 mph, MP 8.00 to 9.00, 0.5 mi ahead"
    assert entry(ask_signal, "+2000", units=US).position_m == pytest.approx(12_000 + 2000 * FOOT)


def test_a_crossing_is_cancelled_or_moves_with_its_arrival():
    loop = TimingPoint(21_500, "Kloof", latest_s=1800, leave_s=2100)
    advice = replace(
        ADVISING, timetable=replace(TRIP.timetable, points=(loop, TRIP.timetable.points[1]))
    )
    assert entry(ask_times, "1", "x", advice=advice).instead == TimingPoint(21_500, "Kloof", False)
    for typed in ("+10", "12:30"):
        assert entry(ask_times, "1", typed, advice=advice) == Rebook(loop, loop.later(600))


def test_a_keyed_signal_and_a_forecast_are_each_given_a_time():
    advice = replace(DISPATCHED, signal_m=14_000)
    assert entry(ask_times, "1", "+5", advice=advice) == StopAtSignal(14_000, 1200)
    assert entry(ask_times, "2", "+1", advice=advice) == Rebook(SIGNAL, SIGNAL.later(60))


def test_a_failed_locomotive_is_given_its_group():
    train = replace(TRAIN, vehicles=(LOCOMOTIVE,) * 3 + (WAGON,) * 99 + (LOCOMOTIVE,) * 2)
    trip = replace(TRIP, train=train)
    assert entry(ask_locomotives, "3", "1", trip=trip) == SetLocomotives(4, (3, 1))
    assert entry(ask_locomotives, "3", "2", trip=trip) == SetLocomotives(None)


def test_a_distance_counts_from_where_the_question_was_asked():
    later = replace(ADVISING, position_m=12_300)
    assert ask_signal(view_of(ADVISING)).read(("+800",), later).value == StopAtSignal(12_800)


@pytest.mark.parametrize(
    ("utc_h", "typed", "time_s"), [(10, "12:55", 4200), (10, "-2", 3480), (21.5, "0020", 3900)]
)
def test_an_arrival_is_in_local_time_even_past_midnight(utc_h, typed, time_s):
    advice = replace(ADVISING, clock_s=utc_h * HOUR)
    assert entry(ask_arrival, typed, advice=advice) == SetArrival(time_s)


@pytest.mark.parametrize(
    ("question", "answers", "advice", "refusal"),
    [
        (ask_signal, ["111"], ADVISING, "not ahead of the train"),
        (ask_signal, ["150"], ADVISING, "runs from km 100.00 to 140.00"),
        (ask_signal, ["+90000"], ADVISING, "beyond the end"),
        (ask_signal, ["+1,200"], ADVISING, "not a number"),
        (ask_signal, [""], ADVISING, "not a number"),
        (ask_signal, ["+800"], GPS_LOST, "give a post"),
        (ask_restriction, ["115", "115", "30"], ADVISING, "must have a length"),
        (ask_restriction, ["101", "102", "30"], ADVISING, "has passed"),
        (ask_times, ["1", "x"], DISPATCHED, "press G"),
        (ask_lift, ["2"], ADVISING, "from 1 to 1"),
        (ask_arrival, ["11:50"], ADVISING, "has passed"),
        (ask_arrival, ["25:00"], ADVISING, "not a time"),
        (ask_arrival, ["+5"], GPS_LOST, "not known yet"),
    ],
)
def test_a_bad_answer_is_refused_with_its_cause(question, answers, advice, refusal):
    with pytest.raises(InputError, match=refusal):
        entry(question, *answers, advice=advice)
