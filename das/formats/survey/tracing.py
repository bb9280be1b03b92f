"""From tracks to a rough route: distance, curves, heights, limits, places and posts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from das.formats.routes.reshaping import SAME_ROW_M, with_rows
from das.formats.series import marked_runs, means_within
from das.formats.sizes import MAX_SPEED_MPS
from das.formats.source import Source
from das.formats.survey.alignment import STEP_M, Alignment, align, curvature_per_m, reversals_m
from das.formats.survey.posts import with_posts
from das.formats.survey.projection import feet_on
from das.formats.survey.runs import LoggedRun, merged_line, points_along, samples_of
from das.formats.survey.strays import KINK_RAD, stand_in_heights, turns_rad
from das.formats.survey.track import GpsTrack, Waypoint
from das.formats.terrain.wander import Samples, measured_m
from das.model.geodesy import offset_m
from das.model.route import Place, Route
from das.model.units import KM, KMH, Floats

GAP_M = 500.0  # between timed fixes: a tunnel, or a receiver that was off
LEAP_STEPS = 10  # between untimed points, a gap of so many usual steps that turns sharply is a leap
BESIDE_M = 200.0  # a waypoint further from the line is not on it
SAME_PLACE_M = 1500.0  # marks of one name within a station's length are one place
SURVEYED_SMOOTHING_M = 200.0  # the reach (sigma) of height smoothing
# Untimed heights that wander by more than this, close by, came from a receiver all the same.
SURVEYED_WANDER_M, CLOSE_BY_M = 1.5, (100.0, 200.0)
LIMIT_STEP_MPS = 5 * KMH
SPEED_OVER_FIXES = 10
TOP_PERCENTILE = 98  # so that a few wild speeds do not set the limit


@dataclass(frozen=True, eq=False)
class Survey:
    """A rough route, with what is known of how to clean it."""

    route: Route  # its limits are NaN where the file gives none
    smoothing_m: float  # what suits its heights, unless they are a receiver's
    remarks: tuple[str, ...] = ()
    has_posts: bool = False  # its distances are the railway's own, and so worth keeping
    driven_mps: float | None = None  # the top speed of a recorded trip, rounded to a limit
    has_heights: bool = True
    gps_heights: tuple[Samples, ...] = ()  # of each run
    off_ground_m: tuple[tuple[float, float], ...] = ()  # each tunnel and bridge, from and to
    surroundings_deg: Floats | None = None  # as a Track has them


def traced(tracks: Sequence[tuple[Source, GpsTrack]]) -> Survey:
    """The first track gives the extent, the direction and the limits. Others are runs along it."""
    runs = [_logged_run(source, track) for source, track in tracks]
    source, track, line = runs[0].source, runs[0].track, merged_line(runs)
    along_m = [line.point_m, *(points_along(run, line) for run in runs[1:])]
    found = [(run, at_m, samples_of(run, at_m)) for run, at_m in zip(runs, along_m, strict=True)]
    heights = [(run, at_m, samples) for run, at_m, samples in found if samples]
    at_m = line.distance_m
    route = Route(
        source.stem,
        at_m,
        _heights_m(*heights[0][:2], at_m) if heights else np.zeros(len(at_m)),
        np.full(len(at_m), np.nan),
        curvature_per_m(at_m, line.lat_deg, line.lon_deg, line.scatter_m),
        lat_deg=line.lat_deg,
        lon_deg=line.lon_deg,
        places=_places([point for run in runs for point in run.track.waypoints], line),
        credit="; ".join(dict.fromkeys(run.track.credit for run in runs if run.track.credit)),
    )
    _warn_of_breaks(source, track, line)
    route, on_posts = with_posts(_with_limits(route, track, line), track.milestones)
    points, strays = sum(len(r.track.lat_deg) for r in runs), sum(r.line.strays for r in runs)
    remark = f"distance and curves come from {points:,} points"
    remark += f", of which {strays:,} strayed and were left out" if strays else ""
    structures = {
        "tunnels": _spans_m(track.in_tunnel, line),
        "bridges": _spans_m(track.on_bridge, line),
    }
    on_structures = [
        f"{name}: {len(spans):,}, {sum(end - start for start, end in spans) / KM:,.2f} km in all"
        for name, spans in structures.items()
        if spans
    ]
    surveyed = len(heights) == 1 and _is_surveyed(heights[0][0].track, heights[0][2])
    return Survey(
        route,
        SURVEYED_SMOOTHING_M,
        (*track.remarks, remark, *on_structures, *on_posts),
        driven_mps=_driven_mps(track, line),
        has_heights=bool(heights),
        gps_heights=() if surveyed else tuple(samples for _, _, samples in heights),
        off_ground_m=(*structures["tunnels"], *structures["bridges"]),
        surroundings_deg=track.surroundings_deg,
    )


def _logged_run(source: Source, track: GpsTrack) -> LoggedRun:
    line = align(source, track)
    if (false := stand_in_heights(line.point_m, track.height_m)).any():
        source.warn(
            f"heights such as {track.height_m[false][0]:g} m ({false.sum():,}, from point"
            f" {false.argmax() + 1:,}) are taken to mean that none was known, and are left out"
        )
        track = replace(track, height_m=np.where(false, np.nan, track.height_m))
    return LoggedRun(source, track, line)


def _is_surveyed(track: GpsTrack, samples: Samples) -> bool:
    wander_m = measured_m(samples, samples.memories[0], CLOSE_BY_M) or 0.0
    return not track.timed and wander_m < SURVEYED_WANDER_M


def _heights_m(run: LoggedRun, point_m: Floats, at_m: Floats) -> Floats:
    """The mean of the heights given within each step, which damps a long standstill's drift."""
    known = ~np.isnan(run.track.height_m + point_m)
    mean_at_m, mean_m = means_within(STEP_M, point_m[known], run.track.height_m[known])
    return np.interp(at_m, mean_at_m, mean_m)


def _with_limits(route: Route, track: GpsTrack, line: Alignment) -> Route:
    limit_mps = np.nan_to_num(track.limit_mps, nan=-1.0)
    changes = np.flatnonzero(np.diff(limit_mps, prepend=0.0))
    from_m = np.append(0.0, line.point_m[changes[1:]])
    route = with_rows(route, np.append(from_m, [place.position_m for place in route.places]))
    rows = from_m.searchsorted(route.distance_m + 2 * SAME_ROW_M, "right") - 1
    return replace(route, limit_mps=track.limit_mps[changes][rows])


def _spans_m(within: NDArray[np.bool_] | None, line: Alignment) -> list[tuple[float, float]]:
    if within is None:
        return []
    ends_m = line.point_m[marked_runs(within).clip(max=len(within) - 1)]
    return [(start_m, end_m) for start_m, end_m in ends_m.tolist()]


def _places(waypoints: list[Waypoint], line: Alignment) -> tuple[Place, ...]:
    """Each at the foot of its perpendicular. Of several marks of one place, the nearest counts."""
    lat_deg, lon_deg = np.array([point[:2] for point in waypoints]).reshape(-1, 2).T
    feet = feet_on((line.distance_m, line.lat_deg, line.lon_deg), lat_deg, lon_deg, BESIDE_M)
    marks_m: dict[str, list[float]] = {}
    for index in feet.off_m.argsort(kind="stable")[: np.isfinite(feet.off_m).sum()]:
        at_m, others_m = float(feet.at_m[index]), marks_m.setdefault(waypoints[index].name, [])
        if all(abs(at_m - other_m) > SAME_PLACE_M for other_m in others_m):
            others_m.append(at_m)
    places = (Place(at_m, name) for name, all_m in marks_m.items() for at_m in all_m)
    return tuple(sorted(places, key=lambda place: place.position_m))


def _warn_of_breaks(source: Source, track: GpsTrack, line: Alignment) -> None:
    gaps_m = np.diff(line.point_m)
    gaps_m *= (gaps_m > GAP_M) & (track.timed or _leaps(track))
    if gaps_m.any():
        longest_km = line.point_m[gaps_m.argmax()] / KM
        source.warn(
            f"gaps with no fix are bridged in a straight line ({np.sum(gaps_m > 0)} of them);"
            f" the longest is {gaps_m.max():,.0f} m, from km {longest_km:.2f}"
        )
    for at_m in reversals_m(line.distance_m, line.lat_deg, line.lon_deg)[:1]:
        source.warn(f"the track doubles back at km {at_m / KM:.2f}; crop it with --from or --to")


def _leaps(track: GpsTrack) -> NDArray[np.bool_]:
    """Which steps go from one line to another. A long step alone is just a straight, as drawn."""
    lat, lon = track.lat_deg, track.lon_deg
    steps_m = np.column_stack(offset_m(lat[:-1], lon[:-1], lat[1:], lon[1:]))
    lengths_m = np.hypot(*steps_m.T)
    moves = np.flatnonzero(lengths_m > 1)
    sharp = np.pad(turns_rad(np.vstack(([0, 0], steps_m[moves].cumsum(axis=0)))) > KINK_RAD, 1)
    leaps = np.zeros(len(lengths_m), bool)
    if len(moves):
        long = lengths_m[moves] > LEAP_STEPS * np.median(lengths_m[moves])
        leaps[moves] = long & (sharp[:-1] | sharp[1:])
    return leaps


def _driven_mps(track: GpsTrack, line: Alignment) -> float | None:
    speed_mps = track.speed_mps[~np.isnan(track.speed_mps)]
    if not len(speed_mps):
        # Over several fixes at a time, or their scatter would count as speed.
        time_s, at_m = track.time_s[line.steady], line.point_m[line.steady]
        lag = min(SPEED_OVER_FIXES, len(time_s) - 1)
        runs_m, lasts_s = at_m[lag:] - at_m[:-lag], time_s[lag:] - time_s[:-lag]
        speed_mps = runs_m[lasts_s > 0] / lasts_s[lasts_s > 0]
    moving_mps = speed_mps[(speed_mps > LIMIT_STEP_MPS) & (speed_mps < MAX_SPEED_MPS)]
    if not len(moving_mps):
        return None
    return round(float(np.percentile(moving_mps, TOP_PERCENTILE)) / LIMIT_STEP_MPS) * LIMIT_STEP_MPS
