"""Levers in a driver's hands, and the air on its way down the train, in plain steps of time.

The optimiser has a model of its own. This one is written apart, so that a fault in either shows.
"""

from typing import NamedTuple

import numpy as np

from das.compiled import inlined, kernel
from das.model.train import Train
from das.model.units import Floats

# The fields of a state, which is a row of floats. Air is a share of full service.
NOTCH = 0
SIDE = 1  # the sign of the last notch that was not idle
MOVED_S = 2
HANDLE = 3
HANDLED_S = 4
PIPED = 5  # what has reached the wagons
APPLIED = 6  # what the shoes give
CHARGED_S = 7  # from when an application is sure to take effect
FIELDS = 8

LONG_AGO_S = -1e9
STEP_S = 0.5
EFFORT_STEP_MPS = 0.25
TOP_SPEED_SHARE = 1.5  # efforts are tabulated this far, for a train that is running away


class FiledTrain(NamedTuple):
    """The train file as the guard reads it. Forces are for each kilogram of inertia."""

    pull: Floats  # the top notch, by speed
    hold: Floats
    shares: Floats  # of those, signed, from full dynamic brake to full power
    lowest: int
    highest: int
    air: float  # at full service
    davis_a: float
    davis_b: float
    davis_c: float
    notch_step_s: float
    idle_pause_s: float
    graduated: bool
    air_delay_s: float
    air_apply_s: float
    air_release_s: float
    recharge_s: float


def filed_train(train: Train) -> FiledTrain:
    speed_mps = np.arange(0, TOP_SPEED_SHARE * train.max_speed_mps + 1, EFFORT_STEP_MPS)
    inertia_kg, davis = train.inertia_kg, train.resistance
    handling, air = train.handling, train.air_brake
    notches, shares = train.notch_scale
    return FiledTrain(
        train.traction_n(speed_mps) / inertia_kg,
        train.dynamic_brake_n(speed_mps) / inertia_kg,
        shares[notches >= train.lowest_notch],
        train.lowest_notch,
        len(train.power_notches),
        train.air_brake_n / inertia_kg,
        davis.a_n / inertia_kg,
        davis.b_n_per_mps / inertia_kg,
        davis.c_n_per_mps2 / inertia_kg,
        float(handling.notch_step_s),
        float(max(handling.idle_pause_s, handling.notch_step_s)),
        bool(air.graduated),
        float(air.delay_s),
        max(float(air.apply_s), 1e-3),
        max(float(air.release_s), 1e-3),
        float(air.recharge_s),
    )


def settled(notch: int = 0, air: float = 0.0) -> Floats:
    """Levers that have been set so for a long time, with the pipe charged if it is released."""
    hands = np.full(FIELDS, LONG_AGO_S)
    hands[[NOTCH, SIDE]] = notch, np.sign(notch)
    hands[[HANDLE, PIPED, APPLIED]] = air
    return hands


@inlined
def work(
    train: FiledTrain,
    hands: Floats,
    notch: float,
    air: float,
    now_s: float,
    for_s: float,
    late_s: float,
) -> None:
    """Move the levers toward an order for a step. A release may really come `late_s` later."""
    while hands[NOTCH] != notch:
        way = 1.0 if notch > hands[NOTCH] else -1.0
        crossing = hands[NOTCH] == 0.0 and way == -hands[SIDE]
        due_s = hands[MOVED_S] + (train.idle_pause_s if crossing else train.notch_step_s)
        if due_s > now_s + 0.5 * for_s:
            break
        hands[NOTCH] += way
        hands[MOVED_S] = max(due_s, now_s - 0.5 * for_s)
        if hands[NOTCH] != 0.0:
            hands[SIDE] = 1.0 if hands[NOTCH] > 0.0 else -1.0

    if air > hands[HANDLE] or (air < hands[HANDLE] and (train.graduated or air == 0.0)):
        if air == 0.0 and train.recharge_s > 0.0:
            hands[CHARGED_S] = now_s + late_s + train.recharge_s
        hands[HANDLE], hands[HANDLED_S] = air, now_s
    if now_s >= hands[HANDLED_S] + train.air_delay_s:
        hands[PIPED] = hands[HANDLE]
    gap = hands[PIPED] - hands[APPLIED]
    hands[APPLIED] += min(max(gap, -for_s / train.air_release_s), for_s / train.air_apply_s)


@kernel
def work_until(
    train: FiledTrain,
    hands: Floats,
    notch: float,
    air: float,
    from_s: float,
    to_s: float,
    late_s: float,
) -> None:
    while from_s < to_s:
        work(train, hands, notch, air, from_s, min(STEP_S, to_s - from_s), late_s)
        from_s += STEP_S


@inlined
def motor_force(train: FiledTrain, notch: float, speed_mps: float) -> float:
    """Negative in dynamic brake."""
    curve = train.pull if notch > 0.0 else train.hold
    place = min(speed_mps * (1.0 / EFFORT_STEP_MPS), len(curve) - 1.001)
    index = int(place)
    full = curve[index] + (place - index) * (curve[index + 1] - curve[index])
    return float(train.shares[int(notch) - train.lowest] * full)
