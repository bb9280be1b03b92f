"""A recorded trip through today's advisor."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from das.cab.rerun import Rerun, rerun
from das.cab.step import Cab
from das.model import geodesy
from das.model.route import Route
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Trip
from das.review.recordings.motion import Move, moves, stop_reach_m
from das.review.recordings.recorded import Recorded
from das.review.recordings.speeds import STEP_S
from das.review.recordings.traces import Trace, known, tracked
from das.sensing.reading import Fix, Reading


def replayable(recorded: Recorded) -> Recorded:
    """With readings, and with times to keep: if none were given, those that the train made."""
    trip = recorded.trip
    untimed = recorded.box is None and trip.timetable.points[-1].latest_s == math.inf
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
    route, readings = _as_sensed(trace, spells, trip.route)
    trip = replace(trip, route=route, start_m=max(float(spells[0].position_m[0]), 0.0))
    return replace(recorded, trip=trip, readings=readings)


def replayed(recorded: Recorded) -> Iterator[Rerun]:
    if recorded.box:
        return rerun(recorded.box, recorded.trip)
    cab = Cab(recorded.trip)
    return (Rerun(reading, cab.advise(reading), None) for reading in recorded.readings)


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


def _as_sensed(trace: Trace, spells: list[Move], route: Route) -> tuple[Route, list[Reading]]:
    """What a receiver would have sent, since a recorder's own figures are too coarse to advise by.

    A route without coordinates is laid along the equator.
    """
    lat_deg, lon_deg = route.lat_deg, route.lon_deg
    if lat_deg is None or lon_deg is None:
        lon_deg = route.distance_m / geodesy.metres_per_degree(0.0)[0]
        lat_deg = np.zeros_like(lon_deg)
    seen_s = trace.time_s[np.isfinite(trace.position_m)]
    time_s = np.arange(seen_s[0], seen_s[-1] + STEP_S / 2, STEP_S)
    if spells[-1].speed_mps[-1] == 0:  # it takes the advisor a moment to be sure of rest
        time_s = np.append(time_s, time_s[-1] + STEP_S * np.arange(1, 4))
    at_s, at_m, speed_mps = (
        np.concatenate([getattr(move, name) for move in spells])
        for name in ("time_s", "position_m", "speed_mps")
    )
    at_m, row = np.interp(time_s, at_s, at_m), trace.time_s.searchsorted(time_s, "right") - 1
    columns = (
        time_s,
        np.interp(at_m, route.distance_m, lat_deg),
        np.interp(at_m, route.distance_m, np.unwrap(lon_deg, period=360)),
        np.interp(time_s, at_s, speed_mps),
        trace.notch[row],
        trace.air_brake[row],
    )
    readings = [
        Reading(now_s, Fix(lat, lon), speed, None, _whole(notch), known(air))
        for now_s, lat, lon, speed, notch, air in np.column_stack(columns).tolist()
    ]
    return replace(route, lat_deg=lat_deg, lon_deg=lon_deg), readings


def _whole(notch: float) -> int | None:
    return None if math.isnan(notch) else round(notch)
