"""A GPX file as a track."""

import math
import re
from array import array
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from das.formats.bulk.markup import stream_xml
from das.formats.encoding import opening
from das.formats.hints import NO_HINTS, Hints
from das.formats.readers import ImportRequest
from das.formats.sizes import MAX_ROWS
from das.formats.source import Source
from das.formats.survey.track import ODD, GpsTrack, Waypoint, checked_track, figure, refuse_too_many
from das.model.text import plain

_WIDTH = 6  # figures of a point, as a Track has them
_LOOSE_TIME = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)[T ](\d\d?):(\d\d?):(\d\d?)(.*)")


def survey_gpx(source: Source, request: ImportRequest) -> GpsTrack:
    return read_gpx(source, request.hints)


def read_gpx(source: Source, hints: Hints = NO_HINTS) -> GpsTrack:
    """Every track point in the file's order or, where there are none, every route point."""
    if "<gpx" not in opening(source):
        raise source.error("XML, but not GPX or OpenStreetMap; save it as GPX, GeoJSON or CSV")
    refuse_too_many(source, source.data.count(b"<trkpt"))  # at a glance, before any parsing
    gpx = _Collector(source)
    stream_xml(source, "GPX", gpx.start, gpx.end, gpx.text.append, hints.encoding)
    points = np.frombuffer(gpx.points["trkpt"] or gpx.points["rtept"]).reshape(-1, _WIDTH)
    return replace(checked_track(source, points, gpx.waypoints), credit=plain(gpx.credit))


class _Collector:
    """Keeps each point's figures as the parser passes them, and nothing else."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.points = {name: array("d") for name in ("trkpt", "rtept", "wpt")}
        self.waypoints: list[Waypoint] = []
        self.credit = ""
        self.text: list[str] = []
        self.point: list[float] | None = None
        self.name = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        if tag in self.points:
            lat_deg, lon_deg = figure(attributes.get("lat")), figure(attributes.get("lon"))
            self.point, self.name = [lat_deg, lon_deg, math.nan, math.nan, math.nan, math.nan], ""
        elif tag == "copyright" and attributes.get("author"):
            self.credit = f"© {attributes['author']}"

    def end(self, tag: str) -> None:
        point = self.point
        if point is None:
            if tag == "license" and self.credit:
                self.credit += f", {''.join(self.text).strip()}"
        elif tag in self.points:
            kept, self.point = self.points[tag], None
            kept.fromlist(point)
            if len(kept) > MAX_ROWS * _WIDTH:
                refuse_too_many(self.source, len(kept))
            if self.name and tag == "wpt":
                self.waypoints.append(Waypoint(point[0], point[1], plain(self.name)))
        elif text := "".join(self.text).strip():
            if tag == "ele":
                point[2] = figure(text)
            elif tag == "time":
                point[3] = _posix_s(text)
            elif tag == "speed":
                point[4] = figure(text)
            elif tag == "name":
                self.name = text


def _posix_s(text: str) -> float:
    """GPX times are UTC unless they say otherwise."""
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        if not (loose := _LOOSE_TIME.match(text)):  # some loggers write no leading zeros
            return ODD
        padded = "{}-{:0>2}-{:0>2}T{:0>2}:{:0>2}:{:0>2}{}".format(*loose.groups())
        return ODD if padded == text else _posix_s(padded)
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
