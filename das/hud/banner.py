"""The top of the screen: what to do now, the speeds, and what comes next."""

import math

from das.advice.advice import Status, action_words
from das.hud import words
from das.hud.canvas import Canvas, shortened, text_width
from das.hud.font import lettering, small_figures
from das.hud.palette import Ink
from das.hud.view import View

# Shares of the width. At 80 columns they hold DYNAMIC 10 and a target of 160.
ACTION_SHARE, TARGET_SHARE = 0.7, 0.19
# Five rows of lettering, with a line of text above and below.
TILE_ROWS = 7
LONGEST_COUNTDOWN_S = 999  # three digits fill the tile
COUNTDOWN_BAR_S = 60  # the bar under the next change starts to shorten this long before it
LONGEST_ACTION = 56  # columns for DYNAMIC 10 in the smallest lettering

WHY_WITHHELD = {
    Status.NO_POSITION: "NO POSITION",
    Status.OFF_ROUTE: "OFF ROUTE",
    Status.WRONG_WAY: "WRONG WAY",
    Status.LINK_LOST: "LINK LOST",
}
BY_THE_SIGNS = "Drive by the signals and the signs"
STANDING = {Status.AT_STOP: "STAND", Status.ARRIVED: "ARRIVED"}


def draw_banner(canvas: Canvas, view: View, next_rows: int) -> None:
    advice, units, palette = view.advice, view.units, view.palette
    canvas.fill(palette.panel)
    action, target, beside = _split(canvas)
    wide = canvas.columns(0, -beside.width)
    if view.withheld:
        _draw_action(wide.rows(0, -next_rows), view)
        wide.rows(-next_rows).centre(next_rows // 2, BY_THE_SIGNS, palette.strong)
    else:
        _draw_action(action.rows(0, -next_rows), view)
        figure = units.target(advice.target_speed_mps, advice.limit_mps)
        _tile(target.rows(0, -next_rows), palette.target, figure, "TARGET", units.speed_name)
        _draw_next(wide.rows(-next_rows), action.width, view)
    half = beside.height // 2
    _figure(beside.rows(0, half), "SPEED", units.speed(advice.speed_mps), palette.strong, view)
    limit_ink = palette.strong._replace(fore=palette.limit)
    _figure(beside.rows(half), "LIMIT", units.limit(advice.limit_mps), limit_ink, view)


def draw_overspeed(canvas: Canvas, view: View, tile_rows: int) -> None:
    """The alarm and the speed, over the way out of it and the limit."""
    advice, units, alarm = view.advice, view.units, view.palette.alarm
    canvas.fill(alarm)
    rows = min(tile_rows, canvas.height // 2)
    gap = (canvas.height - 2 * rows) // 3
    upper, lower = (canvas.rows(top, top + rows) for top in (gap, canvas.height - gap - rows))
    edge = _split(canvas)[0].width
    _tile(upper.columns(0, edge), alarm, "OVERSPEED", "", "OVERSPEED: slow down now")
    _tile(upper.columns(edge), alarm, units.speed(advice.speed_mps), "SPEED", units.speed_name)
    _draw_action(lower.columns(0, edge), view)
    _tile(lower.columns(edge), alarm, units.limit(advice.limit_mps), "LIMIT", units.speed_name)


def _draw_next(canvas: Canvas, edge: int, view: View) -> None:
    """A line of text; with more rows a bar that runs out, and then the same in large letters."""
    palette, change = view.palette, view.advice.next_change
    tall, y = canvas.height >= TILE_ROWS, max(canvas.height // 2 - 1, canvas.height // 3)
    x = canvas.put(1, y, "NEXT ", palette.faint)
    if change is None:
        over = view.advice.status is Status.ARRIVED
        canvas.put(x, y, "the trip is over" if over else "no change ahead", palette.faint)
        return
    ink = view.action_ink(change.notch, change.air_brake)
    text = canvas.columns(x, edge - LONGEST_ACTION if tall else None)
    name = f" {words.levers(change.notch, change.air_brake)} "
    x = text.write(0, y, (name, ink), (f" {words.countdown(change, view.units)}", palette.strong))
    if reason := words.reason(change, view.units):
        x = text.put(x, y, ": ", palette.strong)
        wrapped = tall and x + text_width(reason) > text.width
        text.put(0 if wrapped else x, y + wrapped, reason, palette.strong)
    left = min(max(change.in_s / COUNTDOWN_BAR_S, 0.0), 1.0)
    bar = "═" * math.ceil(left * (text.width - 1))
    text.put(0, y + 1 + tall, bar, palette.faint)
    if tall:
        action = action_words(change.notch, change.air_brake)
        canvas.columns(edge - LONGEST_ACTION, edge).large(action, palette.faint)
        if change.in_s <= LONGEST_COUNTDOWN_S:
            seconds = f"{round(max(change.in_s, 0))}"
            timer = canvas.columns(edge)
            timer.rows(1, -1).large(seconds, palette.faint)
            timer.centre(canvas.height - 1, "seconds", palette.faint)


def _split(canvas: Canvas) -> tuple[Canvas, Canvas, Canvas]:
    first = round(canvas.width * ACTION_SHARE)
    second = first + round(canvas.width * TARGET_SHARE)
    return canvas.columns(0, first), canvas.columns(first, second), canvas.columns(second)


def _draw_action(canvas: Canvas, view: View) -> None:
    advice, palette = view.advice, view.palette
    notch, air_brake = advice.notch or 0, advice.air_brake or 0.0
    if view.withheld:
        why = WHY_WITHHELD.get(advice.status, "NO PLAN")
        _tile(canvas, palette.withheld, "NO ADVICE", f"NO ADVICE: {why}", advice.reason)
        _hatch(canvas.rows(1, -1), palette.withheld)
        return
    ink, large = view.action_ink(notch, air_brake), action_words(notch, air_brake)
    heading, footing = f"NOW {words.levers(notch, air_brake)}", words.groups(advice)
    if advice.status in STANDING:
        large = STANDING[advice.status]
        heading, footing = f"{large}, hold {words.levers(notch, air_brake)}", advice.reason
    elif air_brake and notch:
        edge = canvas.width * 3 // 4
        lever, figure = action_words(notch, 0.0).split()
        _tile(canvas.columns(edge), view.action_ink(notch, 0.0), figure, f"+ {lever}")
        canvas = canvas.columns(0, edge)
        heading = f"NOW {large}"
    _tile(canvas, ink, large, "", footing)
    inside = canvas.columns(1, -1)
    x = inside.put(0, 0, heading, ink)
    if advice.driver_notch is not None:
        driver = words.levers(advice.driver_notch, advice.driver_air_brake)
        if x + text_width(driver) + len(" DRIVER ") > inside.width:
            driver = driver.replace("DYNAMIC", "DYN")
        inside.columns(x + 1).write_right(0, (f"DRIVER {driver}", ink._replace(bold=False)))


def _tile(canvas: Canvas, ink: Ink, large: str, heading: str, footing: str = "") -> None:
    canvas.fill(ink)
    canvas.rows(1, -1).large(large, ink)
    canvas.centre(0, heading, ink)
    canvas.centre(canvas.height - 1, shortened(footing, canvas.width), ink)


def _hatch(canvas: Canvas, ink: Ink) -> None:
    """Stripes down both sides, so that withheld advice does not look like advice in any colours."""
    for y in range(canvas.height):
        stripes = ("//  " * canvas.width)[y % 4 :][: canvas.width // 11]
        canvas.put(0, y, stripes, ink)
        canvas.write_right(y, (stripes, ink))


def _figure(canvas: Canvas, label: str, figure: str, ink: Ink, view: View) -> None:
    """A labelled speed, in smaller letters than the target."""
    canvas = canvas.rows(max(0, (canvas.height - TILE_ROWS) // 2))
    canvas.centre(0, label, view.palette.faint)
    below = canvas.rows(1, TILE_ROWS - 1)
    if figure.isdigit() and lettering(figure, below.width - 1, below.height):
        below.large(figure, ink)
    elif figure.isdigit() and below.height >= 3 and below.width >= 9 and not view.console:
        below.rows(0, 3).stamp(small_figures(figure), ink.fore)
    else:
        below.centre(0, figure, ink)
