"""Which readings may teach the filters, and how much each is worth."""

import math
from copy import deepcopy

from das.advice.checkpoint import Learnt
from das.advice.estimate import filters
from das.advice.estimate.diagnosis import Belief, Diagnosis
from das.advice.estimate.filters import AIR, KNOWN, Bank, Interval
from das.advice.estimate.stall import PULLED_M
from das.advice.model import Model
from das.guard.history import LONG_AGO_S, Reported
from das.model.dynamics.train import DYNAMIC, TRACTION
from das.sensing.reading import Estimate
from das.sensing.tracking.stand import LEFT_M
from das.sensing.tracking.surge import most_surge_mps

# The noise in a measured speed: a receiver's; so many times the head's swing, which errs one way
# for many readings; what a new force gives the head in so long, for each m/s that it could swing;
# and more at a crawl. All are assumed.
SPEED_NOISE_MPS, SWING_SHARE, JOLT_S, CRAWL_NOISE_MPS = 0.09, 1.4, 7.0, 0.4
# A calm head may swing again at any moment, so this share of its largest swing is still allowed
# for. More hides a lost brake until the train is over its limit, and less takes swings for faults.
CALM_SHARE = 0.6


class Learner:
    def __init__(self, model: Model, learnt: Learnt) -> None:
        self.diagnosis, self._model = Diagnosis(model, learnt), model
        self._report = Reported(LONG_AGO_S)
        self._unproved_m: float | None = None  # how much further a roll-back must go to be sure
        self._follows = False  # the filters have the train's speed
        self._checked: tuple[Bank, Belief] | None = None  # as they were when the receiver went

    def foreseen(self, interval: Interval, report: Reported, belief: Belief) -> tuple[float, ...]:
        """The likeliest acceleration, and the least and the most of the train as it was when its
        speed was last checked. A wheel that slips must not teach what it is then held to."""
        bank, (response, doubt) = self._checked or (self.diagnosis.bank, belief)
        expected = self._acceleration_mps2(self.diagnosis.bank, interval)
        likely = self._acceleration_mps2(bank, interval) if self._checked else expected
        forces = interval.forces[KNOWN] * response[: AIR + 1]
        off = 2 * doubt.acceleration_mps2 + float(forces @ doubt[: AIR + 1]) + interval.unsettled
        if None not in (report.notch, report.air_brake) and not bank.mean[0, filters.FALSE_REPORTS]:
            return expected, likely - off, likely + off
        coasting = likely - forces[TRACTION] + forces[DYNAMIC] + forces[AIR]
        traction, dynamic = interval.full * response[:AIR]
        braking = dynamic + self._model.dynamics.air * response.air
        return expected, coasting - braking - off, coasting + traction + off

    def learn(
        self,
        interval: Interval | None,
        place: Estimate,
        report: Reported,
        belief: Belief,
        astray: bool,
    ) -> float:
        """Gives the new doubt in the acceleration that was foreseen. `astray` if the reported
        levers are not where they were advised to be."""
        diagnosis, measured_mps = self.diagnosis, place.measured_speed_mps
        before, self._report, followed, self._follows = self._report, report, self._follows, False
        if place.speed_checked:
            self._checked = None
        elif self._checked is None:
            self._checked = deepcopy(diagnosis.bank), belief
        elif place.speed_disputed:
            diagnosis.bank = deepcopy(self._checked[0])
        if interval is None:
            return 0.0
        if measured_mps is None:  # reckoning begins
            return diagnosis.spread_mps2(interval) if followed else 0.0
        self._roll(interval, measured_mps * place.rolling_back)
        if not place.usable or place.speed_disputed or place.rolling_back:
            return 0.0

        speed_mps, self._follows = measured_mps * bool(place.speed_mps), bool(place.speed_mps)
        most_mps = most_surge_mps(self._model.train.slack_m)
        jolt_mps = JOLT_S * most_mps * interval.unsettled
        ungauged_mps = most_mps * diagnosis.weighing
        swing_mps = max(place.swinging_mps, CALM_SHARE * place.surge_mps, ungauged_mps)
        crawl_mps = CRAWL_NOISE_MPS / (1 + speed_mps**2)
        sigma_mps = math.hypot(SPEED_NOISE_MPS, SWING_SHARE * swing_mps, jolt_mps, crawl_mps)
        if speed_mps and not followed:
            filters.reset(diagnosis.bank, filters.SPEED, speed_mps, sigma_mps)
            return 0.0
        moved = (report.notch, report.air_brake) != (before.notch, before.air_brake)
        doubted = moved if diagnosis.false_reports else astray and report.notch is not None
        sigma_mps /= math.sqrt(min(interval.lasts_s, 1.0))  # faster readings share their errors
        was_mps2 = self._acceleration_mps2(diagnosis.bank, interval)
        diagnosis.observe(interval, speed_mps, sigma_mps, report.notch is None, doubted)
        return self._acceleration_mps2(diagnosis.bank, interval) - was_mps2

    def _roll(self, interval: Interval, back_mps: float) -> None:
        """A run backward under power disproves that power. Where the model expected a roll, the
        direction is only a guess until the fixes have had their say."""
        if not (back_mps and interval.forces[KNOWN, TRACTION] > 0):
            self._unproved_m = None
            return
        if self._unproved_m is None:
            supposed = interval.unsure_mps2[KNOWN] >= interval.full[TRACTION]
            guessed = supposed or self._acceleration_mps2(self.diagnosis.bank, interval) <= 0
            self._unproved_m = LEFT_M if guessed else PULLED_M
        self._unproved_m -= back_mps * interval.lasts_s
        if self._unproved_m < 0:
            self.diagnosis.rolled_back(interval)

    def _acceleration_mps2(self, bank: Bank, interval: Interval) -> float:
        return filters.acceleration(bank.mean[0], self._model.dynamics, interval)
