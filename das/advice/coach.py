"""From a train's place and speed to its levers: the trip's state, the optimiser, the guard."""

import math
from dataclasses import replace
from typing import Any

from das.advice import entries
from das.advice.advice import Status
from das.advice.checkpoint import Checkpoint, Phase
from das.advice.guarding import Guarding
from das.advice.navigator import Navigator, Task
from das.advice.showing.screen import Screen
from das.advice.showing.speed_only import SURE_DYNAMIC, SpeedOnly
from das.advice.steering import Steering
from das.advice.train.caution import Caution, cab_controls, guard_doubt, speed_margin_mps
from das.advice.train.footplate import Footplate, Interval
from das.advice.train.learning import Learner
from das.advice.trip.progress import TripProgress, Whereabouts
from das.guard.doubt import SLOW_DRIVER_S, STALE_S, Levers
from das.guard.ground import ground_of
from das.guard.guard import Situation
from das.guard.way_out import Start
from das.model.forces import adhesion_n
from das.model.trip import Trip
from das.planner.horizon.standing import holding_air
from das.planner.table.dynamics import PULL, dynamics_of
from das.sensing.reading import Estimate, Reading

ON_SIGHT_M = 200.0  # a train that cannot be advised this much closer to its mark draws up on sight
SLOWING_MPS2 = 0.02  # more than resistance alone takes off
LEAST_NOTCH_SHARE = 0.45  # of a limit: what the first notch may add in a slow driver's time
OWN_AIR_S = 30.0  # a driver who takes the air may have seen what the advisor cannot


class Coach:
    def __init__(self, trip: Trip, resume: Checkpoint | None) -> None:
        self._train, filed = trip.train, dynamics_of(trip.train, trip.conditions)
        ground, controls = ground_of(trip.route, trip.train), cab_controls(trip.train)
        self.progress, self._caution = TripProgress(trip, resume), Caution(trip.train)
        state = self.progress.state
        self.learner = Learner(filed, trip.train.length_m, trip.route.grade_doubt, state.learnt)
        self._guarding = Guarding(trip.train, ground, state.levers)
        self._footplate, self._navigator = (
            Footplate(filed, controls, ground),
            Navigator(controls, ground),
        )
        self._steering = Steering(self._navigator, self._footplate)
        self._footplate.settle(self._guarding.driver.advised)
        self._screen = Screen(trip, self.progress, self._navigator, self._steering, self._footplate)
        self._belief = self.learner.belief
        self._footplate.believe(self._belief.response)
        self._own_air_s = self._guarded_s = -math.inf  # until when each holds
        self._guard_says: str | None = None
        self.speed_only: SpeedOnly | None = None

    def enter(self, entry: entries.Entry) -> None:
        edition = self.progress.duty.edition
        self.progress.enter(entry)
        if isinstance(entry, entries.SetSpeedOnly):
            self.speed_only = SpeedOnly(self._footplate) if entry.on else None
        if self.progress.state.elapsed_s == -math.inf or self.progress.seen:
            self._screen.messages.enter(entry)  # after a restart it would be old news
        # The driver expects an answer to his own entry at once. Dispatch's can be announced.
        if self.progress.duty.edition != edition and not isinstance(entry, entries.Update):
            self._steering.begin_again(committed=False)

    def run_on(self, now_s: float, reading: Reading) -> Interval | None:
        """Bring the picture of the levers up to a reading."""
        notch, air = self._guarding.reported(reading)
        heading = self.speed_only.notch if self.speed_only and notch is None else notch
        return self._footplate.run_on(now_s, heading, air, seen=notch is not None)

    def withhold(self, now_s: float | None, reading: Reading) -> None:
        """No advice can be given for this reading, so no promise can be kept."""
        self._steering.begin_again(committed=False)
        if now_s is not None and reading.air_brake is not None:
            self._watch(now_s, reading, moving=True)

    def advise(
        self, now_s: float, reading: Reading, estimate: Estimate, interval: Interval | None
    ) -> dict[str, Any]:
        """The fields of the advice that come from the plan and the guard."""
        steering, footplate = self._steering, self._footplate
        self._take_in(now_s, reading, estimate, interval)
        self._advance(now_s, estimate, interval)
        if self._too_slow_for_notches(estimate):
            steering.begin_again(committed=False)
            return {"status": Status.NO_PLAN, "reason": "the limit is too low: drive on sight"}
        if not steering.committed and not self.progress.waiting:  # nothing is planned for now
            self._steer(now_s, estimate, interval)
        if self._navigator.refuge and self._never_left():
            self._steer(now_s, estimate, interval)
            return {"status": Status.NO_PLAN, "reason": self._navigator.refuge.cause}

        proposed = self._proposed(now_s)
        verdict = self._guarding.verdict(proposed, self._situation(now_s, estimate, interval))
        if verdict.levers != footplate.advised:
            self.learner.advice_changed(seen=reading.notch is not None)
            self._guarded_s = -math.inf
        footplate.tell(verdict.levers)
        if verdict.levers != proposed:
            steering.overruled(now_s)
        if verdict.warning:
            self._guard_says, self._guarded_s = verdict.warning, now_s + footplate.controls.notice_s
        self._steer(now_s, estimate, interval)  # from the levers that have just been told
        guard = self._guard_says if now_s < self._guarded_s else None
        margin_mps = self._caution.margins.speed_mps + speed_margin_mps(estimate)
        return self._screen.fields(now_s, guard, self.learner.weak, self.speed_only, margin_mps)

    def checkpoint(self, **more: Any) -> Checkpoint:
        progress, levers = self.progress, self._guarding.driver.memory
        left = len(progress.booked) * (progress.state.phase != Phase.ARRIVED)
        served = len(progress.duty.timetable.points) - left
        return replace(
            progress.state, served=served, levers=levers, learnt=self.learner.stored, **more
        )

    def _take_in(
        self, now_s: float, reading: Reading, estimate: Estimate, interval: Interval | None
    ) -> None:
        self._footplate.place(estimate)
        self._watch(now_s, reading, moving=estimate.speed_mps > 0)
        if self.progress.state.levers is None and not self.progress.seen:
            self._first_sight(reading, estimate)
        self._caution.weigh(now_s, estimate)
        self.learner.expect(self.progress.duty.working_share)
        if self.speed_only and reading.notch is None:
            interval = None  # the notch is only supposed, so nothing can be concluded from it
        if self._guarding.infer(now_s, interval, estimate, self._footplate):
            self._steering.begin_again(committed=False)
            self._screen.messages.warn("if the air is on, keep it on")
        self.learner.observe(interval, estimate)
        if self.learner.belief is not self._belief:
            self._belief = self.learner.belief
            self._footplate.believe(self._belief.response)

    def _watch(self, now_s: float, reading: Reading, moving: bool) -> None:
        notch, air = self._guarding.reported(reading)
        if notch is None and self.speed_only:
            notch = self._footplate.notch
        air = self._guarding.watch(now_s, notch, air, moving)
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

    def _advance(self, now_s: float, estimate: Estimate, interval: Interval | None) -> None:
        progress, steering, caution = self.progress, self._steering, self._caution
        short_m, waited = caution.stop_window_m + ON_SIGHT_M * steering.stuck, progress.waiting
        marks = short_m, caution.margins.stop_clear_m
        slowing = _acceleration_mps2(estimate, interval) < -SLOWING_MPS2
        place = Whereabouts(estimate.position_m, estimate.speed_mps, slowing, *marks)
        progress.advance(now_s, place, self._navigator.refuge, self._navigator.expected_s)
        # A departure that was announced stays in the programme.
        if progress.waiting != waited and not (waited and steering.programme.cues):
            steering.begin_again(committed=False)

    def _too_slow_for_notches(self, estimate: Estimate) -> bool:
        """A light train gains too much in its first notch for a walking pace to be advised."""
        footplate, limit_mps = self._footplate, self.progress.duty.limits.at(estimate.position_m)
        first_mps2 = (
            footplate.controls.shares[1 - footplate.controls.lowest]
            * footplate.train.effort[PULL, 0]
        )
        too_low = first_mps2 * (SLOW_DRIVER_S + STALE_S) > LEAST_NOTCH_SHARE * limit_mps
        return bool(too_low and estimate.speed_mps <= limit_mps and not self.progress.waiting)

    def _never_left(self) -> bool:
        """It stands at its origin, where no advice is better than a start toward a stall."""
        state = self.progress.state
        at_origin = state.served_m == -math.inf and state.phase != Phase.RUNNING
        return (
            at_origin and not self._guarding.driver.ever_advised and not self._footplate.speed_mps
        )

    def _steer(self, now_s: float, estimate: Estimate, interval: Interval | None) -> None:
        progress, duty = self.progress, self.progress.duty
        state, signals = progress.state, progress.signals_ahead
        if state.phase in (Phase.ARRIVED, Phase.OVERRUN):
            self._steering.begin_again(committed=False)
            return
        if (surplus := self.learner.surplus_mps2) is None:
            surplus = self._caution.believed_surplus(interval.motors if interval else 0.0)
        self._footplate.air_sure_s = self._guarding.driver.air_sure_s
        belief = self._belief
        if self.speed_only:
            response = belief.response
            belief = belief._replace(response=response._replace(hold=SURE_DYNAMIC * response.hold))
        task = Task(
            (duty.edition, state.served_m, *signals),
            lambda: duty.to_plan(state, estimate.position_m, signals),
            self._caution.margins,
            belief,
            speed_margin_mps(estimate),
            surplus,
            max(progress.leave_s, self._own_air_s),
        )
        self._steering.keep_up(now_s, task)

    def _proposed(self, now_s: float) -> Levers:
        driver = self._guarding.driver
        if self.progress.waiting:
            may_apply = driver.air_held or now_s >= driver.air_allowed_s
            return Levers(0, max(self._holding_air(), driver.air_held) if may_apply else 0.0)
        levers = self._steering.programme.due(now_s) or self._footplate.advised
        stopping = self.progress.state.phase == Phase.OVERRUN or self._navigator.horizon is None
        if stopping or now_s < self._own_air_s:
            return levers._replace(notch=min(levers.notch, 0))
        return levers

    def _holding_air(self) -> float:
        footplate = self._footplate
        grade = footplate.track_at(footplate.position_m).grade
        return holding_air(footplate.train, footplate.controls, grade, self._belief.doubt)

    def _situation(self, now_s: float, estimate: Estimate, interval: Interval | None) -> Situation:
        train, duty, (response, doubt) = self._train, self.progress.duty, self._belief
        stop_m, name = self.progress.mark
        if self._navigator.horizon is None and not self.progress.waiting:
            stop_m = estimate.position_m  # with nowhere to run to, the way out is to stop at once
        grip = adhesion_n(train, duty.conditions.wet_rail) * duty.working_share / train.inertia_kg
        # The doubt in acceleration already covers an ordinary day's surplus.
        surplus = self._caution.believed_surplus(0.0) - doubt.acceleration_mps2 / 2
        return Situation(
            Start(now_s, estimate.position_m, self._footplate.speed_mps, surplus, grip, response),
            guard_doubt(doubt, estimate),
            duty.limits,
            stop_m,
            name,
            _acceleration_mps2(estimate, interval),
            estimate.rolling_back,
        )


def _acceleration_mps2(estimate: Estimate, interval: Interval | None) -> float:
    return (interval.expected if interval else 0.0) + estimate.surplus_mps2
