"""Speed, height, notch, forces and energy along the line, for a plan or a recorded trip."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from das.model.route import Place, Route
from das.model.text import plain
from das.model.units import KM, Floats
from das.model.wording import METRIC, Units
from das.planner.result import Profile
from das.review.plots.style import AMBER, BLUE, GREEN, GREY, INK, ORANGE, PALE, RED, panels, styled

STRIPS = 800  # across a plot, about one to a pixel; more only makes the page heavier
LABEL_SPACING = 1 / 12  # of the plot's width, so that names do not run together
LONGEST_LABEL = 16
MARK_TEXT: Any = {"ha": "center", "va": "center", "weight": "bold"}


def run_figure(
    route: Route,
    run: Profile,
    *,
    title: str = "",
    label: str = "Plan",
    optimum: Profile | None = None,
    places: Sequence[Place] = (),
    marked_m: Sequence[tuple[float, float]] = (),
    unseen_m: Sequence[tuple[float, float]] = (),
    units: Units = METRIC,
    advised: Profile | None = None,
) -> Figure:
    """One run, with the optimum beside it if given, and with marked stretches numbered."""
    runs = [(run, label, BLUE), *([(optimum, "Optimum", ORANGE)] if optimum else [])]
    with styled():
        figure, axes = panels([2.8, 1.5, 1.6, 1.9, 1.9], title)
        speed, height, notch, force, energy = axes
        _steps(
            speed, run.distance_m, run.limit_mps / units.pace.size, color=RED, label="Limit", lw=1
        )
        if advised:
            _draw_advice(notch, advised, run)
        for profile, name, colour in runs:
            at_m = profile.distance_m
            speed.plot(
                *_thinned(at_m, profile.speed_mps / units.pace.size), color=colour, label=name
            )
            _steps(notch, at_m, profile.notch, lw=1, color=colour, label=name)
            energy.plot(*_thinned(at_m, profile.energy_kwh), color=colour, label=name)
        draw_height(height, route, run.distance_m, [*places, *route.places], units)
        _draw_forces(force, run, units)
        speed.set_ylim(0, 1.14 * max(run.limit_mps.max(), run.speed_mps.max()) / units.pace.size)
        notch.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        for panel, (index, span_m) in product(axes, enumerate(unseen_m)):
            key = "Unseen" if panel is speed and not index else None
            panel.axvspan(span_m[0] / KM, span_m[1] / KM, color=GREY, alpha=0.2, lw=0, label=key)
        _head(speed, f"Speed, {units.pace.name}")
        _head(height, f"Height, {units.length.name}")
        _head(notch, "Notch: power above zero, dynamic brake below")
        _head(force, f"Forces, {units.force.name}")
        _head(energy, "Energy so far, drawn less regenerated, kWh")
        _mark(axes, marked_m)
        label_posts(energy, route, run.distance_m, units)
    return figure


def _thinned(at_m: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Kilometres and values: in each narrow strip the first, last, lowest and highest."""
    strip = ((at_m - at_m[0]) / (at_m[-1] - at_m[0]) * STRIPS).astype(int)
    last = np.append(np.diff(strip) != 0, True)
    ends = np.flatnonzero(last | np.roll(last, 1))
    kept = np.union1d(ends, np.lexsort((values, strip))[ends])
    return at_m[kept] / KM, values[kept]


def _stepped(at_m: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The corners of a line whose values hold from each row to the next."""
    starts = np.flatnonzero(np.append(True, np.diff(values[:-1]) != 0))
    edges_m = np.append(at_m[starts], at_m[-1])
    return _thinned(np.repeat(edges_m, 2)[1:-1], np.repeat(values[starts], 2))


def _steps(panel: Axes, at_m: Floats, values: Floats, lw: float, color: str, label: str) -> None:
    panel.plot(*_stepped(at_m, values), color=color, label=label, lw=lw)


def draw_height(
    panel: Axes, route: Route, at_m: Floats, places: Sequence[Place], units: Units = METRIC
) -> None:
    rows_m = np.unique(route.distance_m.clip(at_m[0], at_m[-1]))
    km, height = _thinned(
        rows_m, np.interp(rows_m, route.distance_m, route.elevation_m) / units.length.size
    )
    span = max(float(np.ptp(height)), 10.0)
    floor = height.min() - 0.15 * span
    panel.fill_between(km, floor, height, color=PALE, lw=0)
    panel.plot(km, height, color=GREY, lw=1)
    panel.set_ylim(floor, height.min() + 1.45 * span)
    labelled: list[float] = []
    for place in places:
        share = (place.position_m - at_m[0]) / (at_m[-1] - at_m[0])
        crowded = any(abs(share - other) < LABEL_SPACING for other in labelled)
        if place.name and 0 <= share <= 1 and not crowded:
            labelled.append(share)
            _label_place(panel, place, share, float(np.interp(place.position_m / KM, km, height)))


def _label_place(panel: Axes, place: Place, share: float, height: float) -> None:
    name = plain(place.name)
    name = name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…"
    side = "left" if share < 0.03 else "right" if share > 0.97 else "center"
    spot = (place.position_m / KM, height)
    panel.plot(*spot, "o", color=INK, markersize=3, clip_on=False)
    panel.annotate(name, spot, (0, 5), textcoords="offset points", ha=side, size=8.5)


def _draw_advice(panel: Axes, advised: Profile, run: Profile) -> None:
    """The notch as a broad line under the driver's, and the air as two bars along the foot."""
    corners = _stepped(advised.distance_m, advised.notch)
    panel.plot(*corners, color=GREEN, alpha=0.35, lw=4.5, label="Advised", solid_capstyle="butt")
    bars = (advised, GREEN, "Air advised", 0.0), (run, RED, "Air used", 0.06)
    for profile, colour, name, foot in bars:
        km, on = _stepped(profile.distance_m, (profile.air_brake > 0).astype(float))
        where: Any = {"transform": panel.get_xaxis_transform(), "label": name if on.any() else None}
        panel.fill_between(km, foot, foot + 0.05 * on, color=colour, lw=0, **where)
    panel.margins(y=0.18)


def _draw_forces(panel: Axes, run: Profile, units: Units) -> None:
    dynamic_n = np.minimum(run.motor_force_n, 0)
    layers = (  # the air brake is stacked under the dynamic brake, which is drawn over it
        ("Traction", np.maximum(run.motor_force_n, 0), BLUE),
        ("Air brake", dynamic_n - run.air_force_n, RED),
        ("Dynamic brake", dynamic_n, GREEN),
    )
    for name, force_n, colour in layers:
        panel.fill_between(
            *_stepped(run.distance_m, force_n / units.force.size), color=colour, label=name, lw=0
        )


def _head(panel: Axes, title: str) -> None:
    """The title and the key share a line above the panel, where they hide nothing."""
    panel.set_title(title)
    if len(panel.get_legend_handles_labels()[1]) > 1:
        panel.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderaxespad=0)


def _mark(axes: Sequence[Axes], marked_m: Sequence[tuple[float, float]]) -> None:
    """Each stretch as a numbered ribbon on the first panel, with its ends ruled down them all."""
    top = axes[0].get_xaxis_transform()
    for number, (start_m, end_m) in enumerate(marked_m, 1):
        ends_km = start_m / KM, end_m / KM
        axes[0].axvspan(*ends_km, ymin=0.925, facecolor=AMBER, edgecolor="white", lw=2)
        axes[0].text(sum(ends_km) / 2, 0.957, str(number), transform=top, **MARK_TEXT)
        for panel, end_km in product(axes, ends_km):
            panel.axvline(end_km, color=AMBER, lw=0.9, zorder=0.9)


def label_posts(panel: Axes, route: Route, at_m: Floats, units: Units = METRIC) -> None:
    margin_km = (at_m[-1] - at_m[0]) / KM / 200  # or a stop at either end would lie on the frame
    panel.set_xlim(at_m[0] / KM - margin_km, at_m[-1] / KM + margin_km)
    posts = units.posts
    name = "Distance, km" if route.post_m is None else "Kilometre post"
    panel.set_xlabel(name if posts == METRIC.posts else "Milepost")

    def reading(km: float) -> float:
        return route.post_km(km * KM) * KM / posts.size

    rows_km = np.linspace(at_m[0], at_m[-1], STRIPS) / KM
    read = np.array([reading(km) for km in rows_km])
    if len(np.unique(np.sign(np.diff(read)))) == 1:  # the posts count one way, so mark round ones
        ticks = MaxNLocator(steps=[1, 2, 5, 10]).tick_values(read.min(), read.max())
        ticks_km = np.interp(ticks, np.sort(read), rows_km[read.argsort()], np.nan, np.nan)
        panel.set_xticks(ticks_km[np.isfinite(ticks_km)])
    panel.xaxis.set_major_formatter(FuncFormatter(lambda km, _: f"{round(reading(km), 2):z.6g}"))
