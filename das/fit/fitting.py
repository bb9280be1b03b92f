"""From a line's runs to a better route and train, with the odd trips out and the answer checked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from das.advice.estimate.diagnosis import GRADE_DOUBT_OVER_M
from das.errors import InputError
from das.fit import balance as b
from das.fit.heights import Heights
from das.fit.solving import FLEET, Shared, Solution, alone, as_filed, solve
from das.fit.spans import Run, summed
from das.formats.routes.reshaping import with_rows
from das.model.route import Route
from das.model.units import Floats

FOLDS = 3  # each leaves out that share of the trips, to be predicted from the rest
STAGES = 1 + FOLDS
# A trip is rejected if it scatters so many times as much as the better trips do. One whose levers
# are supposed must also fit about as well as a driver who follows advice, since drivers who all
# leave it at one place would pass for a hill.
MOST_SCATTER, MOST_SUPPOSED_SCATTER = 4.0, 3.0
HEAVIEST, MOST_DRAG = 1.6, 2.0  # over the file's mass, and over or under the fleet's resistance
# The air brake is changed only if it is then known better than the guard takes any file to be.
AIR_SHOWN_SIGMA = 0.1
SECTION_M = 2000.0  # has one stated doubt: about a long train, which feels the mean of it
# A notch that is not as filed passes for a grade where all trips use it: this share. Assumed.
LEVER_SHARE = 0.03
WIDEST_ROW = 1.25  # cells. Rows that are further apart could not carry what was learnt


@dataclass(frozen=True, eq=False)
class Fit:
    filed: Route
    route: Route
    runs: list[Run]  # those that were used
    rejected: dict[str, str]  # the cause, by name
    terms: Floats  # the fleet's, as `das.fit.balance` numbers them
    covariance: Floats  # of those, and last of the line's mean grade
    unseen_m: list[tuple[float, float]]  # sections over which no trip ran
    misfits: Floats  # [run, as filed or as fitted without it], as a grade

    @property
    def factors(self) -> Floats:
        """By term: what is written, over the file's."""
        return np.exp(self.terms * _written(self.covariance))

    @property
    def air(self) -> float:
        return float(self.factors[b.AIR])

    @property
    def air_shown(self) -> bool:
        return bool(_written(self.covariance)[b.AIR])

    @property
    def better(self) -> bool:
        filed, fitted = self.misfits.mean(axis=0)
        return bool(fitted <= filed)


def fit(runs: Sequence[Run], route: Route, done: Callable[[int], None] = lambda _: None) -> Fit:
    """`done` is told how many of the STAGES are."""
    heights, kept, rejected = Heights(route), list(runs), dict[str, str]()
    while True:
        if len(kept) < 2:
            causes = "".join(f"\n  {name}: {cause}" for name, cause in rejected.items())
            raise InputError(
                f"a fit needs two good trips, to check on each other; it has {len(kept)}{causes}"
            )
        solution = solve(kept, heights)
        if not (odd := _odd(kept, solution)):
            break
        rejected |= odd
        kept = [run for run in kept if run.name not in odd]
    misfits = np.zeros((len(kept), 2))
    # Neighbours in this order are alike, so every fold has trips of each direction.
    order = sorted(range(len(kept)), key=lambda index: kept[index].backwards)
    for fold in range(min(FOLDS, len(kept))):
        done(1 + fold)
        out = set(order[fold::FOLDS])
        without = solve([run for index, run in enumerate(kept) if index not in out], heights)
        files = as_filed(heights), _as_written(without, heights)
        for index in out:
            misfits[index] = [_misfit(kept[index], heights, shared) for shared in files]
    fitted, unseen_m = _fitted_route(route, kept, heights, solution)
    terms, covariance = b.FLEET_ROOT @ solution.shared.fleet, _covariance(solution, heights)
    return Fit(route, fitted, kept, rejected, terms, covariance, unseen_m, misfits)


def _odd(runs: list[Run], solution: Solution) -> dict[str, str]:
    usual = float(np.percentile([each.scatter for each in solution.days], 25, method="lower"))
    fleet, odd = b.FLEET_ROOT @ solution.shared.fleet, {}
    for run, each in zip(runs, solution.days, strict=True):
        mass, drag = np.exp(each.terms[b.MASS]), np.exp((each.terms - fleet)[b.DAVIS_A])
        if run.supposed and (each.scatter > MOST_SUPPOSED_SCATTER or mass > HEAVIEST):
            odd[run.name] = "its levers were not recorded, and it did not move as advised"
        elif each.scatter > MOST_SCATTER * usual:
            odd[run.name] = f"it fits {each.scatter / usual:.0f} times worse than the better trips"
        elif mass > HEAVIEST:
            odd[run.name] = f"it answered its levers like a train of {mass:.1f} times the mass"
        elif not 1 / MOST_DRAG < drag < MOST_DRAG:
            odd[run.name] = f"its resistance was {drag:.1f} times the fleet's"
    return odd


def _covariance(solution: Solution, heights: Heights) -> Floats:
    count = len(heights.knots_m)
    picked = np.zeros((b.TERMS + 1, count + FLEET))
    picked[:-1, count:] = b.FLEET_ROOT
    picked[-1, [0, count - 1]] = np.array([-1, 1]) / heights.knots_m[-1]
    return picked @ solution.covariance @ picked.T


def _written(covariance: Floats) -> Floats:
    """1 for each term that goes into the train's file."""
    written = np.zeros(b.TERMS)
    written[b.RESISTANCE], written[b.AIR] = 1, covariance[b.AIR, b.AIR] <= AIR_SHOWN_SIGMA**2
    return written


def _as_written(solution: Solution, heights: Heights) -> Shared:
    terms = b.FLEET_ROOT @ solution.shared.fleet * _written(_covariance(solution, heights))
    return solution.shared._replace(fleet=linalg.lstsq(b.FLEET_ROOT, terms)[0])


def _misfit(run: Run, heights: Heights, shared: Shared) -> float:
    """The mean force that files leave unexplained, once told the trip's mass and levers.

    The day's own resistance and wind are not allowed for, or they would hide a wrong file.
    """
    regrade = heights.felt_by(run) @ shared.error_m
    terms = b.on_a_usual_day(run, alone(run, regrade, shared.fleet).terms, shared.fleet)
    return float(np.abs(b.imbalance(run, terms, np.zeros(1), regrade)).mean())


def _fitted_route(
    route: Route, runs: list[Run], heights: Heights, solution: Solution
) -> tuple[Route, list[tuple[float, float]]]:
    """With the new heights and each section's doubt, and the sections that no trip has shown."""
    knots_m, rows_m = heights.knots_m, route.distance_m
    wide = (
        np.diff(rows_m)[rows_m[1:-1].searchsorted(knots_m, "right")] > WIDEST_ROW * heights.cell_m
    )
    marks_m = [*route.stops_m, *(place.position_m for place in route.places)]
    fitted = with_rows(route, np.append(knots_m[wide].round(), marks_m))

    trips = summed(runs, len(knots_m) - 2, lambda _: 1.0)  # a span lies about an inner knot
    force = summed(runs, len(trips), lambda spans: spans.traction + spans.dynamic + spans.air)
    variance = _grade_variance(heights, solution) + (LEVER_SHARE * force / trips.clip(1)) ** 2
    sections = np.array_split(np.arange(len(trips)), max(round(route.length_m / SECTION_M), 1))
    edges_m = np.array([0.0, *(knots_m[each[0] + 1] for each in sections[1:]), route.length_m])
    doubts, unseen_m = [], list[tuple[float, float]]()
    for section, from_m, to_m in zip(sections, edges_m, edges_m[1:], strict=False):
        doubts.append(np.sqrt(variance[section].mean()))
        if np.median(trips[section]) < 1:  # nothing has been earned here
            doubts[-1] = max(doubts[-1], route.grade_doubt_over(from_m, to_m))
            joined = bool(unseen_m) and unseen_m[-1][1] == from_m
            unseen_m.append((unseen_m.pop()[0] if joined else from_m, to_m))
    at_m, most = fitted.distance_m, float(max(doubts))
    return replace(
        fitted,
        elevation_m=fitted.elevation_m + np.interp(at_m, knots_m, solution.shared.error_m),
        grade_doubt=most,
        doubt_share=np.array(doubts)[edges_m[1:-1].searchsorted(at_m, "right")] / most,
    ), unseen_m


def _grade_variance(heights: Heights, solution: Solution) -> Floats:
    """Of the mean grade about each inner knot, over the distance for which a route states it."""
    knots_m, count = heights.knots_m, len(heights.knots_m)
    from_m, to_m = (
        (knots_m[1:-1] + side * GRADE_DOUBT_OVER_M / 2).clip(0, knots_m[-1]) for side in (-1, 1)
    )
    rises = sparse.csr_array(heights.shares(to_m) - heights.shares(from_m))
    variance_m2 = (rises * (rises @ solution.covariance[:count, :count])).sum(axis=1)
    return np.asarray(variance_m2 / (to_m - from_m) ** 2)
