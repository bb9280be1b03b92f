"""The guard at its post: every explanation that still fits is one of its cases."""

import math

from das.advice.alerts import Alert, Cause
from das.advice.estimate.stage import TrainState
from das.advice.model import NOTICE_S, Model
from das.advice.plan.stage import Proposal
from das.advice.trip.stage import TripState
from das.guard.check import Situation
from das.guard.doubt import POSITION_SIGMAS, SPEED_SIGMAS, Case
from das.guard.guard import Guard
from das.guard.history import LeverHistory, Levers
from das.guard.verdicts import Hazard, NoWayOut, Passed, Replaced, Verdict
from das.guard.way_out import Start
from das.model.dynamics.train import responding
from das.model.forces import adhesion_n


class Supervisor:
    def __init__(self, model: Model) -> None:
        self._model, self._guard = model, Guard(model.train, model.line)
        self._alert: Alert | None = None
        self._until_s = -math.inf

    def step(
        self, train: TrainState, trip: TripState, proposal: Proposal, history: LeverHistory
    ) -> tuple[Verdict, Alert | None]:
        """The alert stays for as long as the guard's levers do, up to the usual notice."""
        now = self.situation(train, trip, proposal)
        verdict = self._guard.verdict(proposal.instruction, history, now)
        if not isinstance(verdict, Passed):
            self._alert = _alert_of(verdict, proposal.instruction.levers, history, now)
            self._until_s = train.time_s + NOTICE_S
        elif verdict.instruction.levers != history.advised.levers or train.time_s >= self._until_s:
            self._alert = None
        return verdict, self._alert

    def situation(self, train: TrainState, trip: TripState, proposal: Proposal) -> Situation:
        filed, place, cases = self._model.train, train.place, []
        grip_n = adhesion_n(filed, trip.conditions.wet_rail) * trip.working_share
        dynamics = self._model.dynamics._replace(adhesion=grip_n / filed.inertia_kg)
        speed_mps = SPEED_SIGMAS * place.speed_sigma_mps + max(place.surge_mps, place.swing_mps)
        position_m = POSITION_SIGMAS * place.position_sigma_m
        for ((response, doubt), survey_mps2, *_), held in train.explanations:
            doubt = doubt._replace(speed_mps=speed_mps, position_m=position_m)
            surplus_mps2 = survey_mps2 - doubt.acceleration_mps2  # the doubt covers that much
            case = Case(responding(dynamics, response), doubt, response.mass, surplus_mps2)
            cases.append((case, held))
        start = Start(train.time_s, train.position_m, train.speed_mps)
        motion = train.acceleration_mps2, place.rolling_back, trip.waiting, train.braked
        return Situation(start, tuple(cases), trip.limits, proposal.mark, *motion)


def _alert_of(
    verdict: Replaced | NoWayOut, proposed: Levers, history: LeverHistory, now: Situation
) -> Alert:
    hazard, given, hopeless = verdict.hazard, verdict.instruction, isinstance(verdict, NoWayOut)
    match hazard:
        case Hazard.ROLLING_BACK:
            return Alert(Cause.ROLLING_BACK, "brake" if given.air_brake else "power, then the air")
        case Hazard.ROLL_BACK:
            return Alert(Cause.COULD_ROLL_BACK)
        case Hazard.MOVING:
            return Alert(Cause.STOP_NOW, hazard)
        case Hazard.STOP | Hazard.SIGNAL if isinstance(verdict, NoWayOut):
            if now.start.position_m > now.mark.position_m:
                return Alert(Cause.PAST_THE_MARK)
            return Alert(Cause.CANNOT_STOP if verdict.certain else Cause.MAY_NOT_STOP, hazard)
        case Hazard.LIMIT if hopeless:
            return Alert(Cause.CANNOT_KEEP_LIMIT)
        case Hazard.STOP | Hazard.SIGNAL | Hazard.LIMIT:
            was = history.advised
            if given.air_brake > 0 == proposed.air_brake and was.air_brake and history.recharge_s:
                return Alert(Cause.KEEP_AIR)
            eases = given.notch > was.notch or given.air_brake < was.air_brake
            return Alert(Cause.HOLD_BACK if eases else Cause.SLOW_DOWN, hazard)
    return Alert(Cause.REFUSED, hazard)
