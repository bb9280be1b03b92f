"""The whole screen: where each part goes, at any size."""

from das.hud.drawing.canvas import Canvas
from das.hud.drawing.tiles import TILE_ROWS
from das.hud.panels.alarms import draw_overspeed, draw_withheld
from das.hud.panels.banner import draw_banner
from das.hud.panels.chart import draw_chart
from das.hud.panels.footer import dialog_rows, draw_dialog, draw_help, draw_keys, draw_progress
from das.hud.panels.notices import draw_messages, message_rows
from das.hud.panels.sampling import SpeedTrail
from das.hud.panels.timekeeping import draw_trip
from das.hud.panels.top_line import draw_status
from das.hud.view import View

# The least columns and rows of a screen; then its rows for the banner, next change and trip.
LAYOUTS = (
    (200, 62, 19, 8, 3),
    (130, 44, 14, 8, 3),
    (110, 36, 11, 3, 3),
    (0, 30, 9, 3, 3),
    (0, 16, TILE_ROWS, 1, 2),
    (0, 0, 3, 1, 2),
)


def draw_screen(view: View, trail: SpeedTrail, width: int, height: int) -> Canvas:
    screen = Canvas.blank(width, height, view.palette)
    banner_rows, next_rows, trip_rows = next(
        rows for columns, lines, *rows in LAYOUTS if width >= columns and height >= lines
    )
    draw_status(screen.rows(0, 1), view)
    body = _draw_controls(screen.rows(1), view, spared=banner_rows + next_rows)
    messages = message_rows(view, width)
    if view.advice.overspeed:
        draw_overspeed(body.rows(0, -messages), view)
        draw_messages(body.rows(-messages), view)
    elif view.withheld and view.advice.position_m is None and not view.help:
        body = _draw_trip(body, view, trip_rows)
        body.fill(view.palette.panel)
        draw_withheld(body.rows(0, -messages), view)
        draw_messages(body.rows(-messages), view)
    else:
        draw_banner(body.rows(0, banner_rows + next_rows), view, next_rows)
        below = _draw_trip(body.rows(banner_rows + next_rows), view, trip_rows)
        charted = view.advice.position_m is not None and not view.help
        below = below.rows(draw_messages(below, view, legend=charted))
        if view.help:
            draw_help(below, view)
        else:
            draw_chart(below, view, trail)
    return screen


def _draw_trip(canvas: Canvas, view: View, rows: int) -> Canvas:
    """Draw along the bottom unless a question or the help needs the room. Return the rest."""
    if view.dialog is not None or view.help:
        return canvas
    draw_trip(canvas.rows(-rows), view)
    return canvas.rows(0, -rows)


def _draw_controls(canvas: Canvas, view: View, spared: int) -> Canvas:
    """Draw along the bottom, and return what is left: at least the rows spared for the advice."""
    if view.dialog is not None:
        rows = min(dialog_rows(view.dialog, canvas.width), max(canvas.height - spared, 4))
        draw_dialog(canvas.rows(-rows), view.dialog, view.palette)
        return canvas.rows(0, -rows)
    draw_keys(canvas.rows(-1), view)
    if view.frame.playback is None:
        return canvas.rows(0, -1)
    draw_progress(canvas.rows(-2, -1), view.frame.playback, view)
    return canvas.rows(0, -2)
