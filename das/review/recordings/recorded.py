"""A recorded trip of any kind, opened for a replay or a report."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from das.advice.entries import Entry
from das.cab import rerun
from das.cab.blackbox.file import Recording, is_black_box
from das.cab.blackbox.records import Advised
from das.errors import InputError
from das.formats.hints import NO_HINTS, Hints
from das.formats.recorders.loading import read_export
from das.formats.routes.loading import kind_of
from das.formats.source import Source, read_source
from das.formats.survey.nmea import nmea_readings
from das.model.route import Route
from das.model.text import plain
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.trip import Conditions, Trip
from das.review.recordings.exports import export_trace, has_fixes
from das.review.recordings.traces import Trace, fix_readings, tracked
from das.sensing.nmea.clock import ahead_s
from das.sensing.reading import Fix, Reading


@dataclass(frozen=True)
class Given:
    """What the user says of a trip. It overrules what a black box holds."""

    route: Route | None = None
    train: Train | None = None
    timetable: Timetable | None = None
    time_s: float | None = None
    conditions: Conditions | None = None
    start_m: float | None = None
    wheel_ratio: float | None = None  # the true diameter over the one that the recorder assumes
    hints: Hints = NO_HINTS


@dataclass(frozen=True, eq=False)
class Recorded:
    """A recorder's export comes as a trace, and has readings only if it has fixes."""

    name: str
    trip: Trip
    readings: list[Reading] = field(default_factory=list)
    export: Trace | None = None
    box: Recording | None = None
    remarks: tuple[str, ...] = ()
    preset: tuple[Entry, ...] = ()  # what a replay enters before it starts

    def trace(self) -> Trace:
        trace = self.export or tracked(self.readings, self.trip.route, self.trip.start_m)
        if not np.isfinite(trace.position_m).any():
            route = self.trip.route
            cause = "give --start" if route.lat_deg is None else "is it the right line and way?"
            raise self.error(f"the train is never placed on {route.name}: {cause}")
        return trace

    def departure_s(self, trace: Trace) -> float:
        """The time from which the timetable counts, by the same rule as in the cab."""
        first_s, timetable = float(trace.placed()[0][0]), self.trip.timetable
        fix = next((reading for reading in self.readings if reading.fix), None)
        first_s = min(first_s, fix.time_s) if fix else first_s
        if self.box and timetable.departure_utc_s == self.box.trip.timetable.departure_utc_s:
            for record in self.box.records():  # the cab's own word, which outlasts a restart
                if isinstance(record, Advised) and record.advice.elapsed_s is not None:
                    return first_s + ahead_s(record.time_s, first_s) - record.advice.elapsed_s
        posix_s = fix.utc.timestamp() - (fix.time_s - first_s) if fix and fix.utc else None
        return first_s - timetable.since_departure_s(first_s, posix_s)

    def error(self, cause: str) -> InputError:
        return InputError(plain(f"{self.name}: {cause}"))


def open_recorded(path: Path, given: Given) -> Recorded:
    """The kind of file is told by what it holds."""
    if is_black_box(path):
        box = Recording(path)
        readings = list(rerun.readings(box))
        damage = (f"{box.damaged_bytes:,} bytes are damaged.",) if box.damaged_bytes else ()
        return Recorded(plain(str(path)), _trip(given, box.trip), readings, box=box, remarks=damage)
    source = read_source(path)
    if given.route is None or given.train is None:
        raise source.error("not a black box, so give --route and --train")
    trip = _trip(given, Trip(given.route, given.train, Timetable.for_route(given.route)))
    kind = kind_of(source)
    if kind == "json":
        raise source.error("JSON, and not a black box, an NMEA capture, GPX or a table")
    if kind == "table":
        return _from_export(source, trip, given)
    readings = list(_gpx_readings(source, given.hints) if kind == "gpx" else nmea_readings(source))
    if not readings:
        raise source.error("no sentence with a time and a right checksum")
    return Recorded(source.name, trip, readings)


def _trip(given: Given, known: Trip) -> Trip:
    route, timetable = given.route or known.route, given.timetable or known.timetable
    if timetable.points[-1].position_m > route.length_m:
        timetable = Timetable.for_route(route)
    return Trip(
        route,
        given.train or known.train,
        timetable.arriving(given.time_s) if given.time_s else timetable,
        given.conditions or known.conditions,
        known.start_m if given.start_m is None else given.start_m,
    )


def _from_export(source: Source, trip: Trip, given: Given) -> Recorded:
    export = read_export(source, trip.train, given.hints)
    trace, remarks = export_trace(source, export, trip, given.wheel_ratio)
    if not export.on_the_clock:
        trip = replace(trip, timetable=replace(trip.timetable, departure_utc_s=None))
    rows = np.column_stack((export.time_s, export.lat_deg, export.lon_deg)).tolist()
    readings = [
        Reading(time_s, None if math.isnan(lat + lon) else Fix(lat, lon))
        for time_s, lat, lon in (rows if has_fixes(export, trip) else ())
    ]
    return Recorded(source.name, trip, readings, trace, remarks=(*export.remarks, *remarks))


def _gpx_readings(source: Source, hints: Hints) -> list[Reading]:
    from das.formats.survey.gpx import read_gpx

    track = read_gpx(source, hints)
    if np.isfinite(track.time_s).sum() < 2:
        raise source.error("its points have no times, so it is a route and not a trip")
    return fix_readings(track.time_s, track.lat_deg, track.lon_deg, track.speed_mps)
