"""The top of the screen: what to do now and next, and the target beside the speed and the limit."""

from das.hud.cues import cue_now
from das.hud.drawing.canvas import Canvas
from das.hud.drawing.tiles import draw_tile
from das.hud.panels.action import draw_action
from das.hud.panels.alarms import draw_limit, draw_withheld
from das.hud.panels.upcoming import draw_next
from das.hud.view import View

# Where the action, the target and the limit end, as shares of the width. At 80 columns they hold
# POWER 10 and two figures each, in the console's coarse letters.
EDGES = (43 / 80, 56 / 80, 69 / 80)


def draw_banner(canvas: Canvas, view: View, next_rows: int) -> None:
    units, palette = view.units, view.palette
    canvas.fill(palette.panel)
    action, target, limit = (round(canvas.width * at) for at in EDGES)
    now = canvas.rows(0, -next_rows)
    if view.withheld:
        draw_withheld(canvas.columns(0, target), view)
    else:
        draw_action(now.columns(0, action), cue_now(view), view)
        tile = now.columns(action, target)
        draw_tile(tile, palette.target, view.target, "TARGET", units.pace.name)
        draw_next(canvas.rows(-next_rows), view)
    draw_limit(now.columns(target, limit), view)
    speed = units.speed(view.advice.speed_mps)
    draw_tile(
        now.columns(limit),
        palette.panel._replace(fore=palette.speed),
        speed,
        "SPEED",
        units.pace.name,
    )
