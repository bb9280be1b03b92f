"""A recorded trip, reduced to its balance of energy over each span of the line.

The line is cut into equal cells. Each store of energy and each sum of work is averaged over a
cell, and a span is the step from one cell's mean to the next. So noise in the speed is averaged
before it is differenced. Every force is given over the train's filed weight, like a grade.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from das.fit.levers import efforts
from das.fit.logs import Log
from das.model.forces import mean_height_m
from das.model.route import Route
from das.model.train import Train
from das.model.units import GRAVITY_MPS2, Floats
from das.review.recordings.traces import STEP_S, Trace, longest_step_s

CELL_M = 200.0  # outlasts the head's swing, and is short beside a freight train
MOST_CELLS = 1500  # the work grows with their cube, so a line of over 300 km has longer ones
FEWEST_CELLS = 10
POINTS = 10  # over which a cell is averaged
BLEND = np.array([1, 4, 6, 4, 1]) / 16
SLOWEST_MPS = 2.0  # under it the brakes hold more than they brake, and a receiver's speed is poor
# One sigma of what a span's balance leaves over. All are assumed, and each trip's own scatter may
# widen them: the mean speed in a cell; the timing of a lever that is recorded, and of one that is
# supposed; the share of the air's force; and the rest, as a grade.
SPEED_MPS, RECORDED_S, SUPPOSED_S, AIR_SHARE, REST = 0.02, 0.5, 2.0, 0.05, 5e-5


class Spans(NamedTuple):
    number: NDArray[np.intp]  # from where the run starts, in the direction of travel
    at_m: Floats
    speed_mps: Floats
    gain: Floats  # of kinetic energy
    grade: Floats  # as filed, with curves
    outside: Floats  # the share of the train that is still behind the route's first row
    traction: Floats
    dynamic: Floats
    air: Floats
    lag_per_s: Floats  # the force that is lost for each second by which the levers act later
    sigma: Floats

    def only(self, kept: NDArray[np.bool_]) -> "Spans":
        return Spans._make(column[kept] for column in self)

    def blending(self) -> sparse.csr_array:
        """[span, span]: the mean of each with its neighbours, by the weights of BLEND.

        A long train's head swings for about as long as a span lasts, and follows a lever before the
        train does. Unblended, that would pass for weak levers, and so for a heavy train.
        """
        reach = range(-(len(BLEND) // 2), len(BLEND) // 2 + 1)
        size = int(self.number.max(initial=0)) + len(BLEND)
        near = sparse.diags_array(BLEND, offsets=reach, shape=(size, size)).tocsr()
        near = near[self.number][:, self.number]
        return sparse.csr_array(near / near.sum(axis=1)[:, np.newaxis])


@dataclass(frozen=True, eq=False)
class Run:
    """All that the fit keeps of a trip: about 40 kB for 100 km."""

    name: str
    train: Train
    backwards: bool
    head_wind_mps: float  # as the cab was told
    supposed: bool  # most of its levers are taken from the advice
    spans: Spans


def cell_edges_m(route: Route) -> Floats:
    """The same in both directions."""
    cells = min(max(math.ceil(route.length_m / CELL_M), FEWEST_CELLS), MOST_CELLS)
    return np.linspace(0.0, route.length_m, cells + 1)


def span_grades(route: Route, train: Train) -> Floats:
    """The grade that the train feels in each span."""
    points_m = _points_m(route)
    return _slopes(mean_height_m(route, train, points_m), points_m)


def summed(runs: Sequence[Run], count: int, figure: Callable[[Spans], Floats | float]) -> Floats:
    """Over the trips that show each of a line's spans, in the order of its file."""
    total = np.zeros(count)
    for run in runs:
        total[:: -1 if run.backwards else 1][run.spans.number] += figure(run.spans)
    return total


def run_of(log: Log) -> Run:
    """Only spans count in which the train was seen to move, with its levers known."""
    route, train = log.trip.route, log.trip.train
    time_s, head_m, speed_mps, seen = _motion(log.trace)
    forces = efforts(log, time_s, head_m, speed_mps)
    weight_n, points_m = train.mass_kg * GRAVITY_MPS2, _points_m(route)
    levers = np.array(forces[:3]) / weight_n
    unusable = ~seen | (speed_mps < SLOWEST_MPS) | np.isnan(levers).any(axis=0)
    traction, dynamic, air = np.nan_to_num(levers)

    def slope(values: Floats) -> Floats:
        return _slopes(np.interp(points_m, head_m, values, left=np.nan, right=np.nan), points_m)

    def mean(values: Floats) -> Floats:
        """Over distance, so that of a force is its work."""
        each = values * speed_mps * STEP_S
        return slope(each.cumsum() - each / 2)

    lag_per_s = np.gradient(traction - dynamic - air, STEP_S)
    timing_s = np.where(forces.supposed, SUPPOSED_S, RECORDED_S)
    pace_mps, cell_m = mean(speed_mps), POINTS * (points_m[1] - points_m[0])
    doubts = (
        math.sqrt(2) * SPEED_MPS * pace_mps / (GRAVITY_MPS2 * cell_m),
        mean(timing_s * np.abs(lag_per_s)),
        AIR_SHARE * mean(air),
        np.full_like(pace_mps, REST),
    )
    ramp = Route("", route.distance_m, route.distance_m, *np.zeros((2, len(route.distance_m))))
    spans = Spans(
        np.arange(len(pace_mps)),
        cell_edges_m(route)[1:-1],
        pace_mps,
        slope(train.inertia_kg * speed_mps**2 / 2) / weight_n,
        span_grades(route, train),
        1 - span_grades(ramp, train),
        mean(traction),
        mean(dynamic),
        mean(air),
        mean(lag_per_s),
        np.linalg.norm(doubts, axis=0),
    )
    usable = slope(unusable.cumsum(dtype=float)) == 0
    supposed = bool(2 * mean(forces.supposed)[usable].sum() > usable.sum())
    wind_mps = log.trip.conditions.head_wind_mps
    number, at_m, *columns = spans = spans.only(usable)
    blending = spans.blending()
    spans = Spans(number, at_m, *(blending @ column for column in columns))
    return Run(log.name, train, route.backwards, wind_mps, supposed, spans)


def _motion(trace: Trace) -> tuple[Floats, Floats, Floats, NDArray[np.bool_]]:
    """Time, place and speed at even steps, and whether the train was seen about then."""
    at_s, at_m = trace.placed()
    at_mps = trace.speed_mps[np.isfinite(trace.position_m)]
    if 2 * (measured := np.isfinite(at_mps)).sum() > len(at_s):
        at_s, at_m, at_mps = at_s[measured], at_m[measured], at_mps[measured]
    else:
        at_mps = np.gradient(at_m, at_s).clip(0)
    time_s = np.arange(at_s[0], at_s[-1] + 2 * STEP_S, STEP_S)
    apart_s = np.append(np.diff(at_s), np.inf)[at_s.searchsorted(time_s, "right") - 1]
    head_m = np.maximum.accumulate(np.interp(time_s, at_s, at_m))
    return time_s, head_m, np.interp(time_s, at_s, at_mps), apart_s <= longest_step_s(at_s)


def _points_m(route: Route) -> Floats:
    count = POINTS * (len(cell_edges_m(route)) - 1)
    return (np.arange(count) + 0.5) * route.length_m / count


def _slopes(values: Floats, points_m: Floats) -> Floats:
    means: Floats = values.reshape(-1, POINTS).mean(axis=1)
    return np.diff(means) / float(points_m[POINTS] - points_m[0])
