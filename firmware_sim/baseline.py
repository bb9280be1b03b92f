"""The unadvised run that advice is measured against: one cruising speed, and the same arrival."""

import math
from dataclasses import replace

from das.model.route import Route
from das.model.timetable import Timetable
from das.model.train import Train
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings, Style
from firmware_sim.summary import Summary
from firmware_sim.train.journey import Outcome

SAME_TIME_S = 2.0
FIRST_GUESS = 0.8  # of the mean pace, since starting, limits and stopping take the rest
SAME_PACE = 1e-4
MOST_RUNS = 12
SLOWEST_MPS = 1.0  # with more time than that takes, the train arrives early


def run_unheard(route: Route, train: Train, timetable: Timetable, settings: Settings) -> Summary:
    """A whole run with no advisor."""
    locomotive = Locomotive(route, train, timetable, settings)
    while not locomotive.finished:
        locomotive.run_epoch()
    return locomotive.summary()


def tune_steady(
    route: Route,
    train: Train,
    timetable: Timetable,
    settings: Settings,
    time_s: float,
    style: Style = Style.STEADY,
) -> tuple[Settings, Summary]:
    """The unadvised driver whose run comes nearest to taking this time, and that run."""
    length_m = timetable.points[-1].position_m - settings.start_m
    top_mps = min(train.max_speed_mps, float(route.limit_mps.max()))
    # Time is nearly linear in pace, the inverse of the speed, so a secant finds it in a few runs.
    quick, slow = 1 / top_mps, max(min(time_s / length_m, 1 / SLOWEST_MPS), 1 / top_mps)
    pace, slope_m = max(FIRST_GUESS * slow, quick), length_m / 2
    runs: list[tuple[float, float, Settings, Summary]] = []
    while len(runs) < MOST_RUNS:
        steady = replace(settings, driver=style, steady_mps=1 / pace)
        summary = run_unheard(route, train, timetable, steady)
        late_s = summary.time_s - time_s if summary.outcome is Outcome.ARRIVED else math.inf
        if runs and pace != runs[-1][0] and math.isfinite(late_s - runs[-1][1]):
            slope_m = max((late_s - runs[-1][1]) / (pace - runs[-1][0]), 1.0)
        runs.append((pace, late_s, steady, summary))
        quick, slow = (quick, pace) if late_s > 0 else (pace, slow)
        if abs(late_s) <= SAME_TIME_S or math.isclose(quick, slow, rel_tol=SAME_PACE):
            break
        pace -= late_s / slope_m
        if not quick < pace < slow:
            pace = (quick + slow) / 2
    return min(runs, key=lambda run: abs(run[1]))[2:]
