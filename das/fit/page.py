"""A fit as one HTML page, with the grades before and after."""

from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure

from das.advice.estimate.diagnosis import GRADE_DOUBT_OVER_M
from das.fit import wording as words
from das.fit.fitting import Fit
from das.model.units import KM
from das.model.wording import Units
from das.review.pages.rendering import render
from das.review.plots.run import label_posts
from das.review.plots.style import BLUE, ORANGE, PALE, inline_svg, panels, styled


def fit_page(fit: Fit, train: str, skipped: Iterable[str], units: Units) -> str:
    return render(
        "das.fit",
        "page.html",
        title=f"Fit of {fit.filed.name}",
        about=f"{train}, {units.distance(fit.route.length_m)}",
        verdict=words.verdict(fit, units),
        tiles=words.findings(fit, units),
        svg=inline_svg(_figure(fit, units)),
        caption=f"Grades are means over {units.length.whole(GRADE_DOUBT_OVER_M)}."
        + " No trip shows the grey stretches." * bool(fit.unseen_m),
        unknowns=list(words.unknowns(fit, units)),
        rejected=[*words.rejections(fit), *skipped],
        trips=words.trips_table(fit, units),
    )


def _figure(fit: Fit, units: Units) -> Figure:
    (at_m, fitted), filed = words.grades(fit.route), words.grades(fit.filed)[1]
    at_km, doubt = at_m / KM, 2 * words.doubts(fit.route, at_m)
    before_m, after_m = (
        np.interp(at_m, r.distance_m, r.elevation_m) for r in (fit.filed, fit.route)
    )
    slope, length = units.slope, units.length
    with styled():
        figure, (grade, height) = panels((3.4, 1.6))
        grade.plot(at_km, filed / slope.size, color=ORANGE, lw=1, label="Before")
        grade.plot(at_km, fitted / slope.size, color=BLUE, label="After")
        band = (fitted - doubt) / slope.size, (fitted + doubt) / slope.size
        grade.fill_between(at_km, *band, color=BLUE, alpha=0.2, lw=0, label="Two sigmas of doubt")
        grade.set_title(f"Grade, {slope.name}")
        grade.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
        height.plot(at_km, (after_m - before_m) / length.size, color=BLUE)
        height.set_title(f"Change of height, {length.name}")
        for from_m, to_m in fit.unseen_m:
            for panel in grade, height:
                panel.axvspan(from_m / KM, to_m / KM, color=PALE, zorder=0)
        label_posts(height, fit.route, fit.route.distance_m, units)
    return figure
