"""Where the horizon plans to: the end of the trip, or a refuge if the way there is barred."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from das.advice.train.footplate import Footplate
from das.advice.train.learning import Belief
from das.advice.trip.refuge import Refuge, refuge_from
from das.errors import NoPlanError
from das.guard.ground import Ground
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Trip
from das.planner.horizon.controls import Controls
from das.planner.horizon.margins import Margins
from das.planner.horizon.motion import Motion, Motions
from das.planner.horizon.receding import RecedingHorizon

RETRY_S = 30.0  # how often a way past a stall or a runaway is looked for again


class Task(NamedTuple):
    """What is to be planned. The course is laid again only when `key` or `margins` changes."""

    key: Hashable
    trip: Callable[[], Trip]
    margins: Margins
    belief: Belief
    margin_mps: float
    surplus_mps2: float
    leave_s: float  # no lever is to move before this


class Navigator:
    def __init__(self, controls: Controls, ground: Ground) -> None:
        self.horizon: RecedingHorizon | None = None  # None with nowhere to run to
        self.points: tuple[TimingPoint, ...] = ()  # those that it plans for
        self.refuge: Refuge | None = None
        self.solves = 0
        self._controls, self._ground = controls, ground
        self._task: Task | None = None
        self._retry_s = -math.inf

    def laid_for(self, task: Task) -> bool:
        last = self._task
        return last is not None and (last.key, last.margins) == (task.key, task.margins)

    def expected_s(self, position_m: float) -> float:
        """When the head should reach a place; infinite with no plan."""
        forecast = self.horizon.forecast if self.horizon else None
        if forecast is None:
            return math.inf
        return float(np.interp(position_m, forecast.position_m, forecast.time_s))

    def solve(self, now_s: float, task: Task, start: Motion, train: Footplate) -> Motions | None:
        """The best run from `start`; None if the train should stop at once."""
        believes_anew = self._task is None or task.belief != self._task.belief
        retries = self.refuge is not None and (believes_anew or now_s >= self._retry_s)
        anew, self._task = retries or not self.laid_for(task), task
        self.solves += 1
        try:
            if not anew:
                return self._run(task, start, train, believes_anew)
            self._lay(task, task.trip())
            run, self.refuge = self._run(task, start, train, believes_anew=True), None
        except NoPlanError as error:
            found = refuge_from(error, self._ground, train.position_m, train.speed_mps)
            self.refuge = found.or_nearer(self.refuge) if anew else found
            self._retry_s = now_s + RETRY_S
            return self._to_refuge(now_s, task, start, train, self.refuge)
        return run

    def _to_refuge(
        self, now_s: float, task: Task, start: Motion, train: Footplate, refuge: Refuge
    ) -> Motions | None:
        if refuge.stop_m is not None and refuge.stop_m > train.position_m:
            trip = task.trip()
            end = TimingPoint(refuge.stop_m, latest_s=now_s if refuge.flat_out else math.inf)
            before = (point for point in trip.timetable.points if point.position_m < refuge.stop_m)
            try:
                self._lay(task, replace(trip, timetable=Timetable((*before, end))))
                return self._run(task, start, train, believes_anew=True)
            except NoPlanError:
                self.refuge = refuge._replace(stop_m=None)
        self.horizon = None
        return None

    def _lay(self, task: Task, trip: Trip) -> None:
        last, self.horizon = self.horizon, RecedingHorizon(trip, self._controls, task.margins)
        self.points = trip.timetable.points
        if last is not None:
            self.horizon.take_over(last)

    def _run(
        self, task: Task, start: Motion, train: Footplate, believes_anew: bool
    ) -> Motions | None:
        if self.horizon is None:
            return None
        if believes_anew:
            self.horizon.believe(*task.belief)
        return self.horizon.solve(start, task.margin_mps, task.surplus_mps2, train.restless)
