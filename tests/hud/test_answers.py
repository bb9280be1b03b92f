"""What a driver types, and what becomes of it."""

from dataclasses import replace

import pytest

from das.advice.entries import SetArrival, StopAtSignal
from das.errors import InputError
from das.hud.dialogs import ask_arrival, ask_lift, ask_restriction, ask_signal
from das.hud.words import IMPERIAL, METRIC
from das.model.units import HOUR, MPH
from tests.hud.scenes import ADVISING, GPS_LOST, ROUTE, TRIP


def entry(question, *answers, trip=TRIP, advice=ADVISING, units=METRIC):
    return question(trip, advice, units).read(answers, advice)[0]


def test_posts_may_count_down():
    trip = replace(TRIP, route=replace(ROUTE, post_m=100_000 - ROUTE.distance_m))
    assert entry(ask_signal, "85", trip=trip) == StopAtSignal(15_000)


def test_in_mph_a_limit_is_in_mph_and_a_distance_in_yards():
    restriction = entry(ask_restriction, "+2000", "+1000", "25", units=IMPERIAL).restriction
    assert (restriction.start_m, restriction.end_m) == pytest.approx((12_914.4, 13_828.8))
    assert restriction.limit_mps == 25 * MPH


def test_a_distance_counts_from_where_the_question_was_asked():
    later = replace(ADVISING, position_m=12_300)
    assert ask_signal(TRIP, ADVISING, METRIC).read(("+800",), later)[0] == StopAtSignal(12_800)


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
        (ask_signal, ["+800"], GPS_LOST, "give a kilometre post"),
        (ask_restriction, ["115", "115", "30"], ADVISING, "must have a length"),
        (ask_restriction, ["101", "102", "30"], ADVISING, "has passed"),
        (ask_lift, ["2"], ADVISING, "from 1 to 1"),
        (ask_arrival, ["11:50"], ADVISING, "has passed"),
        (ask_arrival, ["25:00"], ADVISING, "not a time"),
        (ask_arrival, ["+5"], GPS_LOST, "not known yet"),
    ],
)
def test_a_bad_answer_is_refused_with_its_cause(question, answers, advice, refusal):
    with pytest.raises(InputError, match=refusal):
        entry(question, *answers, advice=advice)
