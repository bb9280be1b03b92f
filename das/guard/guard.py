"""The guard's last word on an instruction: passed, replaced, or no way out.

An instruction that passed a second ago leaves a way out now, so safety carries forward by
induction. docs/safety.md states the promise and its assumptions.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from das.guard.check import ROLL_BACK_M, Check, Risk, Situation
from das.guard.history import Instruction, LeverHistory, Levers
from das.guard.verdicts import Hazard, NoWayOut, Passed, Replaced, Verdict
from das.model.dynamics.controls import KEEPING_S, Controls, controls_of, net_force
from das.model.dynamics.line import LineForces, cell_of
from das.model.dynamics.train import DYNAMIC, TABLE_STEP_MPS
from das.model.train import Train
from das.model.units import KMH

SETTLING_S = 4.0  # a replacement that would do for this much longer need not be replaced at once
# With no way out, answers are compared as if each were held for at least this much longer. Air
# that cannot be eased must then gain more than the first distance (1 km/h for half a minute), and
# other levers more than the second. A metre past a stop counts as the first.
HOPELESS_S, WORTH_AIR_M, WORTH_NOTCH_M = 15.0, 8.0, 0.1


class Guard:
    """It keeps nothing from one verdict to the next."""

    def __init__(self, train: Train, line: LineForces) -> None:
        self._train, self._controls, self._line = train, controls_of(train), line

    def verdict(self, proposal: Instruction, history: LeverHistory, now: Situation) -> Verdict:
        limit_mps = now.limits.at(now.start.position_m)
        if proposal.target_mps > limit_mps:
            proposal = replace(proposal, target_mps=limit_mps)
        check = Check(self._train, self._controls, self._line, history, now)
        hazard = Hazard.ROLLING_BACK if now.rolling_back else check.hazard(proposal)
        if hazard is None:
            return Passed(proposal)
        answers = _Answers(self._train, self._controls, self._line, history, now, check, proposal)
        if now.rolling_back:
            return NoWayOut(answers.against_rolling(), hazard, certain=True)
        passing = answers.gentlest_that_passes()
        if passing and not (hazard is Hazard.LIMIT and answers.is_deep(passing)):
            return Replaced(passing, hazard)
        best = answers.best()
        if passing and not answers.will_do(best.instruction, instead_of=passing):
            return Replaced(passing, hazard)
        return best


class _Answers:
    """What may stand in for a proposal that has failed."""

    def __init__(
        self,
        train: Train,
        controls: Controls,
        line: LineForces,
        history: LeverHistory,
        now: Situation,
        check: Check,
        proposal: Instruction,
    ) -> None:
        self._controls, self._history, self._now, self._check = controls, history, now, check
        self._proposal, self._case = proposal, now.cases[0][0]
        self._cell, self._line = cell_of(line, now.start.position_m), line
        notch = min(max(proposal.notch, controls.lowest), controls.highest)
        lawful = check.rule(Instruction(notch, proposal.air_brake)) is None
        self._first = Levers(notch, proposal.air_brake if lawful else check.air_held)
        self._air = max(self._first.air_brake, check.air_held)
        may_apply = self._air > 0 or now.start.time_s >= history.air_allowed_s
        self._deeper = [level for level in train.air_levels if level > self._air and may_apply]

    def gentlest_that_passes(self) -> Instruction | None:
        check = self._check
        too_slow = check.worst(check.risk(self._given(self._first))) is Hazard.ROLL_BACK
        ways = (
            (self._holding(), self._slowing()) if too_slow else (self._slowing(), self._holding())
        )
        passing: Instruction | None = None
        for levers in dict.fromkeys((self._first, *ways[0], *ways[1])):
            if passing and levers.air_brake > max([passing.air_brake, *self._deeper[:1]]):
                break  # a quiet life is not worth a deep application
            if check.hazard(given := self._given(levers)) is None:
                if levers == self._first or check.hazard(given, SETTLING_S) is None:
                    return given
                passing = passing or given
        return passing

    def is_deep(self, instruction: Instruction) -> bool:
        """More than a step of air, from a brake that cannot be eased."""
        deep = instruction.air_brake > max([self._air, *self._deeper[:1]])
        return deep and not self._controls.graduated

    def will_do(self, instruction: Instruction, instead_of: Instruction) -> bool:
        """It takes less air, and only the doubt puts it in question."""
        likely = self._check.risk(instruction, exact=True)
        return instruction.air_brake < instead_of.air_brake and not self._check.worst(likely)

    def best(self) -> NoWayOut:
        check, full_air = self._check, max([self._air, *self._deeper])
        notch = min(self._first.notch, self._dynamic_notches()[-1])
        hardest = self._given(Levers(notch, full_air))
        hazard = check.worst(check.risk(hardest)) or check.worst(
            check.risk(self._given(self._first))
        )
        hazard = hazard or Hazard.RECHARGING
        certain = check.worst(check.risk(hardest, exact=True)) is hazard
        if hazard is Hazard.ROLL_BACK:
            most = self._holding_notch()
            rolls_m = {e: self._risk(e).back_m for e in self._holding() if e.notch <= most}
            enough_m = min(rolls_m.values()) + ROLL_BACK_M / 2
            enough = [each for each in rolls_m if rolls_m[each] <= enough_m]
            shown = self._history.advised.levers  # kept if it will do, so as not to flicker
            given = self._given(shown if shown in enough else enough[0])
        elif hazard is self._now.mark.hazard and certain:
            given = replace(hardest, target_mps=0.0)
        else:
            given = self._given(self._nearly_best(notch, hazard))
        return NoWayOut(given, hazard, certain)

    def against_rolling(self) -> Instruction:
        """The air if there is any to be had, and else the power."""
        air = max([self._air, *self._deeper])
        notch = max(self._first.notch, 0) if air else self._holding_notch()
        if not self._check.pulls(self._case):
            air = 1.0  # with no power to hold it either, an early application is the least harm
        return self._given(Levers(notch, air))

    def _holding_notch(self) -> int:
        """It slows the likeliest train as fast as the grade speeds it back. More would snatch the
        couplers, and could overrun a mark."""
        controls, train, doubt = self._controls, self._case.train, self._case.doubt
        against = 2 * (self._grade + doubt.acceleration_mps2) / (1 - doubt.traction)
        notches = range(max(self._first.notch, 1), controls.highest)
        enough = (n for n in notches if net_force(train, controls, n, 0.0, against) > 0)
        return next(enough, controls.highest)

    def _nearly_best(self, lowest: int, hazard: Hazard) -> Levers:
        """The least air that does about as well as any, and then the highest such notch."""
        levels = [self._air, *self._deeper]
        if not self._air and self._now.start.time_s < self._history.air_sure_s:
            likely = self._check.risk(self._given(Levers(lowest, 0.0)), exact=True)
            levels = levels if likely.excess_m or likely.overrun_m else [0.0]  # a last resort
        harms_m = {air: _harm_m(self._risk(Levers(lowest, air))) for air in levels}
        worth_m = WORTH_NOTCH_M if self._controls.graduated else WORTH_AIR_M
        air = next(air for air in levels if harms_m[air] <= min(harms_m.values()) + worth_m)
        top = self._first.notch if hazard is Hazard.LIMIT and air == self._air else 0
        notches = (Levers(notch, air) for notch in range(min(top, self._first.notch), lowest, -1))
        good = (e for e in notches if _harm_m(self._risk(e)) <= harms_m[air] + WORTH_NOTCH_M)
        return next(good, Levers(lowest, air))

    def _slowing(self) -> Iterator[Levers]:
        """Keep any air that is on, go down the notches, and only then deepen the air. The notches
        that spare the couplers come first."""
        gentle, steady, strongest = (min(n, self._first.notch) for n in self._dynamic_notches())
        yield from (Levers(n, self._air) for n in range(self._first.notch, steady - 1, -1))
        yield from (Levers(n, air) for air in self._deeper for n in (gentle, steady))
        yield from (Levers(strongest, air) for air in (self._air, *self._deeper))

    def _holding(self) -> Iterator[Levers]:
        """Against a roll-back: more air, and then more power."""
        notch, levels = self._first.notch, [self._air, *self._deeper]
        yield from (Levers(notch, air) for air in levels)
        for air in dict.fromkeys((levels[-1], levels[0])):
            yield from (Levers(n, air) for n in range(notch + 1, self._controls.highest + 1))

    def _dynamic_notches(self) -> tuple[int, int, int]:
        """The most that loose slack allows, the most that the couplers do, and the first that
        gives all of that."""
        case, controls, (now_s, _, speed_mps) = self._case, self._controls, self._now.start
        speed = min(round(speed_mps / TABLE_STEP_MPS), case.train.effort.shape[1] - 1)
        forces = -controls.shares[: 1 - controls.lowest] * case.train.effort[DYNAMIC, speed]
        most = min(self._line.dynamic_cap[self._cell] / case.mass, case.train.adhesion)
        steady = controls.lowest + int((forces > most).sum())
        lately = self._history.heeded(now_s - controls.gather_s[DYNAMIC])
        gentle = controls.lowest + int((forces > controls.gentle[DYNAMIC] / case.mass).sum())
        bunched = all(each.instruction.notch < 0 for each in lately)
        return steady if bunched else max(gentle, steady), steady, max(steady - 1, controls.lowest)

    def _risk(self, levers: Levers) -> Risk:
        applied_s = self._controls.air_delay_s + self._controls.air_apply_s
        return self._check.risk(self._given(levers), max(HOPELESS_S, applied_s), hoping=True)

    @property
    def _grade(self) -> float:
        return float(self._line.grade[self._cell])

    def _given(self, levers: Levers) -> Instruction:
        """These levers, with the target that has a driver take them."""
        proposal, speed_mps, train = self._proposal, self._now.start.speed_mps, self._case.train
        if levers == proposal.levers and proposal.target_mps >= 0:
            return replace(proposal, groups=())
        against = self._grade + train.air * levers.air_brake * (speed_mps > 0)
        gain_mps2 = net_force(train, self._controls, levers.notch, speed_mps, against)
        target_mps = math.floor((speed_mps + KEEPING_S * gain_mps2) / KMH) * KMH
        if levers.notch <= proposal.notch:
            target_mps = min(target_mps, proposal.target_mps)
        target_mps = min(max(0.0, target_mps), self._now.limits.at(self._now.start.position_m))
        return Instruction(*levers, target_mps, speed_only=proposal.speed_only)


def _harm_m(risk: Risk) -> float:
    return risk.excess_m + WORTH_AIR_M * (risk.overrun_m + risk.dead_s + risk.back_m)
