"""Where a train can go in a network.

An edge is a piece of one way between two nodes. An arc is an edge in one direction: arc 2e runs
along edge e as it is drawn, and arc 2e + 1 against that. A search runs from arc to arc, and not
from node to node, because where a train can go next depends on where it came from.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from das.formats.networks.network import Network
from das.formats.series import Rows
from das.formats.survey.projection import in_space_m
from das.model.geodesy import distance_m, offset_m
from das.model.units import Floats

SAME_POINT_DEG = 1e-7  # OpenStreetMap's own precision, about a centimetre
JOINED_M = 1.0  # ends this close were meant to meet; parallel tracks are over 3 m apart
HEADING_OVER_M = 10.0  # so that a tiny last segment does not set a track's heading
SHARPEST_TURNOUT_RAD = math.radians(75)  # allows for coarse drawing; going back is nearly 180
SHARPEST_BEND_RAD = math.radians(120)  # where one way simply continues another
SHARPEST_SLIP_RAD = math.radians(20)  # tracks that cross more steeply have no slip between them
MOST_TRACKS_AT_NODE = 64  # more than a turntable has
BATCH = 2**18  # points measured at a time, to bound the memory


@dataclass(frozen=True, eq=False)
class Graph:
    network: Network
    node_points: Rows  # the points at which ways end or meet, in order
    node: Rows  # the node at each of those
    first: Rows  # the point at which each arc starts
    last: Rows
    tail: Rows  # the node at which it starts
    head: Rows
    length_m: Floats
    leaving_rad: Floats  # its heading at the start
    arriving_rad: Floats

    @property
    def way(self) -> NDArray[np.int32]:
        return self.network.way[self.first]


@dataclass(frozen=True, eq=False)
class Turns:
    """Pairs of arcs that meet at a node."""

    before: Rows
    after: Rows
    possible: NDArray[np.bool_]


def graph_of(network: Network, cuts: Rows) -> Graph:
    """Ways meet where they share a point. `cuts` are points that must be nodes as well."""
    lat, lon = network.points[:, 0], network.points[:, 1]
    linked = (np.diff(network.way) == 0) & ~np.isnan(lat[1:] + lat[:-1])  # each point to the next
    is_node = _shared(network.points) | ~np.append(linked, False) | ~np.append(False, linked)
    is_node[cuts] = True
    rows = np.flatnonzero(is_node & ~np.isnan(lat))
    node, along_m = _joined(network.points[rows]), _along_m(lat, lon, linked)

    is_edge = np.append(linked, False)[rows[:-1]]
    is_edge &= (node[:-1] != node[1:]) | (np.diff(along_m[rows]) > HEADING_OVER_M)
    edges = np.flatnonzero(is_edge)
    starts, ends = np.column_stack((edges, edges + 1)).ravel(), np.c_[edges + 1, edges].ravel()
    first, last = rows[starts], rows[ends]
    onward = np.where(
        first < last,
        np.minimum(along_m.searchsorted(along_m[first] + HEADING_OVER_M), last),
        np.maximum(along_m.searchsorted(along_m[first] - HEADING_OVER_M) - 1, last),
    )
    leaving_rad = np.arctan2(*offset_m(lat[first], lon[first], lat[onward], lon[onward]))
    arriving_rad = leaving_rad[np.arange(len(first)) ^ 1] + math.pi
    length_m = np.abs(along_m[last] - along_m[first])
    arcs = first, last, node[starts], node[ends], length_m, leaving_rad, arriving_rad
    return Graph(network, rows, node, *arcs)


def turns_of(graph: Graph, reverse: bool) -> Turns:
    """With `reverse`, for a train that will run each path from its end to its start."""
    before, after = arcs_leaving(graph, graph.head)
    turn_rad = angle_rad(graph.arriving_rad[before], graph.leaving_rad[after])
    tracks = np.bincount(graph.tail)[graph.head[before]]
    possible = turn_rad < np.where(tracks == 2, SHARPEST_BEND_RAD, SHARPEST_TURNOUT_RAD)

    # At a crossing, each of the two tracks has a straighter way on than the other.
    straightest_rad = np.full(len(graph.first), math.pi)
    np.minimum.at(straightest_rad, before, turn_rad)
    changes = turn_rad > np.maximum(straightest_rad[before], straightest_rad[after ^ 1]) + 1e-9
    marked = np.isin(_keys(graph.network.points[graph.last]), _keys(graph.network.crossings_deg))
    possible &= ~(changes & (marked[before] | (turn_rad > SHARPEST_SLIP_RAD)))

    if graph.network.barred:
        ways, way = len(graph.network.kinds), graph.way.astype(np.int64)
        barred = [b * ways + a if reverse else a * ways + b for a, b in graph.network.barred]
        possible &= ~np.isin(way[before] * ways + way[after], barred)
    return Turns(before, after, possible)


def arcs_leaving(graph: Graph, nodes: Rows) -> tuple[Rows, Rows]:
    """Every arc that leaves one of the nodes, after the place of that node among them."""
    order = graph.tail.argsort(kind="stable")
    low, high = (graph.tail[order].searchsorted(nodes, side) for side in ("left", "right"))
    counts = np.minimum(high - low, MOST_TRACKS_AT_NODE)
    which = np.repeat(np.arange(len(nodes)), counts)
    return which, order[np.arange(len(which)) + (low - np.cumsum(counts) + counts)[which]]


def angle_rad(from_rad: Floats, to_rad: Floats) -> Floats:
    """Between two headings, from 0 to pi."""
    return np.abs((to_rad - from_rad + math.pi) % math.tau - math.pi)


def pieces(count: int, one: Rows, other: Rows) -> Rows:
    """For each of so many things, the number of the group that these links put it in."""
    links = coo_array((np.ones(len(one), bool), (one, other)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1], np.intp)


def _along_m(lat: Floats, lon: Floats, linked: NDArray[np.bool_]) -> Floats:
    """The length of all track up to each point."""
    steps_m = np.zeros(len(lat))
    for at in range(0, len(linked), BATCH):
        a, b = lat[at : at + BATCH + 1], lon[at : at + BATCH + 1]
        apart_m = distance_m(a[:-1], b[:-1], a[1:], b[1:])
        steps_m[at + 1 : at + BATCH + 1] = np.where(linked[at : at + BATCH], apart_m, 0.0)
    return np.cumsum(steps_m)


def _shared(points: Floats) -> NDArray[np.bool_]:
    """Which points lie on another."""
    batches = [points[at : at + BATCH] for at in range(0, len(points), BATCH)]
    keys = np.concatenate([_keys(batch) for batch in batches])
    keys.sort()
    twice = np.append(keys[1:][keys[1:] == keys[:-1]], keys[-1] + 1)
    return np.concatenate([twice[twice.searchsorted(own)] == own for own in map(_keys, batches)])


def _keys(points: Floats) -> NDArray[np.int64]:
    """One number for each position."""
    lat, lon = (np.rint(np.nan_to_num(points[:, i]) / SAME_POINT_DEG) for i in (0, 1))
    return lat.astype(np.int64) * 2**32 + lon.astype(np.int64)


def _joined(points: Floats) -> Rows:
    """The node of each point. Points that all but coincide share one."""
    _, firsts, spot = np.unique(_keys(points), return_index=True, return_inverse=True)
    spots_m = in_space_m(points[firsts, 0], points[firsts, 1])
    away_m, near = KDTree(spots_m).query(spots_m, k=[2, 3], distance_upper_bound=JOINED_M)
    close = np.isfinite(away_m)
    return pieces(len(firsts), np.nonzero(close)[0], near[close])[spot]
