"""Points on the ground as a file gives them, before they are made a route."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from das.formats.sizes import MAX_HEIGHT_M, MAX_ROWS, MAX_SPEED_MPS
from das.formats.source import Source
from das.model.units import Floats


class Waypoint(NamedTuple):
    lat_deg: float
    lon_deg: float
    name: str


@dataclass(frozen=True, eq=False)
class Track:
    """In the order of travel. NaN stands where the file says nothing."""

    lat_deg: Floats
    lon_deg: Floats
    height_m: Floats
    time_s: Floats  # modulo a day, UTC time of day; from GPX, seconds since 1970
    speed_mps: Floats
    limit_mps: Floats
    waypoints: tuple[Waypoint, ...] = ()
    credit: str = ""  # what the source of the data asks to be said


def checked_track(
    source: Source, points: Sequence[Sequence[float | None]], waypoints: Iterable[Waypoint] = ()
) -> Track:
    """Each point holds the six figures of a Track, with None for those not given."""
    if len(points) > MAX_ROWS:
        raise source.error(f"over the limit of {MAX_ROWS:,} points")
    if len(points) < 2:
        raise source.error("it holds no line: fewer than two points have a position")
    values = np.array(points, float)
    given = np.array([[value is not None for value in point] for point in points])
    ranges = {
        "latitude": (-90, 90),
        "longitude": (-180, 180),
        "height": (-MAX_HEIGHT_M, MAX_HEIGHT_M),
        "time": (-np.inf, np.inf),
        "speed": (0, np.inf),
        "speed limit": (1e-3, MAX_SPEED_MPS),
    }
    for index, (name, (least, most)) in enumerate(ranges.items()):
        valid = ~given[:, index] | (values[:, index] >= least) & (values[:, index] <= most)
        if not valid.all():
            row = int(valid.argmin())
            raise source.error(f"point {row + 1}: {values[row, index]:g} is no possible {name}")
    values = values[np.any(values[:, :2] != 0, axis=1)]  # loggers write 0, 0 for no fix
    if len(values) < 2:
        raise source.error("it holds no line: its points lie at latitude and longitude 0")
    lat_deg, lon_deg, height_m, time_s, speed_mps, limit_mps = values.T
    return Track(lat_deg, lon_deg, height_m, time_s, speed_mps, limit_mps, tuple(waypoints))
