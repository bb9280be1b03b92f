"""A simulated trip, left behind as a black box or as an event recorder's table."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from das.cab.blackbox.file import frame
from das.cab.blackbox.records import Record
from das.cab.lines import advice_sentence
from das.cab.step import Cab
from das.formats.output import write_csv
from das.model.route import Route
from das.model.trip import Trip
from das.model.units import KM, KMH
from firmware_sim.day import true_route, working_day
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings
from firmware_sim.summary import Summary

MAP_ERROR_M = 2.0  # one sigma, as a model of the ground gives a line's heights
PATIENCE_S = 300.0
MOST_TIME_SHARE = 2.0  # of the booked time: a train that is still creeping along is given up
ROW_S = 2  # of a recorder, which gives whole km/h, and posts to ten metres


def as_mapped(line: Route, seed: int) -> Route:
    return true_route(line, Settings(survey_error_m=MAP_ERROR_M, seed=seed))


def day_of(seed: int, **fleet: float) -> Settings:
    """A working day on the true line. `fleet` has the ratios about which its train differs."""
    settings = Settings(seed=seed, patience_s=PATIENCE_S, **fleet)  # type: ignore[arg-type]
    return replace(working_day(settings), survey_error_m=0.0)


def write_box(path: Path, line: Route, told: Trip, settings: Settings) -> Summary:
    """The train runs on `line`, whatever route the cab was `told`."""
    locomotive = Locomotive(line, told.train, told.timetable, settings)
    last_s = MOST_TIME_SHARE * told.timetable.points[-1].latest_s
    with path.open("wb") as file:

        def record(each: Record) -> None:
            file.write(frame(each))

        record(told)
        cab = Cab(told, record)
        while not locomotive.finished and locomotive.time_s < last_s:
            for advice in cab.step(locomotive.tick()):
                locomotive.receive(advice_sentence(advice))
    return locomotive.summary()


def write_export(path: Path, trip: Trip, settings: Settings) -> Summary:
    locomotive, rows = Locomotive(trip.route, trip.train, trip.timetable, settings), []
    while not locomotive.finished:
        consist = locomotive.consist
        post_km = round(trip.route.mirrored_m(np.array(consist.head_m)).item() / KM, 2)
        speed_kmh = round(abs(consist.head_speed_mps) * settings.wheel_ratio / KMH)
        notch = consist.controls.notch
        levers = max(notch, 0), max(-notch, 0), round(consist.controls.air_brake, 2)
        rows.append((round(locomotive.time_s), post_km, speed_kmh, *levers))
        locomotive.run_epoch()
    header = "time_s", "post_km", "speed_kmh", "throttle", "dynamic", "air_brake"
    write_csv(path, header, rows[::ROW_S])
    return locomotive.summary()
