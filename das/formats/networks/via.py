"""From the places that a user names to the points of track that they could mean."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from das.formats.networks.network import SAME_STATION_M, Network, Station, folded
from das.formats.series import Rows, feet_on_chords
from das.formats.source import Source
from das.model.geodesy import distance_m, metres_per_degree, offset_m, wrapped_deg
from das.model.units import KM, Floats

FURTHEST_M = 1000.0  # a place further than this from every track is a mistake
STATION_WIDTH_M = 100.0  # any track so much further off than the nearest may be the one meant
STATION_LENGTH_M = 1000.0  # its own marks lie closer together than this
ON_TRACK_M = 0.3  # a point this close was copied from a track, and picks that very one
# The metres of main line that are worth going round to come a metre closer to a place.
CLOSENESS, CLOSENESS_ON_TRACK = 10.0, 1000.0
MOST_NAMED = 8
_COORDINATES = re.compile(r"\s*([-+]?\d+(?:\.\d*)?)\s*[,;\s]\s*([-+]?\d+(?:\.\d*)?)\s*")


@dataclass(frozen=True, eq=False)
class ViaPlace:
    """A place that the path must pass, and its choice of tracks there."""

    label: str  # for messages
    name: str  # empty for coordinates
    points: Rows
    cost: Floats  # of choosing each


def with_places(
    source: Source, network: Network, via: tuple[str, ...]
) -> tuple[Network, list[ViaPlace]]:
    """The network with a point added on each track abreast of each place, and those points."""
    marks = [_marks(source, network, text) for text in via]
    labels = [f"'{m[0].names[0]}'" if m[0].names else t for m, t in zip(marks, via, strict=True)]
    feet = [_feet(source, network, *pair) for pair in zip(marks, labels, strict=True)]
    segment, share, cost = (np.concatenate(column) for column in zip(*feet, strict=True))
    order = np.lexsort((share, segment))
    start, step = network.points[segment], network.points[segment + 1] - network.points[segment]
    step[:, 1] = wrapped_deg(step[:, 1])
    added = start + share[:, np.newaxis] * step
    network = replace(
        network,
        points=np.insert(network.points, segment[order] + 1, added[order], axis=0),
        way=np.insert(network.way, segment[order] + 1, network.way[segment[order]]),
    )
    rows = segment + 1 + order.argsort()
    whose = np.repeat(np.arange(len(via)), [len(foot[0]) for foot in feet])
    return network, [
        ViaPlace(label, (*mark[0].names, "")[0], rows[whose == index], cost[whose == index])
        for index, (label, mark) in enumerate(zip(labels, marks, strict=True))
    ]


def choices(network: Network) -> str:
    """What the user can give as a place, for messages."""
    names = sorted({station.names[0] for station in network.stations})
    if names:
        more = f" and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)
        return f"a place is LAT,LON or one of {', '.join(names[:MOST_NAMED])}{more}"
    low, high = np.nanmin(network.points[:, :2], axis=0), np.nanmax(network.points[:, :2], axis=0)
    return f"it names no places, so give LAT,LON, between {spelt(low)} and {spelt(high)}"


def spelt(point: Floats | Station) -> str:
    """A position as --via takes it, and as a web map's search does."""
    return f"{point[0]:.6f},{point[1]:.6f}"


def _marks(source: Source, network: Network, text: str) -> list[Station]:
    """A station may be marked several times: once for itself, and once on each track."""
    if match := _COORDINATES.fullmatch(text):
        if abs(float(match[1])) > 90 or abs(float(match[2])) > 180:
            raise source.error(f"--via {text} is no place on Earth; give LAT,LON in degrees")
        return [Station(float(match[1]), float(match[2]), ())]
    wanted = folded(text)
    found = [s for s in network.stations if s.names[0] == text] or [
        s for s in network.stations if wanted in map(folded, s.names)
    ]
    if not found:
        known = {folded(name): s.names[0] for s in network.stations for name in s.names}
        close = [*sorted(k for k in known if wanted in k), *get_close_matches(wanted, known)]
        names = list(dict.fromkeys(f"'{known[key]}'" for key in close))[:MOST_NAMED]
        hint = f"did you mean {' or '.join(names)}?" if names else choices(network)
        raise source.error(f"no place is named '{text}'; {hint}")
    apart: list[Station] = []
    for mark in found:
        if len(apart) < MOST_NAMED and all(
            distance_m(*mark[:2], *other[:2]) > SAME_STATION_M for other in apart
        ):
            apart.append(mark)
    if len(apart) > 1:
        each = " or ".join(f"--via {spelt(mark)}" for mark in apart)
        raise source.error(f"several places are named '{text}'; choose with {each}")
    spread_m = max(float(distance_m(*found[0][:2], *mark[:2])) for mark in found)
    if spread_m > STATION_LENGTH_M:
        source.warn(
            f"'{text}' is marked at places {spread_m / KM:.1f} km apart; check which was taken,"
            " or give LAT,LON"
        )
    return found


def _feet(
    source: Source, network: Network, marks: list[Station], label: str
) -> tuple[Rows, Floats, Floats]:
    """For each way near the marks: its nearest segment, the share along that, and the cost."""
    parts = zip(*(_near(network, mark) for mark in marks), strict=True)
    segment, share, off_m = (np.concatenate(part) for part in parts)
    if not len(off_m) or off_m.min() > FURTHEST_M:
        swapped = _near(network, Station(marks[0].lon_deg, marks[0].lat_deg, ()))[2]
        hint = "the latitude comes first" if (swapped < FURTHEST_M).any() else choices(network)
        raise source.error(f"{label} is over {FURTHEST_M / KM:g} km from any track; {hint}")
    order = off_m.argsort()
    order = order[off_m[order] <= off_m.min() + STATION_WIDTH_M]
    best = order[np.unique(network.way[segment[order]], return_index=True)[1]]
    picked = not marks[0].names and off_m.min() < ON_TRACK_M
    cost = (off_m[best] - off_m.min()) * (CLOSENESS_ON_TRACK if picked else CLOSENESS)
    return segment[best], share[best], cost


def _near(network: Network, mark: Station) -> tuple[Rows, Floats, Floats]:
    """The segments in the mark's band of latitude, its foot on each, and how far off that is."""
    lat, lon = network.points[:, 0], network.points[:, 1]
    reach_deg = (FURTHEST_M + STATION_WIDTH_M) / metres_per_degree(mark.lat_deg)[1]
    below, above = lat < mark.lat_deg + reach_deg, lat > mark.lat_deg - reach_deg
    within = (below[1:] | below[:-1]) & (above[1:] | above[:-1]) & ~np.isnan(lat[1:] + lat[:-1])
    rows = np.flatnonzero(within & (network.way[1:] == network.way[:-1]))
    start_m = np.array(offset_m(mark.lat_deg, mark.lon_deg, lat[rows], lon[rows]))
    step_m = np.array(offset_m(lat[rows], lon[rows], lat[rows + 1], lon[rows + 1]))
    return rows, *feet_on_chords(start_m, step_m)
