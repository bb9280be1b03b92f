"""The true train, learnt on the move from the spells in which its levers are known.

Without telemetry they are known only while the driver evidently follows the advice. When the speed
stops fitting, what was learnt lately is thrown away, and the train is put on trial for a short
spell at a time. A trial that fits starts the learning again. Trials that all show one force short
by the same share mean a train that does not answer to its file.
"""

import math
from typing import NamedTuple

import numpy as np

from das.advice.train import response as model
from das.advice.train.footplate import Interval
from das.advice.train.response import AIR, DRAG, HOLD, LAG, LIGHTNESS, PULL, SPEED, SURVEY, WIND
from das.guard.doubt import SLOW_DRIVER_S, Doubt, Response
from das.model.units import GRAVITY_MPS2
from das.planner.table.dynamics import Dynamics
from das.sensing.reading import Estimate, Tracking

SLOWEST_MPS = 2.0  # below this, slack and starting resistance are not in the model
SPEED_NOISE_MPS = 0.09  # of a receiver; assumed
SWING_SHARE = 0.45  # of the largest swing of the head, as noise: swings average out
USUAL_MPS = 17.0  # resistance is compared at this speed
# A survey's heights are taken to be out by this much, with an error that changes over this far.
HEIGHT_DOUBT_M, HEIGHT_CHANGES_M = 0.25, 850.0
# A route states the doubt in its grade over this distance. Such errors have long tails.
GRADE_DOUBT_OVER_M, GRADE_DOUBT_TAILS = 500.0, 1.3
UNSEEN_LAG_S, SEEN_LAG_S = 2.5, 0.7  # one sigma of when the levers really moved
# Surprises beyond this many sigmas are summed, and this sum is a misfit (Page's CUSUM).
USUAL_SURPRISE, MISFIT = 0.8, 8.0
STRAYED = 3.0  # sigmas. A force that moves so far while it is learnt is a misfit too
KEPT_EVERY_S = 40.0  # a misfit undoes between one and two such spells
TRIAL_S, TRIAL_NOISE_MPS, TRIAL_SIGMAS = 24.0, 0.08, 2.0
TELLING_MPS = 0.25  # a force is judged on a trial in which it should give at least this much
TRIALS_SEEN, TRIALS_UNSEEN, AGREE_WITHIN = 2, 3, 0.2
# Less than this share, with no telemetry, is a driver who has not taken the notch at all.
LEAST_UNSEEN_SHARE, LEAST_SHARE, MOST_SHARE = 0.15, 0.03, 2.0
FOUND_SIGMA = 0.08
WEAK = {PULL: 0.75, HOLD: 0.75, AIR: 0.6}  # shares of the file that no ordinary day explains
SIGMAS = 2.3  # the guard allows for so many: one day in a hundred is worse
LEAST_DOUBT = {PULL: 0.03, HOLD: 0.03, AIR: 0.1}  # the air's strength is the least known
MOST_DOUBT = 0.6
# The planner takes up a belief when a force has moved by this much, since that re-prices the trip.
WORTH_SHARE, WORTH_MPS2, WEIGHED_EVERY_S = 0.015, 0.0006, 5.0
STORED = PULL, HOLD, AIR, DRAG, WIND, LIGHTNESS


class Belief(NamedTuple):
    response: Response
    doubt: Doubt  # with none in speed or position


class Trial:
    """How the train's speed parts from that of the model, which is run blind."""

    def __init__(self) -> None:
        self.rows: list[tuple[float, float]] = []  # the time, and the speed that is unexplained
        self.lasts_s, self.gains_mps = 0.0, np.zeros(len(model.FORCES))

    def add(self, lasts_s: float, forces: tuple[float, ...], off_mps: float) -> None:
        self.lasts_s += lasts_s
        self.gains_mps += lasts_s * np.array(forces)
        self.rows.append((self.lasts_s, off_mps))

    @property
    def off_mps(self) -> float:
        """Over the whole trial. A fitted line sees through the swings of a long train's head."""
        time_s, off_mps = np.array(self.rows).T
        time_s = time_s - time_s.mean()
        return float(self.lasts_s * (time_s @ off_mps) / (time_s @ time_s))


class Learner:
    def __init__(
        self, filed: Dynamics, length_m: float, grade_doubt: float, stored: tuple[float, ...] = ()
    ) -> None:
        """`grade_doubt` is the route's own. `stored` is `self.stored` from before a restart."""
        self._davis = filed.davis_a, filed.davis_b, filed.davis_c, filed.head_wind_mps
        over_m = max(length_m, HEIGHT_CHANGES_M)
        stated = GRADE_DOUBT_TAILS * grade_doubt * math.sqrt(GRADE_DOUBT_OVER_M / over_m)
        sigma = GRAVITY_MPS2 * math.hypot(math.sqrt(2) * HEIGHT_DOUBT_M / over_m, stated)
        self._survey, self._share = (sigma, over_m), 1.0
        self._state, self._covariance = model.prior(1.0, sigma)
        self.learnt = bool(stored)
        if stored:
            self._share, *pairs = stored
            for index, value, spread in zip(STORED, pairs[::2], pairs[1::2], strict=True):
                model.reset(self._state, self._covariance, index, value, spread)
        self._levers: float | None = None  # their force; None while the speed is not followed
        self._over = self._under = self._kept_s = self._weighed_s = 0.0
        self._trial: Trial | None = None
        self._shares: list[tuple[int, float]] = []
        self._keep(twice=True)
        self._take_up()

    def expect(self, working_share: float) -> None:
        """The driver has said how many locomotives work, which outweighs what was learnt."""
        if working_share != self._share:
            self._share, self._shares = working_share, []
            for index in PULL, HOLD:
                value = max(working_share, LEAST_SHARE) * self._state[LIGHTNESS]
                model.reset(self._state, self._covariance, index, value, value * model.MASS_SIGMA)
            self._keep(twice=True)
            self._take_up()

    @property
    def weak(self) -> int | None:
        """The force that falls furthest short of the file, if any does by more than is ordinary."""
        response = self.belief.response
        shares = (
            response.pull / max(self._share, LEAST_SHARE),
            response.hold / max(self._share, LEAST_SHARE),
        )
        found = dict(zip(WEAK, (*shares, response.air), strict=True))
        worst = min(WEAK, key=lambda index: found[index] / WEAK[index])
        return worst if found[worst] < WEAK[worst] else None

    @property
    def surplus_mps2(self) -> float | None:
        """The acceleration that the belief does not explain; None while the speed does not fit."""
        fits = self._levers is not None and self._trial is None
        return float(self._state[SURVEY]) if fits else None

    def advice_changed(self, seen: bool) -> None:
        sigma_s = SEEN_LAG_S if seen else UNSEEN_LAG_S
        model.reset(self._state, self._covariance, LAG, 0.0, sigma_s)

    def observe(self, interval: Interval | None, estimate: Estimate) -> None:
        measured_mps = estimate.measured_speed_mps
        fixed = estimate.tracking is Tracking.FIXED and estimate.speed_mps >= SLOWEST_MPS
        if interval is None or measured_mps is None or not fixed:
            self._levers, self._trial = None, self._trial and Trial()
            return
        known = self.belief.response
        motors, air = interval.motors, -interval.braking / known.air
        forces = max(motors, 0.0) / known.pull, min(motors, 0.0) / known.hold, air
        state, covariance, levers = self._state, self._covariance, sum(forces)
        sigma_mps = math.hypot(SPEED_NOISE_MPS, SWING_SHARE * estimate.surge_mps)
        if self._levers is None:
            model.reset(state, covariance, SPEED, measured_mps, sigma_mps)
        else:
            ground = self._davis, interval.grade, self._survey
            model.predict(
                state, covariance, interval.lasts_s, forces, levers - self._levers, *ground
            )
            if self._trial is None:
                self._learn(
                    interval.lasts_s, model.correct(state, covariance, measured_mps, sigma_mps)
                )
            else:
                self._try(self._trial, interval, forces, measured_mps)
        self._levers = levers
        self._weighed_s += interval.lasts_s
        if self._weighed_s >= WEIGHED_EVERY_S:
            self._weigh()

    def _learn(self, lasts_s: float, surprise: float) -> None:
        self._over = max(self._over + surprise - USUAL_SURPRISE, 0.0)
        self._under = max(self._under - surprise - USUAL_SURPRISE, 0.0)
        self._kept_s += lasts_s
        (was, spread), forces = self._kept[0], slice(PULL, AIR + 1)
        strayed = (self._state[forces] - was[forces]) ** 2 > STRAYED**2 * spread.diagonal()[forces]
        if max(self._over, self._under) > MISFIT or strayed.any():
            self._state[:], self._covariance[:] = self._kept[0]
            self._keep(twice=True)
            self._over = self._under = 0.0
            self._trial, self._weighed_s = Trial(), WEIGHED_EVERY_S
        elif self._kept_s >= KEPT_EVERY_S:
            self.learnt, self._shares = True, self._shares[1:]
            self._keep(twice=False)

    def _try(
        self, trial: Trial, interval: Interval, forces: tuple[float, ...], speed_mps: float
    ) -> None:
        """Run the model blind for a spell, and then compare it with the train."""
        state, covariance = self._state, self._covariance
        if not trial.rows:
            model.reset(state, covariance, SPEED, speed_mps, TRIAL_NOISE_MPS)
            model.reset(state, covariance, SURVEY, 0.0, self._survey[0])
        trial.add(interval.lasts_s, forces, speed_mps - state[SPEED])
        if trial.lasts_s < TRIAL_S:
            return
        off_mps, gains_mps, self._trial = trial.off_mps, trial.gains_mps, Trial()
        index = max(model.FORCES, key=lambda each: abs(gains_mps[each - PULL]))
        if abs(off_mps) <= TRIAL_SIGMAS * math.sqrt(covariance[SPEED, SPEED]):
            self._trial, self._levers = None, None
        elif abs(gain_mps := gains_mps[index - PULL]) >= TELLING_MPS:
            self._judge(index, float(state[index] + off_mps / gain_mps), interval.seen)

    def _judge(self, index: int, share: float, seen: bool) -> None:
        agreeing = [s for i, s in self._shares if i == index and abs(s - share) <= AGREE_WITHIN]
        self._shares = [(index, each) for each in (*agreeing, share)]
        share = float(np.mean([*agreeing, share]))
        possible = share <= MOST_SHARE and (seen or share >= LEAST_UNSEEN_SHARE)
        if not possible or len(self._shares) < (TRIALS_SEEN if seen else TRIALS_UNSEEN):
            return
        state, covariance = self._state, self._covariance
        if index != AIR:  # a locomotive that will not pull may not brake, and the other way about
            other = PULL + HOLD - index
            sigma = math.hypot(math.sqrt(covariance[other, other]), (state[index] - share) / SIGMAS)
            model.reset(state, covariance, other, state[other], sigma)
        model.reset(state, covariance, index, max(share, LEAST_SHARE), FOUND_SIGMA)
        # Until it was found out, the fault was taken for resistance.
        model.reset(state, covariance, DRAG, state[LIGHTNESS], model.OWN_SIGMA[DRAG])
        self._trial, self._levers, self._shares, self.learnt = None, None, [], True
        self._keep(twice=True)

    def _keep(self, twice: bool) -> None:
        now = self._state.copy(), self._covariance.copy()
        self._kept: list[tuple[np.ndarray, np.ndarray]] = [now if twice else self._kept[-1], now]
        self._kept_s = 0.0

    def _weigh(self) -> None:
        """Take up the filter's belief if it differs enough from the planner's."""
        self._weighed_s = 0.0
        (was, doubted), (now, doubt) = self.belief, self._believed()
        shares = (*np.subtract(now[:3], was[:3]), *np.subtract(doubt[:3], doubted[:3]))
        drags = self._drag_mps2(now) - self._drag_mps2(was), doubt[3] - doubted[3]
        if max(map(abs, shares)) > WORTH_SHARE or max(map(abs, drags)) > WORTH_MPS2:
            self._take_up()

    def _take_up(self) -> None:
        self.belief = self._believed()
        sigma = np.sqrt(self._covariance.diagonal())
        pairs = (float(column[index]) for index in STORED for column in (self._state, sigma))
        self.stored = (self._share, *pairs)

    def _believed(self) -> Belief:
        state, covariance = self._state.tolist(), self._covariance
        pull, hold, air = forces = [max(state[index], LEAST_SHARE) for index in model.FORCES]
        mass = 1 / min(max(state[LIGHTNESS], 1 / MOST_SHARE), MOST_SHARE)
        response = Response(
            pull, hold, air, max(state[DRAG], LEAST_UNSEEN_SHARE), mass, state[WIND]
        )
        pull, hold, air = (
            min(
                max(SIGMAS * math.sqrt(covariance[index, index]) / force, LEAST_DOUBT[index]),
                MOST_DOUBT,
            )
            for index, force in zip(model.FORCES, forces, strict=True)
        )
        # The survey's error is not planned on, so all of it stays in doubt.
        slope = np.zeros(model.STATES)
        slope[DRAG] = self._drag_mps2(response) / response.drag
        slope[WIND] = self._drag_mps2(response._replace(head_wind_mps=state[WIND] + 1))
        slope[WIND] -= self._drag_mps2(response)
        sigma = math.sqrt(slope @ covariance @ slope + self._survey[0] ** 2)
        return Belief(response, Doubt(pull, hold, air, SIGMAS * sigma, driver_s=SLOW_DRIVER_S))

    def _drag_mps2(self, response: Response) -> float:
        """The resistance at a usual speed."""
        a, b, c, wind_mps = self._davis
        air_mps = USUAL_MPS + wind_mps + response.head_wind_mps
        return response.drag * (a + b * USUAL_MPS + c * air_mps * abs(air_mps))
