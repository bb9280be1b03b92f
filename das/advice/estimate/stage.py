"""From a reading to the train's place, its levers, and every explanation of its motion."""

import math
from copy import deepcopy
from dataclasses import dataclass, replace

from das.advice.alerts import Alert, Cause
from das.advice.checkpoint import Checkpoint, Learnt
from das.advice.estimate import filters
from das.advice.estimate.diagnosis import Belief, Diagnosis, Explanation, for_planning
from das.advice.estimate.filters import AIR, KNOWN, Bank, Interval
from das.advice.estimate.levers import LikelyLevers
from das.advice.estimate.margins import margins_for
from das.advice.estimate.pipe import Pipe
from das.advice.model import Model
from das.guard.doubt import SLOW_DRIVER_S, STALE_S
from das.guard.history import LONG_AGO_S, LeverHistory, Levers, Reported
from das.model.dynamics.controls import Controls, controls_for
from das.model.dynamics.train import DYNAMIC, TRACTION, Dynamics, responding
from das.planner.horizon.margins import Margins
from das.planner.horizon.motion import Motion
from das.planner.horizon.standing import holding_air
from das.sensing.reading import Estimate, Reading, Tracking
from das.sensing.tracking.stand import CRAWL_MPS, LEFT_M
from das.sensing.tracking.surge import SWING_S, most_surge_mps
from das.sensing.tracking.tracker import Tracker

LONGEST_GAP_S = 5.0  # between readings; across more, what the train did is not known
# The noise in a measured speed: a receiver's; this share of the head's swings; what a new force
# gives the head in so long, for each m/s that it could swing; and more at a crawl. All are assumed.
SPEED_NOISE_MPS, SWING_SHARE, JOLT_S, CRAWL_NOISE_MPS = 0.09, 0.6, 7.0, 0.4
FELT_SHARE = 0.6  # of an application or a notch: a train that shows so much of it has it on
MOVED_OFF_MPS = 4.0  # by then it has shown whether a train left its stand under power
UNLIKELY = 0.1  # the brakes are said to be on when the odds against are below this


@dataclass(frozen=True)
class TrainState:
    time_s: float
    lasts_s: float  # since the last reading; zero after a gap
    place: Estimate
    speed_mps: float  # of the whole train, which its head swings about
    acceleration_mps2: float
    motors_mps2: float
    motion: Motion  # with the likeliest levers
    belief: Belief  # to plan on, like the next four
    dynamics: Dynamics
    controls: Controls
    surplus_mps2: float  # what the survey has wrong here
    margins: Margins
    # Each that is kept, with the levers at which the driver may be sitting against the advice.
    explanations: tuple[tuple[Explanation, Levers | None], ...]
    braked: bool  # the brakes are on, and nobody asked for them
    driven: bool  # the air is off, so whatever the train does is the driver's doing
    setting_back: bool  # it runs backward where gravity cannot be the cause
    alerts: tuple[Alert, ...]

    @property
    def position_m(self) -> float:
        return self.place.position_m


class Estimator:
    def __init__(self, model: Model, start_m: float | None, resume: Checkpoint | None) -> None:
        self._model, train = model, model.train
        start_m = resume.position_m if resume else start_m
        self.tracker = Tracker(model.route, start_m, train.slack_m, train.length_m)
        self.diagnosis = Diagnosis(model, resume.learnt if resume else Learnt())
        self._levers, self._pipe, self._resume = LikelyLevers(model), Pipe(), resume
        self._belief = self.diagnosis.explanations()[0].belief
        self._believed = responding(model.dynamics, self._belief.response)
        self._last: TrainState | None = None
        self._interval: Interval | None = None
        self._report = Reported(LONG_AGO_S)
        self._seen = bool(resume and resume.levers)
        self._seen_s = resume.elapsed_s if resume else -math.inf
        self._follows = False  # the filters have the train's speed
        self._checked: tuple[Bank, Belief] | None = None  # as they were when the receiver went
        self._expected_mps2, self._back_m, self._stood_on_air = 0.0, 0.0, False
        self._found_s: dict[Cause, float] = {}  # since when each fault has been the only answer
        self._asked_s: dict[Cause, float] = {}  # when each question was last raised
        if resume and resume.levers:
            self._levers.settle(resume.levers.advised.levers)

    def locate(self, now_s: float | None, reading: Reading, history: LeverHistory) -> Estimate:
        """The first half of a step, which needs no clock."""
        last, self._interval, resume = self._last, None, self._resume
        if resume and resume.speed_mps is not None and now_s is not None and last is None:
            moved = resume.speed_mps or reading.wheel_speed_mps or reading.gps_speed_mps
            was = Estimate(
                Tracking.FIXED, resume.position_m, resume.speed_mps, resume.position_sigma_m
            )
            gap_s = max(now_s - resume.elapsed_s, 0.0) if moved else 0.0
            self.tracker.resume(replace(was, wheel_scale=resume.wheel_scale), gap_s)
        if now_s is None or last is None or not 0 < now_s - last.time_s <= LONGEST_GAP_S:
            return self.tracker.update(reading)
        lasts_s, report = now_s - last.time_s, self._levers.report_of(now_s, reading)
        track = self._model.track_at(last.position_m + last.speed_mps * lasts_s / 2)
        interval = self._interval = self._levers.advance(
            lasts_s, report, history, self._believed, track, last.speed_mps
        )
        self._expected_mps2 = self._acceleration_mps2(self.diagnosis.bank, interval)
        traction, _, air = interval.forces[KNOWN] * self._belief.response[: AIR + 1]
        at_his_post = report.notch is not None or traction > 0
        stuck = now_s < self._asked_s.get(Cause.AIR_MAY_BE_ON, -math.inf) + SLOW_DRIVER_S
        held = bool(at_his_post and traction + air > track.grade) or stuck
        expected = max(self._expected_mps2, -last.speed_mps / lasts_s)
        return self.tracker.update(reading, expected, held, self._possible_mps2(interval, report))

    def step(
        self,
        now_s: float,
        reading: Reading,
        place: Estimate,
        history: LeverHistory,
        working_share: float,
    ) -> tuple[TrainState, LeverHistory]:
        """Its figures of place and motion mean nothing unless the place is usable."""
        diagnosis, interval = self.diagnosis, self._interval
        report = self._levers.report_of(now_s, reading)
        diagnosis.expect(working_share)
        self._learn(interval, place, report)
        kept = diagnosis.explanations()
        belief = diagnosis.revised(self._belief, for_planning(kept)) if kept[1:] else kept[0].belief
        if belief is not self._belief:
            self._belief, self._believed = belief, responding(self._model.dynamics, belief.response)
        motion = self._levers.motions[diagnosis.false_reports].copy()
        speed_mps = max(place.body_speed_mps, 0.0) if place.speed_mps else 0.0
        motion.time_s, motion.position_m, motion.speed_mps = now_s, place.position_m, speed_mps

        if diagnosis.false_reports:
            report, history = Reported(now_s), replace(history, reports=(Reported(LONG_AGO_S),))
        history = self._noted(report, history, motion, place, kept)
        lasts_s = interval.lasts_s if interval else 0.0
        history = self._pipe.judge(now_s, lasts_s, reading.rear_pipe_kpa, history)
        if not self._seen and place.usable:
            history = self._first_sight(report, history, motion)

        held = [self._held(each, report, history, speed_mps) for each in kept]
        braked = bool(self._last and self._last.braked)
        least = self._least_felt + (0.0 if braked else motion.applied)
        free = sum(each.weight for each in kept if each.stuck_air < least)
        braked = free < (1.0 if braked else UNLIKELY)
        self._asked_s |= dict.fromkeys(self._questions(kept, held, history, place), now_s)
        asked = (cause for cause, at_s in self._asked_s.items() if now_s < at_s + SLOW_DRIVER_S)
        self._found_s = {cause: self._found_s.get(cause, now_s) for cause in diagnosis.faults(kept)}
        found = (cause for cause, at_s in self._found_s.items() if now_s >= at_s + SWING_S)
        alerts = [Alert(cause) for cause in (*found, *(() if braked else asked))]
        alerts += [Alert(Cause.BRAKES_ON)] * braked
        response, known_air = kept[0].belief.response, report.air_brake
        forces = interval.forces[int(diagnosis.false_reports)] if interval else (0.0, 0.0)
        self._last = TrainState(
            now_s,
            lasts_s,
            place,
            speed_mps,
            (self._expected_mps2 if interval and speed_mps else 0.0) + place.surplus_mps2,
            float(forces[TRACTION] * response.traction - forces[DYNAMIC] * response.dynamic),
            motion,
            belief,
            self._believed,
            self._controls(history),
            kept[0].survey_mps2 * bool(speed_mps),
            margins_for(self._model.train, place, self._last.margins if self._last else None),
            tuple(zip(kept, held, strict=True)),
            braked,
            known_air == 0 if known_air is not None else all(held) or not motion.handle,
            place.rolling_back and not self._climbs(place),
            tuple(alerts),
        )
        return self._last, history

    def _controls(self, history: LeverHistory) -> Controls:
        controls = controls_for(self._model.controls, self._belief.response)
        slower_s = history.recharge_s - self._model.train.air_brake.recharge_s
        return controls._replace(recharge_s=controls.recharge_s + slower_s)

    def _climbs(self, place: Estimate) -> bool:
        return self._model.track_at(place.position_m).grade > self._believed.davis_a / 2

    @property
    def _least_felt(self) -> float:
        return FELT_SHARE * self._model.train.air_brake.minimum

    def _acceleration_mps2(self, bank: Bank, interval: Interval) -> float:
        speed_mps = self._last.speed_mps if self._last else 0.0
        return filters.acceleration(bank.mean[0], self._model.dynamics, interval, speed_mps)

    def _possible_mps2(self, interval: Interval, report: Reported) -> tuple[float, float]:
        """The least and the most acceleration of the train as it was when its speed was last
        checked. A wheel that alone says otherwise may be slipping, and must not teach it so."""
        bank, (response, doubt) = self._checked or (self.diagnosis.bank, self._belief)
        likely = self._acceleration_mps2(bank, interval) if self._checked else self._expected_mps2
        forces = interval.forces[KNOWN] * response[: AIR + 1]
        off = 2 * doubt.acceleration_mps2 + float(forces @ doubt[: AIR + 1])
        off += self._levers.unsettled_mps2
        if (
            report.notch is not None
            and report.air_brake is not None
            and not bank.mean[0, filters.FALSE_REPORTS]
        ):
            return likely - off, likely + off
        coasting = likely - forces[TRACTION] + forces[DYNAMIC] + forces[AIR]
        traction, dynamic = interval.full * response[:AIR]
        return coasting - dynamic - self._believed.air - off, coasting + traction + off

    def _learn(self, interval: Interval | None, place: Estimate, report: Reported) -> None:
        diagnosis, measured_mps = self.diagnosis, place.measured_speed_mps
        before, self._report = self._report, report
        if place.speed_checked:
            self._checked = None
        elif self._checked is None:
            self._checked = deepcopy(diagnosis.bank), self._belief
        elif place.speed_disputed:
            diagnosis.bank = deepcopy(self._checked[0])
        pulled_back = place.rolling_back and interval and interval.forces[KNOWN, TRACTION] > 0
        self._back_m = (
            self._back_m + (measured_mps or 0.0) * interval.lasts_s
            if pulled_back and interval
            else 0.0
        )
        if interval and self._back_m > LEFT_M:
            diagnosis.rolled_back(interval)
        sound = place.usable and not (place.speed_disputed or place.rolling_back)
        if interval is None or measured_mps is None or not sound:
            if self._follows and interval and measured_mps is None:  # reckoning begins
                self.tracker.revise(diagnosis.spread_mps2(interval, place.speed_mps))
            self._follows = False
            return
        speed_mps = measured_mps * bool(place.speed_mps)
        jolt_mps = JOLT_S * most_surge_mps(self._model.train.slack_m) * self._levers.unsettled_mps2
        crawl_mps = CRAWL_NOISE_MPS / (1 + speed_mps**2)
        sigma_mps = math.hypot(SPEED_NOISE_MPS, SWING_SHARE * place.surge_mps, jolt_mps, crawl_mps)
        if speed_mps and not self._follows:
            filters.reset(diagnosis.bank, filters.SPEED, speed_mps, sigma_mps)
        else:
            moved = (report.notch, report.air_brake) != (before.notch, before.air_brake)
            astray = bool(report.notch is not None and self._last and self._last.explanations[0][1])
            doubted = moved if diagnosis.false_reports else astray
            sigma_mps /= math.sqrt(min(interval.lasts_s, 1.0))  # faster readings share their errors
            diagnosis.observe(interval, speed_mps, sigma_mps, report.notch is None, doubted)
            self.tracker.revise(
                self._acceleration_mps2(diagnosis.bank, interval) - self._expected_mps2
            )
        self._follows = bool(speed_mps)

    def _noted(
        self,
        report: Reported,
        history: LeverHistory,
        motion: Motion,
        place: Estimate,
        kept: list[Explanation],
    ) -> LeverHistory:
        """The history with this reading, and with any air that may have been used unseen."""
        now_s = report.time_s
        if report.notch is None and history.advised.speed_only:
            report = replace(report, notch=int(motion.notch))
        unseen = now_s > self._seen_s + SLOW_DRIVER_S and (
            self._seen or place.speed_mps > CRAWL_MPS
        )
        if place.usable or report.air_brake is not None:
            self._seen_s = now_s
        felt = [each.stuck_air >= motion.applied + self._least_felt for each in kept]
        if not place.speed_mps or place.speed_mps > MOVED_OFF_MPS:
            self._stood_on_air = not place.speed_mps and bool(motion.applied)
        elif self._stood_on_air and all(each.own_mps2 for each in kept):  # he has released it
            self._stood_on_air, history = False, history.released(now_s).overruled(now_s, 0.0)
        maybe_on = any(felt) if report.air_brake is None else all(felt)
        if felt[0] and report.air_brake is None:
            self._asked_s[Cause.AIR_MAY_BE_ON] = now_s
        if (unseen and now_s == self._seen_s) or (maybe_on and not history.air_held(now_s)):
            history = history.doubting_air(now_s + SLOW_DRIVER_S * unseen + history.recharge_s)
        return history.hearing(report)

    def _first_sight(self, report: Reported, history: LeverHistory, motion: Motion) -> LeverHistory:
        """The levers are where telemetry says. Without it, a train that stands on a grade must be
        held by its air."""
        air, train, doubt = report.air_brake, self._believed, self._belief.doubt
        if air is None:
            grade = self._model.track_at(motion.position_m).grade
            rolls = abs(grade) > train.davis_a + doubt.acceleration_mps2 and not motion.speed_mps
            air = holding_air(train, self._model.controls, grade, doubt) if rolls else 0.0
        levers, self._seen = Levers(report.notch or 0, air), True
        self._levers.settle(levers)
        motion.notch, motion.handle, motion.piped, motion.applied = levers.notch, air, air, air
        return history.found(levers)

    def _held(
        self, explanation: Explanation, report: Reported, history: LeverHistory, speed_mps: float
    ) -> Levers | None:
        """Levers at which the driver sits, though he has had time to take up the advice."""
        now_s, controls, advised = report.time_s, self._model.controls, history.advised
        if explanation.own_mps2 is not None and self._interval is not None:
            side = TRACTION if explanation.own_mps2 > 0 else DYNAMIC
            full = self._interval.full[side] * explanation.belief.response[side] + 1e-9
            nearest = abs(controls.shares - explanation.own_mps2 / full).argmin()
            return Levers(controls.lowest + int(nearest), 0.0)
        if report.notch is None or report.air_brake is None:
            return None
        pause_s = controls.notch_step_s if report.notch else controls.idle_pause_s
        resting = now_s > history.reports[-1].time_s + pause_s + STALE_S
        overdue = [each.instruction for each in history.heeded(now_s - SLOW_DRIVER_S - STALE_S)]
        if advised.speed_only:
            too_fast = all(each.coast or speed_mps > each.target_mps for each in overdue)
            astray = too_fast and report.notch > 0
        else:
            notches = [each.notch for each in overdue]
            astray = resting and not min(notches) <= report.notch <= max(notches)
        astray |= report.air_brake < min(each.air_brake for each in overdue)
        return Levers(report.notch, report.air_brake) if astray else None

    def _questions(
        self,
        kept: list[Explanation],
        held: list[Levers | None],
        history: LeverHistory,
        place: Estimate,
    ) -> list[Cause]:
        """What the train lacks of the advice, where that may be the driver's doing."""
        levers, now_s = next(filter(None, held), None), self._report.time_s
        if levers is None or not place.speed_mps:
            return []
        told = [each.instruction for each in history.heeded(now_s - 2 * SLOW_DRIVER_S)]
        response, notches = kept[0].belief.response, [each.notch for each in told]
        climbs = self._climbs(place)
        lacking = (
            (Cause.AIR_NOT_FELT, AIR, levers.air_brake < min(each.air_brake for each in told)),
            (Cause.DYNAMIC_NOT_FELT, DYNAMIC, levers.notch > FELT_SHARE * max(notches) < 0),
            (
                Cause.POWER_NOT_FELT,
                TRACTION,
                climbs and levers.notch < FELT_SHARE * min(notches) > 0,
            ),
        )
        return [
            cause
            for cause, force, lacks in lacking
            if lacks and (held[0] or response[force] < FELT_SHARE)
        ]
