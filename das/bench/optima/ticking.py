"""A train and its handling rules in ticks of one notch step, for the exhaustive search.

The forces and the energy are the model's. The stepping shares nothing with the planner's.
"""

import math
from typing import NamedTuple

import numpy as np

from das.compiled import inlined
from das.model.couplers import motor_caps_n
from das.model.energy import notch_force_n, supply_j
from das.model.forces import adhesion_n, grade_force_n, resistance_n
from das.model.limits import train_limits
from das.model.route import Route
from das.model.slack import gathering
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import Floats, Grid

STAGE_M, SPEED_STEP_MPS = 10.0, 0.01  # of the tables


class Rules(NamedTuple):
    """Forces and powers are for each kilogram of inertia. Sides are power, then dynamic brake."""

    end_m: float
    tick_s: float
    lowest: int
    motors: Grid  # [notch - lowest, speed]
    net_w: Grid  # the same way: drawn less regenerated
    drag: Floats  # [speed]
    grade: Floats  # [stage]
    caps: Grid  # [side, stage]: what adhesion and the couplers allow
    gentle: Floats  # [side]: the cap until the slack is gathered
    gather_s: Floats
    comfort: tuple[float, float]  # the least acceleration and the most
    limit_from_m: Floats
    limit_mps: Floats
    pause_s: float
    air: float
    air_levels: Floats
    graduated: bool
    delay_s: float
    apply_s: float
    release_s: float
    recharge_s: float
    release_above_mps: float


class State(NamedTuple):
    """The levers are those of the tick that led here."""

    position_m: float = 0.0
    speed_mps: float = 0.0
    time_s: float = 0.0
    energy: float = 0.0
    notch: int = 0
    side: int = 0  # the sign of the last notch that was not idle
    settling_s: float = 0.0  # what is left of the idle pause, or of gathering the slack
    handle: float = 0.0
    piped: float = 0.0  # the handle as the wagons know it
    applied: float = 0.0
    piping_s: float = 0.0  # until they know it
    recharging_s: float = 0.0


def rules_of(route: Route, train: Train) -> Rules:
    """For a dry, still day, and a line that gives and takes any power."""
    inertia_kg, brake = train.inertia_kg, train.air_brake
    speed_mps = np.arange(0, train.max_speed_mps + 1, SPEED_STEP_MPS)
    notches = range(train.lowest_notch, len(train.power_notches) + 1)
    ones = np.ones_like(speed_mps)
    motors_n = np.array([notch_force_n(train, notch * ones, speed_mps) for notch in notches])
    net_w = np.array([np.subtract(*supply_j(train, each, speed_mps, ones)) for each in motors_n])
    edges_m = np.arange(0, route.length_m + STAGE_M, STAGE_M)
    caps_n = motor_caps_n(route, train, edges_m[1:] - STAGE_M / 2)
    slack = np.array([gathering(train, pulling) for pulling in (True, False)])
    limits = train_limits(route, train, Conditions())
    return Rules(
        route.length_m,
        float(train.handling.notch_step_s),
        train.lowest_notch,
        motors_n / inertia_kg,
        net_w / inertia_kg,
        resistance_n(train, speed_mps) / inertia_kg,
        grade_force_n(route, train, edges_m) / inertia_kg,
        np.ascontiguousarray(np.minimum(caps_n, adhesion_n(train, False)) / inertia_kg),
        slack[:, 0] / inertia_kg,
        slack[:, 1].copy(),
        (-float(train.max_deceleration_mps2), float(train.max_acceleration_mps2)),
        np.append(limits.from_m, np.inf),
        limits.limit_mps.astype(float),
        float(train.handling.idle_pause_s),
        train.air_brake_n / inertia_kg,
        np.array(train.air_levels),
        brake.graduated,
        float(brake.delay_s),
        max(brake.apply_s, 1e-9),
        max(brake.release_s, 1e-9),
        float(brake.recharge_s),
        float(brake.release_above_mps),
    )


@inlined
def notch_may_go(rules: Rules, state: State, notch: int) -> bool:
    """To a neighbouring notch, or nowhere."""
    pausing = notch * state.side < 0 and state.settling_s > 0.0
    return 0 <= notch - rules.lowest < len(rules.motors) and not pausing


@inlined
def handle_may_go(rules: Rules, state: State, handle: float) -> bool:
    if handle == state.handle:
        return True
    if state.piping_s > 0.0:
        return False
    if handle == 0.0:
        return state.speed_mps >= rules.release_above_mps
    if state.handle > 0.0:
        return rules.graduated or handle > state.handle
    loose = rules.lowest < 0 and rules.gentle[1] < math.inf
    bunched = state.notch < 0 and state.settling_s == 0.0
    return state.recharging_s == 0.0 and (bunched or not loose)


@inlined
def ticked(rules: Rules, state: State, notch: int, handle: float) -> tuple[State, bool]:
    """The state a tick later, or at rest, and whether the levers asked for more than is allowed.

    If they did, the train is given just what is allowed.
    """
    side, tick_s, settling_s = int(notch < 0), rules.tick_s, state.settling_s
    if (notch == 0) != (state.notch == 0):
        settling_s = rules.pause_s if notch == 0 else rules.gather_s[side]
    piping_s = rules.delay_s if handle != state.handle else state.piping_s
    recharging_s = rules.recharge_s if handle == 0.0 < state.handle else state.recharging_s
    applied, early_s = _shoes(rules, state.applied, state.piped, min(piping_s, tick_s))
    applied, late_s = _shoes(rules, applied, handle, max(tick_s - piping_s, 0.0))

    from_m, from_mps, row = state.position_m, state.speed_mps, notch - rules.lowest
    stage = min(int((from_m + from_mps * tick_s / 2) / STAGE_M), len(rules.grade) - 1)
    against = rules.grade[stage] + rules.air * (early_s + late_s) / tick_s
    cap = rules.caps[side, stage]
    if settling_s > 0.0 and abs(notch) > 1:  # nothing is gentler than the first notch
        cap = min(cap, rules.gentle[side])
    net = 0.0
    for _ in range(2):  # the second time, at the speed of the middle of the tick
        middle_mps = max(from_mps + net * tick_s / 2, from_mps / 2)
        column = min(int(middle_mps / SPEED_STEP_MPS + 0.5), len(rules.drag) - 1)
        motors = rules.motors[row, column]
        asked = min(max(motors, -cap), cap) - rules.drag[column] - against
        net = min(max(asked, rules.comfort[0]), rules.comfort[1])

    to_mps = max(from_mps + net * tick_s, 0.0)
    lasts_s = -from_mps / net if to_mps == 0.0 < from_mps else tick_s
    after = State(
        from_m + lasts_s * (from_mps + to_mps) / 2,
        to_mps,
        state.time_s + lasts_s,
        state.energy + lasts_s * rules.net_w[row, column],
        notch,
        state.side if notch == 0 else 1 - 2 * side,
        max(settling_s - tick_s, 0.0),
        handle,
        handle if piping_s <= tick_s else state.piped,
        applied,
        max(piping_s - tick_s, 0.0),
        max(recharging_s - tick_s, 0.0),
    )
    return after, abs(motors) > cap or net != asked


@inlined
def _shoes(rules: Rules, applied: float, wanted: float, lasts_s: float) -> tuple[float, float]:
    """The share of full service after a time, and its integral over that time."""
    full_s = rules.apply_s if wanted > applied else -rules.release_s
    moving_s = (wanted - applied) * full_s
    after = wanted if moving_s <= lasts_s else applied + lasts_s / full_s
    return after, after * lasts_s - (after - applied) * min(moving_s, lasts_s) / 2


@inlined
def breaks_a_limit(rules: Rules, before: State, after: State) -> bool:
    """Between two states, or by passing the end."""
    run_m = after.position_m - before.position_m
    slope = (after.speed_mps**2 - before.speed_mps**2) / (run_m + 1e-12)
    for span in range(len(rules.limit_mps)):
        first_m = max(rules.limit_from_m[span] - before.position_m, 0.0)
        last_m = min(rules.limit_from_m[span + 1] - before.position_m, run_m)
        fastest = before.speed_mps**2 + max(slope * first_m, slope * last_m)
        if first_m <= last_m and fastest > rules.limit_mps[span] ** 2:
            return True
    return after.position_m > rules.end_m
