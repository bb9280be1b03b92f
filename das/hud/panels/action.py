"""The large coloured tile that says what to do now."""

from das.advice.advice import action_words
from das.hud import words
from das.hud.cues import STANDING, Caption
from das.hud.drawing.canvas import Canvas, text_width
from das.hud.drawing.palette import Ink
from das.hud.drawing.tiles import draw_tile
from das.hud.view import View

# Why power is advised against the air, at a stand and on the move.
AGAINST_THE_AIR = "hold the air as power builds", "no safe release yet: pull on"


def draw_action(canvas: Canvas, cue: Caption, view: View) -> None:
    if cue.notch:
        edge = canvas.width * 3 // 4
        lever, figure = action_words(cue.notch, 0.0).split()
        draw_tile(canvas.columns(edge), view.action_ink(cue.notch, 0.0), figure, f"+ {lever}")
        canvas = canvas.columns(0, edge)
    draw_tile(canvas, cue.ink, cue.large, "", _footing(view))
    inside = canvas.columns(1, -1)
    _draw_driver(inside.columns(inside.put(0, 0, cue.full, cue.ink) + 1), cue.ink, view)


def _footing(view: View) -> str:
    advice = view.advice
    if advice.status in STANDING:
        return view.units.say(advice.reason)
    if advice.air_brake and (advice.notch or 0) > 0:
        return words.groups(advice) or AGAINST_THE_AIR[bool(advice.speed_mps)]
    if not advice.speed_only:
        return words.groups(advice)
    return "" if advice.late_s is None or advice.overspeed else words.punctuality(advice.late_s)


def _draw_driver(canvas: Canvas, ink: Ink, view: View) -> None:
    """Where the levers are, cut down to the room and never cut off."""
    if view.advice.driver_notch is None or view.advice.speed_only:
        return
    levers = words.levers(view.advice.driver_notch, view.advice.driver_air_brake, view.units)
    full = f"DRIVER {levers}"
    short = full.replace("DYNAMIC ", "D").replace("POWER ", "P")
    if fitting := [text for text in (full, short) if text_width(text) <= canvas.width]:
        canvas.write_right(0, (fitting[0], ink._replace(bold=False)))
