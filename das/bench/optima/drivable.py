"""Drivable plans against the exhaustive search in whole notches, on short lines."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from das.bench.optima.exhaustive import Reference, exhaustive
from das.bench.scale import scale_kwh
from das.bench.table import print_table
from das.formats.trains.loading import load_train
from das.model.route import Route
from das.model.units import KM, KMH
from das.planner.planning import plan
from das.planner.result import Plan

MOST_EXCESS_PERCENT = 1.0
SPARE_PERCENT = 25.0  # over the continuous fastest run
BREADTH = 100

# Each section is its length in km, its grade per mille and its limit in km/h. The heavy trains'
# falls are too steep for the dynamic brake alone.
LINES = {
    "commuter": {
        "level": ((2, 0, 100),),
        "rolling": ((0.8, 0, 100), (0.8, 15, 100), (0.9, -15, 100), (0.5, 0, 100)),
        "fall": ((0.5, 0, 80), (2, -30, 80), (0.5, 0, 80)),
        "lower limit": ((1.4, 0, 100), (0.4, 0, 40), (1.2, 0, 100)),
    },
    "19e-coal": {
        "level": ((5, 0, 70),),
        "rolling": ((1, 0, 70), (2, 5, 70), (3, -5, 70), (2, 2, 70)),
        "fall": ((0.5, 0, 60), (5.5, -14, 60), (3, 0, 60)),
        "lower limit": ((3.5, 0, 70), (0.5, 0, 35), (5, 0, 70)),
    },
    "diesel-freight": {
        "level": ((5, 0, 70),),
        "rolling": ((1, 0, 70), (2, 5, 70), (3, -5, 70), (2, 2, 70)),
        "fall": ((1, 0, 60), (5, -14, 60), (2, 0, 60)),
        "lower limit": ((3.5, 0, 70), (0.5, 0, 35), (4, 0, 70)),
    },
}
CASES = [(train, line) for train, lines in LINES.items() for line in lines]


@dataclass(frozen=True)
class Excess:
    train: str
    line: str
    planned: Plan
    reference: Reference
    bound: Plan  # continuous

    @property
    def percent(self) -> float:
        excess_kwh = self.planned.energy_kwh - self.reference.energy_kwh
        return 100 * excess_kwh / scale_kwh(self.bound, load_train(self.train))


def short_line(train: str, line: str) -> Route:
    km, per_mille, kmh = np.array(((0, 0, 0), *LINES[train][line]), float).T
    limit_mps = np.append(kmh[1:], kmh[-1]) * KMH
    return Route(line, km.cumsum() * KM, (km * per_mille).cumsum(), limit_mps, np.zeros(len(km)))


def measure(train: str, line: str, breadth: int = BREADTH) -> Excess:
    """All three runs are given the same time, so a plan pays for arriving early."""
    case = short_line(train, line), load_train(train)
    due_s = round(plan(*case, continuous=True).time_s * (1 + SPARE_PERCENT / 100))
    planned = plan(*case, time_s=due_s)
    time_s = max(due_s, planned.time_s)
    bound = plan(*case, time_s=time_s, continuous=True)
    return Excess(train, line, planned, exhaustive(*case, time_s, breadth), bound)


def report(cases: Sequence[Excess]) -> dict[str, bool]:
    print_table(
        "Net energy of the drivable plan against the exhaustive search in whole notches",
        ("train", "line", "plan s", "search s", "plan kWh", "search kWh", "continuous", "excess"),
        map(_row, cases),
    )
    within = sum(case.percent <= MOST_EXCESS_PERCENT for case in cases)
    target = f"drivable plans are within {MOST_EXCESS_PERCENT:g}% of the exhaustive search"
    return {f"{target}: {within} of {len(cases)}": within == len(cases)}


def _row(case: Excess) -> tuple[str, ...]:
    return (
        case.train,
        case.line,
        f"{case.planned.time_s:.1f}",
        f"{case.reference.rows.time_s[-1]:.1f}",
        *(f"{run.energy_kwh:,.2f}" for run in (case.planned, case.reference, case.bound)),
        f"{case.percent:+z.2f}%",
    )
