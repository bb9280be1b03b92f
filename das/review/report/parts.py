"""A trip in the parts that can each be set against one optimum, and the gaps between them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np

from das.planner.result import Passing, Profile
from das.review.recordings.driven import Driven
from das.review.recordings.entered import AsRun
from das.review.recordings.gaps import Gap
from das.review.report.optimum import Optimum, optimum

SHORTEST_PART_M = 100.0  # over less, the ends leave an optimum nothing to choose


@dataclass(frozen=True, eq=False)
class Part:
    driven: Driven
    best: Optimum | None  # None where it is left out: the optimum is then charged the same

    @property
    def profile(self) -> Profile:
        """The optimum's, with standing left out."""
        run = self.driven
        if self.best is not None:
            return self.best.plan.profile
        return replace(run.profile, time_s=run.running_s, energy_kwh=run.running_kwh)

    @property
    def drawn_kwh(self) -> float:
        """By the optimum, with the same standing."""
        run = self.driven
        return self.best.plan.drawn_kwh + run.standing_kwh if self.best else run.drawn_kwh

    @property
    def regen_kwh(self) -> float:
        return self.best.plan.regen_kwh if self.best else self.driven.regen_kwh


def parts(run: Driven, gaps: Sequence[Gap], passings: Sequence[Passing], day: AsRun) -> list[Part]:
    """A part ends at each gap that is left out, and wherever the train changes."""
    time_s = run.profile.time_s
    spans_s = [(gap.from_s, gap.to_s) for gap in gaps if gap.left_out and gap.inside]
    unseen = time_s.searchsorted(np.reshape(spans_s, (-1, 2))).clip(max=len(time_s) - 1)
    # The row before each: a change at a stop then parts the trip at rest, and not as it pulls away.
    changes = (time_s.searchsorted([at_s for at_s, _ in day.working], "right") - 1).clip(0)
    edges = np.unique([0, *unseen.ravel(), *changes, len(time_s) - 1]).tolist()
    found = []
    for first, last in pairwise(edges):
        driven = run.part(first, last)
        inside = ((unseen[:, 0] <= first) & (last <= unseen[:, 1])).any()
        if inside or (len(edges) > 2 and driven.length_m < SHORTEST_PART_M):
            found.append(Part(driven, None))
        else:
            trip = day.spell(int(changes.searchsorted(first, "right")) - 1)
            found.append(Part(driven, optimum(driven, passings, trip)))
    return found


def joined(profiles: Sequence[Profile]) -> Profile:
    """End to end, with time and energy running on."""
    columns = {}
    for name in (field.name for field in fields(Profile)):
        pieces = [getattr(profile, name) for profile in profiles]
        if name in ("time_s", "energy_kwh"):
            columns[name] = np.append(0.0, np.concatenate([np.diff(p) for p in pieces]).cumsum())
        else:
            columns[name] = np.concatenate([*(piece[:-1] for piece in pieces), pieces[-1][-1:]])
    return Profile(**columns)
