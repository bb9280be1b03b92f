"""The two questions that the guard asks, each answered by running the worst train forward.

Both runs follow a list of orders, which is what a slow driver may do with the advice, and then take
the way out. Ahead, that is power off, the dynamic brake, and the air as soon as it has recharged.
Against a roll-back it is the air, or full power until the air has recharged.
"""

import math
from typing import NamedTuple

from das.compiled import inlined, kernel
from das.guard.doubt import Case
from das.guard.levers import (
    APPLIED,
    CHARGED_S,
    HANDLE,
    LEAST,
    MOST,
    NOTCH,
    ORDER_AIR,
    ORDER_NOTCH,
    STEP_S,
    TARGET,
    UNTIL_S,
    work,
)
from das.model.dynamics.controls import Controls, keeping_notch, motor_force, supplied
from das.model.dynamics.line import LineForces, cell_at
from das.model.dynamics.train import resistance
from das.model.units import Floats, Grid

SURPLUS_LASTS_S = 60.0  # an acceleration that nothing explains is taken to fade over this time
LONGEST_STOP_S = 900.0  # after the air is on. A train that still runs then is running away


class Start(NamedTuple):
    time_s: float
    position_m: float
    speed_mps: float


@kernel
def run_ahead(
    case: Case,
    controls: Controls,
    line: LineForces,
    start: Start,
    levers: Floats,
    orders: Grid,
    limits_from_m: Floats,
    limits_mps: Floats,
) -> tuple[float, float, float]:
    """The distance gained by being over a limit, how far the head may get, and the seconds of
    power where the line has none."""
    levers, train, doubt = levers.copy(), case.train, case.doubt
    now_s, at_m, speed_mps = start.time_s, start.position_m, start.speed_mps
    head = tail = 0  # the limits at the two ends of the doubt in position
    excess_m, dead_s, last_s = 0.0, 0.0, orders[-1, UNTIL_S]
    speed_mps += doubt.speed_mps if speed_mps > 0.0 else 0.0
    while now_s < max(last_s, levers[CHARGED_S]) + LONGEST_STOP_S:
        cell = cell_at(line, at_m + 0.5 * STEP_S * speed_mps)
        notch, air = float(controls.lowest), _way_out_air(levers, now_s, case)
        if now_s < last_s:
            against = line.grade[cell] + levers[APPLIED] * train.air
            seen_mps = max(speed_mps - doubt.speed_mps, 0.0)
            notch, air = _worst_order(case, controls, orders, now_s, MOST, seen_mps, against)
        work(controls, levers, notch, air, now_s, doubt.driver_s)

        motors = motor_force(train, controls, int(levers[NOTCH]), speed_mps)
        motors = supplied(motors, line.live[cell], line.traction_w[cell] / case.mass, speed_mps)
        if levers[NOTCH] > 0.0:
            motors *= 1.0 + doubt.traction
            behind, ahead = at_m - doubt.position_m, at_m + doubt.position_m
            for near in range(cell_at(line, behind), cell_at(line, ahead) + 1):
                dead_s += STEP_S * (line.live[near] == 0.0)
        else:
            most = min(line.dynamic_cap[cell] / case.mass, train.adhesion)
            motors = max(motors, -most) * (1.0 - doubt.dynamic)
        braking = levers[APPLIED] * train.air * (1.0 - doubt.air)
        push = max(case.surplus_mps2, 0.0) * max(1.0 - (now_s - start.time_s) / SURPLUS_LASTS_S, 0)
        net = motors - braking - resistance(train, speed_mps) - line.grade[cell]
        after_mps = max(speed_mps + (net + push + doubt.acceleration_mps2) * STEP_S, 0.0)
        at_m += 0.5 * (speed_mps + after_mps) * STEP_S
        now_s, speed_mps = now_s + STEP_S, after_mps

        while head + 1 < len(limits_mps) and limits_from_m[head + 1] <= at_m + doubt.position_m:
            head += 1
        while tail + 1 < len(limits_mps) and limits_from_m[tail + 1] <= at_m - doubt.position_m:
            tail += 1
        for limit in range(tail, head + 1):
            excess_m += max(speed_mps - limits_mps[limit], 0.0) * STEP_S
        if speed_mps == 0.0 and now_s >= last_s:
            break
    return excess_m, at_m + doubt.position_m if at_m > start.position_m else -math.inf, dead_s


@kernel
def roll_back_m(
    case: Case, controls: Controls, line: LineForces, start: Start, levers: Floats, orders: Grid
) -> float:
    """How far a weak train would run backward on a climb."""
    levers, train, doubt = levers.copy(), case.train, case.doubt
    now_s, at_m, back_m, last_s = start.time_s, start.position_m, 0.0, orders[-1, UNTIL_S]
    speed_mps = max(start.speed_mps - doubt.speed_mps, 0.0)
    while now_s < max(last_s, levers[CHARGED_S]) + LONGEST_STOP_S:
        cell, pace_mps = cell_at(line, at_m), abs(speed_mps)
        order_s = min(now_s, last_s - 1e-6)
        notch, air = _worst_order(
            case, controls, orders, order_s, LEAST, pace_mps, line.grade[cell]
        )
        if now_s >= last_s:
            air = _way_out_air(levers, now_s, case)
            notch = notch if air > 0.0 else controls.highest
        work(controls, levers, notch, air, now_s, doubt.driver_s)

        motors = motor_force(train, controls, int(levers[NOTCH]), pace_mps)
        motors = supplied(motors, line.live[cell], line.traction_w[cell] / case.mass, pace_mps)
        push = min(max(motors, 0.0), train.adhesion) * (1.0 - doubt.traction)
        push -= line.grade[cell] + doubt.acceleration_mps2
        # Brakes and resistance oppose the motion, whichever way it is.
        friction = resistance(train, pace_mps) + max(-motors, 0.0)
        friction += levers[APPLIED] * train.air * (1.0 - doubt.air)
        free_mps = speed_mps + push * STEP_S
        speed_mps = math.copysign(max(abs(free_mps) - friction * STEP_S, 0.0), free_mps)
        now_s, at_m = now_s + STEP_S, at_m + speed_mps * STEP_S
        back_m += max(-speed_mps, 0.0) * STEP_S
        braked = speed_mps == 0.0 and friction >= -push and levers[APPLIED] <= levers[HANDLE]
        if now_s > last_s and speed_mps >= 0.0 and (braked or push >= 0.0):
            break
    return back_m


@inlined
def _worst_order(
    case: Case,
    controls: Controls,
    orders: Grid,
    now_s: float,
    way: float,
    speed_mps: float,
    against: float,
) -> tuple[float, float]:
    """The most or the least notch of the orders that still stand, and their least air."""
    worst, air = -math.inf, math.inf
    for row in range(len(orders)):
        if now_s < orders[row, UNTIL_S]:
            notch, target_mps = orders[row, ORDER_NOTCH], orders[row, TARGET]
            if target_mps < math.inf:
                notch = min(
                    notch, keeping_notch(case.train, controls, speed_mps, target_mps, against)
                )
            worst, air = max(worst, way * notch), min(air, orders[row, ORDER_AIR])
    return way * worst, air


@inlined
def _way_out_air(levers: Floats, now_s: float, case: Case) -> float:
    """The air cannot be advised until it has recharged, and the driver may be slow again then."""
    return 1.0 if levers[HANDLE] > 0.0 or now_s >= levers[CHARGED_S] + case.doubt.driver_s else 0.0
