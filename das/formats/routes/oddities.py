"""What in a route is more likely a fault of the survey than a fact of the line."""

import numpy as np

from das.model.geodesy import chainage_m
from das.model.route import Route
from das.model.units import KM, Floats

STEEP_GRADE = 0.030  # few main lines are steeper, and no heavy-haul line
ABRUPT_CHANGE = 0.030  # of grade, within the length below; a real line has a vertical curve
ABRUPT_WITHIN_M = 50.0
LENGTH_MISMATCH = 0.05  # chords between sparse coordinates fall short by less
SAME_SPOT_M = 200.0
MOST_NAMED = 5


def grades(route: Route) -> Floats:
    """From each row to the next."""
    return np.diff(route.elevation_m) / np.diff(route.distance_m)


def oddities(route: Route) -> list[str]:
    at_m, grade = route.distance_m, grades(route)
    found = _spots(route, at_m[:-1], np.abs(grade), STEEP_GRADE, "a grade of")
    short = np.maximum(np.diff(at_m)[1:], np.diff(at_m)[:-1]) <= ABRUPT_WITHIN_M
    change = np.abs(np.diff(grade)) * short
    found += _spots(route, at_m[1:-1], change, ABRUPT_CHANGE, "a sudden change of grade by")
    if route.lat_deg is not None and route.lon_deg is not None:
        mapped_m = chainage_m(route.lat_deg, route.lon_deg)[-1]
        if abs(mapped_m - route.length_m) > LENGTH_MISMATCH * route.length_m:
            found.append(
                f"the coordinates span {mapped_m / KM:,.2f} km and the distances"
                f" {route.length_m / KM:,.2f} km; check the units, and which column is latitude"
            )
    return found


def _spots(route: Route, at_m: Floats, values: Floats, most: float, what: str) -> list[str]:
    """The worst few places over a bound, and a count of the rest."""
    over = np.flatnonzero(values > most + 1e-9)
    if not len(over):
        return []
    spots = np.split(over, np.flatnonzero(np.diff(at_m[over]) > SAME_SPOT_M) + 1)
    worst = sorted((spot[values[spot].argmax()] for spot in spots), key=lambda row: -values[row])
    lines = [
        f"{route.where(at_m[row])}: {what} {values[row] * KM:.0f} per mille"
        for row in worst[:MOST_NAMED]
    ]
    more = len(worst) - MOST_NAMED
    return (
        [*lines, f"{more:,} more with {what} over {most * KM:.0f} per mille"] if more > 0 else lines
    )
