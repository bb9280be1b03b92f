"""The best path from place to place, and why there is none where there is none."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from das.formats.networks.graph import Graph, Turns, angle_rad, arcs_leaving, pieces, turns_of
from das.formats.networks.via import ViaPlace, spelt
from das.formats.series import Rows
from das.formats.source import Source
from das.formats.survey.projection import in_space_m
from das.model.geodesy import distance_m, offset_m
from das.model.units import KM, Floats

# To find what is wrong, a second search may leap gaps and reverse, at these costs in metres.
LEAP_COST_M, LEAP_COST_PER_M, REVERSAL_COST_M = 1000.0, 5.0, 20_000.0
LEAP_AHEAD_RAD = math.radians(45)
LEAP_CHOICES = 12  # the nodes nearest to a dead end
SHORT_GAP_M = 500.0  # between tracks that are joined elsewhere, a wider gap is no fault
SIDE_STEP_M = 10.0  # a gap this short may lie in any direction
DETOUR_M = 2000.0  # a gap that adds more than this to the path is pointed out


@dataclass(frozen=True, eq=False)
class Moves:
    """From the end of one arc to the start of another."""

    before: Rows
    after: Rows
    cost: Floats

    def __add__(self, other: "Moves") -> "Moves":
        before, after = np.append(self.before, other.before), np.append(self.after, other.after)
        return Moves(before, after, np.append(self.cost, other.cost))


def best_path(source: Source, graph: Graph, places: list[ViaPlace], reverse: bool) -> list[Rows]:
    """The arcs from each place to the next."""
    kinds, turns = graph.network.kinds, turns_of(graph, reverse)
    backward = (np.arange(len(graph.first)) % 2) ^ reverse
    cost = graph.length_m * np.array([kind.cost for kind in kinds])[graph.way, backward]
    fine = turns.possible
    free = Moves(turns.before[fine], turns.after[fine], np.zeros(fine.sum()))
    leaps = _leaps(graph, turns)
    legs = _legs(graph, cost, free, places)
    if len(legs) == len(places) - 1:
        _warn_of_detour(source, graph, legs, _legs(graph, cost, free + leaps, places))
        return legs

    reached, barred = places[: len(legs) + 2], ~turns.possible
    between = f"no path leads from {reached[-2].label} to {reached[-1].label}"
    reversals = Moves(
        turns.before[barred], turns.after[barred], np.full(barred.sum(), REVERSAL_COST_M)
    )
    legs = _legs(graph, cost, free + leaps + reversals, reached)
    if len(legs) < len(reached) - 1:
        raise source.error(f"{between}: {_nearest_approach(graph, *reached[-2:])}")
    arcs = np.concatenate(legs)
    if gaps := _gaps(graph, arcs):
        more = f", and {len(gaps) - 1} more after it" * (len(gaps) > 1)
        raise source.error(f"{between}: the tracks have {gaps[0]}{more}")
    count = len(graph.first)
    made = np.isin(arcs[:-1] * count + arcs[1:], reversals.before * count + reversals.after)
    spot = spelt(graph.network.points[graph.last[arcs[made.argmax()]]])
    raise source.error(
        f"{between} unless the train reverses, or changes track where it cannot, at {spot};"
        " make a route to there and another from there"
    )


def _legs(graph: Graph, cost: Floats, moves: Moves, places: list[ViaPlace]) -> list[Rows]:
    """As many legs as can be run. The track at each place is chosen for the path as a whole."""
    count = len(cost)
    starts, spent = _arcs_at(graph, places[0], graph.tail)
    spent = spent + cost[starts]
    trails = []
    for place in places[1:]:
        # One more vertex leads to every start. A weight of zero would count as no link.
        weights = np.append(moves.cost + cost[moves.after], spent) + 1e-6
        ends = np.append(moves.before, np.full(len(starts), count)), np.append(moves.after, starts)
        narrow = tuple(end.astype(np.int32) for end in ends)  # scipy 1.14 searches with no wider
        links = csr_array((weights, narrow), shape=(count + 1, count + 1))
        total, trail = dijkstra(links, indices=count, return_predecessors=True)
        arrivals, choice = _arcs_at(graph, place, graph.head)
        reached = np.isfinite(total[arrivals])
        if not reached.any():
            break
        starts, spent = arrivals[reached], (total[arrivals] + choice)[reached]
        trails.append(trail)
    legs: list[Rows] = []
    arcs = [int(starts[spent.argmin()])] if trails else []
    for trail in reversed(trails):
        arcs = arcs[-1:]
        while trail[arcs[-1]] != count:
            arcs.append(int(trail[arcs[-1]]))
        # A later leg is searched from the last arc of the one before.
        legs.insert(0, np.array(arcs if trail is trails[0] else arcs[:-1], np.intp)[::-1])
    return legs


def _arcs_at(graph: Graph, place: ViaPlace, end: Rows) -> tuple[Rows, Floats]:
    """The arcs that have that end at the place, and the cost of choosing each."""
    cost = np.full(graph.node.max() + 1, np.inf)
    np.minimum.at(cost, graph.node[graph.node_points.searchsorted(place.points)], place.cost)
    arcs = np.flatnonzero(np.isfinite(cost[end]))
    return arcs, cost[end[arcs]]


def _leaps(graph: Graph, turns: Turns) -> Moves:
    """From each dead end to the tracks that carry on beyond it, and the same the other way."""
    points = graph.network.points
    dead = np.setdiff1d(np.arange(len(graph.first)), turns.before[turns.possible])
    nodes, arcs = np.unique(graph.tail, return_index=True)
    choices = min(LEAP_CHOICES, len(nodes))
    tree = KDTree(in_space_m(*points[graph.first[arcs], :2].T))
    near = tree.query(in_space_m(*points[graph.last[dead], :2].T), [*range(1, choices + 1)])[1]
    which, after = arcs_leaving(graph, nodes[near.ravel()])
    before = dead[which // choices]
    east_m, north_m = offset_m(*points[graph.last[before], :2].T, *points[graph.first[after], :2].T)
    gap_m, heading_rad = np.hypot(east_m, north_m), graph.arriving_rad[before]
    across_rad = np.where(gap_m < SIDE_STEP_M, heading_rad, np.arctan2(east_m, north_m))
    piece = pieces(nodes[-1] + 1, graph.tail, graph.head)
    ahead = (
        (angle_rad(heading_rad, across_rad) < LEAP_AHEAD_RAD)
        & (angle_rad(across_rad, graph.leaving_rad[after]) < LEAP_AHEAD_RAD)
        & (graph.head[before] != graph.tail[after])
        & ((gap_m < SHORT_GAP_M) | (piece[graph.head[before]] != piece[graph.tail[after]]))
    )
    before, after, cost = before[ahead], after[ahead], LEAP_COST_M + LEAP_COST_PER_M * gap_m[ahead]
    both = Moves(before, after, cost) + Moves(after ^ 1, before ^ 1, cost)
    once = np.unique(both.before * len(graph.first) + both.after, return_index=True)[1]
    return Moves(both.before[once], both.after[once], both.cost[once])


def _gaps(graph: Graph, arcs: Rows) -> list[str]:
    points = graph.network.points
    return [
        _gap(points[graph.last[one]], points[graph.first[other]])
        for one, other in pairwise(arcs)
        if graph.head[one] != graph.tail[other]
    ]


def _gap(one: Floats, other: Floats) -> str:
    gap_m = float(distance_m(*one[:2], *other[:2]))
    return f"a gap of {gap_m:,.0f} m between {spelt(one)} and {spelt(other)}"


def _warn_of_detour(source: Source, graph: Graph, legs: list[Rows], leaping: list[Rows]) -> None:
    arcs, shorter = np.concatenate(legs), np.concatenate(leaping)
    more_m = graph.length_m[arcs].sum() - graph.length_m[shorter].sum()
    if more_m > DETOUR_M and (gaps := _gaps(graph, shorter)):
        source.warn(f"the path goes {more_m / KM:,.1f} km further to avoid {gaps[0]}")


def _nearest_approach(graph: Graph, start: ViaPlace, end: ViaPlace) -> str:
    """Of the tracks that the one place is on, to those of the other."""
    piece = pieces(graph.tail.max() + 1, graph.tail, graph.head)[graph.tail]
    sides = []
    for place in (start, end):
        arcs = _arcs_at(graph, place, graph.tail)[0]
        rows = np.append(graph.first[np.isin(piece, piece[arcs])], place.points)
        sides.append(graph.network.points[rows])
    away_m, near = KDTree(in_space_m(*sides[1][:, :2].T)).query(in_space_m(*sides[0][:, :2].T))
    return f"the tracks have {_gap(sides[0][away_m.argmin()], sides[1][near[away_m.argmin()]])}"
