"""A comparison as one HTML page, for a manager."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from das.compare import wording as words
from das.compare.comparing import Comparison, Saving
from das.model.wording import Units
from das.review.pages.rendering import render
from das.review.plots.style import BLUE, ORANGE, inline_svg, panels, styled


def comparison_page(found: Comparison, skipped: Mapping[str, str], units: Units) -> str:
    return render(
        "das.compare",
        "page.html",
        title="Before and after",
        about=words.basis(found),
        verdict=words.verdict(found),
        tiles=words.findings(found, units),
        svg=found.saving and inline_svg(_figure(found, found.saving)),
        tables=[words.sides_table(found, units), words.lines_table(found, units)]
        * bool(found.hauls),
        notes=list(words.notes(found)),
        left_out=words.left_out(found, skipped, units),
    )


def _figure(found: Comparison, saving: Saving) -> Figure:
    numbers = np.arange(1, len(found.hauls) + 1)
    with styled():
        figure, (panel,) = panels((2.6,))
        for side, label, colour in (~found.after, "Before", ORANGE), (found.after, "After", BLUE):
            index = saving.like_for_like[side]
            panel.plot(numbers[side], index, "o", color=colour, markersize=5, label=label)
            ends = numbers[side][[0, -1]] + np.array([-0.4, 0.4])
            panel.plot(ends, [index.mean()] * 2, color=colour)
        panel.set_title("What each trip took, like for like, where the earlier trips make 100")
        panel.set_xlabel("Trip")
        panel.locator_params(axis="x", integer=True)
        panel.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return figure
