"""GeoJSON (RFC 7946) as a track: its lines end to end, and its named points."""

import re
from collections.abc import Iterator
from typing import Annotated, Any

from msgspec import Meta, Struct

from das.formats.schema import checked
from das.formats.source import Source
from das.formats.survey.track import Track, Waypoint, checked_track
from das.formats.tables.figures import read_figure
from das.formats.tables.measures import SPEED
from das.model.geodesy import distance_m
from das.model.text import plain
from das.model.units import KMH

JOINS_WITHIN_M = 200.0
LIMIT_KEYS = ("speed_limit_kmh", "maxspeed")  # the second is OpenStreetMap's: km/h, or "50 mph"

Position = Annotated[list[float], Meta(min_length=2)]  # longitude, latitude and perhaps height
Point = tuple[float, float, float | None, None, None, float | None]


class _Node(Struct):
    type: str
    features: list[dict[str, Any]] = []
    geometries: list[dict[str, Any]] = []
    geometry: dict[str, Any] | None = None
    properties: dict[str, Any] | None = None
    coordinates: Any = None


def read_geojson(source: Source, document: dict[str, Any]) -> Track:
    if "crs" in document and not re.search("CRS84|4326|4979|None", str(document["crs"])):
        raise source.error("its crs is not WGS 84; export it with longitudes and latitudes")
    lines: list[list[Point]] = []
    waypoints = []
    for node, properties in _shapes(source, document, {}):
        if node.type == "Point" and properties.get("name"):
            (at,) = checked(source, [node.coordinates], list[Position], "coordinates")
            waypoints.append(Waypoint(at[1], at[0], plain(str(properties["name"]))))
        elif node.type in ("LineString", "MultiLineString"):
            parts = [node.coordinates] if node.type == "LineString" else node.coordinates
            limit_mps = _limit_mps(source, properties)
            for part in checked(source, parts, list[list[Position]], "coordinates"):
                lines.append([(p[1], p[0], [*p, None][2], None, None, limit_mps) for p in part])
    return checked_track(source, _joined(source, [line for line in lines if line]), waypoints)


def _shapes(
    source: Source, value: dict[str, Any], properties: dict[str, Any]
) -> Iterator[tuple[_Node, dict[str, Any]]]:
    """Every node, with the properties of the feature that it belongs to."""
    node = checked(source, value, _Node)
    properties = node.properties or properties
    yield node, properties
    for child in (*node.features, *node.geometries, *filter(None, [node.geometry])):
        yield from _shapes(source, child, properties)


def _limit_mps(source: Source, properties: dict[str, Any]) -> float | None:
    for key in (key for key in LIMIT_KEYS if properties.get(key) is not None):
        try:
            figure, unit = read_figure(str(properties[key]).strip(), ".", SPEED, None)
        except ValueError:
            raise source.error(f"{key}: '{properties[key]}' is not a speed") from None
        return unit.to_si(figure) if unit else figure * KMH
    return None


def _joined(source: Source, lines: list[list[Point]]) -> list[Point]:
    """In the file's order, each turned to meet the one before, since maps draw them either way."""

    def gap_m(point: Point, line: list[Point]) -> float:
        return min(float(distance_m(*point[:2], *end[:2])) for end in (line[0], line[-1]))

    points = lines[0] if lines else []
    if len(lines) > 1 and gap_m(points[0], lines[1]) < gap_m(points[-1], lines[1]):
        points.reverse()
    for number, line in enumerate(lines[1:], 2):
        if (gap := gap_m(points[-1], line)) > JOINS_WITHIN_M:
            raise source.error(
                f"its line {number} starts {gap:,.0f} m from the end of the one before;"
                " keep only the lines of the route, in order"
            )
        points += line if gap_m(points[-1], line[:1]) == gap else line[::-1]
    return points
