"""From a train's place and speed to its levers: the trip's state, the optimiser, the guard."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from das.advice import entries
from das.advice.advice import Status
from das.advice.guarding import Guarding
from das.advice.showing.figures import Figures, due, times_of
from das.advice.showing.messages import Messages
from das.advice.steering import Steering, Task
from das.advice.train.caution import Caution, cab_controls, guard_doubt, speed_margin_mps
from das.advice.train.footplate import Footplate, Interval
from das.advice.train.learning import Learner
from das.advice.trip.duty import Duty
from das.advice.trip.state import WAITS, Checkpoint, Phase, Scene, advanced, found
from das.guard.doubt import Levers
from das.guard.ground import ground_of
from das.guard.guard import Situation
from das.guard.way_out import Start
from das.model.forces import adhesion_n
from das.model.timetable import TimingPoint
from das.model.trip import Trip
from das.planner.horizon.standing import holding_air
from das.planner.table.dynamics import dynamics_of
from das.sensing.reading import Estimate, Reading

UNSEEN_S, UNSEEN_M = 10.0, 50.0  # after a longer gap, or a longer jump, the train may have called
OWN_AIR_S = 30.0  # a driver who takes the air may have seen what the advisor cannot
REVIEW_EVERY_S = 5.0


class Coach:
    def __init__(self, trip: Trip, resume: Checkpoint | None) -> None:
        self._train, filed = trip.train, dynamics_of(trip.train, trip.conditions)
        ground, controls = ground_of(trip.route, trip.train), cab_controls(trip.train)
        self._state = resume or Checkpoint(0.0, -math.inf, 0.0, 0, 0.0, 0.0)
        self.duty, self.speed_only = Duty(trip), False
        learning = trip.train.length_m, trip.route.grade_doubt, self._state.learnt
        self.learner, self._caution = Learner(filed, *learning), Caution(trip.train)
        self._footplate = Footplate(filed, controls, ground)
        self._guarding = Guarding(trip.train, ground, self._state.levers)
        self._steering = Steering(controls, ground)
        self._figures, self._messages = Figures(trip), Messages(trip)
        self._footplate.settle(self._guarding.driver.advised)
        self._belief = self.learner.belief
        self._footplate.believe(self._belief.response)
        self._signals: list[TimingPoint] = []
        self._seen = False  # the train has had a place since this advisor was made
        self._own_air_s = self._reviewed_s = self._guarded_s = -math.inf
        self._guard_says: str | None = None

    def enter(self, entry: entries.Entry) -> None:
        edition, keyed_m = self.duty.edition, self.duty.signal_m
        self.duty.enter(entry)
        if isinstance(entry, entries.SetSpeedOnly):
            self.speed_only = entry.on
        if not self._seen:
            return  # after a restart these are old news, and the checkpoint has their effect
        self._messages.enter(entry)
        if isinstance(entry, entries.StopAtSignal):
            # Keying a signal clear, when none was keyed in, overrules the nearest forecast.
            overruled = entry.position_m is None and keyed_m is None and self._signals
            cleared_m = self._signals[0].position_m if overruled else self._state.cleared_m
            if entry.position_m is not None:
                cleared_m = min(cleared_m, self._state.position_m, entry.position_m - 1.0)
            self._state = replace(self._state, cleared_m=cleared_m)
        if self.duty.edition != edition:
            self._reviewed_s = -math.inf
            self._steering.begin_again(committed=False)

    def run_on(self, now_s: float, reading: Reading) -> Interval | None:
        return self._footplate.run_on(now_s, *self._guarding.reported(reading))

    def withhold(self, now_s: float | None, reading: Reading) -> None:
        """No advice can be given for this reading, so no promise can be kept."""
        self._steering.begin_again(committed=False)
        if now_s is not None and reading.air_brake is not None:
            self._watch(now_s, reading, moving=True)

    def advise(
        self, now_s: float, reading: Reading, estimate: Estimate, interval: Interval | None
    ) -> dict[str, Any]:
        """The fields of the advice that come from the plan and the guard."""
        self._take_in(now_s, reading, estimate, interval)
        self._advance(now_s, estimate)
        state, steering, footplate = self._state, self._steering, self._footplate
        if state.phase == Phase.ARRIVED:
            steering.begin_again(committed=False)
        elif not steering.committed and state.phase not in WAITS:
            self._steer(now_s, estimate, interval)
        if self._never_left() and steering.refuge:
            self._steer(now_s, estimate, interval)
            return {"status": Status.NO_PLAN, "reason": steering.refuge.cause}

        proposed = self._proposed(now_s)
        verdict = self._guarding.verdict(proposed, self._situation(now_s, estimate, interval))
        if verdict.levers != footplate.advised:
            self.learner.advice_changed(seen=reading.notch is not None)
            self._guarded_s = -math.inf
        footplate.tell(verdict.levers)
        if verdict.levers != proposed:
            steering.begin_again(committed=True)
            self._guard_says, self._guarded_s = verdict.warning, now_s + footplate.controls.notice_s
        if state.phase != Phase.ARRIVED:
            self._steer(now_s, estimate, interval)
        return self._shown(now_s, estimate)

    def checkpoint(self, **more: Any) -> Checkpoint:
        points, state = self.duty.timetable.points, self._state
        left = len(self.duty.booked(state, state.position_m)) * (state.phase != Phase.ARRIVED)
        levers, learnt = self._guarding.driver.memory, self.learner.stored
        return replace(state, served=len(points) - left, levers=levers, learnt=learnt, **more)

    def _take_in(
        self, now_s: float, reading: Reading, estimate: Estimate, interval: Interval | None
    ) -> None:
        footplate, guarding = self._footplate, self._guarding
        footplate.place(estimate)
        self._watch(now_s, reading, moving=estimate.speed_mps > 0)
        if not self._seen and self._state.levers is None:
            self._first_sight(reading, estimate)
        guarding.infer(now_s, interval, estimate, footplate)
        self._caution.weigh(now_s, estimate)
        self.learner.expect(self.duty.working_share)
        self.learner.observe(interval, estimate)
        if self.learner.belief is not self._belief:
            self._belief = self.learner.belief
            footplate.believe(self._belief.response)

    def _watch(self, now_s: float, reading: Reading, moving: bool) -> None:
        air = self._guarding.watch(now_s, *self._guarding.reported(reading), moving)
        if air is not None:
            self._footplate.adopt(air)
            self._steering.begin_again(committed=False)
            self._own_air_s = now_s + OWN_AIR_S if air and moving else -math.inf

    def _first_sight(self, reading: Reading, estimate: Estimate) -> None:
        """The levers are where telemetry says. Without it, a train that stands on a grade must be
        held by its air."""
        notch, air = self._guarding.reported(reading)
        if air is None:
            grade = self._footplate.track_at(estimate.position_m).grade
            rolls = (
                abs(grade) > self._footplate.train.davis_a + self._belief.doubt.acceleration_mps2
            )
            air = self._holding_air() if rolls and estimate.speed_mps == 0 else 0.0
        self._guarding.driver.settle(Levers(notch or 0, air))
        self._footplate.settle(Levers(notch or 0, air))

    def _advance(self, now_s: float, estimate: Estimate) -> None:
        at_m, duty, was = estimate.position_m, self.duty, self._state
        if now_s >= self._reviewed_s + REVIEW_EVERY_S:
            self._reviewed_s = now_s
            duty.review(now_s, at_m, self._expected_s)
        gap_s, state = now_s - was.elapsed_s, replace(was, elapsed_s=now_s, position_m=at_m)

        def scene_of(state: Checkpoint) -> Scene:
            self._signals = duty.at_danger(state, now_s, at_m)
            refuge, window_m = self._steering.refuge, self._caution.stop_window_m
            return Scene(
                now_s,
                at_m,
                estimate.speed_mps == 0,
                window_m,
                self._caution.margins.stop_clear_m,
                duty.next_stop(state),
                duty.stops[-1].position_m,
                duty.due_s(state),
                next((signal.position_m for signal in self._signals if signal.stop), math.inf),
                refuge is not None and at_m >= (refuge.stop_m or at_m) - 2 * window_m,
            )

        jumped = at_m - was.position_m > UNSEEN_M + self._train.max_speed_mps * gap_s
        if gap_s > UNSEEN_S or jumped or was.stood_m == -math.inf:
            state = found(state, duty.stops, scene_of(state))
        self._state, self._seen = advanced(state, scene_of), True
        waits = self._state.phase in WAITS
        if waits != (was.phase in WAITS) and (waits or not self._steering.programme.cues):
            self._steering.begin_again(committed=False)

    def _expected_s(self, position_m: float) -> float:
        forecast = self._steering.horizon.forecast if self._steering.horizon else None
        if forecast is None:
            return math.inf
        return float(np.interp(position_m, forecast.position_m, forecast.time_s))

    def _never_left(self) -> bool:
        at_origin = self._state.served_m == -math.inf and self._guarding.driver.advised_s < -1e8
        return at_origin and self._footplate.speed_mps == 0

    def _steer(self, now_s: float, estimate: Estimate, interval: Interval | None) -> None:
        state, signals, at_m = self._state, self._signals, estimate.position_m
        leave_s = self._own_air_s
        if state.phase == Phase.HELD:
            leave_s, signals = signals[0].leave_s, signals[1:]
        elif state.phase in WAITS:
            leave_s = self.duty.due_s(state) if state.phase != Phase.STALLED else math.inf
        elif state.phase == Phase.OVERRUN:
            self._steering.begin_again(committed=False)
            return
        self._footplate.air_ready_s = self._guarding.air_ready_s
        if (surplus := self.learner.surplus_mps2) is None:
            surplus = self._caution.believed_surplus(interval.motors if interval else 0.0)
        task = Task(
            (self.duty.edition, state.served_m, *signals),
            lambda: self.duty.to_plan(state, at_m, signals),
            self._caution.margins,
            self._belief,
            speed_margin_mps(estimate),
            surplus,
            leave_s,
        )
        self._steering.keep_up(now_s, task, self._footplate)

    def _proposed(self, now_s: float) -> Levers:
        advised, driver = self._footplate.advised, self._guarding.driver
        if self._state.phase in WAITS:
            may_apply = driver.air_held or now_s >= driver.air_allowed_s
            return Levers(0, max(self._holding_air(), driver.air_held) if may_apply else 0.0)
        levers = self._steering.programme.due(now_s) or advised
        stopping = self._state.phase == Phase.OVERRUN or self._steering.horizon is None
        if stopping or now_s < self._own_air_s:
            return levers._replace(notch=min(levers.notch, 0))
        return levers

    def _holding_air(self) -> float:
        footplate = self._footplate
        grade = footplate.track_at(footplate.position_m).grade
        return holding_air(footplate.train, footplate.controls, grade, self._belief.doubt)

    def _situation(self, now_s: float, estimate: Estimate, interval: Interval | None) -> Situation:
        train, duty, state = self._train, self.duty, self._state
        stop_m, name = duty.next_stop(state).position_m, "the stop"
        if self._signals and self._signals[0].position_m < stop_m:
            stop_m, name = self._signals[0].position_m, "the signal"
        if (
            state.phase in WAITS
            and estimate.position_m > state.stood_m - self._caution.stop_window_m
        ):
            stop_m = max(stop_m, estimate.position_m + self._caution.stop_window_m)
        elif self._steering.refuge and self._steering.horizon is None:
            stop_m = estimate.position_m
        grip = adhesion_n(train, duty.conditions.wet_rail) * duty.working_share / train.inertia_kg
        # The doubt in acceleration already covers an ordinary day's surplus.
        surplus = self._caution.believed_surplus(0.0) - self._belief.doubt.acceleration_mps2 / 2
        motion = now_s, estimate.position_m, self._footplate.speed_mps, surplus
        return Situation(
            Start(*motion, grip, self._belief.response),
            guard_doubt(self._belief.doubt, estimate),
            duty.limits,
            stop_m,
            name,
            (interval.expected if interval else 0.0) + estimate.surplus_mps2,
            estimate.rolling_back,
        )

    def _shown(self, now_s: float, estimate: Estimate) -> dict[str, Any]:
        state, levers, guarded = self._state, self._footplate.advised, now_s < self._guarded_s
        booked = self.duty.booked(state, estimate.position_m)
        if state.phase == Phase.ARRIVED:
            arrival = times_of([due(booked[-1], state.arrival_s or now_s)])
            fields = {"status": Status.ARRIVED, "reason": "", "target_speed_mps": 0.0, **arrival}
        else:
            plan = self._steering, self._footplate, booked, self.duty.limits
            fields = self._figures.of(now_s, *plan, waiting=state.phase in WAITS)
            if state.phase in WAITS:
                fields |= {"status": Status.AT_STOP, "reason": self._waiting_for()}
        troubles = self._guard_says if guarded else None, self._steering.refuge, self.learner.weak
        return fields | {
            "notch": levers.notch,
            "air_brake": levers.air_brake,
            "guarded": guarded,
            "warning": self._messages.warning(now_s, state, *troubles),
            "notice": self._messages.notice(
                now_s, state.position_m, estimate.speed_mps, self._signals
            ),
        }

    def _waiting_for(self) -> str:
        phase, stop = self._state.phase, self.duty.stop_at(self._state.served_m)
        if phase == Phase.STALLED:
            return self._steering.refuge.cause if self._steering.refuge else ""
        if phase == Phase.HELD:
            return "wait for the signal"
        return f"wait at {stop.name}" if stop and stop.name else "wait for departure"
