"""The green wave: pacing a train so that it can stop short of a signal until that clears."""

import math

import numpy as np

from das.guard.doubt import STALE_S, Doubt
from das.model.timetable import TimingPoint
from das.planner.horizon.controls import Controls
from das.planner.table.dynamics import HOLD, TABLE_STEP_MPS, Dynamics
from das.planner.table.stages import Stages

SPARE_S = 5.0  # after the signal's time, so that a train a little early need not brake
HEADROOM = 1.15  # over the mean speed of the approach, so that the table has some freedom
WEAKEST_MPS2 = 0.02  # a train that brakes no better is in trouble that no pacing can mend


def pace_for(
    train: Dynamics,
    controls: Controls,
    line: Stages,
    signal: tuple[int, TimingPoint],
    now_s: float,
    doubt: Doubt,
) -> tuple[int, TimingPoint]:
    """The passing point that stands in for a signal, a stopping distance short of it.

    The train is not to pass it before the signal clears. The ceiling there is lowered to the speed
    v that can be stopped in the distance d, from d = v lag + v^2 / 2b.
    """
    node, point = signal
    at_m, limit_mps = line.position_m[: node + 1], np.sqrt(2 * line.ceiling[: node + 1])
    lag_s = doubt.driver_s + STALE_S + controls.air_delay_s + controls.air_apply_s * 0.75
    dynamic = train.effort[HOLD, int(limit_mps[node] / TABLE_STEP_MPS)]
    dynamic = min(dynamic, line.motor_cap[HOLD, node - 1]) * (1 - doubt.hold)
    grade = line.grade[node - 1] - doubt.acceleration_mps2
    braking = max(train.air * (1 - doubt.air) + dynamic + grade, WEAKEST_MPS2)
    lagging_mps = braking * lag_s
    stoppable_mps = np.sqrt(lagging_mps**2 + 2 * braking * (at_m[-1] - at_m)) - lagging_mps
    mean_mps = (at_m - at_m[0]) / (point.earliest_s + SPARE_S - now_s)
    fits = np.flatnonzero(np.minimum(HEADROOM * mean_mps, limit_mps) <= stoppable_mps)
    short = max(int(fits[-1]), 1)
    if stoppable_mps[short] > 0:
        line.ceiling[short] = min(line.ceiling[short], stoppable_mps[short] ** 2 / 2)
    earliest_s = point.earliest_s + SPARE_S
    return short, TimingPoint(
        float(at_m[short]), stop=False, earliest_s=earliest_s, latest_s=math.inf
    )
