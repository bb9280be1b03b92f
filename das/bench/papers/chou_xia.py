"""Chou and Xia (2005): cruise controllers for a coal train with electronic brakes.

The train and the reference speed are theirs. Their track is published only as a range of slopes,
so this one is made up within it. They print no figures: the findings are compared, not numbers.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from das.bench.table import print_table
from das.formats.trains.loading import load_train
from das.model.route import Route
from das.model.timetable import Timetable, TimingPoint
from das.model.train import Train
from das.model.units import KM, KMH, KN
from firmware_sim.drivers.cruise import CruiseControl
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings, Style, Weights
from firmware_sim.summary import Summary

REFERENCE = ((0.0, 10.0), (5.5 * KM, 15.0), (13 * KM, 8.0))
SCENARIO = Settings(
    reference=REFERENCE,
    start_speed_mps=REFERENCE[0][1],
    mass_ratio=1.03,  # the paper blames open loop's error on the model's; these two are assumed
    drag_ratio=1.1,
)
# From each km, per mille: crests and sags shorter than the train, which fencing is meant for.
GRADES = {0: 0, 1: 4, 2.5: -8, 4: 0, 7: -10, 8.5: 8, 9.7: -9, 11: 10, 12: 0, 15: -8, 16.5: 7, 18: 0}
LENGTH_M = 20 * KM
FOR_SPEED, FOR_COUPLERS = Weights(speed=10), Weights(speed=0.1, coupler=10)
CONTROLLERS = {
    "open loop": (Style.OPEN_LOOP, Weights()),
    "LQR for speed": (Style.LQR, FOR_SPEED),
    "LQR for couplers": (Style.LQR, FOR_COUPLERS),
    "LQR for couplers, fenced": (Style.FENCING, FOR_COUPLERS),
}


@dataclass(frozen=True)
class CruiseScore:
    speed_error_mps: float  # root mean square over time, of the train's mean speed
    coupler_n: float  # the same, of the most loaded coupler
    signals: int  # the most in use at once
    summary: Summary

    @property
    def peak_coupler_n(self) -> float:
        return max(self.summary.peak_draft_n, self.summary.peak_buff_n)


def track() -> Route:
    distance_m = np.append(np.array(list(GRADES)) * KM, LENGTH_M)
    rise_m = np.diff(distance_m) * np.array(list(GRADES.values())) / 1000
    straight, limit_mps = np.zeros_like(distance_m), np.full_like(distance_m, 80 * KMH)
    return Route("chou-xia", distance_m, np.append(0.0, np.cumsum(rise_m)), limit_mps, straight)


def follow_reference(route: Route, train: Train, style: Style, weights: Weights) -> CruiseScore:
    timetable = Timetable((TimingPoint(route.length_m, stop=False),))
    locomotive = Locomotive(
        route, train, timetable, replace(SCENARIO, driver=style, weights=weights)
    )
    controller, consist, samples = locomotive.driver, locomotive.consist, []
    assert isinstance(controller, CruiseControl)
    while not locomotive.finished:
        locomotive.run_epoch()
        error_mps = consist.speed_mps - controller.reference_mps(consist.head_m)
        samples.append((error_mps, np.abs(consist.motion.coupler_n).max()))
    error_mps, coupler_n = map(math.sqrt, np.square(samples).mean(axis=0))
    return CruiseScore(error_mps, coupler_n, controller.most_signals, locomotive.summary())


def compare() -> dict[str, CruiseScore]:
    route, train = track(), load_train("19e-coal-ecp")
    return {name: follow_reference(route, train, *how) for name, how in CONTROLLERS.items()}


def findings(results: dict[str, CruiseScore]) -> dict[str, bool]:
    """The paper's conclusions, and whether each holds here."""
    open_loop, speed, couplers, fenced = results.values()
    return {
        "Chou and Xia: closed loop tracks better than open loop": (
            speed.speed_error_mps < open_loop.speed_error_mps
        ),
        "Chou and Xia: the weights trade tracking against coupler force": (
            couplers.peak_coupler_n < speed.peak_coupler_n
            and couplers.speed_error_mps > speed.speed_error_mps
        ),
        "Chou and Xia: at the same weights, fencing betters both": (
            fenced.peak_coupler_n < couplers.peak_coupler_n
            and fenced.speed_error_mps < couplers.speed_error_mps
        ),
    }


def report() -> dict[str, bool]:
    """Print the table, and give the targets for `print_targets`."""
    results = compare()
    header = ("controller", "speed error m/s", "peak coupler kN", "rms kN", "drawn kWh", "net kWh")
    rows = (
        (
            name,
            f"{result.speed_error_mps:.2f}",
            f"{result.peak_coupler_n / KN:,.0f}",
            f"{result.coupler_n / KN:,.0f}",
            f"{result.summary.drawn_kwh:,.0f}",
            f"{result.summary.energy_kwh:,.0f}",
            f"{result.summary.time_s:,.0f}",
            result.signals,
        )
        for name, result in results.items()
    )
    title = "Chou and Xia: 10, 15, then 8 m/s over 20 km of made-up track (no figures published)"
    print_table(title, (*header, "time s", "signals"), rows)
    return findings(results)
