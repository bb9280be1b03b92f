"""Finding a trip in a feed, and the days on which it runs."""

from datetime import date
from itertools import islice
from zoneinfo import ZoneInfo

from das.formats.gtfs.feed import GtfsFeed, Record
from das.formats.tables.zones import zone_named

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
EXAMPLES = 5  # of trips, in a message
_ADDED = "1"


def find_trip(feed: GtfsFeed, name: str | None, day: date | None = None) -> Record:
    """By its id, or else by its train number. Given a day, the trip must run on it."""
    if name is None:
        trips = list(islice(feed.records("trips.txt"), 2))
        if len(trips) != 1:
            raise feed.source.error(f"choose a trip with --trip ID, such as {_some(feed)}")
    else:
        trips = feed.find("trips.txt", "trip_id", [name])
        trips = trips or feed.find("trips.txt", "trip_short_name", [name])
    if not trips:
        raise feed.source.error(f"no trip has the id or number '{name}'; some are {_some(feed)}")
    if day:
        services = _running(feed, {trip["service_id"] for trip in trips}, day)
        trips = [trip for trip in trips if trip["service_id"] in services]
        if not trips:
            raise feed.source.error(
                f"trip {name} does not run on {WEEKDAYS[day.weekday()].title()}, {day}"
                " (a trip that leaves after midnight may belong to the day before)"
            )
    if len(trips) > 1:
        ids = ", ".join(trip["trip_id"] for trip in trips[:EXAMPLES])
        raise feed.source.error(f"{len(trips)} trips are {name}; give one's id, such as {ids}")
    return trips[0]


def zone_of(feed: GtfsFeed) -> ZoneInfo:
    """All of a feed's agencies share one, and its times are in it wherever a stop lies."""
    for agency in feed.records("agency.txt"):
        try:
            return zone_named(agency["agency_timezone"])
        except ValueError:
            raise agency.error("agency_timezone", "is no known time zone") from None
    raise feed.source.error("agency.txt names no agency, so the time zone is not known")


def _running(feed: GtfsFeed, services: set[str], day: date) -> set[str]:
    if "calendar.txt" not in feed and "calendar_dates.txt" not in feed:
        feed.source.warn("it has no calendar, so the trip is taken to run on that day")
        return services
    stamp = f"{day:%Y%m%d}"
    running = {
        week["service_id"]
        for week in feed.find("calendar.txt", "service_id", services)
        if week["start_date"] <= stamp <= week["end_date"] and week[WEEKDAYS[day.weekday()]] == "1"
    }
    changes = feed.find("calendar_dates.txt", "service_id", services)
    for change in (change for change in changes if change["date"] == stamp):
        (running.add if change["exception_type"] == _ADDED else running.discard)(
            change["service_id"]
        )
    return running


def _some(feed: GtfsFeed) -> str:
    return ", ".join(trip["trip_id"] for trip in islice(feed.records("trips.txt"), EXAMPLES))
