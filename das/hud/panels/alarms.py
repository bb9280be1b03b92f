"""What takes the place of ordinary advice: none at all, or an overspeed."""

from dataclasses import replace
from textwrap import wrap

from das.advice.advice import Status
from das.hud.cues import cue_now
from das.hud.drawing.canvas import Canvas
from das.hud.drawing.palette import Ink
from das.hud.drawing.tiles import TILE_ROWS, draw_tile
from das.hud.panels.action import draw_action
from das.hud.view import View

WHY_WITHHELD = {
    Status.NO_POSITION: "NO POSITION",
    Status.OFF_ROUTE: "OFF ROUTE",
    Status.WRONG_WAY: "WRONG WAY",
    Status.LINK_LOST: "LINK LOST",
}
BY_THE_SIGNS = "NO ADVICE: drive by the signals and the signs"
ALARM_SHARE = 0.72  # of the width


def draw_withheld(canvas: Canvas, view: View) -> None:
    """Grey, and between hazard stripes where they fit, so that it never looks like advice."""
    ink, advice = view.palette.withheld, view.advice
    canvas.fill(ink)
    cause = WHY_WITHHELD.get(advice.status, "NO PLAN"), view.units.say(advice.reason)
    why = ": ".join(filter(None, cause))
    lines = [BY_THE_SIGNS, *wrap(why, max(canvas.width - 2, 8), max_lines=2, placeholder="..")]
    if canvas.height >= 2 * TILE_ROWS:
        stripes = view.palette.stripe * canvas.width
        for y in (0, canvas.height - 1):
            canvas.put(0, y, stripes, ink if view.console else Ink(view.palette.restriction))
        margin = canvas.height // 5
        canvas, lines = canvas.rows(margin, -margin), ["", *lines]
    elif canvas.height >= TILE_ROWS + 1:
        canvas = canvas.rows(1)
    canvas.rows(0, -len(lines)).large("NO ADVICE", ink)
    for y, line in enumerate(lines, max(canvas.height - len(lines), 0)):
        canvas.centre(y, line, ink)


def draw_overspeed(canvas: Canvas, view: View) -> None:
    """The alarm and the speed, over the way out of it and the limit."""
    advice, units, alarm = view.advice, view.units, view.palette.alarm
    canvas.fill(alarm)
    gap = max(canvas.height - 2 * TILE_ROWS, 0) // 6
    rows = (canvas.height - 3 * gap) // 2
    upper, lower = (canvas.rows(top, top + rows) for top in (gap, canvas.height - gap - rows))
    edge = round(canvas.width * ALARM_SHARE)
    draw_tile(upper.columns(0, edge), alarm, "OVERSPEED", "", "OVERSPEED: slow down now")
    draw_tile(upper.columns(edge), alarm, units.speed(advice.speed_mps), "SPEED", units.pace.name)
    if view.withheld:
        draw_withheld(lower.columns(0, edge), view)
    else:
        cue = cue_now(view)
        if cue.of_target:  # the tile beside it is the limit's here, and not the target's
            cue = replace(cue, large=f"{cue.large} {view.target}")
        draw_action(lower.columns(0, edge), cue, view)
    draw_limit(lower.columns(edge), view)


def draw_limit(canvas: Canvas, view: View) -> None:
    """Like a lineside board, so that it is never taken for the target."""
    units, palette = view.units, view.palette
    draw_tile(canvas, palette.sign, units.limit(view.advice.limit_mps), "")
    for y, text in ((0, "LIMIT"), (canvas.height - 1, units.pace.name)):
        canvas.rows(y, y + 1).fill(palette.alarm)
        canvas.centre(y, text, palette.alarm)
