"""The forces on a whole train: inertia * a = motors - air brake - resistance - weight * grade."""

from functools import lru_cache
from itertools import groupby
from typing import TypeVar

import numpy as np

from das.compiled import inlined, kernel
from das.model.route import Route
from das.model.train import Train
from das.model.units import GRAVITY_MPS2, Floats, Grid

# A train counts as evenly loaded when no more than this share of its mass would have to move to
# make it so. Its mean grade is then out by less than a survey's own error.
EVEN_LOAD_TOLERANCE = 0.03

Speed = TypeVar("Speed", float, Floats)


def davis(a: float, b: float, c: float, speed: Speed, wind: float) -> Speed:
    """Davis's resistance, with the square term taken on the speed through the air."""
    return a + b * speed + c * (speed + wind) * abs(speed + wind)


def resistance_n(train: Train, speed_mps: Floats, head_wind_mps: float = 0.0) -> Floats:
    terms = train.resistance
    return davis(terms.a_n, terms.b_n_per_mps, terms.c_n_per_mps2, speed_mps, head_wind_mps)


def adhesion_n(train: Train, wet_rail: bool) -> float:
    """The most that the motors can pull or hold back before the wheels slip."""
    coefficient = train.adhesion_wet if wet_rail else train.adhesion_dry
    return coefficient * train.powered_mass_kg * GRAVITY_MPS2


def grade_force_n(route: Route, train: Train, head_m: Floats) -> Floats:
    """The mean pull of grades and curves against the train, between successive head positions."""
    height_m = mean_height_m(route, train, head_m)
    return (
        train.mass_kg * GRAVITY_MPS2 * (height_m[1:] - height_m[:-1]) / (head_m[1:] - head_m[:-1])
    )


def applied_force_n(
    route: Route, train: Train, head_m: Floats, speed_mps: Floats, head_wind_mps: float = 0.0
) -> Floats:
    """What motors and brakes must give between rows to run so, at constant acceleration."""
    acceleration_mps2 = np.diff(speed_mps**2) / (2 * np.diff(head_m))
    drag_n = resistance_n(train, (speed_mps[1:] + speed_mps[:-1]) / 2, head_wind_mps)
    return train.inertia_kg * acceleration_mps2 + drag_n + grade_force_n(route, train, head_m)


def mean_height_m(route: Route, train: Train, head_m: Floats) -> Floats:
    """Work height averaged over the train by mass. Its differences lose no work."""
    if train.length_m == 0:
        return np.interp(head_m, route.distance_m, route.work_height_m)
    line = (np.ascontiguousarray(each, float) for each in (route.distance_m, head_m))
    return _mean_height_m(_load_steps(train), route.work_height_m, *line)


@lru_cache(maxsize=1)  # a plan asks again for its audit
def _load_steps(train: Train) -> Grid:
    """[edge, place or step]: where, back from the head, the load changes, and by how much the
    share of the mass in a metre then rises."""
    alike = groupby(train.rakes, lambda rake: (rake[0].mass_kg, rake[0].length_m))
    counted = [(*size, sum(count for _, count in rakes)) for size, rakes in alike]
    blocks = [(n * mass_kg / train.mass_kg, n * length_m) for mass_kg, length_m, n in counted]
    misplaced = sum(abs(share - length_m / train.length_m) for share, length_m in blocks) / 2
    if misplaced <= EVEN_LOAD_TOLERANCE:
        blocks = [(1.0, train.length_m)]
    steps, behind_m, before = [], 0.0, 0.0
    for share, length_m in blocks:
        steps.append((behind_m, share / length_m - before))
        behind_m, before = behind_m + length_m, share / length_m
    return np.array([*steps, (behind_m, -before)])


@kernel
def _mean_height_m(steps: Grid, height_m: Floats, at_m: Floats, head_m: Floats) -> Floats:
    """From the area under the line up to each step of the load. It is level beyond both ends."""
    last, mean_m, area_m2 = len(at_m) - 1, np.zeros(len(head_m)), np.zeros(len(at_m))
    for row in range(last):
        run_m = at_m[row + 1] - at_m[row]
        area_m2[row + 1] = area_m2[row] + 0.5 * run_m * (height_m[row] + height_m[row + 1])
    for edge in range(len(steps)):
        row, from_m, to_m, bend = 0, np.inf, np.inf, 0.0
        for place in range(len(head_m)):
            where_m = head_m[place] - steps[edge, 0]
            if not from_m <= where_m < to_m:
                row = row_at(at_m, row, where_m)
                from_m, to_m, bend = at_m[row], -np.inf, 0.0
                if from_m <= where_m and row < last:
                    to_m = at_m[row + 1]
                    bend = 0.5 * (height_m[row + 1] - height_m[row]) / (to_m - from_m)
            run_m, at = where_m - from_m, np.uintp(row)
            mean_m[place] += steps[edge, 1] * (area_m2[at] + run_m * (height_m[at] + bend * run_m))
    return mean_m


@inlined
def row_at(from_m: Floats, near: int, at_m: float) -> int:
    """The last row that is not beyond a place, or else the first. It walks there from a row."""
    while near + 1 < len(from_m) and from_m[np.uintp(near + 1)] <= at_m:
        near += 1
    while near > 0 and from_m[np.uintp(near)] > at_m:
        near -= 1
    return near
