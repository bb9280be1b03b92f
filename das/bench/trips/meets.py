"""Seeded meets: the same trip with word from dispatch, and with the signal's first sight alone."""

import statistics
from collections.abc import Sequence

from das.bench.table import print_table
from das.bench.trips.driving import DrivenTrip, drive
from das.bench.trips.staging import stage

WAYS = {"with updates": "meet", "on sight": "meet-on-sight"}  # the same line for the same seed


def measure(seed: int) -> list[DrivenTrip]:
    return [drive(stage(incident, seed=seed)) for incident in WAYS.values()]


def report(pairs: Sequence[Sequence[DrivenTrip]]) -> dict[str, bool]:
    def row(name: str, runs: Sequence[DrivenTrip]) -> tuple[object, ...]:
        ran = [run.summary for run in runs]
        return (
            name,
            f"{statistics.mean(each.drawn_kwh for each in ran):,.0f}",
            f"{statistics.mean(each.energy_kwh for each in ran):,.0f}",
            f"{statistics.mean(each.late_s or 0.0 for each in ran):+.0f}",
            sum(each.unbooked_stands for each in ran),
            " ".join(str(run.seed) for run in runs if run.faults) or "none",
        )

    header = ("signal known", "drawn kWh", "net kWh", "late s", "stops", "seeds that broke a rule")
    rows = map(row, WAYS, zip(*pairs, strict=True))
    print_table(f"{len(pairs)} meets: mean energy and delay, and all unbooked stops", header, rows)
    return {"no meet breaks a rule": not any(run.faults for pair in pairs for run in pair)}
