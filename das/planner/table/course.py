"""A trip laid out for the kernels: its stages, envelopes and timing points."""

import math
from dataclasses import dataclass

import numpy as np

from das.errors import NoPlanError
from das.model.dynamics.train import Dynamics, dynamics_of
from das.model.limits import Limits, train_limits
from das.model.supply import limits_supply, line_supply
from das.model.timetable import TimingPoint
from das.model.trip import Trip
from das.model.units import KMH, Floats
from das.planner.table.envelopes import flat_out, lower_ceiling, raise_floor
from das.planner.table.stages import Stages, cut, lay, node_at

CRAWL_MPS = 0.1  # the least speed between stops: at rest a stage would take for ever
SPEED_TOLERANCE_MPS = 0.03  # a start or end speed that is out by this much is rounding
# Fitted to plans with 3 to 45% of spare time: the price goes with about this power of its inverse,
# and the first guess needs no correction at this share. They decide only how many trials it takes.
SCARCITY_POWER, USUAL_SPARE = 0.45, 0.07


@dataclass(frozen=True, eq=False)
class Course:
    trip: Trip
    limits: Limits
    train: Dynamics
    line: Stages
    points: list[tuple[int, TimingPoint]]  # each at its node


def lay_out(trip: Trip, limits: Limits, position_m: Floats, end_speed_mps: float = 0.0) -> Course:
    """The course over these nodes, with the limits and stops as its ceiling."""
    dynamics = dynamics_of(trip.train, trip.conditions)
    line = lay(trip.route, trip.train, dynamics, position_m, limits)
    points = [(node_at(position_m, point.position_m), point) for point in trip.timetable.points]
    line.ceiling[[node for node, point in points if point.stop]] = 0.0
    line.ceiling[-1] = end_speed_mps**2 / 2
    return Course(trip, limits, dynamics, line, points)


def exact_course(
    trip: Trip, start_speed_mps: float, end_speed_mps: float, stage_m: float | None
) -> tuple[Course, Floats]:
    """The course with no margin anywhere, and the kinetic energy of its fastest run."""
    route, points = trip.route, trip.timetable.points
    limits = train_limits(route, trip.train, trip.conditions)
    stops_m = [point.position_m for point in points if point.stop]
    edges_m = _supply_edges_m(trip, stops_m)
    points_m = [point.position_m for point in points]
    nodes_m = cut(trip.start_m or 0.0, points_m, stops_m, limits, stage_m, edges_m=edges_m)
    course = lay_out(trip, limits, nodes_m, end_speed_mps)
    line = course.line
    lower_ceiling(route, course.train, line)
    _require(trip, nodes_m[0], start_speed_mps, line.ceiling[0], "start")
    start = min(start_speed_mps**2 / 2, line.ceiling[0])
    fastest = flat_out(route, course.train, line, 0, start)
    by_limit = limits.at(nodes_m[-1] - 1e-3) ** 2 / 2
    _require(trip, nodes_m[-1], end_speed_mps, min(fastest[-1], by_limit), "end")
    line.ceiling[-1] = fastest[-1]
    raise_floor(course.train, line, fastest, CRAWL_MPS)
    return course, fastest


def likely_log_price(
    course: Course, first: int, running_s: float, spare: float = USUAL_SPARE
) -> float:
    """A first guess at the logarithm of the price of time: enough to hold the mean speed, and to
    regain it on each leg. `spare` is the time over the fastest run's, as a share of it."""
    train, line = course.train, course.line
    length_m = float(line.position_m[-1] - line.position_m[first])
    speed_mps = length_m / min(max(running_s, 1.0), length_m / CRAWL_MPS)
    legs = max(sum(point.stop and node > first for node, point in course.points), 1)
    slope = train.davis_b + 2 * train.davis_c * speed_mps + 3 * speed_mps * legs / length_m
    scarcity = USUAL_SPARE / min(max(spare, 0.005), 0.5)
    return math.log(train.traction_cost * speed_mps**2 * slope * scarcity**SCARCITY_POWER)


def _supply_edges_m(trip: Trip, stops_m: list[float]) -> Floats:
    """Where the supply changes. A stop at which the train must not stand is refused."""
    if not limits_supply(trip.route, trip.train):
        return np.empty(0)
    supply = line_supply(trip.route, trip.train)
    for stop_m in stops_m:
        if not supply.may_stand(stop_m):
            raise NoPlanError(
                f"the stop at {trip.route.where(stop_m)} would leave the train standing in a "
                "neutral section, or with no power to start",
                stop_m,
            )
    return supply.edges_m


def _require(trip: Trip, at_m: float, speed_mps: float, most: float, which: str) -> None:
    most_mps = math.sqrt(2 * most)
    if speed_mps > most_mps + SPEED_TOLERANCE_MPS:
        raise NoPlanError(
            f"the run cannot {which} at {speed_mps / KMH:.1f} km/h: limits and effort allow "
            f"{most_mps / KMH:.1f} km/h at {trip.route.where(at_m)}",
            float(at_m),
        )
