"""A trip's measurements along the route, from a receiver's readings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from das.formats.series import marked_runs
from das.model.route import Route
from das.model.units import Floats
from das.sensing.hindsight import believed
from das.sensing.reach import FIX_ERROR_M
from das.sensing.reading import Fix, Reading, Tracking
from das.sensing.tracking.gauge import SPIKE_S
from das.sensing.tracking.stand import CRAWL_MPS, LEFT_M
from das.sensing.tracking.tracker import Tracker

STEP_S = 1.0  # of the even rows in which a trip is worked out
GAP_S = 15.0  # longer than the levers usually rest, so what happened in between is a guess
MISSED_STEPS = 2.5  # a slower logger has a gap once it has missed two of its usual steps
USUAL = 0.95  # the share of its steps that are no longer than a usual one
BEHIND_M = 4 * FIX_ERROR_M  # further back than the train has been is no error of a fix
END_FIXES = 5  # whose median is the place at one end of a crawl


class Lack(IntEnum):
    """Why a row has no position."""

    SILENT = 0
    DOUBTED = 1
    OFF_ROUTE = 2
    BACKWARDS = 3


_ASTRAY = {Tracking.OFF_ROUTE: Lack.OFF_ROUTE, Tracking.WRONG_WAY: Lack.BACKWARDS}


@dataclass(frozen=True, eq=False)
class Trace:
    """What was measured, in order of time. Whatever was not is NaN."""

    time_s: Floats
    position_m: Floats
    speed_mps: Floats
    notch: Floats
    air_brake: Floats
    lack: Floats  # a Lack, where there is no position

    def placed(self) -> tuple[Floats, Floats]:
        """The times and positions of the rows that have a position."""
        rows = np.isfinite(self.position_m)
        return self.time_s[rows], self.position_m[rows]


def tracked(readings: Sequence[Reading], route: Route, start_m: float | None) -> Trace:
    """The cab's tracker keeps out jumps, spikes and slip. What it only supposes is left out."""
    tracker, rows = Tracker(route, start_m), []
    for reading in readings:
        estimate = tracker.update(reading)
        position_m, speed_mps = None, estimate.measured_speed_mps
        crawling = speed_mps is not None and speed_mps <= CRAWL_MPS
        unchecked = speed_mps is None or (crawling and reading.wheel_speed_mps is None)
        if estimate.tracking is Tracking.FIXED and unchecked and tracker.fix_m is not None:
            # With no speed the estimate lags, and a false crawl drags it: take the fix itself.
            position_m = tracker.fix_m
        elif estimate.usable and speed_mps is not None:
            position_m = estimate.position_m
        if estimate.rolling_back and speed_mps:
            speed_mps = 0.0
        lack = _ASTRAY.get(estimate.tracking, Lack.DOUBTED) if reading.fix else Lack.SILENT
        rows.append((reading.time_s, position_m, speed_mps, reading.notch, reading.air_brake, lack))
    trace = _in_hindsight(Trace(*np.array(rows, float).reshape(-1, 6).T))
    claimed_mps = np.array([reading.gps_speed_mps or 0.0 for reading in readings])
    trace = replace(trace, speed_mps=_with_starts(trace, claimed_mps))
    return replace(trace, speed_mps=without_false_crawls(trace))


def _with_starts(trace: Trace, claimed_mps: Floats) -> Floats:
    """The cab takes the first speeds of a start for a spike. They were none, as it turned out."""
    time_s, speed_mps = trace.time_s, trace.speed_mps.copy()
    for first, end in marked_runs(speed_mps == 0):
        if end < len(time_s) and speed_mps[end] > 0:
            rows = slice(max(first, time_s.searchsorted(time_s[end] - SPIKE_S - 1)), end)
            speed_mps[rows] = claimed_mps[rows].clip(max=speed_mps[end])
    return speed_mps


def _in_hindsight(trace: Trace) -> Trace:
    """Without the places that later fixes show to be false, and ground that is covered again."""
    rows, (time_s, at_m) = np.flatnonzero(np.isfinite(trace.position_m)), trace.placed()
    position_m, lack = trace.position_m.copy(), trace.lack.copy()
    kept = believed(time_s, at_m[:, np.newaxis])
    furthest_m = np.maximum.accumulate(np.where(kept, at_m, -np.inf))
    # From where it fell well behind, until it is past the furthest place again.
    fell_behind_m = np.where(kept & (at_m < furthest_m - BEHIND_M), furthest_m, -np.inf)
    again = kept & (at_m < np.maximum.accumulate(fell_behind_m))
    position_m[rows[~kept | again]], lack[rows[again]] = np.nan, Lack.BACKWARDS
    return replace(trace, position_m=position_m, lack=lack)


def without_false_crawls(trace: Trace) -> Floats:
    """The speeds, with rest wherever they claim a crawl that the fixes do not make."""
    speed_mps = trace.speed_mps.copy()
    measured = np.flatnonzero(np.isfinite(trace.position_m + speed_mps))
    for first, end in marked_runs(speed_mps[measured] <= CRAWL_MPS):
        rows = measured[first:end]
        at_m, step_s = trace.position_m[rows], np.diff(trace.time_s[rows])
        claimed_m = float(speed_mps[rows[1:]] @ np.minimum(step_s, GAP_S))
        moved_m = np.median(at_m[-END_FIXES:]) - np.median(at_m[:END_FIXES])
        if claimed_m > max(LEFT_M, 2 * moved_m):
            speed_mps[rows[np.abs(at_m - np.median(at_m)) < LEFT_M]] = 0.0
    return speed_mps


def longest_step_s(time_s: Floats) -> float:
    """Between two of these samples that is not yet a gap. Many loggers write at uneven steps."""
    if len(time_s) < 2:
        return GAP_S
    return max(GAP_S, MISSED_STEPS * float(np.quantile(np.diff(time_s), USUAL, method="lower")))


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
