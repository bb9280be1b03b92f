"""From a reading to the train's place, its levers, and every explanation of its motion."""

import math
from dataclasses import dataclass, replace

from das.advice.alerts import Alert, Cause
from das.advice.checkpoint import Checkpoint, Learnt
from das.advice.estimate.diagnosis import Belief, Explanation, for_planning
from das.advice.estimate.driver import DriverWatch
from das.advice.estimate.filters import AIR, Interval
from das.advice.estimate.learning import Learner
from das.advice.estimate.levers import LikelyLevers
from das.advice.estimate.margins import margins_for
from das.advice.estimate.pipe import Pipe
from das.advice.estimate.stall import Stall
from das.advice.model import Model
from das.guard.history import LONG_AGO_S, LeverHistory, Levers, Reported
from das.model.dynamics.controls import Controls, controls_for, notch_to_keep
from das.model.dynamics.train import DYNAMIC, TRACTION, Dynamics, responding
from das.planner.horizon.margins import Margins
from das.planner.horizon.motion import Motion
from das.planner.horizon.standing import holding_air
from das.sensing.reading import Estimate, Reading, Tracking
from das.sensing.tracking.stand import CRAWL_MPS
from das.sensing.tracking.surge import SWING_S
from das.sensing.tracking.tracker import Tracker

LONGEST_GAP_S = 5.0  # between readings; across more, what the train did is not known
GONE = 0.3  # of the file's traction: less than a train keeps when only some locomotives fail
GAINING_NOTCHES = 2  # over the highest notch that would let a train slow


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
    stalled: bool  # it has come to a stand with its power not felt
    unbraked: bool  # the air is off
    setting_back: bool  # it runs backward where gravity cannot be the cause
    alerts: tuple[Alert, ...]

    @property
    def position_m(self) -> float:
        return self.place.position_m


class Estimator:
    def __init__(self, model: Model, start_m: float | None, resume: Checkpoint | None) -> None:
        self._model, self._resume, train = model, resume, model.train
        start_m = resume.position_m if resume else start_m
        self._tracker = Tracker(model.route, start_m, train.slack_m, train.length_m)
        self._learner = Learner(model, resume.learnt if resume else Learnt())
        self._levers, self._pipe = LikelyLevers(model), Pipe()
        self._stall = Stall(made=bool(resume and resume.stalled))
        self._driver, self.diagnosis = DriverWatch(model, resume), self._learner.diagnosis
        self._belief = self.diagnosis.explanations()[0].belief
        self._believed = responding(model.dynamics, self._belief.response)
        self._last: TrainState | None = None
        self._interval: Interval | None = None
        self._expected_mps2 = 0.0
        self._found_s: dict[Cause, float] = {}  # since when each fault has been the only answer
        if resume and resume.levers:
            self._levers.settle(resume.levers.advised.levers)

    def locate(self, now_s: float | None, reading: Reading, history: LeverHistory) -> Estimate:
        """The first half of a step, which needs no clock."""
        last, self._interval, was = self._last, None, self._resume
        if was and was.speed_mps is not None and now_s is not None and last is None:
            place = Estimate(Tracking.FIXED, was.position_m, was.speed_mps, was.position_sigma_m)
            moving = bool(reading.wheel_speed_mps or (reading.gps_speed_mps or 0.0) > CRAWL_MPS)
            place = replace(place, wheel_scale=was.wheel_scale, surge_mps=was.surge_mps)
            self._tracker.resume(place, max(now_s - was.elapsed_s, 0.0), moving)
        if now_s is None or last is None or not 0 < now_s - last.time_s <= LONGEST_GAP_S:
            return self._tracker.update(reading)
        lasts_s, report = now_s - last.time_s, self._levers.report_of(now_s, reading)
        track = self._model.track_at(last.position_m + last.speed_mps * lasts_s / 2)
        interval = self._interval = self._levers.advance(
            lasts_s, report, history, self._believed, track, last.speed_mps
        )
        self._expected_mps2, least, most = self._learner.foreseen(interval, report, self._belief)
        forces = interval.forces[int(self.diagnosis.false_reports)]
        traction, _, air = forces * self._belief.response[: AIR + 1]
        held = (report.notch is not None or traction > 0) and traction + air > track.grade
        # A driver who tries a start of his own is watching for a roll-back himself.
        trying = self._awaits_start(history) if report.notch is None else self._driver.trying
        held = bool(held or trying) or Cause.AIR_MAY_BE_ON in self._driver.asked(now_s)
        expected = max(self._expected_mps2, -last.speed_mps / lasts_s)
        return self._tracker.update(reading, expected, held, (least, most))

    def step(
        self,
        now_s: float,
        reading: Reading,
        place: Estimate,
        history: LeverHistory,
        working_share: float,
    ) -> tuple[TrainState, LeverHistory]:
        """Its figures of place and motion mean nothing unless the place is usable."""
        diagnosis, driver, interval, last = self.diagnosis, self._driver, self._interval, self._last
        report = self._levers.report_of(now_s, reading)
        astray = history.unanswered or bool(last and last.explanations[0][1])
        diagnosis.expect(working_share)
        if place.usable:
            diagnosis.reach(place.position_m)
        self._tracker.revise(self._learner.learn(interval, place, report, self._belief, astray))
        lasts_s = interval.lasts_s if interval else 0.0
        grade = self._model.track_at(place.position_m).grade
        climbs, stall = grade > self._believed.davis_a / 2, self._stall
        unseen = report.notch is None or diagnosis.false_reports
        awaited = unseen and self._awaits_start(history)
        if stall.pulled_away(place, lasts_s, climbs and (awaited or stall.made)) and awaited:
            history = self._started(now_s, grade, history)
        kept = diagnosis.explanations()
        if place.speed_disputed:  # the filters learn nothing now, but a gain must still be guarded
            kept = [e._replace(survey_mps2=max(e.survey_mps2, place.surplus_mps2)) for e in kept]
        belief = diagnosis.revised(self._belief, for_planning(kept)) if kept[1:] else kept[0].belief
        if belief is not self._belief:
            self._belief, self._believed = belief, responding(self._model.dynamics, belief.response)
        motion = self._levers.motions[diagnosis.false_reports].copy()
        speed_mps = max(place.body_speed_mps, 0.0) if place.speed_mps else 0.0
        motion.time_s, motion.position_m, motion.speed_mps = now_s, place.position_m, speed_mps

        agrees = (report.notch, report.air_brake) == history.advised.levers
        if agrees and now_s < self._found_s.get(Cause.FALSE_REPORTS, -math.inf) + SWING_S:
            del self._found_s[Cause.FALSE_REPORTS]  # nothing shows them false while they agree
        if diagnosis.false_reports:
            report, history = Reported(now_s), replace(history, reports=(Reported(LONG_AGO_S),))
        advised, history = history.advised, driver.noted(report, history, motion, place, kept)
        if report.air_brake is None and advised.air_brake > history.advised.air_brake:
            self._levers.settle(history.advised.levers)  # an unseen release is found out late
        history = self._pipe.judge(now_s, lasts_s, reading.rear_pipe_kpa, history)
        if not driver.seen and place.usable:
            driver.seen, history = True, history.found(self._first_sight(report, motion))

        reported = driver.astray(report, history, speed_mps)
        held = [driver.own_levers(each, interval) or reported for each in kept]
        if place.speed_mps:
            driver.ask(now_s, kept[0], held, history, climbs)
        if place.usable and not place.rolling_back:
            unfelt = unseen and Cause.POWER_NOT_FELT in driver.asked(now_s)
            stall.watch(place.speed_mps, grade + self._believed.davis_a, unfelt)
        self._found_s = {cause: self._found_s.get(cause, now_s) for cause in diagnosis.faults(kept)}
        causes = [cause for cause, at_s in self._found_s.items() if now_s >= at_s + SWING_S]
        causes += [Cause.BRAKES_ON] if driver.braked else driver.asked(now_s)
        if stall.made and Cause.POWER_NOT_FELT not in causes:
            causes.append(Cause.POWER_NOT_FELT)
        response, known_air = kept[0].belief.response, report.air_brake
        forces = interval.forces[int(diagnosis.false_reports)] if interval else (0.0, 0.0)
        controls = controls_for(self._model.controls, belief.response)
        slower_s = history.recharge_s - self._model.train.air_brake.recharge_s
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
            controls._replace(recharge_s=controls.recharge_s + slower_s),
            kept[0].survey_mps2 * bool(speed_mps),
            margins_for(self._model.train, place, last.margins if last else None),
            tuple(
                (doubted, levers)
                for each, levers in zip(kept, held, strict=True)
                for doubted in driver.doubting(now_s, each, stall.foreseen)
            ),
            driver.braked,
            stall.made,
            known_air == 0 if known_air is not None else all(held) or not motion.handle,
            place.rolling_back and not climbs,
            tuple(map(Alert, causes)),
        )
        return self._last, history

    def _awaits_start(self, history: LeverHistory) -> bool:
        """The train is held on its air until the driver tries a start of his own."""
        barred = self._driver.braked or self._stall.made or self._belief.response.traction < GONE
        return barred and self._driver.stood_on_air and history.advised.notch <= 0

    def _started(self, now_s: float, grade: float, history: LeverHistory) -> LeverHistory:
        """He has, so the air is off and he is in a notch that gathers speed."""
        model = self._model
        notch = notch_to_keep(model.dynamics, model.controls, 0.0, 0.0, grade) + GAINING_NOTCHES
        levers = Levers(min(notch, model.controls.highest), 0.0)
        self._levers.settle(levers)
        self.diagnosis.started()
        return self._driver.released(now_s, history).found(levers)

    def _first_sight(self, report: Reported, motion: Motion) -> Levers:
        """The levers are where telemetry says. Without it, a train that stands on a grade must be
        held by its air."""
        air, train, doubt = report.air_brake, self._believed, self._belief.doubt
        if air is None:
            grade = self._model.track_at(motion.position_m).grade
            rolls = abs(grade) > train.davis_a + doubt.acceleration_mps2 and not motion.speed_mps
            air = holding_air(train, self._model.controls, grade, doubt) if rolls else 0.0
        levers = Levers(report.notch or 0, air)
        self._levers.settle(levers)
        motion.notch, motion.handle, motion.piped, motion.applied = levers.notch, air, air, air
        return levers
