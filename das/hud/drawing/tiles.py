"""The large coloured tiles: a figure between two lines of text, and what to do with the levers."""

from das.advice.advice import Status, action_words
from das.hud import words
from das.hud.drawing.canvas import Canvas, shortened, text_width
from das.hud.drawing.palette import Ink
from das.hud.view import View

TILE_ROWS = 7  # five of lettering, with a line of text above and below
STANDING = {Status.AT_STOP: "STAND", Status.ARRIVED: "ARRIVED"}


def draw_tile(canvas: Canvas, ink: Ink, large: str, heading: str, footing: str = "") -> None:
    canvas.fill(ink)
    margin = 1 if canvas.height < 12 else 2
    canvas.rows(margin, -margin).large(large, ink)
    canvas.centre(0, heading, ink)
    canvas.centre(canvas.height - 1, shortened(footing, canvas.width), ink)


def draw_action(canvas: Canvas, view: View) -> None:
    advice = view.advice
    notch, air_brake = advice.notch or 0, advice.air_brake or 0.0
    ink, large = view.action_ink(notch, air_brake), action_words(notch, air_brake)
    heading, footing = f"NOW {words.levers(notch, air_brake)}", words.groups(advice)
    if advice.status in STANDING:
        large = STANDING[advice.status]
        heading, footing = f"{large}, hold {words.levers(notch, air_brake)}", advice.reason
    elif air_brake and notch:
        edge = canvas.width * 3 // 4
        lever, figure = action_words(notch, 0.0).split()
        draw_tile(canvas.columns(edge), view.action_ink(notch, 0.0), figure, f"+ {lever}")
        canvas, heading = canvas.columns(0, edge), f"NOW {large}"
    draw_tile(canvas, ink, large, "", footing)
    inside = canvas.columns(1, -1)
    _draw_driver(inside.columns(inside.put(0, 0, heading, ink) + 1), ink, view)


def _draw_driver(canvas: Canvas, ink: Ink, view: View) -> None:
    """Where the levers are, cut down to the room and never cut off."""
    if view.advice.driver_notch is None:
        return
    full = f"DRIVER {words.levers(view.advice.driver_notch, view.advice.driver_air_brake)}"
    short = full.replace("DYNAMIC ", "D").replace("POWER ", "P")
    if fitting := [text for text in (full, short) if text_width(text) <= canvas.width]:
        canvas.write_right(0, (fitting[0], ink._replace(bold=False)))
