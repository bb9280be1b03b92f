"""A recording that is no black box, through today's advisor."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from das.advice.entries import Entry
from das.cab.rerun import Rerun
from das.cab.step import Cab
from das.model import geodesy
from das.model.route import Route
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Trip
from das.model.units import Floats
from das.review.recordings.gaps import gaps
from das.review.recordings.motion import Move, moves, stop_reach_m
from das.review.recordings.recorded import Recorded
from das.review.recordings.traces import STEP_S, Trace, known, tracked
from das.sensing.reading import Fix, Reading


def replayable(recorded: Recorded) -> Recorded:
    """With readings, and with times to keep: if none were given, those that the train made."""
    trip = recorded.trip
    untimed = trip.timetable.points[-1].latest_s == math.inf
    if not (untimed or recorded.export):
        return recorded
    trace = recorded.export or tracked(recorded.readings, trip.route, trip.start_m)
    spells = moves(trace, trip)
    if untimed and spells:
        trip = replace(trip, timetable=_as_driven(spells, trip, recorded.departure_s(trace)))
    if recorded.export is None:
        return replace(recorded, trip=trip)
    if not spells:
        raise recorded.error(f"the train never moves along {trip.route.name}")
    if recorded.readings:
        readings = _with_rows(recorded.readings, trace, spells, ruled=False)
        return replace(recorded, trip=trip, readings=readings)
    route, fixes = _as_fixes(trace, spells, trip.route)
    readings = _with_rows(fixes, trace, spells, ruled=True)
    trip = replace(trip, route=route, start_m=max(float(spells[0].position_m[0]), 0.0))
    return replace(recorded, trip=trip, readings=readings)


def advised(recorded: Recorded, preset: tuple[Entry, ...]) -> Iterator[Rerun]:
    cab = Cab(recorded.trip)
    cab.restart(None, preset)
    return (Rerun(reading, cab.advise(reading), None, cab.grounds) for reading in recorded.readings)


def _as_driven(spells: list[Move], trip: Trip, departure_s: float) -> Timetable:
    route, reach_m = trip.route, stop_reach_m(trip.train)
    points: list[TimingPoint] = []
    for move, following in zip(spells, [*spells[1:], None], strict=True):
        at_m, arrival_s, stop = move.position_m[-1], move.time_s[-1], move.speed_mps[-1] == 0
        if at_m > route.length_m - reach_m:
            at_m, following, stop = route.length_m, None, True
        elif stop:  # the advice aims at the middle of the stopping window
            at_m = min(at_m + trip.train.handling.stop_window_m / 2, route.length_m)
        name = next((p.name for p in route.places if abs(p.position_m - at_m) <= reach_m), "")
        dwell_s = float(following.time_s[0] - arrival_s) if following else 0.0
        due_s = float(arrival_s - departure_s)
        points.append(TimingPoint(float(at_m), name, bool(stop), dwell_s, latest_s=due_s))
        if following is None:
            break
    if not points[-1].stop:  # the recording ends at speed: go on at its pace to the end
        last, first_m = points[-1], spells[0].position_m[0]
        due_s = float(last.latest_s * (route.length_m - first_m) / (last.position_m - first_m))
        points.append(TimingPoint(route.length_m, latest_s=due_s))
    return replace(trip.timetable, points=tuple(points))


def _as_fixes(trace: Trace, spells: list[Move], route: Route) -> tuple[Route, list[Reading]]:
    """A recorder's distances as smooth fixes, since its own figures are too coarse to advise by.

    There are none where it has a gap. A route without coordinates is laid along the equator.
    """
    lat_deg, lon_deg = route.lat_deg, route.lon_deg
    if lat_deg is None or lon_deg is None:
        lon_deg = route.distance_m / geodesy.metres_per_degree(0.0)[0]
        lat_deg = np.zeros_like(lon_deg)
    seen_s, _ = trace.placed()
    time_s = np.arange(seen_s[0], seen_s[-1] + STEP_S / 2, STEP_S)
    if spells[-1].speed_mps[-1] == 0:  # it takes the advisor a moment to be sure of rest
        time_s = np.append(time_s, time_s[-1] + STEP_S * np.arange(1, 4))
    at_m = _at(time_s, spells, "position_m")
    lat = np.interp(at_m, route.distance_m, lat_deg)
    lon = np.interp(at_m, route.distance_m, np.unwrap(lon_deg, period=360))
    for gap in gaps(trace):
        lat[(gap.from_s < time_s) & (time_s < gap.to_s) & gap.inside] = np.nan
    readings = [
        Reading(now_s, None if math.isnan(lat) else Fix(lat, lon))
        for now_s, lat, lon in np.column_stack((time_s, lat, lon)).tolist()
    ]
    return replace(route, lat_deg=lat_deg, lon_deg=lon_deg), readings


def _with_rows(
    fixes: list[Reading], trace: Trace, spells: list[Move], ruled: bool
) -> list[Reading]:
    """Add the recorder's levers, and its speed smoothed. `ruled` fixes came from its distances."""
    time_s = np.array([reading.time_s for reading in fixes])
    row = trace.time_s.searchsorted(time_s, "right") - 1
    measured = np.isfinite(trace.speed_mps[row] + trace.position_m[row])
    if ruled:
        measured = np.array([reading.fix is not None for reading in fixes])
    speed_mps = np.where(measured, _at(time_s, spells, "speed_mps"), np.nan)
    rows = np.column_stack((speed_mps, trace.notch[row], trace.air_brake[row])).tolist()
    return [
        replace(reading, gps_speed_mps=known(speed), notch=_whole(notch), air_brake=known(air))
        for reading, (speed, notch, air) in zip(fixes, rows, strict=True)
    ]


def _at(time_s: Floats, spells: list[Move], name: str) -> Floats:
    at_s, values = (np.concatenate([getattr(move, n) for move in spells]) for n in ("time_s", name))
    return np.asarray(np.interp(time_s, at_s, values))


def _whole(notch: float) -> int | None:
    return None if math.isnan(notch) else round(notch)
