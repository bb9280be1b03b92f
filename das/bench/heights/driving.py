"""Trips on the true line, advised from a route whose heights are not true."""

from dataclasses import replace
from typing import NamedTuple

from das.advice.advisor import Advisor
from das.bench.heights.study import SURVEY
from das.cab.lines import advice_sentence
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.trip import Trip
from das.planner.planning import plan
from das.sensing.nmea.receiver import Receiver
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings
from firmware_sim.summary import Summary
from firmware_sim.train.journey import Outcome

SPARE_TIME = 0.25  # over the fastest run
PATIENCE_S = 300.0
MOST_TIME_SHARE = 3.0  # of the booked time: a train that is still creeping along is given up


class Cost(NamedTuple):
    summary: Summary
    share: float | None  # of what the trip by the survey drew; None unless both arrived


def costs(routes: dict[str, Route], train: Train, seed: int) -> dict[str, Cost]:
    """Each trip's energy over the optimum for its own running time, less the same by the survey.

    So a trip gains nothing by arriving late.
    """
    line = routes[SURVEY]
    fastest_s = plan(line, train, continuous=True).time_s
    trip = Trip(line, train, Timetable.for_route(line, round(fastest_s * (1 + SPARE_TIME))))
    settings = Settings(seed=seed, patience_s=PATIENCE_S)
    ran = {name: _drive(trip, route, settings) for name, route in routes.items()}
    excess_kwh = {
        name: summary.energy_kwh - _optimum_kwh(trip, max(summary.time_s, fastest_s + 1))
        for name, summary in ran.items()
        if summary.outcome is ran[SURVEY].outcome is Outcome.ARRIVED
    }
    shares = {
        n: (kwh - excess_kwh[SURVEY]) / ran[SURVEY].drawn_kwh for n, kwh in excess_kwh.items()
    }
    return {name: Cost(summary, shares.get(name)) for name, summary in ran.items()}


def _optimum_kwh(trip: Trip, time_s: float) -> float:
    timetable = Timetable.for_route(trip.route, time_s)
    return plan(trip.route, trip.train, timetable=timetable, continuous=True).energy_kwh


def _drive(trip: Trip, believed: Route, settings: Settings) -> Summary:
    locomotive = Locomotive(trip.route, trip.train, trip.timetable, settings)
    receiver, advisor = Receiver(), Advisor(replace(trip, route=believed))
    last_s = MOST_TIME_SHARE * trip.timetable.points[-1].latest_s
    while not locomotive.finished and locomotive.time_s < last_s:
        for reading in receiver.feed(locomotive.tick()):
            locomotive.receive(advice_sentence(advisor.step(reading)))
    return locomotive.summary()
