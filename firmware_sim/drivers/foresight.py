"""What a driver who knows the road can work out: the train as one mass, some minutes ahead."""

from typing import NamedTuple

import numpy as np

from das.compiled import inlined, kernel
from das.model.forces import adhesion_n, grade_force_n
from das.model.limits import train_limits
from das.model.route import Route
from das.model.train import Train
from das.model.units import Floats
from firmware_sim.day import head_wind_mps, true_route, true_train
from firmware_sim.settings import Settings
from firmware_sim.train.motors import Motors

MARK_M = 10.0  # between the entries of a table along the line
SPEED_STEP_MPS = 0.1  # between those of a table by speed
THINK_STEP_S = 0.5
LOOK_BEYOND_S = 20.0  # after the brakes have taken hold
LONGEST_COAST_M = 5000.0  # as far ahead as a driver is taken to judge a coast; assumed
EARLY_M = 3 * MARK_M  # a limit is met so far before it, and kept so far after


class Road(NamedTuple):
    """Forces are given as the acceleration that they give the train."""

    climb_mps2: Floats  # by mark
    limit_mps: Floats
    wind_mps: Floats
    live: Floats  # the share of the locomotives that work
    traction_mps2: Floats  # by speed
    dynamic_mps2: Floats
    rolling_mps2: Floats
    drag_per_m: float  # times the square of the speed through the air
    air_mps2: float
    most_mps2: float  # of deceleration, for comfort
    air_delay_s: float
    air_apply_s: float
    air_release_s: float
    lever_s: float  # from idle to full dynamic brake
    idle_pause_s: float


def learn_road(route: Route, train: Train, settings: Settings, motors: Motors) -> Road:
    """The road and the train as they are today, which a driver knows by feel."""
    route, train = true_route(route, settings), true_train(train, settings)
    conditions, davis = settings.conditions, train.resistance
    grip_n = adhesion_n(train, conditions.wet_rail)
    marks_m = np.arange(0.0, route.length_m + 2 * MARK_M, MARK_M)
    speed_mps = np.arange(0.0, train.max_speed_mps + 1, SPEED_STEP_MPS)
    limits = train_limits(route, train, conditions).widened(EARLY_M, EARLY_M)
    air, handling, inertia_kg = train.air_brake, train.handling, train.inertia_kg
    return Road(
        grade_force_n(route, train, marks_m) / inertia_kg,
        limits.along(marks_m[:-1]),
        head_wind_mps(marks_m[:-1], settings),
        motors.live_share(marks_m[:-1]),
        np.minimum(train.traction_n(speed_mps), grip_n) / inertia_kg,
        np.minimum(train.dynamic_brake_n(speed_mps), grip_n) / inertia_kg,
        (davis.a_n + davis.b_n_per_mps * speed_mps) / inertia_kg,
        davis.c_n_per_mps2 / inertia_kg,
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


@inlined
def _hinder_mps2(road: Road, mark: float, speed_mps: float) -> float:
    air_mps = speed_mps + entry(road.wind_mps, mark)
    rolling_mps2 = entry(road.rolling_mps2, speed_mps / SPEED_STEP_MPS)
    return entry(road.climb_mps2, mark) + rolling_mps2 + road.drag_per_m * air_mps * abs(air_mps)


@inlined
def _motors_mps2(road: Road, mark: float, speed_mps: float, effort: float) -> float:
    curve_mps2 = road.traction_mps2 if effort > 0 else road.dynamic_mps2
    return effort * entry(road.live, mark) * entry(curve_mps2, speed_mps / SPEED_STEP_MPS)


@kernel
def effort_for(road: Road, head_m: float, speed_mps: float, gain_mps2: float, air: float) -> float:
    """The signed share of the motors that gains speed at this rate. It may be more than all."""
    mark = head_m / MARK_M
    needed_mps2 = gain_mps2 + _hinder_mps2(road, mark, speed_mps) + air * road.air_mps2
    full_mps2 = _motors_mps2(road, mark, speed_mps, 1.0 if needed_mps2 > 0 else -1.0)
    return needed_mps2 / max(abs(full_mps2), 1e-9)


@kernel
def coasts_to_brake(
    road: Road, curve_mps: Floats, head_m: float, speed_mps: float, least_mps: float
) -> bool:
    """Whether a coasting train meets a falling part of the curve before it is as slow as this."""
    first = max(int(head_m / MARK_M), 0)
    for mark in range(first, min(first + int(LONGEST_COAST_M / MARK_M), len(curve_mps) - 1)):
        if speed_mps < least_mps:
            return False
        if speed_mps >= curve_mps[mark + 1] and curve_mps[mark + 1] < curve_mps[mark]:
            return True
        square = speed_mps**2 - 2 * MARK_M * _hinder_mps2(road, mark, speed_mps)
        speed_mps = min(np.sqrt(max(square, 0.0)), curve_mps[mark + 1])
    return False


@kernel
def braking_curve(
    road: Road, top_mps: Floats, stop_m: float, dynamic: float, air: float, least_air: float
) -> Floats:
    """By mark, the speed from which these shares of the brakes meet `top_mps` and the stop.

    Whatever the grade, the train is taken to slow as `least_air` would slow it on the level.
    """
    curve_mps, speed_mps = np.zeros_like(top_mps), top_mps[-1]
    for mark in range(len(top_mps) - 1, -1, -1):
        brakes_mps2 = air * road.air_mps2 - _motors_mps2(road, mark, speed_mps, -dynamic)
        slowing_mps2 = brakes_mps2 + _hinder_mps2(road, mark, speed_mps)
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
    grace: float,
) -> bool:
    """Whether the train stays under the ceiling, if full dynamic brake and this air come so soon.

    `present` is the head's position, the speed, the motors' share and the brake cylinders'.
    `grace` is the share by which the ceiling may be passed.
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
        mark = head_m / MARK_M
        motors_mps2 = _motors_mps2(road, mark, speed_mps, effort)
        gain_mps2 = motors_mps2 - _hinder_mps2(road, mark, speed_mps) - cylinder * road.air_mps2
        speed_mps = max(speed_mps + gain_mps2 * THINK_STEP_S, 0.0)
        head_m += speed_mps * THINK_STEP_S
        if speed_mps > (1 + grace) * entry(ceiling_mps, head_m / MARK_M + 0.5):
            return False
    return True
