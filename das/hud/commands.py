"""What the keys do. Each command may tell the feed something, and returns the view that follows."""

from collections.abc import Callable
from dataclasses import replace

from das.advice.entries import SetSpeedOnly, SetWetRail
from das.advice.feed import Feed
from das.errors import InputError
from das.hud.dialog import Dialog, Echo
from das.hud.view import RANGES, View

Command = Callable[[View, Feed], View]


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
