"""The fit itself: robust Gauss-Newton steps on the heights and the fleet's terms together.

A trip's own unknowns touch no other trip, so they are eliminated as it is added (the Schur
complement). Time therefore grows in step with the trips, and the matrix only with the line.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from das.fit.balance import (
    BEFORE,
    BEYOND,
    FLEET_ROOT,
    OWN_ROOT,
    RESISTANCE,
    WIND_MPS,
    fleet_root,
    gust_root_mps,
    linearised,
    on_a_usual_day,
)
from das.fit.heights import FIRST, Heights
from das.fit.spans import BLEND, Run, summed
from das.model.units import Floats

TAILS = 4.0  # Student's degrees of freedom, under which a wild span counts for next to nothing
QUARTILE = 0.741  # of that distribution
# Blending leaves this share of a span's noise. It adds no knowledge, so it adds no weight.
BLENDED_NOISE = float(np.linalg.norm(BLEND))
# Trips over one place err alike in part, as when every long train's slack runs in at one sag.
ALIKE = 0.05  # the correlation of their errors. Assumed
MOST_STEPS, OWN_STEPS, ALONE_STEPS = 25, 2, 8
SETTLED_GRADE, SETTLED_SIGMAS = 2e-5, 0.02  # a step that moves the answer by less is the last
LONGEST_SIGMAS = 3.0  # of a step in the train's unknowns, which do not act linearly
LEVEL_SIGMAS = 3.0  # a grade beyond an end that is within this of level is taken to be
FLEET = FLEET_ROOT.shape[1]
OWN = OWN_ROOT.shape[1]


class Shared(NamedTuple):
    """What all trips have in common. With both at zero, the files are as given."""

    error_m: Floats  # to add to the height at each knot
    fleet: Floats  # the unknowns of FLEET_ROOT


class Balance(NamedTuple):
    """One trip with its own unknowns at their best. Slopes are [span, unknown]."""

    own: Floats  # the unknowns of OWN_ROOT, and then those of the wind
    terms: Floats
    left: Floats
    scatter: float  # over what its spans' sigmas expect, and never under 1
    weight: Floats  # the root of each span's
    by_terms: Floats
    by_own: Floats


class Day(NamedTuple):
    """What is kept of a `Balance`."""

    own: Floats
    terms: Floats
    scatter: float


@dataclass(frozen=True, eq=False)
class Solution:
    shared: Shared
    covariance: Floats  # of the knots, and then the fleet's unknowns
    days: list[Day]


def as_filed(heights: Heights) -> Shared:
    return Shared(np.zeros(len(heights.knots_m)), np.zeros(FLEET))


def alone(run: Run, regrade: Floats = np.zeros(1), fleet: Floats = np.zeros(FLEET)) -> Balance:
    """A trip that was not in the fit. By default the files are as given."""
    return balanced(run, regrade, fleet, None, ALONE_STEPS)


def balanced(run: Run, regrade: Floats, fleet: Floats, own: Floats | None, steps: int) -> Balance:
    """Fit a trip's own mass, wind and the rest, with all that is shared held still."""
    gusts_mps, sigma = gust_root_mps(run.spans.at_m), run.spans.sigma
    shared = fleet_root(run) @ fleet

    def at(own: Floats) -> Balance:
        terms = shared + OWN_ROOT @ own[:OWN]
        left, slopes = linearised(run, terms, gusts_mps @ own[OWN:], regrade)
        noise = left / BLENDED_NOISE
        scatter = max(float(np.median(np.abs(noise / sigma))) / QUARTILE, 1.0)
        weight = np.sqrt((TAILS + 1) / (TAILS * (scatter * sigma) ** 2 + noise**2))
        by_own = np.hstack((slopes @ OWN_ROOT, slopes[:, [WIND_MPS]] * gusts_mps))
        return Balance(own, terms, left, scatter, weight, slopes, by_own)

    balance = at(np.zeros(OWN + gusts_mps.shape[1]) if own is None else own)
    for _ in range(steps):
        _, factor, slope = _own_equations(balance)
        step = linalg.cho_solve((factor, True), slope, check_finite=False)
        balance = at(balance.own - step * _trusted(step))
    return balance


def solve(runs: Sequence[Run], heights: Heights) -> Solution:
    shared, weights, count = as_filed(heights), FIRST, len(heights.knots_m)
    owns: Sequence[Floats | None] = [None] * len(runs)
    worth = _worth(runs, count - 2)
    for _ in range(MOST_STEPS):
        matrix, slope, days = np.zeros((count + FLEET,) * 2), np.zeros(count + FLEET), []
        for run, own in zip(runs, owns, strict=True):
            felt, steps = heights.felt_by(run), OWN_STEPS * (own is not None)
            balance = balanced(run, felt @ shared.error_m, shared.fleet, own, steps)
            _add(run, felt, shared, balance, matrix, slope)
            days.append(Day(balance.own, balance.terms, balance.scatter))
        owns, now = [day.own for day in days], np.concatenate(shared)
        matrix, told = worth * matrix, worth * (matrix @ now - slope)
        matrix[count:, count:] += np.eye(FLEET)
        best, covariance, weights = heights.likeliest(matrix, told, weights)
        step = (best - now) * _trusted((best - now)[count:])
        shared = Shared(*np.split(now + step, [count]))
        moved = np.diff(step[:count]).std() / heights.cell_m
        if moved < SETTLED_GRADE and np.abs(step[count:]).max() < SETTLED_SIGMAS:
            break
    return Solution(_levelled(shared, covariance), covariance, days)


def _worth(runs: Sequence[Run], spans: int) -> float:
    """Of each trip, beside one whose errors are all its own: one over Kish's design effect."""
    trips = summed(runs, spans, lambda _: 1.0)
    return 1 / (1 + ALIKE * (float(np.average(trips, weights=trips)) - 1))


def _levelled(shared: Shared, covariance: Floats) -> Shared:
    """The likeliest heights if the line is level beyond its ends, wherever the trips allow that.

    A plan takes it to be, and would otherwise misjudge every start. The fleet's terms are held,
    since that guess must not decide between a tilt and the resistance.
    """
    count = len(shared.error_m)
    of_fleet = covariance[count:, count:]
    level = FLEET_ROOT[[BEFORE, BEYOND]].any(axis=0)
    level &= np.abs(shared.fleet) < LEVEL_SIGMAS * np.sqrt(of_fleet.diagonal())
    change = -shared.fleet * level
    error_m = shared.error_m + covariance[:count, count:] @ linalg.solve(of_fleet, change)
    return Shared(error_m, shared.fleet + change)


def _add(
    run: Run,
    felt: sparse.csr_array,
    shared: Shared,
    balance: Balance,
    matrix: Floats,
    slope: Floats,
) -> None:
    """Add a trip to the normal equations of what is shared."""
    count, weight = len(shared.error_m), balance.weight[:, np.newaxis]
    # The resistance has the slopes of a usual day. With the trip's own, a greater one would always
    # seem likelier, since less wind would explain the same, and many trips would tilt the line.
    usual, slopes = on_a_usual_day(run, balance.terms, shared.fleet), balance.by_terms.copy()
    slopes[:, RESISTANCE] = linearised(run, usual, np.zeros(1), np.zeros(1))[1][:, RESISTANCE]
    by_knots, by_fleet = felt * weight, slopes @ fleet_root(run) * weight
    (by_own, factor, own_slope), left = _own_equations(balance), balance.weight * balance.left

    def times(columns: Floats) -> Floats:
        return np.concatenate((by_knots.T @ columns, by_fleet.T @ columns))

    band, border = (by_knots.T @ by_knots).tocoo(), times(by_fleet)
    matrix[band.coords] += band.data
    matrix[:, count:] += border
    matrix[count:, :count] += border[:count].T
    both = np.column_stack((times(by_own).T, own_slope))
    both = linalg.solve_triangular(factor, both, lower=True, check_finite=False)
    matrix -= both[:, :-1].T @ both[:, :-1]
    slope += times(left) - both[:, :-1].T @ both[:, -1]


def _own_equations(balance: Balance) -> tuple[Floats, Floats, Floats]:
    """For a trip's own unknowns: the weighted slopes, Cholesky's factor, and the cost's slope."""
    own, by_own = balance.own, balance.by_own * balance.weight[:, np.newaxis]
    # Their prior has long tails too, since a train may be empty, or have a brake on.
    prior = np.append(TAILS / (TAILS + own[:OWN] ** 2), np.ones(len(own) - OWN))
    factor = linalg.cholesky(by_own.T @ by_own + np.diag(prior), lower=True, check_finite=False)
    return by_own, factor, by_own.T @ (balance.weight * balance.left) + prior * own


def _trusted(step: Floats) -> float:
    """The share of a step to take."""
    return LONGEST_SIGMAS / max(float(np.abs(step).max()), LONGEST_SIGMAS)
