"""OpenStreetMap's nodes and ways, as Overpass JSON, as XML or as PBF."""

import math
from array import array
from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np
from msgspec import Raw, Struct

from das.formats.documents import decoded
from das.formats.markup import stream_xml
from das.formats.networks.itinerary import track_through
from das.formats.networks.network import OSM_CREDIT, Network, NetworkDraft, refuse_too_large
from das.formats.networks.tags import Tags
from das.formats.readers import ImportRequest
from das.formats.source import Source
from das.formats.survey.track import GpsTrack, figure

NO_NODE = -(2**63)  # in place of an id, where a way gives only coordinates
_ELSEWHERE = (math.nan, math.nan)  # in place of coordinates, where a way gives only an id


class _Spot(Struct):
    lat: float
    lon: float


class _Element(Struct):
    type: str
    id: int = NO_NODE
    lat: float = math.nan
    lon: float = math.nan
    center: _Spot | None = None
    nodes: list[int] = []
    geometry: list[_Spot | None] = []
    tags: dict[str, Any] = {}


class _Answer(Struct):
    elements: list[Raw]
    remark: str = ""


class _Extract:
    """Ways name their nodes by id, and either may come first."""

    def __init__(self, source: Source) -> None:
        self.source, self.found = source, NetworkDraft(source)
        self.node_ids, self.node_deg = array("q"), array("d")
        self.way_ids, self.way_deg = array("q"), array("d")
        self.faults: list[str] = []

    def add_node(self, number: int, lat_deg: float, lon_deg: float, tags: Tags) -> None:
        self.node_ids.append(number)
        self.node_deg.extend((lat_deg, lon_deg))
        refuse_too_large(self.source, len(self.node_ids))
        if tags:
            self.found.add_spot(lat_deg, lon_deg, tags)

    def add_way(self, ids: Sequence[int], degrees: Sequence[float], tags: Tags) -> None:
        """With the ids of its nodes, or their coordinates in turn, or both."""
        size = len(degrees) // 2 or len(ids)
        self.way_ids += array("q", ids if len(ids) == size else [NO_NODE] * size)
        self.way_deg.extend(degrees or _ELSEWHERE * size)
        self.found.add_way(size, tags)

    def network(self) -> Network:
        if self.faults:
            self.source.warn_of_passing_over(f"{self.faults[0]} cannot be read", len(self.faults))
        points = np.full((len(self.way_ids), 3), np.nan)
        points[:, :2] = np.reshape(self.way_deg, (-1, 2))
        if self.node_ids:
            ids, wanted = np.asarray(self.node_ids), np.asarray(self.way_ids)
            order = ids.argsort()
            rows = order[ids[order].searchsorted(wanted).clip(max=len(ids) - 1)]
            found = (ids[rows] == wanted) & np.isnan(points[:, 0])
            points[found, :2] = np.reshape(self.node_deg, (-1, 2))[rows[found]]
        if len(points) and np.isnan(points[:, 0]).all():
            cause = "its ways have no coordinates; end the Overpass query with `out geom;`"
            raise self.source.error(cause)
        return self.found.network(points, OSM_CREDIT)


def survey_json(source: Source, request: ImportRequest) -> GpsTrack:
    return track_through(source, _from_json(source).network(), request)


def survey_xml(source: Source, request: ImportRequest) -> GpsTrack:
    return track_through(source, _from_xml(source).network(), request)


def survey_pbf(source: Source, request: ImportRequest) -> GpsTrack:
    return track_through(source, _from_pbf(source).network(), request)


def _from_json(source: Source) -> _Extract:
    refuse_too_large(source, source.data.count(b'"lat"'))  # at a glance, before any parsing
    answer, extract = decoded(source, _Answer, "Overpass JSON"), _Extract(source)
    _warn_of_remark(source, answer.remark)
    decode = msgspec.json.Decoder(_Element, strict=False).decode
    for number, raw in enumerate(answer.elements, 1):
        try:
            element = decode(raw)
            if element.type == "node":
                extract.add_node(element.id, element.lat, element.lon, element.tags)
            elif element.type == "way":
                spots = (_ELSEWHERE if p is None else (p.lat, p.lon) for p in element.geometry)
                extract.add_way(element.nodes, [x for spot in spots for x in spot], element.tags)
            if element.center and "railway" in element.tags:
                extract.found.add_spot(element.center.lat, element.center.lon, element.tags)
        except (msgspec.DecodeError, OverflowError):
            extract.faults.append(f"element {number}")
    return extract


def _from_xml(source: Source) -> _Extract:
    refuse_too_large(source, max(map(source.data.count, (b"<node", b"<nd"))))
    extract = _Extract(source)
    own: dict[str, str] = {}
    tags: dict[str, str] = {}
    members: list[dict[str, str]] = []
    text: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal own, tags, members
        text.clear()
        if tag == "nd":
            members.append(attributes)
        elif tag == "tag":
            tags[attributes.get("k", "")] = attributes.get("v", "")
        elif tag in ("node", "way", "relation"):
            own, tags, members = attributes, {}, []

    def end(tag: str) -> None:
        if tag == "remark":
            _warn_of_remark(source, "".join(text))
        elif tag in ("node", "way") and own.get("action") != "delete":  # as an editor marks them
            try:
                if tag == "node":
                    extract.add_node(int(own.get("id", "")), *_degrees(own), tags)
                else:
                    ids = [int(member.get("ref", NO_NODE)) for member in members]
                    extract.add_way(ids, [x for member in members for x in _degrees(member)], tags)
            except (ValueError, OverflowError) as error:
                if type(error) not in (ValueError, OverflowError):  # a limit, and not a slip
                    raise
                extract.faults.append(f"{tag} '{own.get('id', '')[:20]}'")

    stream_xml(source, "OpenStreetMap XML", start, end, text.append)
    return extract


def _degrees(attributes: dict[str, str]) -> tuple[float, float]:
    if "lat" not in attributes:
        return _ELSEWHERE
    return figure(attributes["lat"]), figure(attributes.get("lon"))


def _from_pbf(source: Source) -> _Extract:
    """Such a file holds a whole region, so all but its railways are dropped as it is read."""
    try:
        import osmium
    except ImportError:
        raise source.error("PBF needs an extra: pip install 'heavy-haul-das[maps]'") from None
    extract = _Extract(source)
    objects = osmium.FileProcessor(osmium.io.FileBuffer(source.data, "pbf")).with_locations()
    try:
        for one in objects.with_filter(osmium.filter.KeyFilter("railway", "train")):
            if isinstance(one, osmium.osm.Node) and one.location.valid():
                extract.found.add_spot(one.lat, one.lon, dict(one.tags))
            elif isinstance(one, osmium.osm.Way):
                spots = ((n.lat, n.lon) if n.location.valid() else _ELSEWHERE for n in one.nodes)
                extract.add_way((), [x for spot in spots for x in spot], dict(one.tags))
    except (RuntimeError, UnicodeError) as error:
        raise source.error(f"not valid PBF: {error}") from error
    return extract


def _warn_of_remark(source: Source, remark: str) -> None:
    """Overpass answers a query that ran out of time with a part of the data, and a remark."""
    if remark.strip():
        source.warn(f"the extract may be incomplete; the server remarked: {remark.strip()[:200]}")
