"""What the explanations say of the driver: his levers against the advice, and air used unseen."""

import math
from collections.abc import Iterator
from dataclasses import replace

from das.advice.alerts import Cause
from das.advice.checkpoint import Checkpoint
from das.advice.estimate.diagnosis import LEAST_SHARE, Belief, Explanation
from das.advice.estimate.filters import AIR, Interval
from das.advice.estimate.stall import MOVED_OFF_MPS
from das.advice.model import Model
from das.guard.doubt import SLOW_DRIVER_S, STALE_S
from das.guard.history import LeverHistory, Levers, Reported
from das.model.dynamics.train import DYNAMIC, TRACTION
from das.planner.horizon.motion import Motion
from das.sensing.reading import Estimate
from das.sensing.tracking.stand import CRAWL_MPS

FELT_SHARE = 0.6  # of an application or a notch: a train that shows so much of it has it on
# The brakes are said to be on when the odds against are below the first, and until the odds for it
# have been below the second for some time, so that a few odd readings do not bring the power back.
UNLIKELY, STILL_LIKELY, STILL_ON_S = 0.1, 0.5, 5.0


class DriverWatch:
    def __init__(self, model: Model, resume: Checkpoint | None) -> None:
        self.braked = False  # the brakes are on, and nobody asked for them
        self.trying = False  # he has taken power at a stand unasked, and has not got away yet
        self.seen = bool(resume and resume.levers)  # the levers have been found
        self._controls, self._least_felt = (
            model.controls,
            FELT_SHARE * model.train.air_brake.minimum,
        )
        self._seen_s, self.stood_on_air = resume.elapsed_s if resume else -math.inf, False
        self._braked_s = -math.inf
        self._asked_s: dict[Cause, float] = {}  # when each question was last raised

    def asked(self, now_s: float) -> list[Cause]:
        return [cause for cause, at_s in self._asked_s.items() if now_s < at_s + SLOW_DRIVER_S]

    def released(self, now_s: float, history: LeverHistory) -> LeverHistory:
        """He has released the air at a stand, unasked and unseen."""
        self.stood_on_air, self.braked, self._braked_s = False, False, -math.inf
        return history.released(now_s).overruled(now_s, 0.0)

    def noted(
        self,
        report: Reported,
        history: LeverHistory,
        motion: Motion,
        place: Estimate,
        kept: list[Explanation],
    ) -> LeverHistory:
        """The history with this reading, and with any air that may have been used unseen."""
        now_s, speed_mps = report.time_s, place.speed_mps
        told = (each.instruction.notch for each in history.heeded(now_s - SLOW_DRIVER_S))
        unasked = speed_mps < CRAWL_MPS and max(told) <= 0 >= (history.reports[-1].notch or 0)
        pulling = (report.notch or 0) > 0 and speed_mps < MOVED_OFF_MPS
        self.trying = pulling and (self.trying or unasked)
        if report.notch is None and history.advised.speed_only:
            report = replace(report, notch=int(motion.notch))
        unseen = now_s > self._seen_s + SLOW_DRIVER_S and (self.seen or speed_mps > CRAWL_MPS)
        if place.usable or report.air_brake is not None:
            self._seen_s = now_s
        if place.usable:
            history = self._leaving(now_s, history, motion, speed_mps, kept, unseen)

        asked = all(each.instruction.air_brake for each in history.reported(now_s))
        if asked and report.air_brake == 0 and now_s < history.recharged_s:
            history = history.overruled(now_s, 0.0)  # early air that he never took needs no release

        least = self._least_felt + (0.0 if self.braked else motion.applied)
        free = sum(each.weight for each in kept if each.stuck_air < least)
        stuck = sum(each.weight for each in kept) - free
        if stuck >= STILL_LIKELY if self.braked else free < UNLIKELY:
            self._braked_s = now_s
        self.braked = now_s < self._braked_s + STILL_ON_S
        felt = [each.stuck_air >= motion.applied + self._least_felt for each in kept]
        if felt[0] and report.air_brake is None:
            self._asked_s[Cause.AIR_MAY_BE_ON] = now_s
        maybe_on = any(felt) if report.air_brake is None else all(felt)
        if (unseen and now_s == self._seen_s) or (maybe_on and not history.air_held(now_s)):
            history = history.doubting_air(now_s + SLOW_DRIVER_S * unseen + history.recharge_s)
        return history.hearing(report)

    def _leaving(
        self,
        now_s: float,
        history: LeverHistory,
        motion: Motion,
        speed_mps: float,
        kept: list[Explanation],
        unseen: bool,
    ) -> LeverHistory:
        """A train that stood on its air has had it released if it is found on the move, or if it
        moves off under the driver's own power."""
        if self.stood_on_air and unseen and speed_mps > CRAWL_MPS:
            history = history.overruled(now_s, 0.0)
        if not speed_mps or speed_mps > MOVED_OFF_MPS:
            self.stood_on_air = not speed_mps and bool(motion.applied)
        elif self.stood_on_air and all(each.own_mps2 for each in kept):
            history = self.released(now_s, history)
        return history

    def own_levers(self, explanation: Explanation, interval: Interval | None) -> Levers | None:
        """The notch that gives the force of a driver who has left the advice."""
        if explanation.own_mps2 is None or interval is None:
            return None
        side = TRACTION if explanation.own_mps2 > 0 else DYNAMIC
        full = interval.full[side] * explanation.belief.response[side] + 1e-9
        nearest = abs(self._controls.shares - explanation.own_mps2 / full).argmin()
        return Levers(self._controls.lowest + int(nearest), 0.0)

    def doubting(
        self, now_s: float, explanation: Explanation, stalling: bool
    ) -> Iterator[Explanation]:
        """A force that he seems not to take may be gone, so nothing may count on it."""
        asked = self.asked(now_s) if explanation.own_mps2 is not None else []
        response, doubt = explanation.belief
        if Cause.DYNAMIC_NOT_FELT in asked:
            doubt = doubt._replace(dynamic=1.0)
        yield explanation._replace(belief=Belief(response, doubt))
        if stalling or Cause.POWER_NOT_FELT in asked:
            powerless = response._replace(traction=LEAST_SHARE)
            yield explanation._replace(belief=Belief(powerless, doubt))

    def astray(self, report: Reported, history: LeverHistory, speed_mps: float) -> Levers | None:
        """The reported levers, if he has had time to take up the advice and has not."""
        now_s, notch, air, controls = report.time_s, report.notch, report.air_brake, self._controls
        if notch is None or air is None:
            return None
        overdue = [each.instruction for each in history.reported(now_s)]
        if history.advised.speed_only:
            astray = notch > 0 and all(e.coast or speed_mps > e.target_mps for e in overdue)
        else:
            pause_s = controls.notch_step_s if notch else controls.idle_pause_s
            resting = now_s > history.reports[-1].time_s + pause_s + STALE_S
            notches = [each.notch for each in overdue]
            astray = resting and not min(notches) <= notch <= max(notches)
        return Levers(notch, air) if astray or air < min(e.air_brake for e in overdue) else None

    def ask(
        self,
        now_s: float,
        likeliest: Explanation,
        held: list[Levers | None],
        history: LeverHistory,
        climbs: bool,
    ) -> None:
        """About what the train lacks of the advice, where that may be the driver's doing."""
        if (levers := next(filter(None, held), None)) is None:
            return
        told = [each.instruction for each in history.heeded(now_s - 2 * SLOW_DRIVER_S)]
        least, most = (FELT_SHARE * end(each.notch for each in told) for end in (min, max))
        lacking = (
            (Cause.AIR_NOT_FELT, AIR, levers.air_brake < min(each.air_brake for each in told)),
            (Cause.DYNAMIC_NOT_FELT, DYNAMIC, levers.notch > most < 0),
            (Cause.POWER_NOT_FELT, TRACTION, climbs and levers.notch < least > 0),
        )
        for cause, force, lacks in lacking:
            shown = force == AIR or not history.advised.speed_only
            if lacks and ((held[0] and shown) or likeliest.belief.response[force] < FELT_SHARE):
                self._asked_s[cause] = now_s
