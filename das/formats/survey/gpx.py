"""A GPX file as a track."""

import codecs
import re
from datetime import UTC, datetime

import gpxpy
from gpxpy.gpx import GPX, GPXException

from das.formats.encoding import decode_document, opening
from das.formats.hints import NO_HINTS, Hints
from das.formats.source import Source
from das.formats.survey.track import Track, Waypoint, checked_track
from das.model.text import plain

_DECLARATION = re.compile(r"\s*<\?xml[^>]*>")
_ENCODING = re.compile(r"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def read_gpx(source: Source, hints: Hints = NO_HINTS) -> Track:
    """Every track point in the file's order or, where there are none, every route point."""
    gpx = _parse(source, hints)
    tracked = [point for track in gpx.tracks for part in track.segments for point in part.points]
    routed = [point for route in gpx.routes for point in route.points]
    points = [
        (p.latitude, p.longitude, p.elevation, _posix_s(p.time), getattr(p, "speed", None), None)
        for p in tracked or routed
    ]
    named = (Waypoint(p.latitude, p.longitude, plain(p.name)) for p in gpx.waypoints if p.name)
    return checked_track(source, points, named)


def _parse(source: Source, hints: Hints) -> GPX:
    if "<gpx" not in opening(source):
        raise source.error("XML, but not GPX; save it as GPX, GeoJSON or CSV")
    text = decode_document(source, _declared_code_page(source) or hints.encoding)
    try:
        return gpxpy.parse(_DECLARATION.sub("", text, count=1).lstrip())
    except (GPXException, ValueError, RecursionError) as error:
        raise source.error(f"not valid GPX: {error}") from error


def _declared_code_page(source: Source) -> str | None:
    declared = _ENCODING.match(opening(source))
    try:
        name = codecs.lookup(declared[1]).name if declared else "utf-8"
        "".encode(name)
    except (LookupError, UnicodeError):
        return None
    return None if name.startswith("utf") else name  # Unicode shows itself


def _posix_s(time: datetime | None) -> float | None:
    """GPX times are UTC unless they say otherwise."""
    return None if time is None else time.replace(tzinfo=time.tzinfo or UTC).timestamp()
