"""The track that a train follows through a network, with what the map says along it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from das.formats.networks.cautions import Ways, limits_mps, warn_of_hindrances, warn_of_signs
from das.formats.networks.graph import graph_of
from das.formats.networks.network import Network
from das.formats.networks.pathfinding import best_path
from das.formats.networks.via import choices, with_places
from das.formats.readers import ImportRequest
from das.formats.series import Rows
from das.formats.source import Source
from das.formats.survey.track import GpsTrack, Waypoint, refuse_too_many
from das.model.geodesy import distance_m
from das.model.units import KM, Floats

JOINS_WITHIN_M = 200.0  # between lines that a file gives in order
SAME_PLACE_M = 50.0
SURROUNDINGS = 1.0  # of the path's extent, on each side of it
MOST_SURROUNDING = 1_000_000  # points; more would be a grey blot on the map, and slow to draw


def track_through(source: Source, network: Network, request: ImportRequest) -> GpsTrack:
    """The best path by way of the places that the user names."""
    if len(request.via) < 2:
        raise source.error(f"give the start and the end, each with --via; {choices(network)}")
    network, places = with_places(source, network, request.via)
    spots = [network.points[place.points[place.cost.argmin()], :2] for place in places]
    for index in range(1, len(places)):
        if distance_m(*spots[index - 1], *spots[index]) < SAME_PLACE_M:
            pair = f"{places[index - 1].label} and {places[index].label}"
            raise source.error(f"{pair} are the same place; name another between them")
    graph = graph_of(network, np.concatenate([place.points for place in places]))
    legs = best_path(source, graph, places, request.reverse)
    arcs = np.concatenate(legs)
    runs = list(zip(graph.first[arcs].tolist(), graph.last[arcs].tolist(), strict=True))
    track = _track(source, network, runs, request)

    passed = [runs[0][0], *(runs[end - 1][1] for end in np.cumsum([len(leg) for leg in legs]))]
    named = [
        Waypoint(network.points[row, 0], network.points[row, 1], place.name)
        for row, place in zip(passed, places, strict=True)
        if place.name
    ]
    ways = graph.way[arcs]
    aside_m = graph.length_m[arcs][[network.kinds[way].service for way in ways]].sum()
    remark = f"the path follows {len(set(ways.tolist())):,} ways of the map"
    remark += f", with {aside_m / KM:.2f} km on sidings and crossovers" if aside_m else ""
    return replace(
        track,
        waypoints=(*named, *_stations(network, {place.name for place in places})),
        remarks=(remark,),
        surroundings_deg=_surroundings_deg(network, track),
    )


def track_in_order(source: Source, network: Network, request: ImportRequest) -> GpsTrack:
    """Every way in the file's order, each turned to meet the one before."""

    def gap_m(row: int, run: tuple[int, ...]) -> float:
        lat, lon, _ = network.points[row].tolist()
        return min(float(distance_m(lat, lon, *network.points[end, :2])) for end in run)

    firsts = np.flatnonzero(np.diff(network.way, prepend=-1, append=-1)).tolist()
    runs = [(first, after - 1) for first, after in pairwise(firsts)]
    if len(runs) > 1 and gap_m(runs[0][0], runs[1]) < gap_m(runs[0][1], runs[1]):
        runs[0] = runs[0][::-1]
    for index in range(1, len(runs)):
        to_first_m, to_last_m = (gap_m(runs[index - 1][1], (end,)) for end in runs[index])
        if (gap := min(to_first_m, to_last_m)) > JOINS_WITHIN_M:
            raise source.error(
                f"its line {index + 1} starts {gap:,.0f} m from the end of the one before. For a"
                f" path through a network, give its start and end with --via; {choices(network)}"
            )
        runs[index] = runs[index] if to_first_m <= to_last_m else runs[index][::-1]
    return replace(_track(source, network, runs, request), waypoints=_stations(network, set()))


def _track(
    source: Source, network: Network, runs: list[tuple[int, int]], request: ImportRequest
) -> GpsTrack:
    """Each run is the first and the last point of a stretch of one way."""
    first, last = np.array(runs).T
    sizes = np.abs(last - first) + 1
    refuse_too_many(source, int(sizes.sum()))
    if sizes.sum() < 2:
        raise source.error("it holds no line: fewer than two points have a position")
    run = np.repeat(np.arange(len(runs)), sizes)
    onward = np.arange(len(run)) - (np.cumsum(sizes) - sizes)[run]
    rows: Rows = first[run] + np.sign(last - first)[run] * onward
    kinds = [network.kinds[way] for way in network.way[first]]
    against = ((last < first) ^ request.reverse).astype(np.intp)
    ways = Ways(source, kinds, against, network.points[first])
    limit_mps = limits_mps(ways, request.freight)
    warn_of_hindrances(ways)
    warn_of_signs(ways, network.signs, network.points[rows], run, limit_mps)
    lat_deg, lon_deg, height_m = network.points[rows].T
    blank = np.full(len(rows), np.nan)
    return GpsTrack(
        *(lat_deg, lon_deg, height_m, blank, blank, limit_mps[run]),
        credit=network.credit,
        milestones=tuple(network.milestones),
        in_tunnel=np.array([kind.tunnel for kind in kinds])[run],
        on_bridge=np.array([kind.bridge for kind in kinds])[run],
    )


def _stations(network: Network, but: set[str]) -> tuple[Waypoint, ...]:
    return tuple(Waypoint(*s[:2], s.names[0]) for s in network.stations if s.names[0] not in but)


def _surroundings_deg(network: Network, track: GpsTrack) -> Floats | None:
    margin_deg = SURROUNDINGS * max(np.ptp(track.lat_deg), np.ptp(track.lon_deg))
    near: NDArray[np.bool_] = np.ones(len(network.way), bool)
    for own, all_deg in zip((track.lat_deg, track.lon_deg), network.points.T, strict=False):
        near &= (all_deg > own.min() - margin_deg) & (all_deg < own.max() + margin_deg)
    if near.sum() > MOST_SURROUNDING:
        return None
    rows = np.flatnonzero(near)
    breaks = np.flatnonzero((np.diff(rows) > 1) | (np.diff(network.way[rows]) != 0)) + 1
    return np.insert(network.points[rows, :2], breaks, np.nan, axis=0)
