"""The error of a route's heights: how trains feel it, and what it is taken to be like.

It is linear between knots, which are the edges of the cells.
"""

import math
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from scipy import linalg, sparse

from das.fit.spans import Run, cell_edges_m, span_grades
from das.model.route import Route
from das.model.train import Train
from das.model.units import Floats

# The prior is a penalty on each of these differences of the error, with a weight that is learnt.
# A map's error comes and goes, and so needs the first; that of a table of grades adds up; where
# there are no heights it is the whole landscape; and a smoothed file's error is smooth.
ORDERS = (0, 1, 2, 4)
# Each weight is one over a variance: of a height, and then of grades.
LOOSEST = np.array([1e4, 1.0, 0.1, 0.1]) ** -2.0  # too loose to matter
TIGHTEST = np.array([0.05, 2e-4, 2e-4, 2e-4]) ** -2.0  # as good as any survey
FIRST = np.array([10.0, 0.01, 0.005, 0.01]) ** -2.0
LEARNING_STEPS = 4  # for each step of the fit


class Heights:
    def __init__(self, route: Route) -> None:
        self.knots_m = cell_edges_m(route)
        self.cell_m, count = float(self.knots_m[1]), len(self.knots_m)
        steps = (np.diff(np.eye(count), n, axis=0) / (self.cell_m if n else 1) for n in ORDERS)
        roots = [sparse.csr_array(step) for step in steps]
        self._penalties = [root.T @ root for root in roots]
        self._felt: dict[Hashable, sparse.csr_array] = {}

    def felt_by(self, run: Run) -> sparse.csr_array:
        """[span, knot]: the grade that the run's train feels for each metre of height."""
        shape = tuple((v.mass_kg, v.length_m, count) for v, count in run.train.rakes)
        if (key := (shape, run.backwards)) not in self._felt:
            self._felt[key] = self._probed(run.train)[:, :: -1 if run.backwards else 1]
        return self._felt[key][run.spans.number]

    def shares(self, at_m: Floats) -> Floats:
        """[place, knot]: how much of each knot's height is in that of a place."""
        return np.maximum(1 - np.abs(np.subtract.outer(at_m, self.knots_m)) / self.cell_m, 0.0)

    def precision(self, weights: Floats) -> sparse.csr_array:
        return sum(w * penalty for w, penalty in zip(weights, self._penalties, strict=True))

    def learnt(self, weights: Floats, error_m: Floats, covariance_m2: Floats) -> Floats:
        """Weights under which the trips are likelier: a step of Fellner and Schall's method."""
        prior, count = self.precision(weights), len(error_m)
        bands = [np.pad(prior.diagonal(order), (order, 0)) for order in range(ORDERS[-1], -1, -1)]
        told_m2 = linalg.solveh_banded(bands, np.eye(count)) - covariance_m2
        freedom = np.array([(penalty * told_m2).sum() for penalty in self._penalties])
        found = np.array([error_m @ penalty @ error_m for penalty in self._penalties])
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
