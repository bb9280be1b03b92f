"""The look of every plot, and the ways to get one out: a file, or SVG for a page."""

import io
import warnings
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from das.errors import InputError
from das.formats.output import write_atomically
from das.model.text import plain
from das.model.units import Floats

# Blue, orange and green stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED = "#1764ab", "#e07b00", "#1a8a6a", "#c22f2f"
AMBER = "#f6dc94"
INK, GREY, PALE = "#1d2733", "#66717f", "#e3e7ec"
WIDTH_IN = 11.0
FORMATS = ("png", "svg", "pdf")

_STYLE: Any = {
    "text.parse_math": False,  # or a name with two dollar signs would be set as a formula
    "svg.fonttype": "none",  # text stays text, in whatever script the reader's fonts have
    "svg.hashsalt": "das",  # the same plot gives the same bytes
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": GREY,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.formatter.useoffset": False,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "ytick.left": False,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "savefig.dpi": 130,
}


def styled() -> AbstractContextManager[None]:
    """Draw inside this."""
    return matplotlib.rc_context(_STYLE)


def panels(heights_in: Sequence[float], title: str = "") -> tuple[Figure, list[Axes]]:
    """Panels one above another, on one x axis."""
    figure = Figure((WIDTH_IN, sum(heights_in) + 0.6), layout="constrained")
    grid = figure.subplots(len(heights_in), sharex=True, squeeze=False, height_ratios=heights_in)
    if title:
        figure.suptitle(plain(title), x=0.01, ha="left", size=13, weight="bold")
    return figure, list(grid[:, 0])


def xy_figure(
    title: str,
    x_label: str,
    x: Sequence[float] | Floats,
    ys: Mapping[str, Sequence[float] | Floats],
) -> Figure:
    """A panel for each labelled series, with its points marked. NaN leaves a gap."""
    with styled():
        figure, axes = panels([2.8] * len(ys), title)
        for panel, (label, y) in zip(axes, ys.items(), strict=True):
            panel.plot(x, y, "o-", color=BLUE, markersize=4)
            panel.set_title(plain(label))
        axes[-1].set_xlabel(plain(x_label))
    return figure


def save(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the file's name ends with."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in one of .{', .'.join(FORMATS)}")
    write_atomically(path, _rendered(figure, kind))


def inline_svg(figure: Figure) -> str:
    """The figure as an element of a page."""
    document = _rendered(figure, "svg").decode()
    return document[document.index("<svg") :]


def _rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type")) if kind == "svg" else None
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format=kind, metadata=unsigned)
    return buffer.getvalue()
