"""The stretch of line around the train, sampled once for each column of the screen."""

from collections import deque
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from das.advice.feed import Frame
from das.hud.line_ahead import met_conditions
from das.hud.view import View
from das.model.limits import Limits, train_limits
from das.model.route import Route
from das.model.supply import limits_supply, neutral_sections_m
from das.model.train import Train
from das.model.units import Floats

# Together these span 25 km, more than lies behind the train at the longest range.
TRAIL_STEP_M, TRAIL_POINTS = 10.0, 2500
# A position corrected by less than this has not been sought backwards.
TRAIL_SETBACK_M = 100.0
# A replay that moves on by more than this, beyond a second's playing, has skipped a stretch.
SEEK_S = 30.0


class SpeedTrail:
    """The speeds just driven, with a gap wherever they were not known."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, float]] = deque(maxlen=TRAIL_POINTS)
        self._played_s = 0.0

    def follow(self, frame: Frame) -> None:
        position_m, speed_mps = frame.advice.position_m, frame.advice.speed_mps
        points = self._points
        if playback := frame.playback:
            played_s, self._played_s = playback.at_s - self._played_s, playback.at_s
            if not 0 <= played_s <= SEEK_S + (playback.speed or np.inf):
                points.clear()
        if position_m is None or speed_mps is None:
            if points and not np.isnan(points[-1][1]):
                points.append((points[-1][0] + TRAIL_STEP_M, np.nan))
            return
        if points and position_m < points[-1][0] - TRAIL_SETBACK_M:
            points.clear()
        if not points or position_m >= points[-1][0] + TRAIL_STEP_M:
            points.append((position_m, speed_mps))

    def along(self, position_m: Floats) -> Floats:
        if not self._points:
            return np.full_like(position_m, np.nan)
        at_m, speed_mps = zip(*self._points, strict=True)
        driven_mps: Floats = np.interp(position_m, at_m, speed_mps, left=np.nan)
        return driven_mps


@dataclass(frozen=True, eq=False)
class ChartColumns:
    """One value a column; NaN where there is nothing to draw."""

    start_m: float
    column_m: float
    head: int  # the column of the train's head
    limit_mps: Floats
    speed_mps: Floats  # as driven up to the head, and as planned beyond it
    height_m: Floats
    neutral_m: Floats  # [section, start or end], of those in view

    def column(self, position_m: float) -> int:
        return int((position_m - self.start_m) // self.column_m)


def stretch_around(head_m: float, view: View, trail: SpeedTrail, columns: int) -> ChartColumns:
    route, train, advice = view.trip.route, view.trip.train, view.advice
    ahead_m = view.look_ahead * view.units.far.size
    behind_m = min(max(ahead_m / 4, 1.15 * train.length_m), ahead_m)
    column_m = (behind_m + ahead_m) / columns
    head = int(behind_m / column_m)
    # Columns are fixed to the ground, so the picture scrolls whole and does not shimmer.
    edges_m = (head_m // column_m - head + np.arange(columns + 1)) * column_m
    middles_m = edges_m[:-1] + column_m / 2

    speed_mps = np.full(columns, np.nan)
    if advice.outlook is not None and not view.withheld:
        speed_mps = sample(middles_m, advice.outlook.position_m, advice.outlook.speed_mps)
    speed_mps[:head] = trail.along(middles_m[:head])
    speed_mps[head] = np.nan if advice.speed_mps is None else advice.speed_mps

    limit_mps = _lowest(_limits(route, train, met_conditions(view)), edges_m)
    limit_mps[edges_m[:-1] > route.length_m] = np.nan
    height_m = sample(middles_m.clip(0, route.length_m), route.distance_m, route.elevation_m)
    neutral_m = _neutral_sections_m(route, train)
    neutral_m = neutral_m[(neutral_m[:, 1] > edges_m[0]) & (neutral_m[:, 0] < edges_m[-1])]
    return ChartColumns(
        float(edges_m[0]), column_m, head, limit_mps, speed_mps, height_m, neutral_m
    )


# The only work that grows with the route, and it is needed again only when the conditions change.
_limits = lru_cache(maxsize=1)(train_limits)


@lru_cache(maxsize=1)
def _neutral_sections_m(route: Route, train: Train) -> Floats:
    return neutral_sections_m(route) if limits_supply(route, train) else np.empty((0, 2))


def sample(at_m: Floats, position_m: Floats, values: Floats) -> Floats:
    if not len(position_m):
        return np.full_like(at_m, np.nan)
    first, last = position_m.searchsorted((at_m[0], at_m[-1]))
    near = slice(max(first - 1, 0), last + 1)
    return np.interp(at_m, position_m[near], values[near], left=np.nan, right=np.nan)


def _lowest(limits: Limits, edges_m: Floats) -> Floats:
    """The lowest limit within each column, so that a short one is never missed."""
    steps = limits.from_m.searchsorted(edges_m, "right") - 1
    near, steps = limits.limit_mps[steps[0] : steps[-1] + 1], steps - steps[0]
    lowest: Floats = np.minimum(np.minimum.reduceat(near, steps)[:-1], near[steps[1:]])
    return lowest
