"""`das bench trips`: is the advice safe on a train of many masses, and what does it save?"""

import statistics
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from das.advice.advisor import warm_up
from das.bench.lines import synthetic_line
from das.bench.stopwatch import timed
from das.bench.table import print_table, print_targets
from das.bench.trips.cases import Result, run_seed
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable
from das.model.train import Train
from das.model.units import KM, KMH, KN, MINUTE
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings, Style
from firmware_sim.summary import Summary
from firmware_sim.train.journey import Outcome

TRIPS, QUICK_TRIPS = 50, 5
UNGUARDED_EVERY = 3  # so many trips are driven again without the coupler limits
LEAST_TIMES_REAL = 1000
SAME_ARRIVAL_S = 10.0  # a saving counts only against a steady run that arrives so close


def run(quick: bool) -> int:
    times_real = _simulator_speed()
    warm_up()  # once, so that the workers find the kernels compiled
    seeds = range(QUICK_TRIPS if quick else TRIPS)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        results = list(pool.map(run_seed, seeds, (seed % UNGUARDED_EVERY == 0 for seed in seeds)))
    _print_trips(results)
    _print_savings([result for result in results if _comparable(result)], len(results))
    _print_couplers([result for result in results if result.unguarded])
    failures = {
        "stops at the end, with no stall": lambda r: r.advised.outcome is not Outcome.ARRIVED,
        "no overspeed": lambda r: r.advised.overspeed_mps > 0,
        "couplers within limits": lambda r: _strain(r.advised, r.case.trip.train) > 1,
        "no air before recharge": lambda r: r.advised.early_air > 0,
        "advice never withheld": lambda r: r.advised.on_sight_s > 0,
    }
    speed = f"208 vehicles at {LEAST_TIMES_REAL:,} times real time: {times_real:,.0f}"
    targets = {speed: times_real >= LEAST_TIMES_REAL}
    for name, fails in failures.items():
        failed = [result.case.seed for result in results if fails(result)]
        which = f", not seeds {' '.join(map(str, failed))}" if failed else ""
        targets[f"{name}: {len(results) - len(failed)} of {len(results)} trips{which}"] = not failed
    return print_targets(targets)


def _simulator_speed() -> float:
    """Simulated seconds to a second of processor time, with the driver and the sentences."""
    route, train = synthetic_line(20 * KM), load_train("19e-coal")

    def whole_trip() -> float:
        settings = Settings(Style.STEADY, telemetry=True)
        locomotive = Locomotive(route, train, Timetable.for_route(route), settings)
        while not locomotive.finished:
            locomotive.tick()
        return locomotive.time_s

    simulated_s, taken_s = timed(whole_trip, repeats=3)
    return simulated_s / taken_s


def _comparable(result: Result) -> bool:
    arrived = result.advised.outcome is result.steady.outcome is Outcome.ARRIVED
    return arrived and abs(result.advised.time_s - result.steady.time_s) <= SAME_ARRIVAL_S


def _savings_percent(result: Result) -> tuple[float, float]:
    """On drawn and on net energy, both over the steady run's drawn: net can be nought or less."""
    advised, steady = result.advised, result.steady
    drawn_kwh, net_kwh = (
        steady.drawn_kwh - advised.drawn_kwh,
        steady.energy_kwh - advised.energy_kwh,
    )
    return 100 * drawn_kwh / steady.drawn_kwh, 100 * net_kwh / steady.drawn_kwh


def _strain(summary: Summary, train: Train) -> float:
    return max(summary.peak_draft_n / train.max_draft_n, summary.peak_buff_n / train.max_buff_n)


def _print_trips(results: list[Result]) -> None:
    def row(result: Result) -> tuple[object, ...]:
        ran = result.advised
        savings = [f"{each:.1f}" for each in _savings_percent(result)]
        return (
            result.case.seed,
            result.case.title,
            ran.outcome,
            f"{ran.late_s:+.0f}",
            f"{ran.overspeed_mps / KMH:.1f}",
            f"{ran.peak_draft_n / KN:,.0f}",
            f"{ran.peak_buff_n / KN:,.0f}",
            f"{ran.advice_changes * MINUTE / ran.time_s:.2f}",
            *(savings if _comparable(result) else "--"),
        )

    safety = ("seed", "trip", "outcome", "late s", "over km/h", "draft kN", "buff kN")
    header = (*safety, "changes/min", "saved drawn %", "net %")
    print_table("Advised trips on synthetic lines", header, map(row, results))


def _print_savings(results: list[Result], trips: int) -> None:
    columns = zip(*map(_savings_percent, results), strict=True)
    rows = (
        (name, *(f"{figure(column):.1f}" for figure in (statistics.mean, min, max)))
        for name, column in zip(("drawn", "net"), columns, strict=False)
    )
    title = (
        "Saving over a steady driver, as a share of that run's drawn energy, on the"
        f" {len(results)} of {trips} trips where the two arrive within {SAME_ARRIVAL_S:.0f} s"
    )
    print_table(title, ("energy", "mean %", "least %", "most %"), rows)


def _print_couplers(results: list[Result]) -> None:
    def row(name: str, runs: list[Summary]) -> tuple[object, ...]:
        strains = [_strain(s, r.case.trip.train) for s, r in zip(runs, results, strict=True)]
        return (
            name,
            f"{max(ran.peak_draft_n for ran in runs) / KN:,.0f}",
            f"{max(ran.peak_buff_n for ran in runs) / KN:,.0f}",
            f"{100 * statistics.mean(strains):.0f}",
            sum(strain > 1 for strain in strains),
        )

    rows = (
        row("advised, with the limits", [result.advised for result in results]),
        row("advised, without", [result.unguarded for result in results if result.unguarded]),
        row("steady driver", [result.steady for result in results]),
    )
    header = ("driver", "draft kN", "buff kN", "mean peak, % of limit", "trips over")
    print_table(f"Peak coupler force over {len(results)} trips", header, rows)
