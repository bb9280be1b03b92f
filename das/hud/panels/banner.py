"""The top of the screen: what to do now and next, and the target beside the speed and the limit."""

from das.hud.cues import cue_now
from das.hud.drawing.canvas import Canvas
from das.hud.drawing.palette import Ink
from das.hud.drawing.tiles import TILE_ROWS, draw_tile
from das.hud.panels.action import draw_action
from das.hud.panels.alerts import draw_withheld
from das.hud.panels.upcoming import draw_next
from das.hud.view import View

# Where the action and the target end, as shares of the width. At 80 columns they hold DYNAMIC 10
# and a target of 160, for which the console's coarser letters need more room.
EDGES, CONSOLE_EDGES = (0.65, 0.85), (0.7, 0.89)


def draw_banner(canvas: Canvas, view: View, next_rows: int) -> None:
    units, palette = view.units, view.palette
    canvas.fill(palette.panel)
    first, second = (round(canvas.width * at) for at in (CONSOLE_EDGES if view.console else EDGES))
    wide = canvas.columns(0, second)
    if view.withheld:
        draw_withheld(wide, view)
    else:
        now = wide.rows(0, -next_rows)
        draw_action(now.columns(0, first), cue_now(view), view)
        draw_tile(now.columns(first), palette.target, view.target, "TARGET", units.speed_name)
        draw_next(wide.rows(-next_rows), view)
    _draw_speeds(canvas.columns(second), view)


def _draw_speeds(canvas: Canvas, view: View) -> None:
    """In smaller letters than the target."""
    advice, units, palette = view.advice, view.units, view.palette
    edge = canvas.height // 2
    if view.console and canvas.height < 2 * (TILE_ROWS - 1):  # room for only one in large letters
        edge = canvas.height - 2
    _figure(canvas.rows(0, edge), "SPEED", units.speed(advice.speed_mps), palette.strong, view)
    limit_ink = palette.strong._replace(fore=palette.limit)
    _figure(canvas.rows(edge), "LIMIT", units.limit(advice.limit_mps), limit_ink, view)


def _figure(canvas: Canvas, label: str, figure: str, ink: Ink, view: View) -> None:
    canvas.centre(0, label, view.palette.faint)
    roomy = canvas.height > TILE_ROWS + 1
    canvas.rows(1 + roomy, canvas.height - roomy - (canvas.height >= TILE_ROWS)).large(figure, ink)
