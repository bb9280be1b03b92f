"""Numbers, times and places as a driver types them. A refusal says what would do instead."""

import re

import numpy as np

from das.advice.advice import Advice
from das.errors import InputError
from das.hud.words import Units
from das.model.route import Route
from das.model.trip import Trip
from das.model.units import HOUR, KM, MINUTE

# Posts are shown to the nearest 10 m, so one read off the screen may lie just off the line's end.
POST_ROUNDING_M = 5.0


def read_number(text: str) -> float:
    # A comma may be a decimal mark or part thousands, and a guess could misplace a signal.
    try:
        return float(text)
    except ValueError:
        raise InputError(f"'{text}' is not a number such as 12.5") from None


def read_clock_s(text: str) -> float:
    match = re.fullmatch(r"([01]?\d|2[0-3]):?([0-5]\d)(?::([0-5]\d))?", text)
    if not match:
        raise InputError(f"'{text}' is not a time such as 14:35")
    return int(match[1]) * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)


def read_position_m(text: str, trip: Trip, asked: Advice, units: Units) -> float:
    """A post, or a distance from where the head was when the question was asked."""
    route, number = trip.route, read_number(text)
    if not text.startswith("+"):
        return _post_position_m(number, route, (asked.position_m or 0.0) - trip.train.length_m)
    if asked.position_m is None:
        raise InputError("The position is not known: give a kilometre post")
    position_m = asked.position_m + number * units.near_m
    if position_m > route.length_m:
        raise InputError(f"{text} {units.near_name} is beyond the end of the line")
    return position_m


def _post_position_m(post_km: float, route: Route, tail_m: float) -> float:
    """Posts may count down or repeat. Of those that read the same, take the next to be passed."""
    posts_m = route.distance_m if route.post_m is None else route.post_m
    low_m, high_m = posts_m.min(), posts_m.max()
    if not low_m - POST_ROUNDING_M <= post_km * KM <= high_m + POST_ROUNDING_M:
        raise InputError(f"The line runs from km {low_m / KM:.2f} to {high_m / KM:.2f}")
    off_m = posts_m - np.clip(post_km * KM, low_m, high_m)
    rows = np.flatnonzero(off_m[:-1] * off_m[1:] <= 0)
    before_m, after_m = np.abs(off_m[rows]), np.abs(off_m[rows + 1])
    share = before_m / np.maximum(before_m + after_m, 1e-9)
    found_m = route.distance_m[rows] + share * (route.distance_m[rows + 1] - route.distance_m[rows])
    return float(found_m[min(int(found_m.searchsorted(tail_m)), len(found_m) - 1)])
