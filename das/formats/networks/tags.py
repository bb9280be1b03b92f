"""What OpenStreetMap's tags, or a GeoJSON feature's properties, say of a track or a spot."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from das.formats.line_columns import MIN_LIMIT_MPS
from das.formats.sizes import MAX_SPEED_MPS
from das.formats.tables.figures import read_figure
from das.formats.tables.measures import LENGTH, SPEED
from das.model.text import plain
from das.model.units import KM, KMH

Tags = Mapping[str, object]

# What a metre of each kind of track counts for in the search, against a metre of main line.
RAILWAY_COSTS = {"rail": 1.0, "narrow_gauge": 1.0, "preserved": 2.0} | dict.fromkeys(
    ("light_rail", "subway", "tram"), 3.0
)
USAGE_COSTS = {"": 1.1, "main": 1.0, "branch": 1.1}
OTHER_USAGE_COST = 1.5  # industrial, military, tourism
SERVICE_COSTS = {"": 1.0, "no": 1.0, "crossover": 3.0, "siding": 3.0}
OTHER_SERVICE_COST = 5.0  # yards and spurs
WRONG_LINE_COST = 1.5  # against the preferred direction
ONE_WAY_COST = 10.0  # against the only direction: a last resort, as the tag is often a habit

_PLACES = frozenset(
    ("station", "halt", "stop", "yard", "junction", "service_station", "crossover", "site")
) | {"spur_junction", "tram_stop"}
_OTHER_NAMES = re.compile(r"name:[a-z]{2,3}$|(alt|official|short|uic|int)_name$|railway:ref$")
_NOT_RAILWAY = ("highway", "amenity", "building", "shop", "tourism", "natural", "place", "leisure")
_TRACK_KEYS = (
    *("railway", "usage", "service", "tunnel", "bridge", "oneway"),
    *("railway:preferred_direction", "speed_limit_kmh"),
    *(f"maxspeed{t}{d}" for t in ("", ":freight") for d in ("", ":forward", ":backward")),
)
_NO = ("", "no", "false", "0", "f")


class WayKind(NamedTuple):
    """Of a way. Each pair is for travel along it as drawn, and then against that."""

    railway: str  # empty where the way is not tagged so
    service: bool  # a siding, a yard, a spur or a crossover
    tunnel: bool
    bridge: bool
    cost: tuple[float, float]
    limit_mps: tuple[float, float]  # NaN where there is none
    freight_mps: tuple[float, float]
    unread: str  # a limit that is given, but not as a speed


def kind_of_way(tags: Tags) -> WayKind:
    return _kind(tuple(_text(tags.get(key)) for key in _TRACK_KEYS))


def place_names(tags: Tags) -> tuple[str, ...]:
    """What a station or the like is called, its usual name first. Other spots have none."""
    if not tags.get("name"):
        return ()
    if railway := _text(tags.get("railway")):
        is_place = railway in _PLACES
    elif tags.get("public_transport"):
        is_place = tags.get("train") == "yes"
    else:  # a point that the user has named, unless it is plainly something else
        is_place = not any(tags.get(key) for key in _NOT_RAILWAY)
    others = (str(v) for key, v in tags.items() if v and _OTHER_NAMES.match(key))
    return tuple(map(plain, (str(tags["name"]), *others))) if is_place else ()


def posts_m(tags: Tags) -> list[float]:
    """What a milestone reads: one figure for each line that it serves."""
    if tags.get("railway") != "milestone":
        return []
    keys = [key for key in tags if key.startswith("railway:position") and tags[key] is not None]
    exact = [key for key in keys if "exact" in key]
    found = []
    for text in (part for key in exact or keys for part in str(tags[key]).split(";")):
        if match := re.fullmatch(r"(mi:)? ?(-?\d{1,5}(?:[.,]\d+)?)", text.strip()):
            unit_m = LENGTH["mi"].scale if match[1] else KM
            found.append(float(match[2].replace(",", ".")) * unit_m)
    return found


def _text(value: object) -> str:
    return "" if value is None else str(value).strip().lower()


@lru_cache(maxsize=2**14)  # ways by the hundred thousand are of a few hundred kinds
def _kind(values: tuple[str, ...]) -> WayKind:
    tags = dict(zip(_TRACK_KEYS, values, strict=True))
    cost = (
        RAILWAY_COSTS.get(tags["railway"], 1.0)
        * USAGE_COSTS.get(tags["usage"], OTHER_USAGE_COST)
        * SERVICE_COSTS.get(tags["service"], OTHER_SERVICE_COST)
    )
    costs, limits, freights, unread = [], [], [], ""
    for way, other, barred in (("forward", "backward", "-1"), ("backward", "forward", "yes")):
        wrong_line = WRONG_LINE_COST if tags["railway:preferred_direction"] == other else 1.0
        costs.append(cost * (ONE_WAY_COST if tags["oneway"] == barred else wrong_line))
        limit = tags["speed_limit_kmh"] or tags[f"maxspeed:{way}"] or tags["maxspeed"]
        freight = tags[f"maxspeed:freight:{way}"] or tags["maxspeed:freight"]
        limits.append(_speed_mps(limit))
        freights.append(_speed_mps(freight))
        unread = limit if limit and math.isnan(limits[-1]) else unread
    return WayKind(
        railway=tags["railway"],
        service=tags["service"] not in _NO,
        tunnel=tags["tunnel"] not in _NO,
        bridge=tags["bridge"] not in _NO,
        cost=(costs[0], costs[1]),
        limit_mps=(limits[0], limits[1]),
        freight_mps=(freights[0], freights[1]),
        unread=unread,
    )


def _speed_mps(text: str) -> float:
    """The lowest of a list such as "80;60". A word such as "signals" gives no speed."""
    figures = []
    for part in re.split("[;|]", text):
        try:
            figures.append(read_figure(part.strip(), ".", SPEED, None))
        except ValueError:
            continue
    shared = next((unit for _, unit in figures if unit), None)  # as in "60;40 mph"
    speeds = [u.to_si(f) if (u := unit or shared) else f * KMH for f, unit in figures]
    return min((v for v in speeds if MIN_LIMIT_MPS <= v <= MAX_SPEED_MPS), default=math.nan)
