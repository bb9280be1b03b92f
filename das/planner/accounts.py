"""From a speed profile to a finished plan: the forces it needs and the energy they draw."""

import numpy as np

from das.compiled import kernel
from das.model.couplers import peaks_n
from das.model.dynamics.train import DYNAMIC, TRACTION, Dynamics, effort_at, resistance
from das.model.energy import fuel_l, idle_w, notch_of_share
from das.model.supply import limits_supply, line_supply
from das.model.units import KWH, Floats
from das.planner.result import Passing, Plan, Profile
from das.planner.table.course import Course
from das.planner.table.pricing import FLAT_OUT, price_at
from das.planner.table.stages import Stages, most_force


def continuous_plan(course: Course, kinetic: Floats, time_s: Floats, log_price: float) -> Plan:
    """The plan that runs at these speeds, with the air brake only where the motors fall short,
    unless their braking burns fuel.

    `log_price` is the logarithm of the price of time on the last span.
    """
    train, speed_mps = course.trip.train, np.sqrt(2 * kinetic)
    air_first = bool(train.draw.over_idle_w[0] > 0)
    share, handle, motors, air = _controls(course.train, course.line, speed_mps, air_first)
    levers = notch_of_share(train, share), handle
    forces_n = motors * train.inertia_kg, air * train.inertia_kg
    arrivals_s = [float(time_s[node]) for node, _ in course.points]
    rows = course.line.position_m, time_s, speed_mps, *levers, *forces_n
    return finished_plan(course, *rows, arrivals_s=arrivals_s, log_price=log_price, continuous=True)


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
    log_price: float,
    continuous: bool,
) -> Plan:
    """Levers and forces are those between the rows."""
    route, train = course.trip.route, course.trip.train
    middle_m, mean_mps, running_s, standing_s = _between_rows(at_m, time_s, speed_mps)
    regen_w: Floats | float = np.inf
    if limits_supply(route, train):
        regen_w = line_supply(route, train).along(middle_m).regen_w
    share, wheel_w = np.interp(notch, *train.notch_scale), motor_n * mean_mps
    drawn_j, regen_j = train.draw.energy_j(share, wheel_w, running_s, regen_w, continuous)
    drawn_j += idle_w(train) * standing_s
    drawn_kwh, regen_kwh, energy_kwh = _totals_kwh(drawn_j, regen_j)

    # The last row has no stage after it: the motors are off, and the air stays as it was.
    held = np.zeros((4, len(at_m)))
    held[:, :-1] = notch, air_brake, motor_n, air_n
    held[1, -1] = air_brake[-1]
    notch, air_brake, motor_n, air_n = held
    price_w = round(price_at(log_price) * train.inertia_kg - idle_w(train), 3)
    limit_mps = course.limits.along(at_m)
    return Plan(
        Profile(at_m, time_s, speed_mps, limit_mps, notch, air_brake, motor_n, air_n, energy_kwh),
        continuous,
        drawn_kwh,
        regen_kwh,
        fuel_l(train, drawn_kwh),
        price_w / KWH if log_price < FLAT_OUT else np.inf,
        tuple(map(Passing, course.trip.timetable.points, arrivals_s)),
        *peaks_n(route, train, middle_m, motor_n[:-1]),
    )


@kernel
def _between_rows(
    at_m: Floats, time_s: Floats, speed_mps: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """By stage: its middle, its mean speed, the time that it takes, and the stand before it."""
    stages = np.empty((4, len(at_m) - 1))
    middle_m, mean_mps, running_s, standing_s = stages[0], stages[1], stages[2], stages[3]
    for row in range(len(at_m) - 1):
        middle_m[row] = 0.5 * (at_m[row] + at_m[row + 1])
        mean_mps[row] = 0.5 * (speed_mps[row] + speed_mps[row + 1])
        running_s[row] = (at_m[row + 1] - at_m[row]) / mean_mps[row]
        standing_s[row] = max(time_s[row + 1] - time_s[row] - running_s[row], 0.0)
    return middle_m, mean_mps, running_s, standing_s


@kernel
def _totals_kwh(drawn_j: Floats, regen_j: Floats) -> tuple[float, float, Floats]:
    """The energy drawn, that regenerated, and the first less the second up to each row."""
    drawn_kwh, regen_kwh, net_kwh = 0.0, 0.0, np.zeros(len(drawn_j) + 1)
    for row in range(len(drawn_j)):
        drawn_kwh += drawn_j[row] / KWH
        regen_kwh += regen_j[row] / KWH
        net_kwh[row + 1] = drawn_kwh - regen_kwh
    return drawn_kwh, regen_kwh, net_kwh


@kernel
def _controls(
    train: Dynamics, line: Stages, speed_mps: Floats, air_first: bool
) -> tuple[Floats, Floats, Floats, Floats]:
    """By stage: the signed share of the live motors' top notch, the air's handle, and the force of
    the motors and of the air for each kilogram."""
    controls = np.zeros((4, len(line.grade)))
    share, handle, motors, air = controls[0], controls[1], controls[2], controls[3]
    for stage in range(len(line.grade)):
        before_mps, after_mps = speed_mps[stage], speed_mps[stage + 1]
        mean_mps = 0.5 * (before_mps + after_mps)
        run_m = line.position_m[stage + 1] - line.position_m[stage]
        force = (after_mps - before_mps) * mean_mps / run_m
        force += resistance(train, mean_mps) + line.grade[stage]
        if force > 0:  # where the line gives no power, that is only rounding
            motors[stage] = force if line.power_cap[TRACTION, stage] > 0 else 0.0
        else:
            left = min(force + air_first * train.air, 0.0)
            motors[stage] = max(left, -most_force(train, line, stage, DYNAMIC, mean_mps)[0])
            air[stage] = motors[stage] - force
            handle[stage] = min(air[stage] / max(train.air, 1e-9), 1.0)
        top = effort_at(train, TRACTION if force > 0 else DYNAMIC, mean_mps)[0] * line.live[stage]
        share[stage] = motors[stage] / max(top, 1e-12)
    return share, handle, motors, air
