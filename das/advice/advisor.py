"""The advisor: one reading in, one advice out. The same input always gives the same advice.

reading -> estimate -> trip state -> optimiser -> guard -> Advice
"""

from dataclasses import replace
from typing import Any

from das.advice import entries
from das.advice.advice import Advice, Status
from das.advice.checkpoint import Checkpoint
from das.advice.coach import Coach
from das.advice.train.meter import Meter
from das.advice.train.response import warm_up as warm_up_learning
from das.advice.trip.clock import TripClock, posix_s_of
from das.model.trip import Trip
from das.model.units import DAY, KMH
from das.planner.planning import sample_trip
from das.sensing.reading import Estimate, Reading, Tracking
from das.sensing.tracking.tracker import Tracker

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

    def __init__(self, trip: Trip, resume: Checkpoint | None = None) -> None:
        start_m = resume.position_m if resume else trip.start_m
        self._tracker = Tracker(trip.route, start_m, trip.train.slack_m, trip.train.length_m)
        self._clock, self._meter = TripClock(trip.timetable, resume), Meter(trip, resume)
        self._coach = Coach(trip, resume)
        self._checkpoint: Checkpoint | None = None

    def step(self, reading: Reading) -> Advice:
        """The advice after this reading. Readings must come in order of time."""
        coach, now_s = self._coach, self._clock.elapsed_s(reading)
        interval = None if now_s is None else coach.run_on(now_s, reading)
        model = (interval.expected, interval.held) if interval else (None, False)
        estimate = self._tracker.update(reading, *model)
        if now_s is None and (reading.fix or estimate.usable):
            now_s = self._clock.start(reading)
            interval = None if now_s is None else coach.run_on(now_s, reading)
        if now_s is None or not estimate.usable:
            coach.withhold(now_s, reading)
            status = Status.NO_POSITION if estimate.usable else STATUS[estimate.tracking]
            return Advice(status, estimate.reason, **self._known(reading, now_s))

        fields = coach.advise(now_s, reading, estimate, interval)
        if interval is not None and fields.get("status") is not Status.ARRIVED:
            self._meter.add(interval, estimate, coach.learner.belief.response)
        self._checkpoint = coach.checkpoint(
            clock_s=reading.time_s % DAY,
            posix_s=posix_s_of(reading),
            drawn_kwh=self._meter.drawn_kwh,
            regen_kwh=self._meter.regen_kwh,
        )
        return Advice(**self._known(reading, now_s) | self._placed(estimate, fields))

    def enter(self, entry: entries.Entry) -> None:
        """Take up something from the driver or from dispatch, from the next reading on."""
        self._coach.enter(entry)

    def checkpoint(self) -> Checkpoint | None:
        """Where the trip stood at the last known position."""
        return self._checkpoint

    def _known(self, reading: Reading, now_s: float | None) -> dict[str, Any]:
        """All that is known without a position."""
        coach = self._coach
        response, learnt = coach.learner.belief.response, coach.learner.learnt
        return {
            "clock_s": reading.time_s % DAY,
            "elapsed_s": now_s,
            "drawn_kwh": self._meter.drawn_kwh,
            "regen_kwh": self._meter.regen_kwh,
            "driver_notch": reading.notch,
            "driver_air_brake": reading.air_brake,
            "mass_ratio": response.mass if learnt else None,
            "drag_ratio": response.drag * response.mass if learnt else None,
            "conditions": coach.progress.duty.conditions,
            "signal_m": coach.progress.duty.signal_m,
            "speed_only": coach.speed_only is not None,
            "timetable": coach.progress.duty.timetable,
        }

    def _placed(self, estimate: Estimate, advised: dict[str, Any]) -> dict[str, Any]:
        limit_mps = self._coach.progress.duty.limits.at(estimate.position_m)
        fields = {
            "status": STATUS[estimate.tracking],
            "reason": estimate.reason,
            "position_m": estimate.position_m,
            "reckoning": estimate.tracking is Tracking.RECKONING,
            "position_doubt_m": estimate.position_sigma_m,
            "speed_mps": estimate.speed_mps,
            "limit_mps": limit_mps,
            "overspeed": estimate.speed_mps > limit_mps + OVERSPEED_MPS,
        } | advised
        if "target_speed_mps" in advised:
            fields["target_speed_mps"] = min(advised["target_speed_mps"], limit_mps)
        return fields


def warm_up() -> None:
    """Load the kernels, or compile them, so that no reading has to wait for that."""
    trip = replace(sample_trip(), start_m=0.0)
    climbing = replace(trip.route, elevation_m=trip.route.distance_m / 50)
    advisor = Advisor(replace(trip, route=climbing))
    for second in range(8):
        speed_mps = max(second - 2.0, 0.0)
        advisor.step(Reading(float(second), wheel_speed_mps=speed_mps, gps_speed_mps=speed_mps))
    warm_up_learning()
