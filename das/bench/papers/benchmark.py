"""`das bench papers`: each paper's cases, by its own method and by the planner."""

import textwrap
import time
from functools import partial

from das.bench.apart import apart
from das.bench.papers import bogaers, chou_xia, didaitis, george, kim
from das.bench.papers.trial import Attempt, Comparison, Paper
from das.bench.table import print_table, print_targets
from das.model.units import MINUTE
from das.planner.planning import warm_up

MOST_EXCESS_PERCENT = 0.5
MOST_TIME_S = 5 * MINUTE
GEORGE_CPU_S = 150
NOTE_WIDTH = 100
HEADER = (
    "case", "published", "method kWh", "s", "solve ms", "DP kWh", "s", "solve ms", "DP over",
    "faults",
)  # fmt: skip


def run(quick: bool) -> int:
    warm_up(continuous=True)
    started_s, trials = time.perf_counter(), []
    # BONMIN can crash, and looks at its time limit only between nodes.
    bounded = partial(apart, "George's study", partial(george.study, quick), GEORGE_CPU_S)
    for solve in (*(partial(paper.study, quick) for paper in (bogaers, didaitis, kim)), bounded):
        study = solve()
        _print(study)
        trials += study.trials
    findings = chou_xia.report()
    took_s = time.perf_counter() - started_s
    worst = max((t.excess_percent for t in trials if t.excess_percent is not None), default=0.0)
    faulty = [t for t in trials if t.excess_percent is None]
    return print_targets(
        {
            f"the DP is at most {MOST_EXCESS_PERCENT:g}% worse than any method "
            f"(worst: {worst:+.2f}%)": worst <= MOST_EXCESS_PERCENT,
            "the DP and the paper's method both find a feasible run in every case": not faulty,
            **findings,
            f"done within {MOST_TIME_S:g} s ({took_s:.0f} s)": took_s <= MOST_TIME_S,
        }
    )


def _print(study: Paper) -> None:
    print_table(study.title, HEADER, map(_row, study.trials))
    for note in study.notes:
        print(textwrap.fill(note, NOTE_WIDTH, initial_indent="  ", subsequent_indent="    "))
    print(flush=True)


def _row(trial: Comparison) -> tuple[str, ...]:
    excess = "-" if trial.excess_percent is None else f"{trial.excess_percent:+z.2f}%"
    faults = ", ".join((*trial.method.faults, *(f"DP: {f}" for f in trial.planner.faults)))
    figures = (*_figures(trial.method), *_figures(trial.planner))
    return trial.name, trial.published, *figures, excess, faults


def _figures(attempt: Attempt) -> tuple[str, str, str]:
    if (run := attempt.run) is None:
        return "-", "-", "-"
    return f"{run.energy_kwh:,.2f}", f"{run.time_s:,.1f}", f"{1000 * attempt.solve_s:,.0f}"
