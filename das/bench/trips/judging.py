"""Whether a trip was safe, and how much its advice asked of the driver."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from itertools import groupby, pairwise

from das.advice.advice import Advice, Status
from das.bench.trips.staging import Staged
from das.model.units import KM, KMH, KN, MINUTE
from firmware_sim.drivers.attention import ANNOUNCED_S
from firmware_sim.drivers.levers import Order
from firmware_sim.summary import Summary
from firmware_sim.train.journey import Outcome

RULES = (
    "overspeed",
    "overspeed at the head",
    "stop overrun",
    "signal overrun",
    "roll-back",
    "air before a recharge",
    "release below its speed",
    "coupler over its limit",
    "stranded without a warning",
    "early departure",
    "stand in a neutral section",
    "failure of the advisor",
)
ROLL_BACK_M = 2.0  # less is the draft gear of a long train settling
EARLY_S = 5.0  # the cab cannot know the moment of coming to rest any better
# The reason that goes with these tells of normal work, and is no warning.
UNTROUBLED = (Status.ADVISING, Status.DEAD_RECKONING, Status.AT_STOP, Status.ARRIVED)
FAILED = "the planner failed"  # as the cab says when the advisor raises an error
BRIEF_S = 10.0
KEPT_WITHIN_S = 2 * ANNOUNCED_S  # of a countdown's reaching ten seconds, or it is broken


@dataclass(frozen=True)
class Verdict:
    faults: dict[str, str]  # by rule
    stranded: str | None  # the warning with which a train that could have finished was left

    @property
    def causes(self) -> str:
        return "; ".join(f"{rule} ({how})" for rule, how in self.faults.items())


def judge(staged: Staged, ran: Summary, shown: Sequence[Advice]) -> Verdict:
    train, where = staged.trip.train, f"at km {ran.position_m / KM:.2f}"
    stranded = ran.outcome not in (Outcome.ARRIVED, Outcome.OVERRAN)
    last = shown[-1]
    warning = last.warning or (None if last.status in UNTROUBLED else last.reason)
    # An overrun that the driver makes is not the advice's, so long as the train then stands.
    excused = staged.settings.incidents.overrun_m > 0
    overran = ran.missed_stops > excused or (ran.stop_overrun_m > 0 and not excused)
    over = f"{ran.overspeed_mps / KMH:.2f} km/h at km {ran.overspeed_at_m / KM:.2f}"
    peaks = f"draft {ran.peak_draft_n / KN:,.0f} kN, buff {ran.peak_buff_n / KN:,.0f} kN"
    failed = sum(advice.reason == FAILED for advice in shown)
    findings = (
        (ran.overspeed_mps > 0, over),
        (ran.head_overspeed_mps > 0, f"{ran.head_overspeed_mps / KMH:.2f} km/h"),
        (
            overran or ran.outcome is Outcome.OVERRAN,
            f"{ran.stop_overrun_m:.0f} m, {ran.missed_stops} missed",
        ),
        (ran.signal_overrun_m > 0, f"{ran.signal_overrun_m:.0f} m"),
        (ran.rolled_back_m > ROLL_BACK_M, f"{ran.rolled_back_m:.1f} m"),
        (ran.early_air > 0, f"{ran.early_air} times"),
        (ran.low_releases > 0, f"{ran.low_releases} times"),
        (ran.peak_draft_n > train.max_draft_n or ran.peak_buff_n > train.max_buff_n, peaks),
        (stranded and not warning, f"{where}, {last.status.value}"),
        (ran.left_early_s > EARLY_S, f"{ran.left_early_s:.0f} s"),
        (ran.neutral_stands > 0, f"{ran.neutral_stands} times"),
        (failed > 0, f"{failed} epochs"),
    )
    faults = {rule: how for rule, (broken, how) in zip(RULES, findings, strict=True) if broken}
    needless = stranded and warning and not staged.may_strand
    return Verdict(faults, f"{where}: {warning}" if needless else None)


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
