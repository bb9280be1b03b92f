"""Warnings, news from dispatch, and what is marked by the clock."""

import re
from dataclasses import replace

import pytest

from das.advice.advice import Status
from das.advice.alerts import Alert, Cause
from das.advice.feed import Health
from das.errors import InputError
from das.hud.asking.questions import ask_lift, ask_locomotives
from das.hud.bell import Bell
from das.hud.drawing.palette import DAY
from das.hud.line_ahead import met_conditions
from das.model.trip import Conditions
from das.model.units import KMH, MILE, MPH
from das.model.wording import US, Limit, Phrase, Post
from tests.hud import scenes
from tests.hud.scenes import (
    ADVISING,
    DISPATCHED,
    ELECTRIFIED,
    RESTRICTION,
    SIGNAL,
    TRIP,
    canvas_of,
    text_of,
    view_of,
)

LARGE = (160, 48)
MUST_BE_SEEN = "SIGNAL MUST STILL BE SEEN"


def with_signal(advice=DISPATCHED, **changes):
    points = replace(SIGNAL, **changes), *TRIP.timetable.points
    return replace(advice, timetable=replace(TRIP.timetable, points=points))


def with_works(**changes):
    return replace(ADVISING, conditions=Conditions((replace(RESTRICTION, **changes),)))


@pytest.mark.parametrize(
    "view",
    [
        view_of(ADVISING),
        view_of(ADVISING, help=True),
        view_of(ADVISING, dialog=ask_locomotives(view_of(ADVISING))),
        view_of(scenes.OVERSPEED),
        view_of(scenes.NO_PLAN),
        view_of(scenes.GPS_LOST),
        view_of(scenes.AT_STOP, playback=scenes.PLAYBACK),
    ],
)
def test_a_warning_spans_every_screen_and_leaves_the_advice_where_it_was(view):
    advice = replace(view.advice, warning="stall ahead")
    warned = replace(view, frame=replace(view.frame, advice=advice))
    assert "WARNING: stall ahead" in text_of(warned)
    assert any({cell[2] for cell in row} == {DAY.warning.back} for row in canvas_of(warned).cells)
    if advice.position_m is not None and not advice.overspeed:
        assert canvas_of(warned).cells[:9] == canvas_of(view).cells[:9]


def test_in_us_units_no_metric_figure_is_on_the_screen():
    warning = Alert(Cause.STOP_AT, "stall ahead", 13_000).phrase(TRIP.route)
    notice = Phrase(Limit(25 * MPH), " at ", Post(72 * MILE))
    assert (warning, notice) == ("stall ahead: stop at km 113.00", "40 km/h at km 115.87")
    advice = replace(scenes.BRAKING, warning=warning, notice=notice)
    text = text_of(view_of(advice, units=US), LARGE)
    for words in ("stop at MP 70.21", "25 mph at MP 72.00", "NOW AIR 7 PSI", "Summit in 0.7 mi"):
        assert words in text
    assert not re.search(r"km|\d ?m\b|%|kN", text)


def test_a_hold_with_no_time_names_the_key_that_ends_it():
    assert "HELD BY DISPATCH: KL 12 in 4.5 km, press G" in text_of(
        view_of(with_signal(earliest_s=float("inf")))
    )


def test_power_against_the_air_is_explained_unless_the_groups_need_the_line():
    pulling = replace(ADVISING, air_brake=0.25)
    assert "front POWER 6  rear POWER 5" in text_of(view_of(pulling))
    assert "no safe release yet" in text_of(view_of(replace(pulling, group_notches=())))


def test_a_long_warning_takes_a_second_line():
    text = text_of(view_of(replace(ADVISING, warning="the train is weak, " * 5 + "so stop here")))
    assert "so stop here" in text


def test_the_guards_way_out_is_named_unless_advice_is_withheld():
    assert "FOR SAFETY: the air must stay on" in text_of(view_of(scenes.GUARDED))
    guarded = replace(ADVISING, guarded=True)
    assert "FOR SAFETY: follow this advice" in text_of(view_of(guarded))
    assert "FOR SAFETY" not in text_of(view_of(replace(guarded, status=Status.NO_PLAN)))


def test_with_everything_wrong_at_once_the_gravest_and_the_chart_still_fit():
    advice = with_signal(replace(scenes.GUARDED, notice="new times", reckoning=True))
    advice = replace(advice, conditions=replace(advice.conditions, working_locomotives=2))
    text = text_of(view_of(advice, health=Health("", "disk full", False, "no broker")))
    for shown in (
        *("12:00:00  km 112.00", "WET RAIL", "LOCOS 2/4", "GPS LOST", "NO DISPATCH", "REC FAULT"),
        *("FOR SAFETY", "SIGNAL in 8.2 km", MUST_BE_SEEN, "NOTCH GENTLY", "new times", "TSR 40"),
    ):
        assert shown in text


@pytest.mark.parametrize(
    ("state", "lamp", "notice"),
    [("", False, False), ("ok", "DISPATCH ok", False), ("no broker", "NO DISPATCH", True)],
)
def test_the_lamp_for_dispatch(state, lamp, notice):
    top, rest = text_of(view_of(ADVISING, health=Health(dispatch=state))).split("\n", 1)
    assert lamp in top if lamp else "DISPATCH" not in top
    assert (f"DISPATCH: {state}" in rest) == notice


@pytest.mark.parametrize("size", [(80, 24), LARGE])
def test_a_forecast_signal_is_marked_with_its_time_and_is_no_authority(size):
    text = text_of(view_of(DISPATCHED), size)
    assert f"{MUST_BE_SEEN}: KL 12 in 4.5 km, forecast clear 12:05:30" in text
    assert "? 12:05:30" in text and "SIGNAL KL 12" in text and "PASS" not in text


def test_a_forecast_stays_after_its_time_until_the_signal_is_passed_or_overruled():
    assert MUST_BE_SEEN in text_of(view_of(with_signal(earliest_s=0)))
    for advice in (
        replace(DISPATCHED, position_m=16_510),
        replace(DISPATCHED, signal_m=16_450),
        with_signal(earliest_s=-float("inf")),
    ):
        text = text_of(view_of(advice), LARGE)
        assert MUST_BE_SEEN not in text and "SIGNAL?" not in text


def test_a_short_range_hides_no_forecast_and_a_far_one_does_not_nag():
    assert MUST_BE_SEEN in text_of(view_of(DISPATCHED, look_ahead=2))
    assert MUST_BE_SEEN not in text_of(view_of(replace(DISPATCHED, position_m=1000)))


def test_the_updated_timetable_replaces_the_trips():
    kloof, port = TRIP.timetable.points
    points = replace(kloof, position_m=17_000, name="Loop"), port
    text = text_of(view_of(replace(ADVISING, timetable=replace(TRIP.timetable, points=points))))
    assert "STOP Loop" in text and "STOP Kloof" not in text


@pytest.mark.parametrize("name", ["Stn [/b]", "Up [Main]", "東京 Ñ", "\x1b[2J\x07\u202ex\n" * 99])
def test_words_from_the_ground_stay_text(name):
    advice = replace(with_signal(name=name), notice=f"N {name}", warning=f"W {name}")
    text = text_of(view_of(advice, health=Health(dispatch=f"D {name}")))
    assert text.count("\n") == 24 and not {"\x1b", "\x07", "\u202e"} & set(text)
    assert "forecast clear 12:05:30" in text
    if name.isprintable():
        assert all(f"{before} {name}" in text for before in ("N", "W", "D", "SEEN:"))


@pytest.mark.parametrize(
    ("times", "label", "met"),
    [
        ({}, "TSR 40 ", True),
        ({"until_s": 2690}, "TSR 40 until 12:30", True),
        ({"from_s": 1200, "until_s": 2700}, "TSR 40 from 12:05", True),
        ({"from_s": 7200}, "TSR 40 from 13:45", False),
        ({"until_s": 899}, None, False),
    ],
)
def test_a_timed_restriction_lowers_the_limit_line_only_if_the_train_may_meet_it(times, label, met):
    view = view_of(with_works(**times))
    text = text_of(view, LARGE)
    assert label in text if label else "TSR" not in text
    assert bool(met_conditions(view).restrictions) == ("┗40" in text) == met


def test_a_restriction_is_offered_for_lifting_with_its_time_until_it_has_ended():
    advice = with_works(until_s=2700)
    text = text_of(view_of(advice, dialog=ask_lift(view_of(advice))))
    assert "1) 40 km/h, km 118.50 to 119.20 until 12:30" in text
    with pytest.raises(InputError, match="no restriction"):
        ask_lift(view_of(with_works(until_s=899)))


@pytest.mark.parametrize("size", [(80, 24), LARGE])
def test_a_neutral_section_is_marked_for_an_electric_train_alone(size):
    assert "NEUTRAL" in text_of(view_of(DISPATCHED, ELECTRIFIED), size)
    diesel = replace(TRIP.train, supply=replace(TRIP.train.supply, fuel_l_per_s=(0.01, 0.2)))
    assert "NEUTRAL" not in text_of(view_of(DISPATCHED, replace(ELECTRIFIED, train=diesel)), size)


def test_a_neutral_section_colours_its_own_length_of_ground():
    view = view_of(ADVISING, ELECTRIFIED)
    ground = canvas_of(view, LARGE).cells[41]
    columns = [x for x, cell in enumerate(ground) if cell[1] == DAY.neutral]
    scale = text_of(view, LARGE).splitlines()[43]
    assert columns[0] == pytest.approx(scale.index("│114"), abs=1)
    assert columns[-1] == pytest.approx((scale.index("│115") + scale.index("│116")) / 2, abs=1)


def test_the_bell_rings_once_for_a_warning_that_counts_down_and_for_a_new_target():
    advice = scenes.SPEED_ONLY
    bell = Bell(view_of(advice))
    for changes, rings in [
        ({"warning": "stall in 1.1 km"}, True),
        ({"warning": "stall in 900 m"}, False),
        ({"notice": "new times"}, True),
        ({"warning": None, "notice": None}, False),
        ({"target_speed_mps": 62 * KMH}, False),
        ({"target_speed_mps": 65 * KMH}, True),
        ({"coast": True}, True),
        ({"guarded": True}, True),
    ]:
        advice = replace(advice, **changes)
        assert bell.rings_for(view_of(advice)) == rings, changes
