"""A map's tracks and marked spots, whichever format they came in."""

import math
import unicodedata
from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from das.formats.networks.tags import (
    RAILWAY_COSTS,
    Tags,
    WayKind,
    kind_of_way,
    place_names,
    posts_m,
    rank_of_place,
    sign_of,
)
from das.formats.source import Source
from das.formats.survey.track import Milestone, usable_points
from das.model.geodesy import distance_m
from das.model.units import Floats

Signs = dict[tuple[float, float], tuple[float, float]]  # by position, as `sign_of` gives them

MAX_POINTS = 5_000_000  # more than the railways of any country in Europe have
SAME_STATION_M = 3000.0  # marks of one name that lie further apart are different places
MOST_NAMESAKES = 100  # that a mark is held against; a big station has one on each track
OSM_CREDIT = "© OpenStreetMap contributors, ODbL"


class Station(NamedTuple):
    """Or any other named place."""

    lat_deg: float
    lon_deg: float
    names: tuple[str, ...]
    rank: int = 0  # of namesakes near each other, the lowest is meant


@dataclass(frozen=True, eq=False)
class Network:
    """The points of all ways, one way after another. A point with no position parts its way."""

    points: Floats  # rows of latitude, longitude and height
    way: NDArray[np.int32]  # of each point
    kinds: list[WayKind]  # of each way
    stations: list[Station]
    milestones: list[Milestone]
    crossings_deg: Floats  # where two tracks cross with no way from one to the other
    barred: set[tuple[int, int]]  # ways that meet, though no train can pass from first to second
    credit: str
    signs: Signs


@dataclass
class NetworkDraft:
    """What a reader has found so far."""

    source: Source
    sizes: "array[int]" = field(default_factory=lambda: array("q"))
    kinds: list[WayKind] = field(default_factory=list)
    areas: dict[int, Station] = field(default_factory=dict)  # drawn as ways, and not yet placed
    signs: Signs = field(default_factory=dict)
    stations: list[Station] = field(default_factory=list)
    milestones: list[Milestone] = field(default_factory=list)
    crossings_deg: list[tuple[float, float]] = field(default_factory=list)
    barred: set[tuple[int, int]] = field(default_factory=set)
    points: int = 0

    def add_spot(self, lat_deg: float, lon_deg: float, tags: Tags) -> None:
        names, posts = place_names(tags), posts_m(tags)
        if not (abs(lat_deg) <= 90 and abs(lon_deg) <= 180):
            if names:
                self.source.warn(f"'{names[0]}' has no possible position, and is passed over")
            return
        if names:
            self.stations.append(Station(lat_deg, lon_deg, names, rank_of_place(tags)))
        if not all(map(math.isnan, sign_mps := sign_of(tags))):
            self.signs[lat_deg, lon_deg] = sign_mps
        self.milestones += [Milestone(lat_deg, lon_deg, post_m) for post_m in posts]
        if tags.get("railway") == "railway_crossing":
            self.crossings_deg.append((lat_deg, lon_deg))

    def add_way(self, size: int, tags: Tags) -> None:
        """The reader keeps its points, and hands them to `network` in the same order."""
        self.points += size
        refuse_too_large(self.source, self.points)
        kind = kind_of_way(tags)
        if kind.railway and kind.railway not in RAILWAY_COSTS and (names := place_names(tags)):
            self.areas[len(self.kinds)] = Station(math.nan, math.nan, names, rank_of_place(tags))
        self.sizes.append(size)
        self.kinds.append(kind)

    def network(self, points: Floats, credit: str) -> Network:
        """Where any way is tagged as a railway, those that are not are left out."""
        absent = np.isnan(points[:, 0])  # beyond the edge of the extract, unlike an odd point
        known = usable_points(self.source, points)
        sizes = np.asarray(self.sizes)
        ends = np.cumsum(sizes)
        for way, area in self.areas.items():
            rows = slice(ends[way] - sizes[way], ends[way])
            if len(outline := points[rows][known[rows]]):
                self.stations.append(Station(outline[:, 0].mean(), outline[:, 1].mean(), *area[2:]))
        tagged = any(kind.railway for kind in self.kinds)
        is_track = np.array([not tagged or k.railway in RAILWAY_COSTS for k in self.kinds], bool)
        way_of = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        kept = is_track[way_of] & (known | absent)
        if not (kept & known).any():
            cause = "no way with coordinates is a railway track"
            raise self.source.error(f"it holds no line: {cause}")
        return Network(
            points if kept.all() else points[kept],
            way_of[kept],
            self.kinds,
            _less_namesakes(self.stations),
            self.milestones,
            np.array(self.crossings_deg).reshape(-1, 2),
            self.barred,
            credit,
            self.signs,
        )


def folded(name: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def _less_namesakes(stations: list[Station]) -> list[Station]:
    """Without a tram stop, a yard or the like that is named after a station near it."""
    best: dict[str, list[Station]] = {}
    for station in sorted(stations, key=lambda station: station.rank):
        for name in station.names:
            if len(known := best.setdefault(folded(name), [])) < MOST_NAMESAKES:
                known.append(station)

    def outranked(mark: Station) -> bool:
        betters = (other for other in best[folded(mark.names[0])] if other.rank < mark.rank)
        return any(distance_m(*mark[:2], *other[:2]) <= SAME_STATION_M for other in betters)

    return [station for station in stations if not outranked(station)]


def refuse_too_large(source: Source, points: int) -> None:
    if points > MAX_POINTS:
        raise source.error(f"over the limit of {MAX_POINTS:,} points; export the railways alone")
