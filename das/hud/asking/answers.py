"""Numbers, times and places as a driver types them. A refusal says what would do instead."""

import math
import re

import numpy as np

from das.advice.advice import Advice
from das.errors import InputError
from das.model.route import Route
from das.model.trip import Trip
from das.model.units import DAY, HOUR, MINUTE
from das.model.wording import Units

# Posts are shown to two places, so one read off the screen may lie just off the line's end.
POST_ROUNDING = 0.005


def read_number(text: str) -> float:
    # A comma may be a decimal mark or part thousands, and a guess could misplace a signal.
    try:
        return float(text)
    except ValueError:
        raise InputError(f"'{text}' is not a number such as 12.5") from None


def read_count(text: str, least: int, most: int) -> int:
    if not text.isdigit() or not least <= int(text) <= most:
        raise InputError(f"Give a number from {least} to {most}" if most else "Give 0 here")
    return int(text)


def read_time_s(text: str, was_s: float, now: Advice, trip: Trip) -> float:
    """From departure: a local time, or minutes from `was_s`, or from now if that is no time."""
    if now.clock_s is None or now.elapsed_s is None:
        raise InputError("The time is not known yet")
    departure_s = now.clock_s - now.elapsed_s + trip.timetable.utc_offset_s
    was_s = was_s if math.isfinite(was_s) else now.elapsed_s
    if text.startswith(("+", "-")):
        time_s = was_s + read_number(text) * MINUTE
    else:  # of the days on which the clock reads so, the one nearest to the old time
        time_s = was_s + math.remainder(_clock_s(text) - departure_s - was_s, DAY)
    if time_s <= max(now.elapsed_s, 0.0):
        raise InputError("That time has passed")
    if time_s > was_s + DAY:
        raise InputError("That is more than a day later")
    return time_s


def _clock_s(text: str) -> float:
    match = re.fullmatch(r"([01]?\d|2[0-3]):?([0-5]\d)(?::([0-5]\d))?", text)
    if not match:
        raise InputError(f"'{text}' is not a time such as 14:35")
    return int(match[1]) * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)


def read_position_m(text: str, trip: Trip, asked: Advice, units: Units) -> float:
    """A post, or a distance from where the head was when the question was asked."""
    route, number = trip.route, read_number(text)
    if not text.startswith("+"):
        tail_m = (asked.position_m or 0.0) - trip.train.length_m
        return _post_position_m(number * units.posts.size, route, tail_m, units)
    if asked.position_m is None:
        raise InputError("The position is not known: give a post")
    position_m = asked.position_m + number * units.near.size
    if position_m > route.length_m:
        raise InputError(f"{text} {units.near.name} is beyond the end of the line")
    return position_m


def _post_position_m(post_m: float, route: Route, tail_m: float, units: Units) -> float:
    """Posts may count down or repeat. Of those that read the same, take the next to be passed."""
    posts_m = route.distance_m if route.post_m is None else route.post_m
    low_m, high_m = posts_m.min(), posts_m.max()
    spare_m = POST_ROUNDING * units.posts.size
    if not low_m - spare_m <= post_m <= high_m + spare_m:
        raise InputError(
            f"The line runs from {units.post(low_m)} to {high_m / units.posts.size:.2f}"
        )
    off_m = posts_m - np.clip(post_m, low_m, high_m)
    rows = np.flatnonzero(off_m[:-1] * off_m[1:] <= 0)
    before_m, after_m = np.abs(off_m[rows]), np.abs(off_m[rows + 1])
    share = before_m / np.maximum(before_m + after_m, 1e-9)
    found_m = route.distance_m[rows] + share * (route.distance_m[rows + 1] - route.distance_m[rows])
    return float(found_m[min(int(found_m.searchsorted(tail_m)), len(found_m) - 1)])
