"""The line as one train feels it, in even cells of the head's position."""

from typing import NamedTuple

import numpy as np

from das.compiled import inlined
from das.model.couplers import motor_caps_n
from das.model.forces import grade_force_n
from das.model.route import Route
from das.model.supply import line_supply
from das.model.train import Train
from das.model.units import Floats

CELL_M = 25.0  # a second or two of running, over which the pull of the grade hardly changes
CELLS_A_PROBE = 4  # the couplers' limit changes more slowly still, and is dear to work out


class LineForces(NamedTuple):
    """Forces and powers are for each kilogram of the train file's inertia."""

    grade: Floats  # with curves; positive against the train
    dynamic_cap: Floats  # the most dynamic braking that the couplers allow
    live: Floats  # the share of the motors that may work
    traction_w: Floats  # the most power that the line gives at the wheel


def line_forces(route: Route, train: Train) -> LineForces:
    edges_m = np.arange(0, route.length_m + 2 * CELL_M, CELL_M)
    supply, inertia_kg = line_supply(route, train).least_between(edges_m), train.inertia_kg
    probes_m = edges_m[::CELLS_A_PROBE] + CELLS_A_PROBE * CELL_M / 2
    dynamic_cap_n = motor_caps_n(route, train, probes_m)[1].repeat(CELLS_A_PROBE)
    return LineForces(
        grade_force_n(route, train, edges_m) / inertia_kg,
        dynamic_cap_n[: len(edges_m) - 1] / inertia_kg,
        np.ascontiguousarray(supply.live),
        supply.traction_w / inertia_kg,
    )


def cell_of(line: LineForces, position_m: float) -> int:
    """The end cells reach on beyond the route."""
    return int(min(max(position_m * (1.0 / CELL_M), 0.0), len(line.grade) - 1.0))


cell_at = inlined(cell_of)  # the same, for kernels
