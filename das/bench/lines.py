"""Synthetic lines of any length, the same for the same seed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from das.model.route import Place, Route
from das.model.units import KM, KMH, Floats

ROW_M = 100.0
GRADE_SPACING_M = (1500.0, 6000.0)  # from shorter than a coal train to a few times its length
TOP_LIMIT_SPAN_M = (6000.0, 18_000.0)
LOWER_LIMIT_SPAN_M = (800.0, 4000.0)
LOWER_LIMIT_SHARE = (0.5, 0.85)
LIMIT_STEP_MPS = 5 * KMH
STRAIGHT_M = (800.0, 5000.0)
RADIUS_M = (700.0, 2500.0)
MAX_BEARING_RAD = 0.9  # either side of east, so the line never meets itself
ORIGIN_DEG = (-26.0, 24.0)
ORIGIN_HEIGHT_M = 1000.0
METRES_PER_DEG = (110_790.0, 111_390.0)  # of WGS 84 near the origin: north, and east at cos = 1


class Section(NamedTuple):
    length_m: float
    grade: float  # rise over run
    limit_mps: float


def synthetic_line(
    length_m: float,
    seed: int = 0,
    *,
    steepest_grade: float = 0.006,
    top_limit_mps: float = 80 * KMH,
) -> Route:
    """A rolling line with curves, lower limits and coordinates. Grades are rise over run.

    With the defaults a loaded coal train can start, and be held, anywhere on it.
    """
    grades, limits, curves = np.random.default_rng(seed).spawn(3)
    distance_m = np.linspace(0.0, length_m, math.ceil(length_m / ROW_M) + 1)
    elevation_m = _elevation_m(distance_m, steepest_grade, grades)
    limit_mps = _limit_mps(distance_m, top_limit_mps, limits)
    return _laid_out(distance_m, elevation_m, limit_mps, curves, seed)


def line_of(sections: Sequence[Section], seed: int = 0) -> Route:
    """A line of these sections, each to the nearest row, with curves and coordinates."""
    lengths_m, grades, limits_mps = np.array(sections).T
    rows = np.diff(np.round(np.cumsum(lengths_m) / ROW_M), prepend=0).astype(int)
    distance_m = ROW_M * np.arange(rows.sum() + 1)
    elevation_m = ORIGIN_HEIGHT_M + ROW_M * np.append(0.0, np.cumsum(np.repeat(grades, rows)))
    limit_mps = np.append(np.repeat(limits_mps, rows), limits_mps[-1])
    return _laid_out(distance_m, elevation_m, limit_mps, np.random.default_rng(seed), seed)


def _laid_out(
    distance_m: Floats,
    elevation_m: Floats,
    limit_mps: Floats,
    curves: np.random.Generator,
    seed: int,
) -> Route:
    length_m, turn_per_m = float(distance_m[-1]), _turn_per_m(distance_m, curves)
    lat_deg, lon_deg = _coordinates_deg(distance_m, turn_per_m)
    return Route(
        name=f"synthetic-{length_m / KM:g}km-{seed}",
        distance_m=distance_m,
        elevation_m=elevation_m,
        limit_mps=limit_mps,
        curvature_per_m=np.abs(turn_per_m),
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        places=(Place(0.0, "Origin"), Place(length_m, "Terminus")),
    )


def main_line(length_m: float, seed: int = 0) -> Route:
    """A steeper and faster line, for a passenger train."""
    return synthetic_line(length_m, seed, steepest_grade=0.015, top_limit_mps=140 * KMH)


def _elevation_m(distance_m: Floats, steepest: float, random: np.random.Generator) -> Floats:
    """The grade runs linearly between random values, so crests and sags are rounded."""
    count = math.ceil(distance_m[-1] / GRADE_SPACING_M[0])
    knots_m = np.append(0.0, np.cumsum(random.uniform(*GRADE_SPACING_M, count)))
    # Drawn wide and clipped, since real lines keep to their ruling grade for long stretches.
    grades = steepest * np.clip(random.uniform(-1.3, 1.3, count + 1), -1, 1)
    grades[0] = 0.0
    rise_m = np.interp(distance_m[:-1], knots_m, grades) * np.diff(distance_m)
    elevation_m: Floats = ORIGIN_HEIGHT_M + np.append(0.0, np.cumsum(rise_m))
    return elevation_m


def _limit_mps(distance_m: Floats, top_mps: float, random: np.random.Generator) -> Floats:
    limit_mps = np.full_like(distance_m, top_mps)
    end_m = 0.0
    while end_m < distance_m[-1]:
        start_m = end_m + random.uniform(*TOP_LIMIT_SPAN_M)
        end_m = start_m + random.uniform(*LOWER_LIMIT_SPAN_M)
        steps = math.ceil(top_mps * random.uniform(*LOWER_LIMIT_SHARE) / LIMIT_STEP_MPS)
        first, last = distance_m.searchsorted((start_m, end_m))
        limit_mps[first:last] = min(steps * LIMIT_STEP_MPS, top_mps)
    return limit_mps


def _turn_per_m(distance_m: Floats, random: np.random.Generator) -> Floats:
    """Signed curvature: straights, and between them circular curves to a new bearing."""
    turn_per_m = np.zeros_like(distance_m)
    end_m = bearing_rad = 0.0
    while end_m < distance_m[-1]:
        turn_rad = random.uniform(-MAX_BEARING_RAD, MAX_BEARING_RAD) - bearing_rad
        radius_m = random.uniform(*RADIUS_M)
        start_m = end_m + random.uniform(*STRAIGHT_M)
        end_m = start_m + abs(turn_rad) * radius_m
        first, last = distance_m.searchsorted((start_m, end_m))
        turn_per_m[first:last] = math.copysign(1 / radius_m, turn_rad)
        bearing_rad += turn_per_m[first:last].sum() * distance_m[1]
    return turn_per_m


def _coordinates_deg(distance_m: Floats, turn_per_m: Floats) -> tuple[Floats, Floats]:
    step_m = np.diff(distance_m)
    turn_rad = turn_per_m[:-1] * step_m
    bearing_rad = np.cumsum(turn_rad) - turn_rad / 2
    north_deg = step_m * np.sin(bearing_rad) / METRES_PER_DEG[0]
    lat_deg = ORIGIN_DEG[0] + np.append(0.0, np.cumsum(north_deg))
    east_deg = step_m * np.cos(bearing_rad) / (METRES_PER_DEG[1] * np.cos(np.radians(lat_deg[1:])))
    return lat_deg, ORIGIN_DEG[1] + np.append(0.0, np.cumsum(east_deg))
