"""A trip's measurements along the route, from a receiver's readings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from das.model.route import Route
from das.model.units import Floats
from das.sensing.reading import Fix, Reading, Tracking
from das.sensing.tracking.matching import TrackMap
from das.sensing.tracking.tracker import Tracker

GAP_S = 15.0  # longer than the levers usually rest, so what happened in between is a guess


@dataclass(frozen=True, eq=False)
class Trace:
    """What was measured, in order of time. Whatever was not is NaN."""

    time_s: Floats
    position_m: Floats
    speed_mps: Floats
    notch: Floats
    air_brake: Floats


def tracked(readings: Sequence[Reading], route: Route, start_m: float | None) -> Trace:
    """The cab's tracker keeps out jumps, spikes and slip. What it only supposes is left out."""
    tracker, rows = Tracker(route, start_m), []
    lat_deg, lon_deg = route.lat_deg, route.lon_deg
    track = None
    if lat_deg is not None and lon_deg is not None:
        track = TrackMap(route.distance_m, lat_deg, lon_deg)
    for reading in readings:
        estimate = tracker.update(reading)
        position_m, speed_mps = None, estimate.measured_speed_mps
        if estimate.usable and speed_mps is not None:
            position_m = estimate.position_m
        elif estimate.tracking is Tracking.FIXED and track and reading.fix:
            # With no speed to go by the estimate lags, so take the fix itself.
            passes_m = np.array([match.position_m for match in track.matches(reading.fix)])
            position_m = passes_m[np.abs(passes_m - estimate.position_m).argmin()]
        rows.append((reading.time_s, position_m, speed_mps, reading.notch, reading.air_brake))
    return Trace(*np.array(rows, float).reshape(-1, 5).T)


def fix_readings(
    time_s: Floats, lat_deg: Floats, lon_deg: Floats, speed_mps: Floats
) -> list[Reading]:
    """A logger's points as readings, but for those that lack a place or do not move time on."""
    readings, latest_s = [], -math.inf
    for at_s, lat, lon, speed in np.column_stack((time_s, lat_deg, lon_deg, speed_mps)).tolist():
        if at_s > latest_s and math.isfinite(lat + lon):
            latest_s = at_s
            readings.append(Reading(at_s, Fix(lat, lon), known(speed)))
    return readings


def held(at_s: Floats, values: Floats, time_s: Floats) -> Floats:
    """The latest sample at each time; NaN before the first, and once it is stale."""
    latest = at_s.searchsorted(time_s, "right") - 1
    return np.where((latest >= 0) & (time_s - at_s[latest] <= GAP_S), values[latest], np.nan)


def known(value: float) -> float | None:
    return None if math.isnan(value) else value
