"""`das bench heights`: how wrong are the grades from each source, and what does that cost?"""

import tempfile
from pathlib import Path

import numpy as np

from das.bench.heights.driving import Cost, costs
from das.bench.heights.study import (
    FIVE_RUNS,
    GROUND,
    NONE,
    ONE_RUN,
    SURVEY,
    grade_errors,
    routes_of,
)
from das.bench.lines import synthetic_line
from das.bench.table import print_table, print_targets
from das.formats.terrain.profile import DOUBT_OVER_M
from das.formats.trains.loading import load_train
from das.model.route import Route
from das.model.units import KM, KMH, Floats
from firmware_sim.train.journey import Outcome

LINES = 10  # of each kind; fewer could not show whether a doubt is one sigma
QUICK_TRIPS = 2
LENGTH_M = 30 * KM
LEVEL, ROLLING, HILLY = 0.0, 0.006, 0.015  # the steepest grade of each kind
TRAINS = ("diesel-freight", "19e-coal")  # in turn, on the rolling lines
FITTED = (GROUND, ONE_RUN, FIVE_RUNS)
MOST_ERROR_TO_DOUBT = 1.25  # the doubt may be too great, but hardly too small

Routes = dict[str, Route]


def run(quick: bool) -> int:
    seeds = range(LINES)
    kinds = {grade: [_routes(grade, seed) for seed in seeds] for grade in (LEVEL, ROLLING, HILLY)}
    _print_grades(kinds)
    trips = [
        costs(routes, load_train(TRAINS[seed % len(TRAINS)]), seed)
        for seed, routes in enumerate(kinds[ROLLING][: QUICK_TRIPS if quick else None])
    ]
    _print_costs(trips)
    graded = kinds[ROLLING] + kinds[HILLY]
    error = {name: _rms(_errors(graded, name)) for name in (*FITTED, NONE)}
    doubt = {name: _rms([routes[name].grade_doubt for routes in graded]) for name in FITTED}
    return print_targets(
        {
            "every source beats no heights, and five runs beat one": (
                error[FIVE_RUNS] < error[ONE_RUN] and max(error[n] for n in FITTED) < error[NONE]
            ),
            f"no source's error is over {MOST_ERROR_TO_DOUBT} times its stated doubt": all(
                error[name] <= MOST_ERROR_TO_DOUBT * doubt[name] for name in FITTED
            ),
            "every trip arrives, and none goes over a limit": all(
                ran.outcome is Outcome.ARRIVED and not ran.overspeed_mps
                for trip in trips
                for ran, _ in trip.values()
            ),
        }
    )


def _routes(steepest_grade: float, seed: int) -> Routes:
    line = synthetic_line(LENGTH_M, seed, steepest_grade=steepest_grade)
    with tempfile.TemporaryDirectory() as folder:
        return routes_of(line, seed, Path(folder))


def _errors(lines: list[Routes], name: str) -> list[float]:
    return [_rms(grade_errors(routes[SURVEY], routes[name])) for routes in lines]


def _rms(values: list[float] | Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _print_grades(kinds: dict[float, list[Routes]]) -> None:
    def row(steepest_grade: float, name: str) -> tuple[object, ...]:
        lines = kinds[steepest_grade]
        errors, doubts = _errors(lines, name), [routes[name].grade_doubt for routes in lines]
        figures = _rms(errors), min(errors), max(errors), _rms(doubts)
        return f"{steepest_grade * KM:g}", name, *(f"{figure * KM:.1f}" for figure in figures)

    title = (
        f"Error in the grade over {DOUBT_OVER_M:g} m, per mille (root mean square), on"
        f" {len(kinds[LEVEL])} synthetic lines of {LENGTH_M / KM:g} km of each kind"
    )
    header = "steepest", "heights from", "error", "best line", "worst line", "stated doubt"
    print_table(title, header, (row(grade, name) for grade in kinds for name in (*FITTED, NONE)))


def _print_costs(trips: list[dict[str, Cost]]) -> None:
    def row(name: str) -> tuple[object, ...]:
        ran = [trip[name].summary for trip in trips]
        arrived = [summary for summary in ran if summary.outcome is Outcome.ARRIVED]
        shares = [share for trip in trips if (share := trip[name].share) is not None]
        return (
            name,
            *(f"{100 * f(shares):+z.1f}" if shares else "-" for f in (np.mean, min, max)),
            len(arrived),
            f"{max(summary.late_s or 0 for summary in arrived):+z.0f}" if arrived else "-",
            sum(summary.overspeed_mps > 0 for summary in ran),
            f"{max(summary.overspeed_mps for summary in ran) / KMH:.1f}",
        )

    title = (
        f"Energy over that with a survey, for the same time, on {len(trips)} trips in closed loop"
        f" with GPS alone, on the lines of up to {ROLLING * KM:g} per mille"
    )
    energy = "heights from", "mean %", "least %", "most %"
    header = *energy, "arrived", "latest, s", "trips over a limit", "by km/h"
    print_table(title, header, map(row, (SURVEY, *FITTED, NONE)))
