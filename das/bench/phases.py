"""The shape of a run: its order of power, cruise, coast and brake."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from das.bench.stretch import Run, Stretch, middle

FULL_SHARE = 0.95  # of the effort: above this is full power, and below it a held speed
IDLE_SHARE = 0.01  # a force under this share of the effort is coasting


@dataclass(frozen=True)
class Phase:
    regime: str
    start_m: float
    end_m: float


def phases(stretch: Stretch, run: Run) -> list[Phase]:
    """A lone stage of part power is a switch that falls inside it, and no cruise."""
    share = run.force_n / stretch.traction_n(middle(run.speed_mps))
    regimes = np.select(
        (share > FULL_SHARE, share > IDLE_SHARE, share > -IDLE_SHARE),
        ("power", "cruise", "coast"),
        "brake",
    )
    found: list[Phase] = []
    for regime, members in groupby(range(len(share)), lambda stage: str(regimes[stage])):
        stages = list(members)
        start_m, end_m = run.distance_m[[stages[0], stages[-1] + 1]]
        if len(stages) == 1 and regime in ("cruise", "coast"):
            continue
        if found and found[-1].regime == regime:
            start_m = found.pop().start_m
        found.append(Phase(regime, float(start_m), float(end_m)))
    return found
