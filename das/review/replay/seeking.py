"""A place to go to in a recording: a post, a time or a name."""

import re

import numpy as np

from das.errors import InputError
from das.model.route import Route
from das.model.text import plain
from das.model.units import DAY, HOUR, KM, MILE, MINUTE
from das.model.wording import Units
from das.review.replay.opening import Replay

FORMS = "a post (42.5, MP 26.4), a time (08:15:30, +1:10:00, 600s), a name or end"
NEAR_M = 200.0  # a train stops short of its mark, and is taken to have been there

_FIGURE = r"(\d+(?:[.,]\d+)?)"
_POST = re.compile(rf"(km|mp)? *(-?{_FIGURE}) *(km|mi|m)?")
_SPAN = re.compile(rf"\+{_FIGURE}|\+?{_FIGURE} *(s|min|h)")
_DIAL = re.compile(r"(\+)?(\d+):([0-5]\d)(?::([0-5]\d))?")
_SIZES = {"km": KM, "mp": MILE, "mi": MILE, "m": 1.0, "s": 1.0, "min": MINUTE, "h": HOUR}


def time_at(place: str, replay: Replay, units: Units) -> float:
    """When the train first came there. A bare number is a post in the units that are shown."""
    text, first_s, last_s = place.strip().casefold(), replay.time_s[0], replay.time_s[-1]
    route = replay.shown.box.trip.route if replay.shown else replay.trip.route
    if text in ("start", "end"):
        return float(first_s if text == "start" else last_s)
    if post := _POST.fullmatch(text):
        size = _SIZES.get(post[1] or post[4], units.posts.size)
        return _reached_s(_number(post[2]) * size, replay, route, units)
    if span := _SPAN.fullmatch(text):
        times_s = [first_s + _number(span[1] or span[2]) * _SIZES[span[3] or "s"]]
    elif dial := _DIAL.fullmatch(text):
        seconds = int(dial[2]) * HOUR + int(dial[3]) * MINUTE + int(dial[4] or 0)
        ahead_s = (seconds - replay.calendar.utc_offset_s - np.floor(first_s)) % DAY
        of_day = replay.calendar.of_day and not dial[1]
        # What is no time of day in the recording may well count from its start.
        times_s = [np.floor(first_s) + ahead_s] * of_day + [first_s + seconds]
    else:
        named_m = {each.name.casefold(): each.position_m for each in route.places}
        named_m |= {each.name.casefold(): each.position_m for each in replay.trip.timetable.points}
        if not text or (at_m := named_m.get(text)) is None:
            raise InputError(f"'{plain(place)}' is no place: give {FORMS}")
        return _reached_s(route.post_km(at_m) * KM, replay, route, units)
    if (found_s := next((time_s for time_s in times_s if time_s <= last_s), None)) is None:
        first, last = map(replay.calendar.clock, (first_s, last_s))
        raise InputError(f"{plain(place)} is not in the recording, which runs {first} to {last}")
    return float(max(found_s, first_s))


def _reached_s(post_m: float, replay: Replay, route: Route, units: Units) -> float:
    time_s, at_m = replay.places()
    time_s, at_m = time_s[np.isfinite(at_m)], at_m[np.isfinite(at_m)]
    if not len(at_m):
        raise InputError("the train never has a position, so give a time")
    posts_m = at_m if route.post_m is None else np.interp(at_m, route.distance_m, route.post_m)
    past_m = posts_m - post_m
    jumps = np.abs(np.diff(posts_m)) > np.abs(np.diff(at_m)) * 2 + NEAR_M  # to a new series
    passed = np.flatnonzero((past_m[:-1] * past_m[1:] <= 0) & ~jumps) + 1
    row = passed[0] if len(passed) else np.abs(past_m).round().argmin()
    if not len(passed) and abs(past_m[row]) > NEAR_M:
        covered = units.stretch(route, at_m[0], at_m[-1])
        raise InputError(f"the train never comes to {units.post(post_m)}: it runs {covered}")
    return float(time_s[row])


def _number(text: str) -> float:
    return float(text.replace(",", "."))
