"""The long table and the horizon together: from a train's state to what it should do next."""

import math
from dataclasses import replace

import numpy as np

from das.guard.doubt import Doubt
from das.model.dynamics.controls import Controls, controls_for
from das.model.dynamics.train import (
    DYNAMIC,
    TABLE_STEP_MPS,
    TRACTION,
    Dynamics,
    Response,
    responding,
)
from das.model.supply import line_supply
from das.model.timetable import TimingPoint
from das.model.trip import Trip
from das.model.units import DAY, Floats
from das.planner.horizon import search
from das.planner.horizon.approach import ease_to_stop, pace_for
from das.planner.horizon.beam import beam_for
from das.planner.horizon.choices import CLIMBING_MPS2
from das.planner.horizon.descent import descent_over
from das.planner.horizon.escape import Danger, Escape, escape_over, release_kinetic
from das.planner.horizon.margins import (
    Margins,
    kept_limits,
    lost_s,
    practical_course,
    rationed_air,
    sag_mps,
    sagged,
    unheld_mps2,
    with_reserve,
)
from das.planner.horizon.motion import MOTION, Motion, Motions
from das.planner.horizon.standing import holding_air
from das.planner.horizon.timekeeping import Forecast, Points, Timekeeper
from das.planner.horizon.window import Mark, Reach, Window, window_from
from das.planner.table.course import Course, likely_log_price
from das.planner.table.envelopes import flat_out, lower_ceiling, raise_floor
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
NEAR_STOP_BEATS = 40.0  # and so near it moves only a little
# However far a search may reach, it ends so soon after half of the way to the stop, so that time is
# priced again while the arrival can still be changed.
LAST_BEATS = 80.0
ASTRAY_S, ASTRAY_M = 10.0, 50.0  # off the forecast, or behind its start: more than noise

# On a coal train, the horizon is over three times the air brake's release and recharge.
IN_THE_CAB = Reach(beats=55.0, stride_beats=1.0, growth=0.1, fine_m=30_000.0, calm=1.0)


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
        reach: Reach = IN_THE_CAB,
    ) -> None:
        self._trip, self._filed, self._margins, self.reach = trip, controls, margins, reach
        self._limits, self._end_speed_mps = kept_limits(trip, margins), end_speed_mps
        self._course, self._dead_m = self._lay(trip), line_supply(trip.route, trip.train).dead_m
        strides = max(reach.beats / reach.stride_beats, IN_THE_CAB.beats)
        self._beam, self.keeper = beam_for(controls, int(strides)), Timekeeper(log_price)
        self.forecast: Forecast | None = None
        self.run: Motions = np.zeros(0, MOTION)
        self._stop_s = math.inf  # when the next stop is expected
        self._asked = 0.0, 0.0  # the margin and the surplus of the last solve
        self._window: Window
        self._escape: Escape
        self.believe(Response(), Doubt())

    @property
    def log_price(self) -> float | None:
        return self.keeper.log_price

    def believe(self, response: Response, doubt: Doubt) -> None:
        """Plan for a train that answers so, and keep a way out for one that is worse by so much."""
        self.train = responding(self._course.train, response)
        # Motors that seem weak may come back at any moment, so the couplers are minded as if they
        # had. The limits on their force are the file's, times these.
        said = self._trip.conditions.working_share(self._trip.train) or 1.0
        self._strain = np.minimum(np.array(response[: DYNAMIC + 1]) / said, 1 / response.mass)
        gentle, self._doubt = self._filed.gentle * self._strain, doubt
        self.controls = controls_for(self._filed, response)._replace(gentle=gentle)
        self._priced_s = self._good_to_m = -math.inf
        self._adrift_s = 0.0

    def take_over(self, last: "RecedingHorizon") -> None:
        """Start from what the last one had found, which saves time and needless changes."""
        self.keeper = last.keeper.carried_over(self._next_stop() == last._next_stop())
        self.run, self.forecast = last.run, last.forecast

    def _next_stop(self) -> TimingPoint:
        *before, end = self._trip.timetable.points
        return next((point for point in before if point.stop), end)

    def solve(
        self,
        start: Motion,
        margin_mps: float = 0.0,
        surplus: float = 0.0,
        dearer: float = 1.0,
        reach: Reach | None = None,
    ) -> Motions:
        """The best run over the horizon, with changes of advice `dearer` times their usual cost.

        Raises NoPlanError if the train would stall or run away.
        """
        reach, self._asked = reach or self.reach, (margin_mps, surplus)
        if self.forecast is None or self._outdated(start, self.forecast, reach):
            self._price(start)
        window = self._window._replace(change_cost=dearer * self._window.change_cost)
        left = (self._stop_s - start.time_s) / self.controls.beat_s
        reach = reach._replace(beats=min(reach.beats, left / 2 + LAST_BEATS))
        self.run = self._search(window, reach, len(window.line.grade), start)
        return self.run

    def cost_from(self, start: Motion) -> float:
        """Of the rest of the trip from another start, searched as far as the last run went. It is
        in joules for each kilogram, less a constant, with time at its price."""
        window, end = self._window, self.run[-1]
        until = window.line.position_m[:-1].searchsorted(
            end.position_m if end.speed_mps else np.inf
        )
        run = self._search(window, self.reach._replace(beats=math.inf), int(until), start)
        return float(run[-1].cost)

    def _search(self, window: Window, reach: Reach, until: int, start: Motion) -> Motions:
        problem = self.train, self.controls, window, self._escape, self._beam
        return search.solve(*problem, reach, until, start, self.run, *self._asked).view(MOTION)

    def _outdated(self, start: Motion, forecast: Forecast, reach: Reach) -> bool:
        at_m, beat_s = forecast.position_m, self.controls.beat_s
        if (
            not at_m[0] - ASTRAY_M
            <= start.position_m
            <= self._good_to_m - self._sight_m(reach.beats)
        ):
            return True
        late_s = start.time_s - float(np.interp(start.position_m, at_m, forecast.time_s))
        if self._stop_s < start.time_s + SETTLED_BEATS * beat_s:
            return late_s > ASTRAY_S
        rested = start.time_s >= self._priced_s + REPRICE_BEATS * beat_s
        return abs(late_s) > (self._adrift_s if rested else max(self._adrift_s, ASTRAY_S))

    def _sight_m(self, beats: float) -> float:
        """The furthest that the train can get in a time, as far as the stages are fine."""
        far_m = float(self._limits.limit_mps.max()) * beats * self.controls.beat_s
        return min(far_m, self.reach.fine_m / 2)

    def _lay(self, trip: Trip) -> Course:
        self._trip, short_m, beat_s = trip, self._margins.stop_short_m, self._filed.beat_s
        return practical_course(
            trip, self._limits, short_m, beat_s, self._end_speed_mps, self.reach.fine_m
        )

    def _price(self, start: Motion) -> None:
        """Solve the long table from here, for a driver as he really runs, and cut a window."""
        self._keep_fine(start.position_m)
        course, at_m = self._course, self._course.line.position_m
        stop = next((node for node, point in course.points if point.stop), len(at_m) - 1)
        first = min(max(int(at_m.searchsorted(start.position_m, "right")) - 1, 0), stop - 2)
        ahead = [(node - first, point) for node, point in course.points if node > first]
        usual = self.keeper.usual_doubt(start.position_m, self._doubt)
        train, sag = with_reserve(self.train, usual), sag_mps(self.train, self.controls, usual)
        line = self._line_from(first, start.position_m, sag)
        limit_mps = self._limits.along(line.position_m + 1e-3)
        points = self._paced(line, ahead, start.time_s)
        fastest = self._bound(train, line, start)

        def forecast(kinetic: Floats, time_s: Floats) -> Forecast:
            speed_mps = np.sqrt(2 * kinetic)
            driver = self.controls, usual, self._margins.stop_leeway_m
            lost = lost_s(self.train, *driver, line, sagged(limit_mps, sag), speed_mps)
            arrivals_s = [float(time_s[node] + lost[node]) for node, _ in ahead]
            return Forecast(line.position_m, speed_mps, time_s + lost, lost, arrivals_s)

        # The time that is lost depends little on the run, so the fastest will do at first.
        before = self.forecast or forecast(fastest, np.zeros(len(fastest)))
        timed = before.allowing(points, line.position_m)
        sight_m = start.position_m + self._sight_m(self.reach.beats + WINDOW_BEATS)
        last = min(int(line.position_m.searchsorted(sight_m)), stop - first)
        soonest_s = min(point.latest_s for _, point in timed) - start.time_s
        tolerance_s = max(TIME_TOLERANCE * min(soonest_s, DAY), LEAST_TOLERANCE_S)
        top = _top_log_price(train, float(self._limits.limit_mps.max()))
        guess, left_s = self.log_price, timed[-1][1].latest_s - start.time_s
        if guess is None:
            guess = likely_log_price(course, first, left_s) if left_s < math.inf else top

        def solved(due: Points, bounds: tuple[float, float]) -> Schedule:
            schedule = Schedule(train, line, 0, fastest, due, start.time_s, last + 1, top, bounds)
            schedule.solve(min(guess, top), tolerance_s)
            return schedule

        near_stop = self._stop_s <= start.time_s + NEAR_STOP_BEATS * self.controls.beat_s
        schedule = self.keeper.schedule(solved, timed, start.time_s, near_stop, usual.driver_s)
        self.forecast = forecast(schedule.kinetic, schedule.times_s())
        self._stop_s = float(self.forecast.time_s[stop - first])
        self._cut_window(schedule, first, limit_mps[: last + 1], sag, start)
        self._good_to_m = math.inf if last == stop - first else float(line.position_m[last])
        self._priced_s, self._adrift_s = start.time_s, ADRIFT * tolerance_s

    def _cut_window(
        self, schedule: Schedule, first: int, limit_mps: Floats, sag: float, start: Motion
    ) -> None:
        """All that the search reads, over as many nodes as there are limits."""
        line, last, controls = schedule.line, len(limit_mps) - 1, self.controls
        to_m, dangers = float(line.position_m[last]), self._dangers(start)
        escape = escape_over(self.train, controls, line, self._limits, to_m, dangers, self._doubt)
        window = window_from(schedule, first, limit_mps, sag, self._mark(line, last), self._dead_m)
        near = part(line, 0, last)
        falls = unheld_mps2(schedule.train, self._doubt, near, limit_mps[:-1]) > 0
        if controls.recharge_s and self.train.air and falls.any():
            release = release_kinetic(controls, escape, near.position_m)
            costs = window.price, self.reach.calm * window.change_cost
            descent = descent_over(schedule.train, controls, near, release, *costs)
            window = window._replace(descent=descent)
        self._window, self._escape = window._replace(calm=self.reach.calm), escape

    def _keep_fine(self, position_m: float) -> None:
        """Lay the course anew before the train's outlook reaches the coarse stages."""
        trip, stop_m = self._trip, self._next_stop().position_m
        *before, end = trip.timetable.points
        start_m, fine_m = trip.start_m or 0.0, self.reach.fine_m
        if position_m > start_m + fine_m / 2 and stop_m > start_m + 1.1 * fine_m:
            ahead = (*(point for point in before if point.position_m > position_m), end)
            timetable = replace(trip.timetable, points=ahead)
            self._course = self._lay(replace(trip, timetable=timetable, start_m=position_m))

    def _line_from(self, first: int, position_m: float, sag: float) -> Stages:
        """The rest of the course, for the train as it is believed to be and as it sags."""
        line = part(self._course.line, first, len(self._course.line.grade))
        line.position_m[0] = min(position_m, line.position_m[1] - 1e-3)
        line.ceiling[:-1] = sagged(np.sqrt(2 * line.ceiling[:-1]), sag) ** 2 / 2
        climbing = np.minimum(
            line.motor_cap[TRACTION], line.grade + self.train.davis_a + CLIMBING_MPS2
        )
        line.motor_cap[:] *= self._strain[:, None]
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
            if point.stop:
                ease_to_stop(self.train, self.controls, line, node, self._doubt)
            elif point.signal and point.earliest_s > now_s and not point.stop:
                short = pace_for(self.train, self.controls, line, (node, point), now_s, self._doubt)
                node, point = short if not paced or short[0] > paced[-1][0] else (node, point)
            paced.append((node, point))
        return paced

    def _bound(self, train: Dynamics, line: Stages, start: Motion) -> Floats:
        """Set the line's ceiling and floor, and give its fastest run."""
        route = self._trip.route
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


def _top_log_price(train: Dynamics, top_mps: float) -> float:
    speed_mps = np.arange(0, top_mps, TABLE_STEP_MPS)
    power = (train.effort[TRACTION, : len(speed_mps)] * speed_mps).max()
    return math.log(DEAREST * train.traction_cost * max(power, 1e-6))
