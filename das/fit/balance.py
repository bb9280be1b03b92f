"""What a trip's balance of energy leaves over, as a pure function of the unknowns.

    gain + grade + resistance(v, wind) - (traction - dynamic - air - lag) / mass = 0

A trip's *terms* say how its train differs from the file. Each is the sum of the fleet's, which
all trips share, and the trip's own.
"""

import math

import numpy as np

from das.advice.estimate.filters import WIND_LASTS_M, WIND_SIGMA_MPS
from das.fit.spans import Run
from das.model.forces import davis
from das.model.units import GRAVITY_MPS2, Floats

# The first six are logarithms of the truth over the file's. Traction is the measure of the others,
# since motion alone cannot tell a strong train from a light one.
MASS, DYNAMIC, AIR, DAVIS_A, DAVIS_B, DAVIS_C, LAG_S, WIND_MPS = range(8)
# The grades beyond the line's two ends, on which a tail starts. A route takes them to be level.
BEFORE, BEYOND, TERMS = range(8, 11)
RESISTANCE = slice(DAVIS_A, DAVIS_C + 1)
WIND_KNOT_M = WIND_LASTS_M / 3
NUDGE = 1e-6  # for slopes by differences


def _prior_root(sigmas: list[float], davis_sigmas: list[float]) -> Floats:
    """[term, unknown], for unknowns of unit variance. The last moves Davis's terms together."""
    together = np.zeros(TERMS)
    together[RESISTANCE] = davis_sigmas
    root = np.column_stack((np.diag(sigmas), together))
    return root[:, root.any(axis=0)]


# One sigma of each term before any trip is seen. All are assumed. The fleet's wind is the one that
# prevails along the line, and a trip's own changes from place to place, and stands for all
# that a day does to the air's drag.
FLEET_ROOT = _prior_root([0.15, 0.1, 0.25, 0.2, 0.3, 0.3, 1.0, 2.0, 0.003, 0.003], [0.5, 0.5, 0.5])
OWN_ROOT = _prior_root([0.15, 0.07, 0.15, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0], [0.15, 0.15, 0.0])


def imbalance(run: Run, terms: Floats, gust_mps: Floats, regrade: Floats) -> Floats:
    """By span, as a grade. `regrade` is added to the filed grade. Terms may have further axes."""
    spans, train = run.spans, run.train
    mass, dynamic, air, a, b, c = np.exp(terms[:LAG_S])
    # The rolling terms follow the mass. The air term does not: a load changes no shape.
    filed = train.resistance
    resistance = a * filed.a_n, b * filed.b_n_per_mps, c * filed.c_n_per_mps2 / mass
    # An unknown wind acts along the chord between a usual one from ahead and from behind. On the
    # curve, a head wind would always seem likelier, since smaller gusts then explain the same.
    ahead_n, behind_n = (
        davis(*resistance, spans.speed_mps, run.head_wind_mps + side * WIND_SIGMA_MPS)
        for side in (1, -1)
    )
    sigmas = (terms[WIND_MPS] + gust_mps) / WIND_SIGMA_MPS
    drag_n = (ahead_n + behind_n + sigmas * (ahead_n - behind_n)) / 2
    levers = spans.traction - dynamic * spans.dynamic - air * spans.air
    levers = (levers - terms[LAG_S] * spans.lag_per_s) / mass
    drag = drag_n / (train.mass_kg * GRAVITY_MPS2)
    grade = spans.grade + regrade + terms[BEYOND if run.backwards else BEFORE] * spans.outside
    left: Floats = spans.gain + grade + drag - levers
    return left


def linearised(run: Run, terms: Floats, gust_mps: Floats, regrade: Floats) -> tuple[Floats, Floats]:
    """The imbalance, and [span, term] its slopes."""
    nudged = terms[:, np.newaxis] + NUDGE * np.eye(TERMS, TERMS + 1)
    left = imbalance(run, nudged[..., np.newaxis], gust_mps, regrade)
    return left[-1], (left[:-1] - left[-1]).T / NUDGE


def fleet_root(run: Run) -> Floats:
    """The prevailing wind is ahead one way, and behind the other. A handle that was only advised
    is no evidence of the air brake's strength."""
    root = FLEET_ROOT.copy()
    root[AIR] *= not run.supposed
    root[WIND_MPS] *= -1 if run.backwards else 1
    return root


def on_a_usual_day(run: Run, terms: Floats, fleet: Floats) -> Floats:
    """A trip's terms, with the fleet's resistance in place of its own."""
    usual = terms.copy()
    usual[RESISTANCE] = (fleet_root(run) @ fleet)[RESISTANCE]
    return usual


def gust_root_mps(at_m: Floats) -> Floats:
    """[place, unknown]: a first-order Gauss-Markov wind, linear between knots."""
    along = (at_m - at_m[0]) / WIND_KNOT_M
    knots = np.arange(math.ceil(along[-1]) + 1)
    kept = math.exp(-WIND_KNOT_M / WIND_LASTS_M) ** np.abs(np.subtract.outer(knots, knots))
    shares: Floats = (1 - np.abs(np.subtract.outer(along, knots))).clip(0)
    return WIND_SIGMA_MPS * shares @ np.linalg.cholesky(kept)
