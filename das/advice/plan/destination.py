"""Where the horizon plans to: the end of the trip, or a safe stop if the way there is barred."""

import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from das.advice.estimate.diagnosis import Belief, at_best, brake_in_dispute
from das.advice.estimate.margins import speed_margin_mps
from das.advice.estimate.stage import TrainState
from das.advice.model import Model
from das.advice.plan.safe_stop import SafeStop, safe_stop_for
from das.advice.plan.speed_only import by_feel
from das.advice.trip.stage import TripState
from das.errors import NoPlanError, StallError
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Trip
from das.model.wording import Phrase
from das.planner.horizon.motion import Motion, Motions
from das.planner.horizon.receding import RecedingHorizon

RETRY_S = 30.0  # how often a way past a stall or a runaway is looked for again


class Destination:
    def __init__(self, model: Model) -> None:
        self.horizon: RecedingHorizon | None = None  # None with nowhere to run to
        self.points: tuple[TimingPoint, ...] = ()  # those that it plans for
        self.safe_stop: SafeStop | None = None
        self.may_stall_m = -math.inf  # where the likeliest train would, and a better not
        self.solves = 0
        self._model, self._retry_s = model, -math.inf
        self._laid_for: Hashable = None
        self._belief: Belief | None = None

    def laid_for(self, train: TrainState, trip: TripState) -> bool:
        return self._laid_for == _course_of(train, trip)

    def expected_s(self, position_m: float) -> float:
        """When the head should reach a place; infinite with no plan."""
        forecast = self.horizon.forecast if self.horizon else None
        if forecast is None:
            return math.inf
        return float(np.interp(position_m, forecast.position_m, forecast.time_s))

    def solve(
        self, train: TrainState, trip: TripState, start: Motion, dearer: float
    ) -> Motions | None:
        """The best run from `start`; None if the train should stop at once."""
        belief = by_feel(train.belief) if trip.speed_only else train.belief
        believes_anew, self._belief = belief != self._belief, belief
        retries = self.safe_stop is not None and (believes_anew or train.time_s >= self._retry_s)
        anew = retries or not self.laid_for(train, trip)
        self._laid_for, self.solves = _course_of(train, trip), self.solves + 1

        def run(to_lay: Trip | None) -> Motions | None:
            if to_lay is not None:
                self._lay(to_lay, train)
            if self.horizon is None:
                return None
            asked = start, speed_margin_mps(train.place), train.surplus_mps2, dearer
            if believes_anew or to_lay:
                self.horizon.believe(*belief)
                self.may_stall_m = -math.inf
            self.horizon.keeper.guessing = brake_in_dispute(each for each, _ in train.explanations)
            try:
                return self.horizon.solve(*asked)
            except StallError as stall:
                self.may_stall_m = stall.position_m or start.position_m
            self.horizon.believe(*at_best(belief))  # a needless stop is a harm too
            return self.horizon.solve(*asked)

        try:
            found = run(trip.to_plan() if anew else None)
            self.safe_stop = None if anew else self.safe_stop
        except NoPlanError as error:
            stop = safe_stop_for(error, self._model.line, train.position_m, train.speed_mps)
            cause = Phrase.placed(stop.cause, self._model.route, error.position_m)
            stop = stop._replace(cause=cause)
            stop = self.safe_stop = stop.or_nearer(self.safe_stop) if anew else stop
            self._retry_s = train.time_s + RETRY_S
            if stop.at_m is not None and stop.at_m > train.position_m:
                whole = trip.to_plan()
                end = TimingPoint(stop.at_m, latest_s=train.time_s if stop.flat_out else math.inf)
                before = (point for point in whole.timetable.points if point.position_m < stop.at_m)
                with suppress(NoPlanError):
                    return run(replace(whole, timetable=Timetable((*before, end))))
            self.safe_stop, self.horizon, found = stop._replace(at_m=None), None, None
        return found

    def _lay(self, trip: Trip, train: TrainState) -> None:
        controls = self._model.controls._replace(recharge_s=train.controls.recharge_s)
        last, self.horizon = self.horizon, RecedingHorizon(trip, controls, train.margins)
        self.points = trip.timetable.points
        if last is not None:
            self.horizon.take_over(last)


def _course_of(train: TrainState, trip: TripState) -> Hashable:
    return trip.edition, train.margins, train.controls.recharge_s
