"""The top of the screen: what to do now, the speeds, and what comes next."""

import math

from das.advice.advice import Status, action_words
from das.hud import words
from das.hud.canvas import Canvas, shortened, text_width
from das.hud.palette import Ink
from das.hud.view import View

# Shares of the width. At 80 columns they hold DYNAMIC 10, a target of 160, and the word SPEED.
ACTION_SHARE, TARGET_SHARE = 0.7, 0.2
# Five rows of lettering, with a line of text above and below.
TILE_ROWS = 7
LONGEST_COUNTDOWN_S = 999  # three digits fill the tile

WHY_WITHHELD = {
    Status.NO_POSITION: "NO POSITION",
    Status.OFF_ROUTE: "OFF ROUTE",
    Status.WRONG_WAY: "WRONG WAY",
    Status.LINK_LOST: "LINK LOST",
}
STANDING = {Status.AT_STOP: "STAND", Status.ARRIVED: "ARRIVED"}


def draw_banner(canvas: Canvas, view: View) -> None:
    advice, units, palette = view.advice, view.units, view.palette
    action, target, beside = _split(canvas)
    if view.withheld:
        _draw_action(canvas.columns(0, action.width + target.width), view)
    else:
        _draw_action(action, view)
        figure = units.target(advice.target_speed_mps, advice.limit_mps)
        _tile(target, palette.target, figure, "TARGET", units.speed_name)
    beside.fill(palette.panel)
    half = beside.height // 2
    _figure(beside.rows(0, half), "SPEED", units.speed(advice.speed_mps), palette.strong, view)
    limit_ink = palette.strong._replace(fore=palette.limit)
    _figure(beside.rows(-half), "LIMIT", units.limit(advice.limit_mps), limit_ink, view)


def draw_overspeed(canvas: Canvas, view: View) -> None:
    """The alarm and the speed, over the way out of it and the limit."""
    advice, units, alarm = view.advice, view.units, view.palette.alarm
    canvas.fill(alarm)
    gap = max(0, (canvas.height - 2 * TILE_ROWS) // 6)
    half = canvas.height // 2
    upper, lower = canvas.rows(gap, half - gap // 2), canvas.rows(half, canvas.height - gap)
    edge = _split(canvas)[0].width
    _tile(upper.columns(0, edge), alarm, "OVERSPEED", "", "OVERSPEED: slow down now")
    _tile(upper.columns(edge), alarm, units.speed(advice.speed_mps), "SPEED", units.speed_name)
    _draw_action(lower.columns(0, edge), view)
    limit = units.limit(advice.limit_mps)
    _tile(lower.columns(edge), view.palette.target, limit, "LIMIT", units.speed_name)


def draw_next(canvas: Canvas, view: View) -> None:
    """One line of text, and on a tall screen the same in large letters."""
    palette, change = view.palette, view.advice.next_change
    canvas.fill(palette.panel)
    tall = canvas.height >= TILE_ROWS
    y = 0 if tall else canvas.height // 2
    if view.withheld:
        canvas.centre(canvas.height // 2, "Drive by the signals and the signs", palette.strong)
        return
    x = canvas.put(1, y, "NEXT ", palette.faint)
    if change is None:
        over = view.advice.status is Status.ARRIVED
        canvas.put(x, y, "the trip is over" if over else "no change ahead", palette.faint)
        return
    ink = view.action_ink(change.notch, change.air_brake)
    name = words.levers(change.notch, change.air_brake)
    when = words.countdown(change, view.units)
    canvas.write(x, y, (f" {name} ", ink), (f" {when}", palette.strong))
    if tall:
        action, timer, _ = _split(canvas.rows(1))
        action.large(action_words(change.notch, change.air_brake), palette.faint)
        if change.in_s <= LONGEST_COUNTDOWN_S:
            timer.large(str(math.ceil(max(change.in_s, 0))), palette.faint)
            _split(canvas)[1].centre(0, "SECONDS", palette.faint)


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


def _figure(canvas: Canvas, label: str, figure: str, ink: Ink, view: View) -> None:
    """A labelled speed, in smaller letters than the target."""
    below = canvas.rows(1, -1) if canvas.height >= TILE_ROWS else canvas.rows(1, 2)
    canvas.centre(0, label, view.palette.faint)
    below.large(figure, ink)
