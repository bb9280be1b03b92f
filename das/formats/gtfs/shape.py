"""The shape of one trip of a GTFS feed, as a track with the trip's stops beside it."""

from dataclasses import replace

import numpy as np

from das.formats.gtfs.calls import MOST_SEQUENCE, Call, read_calls
from das.formats.gtfs.feed import GtfsFeed
from das.formats.gtfs.placing import placed
from das.formats.gtfs.trips import find_trip
from das.formats.readers import ImportRequest
from das.formats.source import Source
from das.formats.survey.track import GpsTrack, Waypoint, checked_track
from das.model.geodesy import chainage_m
from das.model.route import Route
from das.model.units import Floats

MOST_POINTS = 250_000  # one in every 20 m of the longest route
CALLS_TRIED = 20  # enough to tell a shape's direction by, and each is held against every point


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
    calls = read_calls(feed, trip)
    if _runs_backward(source, calls, *np.array(points)[:, 1:].T):
        source.warn("the trip's shape is drawn against the order of its stops, and is turned round")
        points.reverse()
    stops = dict.fromkeys(Waypoint(call.lat_deg, call.lon_deg, call.name) for call in calls)
    track = checked_track(source, [(*point[1:], *[None] * 4) for point in points], stops)
    return replace(track, credit=feed.credit())


def _runs_backward(source: Source, calls: list[Call], lat_deg: Floats, lon_deg: Floats) -> bool:
    at_m = chainage_m(lat_deg, lon_deg)
    flat = np.zeros(len(at_m))
    shape = Route("shape", at_m, flat, flat, flat, lat_deg=lat_deg, lon_deg=lon_deg)
    tried = calls[:: len(calls) // CALLS_TRIED + 1]
    along, against = (len(placed(tried[::way], shape)) for way in (1, -1))
    if max(along, against) < 2:
        source.warn("the trip's stops do not lie along its shape, so check the route's direction")
    return against > along
