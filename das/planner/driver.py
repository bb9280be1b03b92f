"""The prompt driver of a plan, who takes the train that is filed from stop to stop."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from das.errors import NoPlanError
from das.guard.doubt import Doubt
from das.guard.history import LONG_AGO_S
from das.model.dynamics.controls import Controls, controls_of, with_spare
from das.model.dynamics.train import Response
from das.model.energy import notch_for
from das.model.forces import applied_force_n
from das.model.timetable import TimingPoint
from das.model.units import Floats
from das.planner.accounts import finished_plan
from das.planner.auditing import audited
from das.planner.horizon.margins import Margins
from das.planner.horizon.motion import Motion, Motions, Track, at_rest, follow, joined
from das.planner.horizon.receding import IN_THE_CAB, RecedingHorizon
from das.planner.horizon.standing import holding_air
from das.planner.horizon.window import Reach
from das.planner.landing import LANDED_M, timed
from das.planner.leg import drive_leg
from das.planner.replay import exact_line
from das.planner.result import Plan
from das.planner.table.course import Course

# The search may miss a stop by this share of its window, for the landing to mend.
LEEWAY_SHARE = 0.6
# The share of full service that is planned on. A brake that cannot be eased keeps more in reserve.
GRADUATED_AIR, PNEUMATIC_AIR = 0.9, 0.55
SPARE_RECHARGE_S, SPARE_RELEASE_MPS = 1.0, 0.1  # for what the landing may slide
# Nobody must read a plan's changes in time, so they are cheaper than the cab's.
FAR = Reach(beats=300.0, stride_beats=2.5, growth=0.0, fine_m=40_000.0, calm=0.2)
CLOSE = IN_THE_CAB._replace(calm=FAR.calm)
STRIDES_A_LEG = 120  # at least, so that a short leg is searched as closely as a long one
SHORTEST_ROW_M = 0.01


class Driver:
    def __init__(self, course: Course, end_mps: float, log_price: float, doubt: Doubt) -> None:
        train, self._line = course.trip.train, exact_line(course)
        self._course, self._end_mps, self._log_price, self._doubt = (
            course,
            end_mps,
            log_price,
            doubt,
        )
        self.controls = with_spare(controls_of(train), SPARE_RECHARGE_S, SPARE_RELEASE_MPS)
        leeway_m = max(LEEWAY_SHARE * train.handling.stop_window_m, 1.0)
        air = GRADUATED_AIR if train.air_brake.graduated else PNEUMATIC_AIR
        self._margins = Margins(doubt.speed_mps, doubt.position_m, 0.0, leeway_m, -leeway_m, air)

    def drive(self, legs: list[Motions], points: list[TimingPoint], closely: bool) -> list[Motions]:
        """Finish the last of these legs, and drive all that follow it."""
        course, trip, (*legs, begun) = self._course, self._course.trip, legs
        for end in _ends(points)[len(legs) :]:
            start_m, made = float(begun[-1].position_m), _ends(points)[: len(legs)]
            past_m = max([start_m, *(stop.position_m for stop in made)])
            ahead = tuple(point for point in points if point.position_m > past_m)
            leg = replace(trip, timetable=replace(trip.timetable, points=ahead), start_m=start_m)
            reach = CLOSE if closely else self._reach(end.position_m - begun[0].position_m)
            horizon = RecedingHorizon(
                leg, self.controls, self._margins, self._log_price, self._end_mps, reach
            )
            horizon.believe(Response(), self._doubt)
            steps = drive_leg(horizon, course, self._line, begun, end.position_m, end.stop)
            if end.stop and steps[-1].position_m > end.position_m + LANDED_M:
                where = trip.route.where(end.position_m)
                raise NoPlanError(f"the brakes cannot stop the train at {where}", end.position_m)
            legs.append(steps)
            begun, last = steps[-1:].copy(), _rows(steps, end.position_m)[-1]
            motion = begun[0]
            motion.position_m, motion.time_s = last.position_m, last.time_s
            if (leaves_s := end.departure_s(motion.time_s)) > motion.time_s:
                follow(course.train, self.controls, motion, 0, motion.handle, Track(0.0), leaves_s)
                motion.advised_s = LONG_AGO_S
        return legs

    def finished(self, legs: list[Motions]) -> Plan:
        """The audited plan: on time to the second, unless that breaks a rule or misses a point."""
        course, end = self._course, self._course.trip.timetable.points[-1]
        if end.stop and end.latest_s < math.inf:
            model = course.train, self.controls, self._line
            last = timed(model, legs[-1], end.position_m, end.latest_s)
            with suppress(NoPlanError):
                plan = audited(_plan_of(course, [*legs[:-1], last], self._log_price), course)
                if last is legs[-1] or not any(passing.missed_by_s for passing in plan.passings):
                    return plan
        return audited(_plan_of(course, legs, self._log_price), course)

    def _reach(self, length_m: float) -> Reach:
        beats = length_m / self._course.limits.limit_mps.max() / self.controls.beat_s
        stride_beats = min(max(beats / STRIDES_A_LEG, 1.0), FAR.stride_beats)
        return FAR._replace(stride_beats=stride_beats)


def _ends(points: Sequence[TimingPoint]) -> list[TimingPoint]:
    """Where each leg ends."""
    return [point for point in points if point.stop or point is points[-1]]


def at_the_start(course: Course, controls: Controls, speed_mps: float) -> Motion:
    """A moving train has its levers where they hold its speed, and a standing one is held."""
    trip, train, motion, air = course.trip, course.train, at_rest(), 0.0
    motion.position_m, motion.speed_mps = course.line.position_m[0], speed_mps
    if speed_mps > 0:
        speeds_mps = np.full(2, speed_mps)
        force_n = applied_force_n(trip.route, trip.train, course.line.position_m[:2], speeds_mps)
        lacking_n = -force_n[0] - trip.train.dynamic_brake_n(speeds_mps)[0]
        enough = (
            level for level in trip.train.air_levels if level * trip.train.air_brake_n >= lacking_n
        )
        air = next(enough, trip.train.air_levels[-1])
        notch = notch_for(trip.train, force_n + air * trip.train.air_brake_n, speeds_mps[:1])[0]
        motion.notch = motion.advised_notch = max(math.floor(notch), controls.lowest)
        motion.side = np.sign(motion.notch)
    elif course.line.grade[0] > train.davis_a:
        air = holding_air(train, controls, course.line.grade[0], Doubt())
    motion.advised_air = motion.handle = motion.piped = motion.applied = air
    return motion


def _rows(steps: Motions, mark_m: float) -> Motions:
    """The steps that move the train, to where it stops. Only rounding is put on the mark."""
    moving = steps[: np.flatnonzero(np.diff(steps["position_m"]))[-1] + 2]
    end_m = mark_m if steps[-1].position_m >= mark_m - LANDED_M else steps[-1].position_m
    at_m = moving["position_m"]
    apart = np.diff(at_m[:-1], prepend=at_m[0]) >= SHORTEST_ROW_M
    rows = np.flatnonzero(apart & (at_m[:-1] <= end_m - SHORTEST_ROW_M))
    kept: Motions = moving.take(np.append(rows, -1))
    kept["position_m"][-1], kept["speed_mps"][-1] = end_m, steps[-1].speed_mps
    return kept


def _plan_of(course: Course, legs: list[Motions], log_price: float) -> Plan:
    inertia_kg, points = course.trip.train.inertia_kg, course.trip.timetable.points
    by_end = {
        end.position_m: _rows(steps, end.position_m)
        for end, steps in zip(_ends(points), legs, strict=True)
    }
    stands_m = {mark_m: rows[-1].position_m for mark_m, rows in by_end.items()}
    reached_m = [stands_m.get(point.position_m, point.position_m) for point in points]
    rows = joined(legs[0][:1], *by_end.values())
    at_m: Floats = rows["position_m"].copy()
    return finished_plan(
        course,
        at_m,
        rows["time_s"].copy(),
        rows["speed_mps"].copy(),
        rows["notch"][1:].astype(float),
        rows["handle"][1:],
        rows["motors"][1:] * inertia_kg,
        rows["braking"][1:] * inertia_kg,
        arrivals_s=np.interp(reached_m, at_m, rows["time_s"]).tolist(),
        log_price=log_price,
        continuous=False,
    )
