"""A track in the JSON of TTOBench (Kouzoupis, Pendharkar and Corman)."""

from typing import Any

import numpy as np
from msgspec import Struct, field

from das.formats.documents import checked, parse_json
from das.formats.hints import Hints
from das.formats.sizes import MAX_GRADE, MAX_LENGTH_M, MAX_ROWS, MAX_SPEED_MPS, MIN_RADIUS_M
from das.formats.source import Source
from das.formats.trains.ttobench import ttobench_name
from das.model.route import Route
from das.model.units import KM, KMH, Floats

# A transition curve becomes steps of this length, each with its own mean curvature.
TRANSITION_STEP_M = 20.0
_LENGTHS = {"m": 1.0, "km": KM}
_UNITS = {
    "position": _LENGTHS,
    "radius at start": _LENGTHS,
    "radius at end": _LENGTHS,
    "velocity": {"km/h": KMH, "m/s": 1.0},
    "slope": {"permil": 1e-3, "%": 1e-2},
}


class _Altitude(Struct):
    unit: str = "m"
    value: float = 0.0


class _Stops(Struct):
    unit: str
    values: list[float]


class _Sections(Struct):
    units: dict[str, str]
    values: list[list[float | str]]  # a straight has the radius "infinity"


class _Track(Struct, forbid_unknown_fields=True):
    stops: _Stops
    limits: _Sections = field(name="speed limits")
    gradients: _Sections | None = None
    curvatures: _Sections | None = None
    altitude: _Altitude = field(default_factory=_Altitude)
    metadata: Any = None


def load_track(source: Source, hints: Hints) -> Route:
    document = parse_json(source)
    if "mass" in document:
        raise source.error("this is a TTOBench train, not a track")
    track = checked(source, document, _Track)
    stops_m = np.array(track.stops.values) * _scale(source, "stops", "position", track.stops.unit)
    if len(stops_m) < 2 or stops_m[0] != 0 or not np.all(stops_m[1:] > stops_m[:-1]):
        raise source.error("stops: there must be two or more, from 0, each beyond the one before")
    if stops_m[-1] > MAX_LENGTH_M:
        raise source.error(f"stops: the line is over the limit of {MAX_LENGTH_M / KM:,.0f} km")
    limits = _columns(source, "speed limits", track.limits, "velocity")
    grades = _columns(source, "gradients", track.gradients, "slope")
    curves = _columns(source, "curvatures", track.curvatures, "radius at start", "radius at end")
    altitude_m = track.altitude.value * _scale(source, "altitude", "position", track.altitude.unit)
    for key, valid, rule in (
        ("speed limits", (limits[1] > 0) & (limits[1] <= MAX_SPEED_MPS), "a possible speed"),
        ("gradients", np.abs(grades[1]) <= MAX_GRADE, "a possible slope"),
        ("curvatures", np.all(np.abs(curves[1:]) >= MIN_RADIUS_M, axis=0), "a possible radius"),
    ):
        if not valid.all():
            raise source.error(f"{key}, entry {valid.argmin() + 1}: not {rule}")
    if not np.isfinite(altitude_m):
        raise source.error("altitude: not a finite number")

    edges_m = np.concatenate((stops_m, limits[0], grades[0], _curve_edges_m(curves, stops_m[-1])))
    at_m = np.unique(edges_m[edges_m <= stops_m[-1]])
    rise_m = np.diff(at_m) * grades[1, grades[0].searchsorted(at_m[:-1], "right") - 1]
    return Route(
        name=ttobench_name(source, document),
        distance_m=at_m,
        elevation_m=altitude_m + np.append(0.0, np.cumsum(rise_m)),
        limit_mps=limits[1, limits[0].searchsorted(at_m, "right") - 1],
        curvature_per_m=_curvature_per_m(curves, at_m),
        stops_m=tuple(stops_m[1:-1].tolist()),
    )


def _scale(source: Source, key: str, column: str, unit: str | None) -> float:
    if unit not in _UNITS[column]:
        raise source.error(f"{key}: the unit of {column} must be {' or '.join(_UNITS[column])}")
    return _UNITS[column][unit]


def _columns(source: Source, key: str, sections: _Sections | None, *names: str) -> Floats:
    """Where each section starts and what holds in it, in SI. With none: level, or straight."""
    if sections is None:
        return np.array([[0.0], *([0.0] if name == "slope" else [np.inf] for name in names)])
    names = ("position", *names)
    scales = [_scale(source, key, name, sections.units.get(name)) for name in names]
    if not 0 < len(sections.values) <= MAX_ROWS:
        raise source.error(f"{key}: there must be 1 to {MAX_ROWS:,} entries")
    try:
        rows = np.array(sections.values, float).reshape(len(sections.values), len(names))
    except ValueError as error:
        raise source.error(f"{key}: each entry must be numbers for {', '.join(names)}") from error
    columns: Floats = (rows * scales).T
    if columns[0, 0] != 0 or not np.all(columns[0, 1:] > columns[0, :-1]):
        raise source.error(f"{key}: positions must start at 0, each beyond the one before")
    return columns


def _curve_edges_m(curves: Floats, end_m: float) -> Floats:
    """Rows close enough to follow each transition, with one wherever the curve changes hand."""
    edges_m = [curves[0]]
    ends_m = np.append(curves[0, 1:], end_m)
    for start_m, stop_m, first, last in zip(curves[0], ends_m, *(1 / curves[1:]), strict=True):
        if first != last and start_m < end_m:
            steps = int((min(stop_m, end_m) - start_m) // TRANSITION_STEP_M) + 1
            edges_m.append(np.linspace(start_m, min(stop_m, end_m), steps + 1)[1:-1].round(1))
            if first * last < 0:
                edges_m.append(np.round([start_m + (stop_m - start_m) * first / (first - last)], 1))
    return np.concatenate(edges_m)


def _curvature_per_m(curves: Floats, at_m: Floats) -> Floats:
    """The mean over each step. Curvature is linear within a section, so it is the middle's."""
    middle_m = (at_m[1:] + at_m[:-1]) / 2
    section = curves[0].searchsorted(middle_m, "right") - 1
    start_m, end_m = curves[0, section], np.append(curves[0, 1:], at_m[-1])[section]
    first, last = 1 / curves[1:, section]
    return np.append(np.abs(first + (last - first) * (middle_m - start_m) / (end_m - start_m)), 0)
