"""A route seen from above, so that a wrong path shows at once."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator

from das.model.geodesy import metres_per_degree, wrapped_deg
from das.model.route import Route
from das.model.text import plain
from das.model.units import KM, Floats
from das.review.plots.run import LONGEST_LABEL
from das.review.plots.style import BLUE, GREEN, GREY, INK, RED

MOST_POINTS = 20_000  # more only makes the file heavier
LABEL_SPACING = 1 / 14  # of the map's extent, so that names do not run together
LABEL_OFF_PT = 7
OTHER_TRACKS = "#b4bcc6"


def draw_map(panel: Axes, route: Route, surroundings_deg: Floats | None = None) -> None:
    """North is up, and the scale is the same both ways. The axes read as --via takes a place."""
    assert route.lat_deg is not None and route.lon_deg is not None
    lat_deg, lon_deg = route.lat_deg, np.unwrap(route.lon_deg, period=360)
    east_m, north_m = map(float, metres_per_degree(np.clip(lat_deg.mean(), -85, 85)))

    def spot(position_m: float) -> tuple[float, float]:
        lon, lat = (np.interp(position_m, route.distance_m, axis) for axis in (lon_deg, lat_deg))
        return float(lon), float(lat)

    def label(position_m: float, text: str, colour: str, side: int) -> None:
        """To the left of the line if `side` is 1, and to its right if it is -1."""
        behind, ahead = (spot(position_m + way * route.length_m / 50) for way in (-1, 1))
        heading = math.atan2((ahead[1] - behind[1]) * north_m, (ahead[0] - behind[0]) * east_m)
        right, up = -side * math.sin(heading), side * math.cos(heading)
        panel.annotate(
            *(text, spot(position_m), (LABEL_OFF_PT * right, LABEL_OFF_PT * up)),
            textcoords="offset points",
            ha=("right", "center", "left")[(right > -0.2) + (right > 0.2)],
            va=("top", "center", "bottom")[(up > -0.4) + (up > 0.4)],
            color=colour,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            in_layout=False,
        )

    if surroundings_deg is not None:
        other_lon = lon_deg[0] + wrapped_deg(surroundings_deg[:, 1] - lon_deg[0])
        others = Line2D(other_lon, surroundings_deg[:, 0], c=OTHER_TRACKS, lw=0.7)
        panel.add_artist(others).set_label("Other tracks")  # so that the route sets the frame
    rows = np.unique(np.linspace(0, len(lat_deg) - 1, MOST_POINTS).astype(int))
    panel.plot(lon_deg[rows], lat_deg[rows], c=BLUE, lw=2)
    for at_m in MaxNLocator(8).tick_values(0, route.length_m):
        if 0 < at_m < route.length_m * (1 - LABEL_SPACING):
            panel.plot(*spot(at_m), "o", c=BLUE, markersize=4)
            label(at_m, f"km {round(route.post_km(at_m), 1):zg}", GREY, side=-1)
    spacing_m = LABEL_SPACING * max(np.ptp(lon_deg) * east_m, np.ptp(lat_deg) * north_m)
    named: list[tuple[float, float]] = []
    for place in (*route.places[-1:], *route.places[:-1]):  # the end has the first claim to room
        lon, lat = spot(place.position_m)
        if all(math.dist((lon * east_m, lat * north_m), other) > spacing_m for other in named):
            named.append((lon * east_m, lat * north_m))
            panel.plot(lon, lat, "o", c=INK, markerfacecolor="white", markersize=6)
            label(place.position_m, plain(place.name)[:LONGEST_LABEL], INK, side=1)
    for at_m, name, marker, colour in ((0, "Start", "o", GREEN), (route.length_m, "End", "s", RED)):
        panel.plot(
            *spot(at_m), marker, c=colour, markersize=8, label=f"{name}, {route.where(at_m)}"
        )
    panel.set_aspect(north_m / east_m, adjustable="datalim")
    panel.margins(0.08)
    panel.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{wrapped_deg(x):z.7g}°"))
    panel.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:z.7g}°"))
    panel.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    panel.set_title(f"Map of {route.length_m / KM:,.1f} km, north up")
