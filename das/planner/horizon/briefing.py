"""Cutting the horizon's guide from a solved table."""

import math

import numpy as np

from das.model.units import Floats
from das.planner.horizon.guide import Guide
from das.planner.table.dynamics import Dynamics
from das.planner.table.envelopes import braking_curves
from das.planner.table.pricing import cap_at, price_at
from das.planner.table.schedule import Schedule
from das.planner.table.stages import Stages, part

SURE_DYNAMIC = 0.8  # where this much of the dynamic brake would not do, the air is considered
FAR_OVER_MPS = 0.8  # and so it is anywhere this far over a limit
# A change of advice must be worth this much time, and no less than this many joules a kilogram.
CHANGE_S, LEAST_CHANGE_COST = 0.5, 0.08
CAP_STEP_MPS = 0.5  # a train with time to kill is held to a speed in such steps


def guide_from(
    schedule: Schedule, first: int, limit_mps: Floats, stop_leeway_m: float, due_s: float
) -> Guide:
    """The guide over as many nodes as there are limits. `first` is its place in the course."""
    last = len(limit_mps) - 1
    train, line, gates = schedule.train, part(schedule.line, 0, last), schedule.gates[1:]
    spans = np.searchsorted([gate.node for gate in gates], np.arange(last), "right")
    spans = np.append(spans, spans[-1])
    price = np.array([price_at(gate.pace) for gate in gates[: spans[-1] + 1]])[spans]
    cap = np.array([cap_at(gate.pace) for gate in gates[: spans[-1] + 1]])[spans]
    capped_mps = np.sqrt(2 * np.maximum(cap, schedule.kinetic[: last + 1]))
    limit_mps = np.minimum(limit_mps, CAP_STEP_MPS * np.ceil(capped_mps / CAP_STEP_MPS + 0.5))
    ends_at_stop = bool(line.ceiling[-1] == 0)
    if last == len(schedule.line.grade) and not ends_at_stop:
        limit_mps[-1] = math.sqrt(2 * line.ceiling[-1])
    return Guide(
        line,
        schedule.policy.curves,
        limit_mps,
        _air_above_mps(train, line, limit_mps),
        price,
        first,
        ends_at_stop,
        stop_leeway_m,
        due_s,
        float(line.air.max() / max(train.air, 1e-9)) + 1e-3,
        max(CHANGE_S * float(price[0]), LEAST_CHANGE_COST),
    )


def _air_above_mps(train: Dynamics, line: Stages, limit_mps: Floats) -> Floats:
    airless = line._replace(air=np.zeros_like(line.air), ceiling=limit_mps**2 / 2)
    airless.ceiling[-1] = line.ceiling[-1]
    braking_curves(train._replace(effort=train.effort * SURE_DYNAMIC), airless)
    speed_mps: Floats = np.sqrt(2 * airless.ceiling)
    return speed_mps + FAR_OVER_MPS * (speed_mps > limit_mps - 1e-6)
