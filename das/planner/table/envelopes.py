"""The speeds between which every run must stay, and the places where there are none."""

import numpy as np

from das.compiled import kernel
from das.errors import NoPlanError, StallError
from das.model.dynamics.train import TRACTION, Dynamics, speed_of
from das.model.route import Route
from das.model.units import Floats
from das.planner.table.stages import COAST, FULL_BRAKE, POWER, Stages, acceleration, across

NOWHERE = -1


def lower_ceiling(route: Route, train: Dynamics, line: Stages) -> None:
    """Bring the ceiling down to the braking curves."""
    node = braking_curves(train, line)
    if node != NOWHERE:
        at_m = float(line.position_m[node])
        raise NoPlanError(f"the brakes cannot hold the descent at {route.where(at_m)}", at_m)


def flat_out(route: Route, train: Dynamics, line: Stages, first: int, kinetic: float) -> Floats:
    """Kinetic energy at each node of the fastest run from the first."""
    fastest = np.zeros(len(line.ceiling))
    fastest[first] = kinetic
    node = _full_power(train, line, first, fastest)
    if node != NOWHERE:
        at_m = float(line.position_m[node])
        unpowered = line.live[node] < 1 or line.power_cap[TRACTION, node] == 0
        place = "in the neutral section" if unpowered else "on the climb"
        raise StallError(f"the train stalls {place} at {route.where(at_m)}", at_m)
    return fastest


@kernel
def raise_floor(train: Dynamics, line: Stages, fastest: Floats, crawl_mps: float) -> None:
    """Set the floor to what carries the train over every climb ahead, at a crawl or better."""
    line.floor[-1], crawl = line.ceiling[-1], 0.5 * crawl_mps**2
    for stage in range(len(line.grade) - 1, -1, -1):
        needed = crawl
        if line.floor[stage + 1] > crawl or acceleration(train, line, stage, POWER, crawl_mps) < 0:
            needed = max(across(train, line, stage, POWER, line.floor[stage + 1], -1.0), crawl)
        line.floor[stage] = min(needed, fastest[stage])


@kernel
def braking_curves(train: Dynamics, line: Stages) -> int:
    """Lower the ceiling; give the last stage that cannot be held even from rest, if any."""
    runaway = NOWHERE
    for stage in range(len(line.grade) - 1, -1, -1):
        ceiling = line.ceiling[stage]
        level = 0.0 < ceiling <= line.ceiling[stage + 1]
        if level and acceleration(train, line, stage, FULL_BRAKE, speed_of(ceiling)) <= 0.0:
            continue
        allowed = across(train, line, stage, FULL_BRAKE, line.ceiling[stage + 1], -1.0)
        if allowed <= 0.0:
            runaway = max(runaway, stage)
        line.ceiling[stage] = min(ceiling, max(allowed, 0.0))
    return runaway


@kernel
def coast_on(train: Dynamics, line: Stages, first: int, run: Floats) -> None:
    """Fill in a run from node `first` that takes no power, and brakes only for the ceiling."""
    for stage in range(first, len(line.grade)):
        reached = across(train, line, stage, COAST, run[stage], 1.0)
        run[stage + 1] = min(max(reached, 0.0), line.ceiling[stage + 1])


@kernel
def _full_power(train: Dynamics, line: Stages, first: int, fastest: Floats) -> int:
    for stage in range(first, len(line.grade)):
        ceiling = line.ceiling[stage + 1]
        held = 0.0 < ceiling <= fastest[stage]
        if held and acceleration(train, line, stage, POWER, speed_of(ceiling)) >= 0.0:
            fastest[stage + 1] = ceiling
            continue
        reached = across(train, line, stage, POWER, fastest[stage], 1.0)
        if reached <= 0.0 and (ceiling > 0.0 or fastest[stage] == 0.0):
            return stage
        fastest[stage + 1] = min(max(reached, 0.0), ceiling)
    return NOWHERE
