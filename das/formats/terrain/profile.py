"""The likeliest railway under heights that err, and how far its grades can be trusted.

A railway's grade is taken as a Gauss-Markov process along the line, and each source's error as in
`wander`. The profile is then the mean of a Gaussian posterior, found by one sparse solve. Neither
how hilly the line is nor how long an error lasts is known, so several of each are tried and
weighted by their evidence (Bayesian model averaging).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d
from scipy.sparse.linalg import splu

from das.formats.terrain.wander import Samples, correlation, wander_m
from das.model.units import Floats

KNOT_M = 100.0
TYPICAL_GRADE = 0.005  # one sigma over all main lines, and so the doubt where nothing is known
# Kinds of line, by one sigma of their grade and the length over which that is correlated:
# rolling lines from flat to alpine, and lines that keep to one ruling grade.
LINES = (*((TYPICAL_GRADE * 2.0**n, 5000.0) for n in range(-2, 3)), (0.01, 50_000.0))
GRADE_SPREAD = 0.8  # one sigma of its logarithm among lines
DATUM_M = 50.0  # sources differ by a constant, as the geoid does from the ellipsoid
DOUBT_OVER_M = 500.0  # the doubt is that of the mean grade over this length
PROBES = 50
NEGLIGIBLE = 0.01  # a model's weight
# Where samples stay further off than this many sigmas, as in a deep cutting, they count for less.
ASTRAY_SIGMAS, ASTRAY_SAMPLES, PASSES = 1.5, 7, 6


@dataclass(frozen=True, eq=False)
class HeightProfile:
    height_m: CubicSpline  # by distance
    grade_doubt: float
    wanders_m: tuple[float, ...]  # of each source about it, one sigma


@dataclass(frozen=True, eq=False)
class _Model:
    log_evidence: float
    unknowns: Floats  # the height at each knot, then each source's datum
    precision: Any
    wanders_m: list[float]


def fitted_profile(length_m: float, sources: Sequence[Samples]) -> HeightProfile:
    knots_m = np.linspace(0, length_m, max(math.ceil(length_m / KNOT_M), 2) + 1)
    level_m = float(np.median(np.concatenate([source.height_m for source in sources])))
    heights_m = [source.height_m - level_m for source in sources]
    designs = [_design(knots_m, s.at_m, index, len(sources)) for index, s in enumerate(sources)]
    wanders_m = [
        [wander_m(s, s.memories[choice], [o for o in sources if o is not s]) for s in sources]
        for choice in range(len(sources[0].memories))
    ]
    scales = [np.ones(len(source.at_m)) for source in sources]
    design, height_m = sparse.vstack(designs, "csr"), np.concatenate(heights_m)
    for _ in range(PASSES):
        models = [
            model
            for choice, sigmas_m in enumerate(wanders_m)
            for whiten in [_whitening(sources, choice, sigmas_m, scales)]
            for model in _models(knots_m, design, height_m, whiten, sigmas_m)
        ]
        evidence = np.array([model.log_evidence for model in models])
        weights = np.exp(evidence - evidence.max())
        weights /= weights.sum()
        unknowns = weights @ np.array([model.unknowns for model in models])
        sigmas = weights @ np.array([model.wanders_m for model in models])
        offs_m = [own_m - rows @ unknowns for own_m, rows in zip(heights_m, designs, strict=True)]
        before, scales = scales, list(map(_astray, offs_m, sigmas))
        if all(np.allclose(a, b, rtol=0.3) for a, b in zip(scales, before, strict=True)):
            break
    spline = CubicSpline(knots_m, unknowns[: len(knots_m)] + level_m, bc_type="natural")
    strays_m = tuple(float(off_m.std()) for off_m in offs_m)
    return HeightProfile(spline, _doubt(knots_m, models, weights, unknowns), strays_m)


def _astray(off_m: Floats, sigma_m: float) -> Floats:
    """How many times the usual error each sample is credited with."""
    near_m = np.sqrt(uniform_filter1d(off_m**2, ASTRAY_SAMPLES).clip(0))
    return np.asarray(np.maximum(near_m / (ASTRAY_SIGMAS * sigma_m), 1.0))


def _design(knots_m: Floats, at_m: Floats, source: int, sources: int) -> Any:
    """From the unknowns to what a source would measure at those places."""
    knot = (knots_m.searchsorted(at_m, "right") - 1).clip(0, len(knots_m) - 2)
    share = (at_m - knots_m[knot]) / knots_m[1]
    rows, datum = np.tile(np.arange(len(at_m)), 3), np.full(len(at_m), len(knots_m) + source)
    entries = np.r_[1 - share, share, np.ones(len(at_m))], (rows, np.r_[knot, knot + 1, datum])
    return sparse.csr_array(entries, shape=(len(at_m), len(knots_m) + sources))


def _whitening(
    sources: Sequence[Samples], choice: int, sigmas_m: list[float], scales: list[Floats]
) -> Any:
    """The matrix that turns the samples' errors into independent ones of unit size."""
    kept = [np.append(0.0, correlation(np.diff(s.clock), s.memories[choice])) for s in sources]
    sizes_m = [sigma_m * scale for sigma_m, scale in zip(sigmas_m, scales, strict=True)]
    return _innovations(np.concatenate(kept)) @ sparse.diags_array(1 / np.concatenate(sizes_m))


def _innovations(kept: Floats) -> Any:
    """Of a Gauss-Markov process of unit size, which keeps that share of the value before."""
    fresh = np.sqrt(1 - kept**2)
    shape = (len(kept), len(kept))
    return sparse.diags_array([1 / fresh, (-kept / fresh)[1:]], offsets=[0, -1], shape=shape)


def _models(
    knots_m: Floats, design: Any, height_m: Floats, whiten: Any, sigmas_m: list[float]
) -> list[_Model]:
    """One for each kind of line."""
    steps, width = len(knots_m) - 1, design.shape[1]
    grades = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(steps, width)) / knots_m[1]
    seen, measured = whiten @ design, whiten @ height_m
    known = seen.T @ seen + sparse.diags_array((np.arange(width) > steps) / DATUM_M**2)
    pull = seen.T @ measured
    models = []
    for grade, lasts_m in LINES:
        kept = np.append(0.0, np.full(steps - 1, math.exp(-knots_m[1] / lasts_m)))
        innovations = _innovations(kept) / grade
        changes = innovations @ grades
        precision = (known + changes.T @ changes).tocsc()
        factors = _factors(precision)
        unknowns = factors.solve(pull)
        log_evidence = (
            np.log(whiten.diagonal()).sum()
            + np.log(innovations.diagonal()).sum()
            - np.log(np.abs(factors.U.diagonal())).sum() / 2
            - (measured @ measured - pull @ unknowns) / 2
            - (math.log(grade / TYPICAL_GRADE) / GRADE_SPREAD) ** 2 / 2
        )
        models.append(_Model(float(log_evidence), unknowns, precision, sigmas_m))
    return models


def _factors(precision: Any) -> Any:
    """The matrix is positive definite and banded but for its last rows, so its order is kept."""
    return splu(precision, "NATURAL", diag_pivot_thresh=0.0, options={"SymmetricMode": True})


def _doubt(knots_m: Floats, models: list[_Model], weights: Floats, unknowns: Floats) -> float:
    """The root mean square along the line of the grade's posterior sigma."""
    span = min(round(DOUBT_OVER_M / knots_m[1]), len(knots_m) - 1)
    starts = np.unique(np.linspace(0, len(knots_m) - 1 - span, PROBES).astype(int))
    probes = np.zeros((len(unknowns), len(starts)))
    probes[starts, np.arange(len(starts))], probes[starts + span, np.arange(len(starts))] = -1, 1
    probes /= span * knots_m[1]
    variance = 0.0
    for model, weight in zip(models, weights, strict=True):
        if weight > NEGLIGIBLE:
            within = np.sum(probes * _factors(model.precision).solve(probes), axis=0)
            variance += weight * np.mean(within + ((model.unknowns - unknowns) @ probes) ** 2)
    return math.sqrt(variance / weights[weights > NEGLIGIBLE].sum())
