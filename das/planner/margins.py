"""The course that a driver is asked to run: what is kept in hand, and the time that it costs."""

from dataclasses import dataclass, replace

import numpy as np

from das.model.limits import Limits, train_limits
from das.model.trip import Trip
from das.model.units import Floats
from das.planner.controls import AIR_STEP, Controls
from das.planner.course import Course, lay_out
from das.planner.dynamics import HOLD, TABLE_STEP_MPS
from das.planner.envelopes import lower_ceiling
from das.planner.stages import cut

# The share of full service that is planned on. A pneumatic brake cannot be eased, so it is used
# more gently. The rest is in reserve for a late driver or a weak brake.
PLANNED_AIR = {False: 0.35, True: 0.5}
# Whole notches cannot hold a speed exactly, so under a limit the mean speed sags by this much.
SAG_MPS = 0.13
AT_THE_LIMIT_MPS = 0.3


@dataclass(frozen=True)
class Margins:
    speed_mps: float  # under every limit
    position_m: float  # before and after every limit
    stop_short_m: float  # where a stop is aimed
    stop_leeway_m: float  # how far from that it may fall
    recharge_s: float


def practical_course(trip: Trip, margins: Margins, end_speed_mps: float = 0.0) -> Course:
    """The course from the trip's start. Its `limits` are those to keep, with the margins off."""
    start_m, train = trip.start_m or 0.0, trip.train
    posted = train_limits(trip.route, train, trip.conditions)
    wide = posted.widened(margins.position_m, margins.position_m)
    limits = Limits(wide.from_m, np.maximum(wide.limit_mps - margins.speed_mps, wide.limit_mps / 2))
    points, after_m = [], start_m
    for point in trip.timetable.points:
        after_m = max(point.position_m - margins.stop_short_m * point.stop, after_m + 1.0)
        points.append(replace(point, position_m=after_m))
    aimed = replace(trip, timetable=replace(trip.timetable, points=tuple(points)))
    stops_m = [point.position_m for point in points if point.stop]
    nodes_m = cut(start_m, [point.position_m for point in points], stops_m, limits, None)
    course = lay_out(aimed, limits, nodes_m, min(end_speed_mps, limits.at(after_m - 1e-3)))
    _ration_air(course)
    lower_ceiling(trip.route, course.train, course.line)
    return course


def lost_s(
    controls: Controls, limit_mps: Floats, speed_mps: Floats, stage_s: Floats, ramp_s: float
) -> Floats:
    """The time that a driver loses against the table, from node 0 to each node."""
    at_limit = speed_mps[1:] > limit_mps[:-1] - AT_THE_LIMIT_MPS
    sagging_s = at_limit * stage_s * SAG_MPS / limit_mps[:-1]
    starts = speed_mps[:-1] == 0
    lever_s = controls.highest * controls.notch_step_s / 2
    releasing_s = controls.air_delay_s + controls.air_release_s * PLANNED_AIR[controls.graduated] / 2
    starting_s = starts * max(lever_s, releasing_s)
    starting_s[0] = ramp_s
    return np.append(0.0, np.cumsum(sagging_s + starting_s))


def _ration_air(course: Course) -> None:
    """Plan on a share of the air brake, and on more only where a descent needs it."""
    train, line = course.train, course.line
    places = (np.sqrt(2 * np.maximum(line.ceiling[:-1], line.ceiling[1:])) / TABLE_STEP_MPS).astype(
        int
    )
    dynamic = np.minimum(train.effort[HOLD, places], line.motor_cap[HOLD])
    dynamic[(line.ceiling[1:] < 2.0) | (line.ceiling[:-1] < 2.0)] = 0.0
    planned = PLANNED_AIR[course.trip.train.air_brake.graduated] * train.air
    needed = -line.grade - dynamic + AIR_STEP * train.air
    line.air[:] = np.minimum(np.maximum(needed, planned), train.air)
