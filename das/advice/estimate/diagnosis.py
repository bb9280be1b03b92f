"""Which explanations of the train's motion still fit, and what train each of them makes it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from das.advice.alerts import Cause
from das.advice.checkpoint import Learnt
from das.advice.estimate import filters as f
from das.advice.estimate.filters import AIR, DRAG, LIGHTNESS, WIND, Bank, Interval
from das.advice.model import Model
from das.guard.doubt import SLOW_DRIVER_S, Doubt
from das.model.dynamics.train import DYNAMIC, TRACTION, Response
from das.model.forces import davis
from das.model.units import GRAVITY_MPS2

# One sigma of how far a train file is commonly out. All are assumed.
USUAL = {TRACTION: 0.05, DYNAMIC: 0.05, AIR: 0.15, DRAG: 0.25, LIGHTNESS: 0.08}
# A survey's heights are taken to be out by this much, with an error that changes over this far.
HEIGHT_DOUBT_M, HEIGHT_CHANGES_M = 0.25, 850.0
# A route states the doubt in its grade over this distance. Such errors have long tails.
GRADE_DOUBT_OVER_M, GRADE_DOUBT_TAILS = 500.0, 1.3
DOUBT_AHEAD_M = 5000.0  # a doubt counts from this far off: a slow train's recharge, and its stop
# The chances in a second that a part fails, and that the driver, the heights or a new train's file
# turn out otherwise than was thought, and that a failed part is back.
# They set how much evidence each needs, and are assumed.
FAILS, DIFFERS, MENDS = 2e-6, 2e-5, 1e-3
LOADING_S = 300.0  # no load changes in a shorter stand
# The guard allows for so many sigmas: one day in a hundred is worse. An explanation that is less
# likely than the best has used some of them up, and is dropped when it has used them all.
SIGMAS = 2.3
LEAST_DOUBT = 0.03, 0.03, 0.1  # of traction, dynamic brake and air, whose strength is least known
LEAST_SHARE = 0.01  # of a force that is gone, so that nothing is divided by zero
# A force is reported when it is surely under this share of the file's, which no ordinary day gives.
WEAK = {Cause.WEAK_TRACTION: f.WEAK_SHARE, Cause.WEAK_DYNAMIC: f.WEAK_SHARE, Cause.WEAK_AIR: 0.6}
USUAL_MPS = 17.0  # resistance is compared at this speed
# A belief is revised when a force has moved by this much, since that re-prices the trip.
WORTH_SHARE, WORTH_MPS2 = 0.015, 0.0006


class Belief(NamedTuple):
    response: Response
    doubt: Doubt  # with none in speed or position


class Explanation(NamedTuple):
    belief: Belief
    survey_mps2: float  # the error in the pull of the grade here
    stuck_air: float  # the share of full service that is on unasked
    own_mps2: float | None  # what the driver's own levers give, if he has left the advice
    weight: float  # over the likeliest one's


class Diagnosis:
    def __init__(self, model: Model, learnt: Learnt) -> None:
        self._train, self._filed_kg = model.dynamics, model.train.mass_kg
        route = self._route = model.route
        self._length_m = model.train.length_m
        least = 1.0 if route.doubt_share is None else float(route.doubt_share.min())
        self._survey = self._survey_for(least * route.grade_doubt)  # until `reach` knows better
        self._share, self._weighed_s, self._stood_s = learnt.working_share, 0.0, 0.0
        shape = f.FILTERS, f.STATES
        self.bank = Bank(np.zeros(shape), np.zeros((*shape, f.STATES)), np.full(f.FILTERS, -np.inf))
        self.bank.weight[0] = 0.0
        same = learnt.filed_mass_kg in (None, self._filed_kg)
        self._begin(learnt if same else Learnt(working_share=self._share))
        self._settled = self._belief(0)

    def _begin(self, learnt: Learnt) -> None:
        self.has_learnt = learnt.lightness is not None
        self._weighed_s = 2 * f.PASSES_S * self.has_learnt
        figures = {state: (1.0, sigma) for state, sigma in USUAL.items()}
        figures |= {state: (self._share, USUAL[state]) for state in (TRACTION, DYNAMIC)}
        figures[WIND] = 0.0, f.WIND_SIGMA_MPS
        if learnt.lightness is not None:
            lightness = learnt.lightness[0]
            scales = {TRACTION: lightness, DYNAMIC: lightness, AIR: math.sqrt(lightness), DRAG: 1.0}
            stored = learnt.traction, learnt.dynamic, learnt.air, learnt.drag
            for (state, scale), (mean, sigma) in zip(scales.items(), stored, strict=True):
                figures[state] = mean / scale, sigma / scale
            figures |= {WIND: learnt.wind_mps, LIGHTNESS: (lightness, 0.0)}
        roughness = max(learnt.survey_mps2, self._survey[0])
        figures |= {f.SURVEY: (0.0, roughness), f.ROUGHNESS: (roughness, 0.0)}
        figures |= {f.STUCK: (learnt.stuck_air, 0.0), f.FALSE_REPORTS: (learnt.false_reports, 0.0)}
        figures[f.WORKING] = self._share, 0.0
        for state, figure in figures.items():
            f.reset(self.bank, state, *figure)

    @property
    def false_reports(self) -> bool:
        """The reported levers are not those that the train answers to."""
        return bool(self.bank.mean[0, f.FALSE_REPORTS])

    @property
    def weighing(self) -> bool:
        """The train has just started with its load, which shows now if it is wrong."""
        return self._weighed_s < 2 * f.PASSES_S

    def reach(self, head_m: float) -> None:
        """The doubt that the route states under the train and ahead of it counts at once."""
        stated = self._route.grade_doubt_over(head_m - self._length_m, head_m + DOUBT_AHEAD_M)
        self._survey = self._survey_for(stated)
        self.bank.mean[:, f.ROUGHNESS] = np.maximum(self.bank.mean[:, f.ROUGHNESS], self._survey[0])

    def _survey_for(self, grade_doubt: float) -> tuple[float, float]:
        """A long train feels less of an error, but feels it change as soon as either end does."""
        over_m = max(self._length_m, HEIGHT_CHANGES_M)
        stated = GRADE_DOUBT_TAILS * grade_doubt * math.sqrt(GRADE_DOUBT_OVER_M / over_m)
        sigma_mps2 = GRAVITY_MPS2 * math.hypot(math.sqrt(2) * HEIGHT_DOUBT_M / over_m, stated)
        return sigma_mps2, HEIGHT_CHANGES_M

    def expect(self, working_share: float) -> None:
        """The driver has said how many locomotives work, which outweighs what was learnt."""
        if working_share != self._share:
            self._share = self.bank.mean[:, f.WORKING] = working_share
            for state in TRACTION, DYNAMIC:
                f.reset(self.bank, state, working_share, working_share * USUAL[LIGHTNESS])

    def observe(
        self, interval: Interval, speed_mps: float, sigma_mps: float, unseen: bool, doubted: bool
    ) -> None:
        """`unseen` if no lever is reported. `doubted` if the reports stray from the advice, or
        if ones that were set aside have moved again, and so get another trial."""
        likeliest, rates = self.bank.mean[0], np.zeros(f.FILTERS)
        if speed_mps:
            unseen, own = unseen or self.false_reports, likeliest[f.OWN_LEVERS]
            filed = np.array((self._share, self._share, 1.0))
            # What seemed the driver's doing may have been a failure all along.
            rates[[f.MOTORS, f.DYNAMIC_ONLY, f.SHOES]] = FAILS / (
                DIFFERS * f.PASSES_S if own else 1
            )
            # A driver who has left the advice soon moves again, as does one whose brakes were on.
            rates[f.DRIVER] = unseen * (1 / f.PASSES_S if own or likeliest[f.STUCK] else DIFFERS)
            rates[f.BRAKES_ON] = DIFFERS if unseen else FAILS / 10
            rates[f.REPORTS] = doubted * (2.0 if self.false_reports else DIFFERS)
            rates[f.MENDED] = MENDS * (likeliest[: AIR + 1] < f.WEAK_SHARE * filed).any()
            rates[f.HEIGHTS], rates[f.LOAD] = DIFFERS, DIFFERS * self.weighing
        if interval.unsure_mps2[0] >= interval.full[TRACTION]:  # the motors can show nothing
            rates[[f.MOTORS, f.DYNAMIC_ONLY, f.LOAD]] = 0.0
        rates[f.OVER] = bool(likeliest[f.OWN_LEVERS] or likeliest[f.STUCK]) / f.PASSES_S
        f.update(self.bank, self._train, interval, rates, self._survey, speed_mps, sigma_mps)
        self._stood_s = 0.0 if speed_mps else self._stood_s + interval.lasts_s
        self._weighed_s += interval.lasts_s * bool(speed_mps)
        self._weighed_s *= self._stood_s < LOADING_S
        self.has_learnt |= self._weighed_s > f.PASSES_S

    def rolled_back(self, interval: Interval) -> None:
        """The train runs backward under power, which is therefore far less than the grade."""
        mean = self.bank.mean
        most = interval.grade / interval.forces[0, TRACTION] / mean[:, LIGHTNESS] / 2
        mean[:, TRACTION] = np.minimum(mean[:, TRACTION], most.clip(0.0))

    def started(self) -> None:
        """The train has pulled away up a climb, so no brake is on and its motors pull."""
        for state in f.STUCK, f.OWN_LEVERS, f.OWN:
            f.reset(self.bank, state, 0.0, 0.0)
        if self.bank.mean[:, TRACTION].min() < f.WEAK_SHARE * self._share:
            f.reset(self.bank, TRACTION, self._share, self._share * (1 - f.WEAK_SHARE))

    def explanations(self) -> list[Explanation]:
        """Those that are kept, with the likeliest first."""
        found = []
        for index in np.flatnonzero(self.bank.weight > -(SIGMAS**2) / 2).tolist():
            belief, mean = self._belief(index), self.bank.mean[index].tolist()
            if index == 0:
                belief = self._settled = self.revised(self._settled, belief)
            own_mps2 = mean[f.OWN] if mean[f.OWN_LEVERS] else None
            weight = math.exp(self.bank.weight[index])
            found.append(Explanation(belief, mean[f.SURVEY], mean[f.STUCK], own_mps2, weight))
        return found

    def spread_mps2(self, interval: Interval) -> float:
        """By how much the explanations differ on the acceleration."""
        means = self.bank.mean[self.bank.weight > -(SIGMAS**2)]
        each = [f.acceleration(mean, self._train, interval) for mean in means]
        return max(each) - min(each)

    def faults(self, kept: list[Explanation]) -> list[Cause]:
        """What every explanation agrees on."""
        beliefs, found = [each.belief for each in kept], []
        for force, (cause, weak) in enumerate(WEAK.items()):
            filed = 1.0 if force == AIR else self._share
            if all(b.response[force] * (1 + b.doubt[force]) < weak * filed for b in beliefs):
                found.append(cause)
        if all(belief.response.mass < WEAK[Cause.WEAK_AIR] for belief in beliefs):
            found.append(Cause.LIGHT_LOAD)
        return found + [Cause.FALSE_REPORTS] * self.false_reports

    def revised(self, was: Belief, now: Belief) -> Belief:
        """The old belief, until the new one differs by enough."""
        shares = zip((*now[0][:3], *now[1][:3]), (*was[0][:3], *was[1][:3]), strict=True)
        drag_mps2 = self._drag_mps2(now.response) - self._drag_mps2(was.response)
        doubt_mps2 = now.doubt.acceleration_mps2 - was.doubt.acceleration_mps2
        moved = any(abs(new - old) > WORTH_SHARE * max(old, 1.0) for new, old in shares)
        return now if moved or max(abs(drag_mps2), abs(doubt_mps2)) > WORTH_MPS2 else was

    def learnt(self, belief: Belief) -> Learnt:
        mean, sigma = self.bank.mean[0], np.sqrt(self.bank.covariance[0].diagonal()).tolist()
        (response, doubt), lightness = belief, (1 / belief.response.mass, sigma[LIGHTNESS])
        traction, dynamic, air = ((response[n], response[n] * doubt[n] / SIGMAS) for n in range(3))
        return Learnt(
            traction,
            dynamic,
            air,
            (response.drag, sigma[DRAG]),
            (response.head_wind_mps, sigma[WIND]),
            lightness if self.has_learnt else None,
            self._share,
            self._filed_kg,
            float(mean[f.ROUGHNESS]),
            float(mean[f.STUCK]),
            self.false_reports,
        )

    def _belief(self, index: int) -> Belief:
        mean, covariance = self.bank.mean[index].tolist(), self.bank.covariance[index].tolist()

        def sigma(first: int, by_first: float, second: int, by_second: float) -> float:
            variance = by_first**2 * covariance[first][first]
            variance += 2 * by_first * by_second * covariance[first][second]
            return math.sqrt(max(variance + by_second**2 * covariance[second][second], 0.0))

        lightness, forces, doubts = mean[LIGHTNESS], [], []
        sigmas = math.sqrt(SIGMAS**2 + 2 * self.bank.weight[index])
        for force, power in (TRACTION, 1.0), (DYNAMIC, 1.0), (AIR, 0.5):
            share = max(mean[force], LEAST_SHARE)
            spread = sigmas * sigma(force, 1 / share, LIGHTNESS, power / lightness)
            forces.append(share * lightness**power)
            doubts.append(min(max(spread, LEAST_DOUBT[force]), 1 - LEAST_SHARE))
        response = Response._make(
            (*forces, max(mean[DRAG], LEAST_SHARE), 1 / lightness, mean[WIND])
        )
        drag_mps2 = self._drag_mps2(response)
        by_wind = self._drag_mps2(response._replace(head_wind_mps=mean[WIND] + 1)) - drag_mps2
        # The survey's error is not planned on, so all of it stays in doubt.
        spread = math.hypot(
            sigma(DRAG, drag_mps2 / response.drag, WIND, by_wind), mean[f.ROUGHNESS]
        )
        return Belief(response, Doubt._make((*doubts, sigmas * spread, 0.0, 0.0, SLOW_DRIVER_S)))

    def _drag_mps2(self, response: Response) -> float:
        """The resistance at a usual speed."""
        train, wind_mps = self._train, self._train.head_wind_mps + response.head_wind_mps
        terms = train.davis_a, train.davis_b, train.davis_c
        return response.drag * davis(*terms, USUAL_MPS, wind_mps)


def for_planning(kept: list[Explanation]) -> Belief:
    """The weakest brakes of any explanation, and the strongest traction: a plan must stop the train
    whichever is true, but gives up a climb only when none of them could make it."""
    beliefs = [each.belief for each in kept]
    response, doubt = beliefs[0]
    for force, name in enumerate(Response._fields[: AIR + 1]):
        way = 1 if force == TRACTION else -1
        chosen = max(beliefs, key=lambda each: way * each.response[force])
        response = response._replace(**{name: chosen.response[force]})
        doubt = doubt._replace(**{name: chosen.doubt[force]})
    widest_mps2 = max(each.doubt.acceleration_mps2 for each in beliefs)
    return Belief(response, doubt._replace(acceleration_mps2=widest_mps2))


def brake_in_dispute(kept: Iterable[Explanation]) -> bool:
    """One explanation has a failed brake, and another has it sound."""
    brakes = np.array([each.belief.response[DYNAMIC : AIR + 1] for each in kept])
    return bool((brakes.min(axis=0) < f.WEAK_SHARE * brakes.max(axis=0)).any())


def at_best(belief: Belief) -> Belief:
    """With all the traction that its doubt allows, and with the doubt in the line in its favour."""
    response, doubt = belief
    traction = response.traction * (1 + doubt.traction)
    return Belief(response._replace(traction=traction, drag=response.drag / 2), doubt)
