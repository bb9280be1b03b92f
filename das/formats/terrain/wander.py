"""How far measured heights stray from the rail, judged from the heights themselves.

The error is taken as a first-order Gauss-Markov process on a clock: time for a receiver, and
distance for a model of the ground. Its correlation falls as exp(-lapse / memory).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from das.model.units import Floats

# A railway's height lies close to the chord between points this far to either side, so what
# stands off that chord is error. Between two runs the line cancels, and any reach will do.
OWN_REACHES_M = (100.0, 200.0, 400.0, 800.0)
SHARED_REACHES_M = (200.0, 400.0, 800.0, 1600.0)
FEWEST_CHORDS = 8
WIDEST_GAP_M = 400.0  # across which one run's heights are read, to compare with another's
MEDIAN_TO_SIGMA = 1.4826  # of a normal error's size
LEAST_LAPSE = 1e-3  # of the memory, so that two samples of one instant are not one


@dataclass(frozen=True, eq=False)
class Samples:
    """Heights along a line from one source, in the order in which they were taken."""

    at_m: Floats
    height_m: Floats
    clock: Floats
    memories: tuple[float, ...]  # the likely ones, in the clock's unit
    least_m: float  # the least wander that such a source is credited with
    usual_m: float  # and what is assumed where the samples are too few to tell


def wander_m(samples: Samples, memory: float, others: Sequence[Samples] = ()) -> float:
    """One sigma of the error, were that its memory."""
    own_m = measured_m(samples, memory)
    shared = (_disagreement_m(samples, other, memory) for other in others)
    # The run that agrees best is the fairest witness.
    shared_m = min((sigma_m for sigma_m in shared if sigma_m is not None), default=0.0)
    return max(samples.usual_m if own_m is None else own_m, shared_m, samples.least_m)


def measured_m(
    samples: Samples, memory: float, reaches_m: Sequence[float] = OWN_REACHES_M
) -> float | None:
    """The wander that one source shows by itself, if its samples lie close enough to show any."""
    return max(_sigmas_m(samples, samples.height_m, memory, reaches_m), default=None)


def correlation(lapse: Floats, memory: float) -> Floats:
    return np.exp(-np.maximum(np.abs(lapse) / memory, LEAST_LAPSE))


def _disagreement_m(samples: Samples, other: Samples, memory: float) -> float | None:
    order = other.at_m.argsort()
    at_m, height_m = other.at_m[order], other.height_m[order]
    after = at_m.searchsorted(samples.at_m).clip(1, max(len(at_m) - 1, 1)) % len(at_m)
    seen = at_m[after] - at_m[after - 1] <= WIDEST_GAP_M
    theirs_m = np.where(seen, np.interp(samples.at_m, at_m, height_m, np.nan, np.nan), np.nan)
    each_m = (samples.height_m - theirs_m) / np.sqrt(2)
    return max(_sigmas_m(samples, each_m, memory, SHARED_REACHES_M), default=None)


def _sigmas_m(
    samples: Samples, height_m: Floats, memory: float, reaches_m: Sequence[float]
) -> Iterator[float]:
    """At each reach, the sigma that would put the heights as far off their chords as they are."""
    run_m = np.append(0.0, np.cumsum(np.abs(np.diff(samples.at_m))))
    step_m = float(np.median(np.diff(run_m))) if len(run_m) > 1 else 0.0
    for rows in {round(reach_m / step_m) for reach_m in reaches_m if step_m} - {0}:
        middle = np.arange(rows, len(run_m) - rows)
        back, on = middle - rows, middle + rows
        span_m = np.abs(samples.at_m[on] - samples.at_m[back])
        share = (run_m[middle] - run_m[back]) / np.maximum(run_m[on] - run_m[back], 1e-9)
        off_m = height_m[middle] - (1 - share) * height_m[back] - share * height_m[on]
        behind, ahead, across = (
            correlation(samples.clock[b] - samples.clock[a], memory)
            for a, b in ((back, middle), (middle, on), (back, on))
        )
        variance = 1 + (1 - share) ** 2 + share**2 + 2 * share * (1 - share) * across
        variance -= 2 * ((1 - share) * behind + share * ahead)
        even = (np.abs(span_m / (2 * rows * step_m) - 1) < 0.5) & ~np.isnan(off_m) & (variance > 0)
        if even.sum() >= FEWEST_CHORDS:
            yield MEDIAN_TO_SIGMA * float(np.median(np.abs(off_m[even]) / np.sqrt(variance[even])))
