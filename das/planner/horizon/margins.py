"""The course that a driver is asked to run: what is kept in hand, and the time that it costs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from das.guard.doubt import Doubt
from das.model.dynamics.controls import Controls
from das.model.dynamics.train import DYNAMIC, TABLE_STEP_MPS, TRACTION, Dynamics
from das.model.forces import davis
from das.model.limits import Limits, train_limits
from das.model.supply import limits_supply, line_supply
from das.model.train import AIR_STEP
from das.model.trip import Trip
from das.model.units import Floats
from das.planner.table.course import Course, lay_out
from das.planner.table.stages import LONGEST_STAGE_M, Stages, cut

# The time that a driver loses against the table, measured on simulated trips. Whole notches cannot
# hold a speed exactly, so under a limit the mean speed sags, as the root of a notch's acceleration.
# It sags too by what the doubt could add in so many times a slow driver's time.
SAG_MPS, AT_NOTCH_MPS2, SAG_DRIVERS = 0.15, 0.014, 2.0
# Pneumatic air is released so far under the limit that the train keeps it through the recharge. On
# average it then runs this share of that way down, which is deepest where the air can stay on.
SAG_ON_AIR, DEEPEST_MPS = 0.7, 2.0
# Under a low limit each notch is a large step, and rocks the slack. The margin then widens by up to
# so much, where a little speed is a great deal of time.
ROCKING_MPS, ROCKS_UNDER_MPS = 0.25, 12.0
RESERVE = 0.5  # of the doubt in the acceleration: the dynamic brake that the table leaves unused
LEAST_SAGGED = 0.8  # of a limit: on a crawl a driver is more careful
AT_THE_LIMIT_MPS = 0.3
BEATS_A_SLOWING, BEATS_A_STOP = 0.75, 0.25  # lost on the way to a lower limit, and to a stop
# With this leeway, a stop costs a slow driver's time once more; with less leeway, more.
TIGHT_LEEWAY_M = 7.0
DYNAMIC_FADES_MPS = 2.0  # below this speed only the air is counted on
# Stages are fine for some way, or to the next stop. The rest serves only to price the time, so it
# has about this many, however long the trip.
COARSE_STAGES = 700


@dataclass(frozen=True)
class Margins:
    speed_mps: float  # under every limit
    position_m: float  # before and after every limit
    stop_short_m: float  # where a stop is aimed
    stop_leeway_m: float  # how far from that it may fall
    stop_clear_m: float  # how far short of the mark the way out must end
    air_share: float  # of full service, that is planned on


def kept_limits(trip: Trip, margins: Margins) -> Limits:
    """The train's limits with the margins off."""
    posted = train_limits(trip.route, trip.train, trip.conditions)
    wide = posted.widened(margins.position_m, margins.position_m)
    return Limits(wide.from_m, np.maximum(wide.limit_mps - margins.speed_mps, wide.limit_mps / 2))


def practical_course(
    trip: Trip,
    limits: Limits,
    stop_short_m: float,
    beat_s: float,
    end_speed_mps: float,
    sight_m: float,
) -> Course:
    """The course from the trip's start, with each stop where it is aimed."""
    start_m = after_m = trip.start_m or 0.0
    points = []
    for point in trip.timetable.points:
        after_m = max(point.position_m - stop_short_m * point.stop, after_m + 1.0)
        points.append(replace(point, position_m=after_m))
    aimed = replace(trip, timetable=replace(trip.timetable, points=tuple(points)))
    points_m = [point.position_m for point in points]
    stops_m = [point.position_m for point in points if point.stop]
    fine_m = stops_m[0] if stops_m else after_m
    fine_m = start_m + sight_m if fine_m > start_m + 1.1 * sight_m else fine_m
    supplied = limits_supply(trip.route, trip.train)
    edges_m = line_supply(trip.route, trip.train).edges_m if supplied else np.empty(0)
    near_m = [*(at_m for at_m in points_m if at_m < fine_m), fine_m]
    nodes_m = cut(start_m, near_m, [], limits, None, beat_s, edges_m)
    if fine_m < after_m:
        stage_m = max((after_m - fine_m) / COARSE_STAGES, LONGEST_STAGE_M)
        beyond_m = [at_m for at_m in stops_m if at_m > fine_m]
        coarse_m = cut(fine_m, points_m, beyond_m, limits, stage_m, edges_m=edges_m)
        nodes_m = np.concatenate((nodes_m, coarse_m[1:]))
    return lay_out(aimed, limits, nodes_m, min(end_speed_mps, limits.at(after_m - 1e-3)))


def sag_mps(train: Dynamics, controls: Controls, doubt: Doubt) -> float:
    """How far under a limit a driver runs on average, with the air off."""
    notch_mps2 = train.effort.item(TRACTION, 0) / controls.highest
    wary_mps = SAG_DRIVERS * doubt.driver_s * doubt.acceleration_mps2
    return SAG_MPS * math.sqrt(notch_mps2 / AT_NOTCH_MPS2) + wary_mps


def sagged(limit_mps: Floats, by_mps: float | Floats) -> Floats:
    lower_mps: Floats = np.maximum(limit_mps - by_mps, limit_mps * LEAST_SAGGED)
    return lower_mps


def with_reserve(train: Dynamics, doubt: Doubt) -> Dynamics:
    """A run that needs all of the dynamic brake is driven on to the air by the first surprise."""
    effort = train.effort.copy()
    reserve_mps2 = RESERVE * doubt.acceleration_mps2
    effort[DYNAMIC] = np.maximum(effort[DYNAMIC] - reserve_mps2, effort[DYNAMIC] / 2)
    return train._replace(effort=effort)


def lost_s(
    train: Dynamics,
    controls: Controls,
    doubt: Doubt,
    leeway_m: float,
    line: Stages,
    limit_mps: Floats,
    speed_mps: Floats,
) -> Floats:
    """The time that a driver loses against a run of the table, from its first node to each.
    The limits are those that the table ran under."""
    mean_mps = (speed_mps[1:] + speed_mps[:-1]) / 2
    gaining = unheld_mps2(train, doubt, line, mean_mps)
    waits_s = (controls.recharge_s + doubt.driver_s + controls.air_delay_s) * (
        not controls.graduated
    )
    # A run that is under the limit already loses only what the sag takes beyond that.
    rocks = bool(doubt.driver_s and controls.gentle[TRACTION] < math.inf)
    by_mps = rocks * ROCKING_MPS * (1 - limit_mps[:-1] / ROCKS_UNDER_MPS).clip(0.0)
    by_mps += SAG_ON_AIR * (gaining * waits_s).clip(0.0, DEEPEST_MPS)
    sagged_mps = sagged(limit_mps[:-1], by_mps)
    losing_s = np.diff(line.position_m) * np.maximum(1 / sagged_mps - 1 / mean_mps, 0.0)
    at_limit = speed_mps > limit_mps - AT_THE_LIMIT_MPS
    slowing = at_limit[1:] & (limit_mps[1:] < limit_mps[:-1])
    stopping_s = controls.beat_s * BEATS_A_STOP + doubt.driver_s * TIGHT_LEEWAY_M / leeway_m
    losing_s += controls.beat_s * BEATS_A_SLOWING * slowing + stopping_s * (speed_mps[1:] == 0)
    # From a stop the air must come off, and the notches be taken one by one: on a climb, in turn.
    releasing_s = controls.air_delay_s + controls.air_release_s / 4
    notching_s = (controls.highest * controls.notch_step_s + controls.gather_s[TRACTION]) / 2
    in_turn_s = releasing_s + notching_s + 2 * controls.notice_s
    climbs = line.grade + doubt.acceleration_mps2 > train.davis_a
    climbs[0] = False  # whatever had to be prepared, has been
    losing_s += (speed_mps[:-1] == 0) * np.where(climbs, in_turn_s, max(notching_s, releasing_s))
    return np.append(0.0, np.cumsum(losing_s))


def unheld_mps2(train: Dynamics, doubt: Doubt, line: Stages, speed_mps: Floats) -> Floats:
    """By stage, what a pessimistic train gains at a speed in full dynamic brake."""
    drag = davis(train.davis_a, train.davis_b, train.davis_c, speed_mps, train.head_wind_mps)
    holding = _dynamic(train, line, speed_mps) * (1 - doubt.dynamic) + drag
    gaining: Floats = doubt.acceleration_mps2 - line.grade - holding
    return gaining


def rationed_air(train: Dynamics, line: Stages, share: float) -> Floats:
    """Plan on a share of the air brake, and on more only where a descent needs it."""
    speed_mps = np.sqrt(2 * np.minimum(line.ceiling[:-1], line.ceiling[1:]))
    dynamic = _dynamic(train, line, speed_mps) * (speed_mps >= DYNAMIC_FADES_MPS)
    needed = -line.grade - dynamic + AIR_STEP * train.air
    air: Floats = np.minimum(np.maximum(needed, share * train.air), train.air)
    return air


def _dynamic(train: Dynamics, line: Stages, speed_mps: Floats) -> Floats:
    """The most dynamic braking on each stage."""
    full = train.effort[DYNAMIC, (speed_mps / TABLE_STEP_MPS).astype(int)]
    most: Floats = np.minimum(full * line.live, line.motor_cap[DYNAMIC])
    return most
