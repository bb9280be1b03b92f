"""A recorded trip of any kind, opened for a replay or a report."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from das.cab.blackbox.file import Recording, is_black_box
from das.errors import InputError
from das.formats.documents import is_json
from das.formats.encoding import opening
from das.formats.hints import Hints
from das.formats.readers import NMEA_SENTENCE
from das.formats.recorders.loading import read_export
from das.formats.source import Source, read_source
from das.formats.survey.nmea import nmea_readings
from das.model.text import plain
from das.model.timetable import Timetable
from das.model.trip import Trip
from das.review.calendar import Calendar
from das.review.recordings.exports import export_trace, has_fixes
from das.review.recordings.given import Given
from das.review.recordings.shown import Shown
from das.review.recordings.traces import Trace, fix_readings, tracked
from das.sensing.nmea.clock import ahead_s
from das.sensing.reading import Fix, Reading


@dataclass(frozen=True, eq=False)
class Recorded:
    """A recorder's export comes as a trace, and has readings only if it has fixes."""

    name: str
    trip: Trip
    calendar: Calendar
    readings: list[Reading] = field(default_factory=list)
    export: Trace | None = None
    shown: Shown | None = None  # only a black box has it
    remarks: tuple[str, ...] = ()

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
        filed = self.shown.box.trip.timetable if self.shown else None
        told_s = self.shown.departure_s if self.shown else None
        if told_s is not None and filed and filed.departure_utc_s == timetable.departure_utc_s:
            return first_s + ahead_s(told_s, first_s)
        posix_s = fix.utc.timestamp() - (fix.time_s - first_s) if fix and fix.utc else None
        return first_s - timetable.since_departure_s(first_s, posix_s)

    def error(self, cause: str) -> InputError:
        return InputError(plain(f"{self.name}: {cause}"))


def open_recorded(path: Path, given: Given) -> Recorded:
    """The kind of file is told by what it holds."""
    if is_black_box(path):
        shown = Shown(Recording(path))
        (trip, remarks), readings = given.over(shown.box.trip), list(shown.readings())
        calendar = Calendar.of(readings, trip.timetable.utc_offset_s)
        remarks = (*shown.remarks, *remarks)
        return Recorded(plain(str(path)), trip, calendar, readings, None, shown, remarks)
    source = read_source(path)
    if given.route is None or given.train is None:
        raise source.error("not a black box, so give --route and --train")
    trip, _ = given.over(Trip(given.route, given.train, Timetable.for_route(given.route)))
    kind = _kind_of(source)
    if kind == "json":
        raise source.error("JSON, and not a black box, an NMEA capture, GPX or a table")
    if kind == "table":
        return _from_export(source, trip, given)
    readings = list(_gpx_readings(source, given.hints) if kind == "gpx" else nmea_readings(source))
    if not readings:
        raise source.error("no sentence with a time and a right checksum")
    calendar = Calendar.of(readings, given.hints.utc_offset_s or trip.timetable.utc_offset_s)
    if kind == "gpx":
        calendar = replace(calendar, posix_less_s=0.0)
    return Recorded(source.name, trip, calendar, readings)


def _kind_of(source: Source) -> Literal["table", "json", "gpx", "nmea"]:
    """By what a file holds, since its name may say anything."""
    if is_json(source):
        return "json"
    if re.search(NMEA_SENTENCE, start := opening(source)):
        return "nmea"
    return "gpx" if start.startswith("<") else "table"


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
    offset_s = given.hints.utc_offset_s or trip.timetable.utc_offset_s
    calendar = Calendar(export.on_the_clock, export.posix_less_s, offset_s)
    return Recorded(
        source.name, trip, calendar, readings, trace, remarks=(*export.remarks, *remarks)
    )


def _gpx_readings(source: Source, hints: Hints) -> list[Reading]:
    from das.formats.survey.gpx import read_gpx

    track = read_gpx(source, hints)
    if np.isfinite(track.time_s).sum() < 2:
        raise source.error("its points have no times, so it is a route and not a trip")
    return fix_readings(track.time_s, track.lat_deg, track.lon_deg, track.speed_mps)
