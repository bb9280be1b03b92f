"""Advice by speed only: a target, and a cue to coast, for a driver who chooses his own notches.

The long table says where to pull, hold and coast. The horizon, which still plans in notches, says
where to brake, since only it knows the air's cycle and the way out.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from das.advice.advice import Change
from das.advice.programme import Cue
from das.advice.train.footplate import Footplate
from das.model.limits import Limits
from das.model.units import KMH, Floats
from das.planner.horizon.motion import Motions
from das.planner.horizon.receding import Forecast

SETTLES_S = 12.0  # a driver is taken to put a wrong speed right in about this long
WORTH_SAYING_MPS = 1.2  # the target moves only by this much, or to keep a limit
SHORTEST_S = 25.0  # a target or a coast that would last less is not given, unless it is for safety
UNDER_MARGIN_MPS = 0.15  # for a speed that is held by hand
LOOK_NODES, LOOK_S = 300, 60.0
PULLING_MPS2 = 0.002  # the table coasts when it needs no more power than this
STEADY_MPS = 0.05  # a speed that turns by less than this has not turned
SLOWING_MPS = 1.0  # a brake that takes less off the speed than this only holds it
HARD_SHARE = 0.75  # of the brake notches: from here on, the driver may brake as hard as he likes
STEP_S = 25.0  # gentler braking is given in steps, each the speed that is planned this far ahead


class Aim(NamedTuple):
    target_mps: float
    coast: bool


class SpeedOnly:
    def __init__(self) -> None:
        self.aim, self._since_s = Aim(0.0, False), -math.inf
        self._coast: tuple[float, float] | None = None  # where and when the next one begins

    def stand(self) -> None:
        self.aim, self._since_s, self._coast = Aim(0.0, False), -math.inf, None

    def supposed_notch(self, footplate: Footplate) -> int:
        """Where a driver who follows the aim would have the lever."""
        gain_mps2 = (self.aim.target_mps - footplate.speed_mps) / SETTLES_S
        notch = footplate.notch_for(gain_mps2)
        if footplate.speed_mps == 0:
            return max(notch, 0) if self.aim.target_mps else 0
        return min(notch, 0) if self.aim.coast or not self.aim.target_mps else notch

    def revise(
        self,
        now_s: float,
        footplate: Footplate,
        run: Motions,
        forecast: Forecast,
        limits: Limits,
        margin_mps: float,
    ) -> None:
        at_m, speed_mps = footplate.position_m, footplate.speed_mps
        places_m = at_m + np.linspace(0.0, speed_mps * SETTLES_S + 30.0, 4)
        most_mps = float(limits.along(places_m).min()) - margin_mps - UNDER_MARGIN_MPS
        by_table = self._by_table(footplate, forecast)
        braking = _braking(now_s, footplate, run)
        wanted = braking or _within_horizon(by_table, now_s, footplate, run)
        target_mps = math.floor(min(wanted.target_mps, most_mps) / KMH * 2) / 2 * KMH
        wanted, shown = Aim(max(target_mps, 0.0), wanted.coast), self.aim
        off_mps = wanted.target_mps - shown.target_mps
        if braking:  # a step stands until the train is nearly down to it
            stepping = not shown.coast and 0 < shown.target_mps < speed_mps - SLOWING_MPS
            needed = shown.coast or (off_mps < -STEADY_MPS * 6 and not stepping)
            needed |= off_mps < -2 * WORTH_SAYING_MPS or wanted.target_mps == 0
        else:
            needed = shown.target_mps > most_mps or (wanted.coast and shown.coast)
            needed |= shown.target_mps == 0
        at_limit = wanted.target_mps > most_mps - KMH and off_mps > 2 * KMH
        useful = wanted.coast != shown.coast or abs(off_mps) >= WORTH_SAYING_MPS or at_limit
        if wanted != shown and (needed or (useful and now_s >= self._since_s + SHORTEST_S)):
            if not (wanted.coast and shown.coast):
                self._since_s = now_s
            self.aim = wanted

    def fields(
        self, now_s: float, footplate: Footplate, cues: list[Cue], why: Change | None
    ) -> dict[str, Any]:
        """What replaces the notch. Only the air and a coast are announced."""
        air, at_m, change = footplate.advised.air_brake, footplate.position_m, None
        if cue := next((cue for cue in cues if cue.levers.air_brake != air), None):
            ahead = max(cue.position_m - at_m, 0.0), max(cue.show_s - now_s, 0.0)
            change = Change(0, cue.levers.air_brake, *ahead, why.reason if why else "")
        if self._coast and not (air or self.aim.coast):
            ahead = max(self._coast[0] - at_m, 0.0), max(self._coast[1] - now_s, 0.0)
            if change is None or ahead[1] < change.in_s:
                change = Change(0, 0.0, *ahead, "time in hand")
        return {
            "notch": None,
            "group_notches": (),
            "target_speed_mps": self.aim.target_mps,
            "coast": self.aim.coast,
            "next_change": change,
        }

    def _by_table(self, footplate: Footplate, forecast: Forecast) -> Aim:
        lead_m = footplate.speed_mps * footplate.controls.reaction_s
        first = int(forecast.position_m[1:-1].searchsorted(footplate.position_m + lead_m))
        nodes = slice(first, first + LOOK_NODES)
        at_m, speed_mps = forecast.position_m[nodes], forecast.speed_mps[nodes]
        time_s, pulls = forecast.time_s[nodes], footplate.force_for(at_m, speed_mps) > PULLING_MPS2
        ends = [*(np.flatnonzero(np.diff(pulls)) + 1).tolist(), len(pulls)]
        spells = [
            (start, end) for start, end in zip([0, *ends], ends, strict=False) if not pulls[start]
        ]
        # A coast that has begun goes on to its end, however near that is.
        coasts = [
            (start, end)
            for start, end in spells
            if time_s[end] - time_s[start] >= SHORTEST_S or (start == 0 and self.aim.coast)
        ]
        self._coast = next(((at_m[start], time_s[start]) for start, _ in coasts if start), None)
        if coasts and coasts[0][0] == 0:
            top_mps = float(speed_mps[: coasts[0][1] + 1].max())
            return Aim(max(top_mps, footplate.speed_mps) + SLOWING_MPS / 2, True)
        # On a climb that the train cannot hold its speed on, the target stays above it.
        losing = speed_mps[min(2, len(pulls))] < speed_mps[0] - STEADY_MPS
        kept_mps = max(self.aim.target_mps, speed_mps[0] + SLOWING_MPS) if losing else 0.0
        return Aim(max(_turning_mps(speed_mps, 1.0), kept_mps), False)


def _braking(now_s: float, footplate: Footplate, run: Motions) -> Aim | None:
    """The aim while the horizon brakes to lose speed, or as hard as it can."""
    notch, air = footplate.advised
    if notch > 0 or (notch == 0 and not air):
        return None
    speed_mps = np.append(footplate.speed_mps, run["speed_mps"])
    bottom_mps = _turning_mps(speed_mps, -1.0)
    if notch <= HARD_SHARE * footplate.controls.lowest:
        return Aim(min(bottom_mps, footplate.speed_mps - SLOWING_MPS), False)
    soon_mps = float(np.interp(now_s + STEP_S, run["time_s"], run["speed_mps"]))
    slows = max(bottom_mps, soon_mps) < footplate.speed_mps - SLOWING_MPS or soon_mps == 0
    return Aim(max(bottom_mps, soon_mps), False) if slows else None


def _within_horizon(aim: Aim, now_s: float, footplate: Footplate, run: Motions) -> Aim:
    """Where the horizon holds the train back, or pulls against the air, it overrules the table."""
    notch, air = footplate.advised
    soon = run["speed_mps"][run["time_s"] <= max(now_s + LOOK_S, run["time_s"][0])]
    if notch < 0:
        return Aim(min(aim.target_mps, max(float(soon.max()), footplate.speed_mps)), True)
    crawls = aim.coast and footplate.speed_mps < 2 * SLOWING_MPS
    if notch > 0 and (air or crawls):
        return Aim(max(float(soon.max()), SLOWING_MPS), False)
    return aim


def _turning_mps(speed_mps: Floats, way: float) -> float:
    """The speed at which a run stops gaining (+1) or losing (-1)."""
    furthest = np.maximum.accumulate(way * speed_mps)
    turned = np.flatnonzero(
        (way * speed_mps[1:] < furthest[1:] - STEADY_MPS) | (np.diff(speed_mps) == 0)
    )
    return float(way * furthest[turned[0] if len(turned) else -1])
