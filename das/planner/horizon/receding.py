"""The long table and the horizon together: from a train's state to what it should do next."""

import math
from dataclasses import dataclass, replace

import numpy as np

from das.guard.doubt import Doubt
from das.model.dynamics.controls import Controls, controls_for
from das.model.dynamics.train import TABLE_STEP_MPS, TRACTION, Dynamics, Response, responding
from das.model.supply import line_supply
from das.model.timetable import TimingPoint
from das.model.trip import Trip
from das.model.units import DAY, Floats
from das.planner.horizon import search
from das.planner.horizon.approach import ease_to_stop, pace_for
from das.planner.horizon.beam import beam_for
from das.planner.horizon.choices import CLIMBING_MPS2
from das.planner.horizon.escape import Danger, Escape, escape_over
from das.planner.horizon.margins import (
    FINE_M,
    Margins,
    kept_limits,
    lost_s,
    practical_course,
    rationed_air,
)
from das.planner.horizon.motion import MOTION, Motion, Motions
from das.planner.horizon.standing import holding_air
from das.planner.horizon.window import Mark, Window, window_from
from das.planner.table.course import Course, likely_log_price
from das.planner.table.envelopes import flat_out, lower_ceiling, raise_floor
from das.planner.table.pricing import CRAWLING, FLAT_OUT, SLOWEST_PRICE
from das.planner.table.schedule import Schedule
from das.planner.table.stages import Stages, part

# No crest is planned slower than this, and only this much traction is counted on to clear it.
CRAWL_MPS, SURE_TRACTION = 2.0, 0.93
GENTLE_START = 0.15  # of the fastest start's energy: the floor must not hurry a train off a stand
DEAREST = 20.0  # time is never priced above so many times full power: that is flat out
WINDOW_BEATS = 60.0  # at the top speed, a window serves for this long
TIME_TOLERANCE, LEAST_TOLERANCE_S = 6e-4, 0.5  # of the time left
ADRIFT = 3.0  # time is priced again when the train is so many tolerances off the forecast
REPRICE_BEATS = 5.0  # but no more often than this
SETTLED_BEATS = 20.0  # so near a stop the price stays: no sane one would change the arrival
# So near a stop, the logarithm of the price stays within this of where it was. A few
# seconds could be gained or lost there only by braking harshly.
NEAR_STOP_BEATS, NEAR_STOP_SPREAD = 40.0, (-1.0, 1.5)
ASTRAY_S, ASTRAY_M = 10.0, 50.0  # off the forecast, or behind its start: more than noise
IN_HAND_S = 20.0  # a driver is not told to brake away time, unless he would be earlier than this
ANY_PRICE = CRAWLING, FLAT_OUT

Points = list[tuple[int, TimingPoint]]


@dataclass(frozen=True, eq=False)
class Forecast:
    """The rest of the trip as the table has it, with the time that a driver loses."""

    position_m: Floats
    speed_mps: Floats
    time_s: Floats
    lost_s: Floats  # the part of that time which a driver loses
    arrivals_s: list[float]  # at each timing point left


class RecedingHorizon:
    """Plans a trip from its `start_m`. Make a new one after a stop, or when the trip changes.

    `log_price` is a first guess at the logarithm of the price of time.
    """

    def __init__(
        self,
        trip: Trip,
        controls: Controls,
        margins: Margins,
        log_price: float | None = None,
        end_speed_mps: float = 0.0,
    ) -> None:
        self._trip, self._filed, self._margins = trip, controls, margins
        self._limits, self._end_speed_mps = kept_limits(trip, margins), end_speed_mps
        self._course, self._dead_m = self._lay(trip), line_supply(trip.route, trip.train).dead_m
        self._beam, self.log_price = beam_for(controls), log_price
        self.forecast: Forecast | None = None
        self.run: Motions = np.zeros(0, MOTION)
        self._approach_log_price: float | None = None
        self._stop_s = math.inf  # when the next stop is expected
        self._window: Window
        self._escape: Escape
        self.believe(Response(), Doubt())

    def believe(self, response: Response, doubt: Doubt) -> None:
        """Plan for a train that answers so, and keep a way out for one that is worse by so much."""
        self.train = responding(self._course.train, response)
        self.controls = controls_for(self._filed, response)
        self._mass, self._doubt = response.mass, doubt
        self._priced_s = self._good_to_m = -math.inf
        self._adrift_s = 0.0

    def take_over(self, last: "RecedingHorizon") -> None:
        """Start from what the last one had found, which saves time and needless changes."""
        self.log_price, self.run, self.forecast = last.log_price, last.run, last.forecast

    def solve(
        self, start: Motion, margin_mps: float = 0.0, surplus: float = 0.0, dearer: float = 1.0
    ) -> Motions:
        """The best run over the horizon, with changes of advice `dearer` times their usual cost.

        Raises NoPlanError if the train would stall or run away.
        """
        if self.forecast is None:
            self._price(start)  # only to learn what time is lost
            self._good_to_m, self._approach_log_price = -math.inf, None
        if self.forecast is None or self._outdated(start, self.forecast):
            self._price(start)
        window = self._window._replace(change_cost=dearer * self._window.change_cost)
        problem = self.train, self.controls, window, self._escape, self._beam
        self.run = search.solve(*problem, start, self.run, margin_mps, surplus).view(MOTION)
        return self.run

    def _outdated(self, start: Motion, forecast: Forecast) -> bool:
        at_m, beat_s = forecast.position_m, self.controls.beat_s
        if not at_m[0] - ASTRAY_M <= start.position_m <= self._good_to_m:
            return True
        late_s = start.time_s - float(np.interp(start.position_m, at_m, forecast.time_s))
        if self._stop_s < start.time_s + SETTLED_BEATS * beat_s:
            return late_s > ASTRAY_S
        rested = start.time_s >= self._priced_s + REPRICE_BEATS * beat_s
        return abs(late_s) > (self._adrift_s if rested else max(self._adrift_s, ASTRAY_S))

    def _lay(self, trip: Trip) -> Course:
        self._trip, short_m, beat_s = trip, self._margins.stop_short_m, self._filed.beat_s
        return practical_course(trip, self._limits, short_m, beat_s, self._end_speed_mps)

    def _price(self, start: Motion) -> None:
        """Solve the long table from here, and cut from it the window that the horizon ends on."""
        self._keep_fine(start.position_m)
        course, train, beat_s = self._course, self.train, self.controls.beat_s
        at_m = course.line.position_m
        stop = next((node for node, point in course.points if point.stop), len(at_m) - 1)
        first = min(max(int(at_m.searchsorted(start.position_m, "right")) - 1, 0), stop - 2)
        line = self._line_from(first, start.position_m)
        ahead = [(node - first, point) for node, point in course.points if node > first]
        points = self._paced(line, ahead, start.time_s)
        fastest = self._bound(line, start)

        top_mps = float(self._limits.limit_mps.max())
        horizon_m = top_mps * search.HORIZON_BEATS * beat_s
        reach_m = start.position_m + horizon_m + top_mps * WINDOW_BEATS * beat_s
        last = min(int(line.position_m.searchsorted(reach_m)), stop - first)
        timed = self._allowing(points, line.position_m)
        soonest_s = min(point.latest_s for _, point in timed) - start.time_s
        tolerance_s = max(TIME_TOLERANCE * min(soonest_s, DAY), LEAST_TOLERANCE_S)
        top, left_s = _top_log_price(train, top_mps), timed[-1][1].latest_s - start.time_s
        if self.log_price is None:
            self.log_price = likely_log_price(course, first, left_s) if left_s < math.inf else top
        guess = min(self.log_price, top)

        def scheduled(points: Points, bounds: tuple[float, float]) -> Schedule:
            schedule = Schedule(
                train, line, 0, fastest, points, start.time_s, last + 1, top, bounds
            )
            schedule.solve(guess, tolerance_s)
            return schedule

        schedule = scheduled(timed, bounds := self._near_stop_bounds(timed, start.time_s))
        (node, point), *later = timed
        if self._doubt.driver_s and point.stop and schedule.gates[1].log_price < SLOWEST_PRICE:
            schedule = scheduled(
                [(node, _sooner(point, IN_HAND_S)), *later], (CRAWLING, SLOWEST_PRICE)
            )
        self.log_price = schedule.gates[-1].log_price
        if bounds == ANY_PRICE:
            self._approach_log_price = max(
                schedule.gates[1].log_price, SLOWEST_PRICE - NEAR_STOP_SPREAD[0]
            )

        limit_mps = self._limits.along(line.position_m + 1e-3)
        self.forecast = self._forecast(schedule, limit_mps, ahead)
        self._stop_s = float(self.forecast.time_s[stop - first])
        mark = self._mark(line, last)
        self._window = window_from(schedule, first, limit_mps[: last + 1], mark, self._dead_m)
        to_m, dangers = float(line.position_m[last]), self._dangers(start)
        self._escape = escape_over(
            train, self.controls, line, self._limits, to_m, dangers, self._doubt
        )
        self._good_to_m = math.inf if last == stop - first else to_m - horizon_m
        self._priced_s, self._adrift_s = start.time_s, ADRIFT * tolerance_s

    def _near_stop_bounds(self, points: Points, now_s: float) -> tuple[float, float]:
        near_s = now_s + NEAR_STOP_BEATS * self.controls.beat_s
        if self._approach_log_price is None or not points[0][1].stop or self._stop_s > near_s:
            return ANY_PRICE
        lower, higher = (self._approach_log_price + by for by in NEAR_STOP_SPREAD)
        return lower, higher

    def _keep_fine(self, position_m: float) -> None:
        """Lay the course anew before the train's outlook reaches the coarse stages."""
        trip = self._trip
        *before, end = trip.timetable.points
        stop_m = next((point.position_m for point in before if point.stop), end.position_m)
        start_m = trip.start_m or 0.0
        if position_m > start_m + FINE_M / 2 and stop_m > start_m + FINE_M:
            ahead = (*(point for point in before if point.position_m > position_m), end)
            timetable = replace(trip.timetable, points=ahead)
            self._course = self._lay(replace(trip, timetable=timetable, start_m=position_m))

    def _line_from(self, first: int, position_m: float) -> Stages:
        """The rest of the course, for the train as it is believed to be."""
        line = part(self._course.line, first, len(self._course.line.grade))
        line.position_m[0] = min(position_m, line.position_m[1] - 1e-3)
        climbing = np.minimum(
            line.motor_cap[TRACTION], line.grade + self.train.davis_a + CLIMBING_MPS2
        )
        line.motor_cap[:] /= self._mass
        # A group that meets a neutral section loses its force at once, and gets it back at once.
        passing = np.flatnonzero((line.live > 0) & (line.live < 1))
        gentle = np.outer(self.controls.gentle, line.live[passing])
        line.motor_cap[:, passing] = np.minimum(line.motor_cap[:, passing], gentle)
        np.maximum(line.motor_cap[TRACTION], climbing, out=line.motor_cap[TRACTION])
        return line._replace(air=rationed_air(self.train, line, self._margins.air_share))

    def _paced(self, line: Stages, points: Points, now_s: float) -> Points:
        """Ease the approach to each stop, and give the points with each signal at danger
        replaced by the place to wait for it."""
        paced: Points = []
        for node, point in points:
            if point.stop and self._doubt.driver_s:
                ease_to_stop(self.train, self.controls, line, node, self._doubt)
            elif point.signal and point.earliest_s > now_s and not point.stop:
                short = pace_for(self.train, self.controls, line, (node, point), now_s, self._doubt)
                node, point = short if not paced or short[0] > paced[-1][0] else (node, point)
            paced.append((node, point))
        return paced

    def _bound(self, line: Stages, start: Motion) -> Floats:
        """Set the line's ceiling and floor, and give its fastest run."""
        route, train = self._trip.route, self.train
        lower_ceiling(route, train, line)
        fastest = flat_out(route, train, line, 0, min(start.speed_mps**2 / 2, line.ceiling[0]))
        line.ceiling[-1] = fastest[-1]
        weaker = train._replace(effort=train.effort * [[SURE_TRACTION], [1.0]])
        raise_floor(weaker, line, fastest, CRAWL_MPS)
        crawling = line.floor[:-1] <= CRAWL_MPS**2 / 2
        np.minimum(
            line.floor[:-1], GENTLE_START * fastest[:-1], out=line.floor[:-1], where=crawling
        )
        return fastest

    def _allowing(self, points: Points, at_m: Floats) -> Points:
        """The points, each due earlier by the time that will be lost on the way."""
        if self.forecast is None:
            return points
        places_m = at_m[[0, *(node for node, _ in points)]]
        here_s, *there_s = np.interp(places_m, self.forecast.position_m, self.forecast.lost_s)
        return [
            (node, _sooner(point, float(lost - here_s)))
            for (node, point), lost in zip(points, there_s, strict=True)
        ]

    def _forecast(self, schedule: Schedule, limit_mps: Floats, points: Points) -> Forecast:
        line, speed_mps = schedule.line, np.sqrt(2 * schedule.kinetic)
        driver = self.controls, self._doubt, self._margins.stop_leeway_m
        lost = lost_s(self.train, *driver, line, limit_mps, speed_mps)
        time_s = schedule.times_s() + lost
        arrivals_s = [float(time_s[node]) for node, _ in points]
        return Forecast(line.position_m, speed_mps, time_s, lost, arrivals_s)

    def _mark(self, line: Stages, last: int) -> Mark:
        assert self.forecast is not None
        stops = bool(line.ceiling[last] == 0)
        air = holding_air(self.train, self.controls, line.grade[last - 1], self._doubt)
        due_s = float(self.forecast.time_s[last]) if stops else math.inf
        return Mark(stops, self._margins.stop_leeway_m, due_s, air)

    def _dangers(self, start: Motion) -> list[Danger]:
        """The nearest signal at danger, if there is one, and then the next stop."""
        signals: list[Danger] = []
        for point in self._trip.timetable.points:
            clear_m = point.position_m - self._margins.stop_clear_m
            if point.stop:
                return [*signals[:1], Danger(clear_m)]
            if point.signal and point.earliest_s > start.time_s and clear_m > start.position_m:
                signals.append(Danger(clear_m, point.earliest_s))
        return [*signals[:1], Danger(math.inf)]


def _sooner(point: TimingPoint, by_s: float) -> TimingPoint:
    times = point.earliest_s - by_s, point.latest_s - by_s, point.leave_s - by_s
    return replace(point, earliest_s=times[0], latest_s=times[1], leave_s=times[2])


def _top_log_price(train: Dynamics, top_mps: float) -> float:
    speed_mps = np.arange(0, top_mps, TABLE_STEP_MPS)
    power = (train.effort[TRACTION, : len(speed_mps)] * speed_mps).max()
    return math.log(DEAREST * train.traction_cost * max(power, 1e-6))
