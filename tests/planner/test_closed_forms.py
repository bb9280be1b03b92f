import math

import numpy as np
import pytest

from das import Conditions, plan
from das.model.train import Supply
from das.model.units import GRAVITY_MPS2, KWH
from tests.support import line, point_train, speed_at


def test_the_fastest_run_is_a_trapezium():
    run = plan(line([(5, 0)]), point_train(), continuous=True)
    assert run.time_s == pytest.approx(5000 / 20 + 20 / (2 * 0.5) + 20 / (2 * 1.0), abs=0.02)
    assert run.drawn_kwh == pytest.approx(0.5 * 100e3 * 20**2 / KWH)


@pytest.mark.parametrize("time_s", [300, 400, 900])
def test_with_no_resistance_the_least_energy_is_that_of_the_lowest_top_speed(time_s):
    ramps = 1 / (2 * 0.5) + 1 / (2 * 1.0)  # time = length / v + ramps * v
    top_mps = (time_s - math.sqrt(time_s**2 - 4 * ramps * 5000)) / (2 * ramps)
    run = plan(line([(5, 0)]), point_train(), time_s=time_s, continuous=True)
    assert run.drawn_kwh == pytest.approx(0.5 * 100e3 * top_mps**2 / KWH, rel=1e-3)


def test_the_cruising_speed_is_where_drag_costs_what_time_is_worth():
    train, price_w = point_train(davis=(1000, 0, 10)), 2 * 10 * 15.0**3  # price = v^2 R'(v)
    run = plan(line([(60, 0)]), train, price_kwh_per_s=price_w / KWH, continuous=True)
    cruise = (run.profile.distance_m > 2000) & (run.profile.distance_m < 45_000)
    assert run.profile.speed_mps[cruise] == pytest.approx(15.0, rel=0.005)
    assert run.profile.motor_force_n[cruise] == pytest.approx(1000 + 10 * 15.0**2, rel=0.05)


def test_braking_starts_at_the_speed_that_howlett_gives():
    train, cruise_mps = point_train(davis=(1000, 0, 10)), 15.0
    slope = 2 * 10 * cruise_mps
    run = plan(line([(60, 0)]), train, price_kwh_per_s=slope * cruise_mps**2 / KWH, continuous=True)
    brakes_mps = cruise_mps**2 * slope / (1000 + 10 * cruise_mps**2 + cruise_mps * slope)
    first = np.argmax(run.profile.air_force_n > 1)
    assert run.profile.speed_mps[first] == pytest.approx(brakes_mps, rel=0.03)


def test_a_steady_climb_in_a_curve_and_a_wind_draws_its_work_over_the_efficiency():
    train = point_train(davis=(1000, 20, 5), supply=Supply(0.8, auxiliary_w=10e3))
    run = plan(
        line([(10, 5)], radius_m=700),
        train,
        conditions=Conditions(head_wind_mps=10),
        start_speed_mps=20,
        end_speed_mps=20,
        continuous=True,
    )
    force_n = 1000 + 20 * 20 + 5 * 30**2 + 100e3 * GRAVITY_MPS2 * (0.005 + 0.7 / 700)
    assert run.drawn_kwh == pytest.approx((force_n * 10_000 / 0.8 + 10e3 * 500) / KWH)


def test_a_descent_regenerates_what_the_motors_can_hold_and_the_air_takes_the_rest():
    train = point_train(dynamic_n=10e3, supply=Supply(regen_efficiency=0.7))
    run = plan(line([(10, -20)]), train, start_speed_mps=20, end_speed_mps=20, continuous=True)
    assert run.regen_kwh == pytest.approx(0.7 * 10e3 * 10_000 / KWH)
    assert run.profile.air_force_n[:-1] == pytest.approx(100e3 * GRAVITY_MPS2 * 0.02 - 10e3)


def test_a_diesel_burns_the_fuel_of_its_notch():
    rates = (0.001, 0.01, 0.03)
    train = point_train(davis=(25e3, 0, 0), power_notches=(0.5, 1.0), supply=Supply(1, 0, 0, rates))
    run = plan(line([(10, 0)]), train, start_speed_mps=20, end_speed_mps=20, continuous=True)
    assert run.fuel_l == pytest.approx(0.01 * 500)


def test_wet_rail_and_comfort_each_cap_the_acceleration():
    train, route = point_train(pull_n=300e3, adhesion_wet=0.1), line([(5, 0)])
    wet = plan(route, train, conditions=Conditions(wet_rail=True), continuous=True)
    assert speed_at(wet, 0.1) == pytest.approx(math.sqrt(2 * 0.1 * GRAVITY_MPS2 * 100), rel=1e-2)
    gentle = point_train(pull_n=300e3, max_acceleration_mps2=0.25, max_deceleration_mps2=0.5)
    assert plan(route, gentle, continuous=True).time_s == pytest.approx(250 + 40 + 20, abs=0.05)


def test_a_curve_limits_the_speed_only_when_asked():
    route, asked = line([(5, 0)], radius_m=300), Conditions(cant_deficiency_m=0.075)
    assert speed_at(plan(route, point_train(), continuous=True), 2.5) == pytest.approx(20)
    limited = plan(route, point_train(), conditions=asked, continuous=True)
    assert speed_at(limited, 2.5) == pytest.approx(math.sqrt(GRAVITY_MPS2 * 300 * 0.075 / 1.5))
