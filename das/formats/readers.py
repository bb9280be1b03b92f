"""The kinds of file that describe a line, and the reader of each.

A new kind is one module and one row of `READERS`. The module is imported only when a file needs it.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from das.formats.archives import is_zip
from das.formats.encoding import opening
from das.formats.hints import NO_HINTS, Hints
from das.formats.source import Source

NMEA_SENTENCE = r"\$[A-Z]{2}(RMC|GGA|GNS),"
_GEOJSON = (
    r'^\{.*("type"\s*:\s*"(Feature|Geometry|Multi|LineString|Point|Polygon)'
    r'|"features"\s*:\s*\[|"coordinates"\s*:\s*\[\s*\[)'
)


@dataclass(frozen=True)
class ImportRequest:
    """What the user has said that bears on reading a file for import."""

    hints: Hints = NO_HINTS
    has_limits: bool = False  # they come from elsewhere, so the file need give none
    via: tuple[str, ...] = ()  # the places that a path through a network passes
    freight: bool = False  # a map's limits for freight trains hold too
    trip: str | None = None  # which one, of a feed that holds many
    has_heights: bool = False  # they too come from elsewhere
    reverse: bool = False  # the route will be turned round, so it is the other way that counts


@dataclass(frozen=True)
class Reader:
    """Functions are named as "module:function", within `das.formats`.

    `load(source, hints) -> Route` is for a file that serves as a route just as it stands.
    `survey(source, request) -> GpsTrack | Survey` is for one that `das route import` must work on.
    """

    title: str
    recognises: Callable[[Source], object]
    load: str | None = None
    survey: str | None = None
    is_network: bool = False  # it may hold many tracks, and so takes --via


def opens_with(pattern: str) -> Callable[[Source], object]:
    """A test that searches the start of a file, since its name may say anything."""
    return lambda source: re.search(pattern, opening(source), re.DOTALL)


is_railtoolkit = opens_with(
    r"""(schema["']?\s*:\s*\S{0,200}(running-path|rolling-stock)\.json"""
    r"""|(characteristic_sections|vehicle_type)["']?\s*:)"""
)


def is_gtfs(source: Source) -> bool:
    """An archive holds its members' names as plain text."""
    return source.folder is not None or (is_zip(source) and b"stop_times.txt" in source.data)


SFERA = Reader(
    "a SFERA message",
    opens_with(r"^<.*(?<=[<:])(SFERA_[BG]2[BG]_|JourneyProfile\b|SegmentProfile\b)"),
    load="sfera.journey:load_line",
)
# The first row that recognises a file reads it.
READERS = (
    Reader("a GTFS feed", is_gtfs, survey="gtfs.shape:survey_gtfs"),
    Reader("a railtoolkit path", is_railtoolkit, load="routes.railtoolkit:load_path"),
    Reader(
        "an OpenStreetMap PBF",
        lambda source: source.data[6:15] == b"OSMHeader",
        survey="networks.osm:survey_pbf",
        is_network=True,
    ),
    Reader(
        "OpenStreetMap XML",
        opens_with(r"^(?=<).*<osm[\s>]"),
        survey="networks.osm:survey_xml",
        is_network=True,
    ),
    Reader(
        "GeoJSON", opens_with(_GEOJSON), survey="networks.geojson:survey_geojson", is_network=True
    ),
    Reader(
        "Overpass JSON",
        opens_with(r'^\{.*"elements"\s*:\s*\['),
        survey="networks.osm:survey_json",
        is_network=True,
    ),
    Reader("a TTOBench track", opens_with(r"^\{"), load="routes.ttobench:load_track"),
    Reader("an NMEA capture", opens_with(NMEA_SENTENCE), survey="survey.nmea:survey_nmea"),
    SFERA,
    Reader("GPX", opens_with("^<"), survey="survey.gpx:survey_gpx"),
    Reader(
        "a table",
        lambda _: True,
        load="routes.loading:load_table",
        survey="survey.tables:survey_table",
    ),
)


def reader_of(source: Source) -> Reader:
    return next(reader for reader in READERS if reader.recognises(source))


def function(name: str) -> Callable[..., Any]:
    """The function that a row names."""
    found: Callable[..., Any] = resolve_name(f"das.formats.{name}")
    return found
