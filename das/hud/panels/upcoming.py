"""The next change of advice, with its countdown and its reason."""

import math

from das.advice.advice import Change, Status
from das.hud import words
from das.hud.cues import cue_next
from das.hud.drawing.canvas import Canvas, shortened
from das.hud.drawing.palette import Ink
from das.hud.drawing.tiles import TILE_ROWS
from das.hud.view import View

COUNTDOWN_BAR_S = 60  # the bar starts to shorten this long before the change
NEAREST_M = 5.0  # less would read as no distance
NO_CHANGE = {Status.ARRIVED: "the trip is over", Status.AT_STOP: "wait"}


def draw_next(canvas: Canvas, view: View) -> None:
    """A line of text; with more rows a bar that runs out, and then the same in large letters."""
    palette, change, cue = view.palette, view.advice.next_change, cue_next(view)
    canvas = canvas.columns(1, -1).rows(int(canvas.height >= 3))
    x = canvas.put(0, 0, "NEXT ", palette.faint)
    if change is None or cue is None:
        usual = "no prompt ahead" if view.advice.speed_only else "no change ahead"
        canvas.put(x, 0, NO_CHANGE.get(view.advice.status, usual), palette.faint)
        return
    x = canvas.put(x, 0, f" {cue.full} ", cue.ink) + 1
    canvas.put(x, 0, _when_and_why(change, view, canvas.width - x), palette.strong)
    if canvas.height > 1:
        left = math.ceil(min(max(change.in_s / COUNTDOWN_BAR_S, 0.0), 1.0) * canvas.width)
        canvas.put(0, canvas.height - 1, palette.lines[0] * left, Ink(palette.plan))
    if canvas.height >= TILE_ROWS:
        large = f"{cue.large} IN {words.rough_duration(change.in_s)}"
        canvas.rows(1 if view.console else 2, -1).large(large, palette.faint, flush_left=True)


def _when_and_why(change: Change, view: View, room: int) -> str:
    """The countdown and the reason, less the distance if room is short."""
    time, reason = words.duration(change.in_s), words.reason(change, view.units)
    why = f": {reason}" if reason else ""
    full = f"in {view.units.distance(change.in_m)} ({time}){why}"
    return (
        full
        if change.in_m >= NEAREST_M and len(full) <= room
        else shortened(f"in {time}{why}", room)
    )
