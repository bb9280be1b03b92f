"""What the keys do. Each command may tell the feed something, and returns the view that follows."""

import math
from collections.abc import Callable
from dataclasses import replace

from das.advice.entries import SetSpeedOnly, SetWetRail
from das.advice.feed import Feed, Playback, ReplayControls
from das.errors import InputError
from das.hud.dialog import Dialog, Echo
from das.hud.view import RANGES, View
from das.model.units import MINUTE

Command = Callable[[View, Feed], View]
REPLAY_SPEEDS = (1, 2, 5, 10, 20, 50, 100, 200, 500)


def switch_light(view: View, _: Feed) -> View:
    return replace(view, night=not view.night)


def switch_units(view: View, _: Feed) -> View:
    return replace(view, units=view.other_units, other_units=view.units)


def next_range(view: View, _: Feed) -> View:
    return replace(view, look_ahead=RANGES[(RANGES.index(view.look_ahead) + 1) % len(RANGES)])


def switch_help(view: View, _: Feed) -> View:
    return replace(view, help=not view.help)


def switch_rail(view: View, feed: Feed) -> View:
    wet = not view.advice.conditions.wet_rail
    feed.enter(SetWetRail(wet))
    return replace(view, receipt="Rail set to wet" if wet else "Rail set to dry")


def switch_notches(view: View, feed: Feed) -> View:
    speed_only = not view.advice.speed_only
    feed.enter(SetSpeedOnly(speed_only))
    return replace(view, receipt="Advice by speed only" if speed_only else "Advice by notches")


def ask(question: Callable[[View], Dialog]) -> Command:
    def command(view: View, _: Feed) -> View:
        try:
            dialog = question(view)
        except InputError as error:
            return replace(view, receipt=str(error))
        return replace(view, dialog=dialog, help=False, receipt="")

    return command


def answer(dialog: Dialog, key: str, view: View, feed: Feed) -> View:
    """A key pressed while a question is open."""
    outcome = dialog.pressed(key, view.advice)
    if not isinstance(outcome, Echo):
        return replace(view, dialog=outcome)
    if outcome.value is None:
        return replace(view, dialog=None, quitting=True)
    feed.enter(outcome.value)
    return replace(view, dialog=None, receipt=f"Entered: {outcome.words}")


def pause() -> Command:
    return _on_replay(lambda replay, playback: replay.pause(not playback.paused))


def pace(faster: bool) -> Command:
    def change(replay: ReplayControls, playback: Playback) -> None:
        now = playback.speed or math.inf  # 0 is as fast as possible
        above = min((speed for speed in REPLAY_SPEEDS if speed > now), default=playback.speed)
        below = max((speed for speed in REPLAY_SPEEDS if speed < now), default=playback.speed)
        replay.set_speed(above if faster else below)

    return _on_replay(change)


def seek(minutes: int) -> Command:
    def move(replay: ReplayControls, playback: Playback) -> None:
        replay.seek(min(max(playback.at_s + minutes * MINUTE, 0.0), playback.length_s))

    return _on_replay(move)


def _on_replay(control: Callable[[ReplayControls, Playback], None]) -> Command:
    def command(view: View, feed: Feed) -> View:
        # The feed's own frame, because keys can come faster than the screen is refreshed.
        if (playback := feed.frame().playback) and isinstance(feed, ReplayControls):
            control(feed, playback)
        return view

    return command
