"""A fit in words: what changed, how it was checked, and what the trips could not tell."""

import math
from collections.abc import Iterator

import numpy as np

from das.advice.estimate.diagnosis import GRADE_DOUBT_OVER_M
from das.fit import balance as b
from das.fit.fitting import Fit
from das.model.forces import davis
from das.model.route import Route
from das.model.units import Floats
from das.model.wording import Units
from das.review.words import TextTable, listed

TIED = 0.5  # the correlation of two unknowns, above which either could stand for the other
LOOSE_SIGMA = 0.15  # of one of Davis's terms, above which it is hardly known by itself
TOLD_SHARE = 0.05  # a smaller difference from the file is not worth a remark
STEP_M = 100.0


def grades(route: Route) -> tuple[Floats, Floats]:
    """Places, and the mean grade about each over the distance for which a doubt is stated."""
    half_m = min(GRADE_DOUBT_OVER_M, route.length_m) / 2
    at_m = np.linspace(half_m, route.length_m - half_m, math.ceil(route.length_m / STEP_M))
    ends_m = np.interp([at_m - half_m, at_m + half_m], route.distance_m, route.elevation_m)
    return at_m, (ends_m[1] - ends_m[0]) / (2 * half_m)


def doubts(route: Route, at_m: Floats) -> Floats:
    return np.array([route.grade_doubt_over(each_m, each_m) for each_m in at_m.tolist()])


def verdict(fit: Fit, units: Units) -> str:
    if not fit.better:
        return "The fit predicts the trips that it left out no better than the given files do."
    filed, fitted = fit.misfits.mean(axis=0)
    return (
        f"On trips that it left out, the fit leaves {_grade(fitted, units)} {units.slope.name} of"
        f" the weight unexplained, where the given files leave {_grade(filed, units)}."
    )


def findings(fit: Fit, units: Units) -> list[tuple[str, str, str]]:
    """Each has a label, a figure and a note."""
    (at_m, fitted), filed = grades(fit.route), grades(fit.filed)[1]
    moved, doubt = math.sqrt(np.mean((fitted - filed) ** 2)), doubts(fit.route, at_m)
    backwards, supposed = (sum(getattr(r, n) for r in fit.runs) for n in ("backwards", "supposed"))
    speed_mps = float(np.median(_speeds_mps(fit)))
    ratio, sigma = resistance(fit, speed_mps)
    air = "as filed", "too little braking with a recorded handle"
    if fit.air_shown:
        air = f"{fit.air - 1:+z.0%}", _within(fit.air * _sigma(fit, b.AIR))
    return [
        ("Trips", str(len(fit.runs)), f"{backwards} in reverse, {supposed} with GPS alone"),
        ("Grades moved", _grade(moved, units), f"{units.slope.name}, root mean square"),
        (
            "Doubt",
            _grade(np.median(doubt), units),
            f"{units.slope.name}, one sigma; at most {_grade(doubt.max(), units)}",
        ),
        ("Resistance", f"{ratio - 1:+z.0%}", f"at {units.pace.whole(speed_mps)}, {_within(sigma)}"),
        ("Air brake", *air),
    ]


def resistance(fit: Fit, speed_mps: float) -> tuple[float, float]:
    """The fitted over the filed at a speed, and one sigma of that."""
    filed = [run.train.resistance for run in fit.runs]
    terms = np.diag(np.mean([(r.a_n, r.b_n_per_mps, r.c_n_per_mps2) for r in filed], axis=0))
    parts_n = np.array([davis(*term, speed_mps, 0.0) for term in terms])  # type: ignore[call-arg]
    parts = fit.factors[b.RESISTANCE] * parts_n / max(parts_n.sum(), 1e-9)
    return parts.sum(), math.sqrt(parts @ fit.covariance[b.RESISTANCE, b.RESISTANCE] @ parts)


def unknowns(fit: Fit, units: Units) -> Iterator[str]:
    """What the trips could not tell, or could not tell apart."""
    tilt = _sigma(fit, -1)
    one_way = len({run.backwards for run in fit.runs}) == 1
    if one_way or abs(fit.covariance[-1, b.DAVIS_A]) > TIED * tilt * _sigma(fit, b.DAVIS_A):
        yield (
            "A tilt of the whole line cannot be told from rolling resistance, nor a prevailing"
            " wind from the air's drag. The given heights decided the tilt, to"
            f" {_grade(tilt, units)} {units.slope.name}. More trips each way would settle it."
        )
    if max(_sigma(fit, term) for term in (b.DAVIS_A, b.DAVIS_B, b.DAVIS_C)) > LOOSE_SIGMA:
        slow, fast = np.percentile(_speeds_mps(fit), (10, 90))
        yield (
            "Davis's three terms cannot be told apart, so the resistance is known best from"
            f" {units.speed(slow)} to {units.pace.whole(fast)}, where the trips mostly ran."
        )
    if abs((mass := math.exp(fit.terms[b.MASS])) - 1) > TOLD_SHARE:
        yield (
            f"The trains answered their levers as if they had {mass:.0%} of the filed mass. Motion"
            " cannot tell mass from tractive effort, so both stay as filed."
        )
    lengths_m = [run.train.length_m for run in fit.runs]
    if min(lengths_m) > 2 * GRADE_DOUBT_OVER_M:
        yield (
            f"A train of {units.length.whole(min(lengths_m))} hardly feels a dip that is shorter"
            " than itself. Much of the doubt is of that kind, and shorter trains would narrow it."
        )
    for ends_m in fit.unseen_m:
        yield f"No trip shows {units.stretch(fit.route, *ends_m)}, so it keeps its doubt."


def trips_table(fit: Fit, units: Units) -> TextTable:
    rows = [
        (
            run.name,
            "reverse" if run.backwards else "forward",
            "as advised" if run.supposed else "recorded",
            *(_grade(misfit, units) for misfit in misfits),
        )
        for run, misfits in zip(fit.runs, fit.misfits, strict=True)
    ]
    title = (
        f"Force left unexplained, in {units.slope.name} of the weight, by a fit without that trip"
    )
    return TextTable(title, ("Trip", "Direction", "Levers", "Before", "After"), rows, (3, 4))


def rejections(fit: Fit) -> list[str]:
    return [f"{name}: {cause}" for name, cause in fit.rejected.items()]


def summary(fit: Fit, units: Units) -> str:
    lists = {
        "Rejected": rejections(fit),
        "What the trips could not tell": list(unknowns(fit, units)),
    }
    table = TextTable(verdict(fit, units), (), findings(fit, units), (1,))
    return "\n\n".join([table.text(), *(listed(*each) for each in lists.items() if each[1])])


def _speeds_mps(fit: Fit) -> Floats:
    return np.concatenate([run.spans.speed_mps for run in fit.runs])


def _sigma(fit: Fit, term: int) -> float:
    return math.sqrt(fit.covariance[term, term])


def _within(sigma: float) -> str:
    return f"give or take {sigma:.0%}"


def _grade(grade: float, units: Units) -> str:
    """To a hundredth of one per mille."""
    return f"{grade / units.slope.size:.{round(math.log10(units.slope.size)) + 5}f}"
