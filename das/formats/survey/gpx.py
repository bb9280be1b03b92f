"""A GPX file as a track."""

import math
import re
from array import array
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from das.formats.encoding import opening
from das.formats.hints import NO_HINTS, Hints
from das.formats.markup import stream_xml
from das.formats.readers import ImportRequest
from das.formats.sizes import MAX_ROWS, MAX_SPEED_MPS
from das.formats.source import Source
from das.formats.survey.track import ODD, GpsTrack, Waypoint, checked_track, figure, refuse_too_many
from das.model.geodesy import chainage_m, distance_m
from das.model.text import plain
from das.model.units import HOUR, KM, Floats

JOINS_WITHIN_M = 500.0  # a track that starts further from the last one's end is another line,
SAME_RUN_S = HOUR  # unless its times show that one train went on, as through a tunnel
_WIDTH = 6  # figures of a point, as a Track has them
_LOOSE_TIME = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)[T ](\d\d?):(\d\d?):(\d\d?)(.*)")


def survey_gpx(source: Source, request: ImportRequest) -> GpsTrack:
    """Of several tracks that do not join up, the longest."""
    gpx = _collected(source, request.hints)
    lines = _joined(gpx.tracks())
    longest = max(lines, key=_length_m) if lines[1:] else lines[0]
    if len(lines) > 1:
        source.warn(
            f"it holds {len(lines):,} tracks that do not join up, and the longest is taken"
            f" ({_length_m(longest) / KM:,.1f} km); save any other in a file of its own"
        )
    return gpx.track_of(longest)


def read_gpx(source: Source, hints: Hints = NO_HINTS) -> GpsTrack:
    """Every track point in the file's order or, where there are none, every route point."""
    gpx = _collected(source, hints)
    return gpx.track_of(np.concatenate(gpx.tracks()))


def _joined(tracks: list[Floats]) -> list[Floats]:
    if len(tracks) == 1:  # the usual case, in which a million points are spared two copies
        return tracks
    placed = [track for track in tracks if len(_placed(track))]
    if len(placed) < 2:
        return [np.concatenate(tracks)]
    lines = [placed[:1]]
    for track in placed[1:]:
        end, start = _placed(lines[-1][-1])[-1], _placed(track)[0]
        gap_m, later_s = float(distance_m(*end[:2], *start[:2])), float(start[3]) - float(end[3])
        if gap_m > JOINS_WITHIN_M and not gap_m / MAX_SPEED_MPS <= later_s <= SAME_RUN_S:
            lines.append([])
        lines[-1].append(track)
    return [np.concatenate(line) for line in lines]


def _placed(points: Floats) -> Floats:
    on_earth = (np.abs(points[:, :2]) <= (90, 180)).all(axis=1) & points[:, :2].any(axis=1)
    return np.asarray(points[on_earth])


def _length_m(points: Floats) -> float:
    lat_deg, lon_deg = _placed(points)[:, :2].T
    return float(chainage_m(lat_deg, lon_deg)[-1]) if len(lat_deg) else 0.0


def _collected(source: Source, hints: Hints) -> "_Collector":
    if "<gpx" not in opening(source):
        raise source.error("XML, but not GPX or OpenStreetMap; save it as GPX, GeoJSON or CSV")
    refuse_too_many(source, source.data.count(b"<trkpt"))  # at a glance, before any parsing
    gpx = _Collector(source)
    stream_xml(source, "GPX", gpx.start, gpx.end, gpx.text.append, hints.encoding)
    return gpx


class _Collector:
    """Keeps each point's figures as the parser passes them, and nothing else."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.points = {name: array("d") for name in ("trkpt", "rtept", "wpt")}
        self.starts: dict[str, list[int]] = {"trk": [], "rte": []}  # the first point of each
        self.waypoints: list[Waypoint] = []
        self.credit = ""
        self.text: list[str] = []
        self.point: list[float] | None = None
        self.name = ""

    def tracks(self) -> list[Floats]:
        kind = "trk" if self.points["trkpt"] else "rte"
        points = np.frombuffer(self.points[f"{kind}pt"]).reshape(-1, _WIDTH)
        return np.split(points, sorted(set(self.starts[kind]) - {0}))

    def track_of(self, points: Floats) -> GpsTrack:
        return replace(
            checked_track(self.source, points, self.waypoints), credit=plain(self.credit)
        )

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        if tag in self.points:
            lat_deg, lon_deg = figure(attributes.get("lat")), figure(attributes.get("lon"))
            self.point, self.name = [lat_deg, lon_deg, math.nan, math.nan, math.nan, math.nan], ""
        elif tag in self.starts:
            self.starts[tag].append(len(self.points[f"{tag}pt"]) // _WIDTH)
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
