"""How near the fit comes to the truth, and whether its stated doubt is honest."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from das.bench.fit.recording import as_mapped, day_of, write_box, write_export
from das.bench.lines import synthetic_line
from das.bench.table import print_table
from das.errors import InputError
from das.fit import wording
from das.fit.fitting import Fit, fit
from das.fit.opening import Files, read_run
from das.fit.spans import Run, span_grades
from das.formats.routes.reshaping import run_backwards
from das.formats.terrain.profile import TYPICAL_GRADE
from das.formats.trains.loading import load_train
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.trip import Trip
from das.model.units import KM, Floats
from das.review.recordings.given import Given
from firmware_sim.settings import Style

LENGTH_M, MEAN_MPS, USUAL_MPS = 20 * KM, 11.0, 14.0
# Each fleet's train, and its true resistance and air brake over the file's.
FLEETS = (
    ("diesel-freight", 1.5, 0.8),
    ("19e-coal", 0.7, 1.0),
    ("diesel-freight", 0.7, 1.15),
    ("19e-coal-ecp", 1.3, 0.85),
)
COUNTS = 2, 8, 32
MAP, NONE = "a map", "none"
MOST_GRADE, MOST_RESISTANCE = 0.0004, 0.15  # with a map and eight trips
WITHIN_TWO_SIGMAS = 0.9, 0.995  # 95% is claimed


class Truth(NamedTuple):
    line: Route
    train: Train
    drag: float
    air: float


class Errors(NamedTuple):
    felt: float  # of the mean grade under the train, root mean square
    sigmas: Floats  # of the grade over 500 m, at each place, over the stated doubt there
    doubt: float
    resistance: float
    air: float  # NaN where it is left as filed
    rejected: int
    written: bool


def measure(pool: Executor, folder: Path, quick: bool) -> dict[str, bool]:
    seeds, counts = range(1 if quick else len(FLEETS)), COUNTS[: 2 if quick else None]
    read = list(pool.map(partial(_runs, folder), product(seeds, range(counts[-1]))))
    rows, found = [], {}
    for heights in MAP, NONE:
        filed = [_felt(_filed(seed, heights), _truth(seed)) for seed in seeds]
        drag = _rms([1 / _truth(seed).drag - 1 for seed in seeds])
        rows.append((heights, 0, "", f"{_rms(filed) * KM:.2f}", f"{100 * drag:.0f}", *[""] * 6))
        for count in counts:
            sets = [
                (at // counts[-1], heights, [each[heights] for each in read[at : at + count]])
                for at in range(0, len(read), count)
            ]
            found[heights, count] = errors = list(filter(None, pool.map(_fitted, sets)))
            rows.append((heights, count, *_row(errors, len(sets))))
    title = (
        f"Errors of the fit on {len(seeds)} synthetic lines of {LENGTH_M / KM:g} km, as root mean"
        " squares; grades in per mille"
    )
    header = (
        "heights",
        "trips",
        "fits written",
        "grade",
        "resistance %",
        "air brake %",
        "air fitted",
    )
    print_table(title, (*header, "doubt", "within 1 %", "within 2 %", "rejected"), rows)
    eight, (least, most) = found[MAP, 8], WITHIN_TWO_SIGMAS
    return {
        f"from a map and 8 trips, every grade is within {MOST_GRADE * KM:g} per mille": all(
            each.felt <= MOST_GRADE for each in eight
        ),
        f"and the resistance within {MOST_RESISTANCE:.0%}, as a root mean square": (
            _rms([each.resistance for each in eight]) <= MOST_RESISTANCE
        ),
        f"twice the stated doubt holds {least:.0%} to {most:.1%} of the errors, in every row": all(
            least <= _within(errors, 2) <= most for errors in found.values()
        ),
    }


def _truth(seed: int) -> Truth:
    name, drag, air = FLEETS[seed]
    return Truth(synthetic_line(LENGTH_M, seed, steepest_grade=0.005), load_train(name), drag, air)


def _filed(seed: int, heights: str) -> Route:
    line = _truth(seed).line
    if heights == MAP:
        return as_mapped(line, seed)
    return replace(line, elevation_m=np.zeros_like(line.elevation_m), grade_doubt=TYPICAL_GRADE)


def _runs(folder: Path, which: tuple[int, int]) -> dict[str, Run]:
    """One trip, read against each route. Trips take each direction in turn.

    Half are advised from the map, with telemetry or without, and half are a recorder's.
    """
    seed, number = which
    line, train, drag, air = _truth(seed)
    told, kind = _filed(seed, MAP), number // 2 % 4
    if number % 2:
        line, told = run_backwards(line), run_backwards(told)
    settings = day_of(100 * seed + number, drag_ratio=drag, air_ratio=air)
    mean_mps = MEAN_MPS * np.random.default_rng(which).uniform(0.9, 1.15)
    trip = Trip(told, train, Timetable.for_route(told, round(LENGTH_M / mean_mps)))
    path = folder / f"grades-{seed}-{number}"
    if kind < 2:
        write_box(path, line, trip, replace(settings, telemetry=bool(kind)))
    else:
        settings = replace(settings, driver=Style.FAIR, steady_mps=1.4 * mean_mps)
        write_export(path, replace(trip, route=line), settings)
    routes = {heights: _filed(seed, heights) for heights in (MAP, NONE)}
    return {
        heights: read_run(path, Files(Given(route, train), (route, run_backwards(route))))
        for heights, route in routes.items()
    }


def _fitted(which: tuple[int, str, list[Run]]) -> Errors | None:
    seed, heights, runs = which
    try:
        return errors_of(fit(runs, _filed(seed, heights)), _truth(seed))
    except InputError:  # too many were rejected
        return None


def errors_of(found: Fit, truth: Truth) -> Errors:
    at_m, grades = wording.grades(found.route)
    doubts = wording.doubts(found.route, at_m)
    return Errors(
        _felt(found.route, truth),
        (grades - wording.grades(truth.line)[1]) / doubts,
        float(np.median(doubts)),
        wording.resistance(found, USUAL_MPS)[0] / truth.drag - 1,
        found.air / truth.air - 1 if found.air_shown else np.nan,
        len(found.rejected),
        found.better,
    )


def _felt(route: Route, truth: Truth) -> float:
    return _rms(span_grades(route, truth.train) - span_grades(truth.line, truth.train))


def _row(errors: list[Errors], tried: int) -> Iterator[object]:
    airs = [each.air for each in errors if np.isfinite(each.air)]
    yield f"{sum(each.written for each in errors)} of {tried}"
    yield f"{_rms([each.felt for each in errors]) * KM:.2f}"
    yield f"{100 * _rms([each.resistance for each in errors]):.0f}"
    yield from (f"{100 * _rms(airs):.0f}" if airs else "-", len(airs))
    yield f"{_rms([each.doubt for each in errors]) * KM:.2f}"
    yield from (f"{100 * _within(errors, sigmas):.0f}" for sigmas in (1, 2))
    yield sum(each.rejected for each in errors)


def _within(errors: list[Errors], sigmas: float) -> float:
    return float(np.mean(np.abs(np.concatenate([each.sigmas for each in errors])) <= sigmas))


def _rms(values: list[float] | Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
