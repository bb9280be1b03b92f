"""What the coupler limits are worth: the same trips advised with them and without."""

import statistics
from collections.abc import Sequence

from das.bench.table import print_table
from das.bench.trips.cases import Result, run_seed
from das.model.train import Train
from das.model.units import KN
from firmware_sim.summary import Summary


def measure(seed: int) -> Result:
    return run_seed(seed, unguarded=True)


def report(results: Sequence[Result]) -> dict[str, bool]:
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
    within = all(_strain(result.advised, result.case.trip.train) <= 1 for result in results)
    return {"couplers within their limits wherever the planner is told them": within}


def _strain(summary: Summary, train: Train) -> float:
    return max(summary.peak_draft_n / train.max_draft_n, summary.peak_buff_n / train.max_buff_n)
