"""A trip's file laid on the given line, whichever way it ran and whatever its load."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from das.cab.blackbox.file import Recording, is_black_box
from das.errors import InputError
from das.fit.logs import cabs_log, main_train, traced
from das.fit.spans import Run, cell_edges_m, run_of
from das.formats.trains.loading import load_train
from das.model.geodesy import EQUATORIAL_RADIUS_M
from das.model.route import Route
from das.model.text import plain
from das.model.train import Train
from das.model.units import KM, Floats
from das.review.recordings.given import Given
from das.review.recordings.recorded import Recorded, open_recorded
from das.review.recordings.shown import Shown

SAME_PLACE_M = 30.0  # two files of one line, whose distances then serve for each other
LANDMARKS = 5
FEWEST_SPANS = 10  # fewer are used up by a trip's own unknowns
CLEARLY_BETTER = 0.9  # the misfit of one direction over the other's, that settles which it was


@dataclass(frozen=True)
class Files:
    """What the user says of all the trips."""

    given: Given
    ways: tuple[Route, ...] = ()  # the given route and its reverse, the likelier first
    train_file: str | None = None  # of the given train, if each box may say how it was loaded


def read_run(path: Path, files: Files) -> Run:
    name, log = plain(str(path)), None
    if is_black_box(path):
        shown = Shown(Recording(path))
        if way := _way_of(shown.box, files):
            given = replace(files.given, route=way, train=_train(shown, files))
            log = cabs_log(name, shown, given.over(shown.box.trip)[0])
    log = log or traced(laid(path, files))[0]
    if np.isnan(log.trace.notch).all() and (not log.advice or np.isnan(log.advice.notch).all()):
        raise InputError(f"{name}: it holds no notch, whether recorded or advised")
    if len((run := run_of(log)).spans.number) < FEWEST_SPANS:
        line = log.trip.route
        least_km = FEWEST_SPANS * cell_edges_m(line)[1] / KM
        raise InputError(
            f"{name}: under {least_km:.1f} km of it runs on {line.name} with known levers"
        )
    return run


def laid(path: Path, files: Files) -> Recorded:
    """Fixes or posts tell the direction. With an odometer alone, the grades must."""
    given, ways = files.given, files.ways
    if is_black_box(path):
        shown = Shown(Recording(path))
        given = replace(given, train=_train(shown, files))
        if (way := _way_of(shown.box, files)) or not ways:
            return open_recorded(path, replace(given, route=way))
    found, errors = [], []
    for way in ways or (None,):
        try:
            recorded = open_recorded(path, replace(given, route=way))
            at_m = recorded.trace().placed()[1]
            found.append((at_m[-1] - at_m[0], recorded))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    furthest_m, furthest = max(found, key=lambda each: each[0])
    if len(alike := [recorded for run_m, recorded in found if 2 * run_m > furthest_m]) < 2:
        return furthest
    return alike[_misfit(alike[1]) < CLEARLY_BETTER * _misfit(alike[0])]


def landmarks_m(route: Route, from_m: float, to_m: float) -> Floats:
    """Points along a stretch, by which it is known in any file of its line.

    They lie on the globe. A route with no coordinates has only its distances and its length.
    """
    at_m = np.linspace(from_m, to_m, LANDMARKS)
    if route.lat_deg is None or route.lon_deg is None:
        return np.array(np.broadcast_arrays(route.mirrored_m(at_m), route.length_m, 0.0))
    lat, lon = np.radians(route.lat_deg), np.radians(route.lon_deg)
    axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.array([np.interp(at_m, route.distance_m, EQUATORIAL_RADIUS_M * x) for x in axes])


def apart_m(landmarks_m: Floats, others_m: Floats) -> float:
    return float(np.linalg.norm(landmarks_m - others_m, axis=0).max())


def _way_of(box: Recording, files: Files) -> Route | None:
    """The given route, if the box's own distances are its."""
    own = box.trip.route
    marks_m = landmarks_m(own, 0.0, own.length_m)
    alike = (way for way in files.ways if abs(way.length_m - own.length_m) <= SAME_PLACE_M)
    near = (w for w in alike if apart_m(landmarks_m(w, 0.0, own.length_m), marks_m) <= SAME_PLACE_M)
    return next(near, None)


def _train(shown: Shown, files: Files) -> Train:
    """The given train, with as many wagons and as much load as the box's."""
    ran, file = main_train(shown)[0], files.train_file
    wagons = len(ran.vehicles) - ran.locomotives or None
    train = files.given.train or files.given.changes.made_to(ran)[0]
    if file is None or (len(ran.vehicles), ran.mass_kg) == (len(train.vehicles), train.mass_kg):
        return train
    with suppress(InputError):  # as far as the file lets itself be changed
        train = load_train(file, wagons)
        empty_kg = load_train(file, wagons, 0.0).mass_kg
        train = load_train(file, wagons, (ran.mass_kg - empty_kg) / (train.mass_kg - empty_kg))
    return train


def _misfit(recorded: Recorded) -> float:
    """What the levers leave unexplained, with any mass and any steady resistance."""
    spans = run_of(traced(recorded)[0]).spans
    if len(spans.number) < FEWEST_SPANS:
        return np.inf
    forces = np.column_stack((spans.traction - spans.dynamic, spans.air, np.ones_like(spans.air)))
    needed = spans.gain + spans.grade
    return float(np.abs(needed - forces @ np.linalg.lstsq(forces, needed)[0]).mean())
