"""The last stage puts the verdict and the warnings into words. It can change nothing in them."""

from collections.abc import Iterable
from dataclasses import replace

from das.advice.advice import Advice, Status
from das.advice.alerts import Alert, Cause
from das.advice.checkpoint import Phase
from das.advice.estimate.stage import TrainState
from das.advice.model import Model
from das.advice.plan.stage import Proposal
from das.advice.trip.stage import TripState
from das.guard.verdicts import Verdict
from das.model.units import KMH
from das.model.wording import Distance, Phrase
from das.sensing.reading import Tracking

OVERSPEED_MPS = 0.5 * KMH  # less than this would not show in whole km/h
SUPPLY_LEAD_S = 45.0  # outlasts the way down through all the notches
CLEAR_TOLD_S = 15.0  # long enough to be read
MOVED_STOP_M = 2000.0  # about a stopping distance


def warning(model: Model, alerts: Iterable[Alert | None]) -> str | None:
    """All of them, with the most urgent first. Of two with one cause, the first knows more."""
    first: dict[Cause, Alert] = {}
    for alert in filter(None, alerts):
        first.setdefault(alert.cause, alert)
    found = [first[cause].phrase(model.route) for cause in Cause if cause in first] if first else []
    return Phrase.listing(found) if found else None


def notice(model: Model, train: TrainState, moved_m: set[float]) -> str | None:
    """What the supply asks of the driver. `moved_m` are stops moved out of neutral sections."""
    at_m, lead_m = train.position_m, SUPPLY_LEAD_S * train.speed_mps
    if any(0 < mark_m - at_m < MOVED_STOP_M for mark_m in moved_m):
        return "stop where advised, short of a neutral section"
    by_itself, last = model.train.supply.automatic_cut_off, "the last locomotive"
    for from_m, clear_m in model.neutral_m:
        if from_m - lead_m < at_m < from_m:
            do = "let the locomotives cut off" if by_itself else "be in idle before it"
            return Phrase("neutral section in ", Distance(from_m - at_m), f": {do}")
        if from_m <= at_m < clear_m:
            do = "follow the advice" if by_itself else "stay in idle"
            return Phrase(f"neutral section: {do}; {last} clears in ", Distance(clear_m - at_m))
    if any(0 <= at_m - clear_m < CLEAR_TOLD_S * train.speed_mps for _, clear_m in model.neutral_m):
        return f"{last} is clear of the neutral section: take the notch shown"
    for from_m, kind in model.supply_changes:
        if from_m - lead_m < at_m < from_m:
            return Phrase(f"{kind} supply in ", Distance(from_m - at_m), ": follow the advice")
    return None


def placed(known: Advice, train: TrainState, trip: TripState) -> Advice:
    """With the train's place and speed."""
    place, limit_mps = train.place, trip.limits.at(train.position_m)
    reckoning = place.tracking is Tracking.RECKONING
    return replace(
        known,
        status=Status.DEAD_RECKONING if reckoning else Status.ADVISING,
        reckoning=reckoning,
        position_m=place.position_m,
        position_doubt_m=place.position_sigma_m,
        speed_mps=place.speed_mps,
        limit_mps=limit_mps,
        overspeed=place.speed_mps > limit_mps + OVERSPEED_MPS,
    )


def advised(
    known: Advice,
    model: Model,
    trip: TripState,
    proposal: Proposal,
    verdict: Verdict,
    guarded: bool,
) -> Advice:
    """With the levers, which come from the verdict alone."""
    given, figures, status, reason = (
        verdict.instruction,
        proposal.figures,
        known.status,
        known.reason,
    )
    if trip.phase == Phase.ARRIVED:
        status, reason = Status.ARRIVED, ""
    elif trip.waiting:
        stalled = proposal.barred or "try a start once the cause is found"
        status, reason = Status.AT_STOP, stalled if trip.phase == Phase.STALLED else trip.waits_for
    groups, dues = len(model.train.groups), figures.dues
    together = (given.notch,) * groups if groups > 1 and not given.speed_only else ()
    as_planned = given.levers == proposal.instruction.levers
    return replace(
        known,
        status=status,
        reason=reason,
        notch=None if given.speed_only else given.notch,
        air_brake=given.air_brake,
        group_notches=given.groups or together,
        target_speed_mps=given.target_mps,
        speed_only=given.speed_only,
        coast=given.coast,
        guarded=guarded,
        next_change=figures.next_change if as_planned else None,
        coupler_warning=figures.coupler_warning,
        outlook=figures.outlook,
        next_point=dues[0] if dues else None,
        destination=dues[-1] if figures.arrives else None,
        late_s=next((due.late_s for due in dues if due.due_s is not None), None),
    )
