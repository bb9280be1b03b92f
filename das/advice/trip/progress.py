"""Moving the trip's state on, and what that state asks of the optimiser and the guard."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from das.advice import entries
from das.advice.checkpoint import Checkpoint, Phase
from das.advice.trip.duty import Duty
from das.advice.trip.refuge import Refuge
from das.advice.trip.transitions import WAITS, Scene, advanced, first_seen, found
from das.model.timetable import TimingPoint
from das.model.trip import Trip

UNSEEN_S, UNSEEN_M = 45.0, 50.0  # after a longer gap, or a longer jump, the train may have called
REVIEW_EVERY_S = 5.0


class Whereabouts(NamedTuple):
    position_m: float
    speed_mps: float
    slowing: bool
    short_m: float  # how far short of a mark the train may stand
    doubt_m: float


class TripProgress:
    def __init__(self, trip: Trip, resume: Checkpoint | None) -> None:
        self.duty = Duty(trip)
        self.state = resume or Checkpoint(0.0, -math.inf, 0.0, 0, 0.0, 0.0)
        self.signals: list[TimingPoint] = []  # at danger, nearest first
        self.seen = False  # the train has had a place since this advisor was made
        self._window_m = trip.train.handling.stop_window_m
        self._top_mps, self._reviewed_s = trip.train.max_speed_mps, -math.inf

    @property
    def waiting(self) -> bool:
        return self.state.phase in WAITS

    def enter(self, entry: entries.Entry) -> None:
        keyed_m, state = self.duty.signal_m, self.state
        self.duty.enter(entry, state.position_m)
        self._reviewed_s = -math.inf
        if isinstance(entry, entries.Update):  # the stop where the train waits may have moved
            moved = (stop.position_m for stop in self.duty.stops)
            near_m = [at_m for at_m in moved if abs(at_m - state.served_m) <= self._window_m]
            near_m.sort(key=lambda at_m: abs(at_m - state.served_m))
            self.state = replace(state, served_m=near_m[0]) if near_m else state
        # With no signal keyed in, "clear" overrules the nearest forecast. Entries that are repeated
        # after a restart find no signals yet, and the checkpoint already has their effect.
        elif entry == entries.StopAtSignal(None) and keyed_m is None and self.signals:
            self.state = replace(state, cleared_m=self.signals[0].position_m)

    def advance(
        self,
        now_s: float,
        place: Whereabouts,
        refuge: Refuge | None,
        expected_s: Callable[[float], float],
    ) -> None:
        """`expected_s` gives when the head should reach a place."""
        at_m, duty, was = place.position_m, self.duty, self.state
        if now_s >= self._reviewed_s + REVIEW_EVERY_S:
            self._reviewed_s = now_s
            duty.review(now_s, at_m, expected_s)
        blocked = refuge is not None and at_m >= (refuge.stop_m or at_m) - 2 * place.short_m
        blocked |= was.phase == Phase.STALLED and not self.seen  # until the way is planned again

        def scene_of(state: Checkpoint) -> Scene:
            self.signals = duty.at_danger(state, now_s, at_m)
            signal_m = next((signal.position_m for signal in self.signals if signal.stop), math.inf)
            stops = duty.next_stop(state), duty.stops[-1].position_m, duty.due_s(state)
            return Scene(now_s, *place, *stops, signal_m, blocked)

        gap_s, state = now_s - was.elapsed_s, replace(was, elapsed_s=now_s, position_m=at_m)
        jumped = at_m - was.position_m > UNSEEN_M + self._top_mps * gap_s
        never_seen = was.stood_m == -math.inf
        if gap_s > UNSEEN_S or jumped or never_seen:
            state = found(state, duty.stops, scene_of(state))
        if never_seen:
            state = first_seen(state, scene_of(state))
        self.state, self.seen = advanced(state, scene_of), True

    @property
    def leave_s(self) -> float:
        """When a wait ends; infinite if nobody knows, and long past for a train that is free."""
        if self.state.phase == Phase.HELD:
            return self.signals[0].leave_s
        if self.state.phase == Phase.STALLED:
            return math.inf
        return self.duty.due_s(self.state) if self.waiting else -math.inf

    @property
    def signals_ahead(self) -> list[TimingPoint]:
        """Those that a plan must allow for, which leaves out the one where the train stands."""
        return self.signals[self.state.phase == Phase.HELD :]

    @property
    def mark(self) -> tuple[float, str]:
        """The nearest place that the train must not pass, and what to call it. A train that waits
        has made its stop, and only has to be held."""
        if self.waiting:
            return math.inf, ""
        stop_m = self.duty.next_stop(self.state).position_m
        if self.signals and self.signals[0].position_m < stop_m:
            return self.signals[0].position_m, "the signal"
        return stop_m, "the stop"

    @property
    def booked(self) -> list[TimingPoint]:
        return self.duty.booked(self.state, self.state.position_m)

    @property
    def waits_for(self) -> str:
        if self.state.phase == Phase.HELD:
            return "wait for the signal"
        stop = self.duty.stop_at(self.state.served_m)
        return f"wait at {stop.name}" if stop and stop.name else "wait for departure"
