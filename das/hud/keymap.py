"""Every key of the cab, once: what it does, the bottom line and the help all come from here."""

from dataclasses import dataclass, replace

from das.advice.feed import Feed
from das.hud import commands, line_ahead
from das.hud.asking import questions
from das.hud.commands import Command, ask
from das.hud.view import View


@dataclass(frozen=True)
class Key:
    cap: str  # as shown
    label: str
    help: str
    commands: dict[str, Command]  # by the character typed, or else Textual's name for the key
    spare: bool = False  # left to the help when the bottom line is short of room


def press(pressed: str, view: View, feed: Feed) -> View:
    if view.dialog is not None:
        return commands.answer(view.dialog, pressed, view, feed)
    if pressed == "escape":
        return replace(view, help=False)
    for key in keys_for(view):
        if pressed in key.commands:
            return key.commands[pressed](view, feed)
    return view


def keys_for(view: View) -> list[Key]:
    light, units = "day" if view.night else "night", view.other_units.pace.name
    helps: dict[str, Command] = dict.fromkeys(("?", "h", "f1"), commands.switch_help)
    return [
        *([] if view.replay else _entry_keys(view)),
        Key("N", light, "day or night colours", {"n": commands.switch_light}),
        Key("U", units, "the other units", {"u": commands.switch_units}, spare=True),
        Key("Z", "range", "how far ahead to show", {"z": commands.next_range}, spare=True),
        Key("?", "help", "show or hide this help", helps),
        Key("Q", "end", "end, after Y to confirm", {"q": ask(questions.ask_to_quit)}),
    ]


def _entry_keys(view: View) -> list[Key]:
    rail = "dry" if view.advice.conditions.wet_rail else "wet"
    signal = "signal" if view.advice.signal_m is None else "clear"
    mode = "notch" if view.advice.speed_only else "speed"
    green = Key(
        "G", "green", "a forecast or hold has cleared", {"g": ask(questions.ask_green)}, spare=True
    )
    return [
        Key("S", signal, "stop short of a signal; clear it", {"s": ask(questions.ask_signal)}),
        *([green] if line_ahead.forecasts(view) and view.advice.signal_m is None else []),
        Key("R", "slow", "add a speed restriction (TSR)", {"r": ask(questions.ask_restriction)}),
        Key("L", "lift", "lift a restriction", {"l": ask(questions.ask_lift)}),
        Key("T", "times", "retime or cancel a crossing or hold", {"t": ask(questions.ask_times)}),
        Key("A", "arrival", "change the arrival", {"a": ask(questions.ask_arrival)}, spare=True),
        Key("C", "cars", "set out or pick up cars", {"c": ask(questions.ask_cars)}),
        Key("W", rail, "wet or dry rail", {"w": commands.switch_rail}),
        Key("M", "loco", "how many locomotives work", {"m": ask(questions.ask_locomotives)}),
        Key("O", mode, "speed only, or notches", {"o": commands.switch_notches}),
    ]
