"""The check itself: would a slow driver on each believable train still have a way out?"""

import math
from typing import NamedTuple

import numpy as np

from das.guard.doubt import STALE_S, Case, Doubt
from das.guard.history import Instruction, LeverHistory, Levers
from das.guard.levers import (
    APPLIED,
    CHARGED_S,
    HANDLE,
    NOTCH,
    PIPED,
    SIDE,
    orders_of,
    present_levers,
)
from das.guard.verdicts import Hazard, broken_rule
from das.guard.way_out import Start, roll_back_m, run_ahead
from das.model.dynamics.controls import Controls, net_force
from das.model.dynamics.line import LineForces, cell_of
from das.model.dynamics.train import TRACTION
from das.model.limits import Limits
from das.model.supply import group_shares
from das.model.train import Train

ROLL_BACK_M = 0.3  # less is lost in the play of the couplers
ROLL_BACK_WITHIN_S = 90.0  # a train that gravity and brakes cannot stop so soon has time in hand
RELEASE_RESERVE_MPS = 0.5  # over the lowest release speed, for more dynamic brake meanwhile
LEAST_CLIMB_MPS = 0.7  # the slowest that whole notches keep a train climbing; from simulation
SAME_FORCE = 0.015  # of full effort: groups in their own notches must give the force of the one


class Mark(NamedTuple):
    """The nearest place that the head must not pass."""

    position_m: float = math.inf
    hazard: Hazard = Hazard.STOP


class Situation(NamedTuple):
    start: Start
    # Each with the levers at which the driver may be sitting, whatever he has been told.
    cases: tuple[tuple[Case, Levers | None], ...]
    limits: Limits
    mark: Mark = Mark()
    acceleration_mps2: float = 0.0
    rolling_back: bool = False
    waiting: bool = False
    braked: bool = False  # the brakes are on unasked, and hold the train on any climb


class Risk(NamedTuple):
    """The worst of what the cases would come to."""

    excess_m: float  # the distance gained by being over a limit
    overrun_m: float
    dead_s: float  # under power in a neutral section
    back_m: float


class Check:
    """It serves one moment, and tries any number of instructions."""

    def __init__(
        self,
        train: Train,
        controls: Controls,
        line: LineForces,
        history: LeverHistory,
        now: Situation,
    ) -> None:
        self._train, self._line, self._history, self._now = train, line, history, now
        self._controls = controls._replace(recharge_s=float(history.recharge_s))
        self._now_s, self._grade = now.start.time_s, line.grade[cell_of(line, now.start.position_m)]
        self._levers = present_levers(self._controls, history, self._now_s)
        self.air_held = history.air_held(self._now_s)
        # Air that nothing reports, from a pipe that may not have been charged, may do nothing.
        unproved = history.reports[-1].air_brake is None and self._now_s < history.air_doubted_s
        self._air_fails = bool(self.air_held and unproved and now.start.speed_mps)

    def hazard(self, instruction: Instruction, longer_s: float = 0.0) -> Hazard | None:
        """None if the instruction passes, even when it is held for longer than it must be."""
        return self.rule(instruction) or self.worst(self.risk(instruction, longer_s))

    def worst(self, risk: Risk) -> Hazard | None:
        found = (
            (risk.overrun_m, self._now.mark.hazard),
            (risk.back_m > ROLL_BACK_M, Hazard.ROLL_BACK),
            (risk.excess_m, Hazard.LIMIT),
            (risk.dead_s, Hazard.NEUTRAL),
        )
        return next((hazard for met, hazard in found if met), None)

    def rule(self, instruction: Instruction) -> Hazard | None:
        train, now, history = self._train, self._now, self._history
        notches, speed_mps = (instruction.notch, *instruction.groups), now.start.speed_mps
        placed = train.lowest_notch <= min(notches) <= max(notches) <= self._controls.highest
        if not (placed and 0 <= instruction.air_brake <= 1 and instruction.target_mps >= 0):
            return Hazard.NO_SUCH_LEVERS
        if instruction.groups and not self._even(instruction):
            return Hazard.UNEVEN_GROUPS
        if now.waiting and not self._holds(instruction):
            return Hazard.MOVING
        if self.air_held and not instruction.air_brake and self._needs_air_at_the_mark():
            return now.mark.hazard
        if speed_mps > 0:
            doubt = now.cases[0][0].doubt
            lost_mps = min(now.acceleration_mps2, 0.0) * (doubt.driver_s + STALE_S)
            speed_mps = max(speed_mps + lost_mps - doubt.speed_mps - RELEASE_RESERVE_MPS, 1e-6)
        # A standing train is better held by doubtful air than by none.
        recharged = self._now_s >= (history.air_sure_s if speed_mps else history.air_allowed_s)
        air = self.air_held, instruction.air_brake
        return broken_rule(train.air_brake, *air, recharged, speed_mps)

    def risk(
        self,
        instruction: Instruction,
        longer_s: float = 0.0,
        exact: bool = False,
        hoping: bool = False,
    ) -> Risk:
        """`exact` asks of the likeliest train alone, with no doubt but for a slow driver. `hoping`
        takes air that may fail to work, so that answers can be compared."""
        now, controls, line, limits = self._now, self._controls, self._line, self._now.limits
        history, risks = self._history.telling(self._now_s, instruction), []
        self._levers[:, CHARGED_S] = history.air_sure_s
        for case, held in now.cases[:1] if exact else now.cases:
            if exact:
                case = case._replace(doubt=Doubt(driver_s=case.doubt.driver_s))
            elif self._air_fails and not hoping:
                case = case._replace(doubt=case.doubt._replace(air=1.0))
            until_s = self._now_s + case.doubt.driver_s + STALE_S + longer_s
            orders = orders_of(history, self._now_s, until_s, controls.highest, held)
            most, least = self._levers if held is None else self._sitting_at(held)
            run = case, controls, line, now.start
            excess_m, to_m, dead_s = run_ahead(*run, most, orders, limits.from_m, limits.limit_mps)
            # With no power to hold the train, doubtful air is all that there is, and will be tried.
            least[CHARGED_S] = history.air_sure_s if self.pulls(case) else history.air_allowed_s
            back_m = roll_back_m(*run, least, orders) if self._may_stop(case) else 0.0
            dead_s *= not self._train.supply.automatic_cut_off
            risks.append(Risk(excess_m, max(to_m - now.mark.position_m, 0.0), dead_s, back_m))
        return Risk(*map(max, zip(*risks, strict=True)))

    def pulls(self, case: Case) -> bool:
        """Whether its power could hold the train here."""
        return bool(case.train.effort[TRACTION, 0] * (1 - case.doubt.traction) > self._grade)

    def _needs_air_at_the_mark(self) -> bool:
        """Until the air is back, only power keeps a train from rolling back, and it would reach
        the mark sooner. Either way out may pass alone, but the train cannot take both."""
        now = self._now
        left_m = now.mark.position_m - now.start.position_m
        climbs = self._grade > now.cases[0][0].train.davis_a
        return bool(climbs and 0 < left_m < LEAST_CLIMB_MPS * self._history.recharge_s)

    def _holds(self, instruction: Instruction) -> bool:
        """A train that waits has its air on if it may. Until that takes hold, it may have the
        power that keeps it on a climb."""
        may_apply = self.air_held or self._now_s >= self._history.air_allowed_s
        unbraked = not instruction.air_brake and may_apply and self._train.air_brake_n
        if unbraked or instruction.air_brake < self.air_held:
            return False
        if instruction.notch <= 0:
            return True
        train, doubt, *_ = self._now.cases[0][0]
        against = (self._grade + doubt.acceleration_mps2) / (1 - doubt.traction)
        needed = net_force(train, self._controls, instruction.notch - 1, 0.0, against) < 0
        return needed and not self._levers[1, APPLIED] >= self.air_held > 0

    def _sitting_at(self, held: Levers) -> np.ndarray:
        levers = self._levers.copy()
        levers[:, NOTCH], levers[:, SIDE] = held.notch, np.sign(held.notch)
        air = [HANDLE, PIPED, APPLIED]
        levers[:, air] = np.minimum(levers[:, air], held.air_brake)
        return levers

    def _may_stop(self, case: Case) -> bool:
        """Whether the train is on a climb, and could come to rest before it can be held."""
        now = self._now
        grade = self._grade
        within_s = ROLL_BACK_WITHIN_S + max(self._history.air_sure_s - self._now_s, 0.0)
        # A train that stands on no brake shows that the doubt does not roll it.
        doubted = now.start.speed_mps > case.doubt.speed_mps or self._levers[0, APPLIED] > 0
        rises = grade > max(case.train.davis_a - doubted * case.doubt.acceleration_mps2, 0.0)
        slowing = max(grade + case.doubt.acceleration_mps2, -now.acceleration_mps2)
        return bool(rises and not now.braked and now.start.speed_mps <= slowing * within_s)

    def _even(self, instruction: Instruction) -> bool:
        shares, lowest = self._controls.shares, self._controls.lowest
        notches, weights = np.array(instruction.groups), group_shares(self._train)
        if len(notches) != len(weights) or (np.sign(notches) != np.sign(instruction.notch)).any():
            return False
        off = weights @ shares[notches - lowest] - shares[instruction.notch - lowest]
        return bool(abs(off) <= SAME_FORCE + 1e-9)
