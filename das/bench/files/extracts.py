"""Large map extracts: parallel lines of 100 km, each joined to the next by crossovers."""

import gzip
import json
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from das.bench.files.inputs import write_text

LINE_NODES, WAY_NODES, CROSSOVER_EVERY = 2000, 10, 100
STEP_DEG, APART_DEG = 4.5e-4, 1e-4  # 50 m along a line, and 7 m to the next
TAGS = {"railway": "rail", "usage": "main", "maxspeed": "100"}
PATH = ("--via", "50.0,10.0", "--via", "50.899,10.001")  # from the first line to the eleventh


def overpass(path: Path, nodes: int) -> None:
    spots = ({"type": "node", "id": n, "lat": _at(n)[1], "lon": _at(n)[0]} for n in range(nodes))
    ways = ({"type": "way", "id": way[0], "nodes": way, "tags": TAGS} for way in _ways(nodes))
    _write_json(path, '{"version":0.6,"elements":[', chain(spots, ways))


def geojson(path: Path, nodes: int) -> None:
    lines = ({"type": "LineString", "coordinates": list(map(_at, way))} for way in _ways(nodes))
    features = ({"type": "Feature", "properties": TAGS, "geometry": line} for line in lines)
    _write_json(path, '{"type":"FeatureCollection","features":[', features)


def xml(path: Path, nodes: int) -> None:
    tags = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in TAGS.items())
    spots = (f'<node id="{n}" lat="{_at(n)[1]}" lon="{_at(n)[0]}"/>\n' for n in range(nodes))
    members = ("".join(f'<nd ref="{n}"/>' for n in way) for way in _ways(nodes))
    ways = (f'<way id="{n}">{own}{tags}</way>\n' for n, own in enumerate(members))
    write_text(path, chain(['<osm version="0.6">\n'], spots, ways, ["</osm>"]))


def bomb(path: Path, mib: int) -> None:
    """A small extract, and then so much blank space, in gzip."""
    overpass(path, 12 * LINE_NODES)
    path.write_bytes(gzip.compress(path.read_bytes()) + gzip.compress(b" " * 2**20) * mib)


def _at(node: int) -> tuple[float, float]:
    line, along = divmod(node, LINE_NODES)
    return round(10 + line * APART_DEG, 7), round(50 + along * STEP_DEG, 7)


def _ways(nodes: int) -> Iterator[list[int]]:
    for first in range(0, nodes, WAY_NODES):
        end = min(first + WAY_NODES + 1, (first // LINE_NODES + 1) * LINE_NODES, nodes)
        yield list(range(first, end))
        if first % CROSSOVER_EVERY == 0 and first + LINE_NODES + 2 < nodes:
            yield [first, first + LINE_NODES + 2]


def _write_json(path: Path, opening: str, items: Iterator[dict[str, Any]]) -> None:
    encode = json.JSONEncoder(separators=(",", ":")).encode
    listed = ("," * bool(index) + encode(item) for index, item in enumerate(items))
    write_text(path, chain([opening], listed, ["]}"]))
