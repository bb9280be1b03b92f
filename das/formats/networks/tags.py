"""What OpenStreetMap's tags, or a GeoJSON feature's properties, say of a track or a spot."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from das.formats.line_columns import MIN_LIMIT_MPS
from das.formats.sizes import MAX_SPEED_MPS
from das.formats.tables.measures import LENGTH, SPEED
from das.formats.tables.numerals import read_figure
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
_TRACK_KEYS = frozenset(
    ("railway", "usage", "service", "tunnel", "bridge", "oneway", "railway:preferred_direction")
) | {"speed_limit_kmh", "gauge", "rack", "disused", "abandoned", "construction", "access"}
_LIMIT_KEYS = ("maxspeed", "railway:maxspeed")
# A key with one of these parts gives no limit, or one for trains that may go faster.
_NO_LIMITS = frozenset(("source", "type", "note", "signed", "fixme", "tilting", "passenger"))
_FOR_FREIGHT = frozenset(("freight", "goods", "hgv"))
_WAYS = ("forward", "backward")
_URBAN = ("tram", "subway", "light_rail", "monorail", "funicular", "miniature")
_NO = ("", "no", "false", "0", "f")
_SIGN_KEY = "railway:signal:speed_limit:speed"
WALKING_MPS = 5 * KMH
STANDARD_GAUGE_MM = 1435


class WayKind(NamedTuple):
    """Of a way. Each pair is for travel along it as drawn, and then against that."""

    railway: str  # empty where the way is not tagged so
    service: bool  # a siding, a yard, a spur or a crossover
    tunnel: bool
    bridge: bool
    cost: tuple[float, float]
    limit_mps: tuple[float, float]  # NaN where there is none
    freight_mps: tuple[float, float]
    sometimes_mps: tuple[float, float]  # at some times, or for some other kind of train
    unread: str  # a limit that is given, but not as a speed
    gauges_mm: tuple[int, ...]
    hindrance: str  # why a train may be unable to use it


def kind_of_way(tags: Tags) -> WayKind:
    read = (key for key in tags if key in _TRACK_KEYS or key.startswith(_LIMIT_KEYS))
    return _kind(tuple((key, _text(tags[key])) for key in read if tags[key] is not None))


def rank_of_place(tags: Tags) -> int:
    """Of namesakes, the lowest is meant: a station, any other spot, or a stop for trams."""
    railway = _text(tags.get("railway"))
    urban = _text(tags.get("station")) in _URBAN or any(tags.get(key) == "yes" for key in _URBAN)
    if railway == "tram_stop" or (urban and tags.get("train") != "yes"):
        return 2
    return 0 if railway in ("station", "halt", "stop") or tags.get("train") == "yes" else 1


def sign_of(tags: Tags) -> tuple[float, float]:
    """What a speed sign shows along its way as drawn, and against that. NaN is nothing."""
    if _SIGN_KEY not in tags:
        return math.nan, math.nan
    speed_mps = _speed_mps(re.sub(r"mph ?(\d+)", r"\1 mph", _text(tags[_SIGN_KEY])))
    faces = _text(tags.get("railway:signal:direction"))
    return (math.nan if faces == "backward" else speed_mps), (
        math.nan if faces == "forward" else speed_mps
    )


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
def _kind(given: tuple[tuple[str, str], ...]) -> WayKind:
    tags = defaultdict(str, given)
    cost = (
        RAILWAY_COSTS.get(tags["railway"], 1.0)
        * USAGE_COSTS.get(tags["usage"], OTHER_USAGE_COST)
        * SERVICE_COSTS.get(tags["service"], OTHER_SERVICE_COST)
    )
    costs = []
    for other, barred in (("backward", "-1"), ("forward", "yes")):
        wrong_line = WRONG_LINE_COST if tags["railway:preferred_direction"] == other else 1.0
        costs.append(cost * (ONE_WAY_COST if tags["oneway"] == barred else wrong_line))
    limits = _limits(given)
    usual, freight, sometimes = zip(*(_along(limits, way) for way in _WAYS), strict=True)
    unread = (text for text in limits.values() if math.isnan(_speed_mps(text)))
    closed = (key for key in ("disused", "abandoned", "construction") if tags[key] not in _NO)
    hindrances = [
        *closed,
        *["rack"] * (tags["rack"] not in _NO),
        *["closed"] * (tags["access"] == "no"),
    ]
    gauges = re.findall(
        r"\b\d{3,4}(?!\d)", tags["gauge"].replace("standard", str(STANDARD_GAUGE_MM))
    )
    return WayKind(
        railway=tags["railway"],
        service=tags["service"] not in _NO,
        tunnel=tags["tunnel"] not in _NO,
        bridge=tags["bridge"] not in _NO,
        cost=(costs[0], costs[1]),
        limit_mps=(usual[0], usual[1]),
        freight_mps=(freight[0], freight[1]),
        sometimes_mps=(sometimes[0], sometimes[1]),
        unread=next(unread, ""),
        gauges_mm=tuple(map(int, gauges)),
        hindrance=(*hindrances, "")[0],
    )


def _limits(given: tuple[tuple[str, str], ...]) -> dict[frozenset[str], str]:
    """Each speed, less any condition, by what its key says of when it holds."""
    found: dict[frozenset[str], str] = {}
    for key, text in given:
        if text and (key == "speed_limit_kmh" or key.startswith(_LIMIT_KEYS)):
            own = key.removeprefix("railway:").replace("speed_limit_kmh", "maxspeed")
            parts = frozenset(re.split("[:_]", own)[1:])
            speeds = re.sub(r"@\s*(\([^)]*\)?|[^;])*", "", text)
            parts |= {"conditional"} if "@" in text else set()
            if not parts & _NO_LIMITS:
                found[parts] = f"{found[parts]};{speeds}" if parts in found else speeds
    return found


def _along(limits: dict[frozenset[str], str], way: str) -> tuple[float, float, float]:
    """The usual limit, that for freight and any other. One for this way replaces one for both."""
    speeds: dict[frozenset[str], float] = {}
    for parts in sorted(limits, key=len):
        if (way in parts or parts.isdisjoint(_WAYS)) and (speed := _speed_mps(limits[parts])) > 0:
            speeds[parts - {way}] = speed
    usual_mps = speeds.pop(frozenset(), math.nan)
    freight = [speeds.pop(parts) for parts in list(speeds) if parts & _FOR_FREIGHT]
    return usual_mps, min(freight, default=math.nan), min(speeds.values(), default=math.nan)


def _speed_mps(text: str) -> float:
    """The lowest of a list such as "80;60". A word such as "signals" gives no speed."""
    if "walk" in text:
        return WALKING_MPS
    figures = []
    for part in re.split("[;|]", text):
        try:
            figures.append(read_figure(part.strip(), ".", SPEED, None))
        except ValueError:
            continue
    shared = next((unit for _, unit in figures if unit), None)  # as in "60;40 mph"
    speeds = [u.to_si(f) if (u := unit or shared) else f * KMH for f, unit in figures]
    return min((v for v in speeds if MIN_LIMIT_MPS <= v <= MAX_SPEED_MPS), default=math.nan)
