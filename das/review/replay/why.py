"""One advice explained in a driver's words, from the values that the stages handed on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from das.advice.advice import Advice
from das.advice.checkpoint import Phase
from das.advice.grounds import Grounds
from das.guard.verdicts import Hazard, NoWayOut, Passed
from das.hud.words import levers
from das.model.trip import Trip
from das.model.units import KMH, KWH
from das.model.wording import METRIC
from das.review.words import amount, duration
from das.sensing.reading import Tracking

AT_THE_LIMIT_MPS = 1.0  # whole notches cannot hold a speed closer than this under its margin
AHEAD_S, LEAST_AHEAD_M = 300.0, 1000.0  # what lies further off hardly bears on the levers now
TOLD_SHARE = 0.03  # a smaller difference from the train's file is within the doubt of learning it
TOLD_WIND_MPS = 2.0
# The search charges for a lost margin as if it were energy. No notch moves this much in a notice.
PENALTY_J_PER_KG = 30.0


@dataclass(frozen=True)
class Why:
    """The sentences are in metric units, as `retold` takes them."""

    binds: tuple[str, ...]  # the strongest first
    believed: tuple[str, ...]
    next_best: str


def why_of(grounds: Grounds, advice: Advice, trip: Trip) -> Why:
    binds = [*_overruled(grounds, advice), *_held(grounds)]
    if not grounds.trip.waiting:
        binds += [*_limits(grounds, trip), *_mark(grounds, trip)]
        binds += [*_handling(grounds, trip), *_times(grounds, trip)]
    believed = _place(grounds, trip), *_train(grounds)
    return Why(
        tuple(binds) or ("Nothing but the least energy.",), believed, _next_best(grounds, trip)
    )


def _overruled(grounds: Grounds, advice: Advice) -> Iterator[str]:
    verdict, proposed = grounds.verdict, levers(*grounds.proposal.instruction.levers, METRIC)
    if verdict is None:
        yield f"No advice is better than the plan's: {grounds.proposal.withheld}."
    elif isinstance(verdict, NoWayOut):
        yield f"The guard finds no safe way out ({verdict.hazard}), and gives the best answer."
    elif not isinstance(verdict, Passed):
        yield f"The guard refused the plan's {proposed} ({verdict.hazard})."
    elif advice.guarded:
        yield f"The guard set these levers a moment ago: {advice.warning}."


def _held(grounds: Grounds) -> Iterator[str]:
    state, left_s = grounds.trip, grounds.trip.leave_s - grounds.train.time_s
    if state.phase == Phase.ARRIVED:
        yield "The trip is over, and the brake holds the train."
    elif state.waiting:
        more = f", for {duration(left_s)} more" if 0 < left_s < math.inf else ""
        yield f"The train must stand ({state.waits_for or state.phase}){more}."
    if grounds.proposal.barred:
        yield f"The way is barred: {grounds.proposal.barred}."


def _limits(grounds: Grounds, trip: Trip) -> Iterator[str]:
    """The first limit that the plan runs up against or must slow for, here or soon."""
    train, outlook = grounds.train, grounds.proposal.figures.outlook
    if outlook is None:
        return
    soon = outlook.position_m < train.position_m + _reach_m(grounds)
    at_m, margin_mps = outlook.position_m[soon], train.margins.speed_mps
    limit_mps = grounds.trip.limits.along(at_m + train.margins.position_m)
    touched = outlook.speed_mps[soon] > limit_mps - margin_mps - AT_THE_LIMIT_MPS
    bound = np.flatnonzero(touched | (limit_mps < train.speed_mps))
    if len(bound):
        limit = f"The limit of {METRIC.limit(limit_mps[bound[0]])} km/h"
        where = f", which the plan meets at {_at(trip, at_m[bound[0]])}" if bound[0] else " here"
        margin = f", less a margin of {METRIC.pace.whole(margin_mps)}" * (margin_mps >= KMH)
        yield f"{limit}{where}{margin}."


def _mark(grounds: Grounds, trip: Trip) -> Iterator[str]:
    at_m, hazard = grounds.proposal.mark
    if hazard in (Hazard.STOP, Hazard.SIGNAL) and at_m < grounds.train.position_m + _reach_m(
        grounds
    ):
        yield f"{hazard.capitalize()} at {_at(trip, at_m)}."


def _handling(grounds: Grounds, trip: Trip) -> Iterator[str]:
    proposal, brake = grounds.proposal, trip.train.air_brake
    wait_s = grounds.history.air_sure_s - grounds.train.time_s
    if proposal.instruction.air_brake and not brake.graduated:
        yield f"The recharge: air cannot be eased, and a release costs {brake.recharge_s:.0f} s."
    elif wait_s >= 1:
        yield f"The recharge: the air cannot be counted on for {wait_s:.0f} s more."
    if warning := proposal.figures.coupler_warning:
        force = f"{METRIC.force.whole(abs(warning.force_n))} of "
        force += "draft" if warning.force_n > 0 else "buff"
        yield f"A coupler will bear {force} at {_at(trip, warning.position_m)}."
    if len(set(proposal.instruction.groups)) > 1:
        yield "The couplers: the groups of locomotives take different notches to spare them."


def _times(grounds: Grounds, trip: Trip) -> Iterator[str]:
    due = next((due for due in grounds.proposal.figures.dues if due.due_s is not None), None)
    if due and due.due_s is not None and due.late_s is not None:
        name, late_s = due.name or _at(trip, due.position_m), round(due.late_s)
        off = f"{abs(late_s):,} s {'late' if late_s > 0 else 'early'}" if late_s else "on time"
        left = duration(due.due_s - grounds.train.time_s)
        yield f"The time: due at {name} in {left}, and planned to be {off}."


def _place(grounds: Grounds, trip: Trip) -> str:
    place = grounds.train.place
    source = "without GPS" if place.tracking is Tracking.RECKONING else "by GPS"
    doubt = f"give or take {METRIC.length.whole(place.position_sigma_m)}"
    speed = METRIC.pace.whole(grounds.train.speed_mps)
    return f"The head is at {_at(trip, place.position_m)} {source}, {doubt}, at {speed}."


def _train(grounds: Grounds) -> Iterator[str]:
    train, learnt = grounds.train, grounds.train.belief.response
    # Each is an acceleration over the file's, so a heavy train seems weak in all of them.
    shares = {"mass": learnt.mass, "traction": learnt.traction * learnt.mass}
    shares |= {"dynamic brake": learnt.dynamic * learnt.mass, "air": learnt.air * learnt.mass}
    shares |= {"resistance": learnt.drag * learnt.mass}
    odd = [f"{name} {share:.0%}" for name, share in shares.items() if abs(share - 1) > TOLD_SHARE]
    yield f"Against its file, the train has {', '.join(odd)}." if odd else "The train is as filed."
    if abs(learnt.head_wind_mps) > TOLD_WIND_MPS:
        way = "head" if learnt.head_wind_mps > 0 else "tail"
        yield f"There is a {way} wind of {METRIC.pace.whole(abs(learnt.head_wind_mps))}."
    if train.braked:
        yield "The brakes are on unasked."
    if own := train.explanations[0][1]:
        yield f"The driver seems to be in {levers(*own, METRIC)}."
    if (count := len(train.explanations)) > 1:
        yield f"The motion could have {count} causes, and the guard allows for each."


def _next_best(grounds: Grounds, trip: Trip) -> str:
    """It searches again, so it must be asked before the advisor takes its next step."""
    if grounds.trip.waiting or (other := grounds.proposal.next_best()) is None:
        return "The plan weighs no other advice here."
    name, extra_kwh = levers(*other.levers, METRIC), other.extra_j / KWH
    if not abs(other.extra_j) < PENALTY_J_PER_KG * trip.train.inertia_kg:
        keeps = "keep more" if extra_kwh < 0 else "use up some"
        return f"{name} would {keeps} of the margin to a limit or a stop."
    if extra_kwh < 0:
        return f"{name} would save {amount(-extra_kwh, 'kWh')}, but the advice is kept steady."
    return f"{name} would cost {amount(extra_kwh, 'kWh')} more, with time and calm at their price."


def _reach_m(grounds: Grounds) -> float:
    return max(grounds.train.speed_mps * AHEAD_S, LEAST_AHEAD_M)


def _at(trip: Trip, position_m: float) -> str:
    return trip.route.where(position_m)
