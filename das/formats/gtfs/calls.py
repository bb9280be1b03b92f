"""Where and when one trip of a feed calls."""

import math
import re
from dataclasses import dataclass

from das.formats.gtfs.feed import GtfsFeed, Record
from das.model.text import plain
from das.model.units import DAY, HOUR, MINUTE

MOST_CALLS = 1000
MOST_SEQUENCE = 2.0**53
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_NOT_AVAILABLE = "1"  # as a pickup_type or a drop_off_type


@dataclass(frozen=True)
class Call:
    """Times count from noon less twelve hours on the day of service. NaN is not given."""

    name: str
    lat_deg: float
    lon_deg: float
    arrival_s: float
    departure_s: float
    stops: bool


def read_calls(feed: GtfsFeed, trip: Record) -> list[Call]:
    rows = feed.find("stop_times.txt", "trip_id", [trip["trip_id"]])
    if not 2 <= len(rows) <= MOST_CALLS:
        cause = f"has {len(rows):,} rows in stop_times.txt, and needs 2 to {MOST_CALLS:,}"
        raise trip.error("trip_id", cause)
    rows.sort(key=lambda row: row.number("stop_sequence", 0, MOST_SEQUENCE))
    found = feed.find("stops.txt", "stop_id", {row["stop_id"] for row in rows})
    stops = {stop["stop_id"]: stop for stop in found}
    calls, reached_s = [], 0.0
    for row in rows:
        if row["stop_id"] not in stops:
            raise row.error("stop_id", "is not in stops.txt")
        stop, arrival_s = stops[row["stop_id"]], math.nan
        if row["arrival_time"] or row["departure_time"]:
            arrival_s = _time_s(
                row, "arrival_time" if row["arrival_time"] else "departure_time", reached_s
            )
            reached_s = (
                _time_s(row, "departure_time", arrival_s) if row["departure_time"] else arrival_s
            )
        departure_s = math.nan if math.isnan(arrival_s) else reached_s
        closed = row["pickup_type"] == row["drop_off_type"] == _NOT_AVAILABLE
        calls.append(
            Call(
                plain(stop["stop_name"] or stop["stop_id"]),
                stop.number("stop_lat", -90, 90),
                stop.number("stop_lon", -180, 180),
                arrival_s,
                departure_s,
                stops=not closed or departure_s > arrival_s,
            )
        )
    return calls


def seconds_of(text: str) -> float:
    """Of a time such as 25:10 or 6:05:30. Raises ValueError."""
    if not (match := _TIME.fullmatch(text)):
        raise ValueError("is not a time such as 6:05:00")
    return int(match[1]) * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)


def _time_s(row: Record, key: str, reached_s: float) -> float:
    try:
        time_s = seconds_of(row[key])
    except ValueError as error:
        raise row.error(key, str(error)) from None
    if time_s < reached_s - DAY / 2:  # some feeds start again at midnight
        time_s += DAY
    if time_s < reached_s:
        raise row.error(key, "is before the time that comes before it")
    return time_s
