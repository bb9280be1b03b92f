"""What is marked along the line ahead: stops, restrictions, warnings, places and posts."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np

from das.hud.drawing.canvas import Canvas, shortened, text_width
from das.hud.drawing.palette import Ink
from das.hud.panels.line import Stretch, sample
from das.hud.view import View
from das.model.route import Place
from das.model.timetable import TimingPoint
from das.model.units import KM

LONGEST_NAME = 18
POST_STEPS_KM = (0.5, 1, 2, 5, 10, 20, 50)
POST_COLUMNS = 9  # the least room for each post

_Spot = TypeVar("_Spot", Place, TimingPoint)


class _Labels:
    """A row on which whatever is written first keeps its place."""

    def __init__(self, canvas: Canvas) -> None:
        self._canvas = canvas
        self._taken: set[int] = set()
        self._reserved: set[int] = set()

    def reserve(self, columns: Iterable[int]) -> None:
        """Keep these columns for labels that point at them."""
        self._reserved.update(columns)

    def add(self, x: int, pointer: str, text: str, ink: Ink) -> bool:
        """Write beside the pointer, on whichever side has room."""
        width = text_width(pointer + text)
        for start, label in ((x, pointer + text), (x - width + 1, text + pointer)):
            columns = range(start, start + width)
            inside = start >= 0 and columns.stop <= self._canvas.width
            if inside and (self._taken | self._reserved - {x}).isdisjoint(columns):
                self._canvas.put(start, 0, label, ink)
                self._taken.update(range(start - 1, columns.stop + 1))
                return True
        return False


def draw_marks(plot: Canvas, label_rows: int, stretch: Stretch, view: View) -> None:
    """Poles through the plot, and their labels in its last rows."""
    palette, picture = view.palette, plot.rows(0, -label_rows)
    names = _Labels(plot.rows(-label_rows))
    posts = names if label_rows == 1 else _Labels(plot.rows(-1))
    end_m = stretch.start_m + stretch.column_m * plot.width
    picture.pole(stretch.head, "│", palette.train)
    warnings = list(_warnings(view, stretch.start_m, end_m))
    names.reserve(stretch.column(position_m) for position_m, *_ in warnings)
    for position_m, text, ink, colour in warnings:
        x = stretch.column(position_m)
        picture.pole(x, "║", colour)
        for label in (text, text.split()[0], ""):
            if names.add(x, "↑", label, ink):
                break
    points = _between(view.trip.timetable.points, stretch.start_m, end_m)
    places = _between(view.trip.route.places, stretch.start_m, end_m)
    spots: list[Place | TimingPoint] = [*points, *places[: plot.width]]
    marked = {point.position_m for point in points if point.stop}
    for spot in spots:
        if spot.name and spot.position_m not in marked:
            marked.add(spot.position_m)
            name = shortened(spot.name, LONGEST_NAME)
            names.add(stretch.column(spot.position_m), "↑", name, Ink(palette.page.fore))
    for x, post in _posts(stretch, view, plot.width):
        posts.add(x, "│", post, palette.faint)


def _warnings(view: View, start_m: float, end_m: float) -> Iterator[tuple[float, str, Ink, str]]:
    """Position, label, its ink and the pole's colour, for what matters most first."""
    advice, palette = view.advice, view.palette
    if advice.signal_m is not None:
        yield advice.signal_m, "SIGNAL", palette.alarm, palette.limit
    if advice.coupler_warning is not None and not view.withheld:
        yield advice.coupler_warning.position_m, "COUPLERS", palette.caution, palette.restriction
    for point in _between(view.trip.timetable.points, start_m, end_m):
        if point.stop:
            label = f"STOP {shortened(point.name, LONGEST_NAME)}".strip()
            yield point.position_m, label, palette.target, palette.train
    for restriction in advice.conditions.restrictions:
        if restriction.end_m > start_m:
            label = f"TSR {view.units.limit(restriction.limit_mps)}"
            yield max(restriction.start_m, start_m), label, palette.caution, palette.restriction


def _between(spots: Sequence[_Spot], start_m: float, end_m: float) -> Sequence[_Spot]:
    first, last = (bisect_left(spots, at, key=lambda s: s.position_m) for at in (start_m, end_m))
    return spots[first:last]


def _posts(stretch: Stretch, view: View, columns: int) -> Iterator[tuple[int, str]]:
    """The columns in which a round kilometre post stands, whichever way the posts count."""
    route, least_km = view.trip.route, POST_COLUMNS * stretch.column_m / KM
    step_km = next((step for step in POST_STEPS_KM if step >= least_km), POST_STEPS_KM[-1])
    edges_m = stretch.start_m + stretch.column_m * np.arange(columns + 1)
    posts_m = route.distance_m if route.post_m is None else route.post_m
    posts_km = sample(edges_m, route.distance_m, posts_m) / KM
    for x, (left, right) in enumerate(pairwise(posts_km.tolist())):
        if not math.isnan(left + right):
            post_km = math.ceil(min(left, right) / step_km) * step_km
            if post_km < max(left, right):
                yield x, f"{post_km:g}"
