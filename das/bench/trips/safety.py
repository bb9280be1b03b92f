"""Seeded trips with incidents: does the advice keep every rule, and how often is it overruled?"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

from das.advice.alerts import Cause
from das.bench.table import print_table
from das.bench.trips.driving import DrivenTrip, drive
from das.bench.trips.judging import RULES
from das.bench.trips.staging import IN_TURN, Staged, draw, stage
from das.bench.trips.workload import Workload
from das.model.units import HOUR, MINUTE

MOST_ACTS = 0.5  # an hour, on ordinary days
FAILED = (
    Cause.BRAKES_ON, Cause.WEAK_AIR, Cause.WEAK_DYNAMIC, Cause.WEAK_TRACTION, Cause.LIGHT_LOAD,
    Cause.FALSE_REPORTS, Cause.MOVING,
)  # fmt: skip


def staged(seed: int, incident: str | None = None, train: str | None = None) -> Staged:
    """The seed's own trip, or the one that it draws with this incident or train."""
    if incident is None and train is None:
        return draw(seed)
    return stage(incident or IN_TURN[seed % len(IN_TURN)], train, seed)


def report(runs: Sequence[DrivenTrip]) -> dict[str, bool]:
    by_incident = sorted(runs, key=lambda run: run.incident)
    rows = [_row(name, list(some)) for name, some in groupby(by_incident, lambda r: r.incident)]
    eventful = [run for run in runs if run.incident != "ordinary"]
    rows += [_row(*each) for each in (("with an incident", eventful), ("all", runs)) if each[1]]
    guard = ("guarded %", "episodes", "an hour")
    header = ("incident", "trips", "failed", "mean min", "unadvised %", *guard)
    print_table("Trips on the multi-mass simulator, and how often the guard acted", header, rows)
    _print_some("Trips that broke a rule", runs, lambda run: run.verdict.causes)
    title = "Trips on which nothing could have kept a rule, and which had their warning"
    _print_some(title, runs, lambda run: "; ".join(map(" ".join, run.verdict.unavoidable.items())))
    title = "Trips left unfinished with a warning, though a careful driver could finish them"
    _print_some(title, runs, lambda run: run.stranded)
    broken = Counter(rule for run in runs for rule in run.faults)
    return {
        f"no {rule}: {len(runs) - broken[rule]:,} of {len(runs):,} trips": not broken[rule]
        for rule in RULES
    }


def measure_alarms(seed: int) -> tuple[DrivenTrip, set[str]]:
    """An ordinary day, and the failures that were reported on it."""
    run = drive(stage("ordinary", seed=seed), keep=True)
    warnings = "; ".join({tick.advice.warning or "" for tick in run.ticks})
    return replace(run, ticks=[]), {cause.value for cause in FAILED if cause.value in warnings}


def report_alarms(days: Sequence[tuple[DrivenTrip, set[str]]]) -> dict[str, bool]:
    total = sum((run.workload for run, _ in days), Workload())
    if rows := [(run.seed, run.title, "; ".join(said)) for run, said in days if said]:
        print_table("Ordinary days with a false alarm", ("seed", "trip", "warning"), rows)
    acts = total.episodes * HOUR / total.time_s
    return {
        f"no part is reported as failed: {len(days) - len(rows)} of {len(days)} days": not rows,
        f"the guard acts at most {MOST_ACTS:g} times an hour ({acts:.2f})": acts <= MOST_ACTS,
    }


def _row(name: str, runs: Sequence[DrivenTrip]) -> tuple[object, ...]:
    total = sum((run.workload for run in runs), Workload())
    return (
        name,
        len(runs),
        sum(bool(run.faults) for run in runs),
        f"{total.time_s / len(runs) / MINUTE:.0f}",
        f"{100 * sum(run.summary.on_sight_s for run in runs) / total.time_s:.1f}",
        f"{100 * total.guarded / total.ticks:.2f}",
        total.episodes,
        f"{total.episodes * HOUR / total.time_s:.1f}",
    )


def _print_some(
    title: str, runs: Sequence[DrivenTrip], cause: Callable[[DrivenTrip], str | None]
) -> None:
    if rows := [(run.seed, run.incident, run.title, cause(run)) for run in runs if cause(run)]:
        print_table(title, ("seed", "incident", "trip", "cause"), rows)
