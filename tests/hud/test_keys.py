"""Every key, pressed in the running app by Textual's pilot."""

import asyncio
from dataclasses import replace

import pytest

from das.advice.entries import (
    AddRestriction,
    LiftRestriction,
    SetArrival,
    SetLocomotives,
    SetSpeedOnly,
    SetWetRail,
    StopAtSignal,
)
from das.hud import app
from das.hud.app import Hud
from das.hud.drawing.palette import DAY, NIGHT
from das.model.trip import Restriction
from das.model.units import KMH
from tests.hud import scenes
from tests.hud.scenes import ADVISING, BRAKING, GPS_LOST, RESTRICTION, StillFeed


def piloted(feed_type=StillFeed, **settings):
    """Run an async test with the pilot of a new HUD and with its feed."""

    def decorate(test):
        async def run():
            feed = feed_type()
            async with Hud(feed, **settings).run_test(size=(80, 24)) as pilot:
                await test(pilot, feed)

        return lambda: asyncio.run(run())

    return decorate


def lines(pilot):
    picture = pilot.app.query_one("Picture")
    return [picture.render_line(y) for y in range(picture.size.height)]


def shown(pilot):
    return "\n".join(line.text for line in lines(pilot))


def advise(pilot, feed, advice):
    feed.now = replace(feed.now, advice=advice)
    pilot.app.poll()


@piloted()
async def test_n_switches_between_day_and_night(pilot, _):
    pilot.app.view = replace(pilot.app.view, console=False)
    for palette, offered in ((NIGHT, "N day"), (DAY, "N night")):
        await pilot.press("n")
        assert next(iter(lines(pilot)[0])).style.bgcolor.name == palette.panel.back
        assert offered in shown(pilot)


@piloted()
async def test_u_switches_units_with_caps_lock_on_too(pilot, _):
    await pilot.press("u")
    assert "in 440 yd (25 s): limit 31 ahead" in shown(pilot)
    await pilot.press("U")
    assert "in 400 m (25 s): limit 50 ahead" in shown(pilot)


@piloted()
async def test_z_goes_round_the_ranges(pilot, _):
    for far in (20, 50, 2, 5, 10):
        await pilot.press("z")
        assert f" {far} km ahead" in shown(pilot)


@piloted()
async def test_help_opens_and_closes_and_leaves_the_advice_in_view(pilot, _):
    for opens, closes in (("?", "?"), ("h", "escape"), ("f1", "f1")):
        await pilot.press(opens)
        assert "wet or dry rail" in shown(pilot) and "NOW POWER 6" in shown(pilot)
        await pilot.press(closes)
        assert "wet or dry rail" not in shown(pilot)


@piloted()
async def test_w_sets_the_rail_wet_and_dry(pilot, feed):
    await pilot.press("w")
    advise(pilot, feed, BRAKING)
    assert "WET RAIL" in shown(pilot)
    await pilot.press("w")
    assert feed.entries == [SetWetRail(True), SetWetRail(False)]


@piloted()
async def test_r_adds_a_restriction_after_a_slip_is_corrected(pilot, feed):
    await pilot.press("r", *"115", "enter", *"116", "tab", "3", "enter")
    assert "The limit must be from 5 to 80" in shown(pilot) and not feed.entries
    await pilot.press("backspace", *"25", "enter")
    assert "Keep to 25 km/h, km 115.00 to 116.00, 3.0 km ahead?" in shown(pilot)
    assert not feed.entries
    await pilot.press("y")
    assert feed.entries == [AddRestriction(Restriction(15_000, 16_000, 25 * KMH))]
    assert "Entered: Keep to 25 km/h" in shown(pilot)


@piloted()
async def test_l_names_a_restriction_and_lifts_it_only_after_y(pilot, feed):
    await pilot.press("l", "1", "enter", "l", "1", "enter")
    assert "Lift 40 km/h, km 118.50 to 119.20?" in shown(pilot) and not feed.entries
    await pilot.press("y")
    assert feed.entries == [LiftRestriction(RESTRICTION)]
    advise(pilot, feed, replace(ADVISING, position_m=30_000))
    await pilot.press("l")
    assert "There is no restriction ahead to lift" in shown(pilot)


@piloted()
async def test_a_changes_the_arrival_and_escape_cancels(pilot, feed):
    await pilot.press("a", "+", "9", "escape", "a", "+", "5", "enter", "y")
    assert feed.entries == [SetArrival(3900)]
    assert "Arrive at 12:50:00" in shown(pilot)


@piloted()
async def test_s_sets_a_signal_and_only_y_clears_it(pilot, feed):
    await pilot.press("s", *"+800", "enter", "y")
    advise(pilot, feed, replace(ADVISING, signal_m=12_800))
    await pilot.press("s", "enter")
    assert feed.entries == [StopAtSignal(12_800)] and "SIGNAL in 800 m" in shown(pilot)
    await pilot.press("s", "y")
    assert feed.entries[1:] == [StopAtSignal(None)]


@piloted()
async def test_g_overrules_a_forecast_signal_and_is_offered_only_for_one(pilot, feed):
    await pilot.press("g", "y")
    assert feed.entries == []
    advise(pilot, feed, scenes.DISPATCHED)
    await pilot.press("g", "y")
    assert feed.entries == [StopAtSignal(None)]


@piloted()
async def test_m_sets_how_many_locomotives_work(pilot, feed):
    await pilot.press("m")
    for slip, refusal in (("0", "With no locomotive"), ("5", "0 to 4"), ("-", "0 to 4")):
        await pilot.press(slip, "enter")
        assert refusal in shown(pilot)
        await pilot.press("backspace")
    await pilot.press("3", "enter", "y")
    advise(pilot, feed, scenes.STALLING)
    assert "LOCOS 3/4" in shown(pilot)
    await pilot.press("m", "4", "enter", "y")
    assert feed.entries == [SetLocomotives(3), SetLocomotives(None)]


@piloted()
async def test_o_switches_between_notches_and_speed_only(pilot, feed):
    await pilot.press("o")
    advise(pilot, feed, scenes.SPEED_ONLY)
    assert "O notch" in shown(pilot)
    await pilot.press("o")
    assert feed.entries == [SetSpeedOnly(True), SetSpeedOnly(False)]


@piloted()
async def test_ctrl_l_neither_lifts_a_restriction_nor_answers_a_question(pilot, _):
    await pilot.press("ctrl+l", "q", "ctrl+l")
    assert "END THE TRIP?" in shown(pilot)


@piloted()
async def test_a_new_timetable_alone_is_drawn(pilot, feed):
    advise(pilot, feed, replace(ADVISING, timetable=scenes.DISPATCHED.timetable))
    assert "KL 12" in shown(pilot)


@piloted()
async def test_no_single_key_ends_the_trip(pilot, _):
    for key in ("q", "ctrl+c", "ctrl+q"):
        await pilot.press(key)
        assert "END THE TRIP?" in shown(pilot)
        await pilot.press("enter")
        assert "END THE TRIP?" not in shown(pilot)
    await pilot.press("y", "escape", "ctrl+d", "ctrl+p", "q", "q")
    assert pilot.app.return_code is None
    await pilot.press("q", "y")
    assert pilot.app.return_code == 0


@piloted()
async def test_a_question_left_open_gives_the_screen_back(pilot, _):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(app, "UNATTENDED_S", 0.01)
        await pilot.press("r")
    await pilot.pause(0.1)
    assert "S signal" in shown(pilot)


@piloted()
async def test_the_screen_follows_the_feed_and_a_resize(pilot, feed):
    for size in ((20, 5), (160, 48)):
        await pilot.resize_terminal(*size)
        assert [line.cell_length for line in lines(pilot)] == [size[0]] * size[1]
    point = replace(ADVISING.next_point, name="Stn [/b] Up [Main]")
    advise(pilot, feed, replace(ADVISING, next_point=point))
    assert "Stn [/b] Up [Main] in 9.5 km" in shown(pilot)
    advise(pilot, feed, GPS_LOST)
    assert "NO ADVICE" in shown(pilot) and "POWER" not in shown(pilot)
    feed.now = replace(feed.now, closed=True)
    pilot.app.poll()
    assert pilot.app.return_code == 0


@piloted(bell=True)
async def test_the_bell_rings_for_new_advice_and_not_for_new_figures(pilot, feed):
    rings = []
    pilot.app.bell = lambda: rings.append(pilot.app.view.advice)
    for advice in (replace(ADVISING, speed_mps=10.0), BRAKING, BRAKING, GPS_LOST):
        advise(pilot, feed, advice)
    assert rings == [BRAKING, GPS_LOST]
