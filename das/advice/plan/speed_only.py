"""Advice by speed only: a target, and a cue to coast, for a driver who chooses his own notches.

The horizon plans in notches as always. Its programme falls into spells of pulling, coasting and
slowing, and each spell is given as one aim. A driver who follows the aims runs much as was planned,
so the air prompts and the guard still hold.
"""

import math
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from das.advice.advice import Change
from das.advice.checkpoint import Phase
from das.advice.estimate.diagnosis import Belief
from das.advice.estimate.margins import speed_margin_mps
from das.advice.estimate.stage import TrainState
from das.advice.plan.programme import Cue
from das.advice.trip.stage import TripState
from das.guard.history import Instruction, Levers
from das.model.dynamics.controls import KEEPING_S, Controls
from das.model.dynamics.train import DYNAMIC
from das.model.units import KMH, Floats
from das.planner.horizon.motion import Motions
from das.planner.horizon.receding import RecedingHorizon
from das.planner.horizon.timekeeping import Forecast

WORTH_SAYING_MPS = 1.4  # while the train pulls, the target moves only by this much, or for a limit
SHORTEST_S = 45.0  # a shorter coast between pulls, or pull between coasts, only holds the speed
UNDER_MARGIN_MPS = 0.3  # for a speed that is held by hand, by a driver who may be slow
STEADY_MPS = 0.05  # a speed that turns by less than this has not turned
CLEARLY_MPS = 1.0  # a driver who is this far from the target uses all that he has
HARD_SHARE = 0.75  # of the brake notches
# Slowing is given in steps, each the speed that is planned so far ahead. Below the last speed the
# target is a stand, and the driver makes the stop by eye.
STEP_AHEAD_S, STEP_MPS, BY_EYE_MPS = 24.0, 10 * KMH, 25 * KMH
# A driver who judges the slack by feel is slower into the dynamic brake. So less of it is planned
# on, and he is told sooner.
SURE_DYNAMIC = 0.85


class Spell(Enum):
    PULLING = auto()
    COASTING = auto()  # with what dynamic brake it takes to keep under the target
    SLOWING = auto()


def by_feel(belief: Belief) -> Belief:
    response = belief.response
    return belief._replace(response=response._replace(dynamic=SURE_DYNAMIC * response.dynamic))


class SpeedOnly:
    def __init__(self) -> None:
        self._spell, self._since_s, self._by_eye = Spell.SLOWING, -math.inf, False

    def aim(
        self,
        train: TrainState,
        trip: TripState,
        horizon: RecedingHorizon | None,
        cues: list[Cue],
        shown: Instruction,
        planned: Change | None,
    ) -> tuple[Instruction, Change | None]:
        """`cues` begin with the levers for now. Only the air and a coast are announced."""
        now, target_mps, coast, coming = cues[0], 0.0, False, []
        if trip.waiting or trip.phase == Phase.OVERRUN or not (horizon and horizon.forecast):
            self._spell, self._since_s, self._by_eye = Spell.SLOWING, -math.inf, False
        else:
            plan = cues, horizon.run, horizon.forecast
            target_mps, coast, coast_s = self._revised(train, trip, *plan, shown)
            coasts = (cue for cue in cues[1:] if cue.show_s >= coast_s and cue.levers == (0, 0.0))
            coming = [
                (cue, "time in hand") for cue in coasts if not (coast or now.levers.air_brake)
            ]
        airs = (cue for cue in cues if cue.levers.air_brake != now.levers.air_brake)
        coming += [(cue, planned.reason if planned else "") for cue in airs]
        instruction = Instruction(*now.levers, target_mps, speed_only=True, coast=coast)
        if not coming:
            return instruction, None
        cue, reason = min(coming)
        ahead = max(cue.position_m - now.position_m, 0.0), max(cue.show_s - now.show_s, 0.0)
        return instruction, Change(0, cue.levers.air_brake, *ahead, reason)

    def _revised(
        self,
        train: TrainState,
        trip: TripState,
        cues: list[Cue],
        run: Motions,
        forecast: Forecast,
        shown: Instruction,
    ) -> tuple[float, bool, float]:
        """The target, whether to coast, and from when a coast may be announced."""
        (now_s, _, at_m, speed_mps), limits = cues[0], trip.limits
        margin_mps = train.margins.speed_mps + speed_margin_mps(train.place)
        places_m = at_m + np.array([0.0, 0.5, 1.0]) * (2.5 * speed_mps * KEEPING_S + CLEARLY_MPS)
        most_mps = float(limits.along(places_m).min()) - margin_mps - UNDER_MARGIN_MPS
        most_mps = math.floor(most_mps / KMH + 0.2) * KMH
        time_s, planned_mps = (
            np.append(now_s, run["time_s"]),
            np.append(speed_mps, run["speed_mps"]),
        )
        spell, until_s = self._spell_of(train.controls, cues, time_s, planned_mps)
        within_mps = planned_mps[: max(int(time_s.searchsorted(until_s + KEEPING_S / 2)), 2)]

        ending_mps = np.interp(now_s + STEP_AHEAD_S, time_s, planned_mps)
        ending = planned_mps[-1] == 0 and spell is Spell.SLOWING and ending_mps < BY_EYE_MPS
        self._by_eye = speed_mps > 0 and (ending or (self._by_eye and speed_mps < 2 * BY_EYE_MPS))
        if self._by_eye:
            spell, target_mps = Spell.SLOWING, 0.0
        elif spell is Spell.COASTING:
            target_mps = max(float(within_mps.max()), speed_mps)
        elif spell is Spell.SLOWING:
            target_mps = self._step_mps(shown.target_mps, time_s, planned_mps)
        else:
            target_mps = _top_mps(within_mps, run, forecast, until_s == math.inf)
            if cues[0].levers.notch == train.controls.highest:  # on a climb, keep him pulling
                target_mps = max(target_mps, speed_mps + CLEARLY_MPS, shown.target_mps)
            at_limit = target_mps > most_mps - KMH and most_mps > shown.target_mps + 2.5 * KMH
            near = abs(target_mps - shown.target_mps) < WORTH_SAYING_MPS and not at_limit
            near |= speed_mps < min(target_mps, shown.target_mps) - 2 * WORTH_SAYING_MPS
            target_mps = shown.target_mps if near and self._spell is spell else target_mps
        target_mps = max(round(min(target_mps, most_mps) / KMH), 0) * KMH
        aim, coast_s = (
            (target_mps, spell is Spell.COASTING),
            until_s if spell is Spell.PULLING else math.inf,
        )
        urgent = spell is Spell.SLOWING or shown.target_mps > most_mps or not shown.target_mps
        if aim != (shown.target_mps, shown.coast) and not (aim[1] and shown.coast):  # that is news
            if not urgent and now_s < self._since_s + KEEPING_S:
                return shown.target_mps, shown.coast, coast_s
            self._since_s = now_s
        self._spell = spell
        return *aim, coast_s

    def _spell_of(
        self, controls: Controls, cues: list[Cue], time_s: Floats, speed_mps: Floats
    ) -> tuple[Spell, float]:
        """What the train is to do now, and until when. `cues` begin with the standing advice."""
        now, pulling = cues[0], cues[0].levers.notch > 0
        lead_s = KEEPING_S / 3 + controls.gather_s[DYNAMIC] / 2
        braking = [cue for cue in cues if _brakes(cue.levers) and cue.show_s <= now.show_s + lead_s]
        if braking and now.speed_mps > 0:
            soon_mps = float(np.interp(now.show_s + 2 * STEP_AHEAD_S, time_s, speed_mps))
            hard = braking[-1].levers.notch <= HARD_SHARE * controls.lowest < 0
            needed_mps = CLEARLY_MPS / (4 if self._spell is Spell.SLOWING else 1)
            if hard or soon_mps < now.speed_mps - needed_mps or soon_mps == 0:
                return Spell.SLOWING, math.inf
        turns = [
            cue.show_s
            for before, cue in pairwise(cues)
            if (cue.levers.notch > 0) != (before.levers.notch > 0)
        ]
        turns += [math.inf] * 3
        if now.speed_mps < 2 * CLEARLY_MPS and not now.levers.air_brake:
            return Spell.PULLING, turns[not pulling]  # told to coast, he would never move
        was_pulling = self._spell is Spell.PULLING
        if pulling != was_pulling and self._spell is not Spell.SLOWING:
            gains = np.interp(min(turns[0], time_s[-1]), time_s, speed_mps) - now.speed_mps
            if turns[0] < now.show_s + SHORTEST_S and abs(gains) < WORTH_SAYING_MPS:
                return self._spell, turns[1]
        return Spell.PULLING if pulling else Spell.COASTING, turns[0]

    def _step_mps(self, shown_mps: float, time_s: Floats, planned_mps: Floats) -> float:
        now_s, speed_mps = time_s[0], float(planned_mps[0])
        bottom_mps = _turning_mps(planned_mps[min(2, len(planned_mps) - 1) :], -1.0)
        soon_mps = float(np.interp(now_s + STEP_AHEAD_S, time_s, planned_mps))
        target_mps = max(STEP_MPS * math.floor(soon_mps / STEP_MPS + 0.25), bottom_mps)
        if bottom_mps > speed_mps - CLEARLY_MPS:  # the brake only holds the train, with all it has
            target_mps = speed_mps - CLEARLY_MPS
        if self._spell is Spell.SLOWING and speed_mps > 0:
            return target_mps if target_mps < shown_mps - CLEARLY_MPS else shown_mps
        return target_mps


def _top_mps(within_mps: Floats, run: Motions, forecast: Forecast, lasts: bool) -> float:
    """Where a spell of pulling gets to. If that is beyond the horizon, the table knows."""
    soon = min(int(run["time_s"].searchsorted(run["time_s"][0] + SHORTEST_S)), len(within_mps) - 1)
    top_mps = max(float(within_mps[: soon + 1].max()), _turning_mps(within_mps[soon:], 1.0))
    if lasts and top_mps == within_mps[-1]:
        beyond = int(forecast.position_m[:-1].searchsorted(run["position_m"][-1]))
        top_mps = max(top_mps, _turning_mps(forecast.speed_mps[beyond:], 1.0))
    return max(top_mps, CLEARLY_MPS)


def _brakes(levers: Levers) -> bool:
    return levers.notch < 0 or (levers.notch == 0 and levers.air_brake > 0)


def _turning_mps(speed_mps: Floats, way: float) -> float:
    """The speed at which a run stops gaining (+1) or losing (-1)."""
    furthest = np.maximum.accumulate(way * speed_mps)
    back = way * speed_mps[1:] < furthest[1:] - STEADY_MPS
    turned = np.flatnonzero(back | (np.diff(speed_mps) == 0))
    return float(way * furthest[turned[0] if len(turned) else -1])
