"""The long table and the horizon together: from a train's state to what it should do next."""

import math
from dataclasses import dataclass, replace

import numpy as np

from das.model.timetable import TimingPoint
from das.model.trip import Trip
from das.model.units import DAY, Floats
from das.planner.horizon import search
from das.planner.horizon.beam import beam_for
from das.planner.horizon.briefing import guide_from
from das.planner.horizon.controls import controls_of
from das.planner.horizon.guide import Guide
from das.planner.horizon.margins import Margins, lost_s, practical_course
from das.planner.horizon.motion import MOTION, Motion, Motions
from das.planner.table.course import Course, likely_pace
from das.planner.table.dynamics import PULL, TABLE_STEP_MPS
from das.planner.table.envelopes import flat_out, raise_floor
from das.planner.table.schedule import Schedule
from das.planner.table.stages import part

# No crest is planned slower than this, and only this much traction is counted on to clear it.
CRAWL_MPS, SURE_TRACTION = 2.0, 0.93
DEAREST = 20.0  # time is never priced above so many times full power: that is flat out
REPRICE_BEATS = 5.0  # and longer on a long trip, where one price holds for longer
NODES_A_REPRICE = 2000
SETTLED_BEATS = 15.0  # so near a stop the price stays: no sane one would change the arrival
ASTRAY_S, ASTRAY_M = 10.0, 50.0  # off the forecast, or behind its start: more than noise
TIME_TOLERANCE, LEAST_TOLERANCE_S = 6e-4, 0.5  # of the time left


@dataclass(frozen=True, eq=False)
class Forecast:
    """The rest of the trip as the table has it, with the time that a driver loses."""

    position_m: Floats
    speed_mps: Floats
    time_s: Floats
    arrivals_s: list[float]  # at each timing point left


class Pilot:
    """Pilots a trip from its `start_m`. Make a new one after a stop, or when the trip changes."""

    def __init__(
        self, trip: Trip, margins: Margins, pace: float | None = None, end_speed_mps: float = 0.0
    ) -> None:
        self.controls = controls_of(trip.train, margins.recharge_s)
        self.course = practical_course(trip, margins, self.controls.beat_s, end_speed_mps)
        self._margins, self.pace = margins, pace
        self._top = _top_pace(self.course)
        self._beam = beam_for(self.controls)
        self._lost_s: Floats | None = None  # by node of the course
        self._reprice_s = -math.inf
        self._guide: Guide
        self.forecast: Forecast
        self.run: Motions = np.zeros(0, MOTION)

    def steer(
        self, start: Motion, margin_mps: float = 0.0, surplus: float = 0.0, calm: float = 1.0
    ) -> Motions:
        """The best run over the horizon, with changes of advice `calm` times as dear as usual.

        Raises NoPlanError if the train would stall.
        """
        if start.time_s >= self._reprice_s or self._astray(start):
            if self._lost_s is None:
                self._reprice(start)  # once more, to learn what time is lost
            self._reprice(start)
        guide = self._guide._replace(change_cost=calm * self._guide.change_cost)
        problem = self.course.train, self.controls, guide, self._beam
        self.run = search.solve(*problem, start, self.run, margin_mps, surplus).view(MOTION)
        return self.run

    def _astray(self, start: Motion) -> bool:
        """After a jump in position, or a delay that the forecast knows nothing of."""
        at_m = self.forecast.position_m
        late_s = start.time_s - np.interp(start.position_m, at_m, self.forecast.time_s)
        off_s = late_s if self._reprice_s == math.inf else abs(late_s)
        return bool(off_s > ASTRAY_S or start.position_m < at_m[0] - ASTRAY_M)

    def _reach_m(self, time_s: float) -> float:
        return float(self.course.limits.limit_mps.max()) * time_s

    def _reprice(self, start: Motion) -> None:
        course, train = self.course, self.course.train
        at_m = course.line.position_m
        stop = next((node for node, point in course.points if point.stop), len(at_m) - 1)
        first = int(np.clip(at_m.searchsorted(start.position_m, "right") - 1, 0, stop - 2))
        line = part(course.line, first, len(at_m) - 1)
        line.position_m[0] = min(start.position_m, line.position_m[1] - 1e-3)
        kinetic = min(start.speed_mps**2 / 2, line.ceiling[0])
        fastest = flat_out(course.trip.route, train, line, 0, kinetic)
        line.ceiling[-1] = fastest[-1]
        weaker = train._replace(effort=train.effort * [[SURE_TRACTION], [1.0]])
        raise_floor(weaker, line, fastest, CRAWL_MPS)

        lasts_s = REPRICE_BEATS * self.controls.beat_s * max(len(line.grade) / NODES_A_REPRICE, 1)
        reach_m = self._reach_m(lasts_s + search.HORIZON_BEATS * self.controls.beat_s)
        last = min(int(line.position_m.searchsorted(line.position_m[0] + reach_m)), stop - first)
        points = [(n - first, self._allowing(p, n, first)) for n, p in course.points if n > first]
        schedule = Schedule(train, line, 0, fastest, points, start.time_s, last + 1, self._top)
        left_s = points[-1][1].latest_s - start.time_s
        guess = likely_pace(course, first, left_s) if self.pace is None else self.pace
        tolerance_s = max(TIME_TOLERANCE * min(left_s, DAY), LEAST_TOLERANCE_S)
        schedule.solve(min(guess, self._top), tolerance_s)
        self.pace = schedule.gates[-1].pace
        self._reprice_s = start.time_s + lasts_s
        limit_mps = course.limits.along(line.position_m + 1e-3)
        self.forecast = self._forecast(schedule, first, limit_mps)
        due_s, leeway_m = float(self.forecast.time_s[last]), self._margins.stop_leeway_m
        self._guide = guide_from(schedule, first, limit_mps[: last + 1], leeway_m, due_s)
        near_s = self._reprice_s + SETTLED_BEATS * self.controls.beat_s
        if self._guide.ends_at_stop and due_s < near_s:
            self._reprice_s = math.inf

    def _allowing(self, point: TimingPoint, node: int, first: int) -> TimingPoint:
        """The point, due earlier by the time that will be lost on the way."""
        lost = 0.0 if self._lost_s is None else self._lost_s[node] - self._lost_s[first]
        return replace(point, earliest_s=point.earliest_s - lost, latest_s=point.latest_s - lost)

    def _forecast(self, schedule: Schedule, first: int, limit_mps: Floats) -> Forecast:
        at_m, speed_mps = schedule.line.position_m, np.sqrt(2 * schedule.kinetic)
        lost = lost_s(schedule.train, self.controls, schedule.line, limit_mps, speed_mps)
        self._lost_s = np.append(np.zeros(first), lost)
        time_s = schedule.times_s() + lost
        arrivals_s = [float(time_s[node]) for node, _ in schedule.points]
        return Forecast(at_m, speed_mps, time_s, arrivals_s)


def _top_pace(course: Course) -> float:
    speed_mps = np.arange(0, course.trip.train.max_speed_mps, TABLE_STEP_MPS)
    power = (course.train.effort[PULL, : len(speed_mps)] * speed_mps).max()
    return math.log(DEAREST * course.train.traction_cost * power)
