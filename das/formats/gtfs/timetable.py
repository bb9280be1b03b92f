"""One trip of a GTFS feed, on one day, as the rows of a timetable for a route."""

import math
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from pathlib import Path

from das.formats.gtfs.calls import Call, read_calls, time_s_in
from das.formats.gtfs.feed import GtfsFeed, Record
from das.formats.gtfs.placing import BESIDE_M, Spot, placed
from das.formats.gtfs.trips import find_trip, zone_of
from das.formats.source import Source, find_source
from das.formats.timetables.points import LEAST_DWELL_S
from das.formats.timetables.writing import Booking
from das.model.route import Route
from das.model.units import DAY, HOUR

AT_START_M = 250.0  # a first stop this near the start of the route is the same station
DOUBTFUL_M = 100.0  # from the track: further than a platform is


@dataclass(frozen=True)
class Imported:
    bookings: list[Booking]
    credit: str
    remarks: list[str]


def import_trip(
    path: str | Path, name: str, day: date, route: Route, start_s: float | None = None
) -> Imported:
    """`start_s` picks one run of a trip that repeats, by its time at the trip's first stop."""
    feed = GtfsFeed(find_source(path, "timetable"))
    trip, zone = find_trip(feed, name, day), zone_of(feed)
    calls = _one_run(feed, trip, read_calls(feed, trip), start_s)
    spots = _on_route(feed.source, calls, route)
    if left_out := len(calls) - len(spots):
        feed.source.warn(f"stops beyond the ends of {route.name} are left out: {left_out}")
    if spots[0].position_m > AT_START_M:
        feed.source.warn(
            f"the trip starts at {route.where(spots[0].position_m)}. The cab can start there;"
            f" give `das plan` the flag --start {spots[0].position_m:.1f}"
        )
    else:
        spots[0] = spots[0]._replace(position_m=0.0)
    calls = [calls[spot.call] for spot in spots]
    kept = _in_rising_time(feed.source, _less_estimates(feed.source, calls))
    # So that a day on which the clocks change has the usual times from its morning on.
    zero_s = datetime.combine(day, time(12), zone).timestamp() - 12 * HOUR

    def when(time_s: float) -> datetime | None:
        return None if math.isnan(time_s) else datetime.fromtimestamp(zero_s + time_s, zone)

    bookings = []
    for spot, call, timed in zip(spots, calls, kept, strict=True):
        times = when(timed.arrival_s), when(timed.departure_s)
        wait_s = call.departure_s - call.arrival_s  # which a call keeps though it loses its times
        dwell_s = min(wait_s, LEAST_DWELL_S) if wait_s > 0 and times[0] is None else None
        bookings.append(Booking(spot.position_m, call.name, call.stops, *times, dwell_s))
    bookings[0] = replace(bookings[0], stop=True, arrival=None)
    bookings[-1] = replace(bookings[-1], stop=True, departure=None)
    return Imported(bookings, feed.credit(), [f"times are those of {zone.key}"])


def _one_run(feed: GtfsFeed, trip: Record, calls: list[Call], start_s: float | None) -> list[Call]:
    """The listed times of a trip that repeats give only the time from each stop to the next."""
    repeats = feed.find("frequencies.txt", "trip_id", [trip["trip_id"]])
    if not repeats:
        if start_s is not None:
            raise trip.error("trip_id", "runs once a day, so --start has no use")
        return calls
    if start_s is None:
        first = min(repeats, key=lambda row: time_s_in(row, "start_time"))
        start_s = time_s_in(first, "start_time")
        feed.source.warn(
            f"the trip repeats, and its first run is taken, at {first['start_time']};"
            " choose another with --start HH:MM"
        )
    elif not any(_leaves_at(row, start_s) for row in repeats):
        feed.source.warn("by frequencies.txt no run of the trip leaves at the time of --start")
    by_s = start_s - calls[0].departure_s
    return [
        replace(c, arrival_s=c.arrival_s + by_s, departure_s=c.departure_s + by_s) for c in calls
    ]


def _leaves_at(spell: Record, start_s: float) -> bool:
    after_s = start_s - time_s_in(spell, "start_time")
    on_the_beat = spell["exact_times"] != "1" or not after_s % spell.number("headway_secs", 1, DAY)
    return after_s >= 0 and start_s < time_s_in(spell, "end_time") and on_the_beat


def _less_estimates(source: Source, calls: list[Call]) -> list[Call]:
    """An estimate binds no train. But the ends need times, and have no better."""
    if count := sum(call.estimated for call in calls[1:-1]):
        source.warn(f"calls whose times are only estimates ({count:,}) are left untimed")
    if names := [call.name for call in (calls[0], calls[-1]) if call.estimated]:
        source.warn(f"the time at {' and '.join(names)} is only an estimate, but is kept to")
    return [calls[0], *(_untimed(c) if c.estimated else c for c in calls[1:-1]), calls[-1]]


def _untimed(call: Call) -> Call:
    return replace(call, arrival_s=math.nan, departure_s=math.nan)


def _on_route(source: Source, calls: list[Call], route: Route) -> list[Spot]:
    """The route may cover a part of the trip, but it may not miss a stop within that part."""
    spots = placed(calls, route)
    if len(placed(calls[::-1], route)) > len(spots):
        raise source.error(f"the trip runs against {route.name}; try it with or without --reverse")
    near = f"within {BESIDE_M:g} m of" if route.lat_deg is not None else "named as a place on"
    if len(spots) < 2:
        raise source.error(f"fewer than two of the trip's stops are {near} {route.name}")
    missed = set(range(spots[0].call, spots[-1].call)) - {spot.call for spot in spots}
    if missed:
        raise source.error(
            f"the stop {calls[min(missed)].name} is not {near} {route.name}, in its turn"
        )
    furthest = max(spots, key=lambda spot: spot.offset_m)
    if furthest.offset_m > DOUBTFUL_M:
        source.warn(
            f"{calls[furthest.call].name} is {furthest.offset_m:.0f} m from the route;"
            f" check its place, {route.where(furthest.position_m)}"
        )
    return spots


def _in_rising_time(source: Source, calls: list[Call]) -> list[Call]:
    """Times in whole minutes can leave a short leg no time at all. Such a call goes untimed."""
    left_s, end_s = calls[0].departure_s, calls[-1].arrival_s
    if not left_s < end_s:
        ends = f"{calls[0].name} and a later one at {calls[-1].name}"
        raise source.error(f"the trip needs a time at {ends}")
    kept = [calls[0]]
    for call in calls[1:-1]:
        fits = left_s < call.arrival_s and call.departure_s < end_s
        kept.append(call if fits else _untimed(call))
        left_s = call.departure_s if fits else left_s
    return [*kept, calls[-1]]
