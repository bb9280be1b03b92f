"""The advisor: one reading in, one advice out. The same input always gives the same advice.

Reading -> estimate -> trip -> plan -> supervise -> present -> Advice

Each stage keeps its own small state, and hands on a frozen value. Only the history of the levers
goes round, and what the last plan found of the way ahead.
"""

from dataclasses import replace

from das.advice import entries, present
from das.advice.advice import Advice, Status
from das.advice.alerts import Alert, Cause
from das.advice.checkpoint import Checkpoint, Phase
from das.advice.consist import with_groups_working
from das.advice.estimate.meter import Meter
from das.advice.estimate.stage import Estimator, TrainState
from das.advice.grounds import Grounds
from das.advice.model import Model
from das.advice.plan.stage import Planner, Proposal
from das.advice.supervise import Supervisor
from das.advice.trip.clock import TripClock, posix_s_of
from das.advice.trip.stage import TripStage, TripState
from das.compiled.ahead import compile_ahead
from das.guard.history import Instruction, LeverHistory, Levers
from das.model.trip import Trip
from das.model.units import DAY
from das.planner.planning import PLANS_ONLY, sample_trip
from das.sensing.reading import Reading, Tracking

ASTRAY = {Tracking.OFF_ROUTE: Status.OFF_ROUTE, Tracking.WRONG_WAY: Status.WRONG_WAY}


class Advisor:
    """Advises one trip. It reads no clock: time is that of the readings."""

    def __init__(self, trip: Trip, resume: Checkpoint | None = None) -> None:
        self.failure: Exception | None = None  # what the planner raised at the last reading
        self.grounds: Grounds | None = None  # of the last advice, if the train had a place
        self._clock = TripClock(trip.timetable, resume)
        self._entries: list[entries.Entry] = []
        self._checkpoint: Checkpoint | None = None
        self._by_group = trip.conditions.working_by_group
        self._begin(trip, resume)

    def _begin(self, trip: Trip, resume: Checkpoint | None) -> None:
        self._filed, self._resumed = trip, resume
        self._lay_out()
        self._estimator = Estimator(self._model, trip.start_m, resume)
        self._trip, self._meter = TripStage(trip, resume), Meter(self._model, resume)
        self._history = (resume and resume.levers) or LeverHistory(0.0)
        recharge_s = max(self._history.recharge_s, trip.train.air_brake.recharge_s)
        self._history = replace(self._history, recharge_s=recharge_s)
        self._given: Levers | None = None
        self._estimated = self._history  # as it was before the last advice
        self._overheard: LeverHistory | None = None  # once the driver has been shown other advice
        for entry in self._entries:
            self._trip.enter(entry)

    def _lay_out(self) -> None:
        """The stages that mind where the motors are. The estimate knows only their sum."""
        train = with_groups_working(self._filed.train, self._by_group)
        self._model = Model.of(replace(self._filed, train=train))
        self._planner, self._supervisor = Planner(self._model), Supervisor(self._model)

    def enter(self, entry: entries.Entry) -> None:
        """Take up something from the driver or from dispatch, from the next reading on."""
        if isinstance(entry, entries.SetTrain):
            self._begin(replace(self._filed, train=entry.train), self._checkpoint or self._resumed)
            return
        self._entries.append(entry)
        self._trip.enter(entry)
        if (by_group := self._trip.duty.conditions.working_by_group) != self._by_group:
            self._by_group = by_group
            self._lay_out()

    def overhear(self, shown: Advice) -> None:
        """In a replay: the driver was shown this, in place of the last advice.

        The train's motion is then explained by what he saw, or sound parts would seem to fail.
        """
        if shown.notch is None or shown.air_brake is None or shown.elapsed_s is None:
            return
        told = Instruction(shown.notch, shown.air_brake)
        if self._overheard or told.levers != self._given:
            self._overheard = self._estimated.telling(shown.elapsed_s, told)

    def checkpoint(self) -> Checkpoint | None:
        """Where the trip stood at the last known position."""
        return self._checkpoint

    def step(self, reading: Reading) -> Advice:
        """The advice after this reading. Readings must come in order of time."""
        model, estimator, now_s = self._model, self._estimator, self._clock.elapsed_s(reading)
        if now_s is None and self._resumed and (reading.fix or reading.wheel_speed_mps is not None):
            now_s = self._clock.start(reading)
        place = estimator.locate(now_s, reading, seen := self._overheard or self._history)
        if now_s is None and (reading.fix or place.usable):
            now_s = self._clock.start(reading)
        known = Advice(ASTRAY.get(place.tracking, Status.NO_POSITION), place.reason)
        given, self._given, self.grounds = self._given, None, None
        if now_s is None:
            return self._known(known, reading, None, [])
        share = self._trip.duty.working_share
        train, seen = estimator.step(now_s, reading, place, seen, share)
        self._history = replace(seen, told=self._history.told) if self._overheard else seen
        self._estimated, self._overheard = seen, self._overheard and seen
        alerts: list[Alert | None] = [*train.alerts]
        if train.setting_back:
            known = Advice(Status.WRONG_WAY, "setting back")
        if not place.usable or train.setting_back:
            return self._known(known, reading, train, alerts)

        trip = self._trip.step(train, self._planner.prospect)
        proposal, verdict = self._proposal(train, trip, given), None
        advice = present.placed(known, train, trip)
        alerts += *trip.alerts, *proposal.alerts
        if proposal.withheld:
            advice = replace(advice, status=Status.NO_PLAN, reason=proposal.withheld)
        else:
            verdict, alert = self._supervisor.step(train, trip, proposal, self._history)
            self._history = self._history.telling(now_s, verdict.instruction)
            self._given = verdict.instruction.levers
            if self.failure and not alert and self._given == (0, 0.0):  # that is no advice
                advice = replace(advice, status=Status.NO_PLAN, reason="the planner failed")
            else:
                advice = present.advised(advice, model, trip, proposal, verdict, bool(alert))
            alerts.append(alert)
        if trip.phase != Phase.ARRIVED:
            self._meter.add(train, self._trip.duty.conditions.working_locomotives)
        self._checkpoint = self._saved(reading, train, trip)
        raised = tuple(filter(None, alerts))
        self.grounds = Grounds(train, trip, proposal, verdict, self._history, raised)
        return self._known(advice, reading, train, alerts)

    def _proposal(self, train: TrainState, trip: TripState, given: Levers | None) -> Proposal:
        try:
            self.failure = None
            return self._planner.step(train, trip, self._history, given)
        except Exception as error:  # whatever the fault, the guard must go on
            self.failure, self._planner = error, Planner(self._model)
        levers = min(self._history.advised.notch, 0), self._history.air_held(train.time_s)
        return Proposal(Instruction(*levers), trip.mark, alerts=(Alert(Cause.NO_PLAN),))

    def _known(
        self, advice: Advice, reading: Reading, train: TrainState | None, alerts: list[Alert | None]
    ) -> Advice:
        """With all that is known without a position."""
        duty, update, notice = self._trip.duty, "", None
        if train is not None:
            update, refusal = (
                self._trip.update.at(train.time_s),
                self._trip.refusal.at(train.time_s),
            )
            alerts = [*alerts, Alert(Cause.BAD_UPDATE, refusal) if refusal else None]
            notice = (
                present.notice(self._model, train, duty.moved_m) if train.place.usable else None
            )
        learnt = train.belief.response if train and self._estimator.diagnosis.has_learnt else None
        return replace(
            advice,
            clock_s=reading.time_s % DAY,
            elapsed_s=train.time_s if train else None,
            drawn_kwh=self._meter.drawn_kwh,
            regen_kwh=self._meter.regen_kwh,
            driver_notch=reading.notch,
            driver_air_brake=reading.air_brake,
            mass_ratio=learnt and learnt.mass,
            drag_ratio=learnt and learnt.drag * learnt.mass,
            conditions=duty.conditions,
            signal_m=duty.signal_m,
            speed_only=advice.speed_only or self._trip.speed_only,
            signal_clears_s=duty.signal_clears_s,
            timetable=duty.timetable,
            train=self._filed.train,
            warning=present.warning(self._model, alerts),
            notice=notice or update or None,
        )

    def _saved(self, reading: Reading, train: TrainState, trip: TripState) -> Checkpoint:
        left = len(trip.booked) * (trip.phase != Phase.ARRIVED)
        return replace(
            self._trip.state,
            clock_s=reading.time_s % DAY,
            posix_s=posix_s_of(reading),
            served=len(self._trip.duty.timetable.points) - left,
            drawn_kwh=self._meter.drawn_kwh,
            regen_kwh=self._meter.regen_kwh,
            levers=self._history,
            learnt=self._estimator.diagnosis.learnt(train.belief),
            speed_mps=train.place.speed_mps,
            position_sigma_m=train.place.position_sigma_m,
            wheel_scale=train.place.wheel_scale,
            surge_mps=train.place.surge_mps,
            stalled=train.stalled,
        )


def warm_up() -> None:
    """Load the kernels, or compile them, so that no reading has to wait for that."""
    compile_ahead(without=PLANS_ONLY)
    trip = replace(sample_trip(), start_m=0.0)
    climbing = replace(trip.route, elevation_m=trip.route.distance_m / 50)
    advisor = Advisor(replace(trip, route=climbing))
    for second, speed_mps in enumerate(
        (0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0)
    ):
        advisor._trip.speed_only = second > 4
        advisor.step(Reading(float(second), wheel_speed_mps=speed_mps, gps_speed_mps=speed_mps))
