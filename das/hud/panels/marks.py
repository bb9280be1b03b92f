"""What is marked along the line ahead: signals, stops, restrictions, warnings, places and posts."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple, TypeVar

import numpy as np

from das.hud import line_ahead, words
from das.hud.drawing.canvas import Canvas, shortened, text_width
from das.hud.drawing.palette import Ink
from das.hud.panels.sampling import ChartColumns, sample
from das.hud.view import View
from das.model.route import Place
from das.model.timetable import TimingPoint

POST_STEPS = (0.5, 1, 2, 5, 10, 20, 50)
POST_COLUMNS = 9  # the least room for each post

_Spot = TypeVar("_Spot", Place, TimingPoint)


class _Mark(NamedTuple):
    position_m: float
    labels: tuple[str, ...]  # the longest first
    ink: Ink
    pole: str  # its colour


class _Labels:
    """A row on which whatever is written first keeps its place."""

    def __init__(self, canvas: Canvas) -> None:
        self._canvas = canvas
        self._taken: set[int] = set()
        self._reserved: set[int] = set()

    def reserve(self, columns: Iterable[int]) -> None:
        """Keep these columns for labels that point at them."""
        self._reserved.update(columns)

    def add(self, x: int, pointer: str, text: str, ink: Ink, gap: int = 1) -> bool:
        """Write beside the pointer, on whichever side has room."""
        width = text_width(pointer + text)
        for start, label in ((x, pointer + text), (x - width + 1, text + pointer)):
            columns = range(start, start + width)
            inside = start >= 0 and columns.stop <= self._canvas.width
            apart = self._taken.isdisjoint(range(start - gap, columns.stop + gap))
            if inside and apart and (self._reserved - {x}).isdisjoint(columns):
                self._canvas.put(start, 0, label, ink)
                self._taken.update(columns)
                return True
        return False


def draw_marks(plot: Canvas, label_rows: int, stretch: ChartColumns, view: View) -> None:
    """Poles through the plot, and their labels in its last rows."""
    palette, picture = view.palette, plot.rows(0, -label_rows)
    names = _Labels(plot.rows(-label_rows))
    posts = names if label_rows == 1 else _Labels(plot.rows(-1))
    end_m = stretch.start_m + stretch.column_m * plot.width
    picture.pole(stretch.head, "│", palette.train)
    marks = [mark for mark in _marks(view, stretch, end_m) if mark.position_m < end_m]
    names.reserve(stretch.column(mark.position_m) for mark in marks)
    for mark in marks:
        x = stretch.column(mark.position_m)
        picture.pole(x, "║", mark.pole)
        for label, gap in product((*mark.labels, ""), (1, 0)):  # colour parts those that touch
            if names.add(x, "↑", label, mark.ink, gap):
                break
    points = _between(view.timetable.points, stretch.start_m, end_m)
    places = _between(view.trip.route.places, stretch.start_m, end_m)
    spots: list[Place | TimingPoint] = [*points, *places[: plot.width]]
    marked = {point.position_m for point in points if point.stop or point.signal}
    for spot in spots:
        if spot.name and spot.position_m not in marked:
            marked.add(spot.position_m)
            name = shortened(spot.name, line_ahead.LONGEST_NAME)
            names.add(stretch.column(spot.position_m), "↑", name, Ink(palette.page.fore))
    for x, post in _posts(stretch, view, plot.width):
        posts.add(x, "│", post, palette.faint)


def _marks(view: View, stretch: ChartColumns, end_m: float) -> Iterator[_Mark]:
    """What matters most first."""
    advice, palette, start_m = view.advice, view.palette, stretch.start_m
    if advice.signal_m is not None:
        yield _Mark(advice.signal_m, ("SIGNAL",), palette.alarm, palette.limit)
    for signal in line_ahead.forecasts(view):
        labels: tuple[str, ...] = ("HOLD",)
        if signal.earliest_s < math.inf:
            when = view.local_time(signal.earliest_s)
            labels = f"SIGNAL? {when}", f"SIG? {when}", "SIG?"
        yield _Mark(signal.position_m, labels, palette.forecast, palette.limit)
    if (warning := advice.coupler_warning) is not None and not view.withheld:
        yield _Mark(warning.position_m, ("GENTLY",), palette.caution, palette.restriction)
    for point in _between(view.timetable.points, start_m, end_m):
        if point.stop:
            label = f"STOP {shortened(point.name, line_ahead.LONGEST_NAME)}".strip()
            yield _Mark(point.position_m, (label, "STOP"), palette.target, palette.train)
    for restriction in line_ahead.restrictions(view):
        if restriction.end_m > start_m:
            label = f"TSR {view.units.limit(restriction.limit_mps)}"
            labels = label + words.hours(restriction, advice, view.trip), label, "TSR"
            at_m = max(restriction.start_m, start_m)
            yield _Mark(at_m, labels, palette.caution, palette.restriction)
    for at_m in stretch.neutral_m[:, 0].tolist():
        yield _Mark(max(at_m, start_m), ("NEUTRAL", "N"), palette.news, palette.neutral)


def _between(spots: Sequence[_Spot], start_m: float, end_m: float) -> Sequence[_Spot]:
    first, last = (bisect_left(spots, at, key=lambda s: s.position_m) for at in (start_m, end_m))
    return spots[first:last]


def _posts(stretch: ChartColumns, view: View, columns: int) -> Iterator[tuple[int, str]]:
    """The columns in which a round post stands, whichever way the posts count."""
    route, unit_m = view.trip.route, view.units.posts.size
    least = POST_COLUMNS * stretch.column_m / unit_m
    step = next((each for each in POST_STEPS if each >= least), POST_STEPS[-1])
    edges_m = stretch.start_m + stretch.column_m * np.arange(columns + 1)
    posts_m = route.distance_m if route.post_m is None else route.post_m
    posts = sample(edges_m, route.distance_m, posts_m) / unit_m
    for x, (left, right) in enumerate(pairwise(posts.tolist())):
        if not math.isnan(left + right):
            post = math.ceil(min(left, right) / step) * step
            if post < max(left, right):
                yield x, f"{post:g}"
