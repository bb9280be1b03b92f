"""Writing timetables and restrictions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np

from das.formats.output import write_csv
from das.model.route import Route
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Restriction
from das.model.units import KM, KMH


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
    _write(path, columns, route)


def write_points(path: str | Path, timetable: Timetable, route: Route) -> None:
    """A timetable as das holds it, with every time as a window, for a route that runs forward."""
    points = TimingPoint(0.0, leave_s=0.0), *timetable.points
    columns = {
        "distance_m": [f"{point.position_m:z.3f}" for point in points],
        "post_km": [f"{route.post_km(point.position_m):z.6f}" for point in points],
        "name": [point.name for point in points],
        "stop": ["yes" if point.stop else "no" for point in points],
        "signal": ["yes" * point.signal for point in points],
        "earliest_s": [_after(point.earliest_s) for point in points],
        "latest_s": [_after(point.latest_s) for point in points],
        "departure_s": [_departure(timetable), *(_after(point.leave_s) for point in points[1:])],
        "dwell_s": ["", *(f"{point.dwell_s:.10g}" * point.stop for point in points[1:])],
    }
    _write(path, columns, route, version=2 if any(columns["signal"]) else 1)


def write_restrictions(path: str | Path, restrictions: Sequence[Restriction], route: Route) -> None:
    """Their times count from the departure."""
    ends_m = [[each.start_m, each.end_m] for each in restrictions]
    if posted := _has_plain_posts(route):
        ends_m = [[route.post_km(at_m) * KM for at_m in ends] for ends in ends_m]
    columns = {
        f"from{'_post' * posted}_km": [f"{from_m / KM:z.6f}" for from_m, _ in ends_m],
        f"to{'_post' * posted}_km": [f"{to_m / KM:z.6f}" for _, to_m in ends_m],
        "speed_limit_kmh": [f"{each.limit_mps / KMH:.10g}" for each in restrictions],
        "name": [each.name for each in restrictions],
        "valid_from_s": [_after(each.from_s) for each in restrictions],
        "until_s": [_after(each.until_s) for each in restrictions],
    }
    timed = any(columns["valid_from_s"] + columns["until_s"])
    _write(path, columns, route, version=2 if timed else 1)


def _write(path: str | Path, columns: dict[str, list[str]], route: Route, version: int = 1) -> None:
    used = {header: cells for header, cells in columns.items() if any(cells)}
    if not _has_plain_posts(route):
        used.pop("post_km", None)
    write_csv(path, list(used), zip(*used.values(), strict=True), version)


def _has_plain_posts(route: Route) -> bool:
    """Distances alone could be taken for a line's posts, but posts that repeat are no help."""
    posts_m = route.post_m if route.has_posts else None
    return posts_m is not None and len(np.unique(np.sign(np.diff(posts_m)))) == 1


def _departure(timetable: Timetable) -> str:
    if timetable.departure_utc_s is None:
        return _after(0.0)
    zone, dated_s = timezone(timedelta(seconds=timetable.utc_offset_s)), timetable.departure_posix_s
    moment = datetime.fromtimestamp(timetable.departure_utc_s if dated_s is None else dated_s, zone)
    return moment.timetz().isoformat() if dated_s is None else _stamp(moment)


def _after(time_s: float) -> str:
    """From the departure."""
    return f"{time_s:z.10g}" if math.isfinite(time_s) else ""


def _stamp(moment: datetime | None) -> str:
    return moment.isoformat(" ", "seconds") if moment else ""
