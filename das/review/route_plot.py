"""A route's height, grade, limits and curves."""

from matplotlib.figure import Figure

from das.formats.survey.doubts import grades
from das.model.route import Route
from das.model.units import KM, KMH
from das.review.figures import BLUE, GREEN, RED, panels, styled
from das.review.plots import draw_height, label_posts


def route_figure(route: Route) -> Figure:
    steps = (
        ("Grade, per mille", grades(route) * KM, BLUE),
        ("Limit, km/h", route.limit_mps[:-1] / KMH, RED),
        ("Curvature, per km", route.curvature_per_m[:-1] * KM, GREEN),
    )
    with styled():
        figure, (height, *others) = panels([2.4, 1.8, 1.4, 1.2], route.name)
        draw_height(height, route, route.distance_m, route.places)
        height.set_title("Height, m")
        for panel, (title, values, colour) in zip(others, steps, strict=True):
            panel.plot(
                route.distance_m / KM, [*values, values[-1]], ds="steps-post", c=colour, lw=1
            )
            panel.axhline(0, lw=0)
            panel.set_title(title)
        label_posts(others[-1], route, route.distance_m)
    return figure
