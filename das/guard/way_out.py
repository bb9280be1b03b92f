"""The two questions that the guard asks, each answered by running the worst train forward.

Both runs follow a list of orders, which is what a slow driver may do with the advice, and then take
the way out. Ahead, that is power off, the dynamic brake, and the air as soon as it has recharged.
Against a roll-back it is the air, or full power until the air has recharged.
"""

import math
from typing import NamedTuple

from das.compiled import inlined, kernel
from das.guard.doubt import Doubt, Response
from das.guard.ground import Ground, cell_at
from das.guard.hands import APPLIED, CHARGED_S, HANDLE, NOTCH, STEP_S, FiledTrain, motor_force, work
from das.model.units import Floats

UNTIL_S, MOST_NOTCH, LEAST_NOTCH, LEAST_AIR = range(4)  # the columns of a list of orders
SURPLUS_LASTS_S = 60.0  # an acceleration that nothing explains is taken to fade over this time
LONGEST_STOP_S = 900.0  # after the air is on. A train that still runs then is running away
OVERRUN_WEIGHT = 10.0  # a metre past a stop counts as ten of `excess_m` over a limit
HOPELESS_ROLL_M = 50.0


class Start(NamedTuple):
    """The train as it is best known."""

    time_s: float
    position_m: float
    speed_mps: float
    surplus_mps2: float  # acceleration that the levers do not explain
    grip: float  # the most force that adhesion allows, for each kilogram of the file's inertia
    response: Response


@kernel
def run_ahead(
    train: FiledTrain,
    ground: Ground,
    limits_from_m: Floats,
    limits_mps: Floats,
    stop_m: float,
    start: Start,
    doubt: Doubt,
    hands: Floats,
    orders: Floats,
) -> tuple[float, float, bool]:
    """The excess, where it begins, and whether the stop is overrun.

    The excess is the distance gained by being over a limit, and more for any past the stop.
    """
    hands, known = hands.copy(), start.response
    now_s, at_m, speed_mps = start.time_s, start.position_m, start.speed_mps
    head = tail = 0  # the limits at the two ends of the doubt in position
    excess_m, from_m, last_s = 0.0, math.inf, orders[-1, UNTIL_S]
    speed_mps += doubt.speed_mps if speed_mps > 0.0 else 0.0
    while now_s < max(last_s, hands[CHARGED_S]) + LONGEST_STOP_S:
        if now_s < last_s:
            order = _order_at(orders, now_s)
            notch, air = orders[order, MOST_NOTCH], orders[order, LEAST_AIR]
        else:
            notch, air = train.lowest, 1.0 * _air_at_hand(hands, now_s, doubt)
        work(train, hands, notch, air, now_s, STEP_S, doubt.driver_s)

        cell = cell_at(ground, at_m + 0.5 * STEP_S * speed_mps)
        motors = ground.live[cell] * motor_force(train, hands[NOTCH], speed_mps)
        if motors > 0.0:
            motors *= known.pull * (1.0 + doubt.pull)
        else:
            most = min(ground.hold_cap[cell], start.grip) / known.mass
            motors = max(motors * known.hold, -most) * (1.0 - doubt.hold)
        braking = hands[APPLIED] * train.air * known.air * (1.0 - doubt.air)
        push = max(start.surplus_mps2, 0.0) * max(1.0 - (now_s - start.time_s) / SURPLUS_LASTS_S, 0)
        net = motors - braking - _drag(train, known, speed_mps) - ground.grade[cell]
        after_mps = max(speed_mps + (net + push + doubt.acceleration_mps2) * STEP_S, 0.0)
        at_m += 0.5 * (speed_mps + after_mps) * STEP_S
        now_s, speed_mps = now_s + STEP_S, after_mps

        while head + 1 < len(limits_mps) and limits_from_m[head + 1] <= at_m + doubt.position_m:
            head += 1
        while tail + 1 < len(limits_mps) and limits_from_m[tail + 1] <= at_m - doubt.position_m:
            tail += 1
        for limit in range(tail, head + 1):
            if speed_mps > limits_mps[limit]:
                excess_m += (speed_mps - limits_mps[limit]) * STEP_S
                from_m = min(from_m, at_m)
        if speed_mps == 0.0 and now_s >= last_s:
            break
    overrun_m = at_m + doubt.position_m - stop_m if at_m > start.position_m else 0.0
    if overrun_m > 0.0:
        return excess_m + OVERRUN_WEIGHT * overrun_m, min(from_m, stop_m), from_m >= stop_m
    return excess_m, from_m, False


@kernel
def roll_back_m(
    train: FiledTrain, ground: Ground, start: Start, doubt: Doubt, hands: Floats, orders: Floats
) -> float:
    """How far a weak train would run backward on a climb."""
    hands, known = hands.copy(), start.response
    now_s, at_m, back_m, last_s = start.time_s, start.position_m, 0.0, orders[-1, UNTIL_S]
    speed_mps = max(start.speed_mps - doubt.speed_mps, 0.0)
    while back_m < HOPELESS_ROLL_M and now_s < max(last_s, hands[CHARGED_S]) + LONGEST_STOP_S:
        order = _order_at(orders, now_s)
        notch, air = orders[order, LEAST_NOTCH], orders[order, LEAST_AIR]
        if now_s >= last_s:
            air = 1.0 * _air_at_hand(hands, now_s, doubt)
            notch = notch if air > 0.0 else train.highest
        work(train, hands, notch, air, now_s, STEP_S, doubt.driver_s)

        cell = cell_at(ground, at_m)
        motors = ground.live[cell] * motor_force(train, hands[NOTCH], abs(speed_mps))
        pull = min(max(motors, 0.0) * known.pull, start.grip / known.mass) * (1.0 - doubt.pull)
        push = pull - ground.grade[cell] - doubt.acceleration_mps2
        # Brakes and resistance oppose the motion, whichever way it is.
        friction = _drag(train, known, abs(speed_mps)) + max(-motors, 0.0) * known.hold
        friction += hands[APPLIED] * train.air * known.air * (1.0 - doubt.air)
        free_mps = speed_mps + push * STEP_S
        speed_mps = math.copysign(max(abs(free_mps) - friction * STEP_S, 0.0), free_mps)
        now_s, at_m = now_s + STEP_S, at_m + speed_mps * STEP_S
        back_m += max(-speed_mps, 0.0) * STEP_S
        braked = speed_mps == 0.0 and hands[APPLIED] <= hands[HANDLE]
        if now_s > last_s and speed_mps >= 0.0 and (braked or push >= 0.0):
            break
    return back_m


@inlined
def _order_at(orders: Floats, now_s: float) -> int:
    order = 0
    while order < len(orders) - 1 and orders[order, UNTIL_S] <= now_s:
        order += 1
    return order


@inlined
def _air_at_hand(hands: Floats, now_s: float, doubt: Doubt) -> bool:
    """The air cannot be advised until it has recharged, and the driver may be slow again then."""
    return bool(hands[HANDLE] > 0.0 or now_s >= hands[CHARGED_S] + doubt.driver_s)


@inlined
def _drag(train: FiledTrain, known: Response, speed_mps: float) -> float:
    air_mps = speed_mps + known.head_wind_mps
    rolling = train.davis_a + train.davis_b * speed_mps
    return known.drag * (rolling + train.davis_c * air_mps * abs(air_mps))
