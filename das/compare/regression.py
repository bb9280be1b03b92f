"""What one side takes over the other, like for like: an analysis of covariance.

    log(amount / distance) = line + side + slopes . (log mass, log speed, stops, inferred)

Each slope has a prior, which decides where the trips cannot: say if every later train is heavier.
The sides may scatter differently, so the interval is Welch's.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from das.model.units import Floats

CONFIDENCE = 0.95
# The mean and one sigma of each slope. They are assumed, and wide enough for a level line, on which
# speed costs most, and for a long climb, on which only mass does. The last is the error of an
# energy that was inferred from the motion, beside one from the levers.
SLOPES, SLOPE_SIGMAS = np.array([0.9, 1.0, 0.05, 0.0]), np.array([0.3, 1.0, 0.1, 0.1])
LEAST_SCATTER = 0.005  # no meter or model repeats better
FIRST_SCATTER, PASSES = 0.05, 4  # by which the trips are weighed against the priors


class Effect(NamedTuple):
    """As logarithms of the later side over the earlier."""

    best: float
    half_width: float
    assumed_share: float  # of its variance, which comes from the priors
    allowed: Floats  # by trip: what its line, mass, speed and stops account for


def effect(
    taken: Floats, after: NDArray[np.bool_], lines: NDArray[np.intp], duty: Floats, share: float
) -> Effect:
    """`taken` is the left side, and `duty` is [trip, slope]. Each line has trips on both sides.

    `share` is the part of the amount that follows the duty, where a constant has been added to it.
    """
    count, on_line = len(taken), np.equal.outer(lines, np.unique(lines))
    design = np.column_stack((after, duty - duty.mean(axis=0), on_line))
    priors = np.eye(len(SLOPES), design.shape[1], 1) / SLOPE_SIGMAS[:, np.newaxis]
    scatter = FIRST_SCATTER
    for _ in range(PASSES):
        gains = linalg.pinv(np.vstack((design, scatter * priors)))  # [unknown, trip or prior]
        by_priors = scatter * gains[:, count:]
        unknowns = gains[:, :count] @ taken + by_priors @ (share * SLOPES / SLOPE_SIGMAS)
        left = taken - design @ unknowns
        freedom = 1 - np.einsum("ij,ji->i", design, gains[:, :count])
        # The first guess counts as one more trip, or a few would fit their own noise.
        scatter = np.sqrt((left @ left + FIRST_SCATTER**2) / (freedom.sum() + 1))
    sides = np.array([~after, after])
    degrees = sides @ freedom
    variances = np.maximum(sides @ left**2 / degrees, LEAST_SCATTER**2)
    parts, assumed = variances * (sides @ gains[0, :count] ** 2), by_priors[0] @ by_priors[0]
    variance = parts.sum() + assumed
    # Satterthwaite's degrees of freedom.
    reach = special.stdtrit(
        max(parts.sum() ** 2 / (parts**2 / degrees).sum(), 1), 0.5 + CONFIDENCE / 2
    )
    half_width = np.sqrt(
        reach**2 * parts.sum() + special.ndtri(0.5 + CONFIDENCE / 2) ** 2 * assumed
    )
    return Effect(unknowns[0], half_width, assumed / variance, design[:, 1:] @ unknowns[1:])
