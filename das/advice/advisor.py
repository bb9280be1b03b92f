"""The advisor: one reading in, one advice out. The same input always gives the same advice."""

import math
from dataclasses import replace

from das.advice import entries
from das.advice.advice import Advice, Status
from das.advice.caution import SPARE_RECHARGE_S, Caution, speed_margin_mps
from das.advice.conductor import Conductor, arrived
from das.advice.driver import Driver, Interval
from das.advice.guidance import Guidance
from das.advice.learning import Learner
from das.advice.meter import Meter
from das.advice.progress import Progress
from das.errors import NoPlanError
from das.model.limits import train_limits
from das.model.trip import Trip
from das.model.units import DAY, KMH
from das.planner.planning import sample_trip
from das.sensing.reading import Estimate, Reading, Tracking
from das.sensing.tracking.tracker import Tracker

SOLVE_EVERY_S = 0.95  # a receiver may send ten fixes a second; a driver cannot use that
RETRY_AFTER_S = 5.0  # when there is no plan
OVERSPEED_MPS = 0.5 * KMH  # less than this would not show in whole km/h
STATUS = {
    Tracking.FIXED: Status.ADVISING,
    Tracking.RECKONING: Status.DEAD_RECKONING,
    Tracking.LOST: Status.NO_POSITION,
    Tracking.OFF_ROUTE: Status.OFF_ROUTE,
    Tracking.WRONG_WAY: Status.WRONG_WAY,
}


class Advisor:
    """Advises one trip. It reads no clock: time is that of the readings."""

    def __init__(self, trip: Trip, resume: entries.Checkpoint | None = None) -> None:
        self._filed, self._trip = trip.train, trip
        start_m = resume.position_m if resume else trip.start_m
        self._tracker = Tracker(trip.route, start_m, trip.train.slack_m)
        self._progress = Progress(trip.timetable, resume)
        self._driver = Driver(trip, SPARE_RECHARGE_S)
        self._learner, self._caution = Learner(), Caution(trip.train)
        self._limits = train_limits(trip.route, trip.train, trip.conditions)
        self._conductor: Conductor | None = None
        self._guidance: Guidance | NoPlanError | None = None
        self._stale, self._solve_s = True, -math.inf
        self._meter = Meter(resume)
        self._checkpoint: entries.Checkpoint | None = None

    def step(self, reading: Reading) -> Advice:
        """The advice after this reading. Readings must come in order of time."""
        now_s = self._progress.elapsed_s(reading.time_s)
        interval = None if now_s is None else self._driver.run_on(now_s, reading)
        estimate = self._tracker.update(reading, interval.expected if interval else None)
        if now_s is None and (reading.fix or estimate.usable):
            now_s = self._progress.start_clock(reading.time_s)
            self._driver.run_on(now_s, reading)
        if now_s is not None and estimate.usable:
            self._take_in(now_s, estimate, interval)
            kept = self._progress.served, self._meter.drawn_kwh, self._meter.regen_kwh
            clock_s = reading.time_s % DAY
            self._checkpoint = entries.Checkpoint(clock_s, now_s, estimate.position_m, *kept)
        advice = self._situation(reading, now_s, estimate)
        if now_s is None or not estimate.usable:
            self._solve_s = -math.inf
            return advice
        return self._advised(advice, now_s, estimate, interval)

    def enter(self, entry: entries.Entry) -> None:
        """Take up something that the driver has keyed in, from the next reading on."""
        trip, progress = self._trip, self._progress
        if isinstance(entry, entries.SetArrival):
            progress.timetable = progress.timetable.arriving(entry.time_s)
        elif isinstance(entry, entries.StopAtSignal):
            progress.set_signal(entry.position_m)
        elif isinstance(entry, entries.ConditionEntry):
            self._trip = trip = replace(trip, conditions=entries.applied(entry, trip.conditions))
            self._limits = train_limits(trip.route, trip.train, trip.conditions)
        self._stale, self._solve_s = True, -math.inf

    def checkpoint(self) -> entries.Checkpoint | None:
        """Where the trip stood at the last known position."""
        return self._checkpoint

    def _take_in(self, now_s: float, estimate: Estimate, interval: Interval | None) -> None:
        self._driver.place(estimate)
        self._stale |= self._caution.weigh(estimate)
        place = estimate.position_m, estimate.speed_mps, self._caution.stop_window_m
        self._stale |= self._progress.move(now_s, *place)
        if interval is not None and self._progress.arrival_s is None:
            self._meter.add(self._trip.train, interval, estimate.speed_mps)
        measured = estimate.tracking is Tracking.FIXED
        if self._learner.observe(interval, estimate.speed_mps if measured else None):
            train = self._filed.scaled(self._learner.mass_ratio, self._learner.drag_ratio)
            self._trip, self._stale = replace(self._trip, train=train), True
            self._driver.take_over(train, self._trip.conditions)

    def _situation(self, reading: Reading, now_s: float | None, estimate: Estimate) -> Advice:
        """All that is known without a plan."""
        mass_ratio, drag_ratio = self._learner.estimate if self._learner.learnt else (None, None)
        advice = Advice(
            STATUS[estimate.tracking],
            estimate.reason,
            clock_s=reading.time_s % DAY,
            elapsed_s=now_s,
            drawn_kwh=self._meter.drawn_kwh,
            regen_kwh=self._meter.regen_kwh,
            driver_notch=reading.notch,
            driver_air_brake=reading.air_brake,
            mass_ratio=mass_ratio,
            drag_ratio=drag_ratio,
            conditions=self._trip.conditions,
            signal_m=self._progress.signal_m,
        )
        if not estimate.usable:
            return advice
        limit_mps = self._limits.at(estimate.position_m)
        return replace(
            advice,
            position_m=estimate.position_m,
            reckoning=estimate.tracking is Tracking.RECKONING,
            position_doubt_m=estimate.position_sigma_m,
            speed_mps=estimate.speed_mps,
            limit_mps=limit_mps,
            overspeed=estimate.speed_mps > limit_mps + OVERSPEED_MPS,
        )

    def _advised(
        self, advice: Advice, now_s: float, estimate: Estimate, interval: Interval | None
    ) -> Advice:
        if self._progress.arrival_s is not None:
            return arrived(self._driver, self._progress, self._progress.arrival_s).added_to(advice)
        if now_s >= self._solve_s:
            surplus = self._caution.believed_surplus(estimate, interval.motors if interval else 0.0)
            try:
                self._guidance = self._guide(estimate, surplus)
                self._solve_s = now_s + SOLVE_EVERY_S
            except NoPlanError as error:
                self._guidance, self._solve_s, self._stale = error, now_s + RETRY_AFTER_S, True
        guidance = self._guidance
        if not isinstance(guidance, Guidance):
            return replace(advice, status=Status.NO_PLAN, reason=str(guidance))
        return guidance.added_to(advice)

    def _guide(self, estimate: Estimate, surplus: float) -> Guidance:
        if self._stale or self._conductor is None:
            ahead = self._progress.to_serve()
            trip = replace(self._trip, timetable=ahead, start_m=estimate.position_m)
            last, self._conductor = self._conductor, None
            self._conductor = Conductor(trip, self._caution.margins, self._limits, last)
            self._stale = False
        margin_mps = speed_margin_mps(estimate)
        return self._conductor.guide(self._driver, self._progress, margin_mps, surplus)


def warm_up() -> None:
    """Load the kernels, or compile them, so that no reading has to wait for that."""
    advisor = Advisor(replace(sample_trip(), start_m=0.0))
    for second in range(3):
        advisor.step(Reading(float(second), wheel_speed_mps=0.0))
