"""A route's map, height, grade, limits and curves."""

from textwrap import shorten

from matplotlib.figure import Figure

from das.formats.routes.oddities import grades
from das.model.route import Route
from das.model.text import plain
from das.model.units import KM, KMH, Floats
from das.review.plots.map import draw_map
from das.review.plots.run import draw_height, label_posts
from das.review.plots.style import BLUE, GREEN, GREY, RED, panels, styled

MAP_IN, HEIGHTS_IN = 5.0, (2.4, 1.8, 1.4, 1.2)


def route_figure(route: Route, surroundings_deg: Floats | None = None) -> Figure:
    steps = (
        ("Grade, per mille", grades(route) * KM, BLUE),
        ("Limit, km/h", route.limit_mps[:-1] / KMH, RED),
        ("Curvature, per km", route.curvature_per_m[:-1] * KM, GREEN),
    )
    with styled():
        figure, (height, *others) = panels(HEIGHTS_IN, route.name)
        if route.lat_deg is not None:
            figure.set_figheight(figure.get_figheight() + MAP_IN)
            grid = figure.add_gridspec(1 + len(HEIGHTS_IN), height_ratios=(MAP_IN, *HEIGHTS_IN))
            for row, panel in enumerate((height, *others), 1):
                panel.set_subplotspec(grid[row])
            draw_map(figure.add_subplot(grid[0]), route, surroundings_deg)
        if route.credit:
            figure.supxlabel(
                shorten(plain(route.credit), 160), x=0.99, ha="right", size=8, color=GREY
            )
        draw_height(height, route, route.distance_m, route.places)
        height.set_title("Height, m")
        for panel, (title, values, colour) in zip(others, steps, strict=True):
            panel.plot(
                route.distance_m / KM, [*values, values[-1]], ds="steps-post", c=colour, lw=1
            )
            panel.axhline(0, lw=0)
            panel.set_title(title)
        if route.grade_doubt:
            doubt = f"Grade, per mille, give or take {route.grade_doubt * KM:.1f} (one sigma)"
            others[0].set_title(doubt)
        label_posts(others[-1], route, route.distance_m)
    return figure
