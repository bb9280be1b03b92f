"""What has changed from one depot to the next, as a driver would meet it."""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from das.errors import InputError
from das.formats.depot import FOLDERS, Depot, Working
from das.model.limits import line_limits
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.trip import Conditions, Restriction, Trip
from das.model.units import DAY
from das.model.wording import Units
from das.review.words import duration

NOTABLE_HEIGHT_M = 0.05  # less is the rounding of a file


def changes(before: Depot, now: Depot, units: Units) -> Iterator[tuple[str, str]]:
    """Each with the number of its working."""
    old, new = ({each.number: each for each in depot.workings} for depot in (before, now))
    faulty = {number for number, _ in now.faults}
    for number in new | old:
        if number not in old:
            yield number, "a new working"
        elif number in new:
            yield from ((number, words) for words in _working(old[number], new[number], units))
        elif number not in faulty:
            yield number, "withdrawn"


def _working(old: Working, new: Working, units: Units) -> Iterator[str]:
    """Any file that differs is named, so nothing passes for want of words to describe it."""
    for key, label in (
        ("reverse", "direction"),
        ("train_number", "train number"),
        ("hints", "time zone"),
        ("name", "name"),
    ):
        if getattr(old, key) != getattr(new, key):
            yield f"its {label} has changed"
    differing = [key for key in FOLDERS if _bytes(getattr(old, key)) != _bytes(getattr(new, key))]
    try:
        details = _details(old, new, units) if differing else {}
    except InputError:  # the faults say why, if it is the new one that cannot be read
        details = {}
    for key in differing:
        yield from (f"{key}: {words}" for words in details.get(key) or ["the file has changed"])


def _bytes(path: Path | None) -> bytes:
    return path.read_bytes() if path else b""


def _details(old: Working, new: Working, units: Units) -> dict[str, list[str]]:
    was, trip = old.load_trip(), new.load_trip()
    same_way = old.reverse == new.reverse
    return {
        "route": list(_route(was.route, trip.route, units)) if same_way else [],
        "train": list(_train(was.train, trip.train, units)),
        "timetable": list(_timetable(was, trip, units)),
        "restrictions": list(_restrictions(was, trip, units)),
    }


def _route(old: Route, new: Route, units: Units) -> Iterator[str]:
    if abs(old.length_m - new.length_m) >= 1:
        lengths = (f"{route.length_m / units.far.size:.3f}" for route in (new, old))
        yield "{} {unit} long, was {}".format(*lengths, unit=units.far.name)
    end_m = min(old.length_m, new.length_m)
    limits = [line_limits(route, Conditions()) for route in (new, old)]
    edges_m = np.unique(np.r_[limits[0].from_m, limits[1].from_m, end_m].clip(0, end_m))
    for start_m, stop_m in pairwise(edges_m):
        now_mps, was_mps = (each.at(start_m) for each in limits)
        if not math.isclose(now_mps, was_mps):
            speeds = f"{units.limit(now_mps)} {units.pace.name}, was {units.limit(was_mps)}"
            yield f"limit {speeds}, {units.stretch(new, start_m, stop_m)}"
    at_m = np.union1d(old.distance_m, new.distance_m).clip(0, end_m)
    new_m, old_m = (np.interp(at_m, each.distance_m, each.elevation_m) for each in (new, old))
    if (moved_m := np.abs(new_m - old_m)).max() > NOTABLE_HEIGHT_M:
        most = f"{moved_m.max() / units.length.size:.1f} {units.length.name}"
        yield f"heights differ by up to {most}, at {units.where(new, at_m[moved_m.argmax()])}"
    if not np.array_equal(old.distance_m, new.distance_m):
        yield "its rows lie at other distances"
        return
    others = {
        "coordinates": ("lat_deg", "lon_deg"),
        "posts": ("post_m",),
        "curves": ("curvature_per_m", "cant_m"),
        "supply": ("supply_w", "regen_w"),
        "places": ("places",),
        "stops": ("stops_m",),
    }
    for label, keys in others.items():
        if not all(np.array_equal(getattr(old, key), getattr(new, key)) for key in keys):
            yield f"other {label}"


def _train(old: Train, new: Train, units: Units) -> Iterator[str]:
    for label, unit, key in (
        ("mass", units.mass, "mass_kg"),
        ("length", units.length, "length_m"),
        ("top speed", units.pace, "max_speed_mps"),
    ):
        if (now := unit.whole(getattr(new, key))) != (was := unit.whole(getattr(old, key))):
            yield f"{label} {now}, was {was}"
    for key in "air_brake", "handling", "supply":
        if getattr(old, key) != getattr(new, key):
            yield f"its table [{key}] differs"


def _timetable(old: Trip, new: Trip, units: Units) -> Iterator[str]:
    was, now = (dict(_calls(trip, units)) for trip in (old, new))
    for place in now | was:
        if now.get(place) != was.get(place):
            yield f"{place}: {now.get(place, 'no call')}, was {was.get(place, 'no call')}"


def _calls(trip: Trip, units: Units) -> Iterator[tuple[str, str]]:
    timetable = trip.timetable
    yield "departure", _time(timetable, 0.0)
    for point in timetable.points:
        times = {"from": point.earliest_s, "by": point.latest_s, "leave": point.leave_s}
        words = ["stop" if point.stop else "signal" if point.signal else "pass"]
        words += [f"{key} {_time(timetable, s)}" for key, s in times.items() if math.isfinite(s)]
        words += [f"dwell {point.dwell_s:.0f} s"] * bool(point.dwell_s)
        yield f"{point.name} {units.where(trip.route, point.position_m)}".strip(), " ".join(words)


def _restrictions(old: Trip, new: Trip, units: Units) -> Iterator[str]:
    was, now = (
        [_restriction(trip, each, units) for each in trip.conditions.restrictions]
        for trip in (old, new)
    )
    yield from (f"lifted {words}" for words in was if words not in now)
    yield from (f"new {words}" for words in now if words not in was)


def _restriction(trip: Trip, restriction: Restriction, units: Units) -> str:
    where = units.stretch(trip.route, restriction.start_m, restriction.end_m)
    words = [f"{units.limit(restriction.limit_mps)} {units.pace.name}, {where}"]
    times = {"from": restriction.from_s, "until": restriction.until_s}
    words += [f"{key} {_time(trip.timetable, s)}" for key, s in times.items() if math.isfinite(s)]
    return " ".join(words + [f"({restriction.name})"] * bool(restriction.name))


def _time(timetable: Timetable, elapsed_s: float) -> str:
    """The local time of day, or else the time from departure."""
    if timetable.departure_utc_s is None:
        return f"+{duration(elapsed_s)}"
    return duration((timetable.departure_utc_s + timetable.utc_offset_s + elapsed_s) % DAY)
