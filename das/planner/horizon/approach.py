"""Approaching a stop or a signal no faster than a slow driver could stop from.

For a signal with a time this is the green wave: the train is paced so that it can stop short until
the signal clears, and passes it soon after.
"""

import numpy as np

from das.guard.doubt import STALE_S, Doubt
from das.model.dynamics.controls import Controls
from das.model.dynamics.train import DYNAMIC, TABLE_STEP_MPS, Dynamics
from das.model.timetable import TimingPoint
from das.model.units import Floats
from das.planner.table.stages import Stages

SPARE_S = 5.0  # after the signal's time, so that a train a little early need not brake
HEADROOM = 1.15  # over the mean speed of the approach, so that the table has some freedom
WAVE_AIR = 0.5  # of full service, so that a signal that is put back is no emergency
WEAKEST_MPS2 = 0.02  # a train that brakes no better is in trouble that no pacing can mend
LAST_SETTING_MPS = 1.5  # from this speed one setting of the brake makes the stop, with no lag
BITES_SHARE = 0.2  # of the time to full service: even a prompt driver waits so long for the air
APPROACH_M = 5000.0  # further from a stop, no train is slowed by this


def ease_to_stop(
    train: Dynamics, controls: Controls, line: Stages, node: int, doubt: Doubt
) -> None:
    """Lower the ceiling before a stop."""
    lag_s = max(doubt.driver_s, BITES_SHARE * controls.air_apply_s) + controls.air_delay_s
    first = int(line.position_m.searchsorted(line.position_m[node] - APPROACH_M))
    ahead_m = line.position_m[node] - line.position_m[first:node] + LAST_SETTING_MPS * lag_s
    most_mps = _stoppable_mps(train, line, node, doubt, lag_s, ahead_m)
    np.minimum(line.ceiling[first:node], most_mps**2 / 2, out=line.ceiling[first:node])


def pace_for(
    train: Dynamics,
    controls: Controls,
    line: Stages,
    signal: tuple[int, TimingPoint],
    now_s: float,
    doubt: Doubt,
) -> tuple[int, TimingPoint]:
    """The passing point that stands in for a signal, a stopping distance short of it.

    The train is not to pass it before the signal clears, and the ceiling there is lowered to suit.
    """
    node, earliest_s = signal[0], signal[1].earliest_s + SPARE_S
    at_m, limit_mps = line.position_m[: node + 1], np.sqrt(2 * line.ceiling[: node + 1])
    lag_s = doubt.driver_s + STALE_S + controls.air_delay_s + controls.air_apply_s * 0.75
    lag_s += controls.gather_s[DYNAMIC]
    gently = doubt._replace(air=max(doubt.air, 1 - WAVE_AIR))
    most_mps = _stoppable_mps(train, line, node, gently, lag_s, at_m[-1] - at_m)
    mean_mps = (at_m - at_m[0]) / (earliest_s - now_s)
    fits = np.flatnonzero(np.minimum(HEADROOM * mean_mps, limit_mps) <= most_mps)
    short = max(int(fits[-1]), 1)
    if most_mps[short] > 0:
        line.ceiling[short] = min(line.ceiling[short], most_mps[short] ** 2 / 2)
    return short, TimingPoint(float(at_m[short]), stop=False, earliest_s=earliest_s)


def _stoppable_mps(
    train: Dynamics, line: Stages, node: int, doubt: Doubt, lag_s: float, ahead_m: Floats
) -> Floats:
    """The speed v from which a node is d ahead at the least: d = v lag + v^2 / 2b, with b the
    pessimistic full brake there."""
    speed_mps = np.sqrt(2 * line.ceiling[node - 1])
    dynamic = train.effort[DYNAMIC, int(speed_mps / TABLE_STEP_MPS)]
    dynamic = min(dynamic, line.motor_cap[DYNAMIC, node - 1]) * (1 - doubt.dynamic)
    grade = line.grade[node - 1] - doubt.acceleration_mps2
    braking = max(train.air * (1 - doubt.air) + dynamic + grade, WEAKEST_MPS2)
    most_mps: Floats = np.sqrt((braking * lag_s) ** 2 + 2 * braking * ahead_m) - braking * lag_s
    return most_mps
