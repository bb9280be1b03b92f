"""What stands between the advice and the chart: a warning's band, and under it the notices."""

import math
from collections.abc import Iterator
from textwrap import wrap

from das.advice.advice import Status
from das.hud.drawing.canvas import Canvas, Span, shortened, text_width
from das.hud.drawing.palette import Ink
from das.hud.line_ahead import forecasts
from das.hud.view import View, first_range
from das.model.text import plain

MOST_WARNING_LINES, MOST_NOTICE_ROWS = 2, 3  # these leave a chart on a screen of 24 rows
ROOMY_ROWS = 20  # with so many under the advice, a warning's band is given margins
LONGEST_SIGNAL_NAME = 12
GUARDED = "follow this advice at once"


def draw_messages(canvas: Canvas, view: View, legend: bool = False) -> int:
    """Draw from the top, and return how many rows that took."""
    top = _draw_warning(canvas, view)
    rows = _notice_rows(view, canvas.width)
    for y, row in enumerate(rows, top):
        x = 1
        for text, ink in row:
            x = canvas.put(x, y, text, ink) + 1
    if legend:
        _draw_legend(canvas.rows(y, y + 1).columns(x), view)
    return top + len(rows)


def message_rows(view: View, width: int) -> int:
    """The least rows that `draw_messages` needs."""
    return len(_warning_lines(view, width)) + len(_notice_rows(view, width))


def _draw_warning(canvas: Canvas, view: View) -> int:
    lines, ink = _warning_lines(view, canvas.width), view.palette.warning
    if not lines:
        return 0
    margin = int(canvas.height >= ROOMY_ROWS)
    band = canvas.rows(0, len(lines) + 2 * margin)
    band.fill(ink)
    for y, line in enumerate(lines, margin):
        band.centre(y, line, ink)
    return band.height


def _warning_lines(view: View, width: int) -> list[str]:
    advice, warning = view.advice, view.units.say(view.advice.warning or "")
    if advice.guarded and not view.withheld:
        text = f"FOR SAFETY: {warning or GUARDED}"
    elif warning:
        text = f"WARNING: {warning}"
    else:
        return []
    return wrap(plain(text), max(width - 2, 8), max_lines=MOST_WARNING_LINES, placeholder="..")


def _notice_rows(view: View, width: int) -> list[list[Span]]:
    """Each notice on the first row that has room for it. The least grave may find none."""
    rows: list[list[Span]] = [[] for _ in range(MOST_NOTICE_ROWS)]
    for text, ink in _notices(view):
        notice = f" {shortened(text, width - 3)} "
        for row in rows:
            if sum(text_width(each) + 1 for each, _ in row) + text_width(notice) < width:
                row.append((notice, ink))
                break
    return [row for row in rows if row] or [[]]


def _draw_legend(canvas: Canvas, view: View) -> None:
    """As much of it as the notices leave room for."""
    palette = view.palette
    legend: list[Span] = [
        (f"{palette.lines[0] * 2} ", Ink(palette.limit)),
        ("limit  ", palette.faint),
        ("█ ", Ink(palette.trail)),
        ("driven  ", palette.faint),
        ("█ ", Ink(palette.plan)),
        ("planned  ", palette.faint),
        (f"{view.look_ahead} {view.units.far.name} ahead ", palette.faint),
    ]
    while sum(len(text) for text, _ in legend) > canvas.width and legend:
        legend = legend[-1:] if len(legend) > 1 else []
    canvas.write_right(0, *legend)


def _notices(view: View) -> Iterator[Span]:
    """The gravest first."""
    advice, palette, health = view.advice, view.palette, view.frame.health
    if view.receipt:
        yield view.receipt, palette.target
    if advice.signal_m is not None:
        clears_s, where = advice.signal_clears_s, _place(advice.signal_m, view)
        due = "" if clears_s is None else f", due clear {view.local_time(clears_s)}"
        yield f"SIGNAL {where}{due}: press S when it clears", palette.alarm
    if forecast := _forecast(view):
        yield forecast, palette.forecast
    if (warning := advice.coupler_warning) and not view.withheld:
        strain = "hard pull" if warning.force_n > 0 else "heavy bunching"
        where = _place(warning.position_m, view)
        yield f"NOTCH GENTLY: {strain} {where}", palette.caution
    if advice.notice:
        yield view.units.say(advice.notice), palette.news
    if advice.status is Status.DEAD_RECKONING:
        doubt_m = advice.position_doubt_m
        within = "" if doubt_m is None else f" within {view.units.distance(max(doubt_m, 10.0))}"
        yield f"RECKONING{within}, {advice.reason}: check your place by the posts", palette.caution
    if health.link_fault:
        fault = "" if health.link_fault == advice.reason else f"{health.link_fault}, "
        yield f"LINK: {fault}check the receiver's cable", palette.alarm
    if health.dispatch_fault:
        yield f"DISPATCH: {health.dispatch_fault}, ask for changes by radio", palette.caution
    if health.recorder_fault:
        yield f"RECORDER: {health.recorder_fault}, report it", palette.caution
    if advice.status is Status.ARRIVED and not view.replay:
        yield "Secure the train, then press Q to end the trip", palette.news


def _forecast(view: View) -> str:
    """For the next signal that the chart shows, or would at its usual range, until it is passed."""
    reach_m = max(view.look_ahead, first_range(view.trip, view.units)) * view.units.far.size
    signal = next(iter(forecasts(view)), None)
    if signal is None or signal.position_m - (view.advice.position_m or 0.0) > reach_m:
        return ""
    name = shortened(signal.name, LONGEST_SIGNAL_NAME) or "signal"
    where = _place(signal.position_m, view)
    if signal.earliest_s == math.inf:
        return f"HELD BY DISPATCH: {name} {where}, press G once you may pass"
    when = view.local_time(signal.earliest_s)
    return f"SIGNAL MUST STILL BE SEEN: {name} {where}, forecast clear {when}"


def _place(position_m: float, view: View) -> str:
    if view.advice.position_m is None:
        return f"at {view.where(position_m)}"
    ahead_m = position_m - view.advice.position_m
    return f"in {view.units.distance(ahead_m)}" if ahead_m > 0 else "now"
