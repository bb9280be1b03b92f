"""GeoJSON (RFC 7946) as a network: its lines, and its named points."""

import json
import math
import re
from array import array
from collections.abc import Iterator
from itertools import islice
from typing import Any

import msgspec
import numpy as np
from msgspec import Raw, Struct

from das.formats.documents import decoded
from das.formats.networks.itinerary import track_in_order, track_through
from das.formats.networks.network import (
    MAX_POINTS,
    OSM_CREDIT,
    Network,
    NetworkDraft,
    refuse_too_large,
)
from das.formats.readers import ImportRequest
from das.formats.sizes import MAX_ROWS
from das.formats.source import Source
from das.formats.survey.track import ODD, GpsTrack, figure, refuse_too_many
from das.model.text import plain
from das.model.units import Floats

DEEPEST = 8  # collections within collections
BATCH_BYTES = 2**20  # of a long line's coordinates, parsed at a time
_NULL = Raw(b"null")
_POSITION = re.compile(rb"\[\s*[-\d]")
_BETWEEN_POSITIONS = re.compile(rb"\]\s*,")
# Whether a train can pass from A to B, and from B to A, in a `netrelation` of RailTopoModel.
_NAVIGABLE = {"none": (False, False), "ab": (True, False), "ba": (False, True)}


class _Node(Struct):
    type: str
    id: Any = None
    features: list[Raw] = []
    geometries: list[Raw] = []
    geometry: Raw = _NULL
    properties: Raw = _NULL
    coordinates: Raw = _NULL


class _Document(_Node):
    crs: Any = None
    copyright: Any = None
    attribution: Any = None


def survey_geojson(source: Source, request: ImportRequest) -> GpsTrack:
    if source.data.count(b"[") > MAX_ROWS:  # then count the positions, before any parsing
        count = sum(1 for _ in islice(_POSITION.finditer(source.data), MAX_POINTS + 1))
        (refuse_too_large if request.via else refuse_too_many)(source, count)
    follow = track_through if request.via else track_in_order
    return follow(source, _Reading(source).network(), request)


class _Reading:
    def __init__(self, source: Source) -> None:
        self.source, self.found = source, NetworkDraft(source)
        self.points = array("d")
        self.way_of_id: dict[str, int] = {}
        self.relations: list[dict[str, Any]] = []
        self.faults: list[int] = []
        self.from_osm = False

    def network(self) -> Network:
        document = decoded(self.source, _Document, "GeoJSON")
        if not re.search("CRS84|4326|4979|None", str(document.crs)):
            raise self.source.error(
                "its crs is not WGS 84; export it with longitudes and latitudes"
            )
        for number, feature in enumerate(document.features or [None], 1):
            try:
                node = document if feature is None else msgspec.json.decode(feature, type=_Node)
                self._add(node, {}, DEEPEST)
            except (msgspec.DecodeError, json.JSONDecodeError, RecursionError):
                self.faults.append(number)
        if self.faults:
            first = f"feature {self.faults[0]} cannot be read"
            self.source.warn_of_passing_over(first, len(self.faults))
        self._bar_turns()
        credit = plain(str(document.attribution or document.copyright or ""))
        credit = OSM_CREDIT if self.from_osm or "openstreetmap" in credit.lower() else credit
        return self.found.network(np.frombuffer(self.points).reshape(-1, 3), credit)

    def _add(self, node: _Node, tags: dict[str, Any], depth: int) -> None:
        if node.properties != _NULL and isinstance(own := _parsed(node.properties), dict):
            nested = own.get("tags")  # as older exports from Overpass have them
            tags = {"id": node.id} | own | (nested if isinstance(nested, dict) else {})
            self.from_osm |= "osm_id" in own or str(own.get("@id")).startswith(("way/", "node/"))
        if node.type == "Point":
            lat_deg, lon_deg, _ = _point(_parsed(node.coordinates))
            self.found.add_spot(lat_deg, lon_deg, tags)
            if "navigability" in tags:
                self.relations.append(tags)
        elif node.type == "LineString":
            self._add_line(node.coordinates, tags)
        elif node.type == "MultiLineString" or (node.type == "Polygon" and tags.get("railway")):
            for line in msgspec.json.decode(node.coordinates, type=list[Raw]):
                self._add_line(line, tags)
        for child in (*node.features, *node.geometries, node.geometry):
            if child != _NULL and depth:
                self._add(msgspec.json.decode(child, type=_Node), tags, depth - 1)

    def _add_line(self, coordinates: Raw, tags: dict[str, Any]) -> None:
        text = bytes(coordinates)
        refuse_too_large(self.source, self.found.points + text.count(b"[") - 1)
        if not text.startswith(b"["):
            raise msgspec.DecodeError
        batches = list(_batches(text))
        if tags.get("id") is not None:
            self.way_of_id[str(tags["id"])] = len(self.found.kinds)
        self.found.add_way(sum(map(len, batches)), tags)
        for batch in batches:
            self.points.frombytes(batch.tobytes())

    def _bar_turns(self) -> None:
        for relation in self.relations:
            a, b = (self.way_of_id.get(str(relation.get(f"netelement{end}"))) for end in "AB")
            forth, back = _NAVIGABLE.get(str(relation["navigability"]).lower(), (True, True))
            if a is not None and b is not None:
                self.found.barred |= {(a, b)} if not forth else set()
                self.found.barred |= {(b, a)} if not back else set()


def _batches(text: bytes) -> Iterator[Floats]:
    """A line's positions, as rows of latitude, longitude and height."""
    start, end = 1, len(text) - 1
    while start < end:
        cut = _BETWEEN_POSITIONS.search(text, start + BATCH_BYTES)
        stop = cut.end() - 1 if cut else end
        yield _rows(_parsed(b"[" + text[start:stop] + b"]"))
        start = stop + 1


def _rows(positions: list[Any]) -> Floats:
    rows = np.full((len(positions), 3), np.nan)
    try:
        given = np.array(positions, float)
    except (TypeError, ValueError, OverflowError):
        given = np.empty(0)
    if given.ndim != 2 or given.shape[1] < 2 or np.isnan(given[:, :2]).any():
        return np.array([_point(position) for position in positions]).reshape(-1, 3)
    rows[:, : min(given.shape[1], 3)] = given[:, [1, 0, 2][: given.shape[1]]]
    return rows


def _point(position: Any) -> tuple[float, float, float]:
    if not isinstance(position, list) or len(position) < 2:
        return ODD, math.nan, math.nan
    height = position[2] if len(position) > 2 else None
    return figure(position[1]), figure(position[0]), math.nan if height is None else figure(height)


def _parsed(text: Raw | bytes) -> Any:
    try:
        return msgspec.json.decode(text)
    except msgspec.ValidationError:  # a number out of range, which the slower parser bears
        return json.loads(bytes(text), parse_int=float)
