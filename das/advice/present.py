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
from das.sensing.reading import Tracking

OVERSPEED_MPS = 0.5 * KMH  # less than this would not show in whole km/h
NEUTRAL_LEAD_S = 45.0  # outlasts the way down through all the notches
MOVED_STOP_M = 2000.0  # about a stopping distance


def warning(model: Model, alerts: Iterable[Alert | None]) -> str | None:
    """All of them, with the most urgent first. Of two with one cause, the first knows more."""
    first: dict[Cause, Alert] = {}
    for alert in filter(None, alerts):
        first.setdefault(alert.cause, alert)
    found = (first[cause] for cause in Cause if cause in first) if first else ()
    words = (
        a.cause.format(a.subject, a.position_m and model.route.where(a.position_m)) for a in found
    )
    return "; ".join(words) or None


def notice(model: Model, train: TrainState, moved_m: set[float]) -> str | None:
    """`moved_m` are the stops that have been moved out of neutral sections."""
    at_m, lead_m = train.position_m, NEUTRAL_LEAD_S * train.speed_mps
    if any(0 < mark_m - at_m < MOVED_STOP_M for mark_m in moved_m):
        return "the stop is made short of a neutral section"
    for from_m, to_m in model.neutral_m:
        if from_m - lead_m < at_m < to_m + model.train.length_m:
            return "neutral section ahead" if at_m < from_m else "in a neutral section"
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
        stalled = proposal.barred or "try a start once the brakes are off"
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
