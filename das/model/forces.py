"""The forces on a whole train: inertia * a = motors - air brake - resistance - weight * grade."""

from itertools import accumulate, groupby
from typing import TypeVar

import numpy as np

from das.model.route import Route
from das.model.train import Train
from das.model.units import GRAVITY_MPS2, Floats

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
    behind_m, share_per_m = _load_blocks(train)
    area_m2 = _area_under_m2(route, head_m - behind_m[:, np.newaxis])
    height_m: Floats = (share_per_m[:, np.newaxis] * (area_m2[:-1] - area_m2[1:])).sum(axis=0)
    return height_m


def _load_blocks(train: Train) -> tuple[Floats, Floats]:
    """The edges, back from the head, of stretches of even load, and each one's mass a metre."""
    alike = groupby(train.rakes, lambda rake: (rake[0].mass_kg, rake[0].length_m))
    counted = [(*size, sum(count for _, count in rakes)) for size, rakes in alike]
    blocks = [(n * mass_kg / train.mass_kg, n * length_m) for mass_kg, length_m, n in counted]
    misplaced = sum(abs(share - length_m / train.length_m) for share, length_m in blocks) / 2
    if misplaced <= EVEN_LOAD_TOLERANCE:
        blocks = [(1.0, train.length_m)]
    edges_m = accumulate((length_m for _, length_m in blocks), initial=0.0)
    return np.array(list(edges_m)), np.array([share / length_m for share, length_m in blocks])


def _area_under_m2(route: Route, position_m: Floats) -> Floats:
    """The integral of work height from the start; the line is level beyond both ends."""
    at_m, height_m = route.distance_m, route.work_height_m
    to_row_m2 = np.zeros(len(at_m))
    to_row_m2[1:] = ((at_m[1:] - at_m[:-1]) * (height_m[1:] + height_m[:-1])).cumsum() / 2
    row = at_m[1:].searchsorted(position_m, "right")
    mean_m = (height_m[row] + np.interp(position_m, at_m, height_m)) / 2
    area_m2: Floats = to_row_m2[row] + (position_m - at_m[row]) * mean_m
    return area_m2
