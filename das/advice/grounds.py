"""What the stages handed on at one reading, so that an advice can be explained afterwards."""

from dataclasses import dataclass

from das.advice.alerts import Alert
from das.advice.estimate.stage import TrainState
from das.advice.plan.stage import Proposal
from das.advice.trip.stage import TripState
from das.guard.history import LeverHistory
from das.guard.verdicts import Verdict


@dataclass(frozen=True)
class Grounds:
    train: TrainState
    trip: TripState
    proposal: Proposal
    verdict: Verdict | None  # None where the plan withheld its advice
    history: LeverHistory
    alerts: tuple[Alert, ...]
