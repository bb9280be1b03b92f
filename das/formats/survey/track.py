"""Points on the ground as a file gives them, before they are made a route."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from das.formats.line_columns import MIN_LIMIT_MPS
from das.formats.sizes import MAX_HEIGHT_M, MAX_ROWS, MAX_SPEED_MPS
from das.formats.source import Source
from das.model.units import Floats

ODD = math.inf  # stands for a value that a file gives, but not as a number
MOST_ODD_POSITIONS = 0.25  # of the points; with more, the file is in other coordinates
_LARGEST = float(np.finfo(float).max)
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "height": (-MAX_HEIGHT_M, MAX_HEIGHT_M),
    "time": (-_LARGEST, _LARGEST),
    "speed": (0, _LARGEST),
    "speed limit": (MIN_LIMIT_MPS, MAX_SPEED_MPS),
}


class Waypoint(NamedTuple):
    lat_deg: float
    lon_deg: float
    name: str


class Milestone(NamedTuple):
    lat_deg: float
    lon_deg: float
    post_m: float


@dataclass(frozen=True, eq=False)
class GpsTrack:
    """In the order of travel. NaN stands where the file says nothing."""

    lat_deg: Floats
    lon_deg: Floats
    height_m: Floats
    time_s: Floats  # modulo a day, UTC time of day; from GPX, seconds since 1970
    speed_mps: Floats
    limit_mps: Floats  # from each point to the next, as are the two structures
    waypoints: tuple[Waypoint, ...] = ()
    credit: str = ""  # what the source of the data asks to be said
    milestones: tuple[Milestone, ...] = ()
    in_tunnel: NDArray[np.bool_] | None = None
    on_bridge: NDArray[np.bool_] | None = None
    remarks: tuple[str, ...] = ()
    surroundings_deg: Floats | None = None  # other tracks, as rows of lat and lon parted by NaN

    @property
    def timed(self) -> bool:
        return not np.isnan(self.time_s).all()


def checked_track(
    source: Source,
    points: Sequence[Sequence[float | None]] | Floats,
    waypoints: Iterable[Waypoint] = (),
) -> GpsTrack:
    """Each point holds the six figures of a Track, with None or NaN for those not given.

    An impossible figure is passed over with a warning, and so is a point with no position.
    """
    refuse_too_many(source, len(points))
    values = np.asarray(points, float).reshape(-1, len(_RANGES))
    values = values[usable_points(source, values)]
    if len(values) < 2:
        raise source.error("it holds no line: fewer than two points have a position")
    lat_deg, lon_deg, height_m, time_s, speed_mps, limit_mps = values.T
    placed = tuple(w for w in waypoints if abs(w.lat_deg) <= 90 and abs(w.lon_deg) <= 180)
    return GpsTrack(lat_deg, lon_deg, height_m, time_s, speed_mps, limit_mps, placed)


def usable_points(source: Source, values: Floats) -> NDArray[np.bool_]:
    """Which rows have a position. Columns are those of a Track, and odd figures become NaN."""
    for column, (name, (least, most)) in zip(values.T, _RANGES.items(), strict=False):
        odd = np.flatnonzero((column < least) | (column > most))
        if not len(odd):
            continue
        figure = f"{column[odd[0]]:g}" if np.isfinite(column[odd[0]]) else "its value"
        fault = f"point {odd[0] + 1}: {figure} is no possible {name}"
        if name.endswith("itude") and len(odd) > max(MOST_ODD_POSITIONS * len(values), 1):
            raise source.error(fault)
        source.warn_of_passing_over(fault, len(odd))
        column[odd] = np.nan
    no_fix = np.all(values[:, :2] == 0, axis=1)  # loggers write 0, 0 for it
    usable: NDArray[np.bool_] = ~np.isnan(values[:, :2]).any(axis=1) & ~no_fix
    return usable


def refuse_too_many(source: Source, points: int) -> None:
    if points > MAX_ROWS:
        raise source.error(f"over the limit of {MAX_ROWS:,} points")


def figure(value: Any) -> float:
    """A number, or text that spells one. Anything else is ODD."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return ODD
    return ODD if math.isnan(number) else number
