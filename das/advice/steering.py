"""Keeping the programme up to date: when the horizon is solved, from where, and to what end.

A change that is due within the notice is promised, and is never revised. Each solve starts from the
train as it will be once the promises are kept.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from das.advice.programme import Cue, Programme
from das.advice.train.footplate import Footplate
from das.advice.train.learning import Belief
from das.advice.trip.refuge import Refuge, refuge_from
from das.errors import NoPlanError
from das.guard.doubt import Levers
from das.guard.ground import Ground
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Trip
from das.planner.horizon.controls import Controls
from das.planner.horizon.margins import Margins
from das.planner.horizon.motion import Motion, Motions
from das.planner.horizon.receding import RecedingHorizon
from das.planner.horizon.standing import moving_off

NEAR_STOP_S = 60.0  # so near a stop the horizon is solved each second, and otherwise each beat
EACH_SECOND_S = 0.95
WAITING_BEATS = 5.0  # and this seldom in a wait, when nothing changes
STUCK_M = 0.1
RETRY_S = 30.0  # how often a way past a stall or a runaway is looked for again


class Task(NamedTuple):
    """What is to be planned. The course is laid again only when `key` changes."""

    key: Hashable
    trip: Callable[[], Trip]
    margins: Margins
    belief: Belief
    margin_mps: float
    surplus_mps2: float
    leave_s: float  # no lever is to move before this


class Steering:
    def __init__(self, controls: Controls, ground: Ground) -> None:
        self.programme = Programme()
        self.horizon: RecedingHorizon | None = None  # None with nowhere to run to
        self.points: tuple[TimingPoint, ...] = ()  # those that it plans for
        self.refuge: Refuge | None = None
        self.solves = 0
        self.stuck = False  # the train stands and is free to go, but no run gets it anywhere
        self._controls, self._ground = controls, ground
        self._laid: tuple[Hashable, Margins] | None = None
        self._belief: Belief | None = None
        self._solve_s = self._retry_s = -math.inf
        self.committed = False  # the driver has been shown the programme

    def begin_again(self, committed: bool) -> None:
        """Void every promise. With `committed`, the advice that stands is kept for the notice."""
        self.programme.keep_until(-math.inf)
        self._solve_s, self.committed = -math.inf, committed

    def expected_s(self, position_m: float) -> float:
        """When the head should reach a place; infinite with no plan."""
        forecast = self.horizon.forecast if self.horizon else None
        if forecast is None:
            return math.inf
        return float(np.interp(position_m, forecast.position_m, forecast.time_s))

    def keep_up(self, now_s: float, task: Task, footplate: Footplate) -> None:
        """Solve the horizon again, if that is due."""
        if now_s < self._solve_s and (task.key, task.margins) == self._laid:
            return
        controls = self._controls
        free_s = now_s + controls.notice_s * self.committed
        waits = task.leave_s > free_s
        self.programme.keep_until(-math.inf if waits else free_s)
        free_s = task.leave_s if waits and task.leave_s < math.inf else free_s
        start = footplate.ahead(self.programme.cues, free_s, task.surplus_mps2)
        if waits or not self.committed:  # the first change need not wait for the last to be read
            start.advised_s = min(start.advised_s, start.time_s - controls.notice_s)
        self._solve_s, self.committed = now_s + EACH_SECOND_S, True
        if start.speed_mps == 0 and footplate.speed_mps > 0 and not waits and self._laid:
            return  # the promises bring the train to rest
        track = footplate.track_at(start.position_m)
        believed = footplate.train, footplate.controls
        prelude = moving_off(*believed, start, track, task.belief.doubt)
        run = self._solved(now_s, task, start, footplate)
        self.solves += 1
        self.stuck = (
            run is not None and not waits and run[-1].position_m < start.position_m + STUCK_M
        )
        self.stuck &= footplate.speed_mps == 0
        if run is None:
            self.programme.keep_until(-math.inf)
            return
        if task.leave_s < math.inf:
            self.programme.extend(self._cues(prelude, run))
        if waits:
            last_s = task.leave_s - controls.notice_s - 2 * EACH_SECOND_S
            self._solve_s = max(min(now_s + WAITING_BEATS * controls.beat_s, last_s), self._solve_s)
        elif run[-1].speed_mps > 0 or run[-1].time_s > start.time_s + NEAR_STOP_S:
            self._solve_s = now_s + controls.beat_s * EACH_SECOND_S

    def _solved(self, now_s: float, task: Task, start: Motion, now: Footplate) -> Motions | None:
        stale = (task.key, task.margins) != self._laid
        if self.refuge and (stale or now_s >= self._retry_s or task.belief != self._belief):
            stale, self._retry_s = True, now_s + RETRY_S
        last, self._laid = self.horizon, (task.key, task.margins)
        try:
            if stale:
                self._lay(task, task.trip(), last)
            run = self._run(task, start, now)
            self.refuge = None if stale else self.refuge
            return run
        except NoPlanError as error:
            found = refuge_from(error, self._ground, now.position_m, now.speed_mps)
        # Once the train is stopping for it, a refuge does not move nearer the trouble.
        held = self.refuge
        keeps = held and stale and held.stop_m and held.stall == found.stall and not held.flat_out
        nearer = found.stop_m is None or found.stop_m > (held.stop_m or 0.0 if held else 0.0)
        self.refuge = held if held and keeps and nearer else found
        self._retry_s, self.horizon = now_s + RETRY_S, None
        if self.refuge.stop_m is None or self.refuge.stop_m <= now.position_m:
            return None
        try:
            self._lay(task, _cut_short(task.trip(), self.refuge, now_s), last)
            return self._run(task, start, now)
        except NoPlanError:
            self.refuge, self.horizon = self.refuge._replace(stop_m=None), None
            return None

    def _lay(self, task: Task, trip: Trip, last: RecedingHorizon | None) -> None:
        self.horizon = RecedingHorizon(trip, self._controls, task.margins)
        self.points, self._belief = trip.timetable.points, None
        if last is not None:
            self.horizon.take_over(last)

    def _run(self, task: Task, start: Motion, footplate: Footplate) -> Motions | None:
        if self.horizon is None:
            self._belief = task.belief
            return None
        if task.belief != self._belief:
            self._belief = task.belief
            self.horizon.believe(*task.belief)
        return self.horizon.solve(start, task.margin_mps, task.surplus_mps2, footplate.restless)

    def _cues(self, prelude: list[Motion], run: Motions) -> Iterator[Cue]:
        """A row of the run holds the advice that led to it, which was taken up a row before."""
        reaction_s = self._controls.reaction_s
        changed = np.flatnonzero(np.diff(run["advised_notch"]) | (np.diff(run["advised_air"]) != 0))
        for at, after in (
            *zip(prelude, prelude, strict=True),
            *((run[n], run[n + 1]) for n in changed),
        ):
            levers = Levers(int(after.advised_notch), float(after.advised_air))
            yield Cue(
                float(at.time_s) - reaction_s, levers, float(at.position_m), float(at.speed_mps)
            )


def _cut_short(trip: Trip, refuge: Refuge, now_s: float) -> Trip:
    assert refuge.stop_m is not None
    end = TimingPoint(refuge.stop_m, latest_s=now_s if refuge.flat_out else math.inf)
    before = (point for point in trip.timetable.points if point.position_m < refuge.stop_m)
    return replace(trip, timetable=Timetable((*before, end)))
