"""Moving the trip's phase on, and what that asks of the plan and the guard."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from das.advice import entries
from das.advice.alerts import Alert, Cause, News
from das.advice.checkpoint import Checkpoint, Phase
from das.advice.estimate.margins import stop_window_m
from das.advice.estimate.stage import TrainState
from das.advice.trip.duty import Duty
from das.advice.trip.transitions import WAITS, Scene, advanced, first_seen, found
from das.guard.check import Mark
from das.guard.verdicts import Hazard
from das.model.limits import Limits
from das.model.timetable import TimingPoint
from das.model.trip import Conditions, Trip

UNSEEN_S, UNSEEN_M = 45.0, 50.0  # after a longer gap, or a longer jump, the train may have called
REVIEW_EVERY_S = 5.0
ON_SIGHT_M = 200.0  # a train that cannot be advised this much closer to its mark draws up on sight
SLOWING_MPS2 = 0.02  # more than resistance alone takes off
CREEP_M = 8.0  # a train that waits may move so far as its slack settles
WAIT_FOR_SIGNAL = "wait for the signal"


class Prospect(NamedTuple):
    """What the last plan found of the way ahead."""

    barred_m: float = math.inf  # the train can safely go no further than this
    stuck: bool = False  # it is free to go, but no advice gets it anywhere
    expected_s: Callable[[float], float] = lambda _: math.inf  # when the head should reach a place


@dataclass(frozen=True)
class TripState:
    phase: Phase
    at_origin: bool
    short: bool  # it has stood before its stopping window, and is left to draw up
    creeping: bool  # it moves in a wait, and that is not the driver's doing
    arrival_s: float | None  # at the stop where it stands
    waits_for: str
    leave_s: float  # when a wait ends: infinite if nobody knows, and long past for a free train
    mark: Mark
    limits: Limits
    conditions: Conditions
    working_share: float
    booked: list[TimingPoint]  # still to come
    edition: Hashable  # of `to_plan`
    to_plan: Callable[[], Trip]
    keyed: int  # how many changes the driver has entered
    speed_only: bool
    alerts: tuple[Alert, ...]

    @property
    def waiting(self) -> bool:
        return self.phase in WAITS


class TripStage:
    def __init__(self, trip: Trip, resume: Checkpoint | None) -> None:
        self.duty, self._train = Duty(trip), trip.train
        self.state = resume or Checkpoint(0.0, -math.inf, 0.0, 0, 0.0, 0.0)
        self.speed_only = False
        self.update, self.refusal, self._creep = News(), News(), News()
        self._signals: list[TimingPoint] = []  # at danger, nearest first
        self._drawing_up = False  # it was left to draw up on sight, and has not stood since
        self._was_held = False  # the air has been on in this wait
        self._driven = False  # the driver means the train to move
        self._seen = False  # the train has had a place since this stage was made
        self._reviewed_s, self._keyed = -math.inf, 0
        self._held_m, self._crept_m = math.inf, 0.0  # where it was last known to be held

    def enter(self, entry: entries.Entry) -> None:
        keyed_m, state, edition = self.duty.signal_m, self.state, self.duty.edition
        self.duty.enter(entry, state.position_m)
        self._reviewed_s = -math.inf
        self._keyed += self.duty.edition != edition and not isinstance(entry, entries.Update)
        is_news = self._seen or state.elapsed_s == -math.inf  # a restart repeats old entries
        match entry:
            case entries.Update(words):  # the stop where the train waits may have moved
                off_m = {abs(s.position_m - state.served_m): s.position_m for s in self.duty.stops}
                if min(off_m) <= self._train.handling.stop_window_m:
                    self.state = replace(state, served_m=off_m[min(off_m)])
                self.update, self.refusal = News(words if is_news else ""), News()
            case entries.Refusal(words):
                self.refusal = News(words if is_news else "")
            case entries.SetSpeedOnly(on):
                self.speed_only = on
            # With no signal keyed in, "clear" overrules the nearest forecast.
            case entries.StopAtSignal(None) if keyed_m is None and self._signals:
                self.state = replace(state, cleared_m=self._signals[0].position_m)

    def step(self, train: TrainState, prospect: Prospect) -> TripState:
        now_s, at_m, duty = train.time_s, train.position_m, self.duty
        if now_s >= self._reviewed_s + REVIEW_EVERY_S:
            self._reviewed_s = now_s
            duty.review(now_s, at_m, prospect.expected_s)
        # Air that is off shows his mind only if it had been on, and not if it has yet to recharge.
        self._was_held = self.state.phase in WAITS and (self._was_held or not train.unbraked)
        pulls = any(levers and levers.notch > 0 for _, levers in train.explanations)
        self._driven = train.unbraked and (self._was_held or pulls)
        state = self.state = self._advanced(train, prospect)
        waiting, held = state.phase in WAITS, state.phase == Phase.HELD
        leave_s = duty.due_s(state) if waiting else -math.inf
        if held or state.phase == Phase.STALLED:
            leave_s = self._signals[0].leave_s if held else math.inf
        stop, signals = duty.stop_at(state.served_m), self._signals[held:]
        waits_for = f"wait at {stop.name}" if stop and stop.name else "wait for departure"
        at_a_mark = state.phase in (Phase.AT_STOP, Phase.HELD, Phase.ARRIVED)
        doubt_m = 0.0 if self._drawing_up else train.place.position_sigma_m  # so as not to flicker
        window_m = self._train.handling.stop_window_m + doubt_m
        moving_up = self._drawing_up and train.speed_mps > 0
        self._drawing_up = at_a_mark and (at_m < state.stood_m - window_m or moving_up)
        short = self._drawing_up and at_m < state.stood_m
        creeping = self._creeps(train, short if self._drawing_up else self._driven)
        raised = (
            (Alert(Cause.MOVING), creeping),
            (Alert(Cause.PAST_THE_MARK), state.phase == Phase.OVERRUN),
            (
                Alert(Cause.OVERRUN, "the signal" if held else "the stop"),
                at_a_mark * state.overrun_m,
            ),
            (Alert(Cause.SHORT), short),
        )
        return TripState(
            Phase(state.phase),
            state.served_m == -math.inf and state.phase != Phase.RUNNING,
            short,
            creeping,
            state.arrival_s,
            WAIT_FOR_SIGNAL if held else waits_for,
            leave_s,
            self._mark(train),
            duty.limits,
            duty.conditions,
            duty.working_share,
            booked := duty.booked(state, at_m),
            (
                duty.edition,
                state.served_m,
                len(planned := duty.in_view(booked, at_m)) - len(booked),
                *signals,
            ),
            partial(duty.to_plan, planned, at_m, signals),
            self._keyed,
            self.speed_only,
            tuple(alert for alert, holds in raised if holds),
        )

    def _advanced(self, train: TrainState, prospect: Prospect) -> Checkpoint:
        now_s, at_m, duty, was = train.time_s, train.position_m, self.duty, self.state
        short_m = stop_window_m(self._train, train.margins) + ON_SIGHT_M * prospect.stuck
        blocked = train.braked or train.stalled or at_m >= prospect.barred_m - 2 * short_m
        blocked |= was.phase == Phase.STALLED and not self._seen  # until the way is planned again
        slowing, doubt_m = train.acceleration_mps2 < -SLOWING_MPS2, train.margins.stop_clear_m
        place = now_s, at_m, train.place.speed_mps, slowing, self._driven, short_m, doubt_m

        def scene_of(state: Checkpoint) -> Scene:
            self._signals = duty.at_danger(state, now_s, at_m, train.place.speed_mps == 0)
            signal_m = next((each.position_m for each in self._signals if each.stop), math.inf)
            stops = duty.next_stop(state), duty.stops[-1].position_m, duty.due_s(state)
            return Scene(*place, *stops, signal_m, blocked)

        gap_s, state = now_s - was.elapsed_s, replace(was, elapsed_s=now_s, position_m=at_m)
        jumped = at_m - was.position_m > UNSEEN_M + self._train.max_speed_mps * gap_s
        never_seen = was.stood_m == -math.inf
        if gap_s > UNSEEN_S or jumped or never_seen:
            state = found(state, duty.stops, scene_of(state))
        if never_seen:
            state = first_seen(state, scene_of(state))
        state, self._seen = advanced(state, scene_of), True
        return replace(state, danger_m=self._signals[0].position_m if self._signals else math.inf)

    def _creeps(self, train: TrainState, meant: bool) -> bool:
        """By its speed, or by its fixes where it is too slow for a speed to show. `meant` if the
        driver wants it to move."""
        at_m, speed_mps = train.position_m, train.place.speed_mps
        self._crept_m = self._crept_m + speed_mps * train.lasts_s if speed_mps else 0.0
        if meant or self.state.phase not in WAITS or self._held_m == math.inf:
            self._held_m, self._crept_m, self._creep = at_m, 0.0, News()
        if max(self._crept_m, at_m - self._held_m - 3 * train.margins.stop_clear_m) > CREEP_M:
            self._held_m, self._creep = at_m, News("creeping")
        return bool(self._creep.at(train.time_s))

    def _mark(self, train: TrainState) -> Mark:
        """A train that waits has made its stop, and only has to be held."""
        signal_m, waiting = self.state.danger_m, self.state.phase in WAITS
        near_m = train.position_m + train.margins.stop_clear_m + CREEP_M
        if waiting and not (self._driven and train.speed_mps):
            return Mark(near_m if train.speed_mps else math.inf, Hazard.MOVING)
        stop_m = self.duty.next_stop(self.state).position_m
        if signal_m < stop_m:
            return Mark(max(signal_m, near_m) if waiting else signal_m, Hazard.SIGNAL)
        drawing_up = self.state.phase == Phase.ARRIVED and train.position_m < stop_m
        return Mark(math.inf if waiting and not drawing_up else stop_m)
