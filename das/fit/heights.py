"""The error of a route's heights: how trains feel it, and what it is taken to be like.

It is linear between knots, which are the edges of the cells. It is the sum of a share of the
file's own waves, in each band of lengths, and of a rest that is more or less smooth.
"""

import math
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from scipy import linalg, ndimage, sparse

from das.fit.spans import Run, cell_edges_m, span_grades
from das.model.route import Route
from das.model.train import Train
from das.model.units import Floats

# The prior is a penalty on each of these differences of the rest, with a weight that is learnt.
# A map's error comes and goes, and so needs the first; that of a table of grades adds up; where
# there are no heights it is the whole landscape; and a smoothed file's error is smooth.
ORDERS = (0, 1, 2, 3)
# Each weight is one over a variance: of a height, and then of grades.
LOOSEST = np.array([1e4, 1.0, 0.1, 0.1]) ** -2.0  # too loose to matter
TIGHTEST = np.array([0.05, 2e-4, 2e-4, 2e-4]) ** -2.0  # as good as any survey
FIRST = np.array([10.0, 0.01, 0.005, 0.01]) ** -2.0
LEARNING_STEPS = 4  # for each step of the fit
# A train does not feel a wave that is as long as itself. But if the file's waves of about that
# length prove false, then so is that one. The bands lie between smoothings over so many cells.
BAND_CELLS = 0.7, 1.4, 2.8, 5.6
FALSE_SHARE = 0.5  # one sigma of the share of a band that is error. Assumed


class Heights:
    def __init__(self, route: Route) -> None:
        self.knots_m = cell_edges_m(route)
        self.cell_m, count = float(self.knots_m[1]), len(self.knots_m)
        steps = (np.diff(np.eye(count), n, axis=0) / (self.cell_m if n else 1) for n in ORDERS)
        roots = [sparse.csr_array(step) for step in steps]
        self._penalties = [root.T @ root for root in roots]
        self._bands_m = FALSE_SHARE * _bands_m(route, self.knots_m)
        self._felt: dict[Hashable, sparse.csr_array] = {}

    def felt_by(self, run: Run) -> sparse.csr_array:
        """[span, knot]: the grade that the run's train feels for each metre of height."""
        shape = tuple((v.mass_kg, v.length_m, count) for v, count in run.train.rakes)
        if (key := (shape, run.backwards)) not in self._felt:
            self._felt[key] = self._probed(run.train)[:, :: -1 if run.backwards else 1]
        return run.spans.blending() @ self._felt[key][run.spans.number]

    def shares(self, at_m: Floats) -> Floats:
        """[place, knot]: how much of each knot's height is in that of a place."""
        return np.maximum(1 - np.abs(np.subtract.outer(at_m, self.knots_m)) / self.cell_m, 0.0)

    def likeliest(
        self, matrix: Floats, told: Floats, weights: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Add the prior to normal equations whose first unknowns are the errors at the knots.

        Gives the answer, its covariance, and better weights for the prior.
        """
        count, size = len(self.knots_m), len(told)
        bands = np.pad(self._bands_m, ((0, size - count), (0, 0)))
        border = matrix @ bands
        matrix = np.block([[matrix, border], [border.T, bands.T @ border + np.eye(len(bands.T))]])
        told = np.append(told, told @ bands)
        for _ in range(LEARNING_STEPS):
            prior = sum(w * penalty for w, penalty in zip(weights, self._penalties, strict=True))
            precision = matrix.copy()
            precision[:count, :count] += prior
            covariance = linalg.inv(precision, overwrite_a=True, check_finite=False)
            best = covariance @ told
            weights = self._learnt(weights, prior, best[:count], covariance[:count, :count])

        def summed(parts: Floats) -> Floats:
            return parts[:size] + bands @ parts[size:]

        return summed(best), summed(summed(covariance).T), weights

    def _learnt(
        self, weights: Floats, prior: sparse.csr_array, rest_m: Floats, covariance_m2: Floats
    ) -> Floats:
        """Weights under which the trips are likelier: a step of Fellner and Schall's method."""
        upper = [np.pad(prior.diagonal(order), (order, 0)) for order in range(ORDERS[-1], -1, -1)]
        told_m2 = linalg.solveh_banded(upper, np.eye(len(rest_m))) - covariance_m2
        freedom = np.array([(penalty * told_m2).sum() for penalty in self._penalties])
        found = np.array([rest_m @ penalty @ rest_m for penalty in self._penalties])
        better: Floats = weights * freedom / np.maximum(found, 1e-30)
        return better.clip(LOOSEST, TIGHTEST)

    def _probed(self, train: Train) -> sparse.csr_array:
        """Knots that are too far apart to lie under one train are raised at once."""
        count, behind = len(self.knots_m), math.ceil(train.length_m / self.cell_m)
        level = Route("", self.knots_m, *np.zeros((3, count)))
        period, span = behind + 3, np.arange(count - 2)
        felt = sparse.lil_array((len(span), count))
        for first in range(period):
            raised = (np.arange(count) % period == first).astype(float)
            grades = span_grades(replace(level, elevation_m=raised), train)
            knot = span + 2 - (span + 2 - first) % period
            felt[span[knot >= 0], knot[knot >= 0]] = grades[knot >= 0]
        return felt.tocsr()


def _bands_m(route: Route, knots_m: Floats) -> Floats:
    """[knot, band]: the route's heights, parted by the length of their waves."""
    rises_m = np.diff(np.interp(knots_m, route.distance_m, route.elevation_m))
    smoothed_m = [rises_m, *(ndimage.gaussian_filter1d(rises_m, cells) for cells in BAND_CELLS)]
    return np.pad(np.diff(smoothed_m, axis=0).cumsum(axis=1), ((0, 0), (1, 0))).T
