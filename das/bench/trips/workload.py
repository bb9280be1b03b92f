"""How much a trip's advice asked of the driver, and how often the guard acted."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from itertools import groupby, pairwise

from das.advice.advice import Advice
from das.model.units import MINUTE
from firmware_sim.drivers.attention import ANNOUNCED_S
from firmware_sim.drivers.levers import Order

BRIEF_S = 10.0
KEPT_WITHIN_S = 2 * ANNOUNCED_S  # of a countdown's reaching ten seconds, or it is broken
REVERSALS_WITHIN_S = 2 * MINUTE


@dataclass(frozen=True)
class Workload:
    """Counts, which add up over trips, except for the last."""

    time_s: float = 0.0
    ticks: int = 0
    guarded: int = 0  # ticks
    episodes: int = 0  # unbroken runs of guarded ticks
    changes: int = 0
    announced: int = 0  # changes that were named for the ten seconds before
    brief: int = 0  # changes that were followed by another within ten seconds
    countdowns: int = 0  # that reached ten seconds
    broken: int = 0
    reversals: int = 0  # between power and braking, with or without a coast between
    most_reversals: int = 0  # in any two minutes

    def __add__(self, other: "Workload") -> "Workload":
        total = Workload(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))
        return replace(total, most_reversals=max(self.most_reversals, other.most_reversals))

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
    working = [(now_s, side) for now_s, advice in shown if (side := _side(advice))]
    reversed_s = [now_s for (_, was), (now_s, side) in pairwise(working) if side != was]
    spells = (bisect_left(reversed_s, s + REVERSALS_WITHIN_S) - n for n, s in enumerate(reversed_s))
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
        reversals=len(reversed_s),
        most_reversals=max(spells, default=0),
    )


def _side(advice: Advice) -> int:
    """1 for power, even against the air; -1 for either brake; 0 for neither."""
    notch = advice.notch or 0
    return 1 if notch > 0 else -1 if notch < 0 or advice.air_brake else 0


def _gist(advice: Advice) -> object:
    if advice.air_brake is None:
        return None
    levers = advice.notch or 0, advice.air_brake
    return Order(*levers, (), advice.target_speed_mps, advice.notch is None, advice.coast).gist
