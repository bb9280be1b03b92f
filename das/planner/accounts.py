"""From a speed profile to a finished plan: the forces it needs and the energy they draw."""

import numpy as np

from das.model.couplers import Couplers
from das.model.energy import fuel_l, idle_w, notch_for, supply_j
from das.model.forces import applied_force_n
from das.model.supply import line_supply
from das.model.units import KWH, Floats
from das.planner.result import Passing, Plan, Profile
from das.planner.table.course import Course
from das.planner.table.dynamics import HOLD, PULL
from das.planner.table.pricing import FLAT_OUT, price_at
from das.planner.table.schedule import stage_times_s


def continuous_plan(course: Course, kinetic: Floats, time_s: Floats, pace: float) -> Plan:
    """The plan that runs at these speeds, with the air brake only where the motors fall short."""
    trip, at_m, speed_mps = course.trip, course.line.position_m, np.sqrt(2 * kinetic)
    train, mean_mps = trip.train, (speed_mps[1:] + speed_mps[:-1]) / 2
    force_n = applied_force_n(trip.route, train, at_m, speed_mps, trip.conditions.head_wind_mps)
    live, cap_n = course.line.live, course.line.motor_cap[HOLD] * train.inertia_kg
    motor_n = np.maximum(force_n, -np.minimum(live * train.dynamic_brake_n(mean_mps), cap_n))
    air_n = motor_n - force_n
    motor_n[(motor_n > 0) & (course.line.power_cap[PULL] == 0)] = 0.0  # it was only rounding
    notch = notch_for(train, motor_n / np.maximum(live, 1e-9), mean_mps)
    levers = notch, np.minimum(air_n / max(train.air_brake_n, 1), 1)
    arrivals_s = [float(time_s[node]) for node, _ in course.points]
    rows = at_m, time_s, speed_mps, *levers, motor_n, air_n
    return finished_plan(course, *rows, arrivals_s=arrivals_s, pace=pace, continuous=True)


def finished_plan(
    course: Course,
    at_m: Floats,
    time_s: Floats,
    speed_mps: Floats,
    notch: Floats,
    air_brake: Floats,
    motor_n: Floats,
    air_n: Floats,
    *,
    arrivals_s: list[float],
    pace: float,
    continuous: bool,
) -> Plan:
    """Levers and forces are those between the rows."""
    route, train = course.trip.route, course.trip.train
    running_s = stage_times_s(at_m, speed_mps)
    middle_m = (at_m[1:] + at_m[:-1]) / 2
    regen_w = line_supply(route, train).along(middle_m).regen_w
    drawn_j, regen_j = supply_j(train, motor_n, np.diff(at_m) / running_s, running_s, regen_w)
    drawn_j += idle_w(train) * np.maximum(np.diff(time_s, prepend=0.0)[1:] - running_s, 0)
    drawn_kwh = float(drawn_j.sum()) / KWH
    coupler_n = Couplers.of(train).force_n(route, middle_m, motor_n)
    profile = Profile(
        at_m,
        time_s,
        speed_mps,
        course.limits.along(at_m),
        np.append(notch, 0.0),
        np.append(air_brake, air_brake[-1]),
        np.append(motor_n, 0.0),
        np.append(air_n, 0.0),
        np.append(0.0, np.cumsum(drawn_j - regen_j)) / KWH,
    )
    return Plan(
        profile,
        continuous,
        drawn_kwh,
        float(regen_j.sum()) / KWH,
        fuel_l(train, drawn_kwh),
        (price_at(pace) * train.inertia_kg - idle_w(train)) / KWH if pace < FLAT_OUT else np.inf,
        tuple(map(Passing, course.trip.timetable.points, arrivals_s)),
        float(coupler_n.max(initial=0.0)),
        float(abs(coupler_n.min(initial=0.0))),
    )
