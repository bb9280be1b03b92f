"""The shape of one trip of a GTFS feed, as a track with the trip's stops beside it."""

from dataclasses import replace

from das.formats.gtfs.calls import MOST_SEQUENCE, read_calls
from das.formats.gtfs.feed import GtfsFeed
from das.formats.gtfs.trips import find_trip
from das.formats.readers import ImportRequest
from das.formats.source import Source
from das.formats.survey.track import GpsTrack, Waypoint, checked_track

MOST_POINTS = 250_000  # one in every 20 m of the longest route


def survey_gtfs(source: Source, request: ImportRequest) -> GpsTrack:
    """It has no heights and no limits."""
    feed = GtfsFeed(source)
    trip = find_trip(feed, request.trip)
    points = []
    for row in (
        feed.records("shapes.txt", "shape_id", [trip["shape_id"]]) if trip["shape_id"] else ()
    ):
        order = row.number("shape_pt_sequence", 0, MOST_SEQUENCE)
        points.append(
            (order, row.number("shape_pt_lat", -90, 90), row.number("shape_pt_lon", -180, 180))
        )
        if len(points) > MOST_POINTS:
            raise row.error("shape_id", f"has over the limit of {MOST_POINTS:,} points")
    if not points:
        raise trip.error("trip_id", "has no shape in shapes.txt; make its route from a map extract")
    points.sort(key=lambda point: point[0])
    stops = dict.fromkeys(Waypoint(c.lat_deg, c.lon_deg, c.name) for c in read_calls(feed, trip))
    track = checked_track(source, [(*point[1:], *[None] * 4) for point in points], stops)
    return replace(track, credit=feed.credit())
