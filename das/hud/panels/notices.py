"""The line above the chart: warnings, and the receipt for an entry."""

from collections.abc import Iterator

from das.advice.advice import Status
from das.hud import words
from das.hud.drawing.canvas import Canvas, Span
from das.hud.drawing.palette import Ink
from das.hud.view import View


def draw_notices(canvas: Canvas, view: View) -> None:
    """Warnings, the gravest first, and the chart's legend where they leave room for it."""
    palette, x = view.palette, 1
    for text, ink in _notices(view):
        x = canvas.put(x, 0, f" {text} ", ink) + 1
    legend: list[Span] = [
        (f"{palette.lines[0] * 2} ", Ink(palette.limit)),
        ("limit  ", palette.faint),
        ("█ ", Ink(palette.trail)),
        ("driven  ", palette.faint),
        ("█ ", Ink(palette.plan)),
        ("planned  ", palette.faint),
        (f"{view.look_ahead} {view.units.far_name} ahead ", palette.faint),
    ]
    if view.advice.position_m is not None and not (view.help or view.advice.overspeed):
        while sum(len(text) for text, _ in legend) > canvas.width - x and legend:
            legend = legend[-1:] if len(legend) > 1 else []
        canvas.write_right(0, *legend)


def _notices(view: View) -> Iterator[Span]:
    advice, palette, health, units = view.advice, view.palette, view.frame.health, view.units

    def place(position_m: float) -> str:
        if advice.position_m is None:
            return f"at {view.trip.route.where(position_m)}"
        ahead_m = position_m - advice.position_m
        return f"in {units.distance(ahead_m)}" if ahead_m > 0 else "now"

    if view.receipt:
        yield view.receipt, palette.target
    if advice.signal_m is not None:
        yield f"SIGNAL {place(advice.signal_m)}", palette.alarm
    if (warning := advice.coupler_warning) and not view.withheld:
        force = words.coupler_force(warning)
        yield f"COUPLERS: {force} {place(warning.position_m)}", palette.caution
    if advice.status is Status.DEAD_RECKONING:
        doubt_m = advice.position_doubt_m
        within = "" if doubt_m is None else f" within {units.distance(max(doubt_m, 10.0))}"
        yield f"RECKONING{within}: {advice.reason}", palette.caution
    if health.link_fault and health.link_fault != advice.reason:
        yield f"LINK: {health.link_fault}", palette.alarm
    if health.recorder_fault:
        yield f"RECORDER: {health.recorder_fault}", palette.caution
