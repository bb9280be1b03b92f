"""Every key, once: the app's commands, the bottom line and the help all come from here."""

from dataclasses import dataclass

from das.hud.view import View
from das.hud.words import other_units


@dataclass(frozen=True)
class Key:
    cap: str  # as shown
    label: str
    help: str
    actions: dict[str, str]  # Textual's name for each key, and the app's action for it


def keys_for(view: View) -> list[Key]:
    light, units = "day" if view.night else "night", other_units(view.units).speed_name
    return [
        *(_replay_keys(view) if view.replay else _entry_keys(view)),
        Key("N", light, "day or night colours", {"n": "night"}),
        Key("U", units, "km/h or mph", {"u": "units"}),
        Key("Z", "range", "how far ahead the line is shown", {"z": "range"}),
        Key("?", "help", "show or hide this help", {"?": "help", "h": "help", "f1": "help"}),
        Key("Q", "quit", "quit, after Y to confirm", {"q": "quit"}),
    ]


def action_for(pressed: str, view: View) -> str | None:
    return next((key.actions[pressed] for key in keys_for(view) if pressed in key.actions), None)


def _entry_keys(view: View) -> list[Key]:
    rail = "dry" if view.advice.conditions.wet_rail else "wet"
    signal = "signal" if view.advice.signal_m is None else "clear"
    return [
        Key("S", signal, "stop short of a signal; clear it", {"s": "ask('signal')"}),
        Key("R", "restrict", "add a speed restriction (TSR)", {"r": "ask('restriction')"}),
        Key("L", "lift", "lift a restriction", {"l": "ask('lift')"}),
        Key("A", "arrival", "change the arrival time", {"a": "ask('arrival')"}),
        Key("W", rail, "wet or dry rail", {"w": "wet_rail"}),
    ]


def _replay_keys(view: View) -> list[Key]:
    paused = view.frame.playback is not None and view.frame.playback.paused
    pace = {"-": "pace(False)", "+": "pace(True)", "=": "pace(True)"}
    return [
        Key("Space", "play" if paused else "pause", "pause or play", {" ": "pause"}),
        Key("-+", "speed", "play slower or faster", pace),
        Key("←→", "1 min", "back or on by a minute", {"left": "seek(-1)", "right": "seek(1)"}),
        Key("↓↑", "10 min", "back or on by ten minutes", {"down": "seek(-10)", "up": "seek(10)"}),
    ]
