"""What a driver who knows the road can work out: the train as one mass, over the next minute."""

from typing import NamedTuple

import numpy as np

from das.compiled import inlined, kernel
from das.model.forces import grade_force_n, resistance_n
from das.model.limits import train_limits
from das.model.route import Route
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import Floats

MARK_M = 10.0  # between the entries of a table along the line
SPEED_STEP_MPS = 0.1  # between those of a table by speed
THINK_STEP_S = 0.5
LOOK_BEYOND_S = 20.0  # after the brakes have taken hold
EARLY_M = 3 * MARK_M  # a limit is met so far before it, and kept so far after


class Road(NamedTuple):
    """Forces are given as the acceleration that they give the train."""

    climb_mps2: Floats  # by mark
    limit_mps: Floats
    traction_mps2: Floats  # by speed
    dynamic_mps2: Floats
    drag_mps2: Floats
    air_mps2: float
    most_mps2: float  # of deceleration, for comfort
    air_delay_s: float
    air_apply_s: float
    air_release_s: float
    lever_s: float  # from idle to full dynamic brake
    idle_pause_s: float


def learn_road(route: Route, train: Train, conditions: Conditions) -> Road:
    marks_m = np.arange(0.0, route.length_m + 2 * MARK_M, MARK_M)
    speed_mps = np.arange(0.0, train.max_speed_mps + 1, SPEED_STEP_MPS)
    limits = train_limits(route, train, conditions).widened(EARLY_M, EARLY_M)
    air, handling, inertia_kg = train.air_brake, train.handling, train.inertia_kg
    return Road(
        grade_force_n(route, train, marks_m) / inertia_kg,
        limits.along(marks_m[:-1]),
        train.traction_n(speed_mps) / inertia_kg,
        train.dynamic_brake_n(speed_mps) / inertia_kg,
        resistance_n(train, speed_mps, conditions.head_wind_mps) / inertia_kg,
        train.air_brake_n / inertia_kg,
        float(train.max_deceleration_mps2),
        float(air.delay_s),
        max(float(air.apply_s), THINK_STEP_S),
        max(float(air.release_s), THINK_STEP_S),
        max(float(handling.notch_step_s * len(train.brake_notches)), THINK_STEP_S),
        float(handling.idle_pause_s),
    )


@inlined
def entry(table: Floats, index: float) -> float:
    return table[min(max(int(index), 0), len(table) - 1)]  # type: ignore[no-any-return]


@kernel
def braking_curve(
    road: Road, top_mps: Floats, stop_m: float, dynamic: float, air: float, least_air: float
) -> Floats:
    """By mark, the speed from which these shares of the brakes meet `top_mps` and the stop.

    Whatever the grade, the train is taken to slow as `least_air` would slow it on the level.
    """
    curve_mps, speed_mps = np.zeros_like(top_mps), top_mps[-1]
    for mark in range(len(top_mps) - 1, -1, -1):
        column = speed_mps / SPEED_STEP_MPS
        brakes_mps2 = dynamic * entry(road.dynamic_mps2, column) + air * road.air_mps2
        slowing_mps2 = brakes_mps2 + entry(road.drag_mps2, column) + road.climb_mps2[mark]
        slowing_mps2 = min(max(slowing_mps2, least_air * road.air_mps2), road.most_mps2)
        room_m = min(stop_m - mark * MARK_M, MARK_M)
        speed_mps = np.sqrt(speed_mps**2 + 2 * slowing_mps2 * room_m) if room_m > 0 else 0.0
        curve_mps[mark] = speed_mps = min(speed_mps, top_mps[mark])
    return curve_mps


@kernel
def keeps_under(
    road: Road,
    ceiling_mps: Floats,
    present: tuple[float, float, float, float],
    lever_in_s: float,
    air: float,
    air_in_s: float,
) -> bool:
    """Whether the train stays under the ceiling, if full dynamic brake and this air come so soon.

    `present` is the head's position, the speed, the motors' share and the brake cylinders'.
    """
    head_m, speed_mps, effort, cylinder = present
    pause_s = road.idle_pause_s if effort >= 0 else 0.0
    holding_s = max(air_in_s + road.air_delay_s + air * road.air_apply_s, road.lever_s + pause_s)
    for time_s in np.arange(0.0, holding_s + LOOK_BEYOND_S, THINK_STEP_S):
        if time_s >= lever_in_s and effort <= 0 < pause_s:
            pause_s -= THINK_STEP_S
        elif time_s >= lever_in_s:
            effort = max(effort - THINK_STEP_S / road.lever_s, -1.0)
        change = (air if time_s >= air_in_s + road.air_delay_s else 0.0) - cylinder
        if time_s >= road.air_delay_s:
            cylinder += min(
                max(change, -THINK_STEP_S / road.air_release_s), THINK_STEP_S / road.air_apply_s
            )
        column, mark = speed_mps / SPEED_STEP_MPS, head_m / MARK_M
        motors_mps2 = effort * entry(
            road.traction_mps2 if effort > 0 else road.dynamic_mps2, column
        )
        hinder_mps2 = entry(road.drag_mps2, column) + entry(road.climb_mps2, mark)
        gain_mps2 = motors_mps2 - hinder_mps2 - cylinder * road.air_mps2
        speed_mps = max(speed_mps + gain_mps2 * THINK_STEP_S, 0.0)
        head_m += speed_mps * THINK_STEP_S
        if speed_mps > entry(ceiling_mps, head_m / MARK_M + 0.5):
            return False
    return True
