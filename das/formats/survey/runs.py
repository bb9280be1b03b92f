"""Recorded runs of one line: laid on each other in plan, and each one's heights as samples."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from das.formats.series import means_within
from das.formats.source import Source
from das.formats.survey.alignment import STEP_M, Alignment, fitted
from das.formats.survey.projection import directions, feet_on, in_space_m
from das.formats.survey.track import GpsTrack
from das.formats.terrain.smoothing import without_spikes
from das.formats.terrain.wander import Samples
from das.model.geodesy import chainage_m, wrapped_deg
from das.model.units import KM, Floats

SAME_LINE_M = 40.0  # what two receivers' errors and a few tracks' width add up to
PARALLEL = 0.9  # the cosine of the angle within which two runs go along, and not across, each other
LEAST_SHARED_M = 500.0
SEEN_WITHIN_M = 200.0  # of a fix; further off, a run's line is only a guess across a gap
CELL_M = 100.0  # the fixes within it are one sample, which damps their scatter
GPS_MEMORIES_S = (40.0, 100.0, 250.0)
# A receiver that smooths its heights hides its wander, so none is credited with less than this.
LEAST_WANDER_M, USUAL_WANDER_M = 2.0, 7.0
USUAL_SPEED_MPS = 20.0  # stands in for the times of a log that has none
STAND_S = 60.0  # so long within a step, a train is standing, and any change of height is wander


@dataclass(frozen=True, eq=False)
class LoggedRun:
    source: Source
    track: GpsTrack
    line: Alignment


def merged_line(runs: Sequence[LoggedRun]) -> Alignment:
    """The first run's line, moved to the median of all that saw each spot. A map's stays put."""
    line = runs[0].line
    if len(runs) == 1 or not runs[0].track.timed:
        return line
    lon_deg = np.unwrap(line.lon_deg, period=360)
    shifts_deg = []
    for run in runs:
        at_m, abreast = _laid_on(run.line, line)
        abreast &= _seen(run.line, at_m)
        own = run.line.lat_deg, np.unwrap(run.line.lon_deg, period=360)
        lat, lon = (np.interp(at_m, run.line.distance_m, axis) for axis in own)
        shifts_deg.append(
            np.where(abreast, [lat - line.lat_deg, wrapped_deg(lon - lon_deg)], np.nan)
        )
    north, east = np.ma.median(np.ma.masked_invalid(shifts_deg), axis=0).filled(0.0)
    lat, lon = fitted(line.lat_deg + north), fitted(lon_deg + east)
    distance_m = chainage_m(lat, lon)
    point_m = np.interp(line.point_m, line.distance_m, distance_m)
    return replace(
        line, distance_m=distance_m, lat_deg=lat, lon_deg=wrapped_deg(lon), point_m=point_m
    )


def points_along(run: LoggedRun, line: Alignment) -> Floats:
    """Where on the line each point of another run lies; NaN where that run is elsewhere."""
    at_m, abreast = _laid_on(line, run.line)
    shared_m = float(abreast.mean() * run.line.distance_m[-1])
    if shared_m < min(LEAST_SHARED_M, line.distance_m[-1] / 2):
        raise run.source.error("it does not run along the line of the first file")
    if (apart_m := run.line.distance_m[-1] - shared_m) > LEAST_SHARED_M:
        run.source.warn(f"{apart_m / KM:,.1f} km of it are off the first file's line, and left out")
    return np.interp(run.line.point_m, run.line.distance_m, np.where(abreast, at_m, np.nan))


def samples_of(run: LoggedRun, point_m: Floats) -> Samples | None:
    """The run's heights, where it has some. `point_m` places its points on the route."""
    track, own_m = run.track, run.line.point_m
    known = ~np.isnan(track.height_m + point_m)
    if not track.height_m[known].any():  # zeros throughout only fill a column
        return None
    timed = np.flatnonzero(~np.isnan(track.time_s))
    if len(timed) > 1 and np.ptp(track.time_s[timed]) > 0:
        clock_s = np.interp(np.arange(len(own_m)), timed, track.time_s[timed])
    else:
        clock_s = own_m / USUAL_SPEED_MPS
    own_m, point_m, height_m, clock_s = (
        v[known] for v in (own_m, point_m, track.height_m, clock_s)
    )
    cell_m, at_m, mean_m, mean_s = means_within(CELL_M, own_m, point_m, height_m, clock_s)
    least_m = max(LEAST_WANDER_M, _standing_wander_m(own_m, height_m, clock_s))
    clean_m = without_spikes(cell_m, mean_m)[0]
    return Samples(at_m, clean_m, mean_s, GPS_MEMORIES_S, least_m, USUAL_WANDER_M)


def _standing_wander_m(at_m: Floats, height_m: Floats, clock_s: Floats) -> float:
    firsts = np.flatnonzero(np.diff(at_m // STEP_M, prepend=-1))
    lasts = np.append(firsts[1:], len(at_m)) - 1
    stands = np.flatnonzero(clock_s[lasts] - clock_s[firsts] >= STAND_S)
    spreads_m = [height_m[firsts[stand] : lasts[stand] + 1].std() for stand in stands]
    return float(np.median(spreads_m)) if spreads_m else 0.0


def _laid_on(line: Alignment, other: Alignment) -> tuple[Floats, NDArray[np.bool_]]:
    """Where on the line each row of the other lies, and whether it runs along it there."""
    rows = line.distance_m, line.lat_deg, line.lon_deg
    feet = feet_on(rows, other.lat_deg, other.lon_deg, SAME_LINE_M)
    cosine = np.sum(feet.ahead * directions(in_space_m(other.lat_deg, other.lon_deg)), axis=1)
    within = (feet.at_m > 0) & (feet.at_m < line.distance_m[-1])
    return feet.at_m, np.isfinite(feet.off_m) & (np.abs(cosine) > PARALLEL) & within


def _seen(line: Alignment, at_m: Floats) -> NDArray[np.bool_]:
    after = line.point_m.searchsorted(at_m).clip(1, len(line.point_m) - 1)
    seen: NDArray[np.bool_] = line.point_m[after] - line.point_m[after - 1] < SEEN_WITHIN_M
    return seen
