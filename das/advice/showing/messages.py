"""The few words of a warning or a notice, and which one is shown when there are several."""

import math

from das.advice import entries
from das.advice.checkpoint import Checkpoint, Phase
from das.advice.train.response import AIR, HOLD, PULL
from das.advice.trip.refuge import Refuge
from das.model.supply import limits_supply, neutral_sections_m
from das.model.trip import Trip

NEWS_S = 30.0  # long enough to be read by a driver who is busy
NEUTRAL_LEAD_S = 45.0  # outlasts the way down through all the notches
FAR_SHORT = 1.3  # of the stopping window; less may be an error of the position
MOVED_STOP_M = 2000.0
WEAK = {PULL: "traction", HOLD: "dynamic brake", AIR: "air brake"}


class Messages:
    def __init__(self, trip: Trip) -> None:
        self._route, self._length_m = trip.route, trip.train.length_m
        self._far_short_m = FAR_SHORT * trip.train.handling.stop_window_m
        supplied = limits_supply(trip.route, trip.train)
        self._neutral_m = neutral_sections_m(trip.route).tolist() if supplied else []
        self._update, self._passing = _News(), _News()

    def enter(self, entry: entries.Entry) -> None:
        if isinstance(entry, entries.Update):
            self._update, self._passing = _News(entry.words), _News()
        elif isinstance(entry, entries.Refusal):
            self.warn(entry.words)

    def warn(self, words: str) -> None:
        self._passing = _News(words)

    def warning(
        self,
        now_s: float,
        state: Checkpoint,
        guard: str | None,
        refuge: Refuge | None,
        unmoved: str | None,
        weak: int | None,
    ) -> str | None:
        """The most urgent."""
        passing = self._passing.at(now_s)
        if state.phase == Phase.OVERRUN:
            return "past the mark: stop the train"
        if guard and not (refuge and refuge.stop_m is None):
            return guard
        if refuge:
            return self._barred(refuge, state)
        if state.phase in (Phase.AT_STOP, Phase.HELD, Phase.ARRIVED):
            if state.overrun_m:
                return f"the {'signal' if state.phase == Phase.HELD else 'stop'} is overrun"
            if state.position_m < state.stood_m - self._far_short_m:
                return "short of the mark: draw up on sight"
        return (
            unmoved or passing or (weak and f"the train does not answer: weak {WEAK[weak]}") or None
        )

    def notice(
        self, now_s: float, position_m: float, speed_mps: float, moved_m: set[float]
    ) -> str | None:
        update = self._update.at(now_s)
        if any(0 < mark_m - position_m < MOVED_STOP_M for mark_m in moved_m):
            return "the stop is made short of a neutral section"
        for from_m, to_m in self._neutral_m:
            if from_m - NEUTRAL_LEAD_S * speed_mps < position_m < to_m + self._length_m:
                return "neutral section ahead" if position_m < from_m else "in a neutral section"
        return update

    def _barred(self, refuge: Refuge, state: Checkpoint) -> str:
        if state.phase == Phase.STALLED:
            return (
                "the train would stall: stay here"
                if refuge.stall
                else "the brakes would not hold: stay here"
            )
        danger = "stall ahead" if refuge.stall else "the brakes cannot hold the descent ahead"
        if refuge.stop_m is None:
            return f"{danger}: stop now"
        return f"{danger}: stop at {self._route.where(refuge.stop_m)}"


class _News:
    """Words that are shown for a while from when they can first be seen."""

    def __init__(self, words: str | None = None) -> None:
        self._words, self._until_s = words, math.inf

    def at(self, now_s: float) -> str | None:
        self._until_s = min(self._until_s, now_s + NEWS_S)
        return self._words if now_s < self._until_s else None
