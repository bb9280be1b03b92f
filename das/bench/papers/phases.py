"""The shape of a run: its order of power, cruise, coast and brake."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from das.bench.peers.problem import Problem, Run, middle

FULL_SHARE = 0.95  # of the effort: above this is full power, and below it a held speed
IDLE_SHARE = 0.01  # a force under this share of the effort is coasting
SWITCH_STAGES = 2  # a plan blends two runs to be on time, and each switches in its own stage


@dataclass(frozen=True)
class RegimeSpell:
    regime: str
    start_m: float
    end_m: float


def phases(problem: Problem, run: Run) -> list[RegimeSpell]:
    """A stage or two of part power is a switch that falls inside them, and no cruise."""
    share = run.force_n / problem.traction_n(middle(run.speed_mps))
    regimes = np.select(
        (share > FULL_SHARE, share > IDLE_SHARE, share > -IDLE_SHARE),
        ("power", "cruise", "coast"),
        "brake",
    )
    found: list[RegimeSpell] = []
    for regime, members in groupby(range(len(share)), lambda stage: str(regimes[stage])):
        stages = list(members)
        start_m, end_m = run.distance_m[[stages[0], stages[-1] + 1]]
        if len(stages) <= SWITCH_STAGES and regime in ("cruise", "coast"):
            continue
        if found and found[-1].regime == regime:
            start_m = found.pop().start_m
        found.append(RegimeSpell(regime, float(start_m), float(end_m)))
    return found
