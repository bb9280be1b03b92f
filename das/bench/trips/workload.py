"""How much a trip's advice asked of the driver, and how often the guard acted."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from itertools import groupby, pairwise

from das.advice.advice import Advice
from das.model.units import MINUTE
from firmware_sim.drivers.attention import ANNOUNCED_S
from firmware_sim.drivers.levers import Order

BRIEF_S = 10.0
KEPT_WITHIN_S = 2 * ANNOUNCED_S  # of a countdown's reaching ten seconds, or it is broken


@dataclass(frozen=True)
class Workload:
    """Counts, which add up over trips."""

    time_s: float = 0.0
    ticks: int = 0
    guarded: int = 0  # ticks
    episodes: int = 0  # unbroken runs of guarded ticks
    changes: int = 0
    announced: int = 0  # changes that were named for the ten seconds before
    brief: int = 0  # changes that were followed by another within ten seconds
    countdowns: int = 0  # that reached ten seconds
    broken: int = 0

    def __add__(self, other: "Workload") -> "Workload":
        return Workload(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def changes_a_minute(self) -> float:
        return self.changes * MINUTE / max(self.time_s, 1.0)

    @property
    def shares(self) -> tuple[float, float, float]:
        """Of changes announced, of countdowns broken, and of advice that was brief."""
        changes = max(self.changes, 1)
        return self.announced / changes, self.broken / max(self.countdowns, 1), self.brief / changes


def workload(shown: Sequence[tuple[float, Advice]]) -> Workload:
    """From each advice with its time."""
    changes_s: list[float] = []
    announced = countdowns = broken = 0
    before = named = promised = None
    named_s = promised_s = 0.0
    for now_s, advice in shown:
        gist = _gist(advice)
        if before and gist != before:
            changes_s.append(now_s)
            announced += gist is not None and gist == named and now_s - named_s >= ANNOUNCED_S
        if promised and (gist == promised or now_s > promised_s + KEPT_WITHIN_S):
            broken, promised = broken + (gist != promised), None
        change = advice.next_change
        coming = None if change is None else Order(change.notch, change.air_brake).gist
        if coming != named:
            named, named_s = coming, now_s
        if change and change.in_s <= ANNOUNCED_S and not promised:
            promised, promised_s, countdowns = coming, now_s, countdowns + 1
        before = gist
    guarded = [advice.guarded for _, advice in shown]
    return Workload(
        time_s=shown[-1][0],
        ticks=len(shown),
        guarded=sum(guarded),
        episodes=sum(acting for acting, _ in groupby(guarded)),
        changes=len(changes_s),
        announced=announced,
        brief=sum(later - earlier < BRIEF_S for earlier, later in pairwise(changes_s)),
        countdowns=countdowns,
        broken=broken,
    )


def _gist(advice: Advice) -> object:
    if advice.air_brake is None:
        return None
    levers = advice.notch or 0, advice.air_brake
    return Order(*levers, (), advice.target_speed_mps, advice.notch is None, advice.coast).gist
