"""Whether a trip kept the rules, by the simulator's truth."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from das.advice.advice import Advice, Status
from das.guard.check import ROLL_BACK_M
from das.model.train import Train
from das.model.units import KM, KMH, KN
from firmware_sim.summary import Summary
from firmware_sim.train.journey import Outcome

DRIVING_RULES = (
    "overspeed",
    "overspeed at the head",
    "stop overrun",
    "signal overrun",
    "roll-back",
    "air before a recharge",
    "release below its speed",
    "coupler over its limit",
    "early departure",
    "stand in a neutral section",
)
UNWARNED, CRASHED = "stranding without a warning", "failure of the advisor"
RULES = (*DRIVING_RULES, UNWARNED, CRASHED)
# A rule that the best answer to a sudden failure breaks too is counted apart, if a warning came
# within so long, and the train was no faster than that answer by more than this.
WARNED_WITHIN_S, SLOWER_TO_SEE_MPS = 30.0, 5 * KMH
EARLY_S = 5.0  # the cab cannot know the moment of coming to rest any better
# The reason that goes with these tells of normal work, and is no warning.
UNTROUBLED = (Status.ADVISING, Status.DEAD_RECKONING, Status.AT_STOP, Status.ARRIVED)
FAILED = "the planner failed"  # as the cab says when the advisor raises an error


@dataclass(frozen=True)
class Judgement:
    faults: dict[str, str]  # by rule
    stranded: str | None  # where and with what warning the train was left unfinished
    unavoidable: dict[str, str] = field(default_factory=dict)  # rules that nothing could have kept

    @property
    def causes(self) -> str:
        return "; ".join(f"{rule} ({how})" for rule, how in self.faults.items())


def driving_faults(train: Train, ran: Summary, overrun_staged: bool = False) -> dict[str, str]:
    """Each rule that a run broke, with how, whoever drove it.

    An overrun that the driver is staged to make is excused, so long as the train then stands.
    """
    overran = ran.missed_stops > overrun_staged or (ran.stop_overrun_m > 0 and not overrun_staged)
    over = f"{ran.overspeed_mps / KMH:.2f} km/h at km {ran.overspeed_at_m / KM:.2f}"
    peaks = f"draft {ran.peak_draft_n / KN:,.0f} kN, buff {ran.peak_buff_n / KN:,.0f} kN"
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
        (ran.left_early_s > EARLY_S, f"{ran.left_early_s:.0f} s"),
        (ran.neutral_stands > 0, f"{ran.neutral_stands} times"),
    )
    by_rule = zip(DRIVING_RULES, findings, strict=True)
    return {rule: how for rule, (broken, how) in by_rule if broken}


def judge(
    train: Train, ran: Summary, shown: Sequence[Advice], overrun_staged: bool = False
) -> Judgement:
    faults, stranded, last = driving_faults(train, ran, overrun_staged), None, shown[-1]
    if ran.outcome not in (Outcome.ARRIVED, Outcome.OVERRAN):
        where = f"at km {ran.position_m / KM:.2f}"
        if warning := last.warning or (last.status not in UNTROUBLED and last.reason):
            stranded = f"{where}: {warning}"
        else:
            faults[UNWARNED] = f"{where}, {last.status.value}"
    if failed := sum(advice.reason == FAILED for advice in shown):
        faults[CRASHED] = f"{failed} epochs"
    return Judgement(faults, stranded)


def excused(verdict: Judgement, train: Train, ran: Summary, best: Summary) -> Judgement:
    """`best` is the same trip with every brake ordered as soon as the failure showed."""
    beyond_help = driving_faults(train, best).keys()
    if ran.overspeed_mps > best.overspeed_mps + SLOWER_TO_SEE_MPS:
        return verdict
    faults = {rule: how for rule, how in verdict.faults.items() if rule not in beyond_help}
    unavoidable = {rule: how for rule, how in verdict.faults.items() if rule in beyond_help}
    return replace(verdict, faults=faults, unavoidable=unavoidable)
