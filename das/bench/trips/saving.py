"""Ordinary working days: the saving, the gap to the optimum, and what the advice asks for it."""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from das.bench.scale import scale_kwh
from das.bench.table import print_table
from das.bench.trips.driving import DrivenTrip, drive
from das.bench.trips.staging import DAYS, TRAINS, Staged, stage
from das.bench.trips.workload import Workload
from das.errors import InputError, NoPlanError
from das.model.trip import Trip
from das.planner.planning import plan
from das.planner.result import Plan
from firmware_sim.baseline import tune_steady
from firmware_sim.day import head_wind_mps, true_route, true_train
from firmware_sim.settings import Style
from firmware_sim.summary import Summary
from firmware_sim.train.journey import Outcome

BASELINES = (Style.STEADY, Style.FAIR)
SAME_ARRIVAL_S = 10.0  # a saving counts only against an unadvised run that arrives so close
# What drivers are thought to put up with, and the gap that the advice should keep within.
MOST_CHANGES_A_MINUTE, LEAST_ANNOUNCED, MOST_BROKEN, MOST_BRIEF = 1.0, 0.85, 0.1, 0.05
MOST_REVERSALS, MOST_GAP_PERCENT = 2, 7.0
LEAST_SAVING_PERCENT = 5.0  # of net energy, against the fair driver
LEAST_KEPT = 2 / 3  # of the saving with notches, by speed-only advice


@dataclass(frozen=True)
class Saved:
    run: DrivenTrip
    # By baseline, where it could arrive with the advised train: on drawn and on net energy.
    percent: dict[Style, tuple[float, float]]


@dataclass(frozen=True)
class TripGap:
    run: DrivenTrip
    train: str
    telemetry: bool
    percent: float | None  # None where the trip was not finished, or no plan is as quick


def day(seed: int, incident: str | None = None, train: str | None = None) -> Staged:
    """Each bundled train in turn, loaded, on a rolling line."""
    if incident not in (None, *DAYS):
        raise InputError(f"energy is measured on {' or '.join(DAYS)}, and not on {incident!r}")
    return stage(incident or DAYS[0], train or TRAINS[seed % len(TRAINS)], seed)


def falling_day(seed: int, incident: str | None = None, train: str | None = None) -> Staged:
    return day(seed, incident or DAYS[1], train)


def measure_saving(staged: Staged, speed_only: bool = False) -> Saved:
    run, trip, percent = drive(staged, speed_only=speed_only), staged.trip, {}
    advised, files = run.summary, (trip.route, trip.train, trip.timetable)
    for style in BASELINES if advised.outcome is Outcome.ARRIVED else ():
        _, base = tune_steady(*files, staged.settings, advised.time_s, style)
        if base.outcome is Outcome.ARRIVED and abs(base.time_s - advised.time_s) <= SAME_ARRIVAL_S:
            saved_kwh = base.drawn_kwh - advised.drawn_kwh, base.energy_kwh - advised.energy_kwh
            scale = 100 / max(base.drawn_kwh, base.regen_kwh)  # net energy can be nought or less
            percent[style] = scale * saved_kwh[0], scale * saved_kwh[1]
    return Saved(run, percent)


def measure_speed_only(staged: Staged) -> tuple[Saved, Saved]:
    return measure_saving(staged), measure_saving(staged, speed_only=True)


def measure_gap(staged: Staged) -> TripGap:
    run, train = drive(staged), staged.title.partition(",")[0]
    return TripGap(run, train, staged.settings.telemetry, gap_percent(staged, run.summary))


def gap_percent(staged: Staged, ran: Summary) -> float | None:
    """Net energy above the optimum of the day's truth."""
    if ran.outcome is not Outcome.ARRIVED:
        return None
    truth = true_trip(staged)
    try:
        best = optimum(truth, ran.time_s, ran.position_m)
    except NoPlanError:
        return None
    return 100 * (ran.energy_kwh - best.energy_kwh) / scale_kwh(best, truth.train)


def true_trip(staged: Staged) -> Trip:
    """With the day's true line and train, and its mean wind."""
    trip, settings = staged.trip, staged.settings
    wind_mps = float(head_wind_mps(trip.route.distance_m, settings).mean())
    return replace(
        trip,
        route=true_route(trip.route, settings),
        train=true_train(trip.train, settings),
        conditions=replace(settings.conditions, head_wind_mps=wind_mps),
    )


def optimum(trip: Trip, time_s: float, end_m: float) -> Plan:
    """The continuous plan that stops at this place and time."""
    return plan(
        trip.route,
        trip.train,
        time_s=time_s,
        timetable=trip.timetable,
        conditions=trip.conditions,
        continuous=True,
        end_m=min(end_m, trip.route.length_m),
    )


def report_saving(days: Sequence[Saved]) -> dict[str, bool]:
    rows = (
        (
            f"{style} driver",
            energy,
            *_spread(d.percent[style][at] for d in days if style in d.percent),
        )
        for style in BASELINES
        for at, energy in enumerate(("drawn", "net"))
    )
    title = (
        f"Saving on {len(days)} working days, counting those on which the unadvised driver"
        f" arrives within {SAME_ARRIVAL_S:.0f} s of the advised"
    )
    print_table(title, ("against", "energy", "trips", "mean %", "least %", "most %"), rows)
    saved = statistics.mean(
        [d.percent[Style.FAIR][1] for d in days if Style.FAIR in d.percent] or [0]
    )
    target = f"at least {LEAST_SAVING_PERCENT:g}% saved against the fair driver ({saved:.1f}%)"
    return {target: saved >= LEAST_SAVING_PERCENT}


def report_gap(days: Sequence[TripGap]) -> dict[str, bool]:
    groups = {
        **{each.train: [d for d in days if d.train == each.train] for each in days},
        "GPS alone": [each for each in days if not each.telemetry],
        "telemetry": [each for each in days if each.telemetry],
        "all": list(days),
    }
    rows = (
        (
            name,
            *_spread(each.percent for each in some if each.percent is not None),
            f"{(total := _total(each.run for each in some)).changes_a_minute:.2f}",
            *(f"{100 * share:.0f}" for share in total.shares),
            total.most_reversals,
        )
        for name, some in groups.items()
        if some
    )
    gap = ("days", "trips", "mean gap %", "least %", "most %")
    header = (*gap, "changes/min", "announced %", "broken %", "brief %", "reversals")
    kind = days[0].run.incident
    print_table(f"The gap to the optimum, and the workload, on {kind} days", header, rows)
    total = _total(each.run for each in days)
    announced, broken, brief = total.shares
    within = sum(each.percent is not None and each.percent <= MOST_GAP_PERCENT for each in days)
    restless = [str(d.run.seed) for d in days if d.run.workload.most_reversals > MOST_REVERSALS]
    seeds = f" (more on seeds {' '.join(restless)})" if restless else ""
    targets = {
        f"within {MOST_GAP_PERCENT:g}% of the optimum: {within} of {len(days)}": within
        == len(days),
        f"at most {MOST_CHANGES_A_MINUTE:g} change a minute": (
            total.changes_a_minute <= MOST_CHANGES_A_MINUTE
        ),
        f"at least {LEAST_ANNOUNCED:.0%} of changes announced": announced >= LEAST_ANNOUNCED,
        f"at most {MOST_BROKEN:.0%} of countdowns broken": broken <= MOST_BROKEN,
        f"at most {MOST_BRIEF:.0%} of advice brief": brief <= MOST_BRIEF,
        f"at most {MOST_REVERSALS} reversals in any two minutes{seeds}": not restless,
    }
    return {f"{kind}: {target}": met for target, met in targets.items()}


def report_speed_only(pairs: Sequence[tuple[Saved, Saved]]) -> dict[str, bool]:
    rows, means = [], {}
    for style in BASELINES:
        alike = [pair for pair in pairs if all(style in each.percent for each in pair)]
        for at, name in enumerate(("notches", "speed only")):
            savings = [pair[at].percent[style][1] for pair in alike]
            means[style, at] = statistics.mean(savings or [0.0])
            runs = [pair[at].run for pair in pairs]
            changes = f"{_total(runs).changes_a_minute:.2f}"
            failed = " ".join(str(run.seed) for run in runs if run.faults) or "none"
            rows.append((f"{style} driver", name, *_spread(savings), changes, failed))
    saving = ("against", "advice", "trips", "mean %", "least %", "most %")
    title = f"Saving of net energy with and without notches, on {len(pairs)} working days"
    print_table(title, (*saving, "changes/min", "seeds that broke a rule"), rows)
    kept = 0 < LEAST_KEPT * means[Style.STEADY, 0] <= means[Style.STEADY, 1]
    return {
        "speed-only advice keeps two thirds of the saving over the steady driver": kept,
        "speed-only advice breaks no rule": not any(pair[1].run.faults for pair in pairs),
    }


def _total(runs: Iterable[DrivenTrip]) -> Workload:
    return sum((run.workload for run in runs), Workload())


def _spread(percents: Iterable[float]) -> tuple[object, ...]:
    """How many there are, and their mean, least and most."""
    values = list(percents)
    figures = (statistics.mean, min, max)
    return len(values), *(f"{figure(values):.1f}" if values else "-" for figure in figures)
