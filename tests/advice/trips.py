"""Closed-loop trips: the advisor and the simulator, joined by their bytes."""

from dataclasses import dataclass, field

from das import Advisor, Receiver, Timetable, Trip, plan
from das.cab.lines import advice_sentence
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings


@dataclass
class Driven:
    trip: Trip
    advice: list = field(default_factory=list)
    summary: object = None

    def assert_well_driven(self, late_s=30):
        summary = self.summary
        assert summary.outcome == "arrived"
        assert 0 <= summary.short_m <= self.trip.train.handling.stop_window_m
        assert (summary.overspeed_mps, summary.early_air, summary.missed_stops) == (0, 0, 0)
        assert abs(summary.late_s) <= late_s
        assert summary.peak_draft_n <= self.trip.train.max_draft_n
        assert summary.peak_buff_n <= self.trip.train.max_buff_n
        assert all(a.target_speed_mps <= a.limit_mps for a in self.advice if a.notch is not None)

    def between(self, from_km, to_km):
        return [a for a in self.advice if from_km <= (a.position_m or -1) / 1000 < to_km]


def trip_on(route, train, slack_percent=25):
    time_s = plan(route, train, continuous=True).time_s * (1 + slack_percent / 100)
    return Trip(route, train, Timetable.for_route(route, round(time_s)))


def drive(trip, each_second=None, true_timetable=None, **settings):
    """`each_second(advisor, advice)` may make entries."""
    settings = Settings(patience_s=300, **settings)
    locomotive = Locomotive(trip.route, trip.train, true_timetable or trip.timetable, settings)
    receiver, advisor, driven = Receiver(), Advisor(trip), Driven(trip)
    while not locomotive.finished:
        for reading in receiver.feed(locomotive.tick()):
            driven.advice.append(advisor.step(reading))
            locomotive.receive(advice_sentence(driven.advice[-1]))
            if each_second:
                each_second(advisor, driven.advice[-1])
    driven.summary = locomotive.summary()
    return driven
