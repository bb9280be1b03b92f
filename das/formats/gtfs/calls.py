"""Where and when one trip of a feed calls."""

import math
import re
from dataclasses import dataclass, replace

from das.formats.gtfs.feed import GtfsFeed, Record
from das.model.geodesy import distance_m
from das.model.text import plain
from das.model.units import DAY, HOUR, MINUTE

MOST_CALLS = 1000
MOST_SEQUENCE = 2.0**53
SAME_STATION_M = 300.0  # between two platforms of one station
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
    estimated: bool = False  # its times are the feed's guess, and no booking


def read_calls(feed: GtfsFeed, trip: Record) -> list[Call]:
    rows = feed.find("stop_times.txt", "trip_id", [trip["trip_id"]])
    if not 2 <= len(rows) <= MOST_CALLS:
        cause = f"has {len(rows):,} rows in stop_times.txt, and needs 2 to {MOST_CALLS:,}"
        raise trip.error("trip_id", cause)
    rows.sort(key=lambda row: row.number("stop_sequence", 0, MOST_SEQUENCE))
    found = feed.find("stops.txt", "stop_id", {row["stop_id"] for row in rows})
    stops = {stop["stop_id"]: stop for stop in found}
    calls: list[Call] = []
    reached_s, station = 0.0, ""
    for row in rows:
        if row["stop_id"] not in stops:
            raise row.error("stop_id", "is not in stops.txt")
        stop, arrival_s = stops[row["stop_id"]], math.nan
        if row["arrival_time"] or row["departure_time"]:
            arrival_s = time_s_in(
                row, "arrival_time" if row["arrival_time"] else "departure_time", reached_s
            )
            reached_s = (
                time_s_in(row, "departure_time", arrival_s) if row["departure_time"] else arrival_s
            )
        departure_s = math.nan if math.isnan(arrival_s) else reached_s
        closed = row["pickup_type"] == row["drop_off_type"] == _NOT_AVAILABLE
        call = Call(
            plain(stop["stop_name"] or stop["stop_id"]),
            stop.number("stop_lat", -90, 90),
            stop.number("stop_lon", -180, 180),
            arrival_s,
            departure_s,
            stops=not closed or departure_s > arrival_s,
            estimated=row["timepoint"] == "0" and not math.isnan(arrival_s),
        )
        before, station = station, stop["parent_station"] or call.name
        here = call.lat_deg, call.lon_deg
        if (
            station == before
            and distance_m(calls[-1].lat_deg, calls[-1].lon_deg, *here) < SAME_STATION_M
        ):
            call = _one_call(calls.pop(), call)
        calls.append(call)
    if len(calls) < 2:
        raise trip.error("trip_id", "calls at just one station")
    return calls


def _one_call(first: Call, second: Call) -> Call:
    """Some feeds give a stop one row for the arrival and one for the departure."""
    timed = [call for call in (first, second) if not math.isnan(call.arrival_s)] or [first]
    arrival_s, departure_s = timed[0].arrival_s, timed[-1].departure_s
    stops = first.stops or second.stops or departure_s > arrival_s
    estimated = all(call.estimated for call in timed)
    return replace(
        first, arrival_s=arrival_s, departure_s=departure_s, stops=stops, estimated=estimated
    )


def seconds_of(text: str) -> float:
    """Of a time such as 25:10 or 6:05:30. Raises ValueError."""
    if not (match := _TIME.fullmatch(text)):
        raise ValueError("is not a time such as 6:05:00")
    return int(match[1]) * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)


def time_s_in(row: Record, key: str, reached_s: float = 0.0) -> float:
    """It may not be before the time that has been reached."""
    try:
        time_s = seconds_of(row[key])
    except ValueError as error:
        raise row.error(key, str(error)) from None
    if time_s < reached_s - DAY / 2:  # some feeds start again at midnight
        time_s += DAY
    if time_s < reached_s:
        raise row.error(key, "is before the time that comes before it")
    return time_s
