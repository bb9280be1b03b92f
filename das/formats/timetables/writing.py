"""Writing a timetable of dated clock times."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from das.formats.output import write_csv
from das.model.route import Route


@dataclass(frozen=True)
class Booking:
    position_m: float
    name: str
    stop: bool
    arrival: datetime | None  # with its zone. At a passing point, the time of passing
    departure: datetime | None
    dwell_s: float | None = None  # of a stop with no times


def write_timetable(
    path: str | Path, bookings: Sequence[Booking], route: Route, credit: str = ""
) -> None:
    """Each time bears its date and its offset from UTC, so that the file needs no flag."""
    filed_m = route.mirrored_m(np.array([row.position_m for row in bookings]))
    columns = {
        "distance_m": [f"{at_m:z.1f}" for at_m in filed_m],
        "post_km": [f"{route.post_km(row.position_m):z.4f}" for row in bookings],
        "name": [row.name for row in bookings],
        "stop": ["yes" if row.stop else "no" for row in bookings],
        "arrival": [_stamp(row.arrival if row.stop else None) for row in bookings],
        "departure": [_stamp(row.departure if row.stop else None) for row in bookings],
        "pass": [_stamp(None if row.stop else row.arrival) for row in bookings],
        "dwell_s": [f"{row.dwell_s:g}" if row.dwell_s else "" for row in bookings],
        "credit": [credit] + [""] * (len(bookings) - 1),
    }
    # On a line with posts, distances alone could be taken for them. Posts that repeat are no help.
    posts_m = route.post_m if route.has_posts else None
    if posts_m is None or len(np.unique(np.sign(np.diff(posts_m)))) > 1:
        del columns["post_km"]
    used = {header: cells for header, cells in columns.items() if any(cells)}
    write_csv(path, list(used), zip(*used.values(), strict=True))


def _stamp(moment: datetime | None) -> str:
    return moment.isoformat(" ", "seconds") if moment else ""
