"""The line ahead: speeds under the limit, over the ground with the train on it."""

import math
from itertools import groupby

import numpy as np

from das.hud.drawing.canvas import BLOCK, Canvas
from das.hud.drawing.palette import Ink
from das.hud.line_ahead import restrictions
from das.hud.panels.marks import draw_marks
from das.hud.panels.sampling import ChartColumns, SpeedTrail, stretch_around
from das.hud.view import View

GUTTER = 5  # columns for the scales
LEAST_ROWS, LEAST_COLUMNS = 7, 20
GROUND_SHARE = 0.36
# The height scale never spans less than this grade would climb, so level line looks level.
FLATTEST_SCALE = 0.002


def draw_chart(canvas: Canvas, view: View, trail: SpeedTrail) -> None:
    head_m = view.advice.position_m
    if head_m is None or canvas.height < LEAST_ROWS or canvas.width < LEAST_COLUMNS:
        return
    plot = canvas.columns(GUTTER, -1)
    stretch = stretch_around(head_m, view, trail, plot.width)
    label_rows = 2 if canvas.height > 14 else 1
    ground_rows = round((canvas.height - label_rows) * GROUND_SHARE)
    edge = canvas.height - label_rows - ground_rows
    _draw_speeds(canvas.rows(0, edge), stretch, view)
    _draw_ground(canvas.rows(edge, -label_rows), stretch, view)
    draw_marks(plot, label_rows, stretch, view)
    canvas.put(1, canvas.height - 1, view.units.posts.name, view.palette.faint)


def _draw_speeds(canvas: Canvas, stretch: ChartColumns, view: View) -> None:
    palette, plot = view.palette, canvas.columns(GUTTER, -1)
    top_mps = float(np.nanmax(stretch.limit_mps, initial=1.0))
    row_mps = top_mps / (plot.height - 1)
    # The limit's line takes the row above the speeds that it allows.
    allowed = np.maximum(np.round(stretch.limit_mps / row_mps), 1)
    filled = stretch.speed_mps / row_mps
    # A column holds its lowest limit, which the plan need not have reached at its middle.
    filled[stretch.head + 1 :] = np.minimum(filled, allowed)[stretch.head + 1 :]
    for x, rows in enumerate(filled.tolist()):
        if not math.isnan(rows):
            _bar(plot, x, rows, palette.plan if x > stretch.head else palette.trail, palette.ramp)
    known = ~np.isnan(allowed)
    line = (plot.height - 1 - allowed[known]).astype(int).tolist()
    _draw_limit(plot, line, [view.units.limit(v) for v in stretch.limit_mps[known]], view)
    scale = canvas.columns(0, GUTTER - 1)
    scale.write_right(0, (view.units.pace.name, palette.faint))
    scale.write_right(canvas.height - 1, ("0", palette.faint))


def _draw_limit(plot: Canvas, line: list[int], figures: list[str], view: View) -> None:
    """A stepped line through the given rows, with its figure wherever that changes."""
    colour, page = view.palette.limit, view.palette.page.back
    level, upright, *corners = list(view.palette.lines)
    for x, (before, y) in enumerate(zip(line[:1] + line, line, strict=False)):
        for between in range(min(before, y) + 1, max(before, y)):
            plot.dot(x, between, upright, colour, page)
        leave, join = (level, level) if y == before else corners[:2] if y > before else corners[2:]
        plot.dot(x, before, leave, colour, page)
        plot.dot(x, y, join, colour, page)
    x = 0
    for figure, run in groupby(figures):
        length = len(list(run))
        if length > len(figure):
            plot.put(x + 1, line[x], figure, Ink(colour, page, view.palette.strong.bold))
        x += length


def _draw_ground(canvas: Canvas, stretch: ChartColumns, view: View) -> None:
    palette, plot, ramp = view.palette, canvas.columns(GUTTER, -1), view.palette.ramp
    low_m, high_m = float(stretch.height_m.min()), float(stretch.height_m.max())
    span_m = max(high_m - low_m, FLATTEST_SCALE * stretch.column_m * plot.width)
    steps = len(ramp) - 1
    # The lowest ground keeps some depth, and the top row is left for the train.
    base = max(steps * plot.height // 10, 1)
    rise = (plot.height - 1) * steps - base
    levels = base + np.round((stretch.height_m - low_m) / span_m * rise)
    cars = max(1, round(view.trip.train.length_m / stretch.column_m))
    colours = np.full(plot.width, palette.ground, dtype=object)
    spans = [(r.start_m, r.end_m, palette.restriction) for r in restrictions(view)]
    spans += [(start_m, end_m, palette.neutral) for start_m, end_m in stretch.neutral_m]
    for start_m, end_m, colour in spans:
        colours[max(stretch.column(start_m), 0) : max(stretch.column(end_m) + 1, 0)] = colour
    for x, level in enumerate(levels.astype(int).tolist()):
        if stretch.head - cars < x <= stretch.head:
            _bar(plot, x, level / steps + 1, palette.train, ramp)
        _bar(plot, x, level / steps, colours[x], ramp)
    scale = canvas.columns(0, GUTTER - 1)
    for y, height_m in {1: low_m + span_m, canvas.height - 1: low_m}.items():
        figure, unit = f"{height_m / view.units.length.size:.0f}", view.units.length.name
        scale.write_right(y, (figure + unit * (len(figure + unit) < GUTTER), palette.faint))


def _bar(plot: Canvas, x: int, rows: float, colour: str, ramp: str) -> None:
    """Fill a column from the bottom, as finely as the terminal's glyphs allow."""
    whole, part = divmod(round(max(rows, 0.0) * (len(ramp) - 1)), len(ramp) - 1)
    for y in range(plot.height - whole, plot.height):
        plot.dot(x, y, BLOCK, colour)
    if part:
        plot.dot(x, plot.height - whole - 1, ramp[part], colour)
