"""Laying a recorder's export along the route, and correcting its wheel."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from das.formats.positions import along_m, span
from das.formats.recorders.loading import Export
from das.formats.sizes import MAX_SPEED_MPS
from das.formats.source import Source
from das.model.trip import Trip
from das.model.units import KM, Floats
from das.review.recordings.motion import stop_reach_m
from das.review.recordings.speeds import STANDING_MPS
from das.review.recordings.traces import (
    STEP_S,
    Lack,
    Trace,
    fix_readings,
    longest_step_s,
    tracked,
    without_false_crawls,
)
from das.sensing.tracking.matching import OVERRUN_M

MOST_WEAR = 0.12  # a wheel loses some 8% of its diameter in its life, so more is a wrong unit
TOLD_WEAR = 0.005  # less is not worth a remark
CALIBRATION_M = 2000.0  # over less, a place's error would pass for wear
MOST_STRAYS = 4  # rows together, as where a logger sends some late under one time
ODOMETER_STEP_M = 200.0  # the coarsest last digit, a tenth of a mile, and some to spare


def export_trace(
    source: Source, export: Export, trip: Trip, wheel_ratio: float | None
) -> tuple[Trace, list[str]]:
    """The trace, and remarks on what was assumed."""
    route, remarks, speed_mps = trip.route, list[str](), export.speed_mps
    lack, by_fixes = np.zeros_like(speed_mps), has_fixes(export, trip)
    if by_fixes:
        position_m, speed_mps, lack = _by_coordinates(export, trip)
    elif trip.start_m is None and np.isfinite(export.post_m).any():
        position_m = along_m(source, route, export.post_m)
        _require_forward(source, position_m, trip)
        stray = _strays(position_m)
        position_m[stray], lack[stray] = np.nan, Lack.DOUBTED
    else:
        start_m, run_m = _by_odometer(source, export, trip)
        if trip.start_m is None:
            remarks.append(f"It is taken to start at {route.where(start_m)}; if not, give --start.")
        if wheel_ratio is None:
            lengths_m = route.length_m - start_m, float(np.nanmax(run_m))
            wheel_ratio, remark = _wheel_by_length(export, trip, *lengths_m)
            remarks += filter(None, [remark])
        position_m = start_m + run_m * wheel_ratio
    speed_mps = _calibrated(
        source, export.time_s, position_m, speed_mps * (wheel_ratio or 1), remarks
    )
    if by_fixes:
        position_m = _reckoned(export.time_s, position_m, speed_mps)
    off_route = (position_m < -OVERRUN_M) | (position_m > route.length_m + OVERRUN_M)
    if off_route.any():
        remarks.append(f"What lies off {span(route)}, is left out.")
    position_m, lack[off_route] = np.where(off_route, np.nan, position_m), Lack.OFF_ROUTE
    levers = export.notch, export.air_brake
    return _with_levers_held(Trace(export.time_s, position_m, speed_mps, *levers, lack)), remarks


def has_fixes(export: Export, trip: Trip) -> bool:
    """Whether coordinates place the train."""
    given = np.isfinite(export.lat_deg + export.lon_deg)
    return trip.route.lat_deg is not None and bool(given.any())


def _by_coordinates(export: Export, trip: Trip) -> tuple[Floats, Floats, Floats]:
    """Each row's position, speed and lack. The speeds may be too coarse to judge fixes by."""
    unknown = np.full_like(export.time_s, np.nan)
    fixes = fix_readings(export.time_s, export.lat_deg, export.lon_deg, unknown)
    trace = tracked(fixes, trip.route, trip.start_m)
    rows = export.time_s.searchsorted(trace.time_s)
    position_m, speed_mps, lack = unknown.copy(), export.speed_mps.copy(), np.zeros_like(unknown)
    position_m[rows], lack[rows] = trace.position_m, trace.lack
    speed_mps[rows] = without_false_crawls(replace(trace, speed_mps=speed_mps[rows]))
    return position_m, speed_mps, lack


def _reckoned(time_s: Floats, position_m: Floats, speed_mps: Floats) -> Floats:
    """Between two fixes the speeds place the train, if they cover the distance."""
    run_m, placed = _integral_m(time_s, speed_mps), np.flatnonzero(np.isfinite(position_m))
    position_m = position_m.copy()
    for before, after in np.column_stack((placed[:-1], placed[1:]))[np.diff(placed) > 1]:
        rows, ends = slice(before + 1, after), [before, after]
        by_fixes_m, by_speed_m = np.diff(position_m[ends]).item(), np.diff(run_m[ends]).item()
        if abs(by_fixes_m - by_speed_m) < MOST_WEAR * by_speed_m:
            reckoned_m = np.interp(run_m[rows], run_m[ends], position_m[ends])
            position_m[rows] = np.where(np.isnan(speed_mps[rows]), np.nan, reckoned_m)
    return position_m


def _by_odometer(source: Source, export: Export, trip: Trip) -> tuple[float, Floats]:
    """Where the trip starts, and the distance from there as the wheel reads it."""
    route, start_m = trip.route, trip.start_m
    stated_m = export.distance_m if np.isfinite(export.distance_m).any() else export.post_m
    given_m = stated_m[np.isfinite(stated_m)]
    if start_m is None and len(given_m):
        if not -OVERRUN_M <= given_m[0] < route.length_m or given_m[-1] < given_m[0]:
            raise source.error(
                f"its distances, {given_m[0] / KM:,.2f} to {given_m[-1] / KM:,.2f} km, are not"
                f" those along {route.name}; say where the trip starts, as in --start 0"
            )
        start_m = float(given_m[0])
    if len(given_m):
        run_m = _odometer_m(export.time_s, stated_m, export.speed_mps)
    elif np.isfinite(export.speed_mps).any():
        run_m = _integral_m(export.time_s, export.speed_mps)
    else:
        raise source.error(f"it has no speeds or distances, and no fixes to match to {route.name}")
    return start_m or 0.0, run_m


def _wheel_by_length(export: Export, trip: Trip, left_m: float, run_m: float) -> tuple[float, str]:
    """No train stops far beyond the end of its line, but one may well stop short of it."""
    ratio, at_rest = left_m / max(run_m, 1.0), export.speed_mps[-1] < STANDING_MPS
    if not at_rest or abs(left_m - run_m) < stop_reach_m(trip.train) or abs(ratio - 1) > MOST_WEAR:
        return 1.0, ""
    if ratio > 1:
        return 1.0, f"If it ran to the route's end, the wheel is out: give --wheel {ratio:.4f}."
    return ratio, (
        f"It stops {run_m - left_m:,.0f} m past the route's end, so the wheel is taken to be worn,"
        f" as by --wheel {ratio:.4f}. Give --wheel 1 if it is not."
    )


def _odometer_m(time_s: Floats, stated_m: Floats, speed_mps: Floats) -> Floats:
    """The distance run, whichever way it counts. Where it was reset, the speed stands in."""
    given = np.isfinite(stated_m)
    step_m, step_s = np.diff(stated_m[given]), np.diff(time_s[given])
    step_m *= np.sign(np.sign(step_m).sum()) or 1.0
    reset = (step_m < -ODOMETER_STEP_M) | (step_m > MAX_SPEED_MPS * step_s + ODOMETER_STEP_M)
    step_m[reset] = np.diff(_integral_m(time_s, speed_mps)[given])[reset]
    run_m = np.full_like(time_s, np.nan)
    run_m[given] = np.append(0.0, step_m.cumsum())
    return run_m


def _integral_m(time_s: Floats, speed_mps: Floats) -> Floats:
    given = np.isfinite(speed_mps)
    if not given.any():
        return np.zeros_like(time_s)
    speed_mps = np.interp(time_s, time_s[given], speed_mps[given])
    return np.append(0.0, np.cumsum((speed_mps[1:] + speed_mps[:-1]) / 2 * np.diff(time_s)))


def _strays(position_m: Floats) -> np.ndarray:
    """Posts that rise are their own median, so one that is far from it is out of its order."""
    placed, stray = np.flatnonzero(np.isfinite(position_m)), np.zeros(len(position_m), bool)
    around_m = sliding_window_view(
        np.pad(position_m[placed], MOST_STRAYS, "edge"), 2 * MOST_STRAYS + 1
    )
    # The neighbours of a stray are one place out in that order, which may be a long step.
    ordered_m = np.sort(around_m, axis=1)[:, MOST_STRAYS - 1 : MOST_STRAYS + 2]
    off_m = np.abs(ordered_m - position_m[placed, np.newaxis]).min(axis=1)
    stray[placed] = off_m > ODOMETER_STEP_M
    return stray


def _require_forward(source: Source, position_m: Floats, trip: Trip) -> None:
    first_m, last_m = position_m[np.isfinite(position_m)][[0, -1]]
    if last_m < max(first_m, 0.0) or first_m > trip.route.length_m:
        raise source.error(
            f"its posts do not run along {span(trip.route)};"
            " say where the trip starts, as in --start 0"
        )


def _calibrated(
    source: Source, time_s: Floats, position_m: Floats, speed_mps: Floats, remarks: list[str]
) -> Floats:
    """The speeds, scaled to cover the distance between the places."""
    both = np.isfinite(position_m + speed_mps)
    close = np.diff(time_s[both]) <= longest_step_s(time_s[both])
    run_m = np.diff(position_m[both])[close].sum()
    by_speed_m = np.diff(_integral_m(time_s, speed_mps)[both])[close].sum()
    if max(run_m, by_speed_m) < CALIBRATION_M:
        return speed_mps
    if abs(run_m - by_speed_m) > MOST_WEAR * run_m:
        raise source.error(
            f"its speeds add up to {by_speed_m / KM:,.2f} km, but it runs {run_m / KM:,.2f} km;"
            " check the units of its time, speed and distance"
        )
    ratio = float(run_m / by_speed_m)
    if abs(ratio - 1) > TOLD_WEAR:
        remarks.append(f"Speeds are corrected by {ratio - 1:+.1%}, to agree with the distance.")
    return speed_mps * ratio


def _with_levers_held(trace: Trace) -> Trace:
    """A row at least every step: a recorder that writes nothing means that no lever has moved."""
    time_s = np.union1d(trace.time_s, np.arange(trace.time_s[0], trace.time_s[-1], STEP_S))
    row = trace.time_s.searchsorted(time_s, "right") - 1
    fresh = trace.time_s[row] == time_s
    measured = (np.where(fresh, x[row], np.nan) for x in (trace.position_m, trace.speed_mps))
    position_m, speed_mps = measured
    lack = np.where(np.isnan(trace.position_m[row]), trace.lack[row], Lack.SILENT)
    return Trace(time_s, position_m, speed_mps, trace.notch[row], trace.air_brake[row], lack)
