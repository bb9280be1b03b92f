"""Warnings as values, in one table. Any stage may raise one, and only the last words it."""

import math
import re
from dataclasses import dataclass
from enum import StrEnum

from das.model.route import Route
from das.model.wording import Part, Phrase, Post

NEWS_S = 30.0  # long enough to be read by a driver who is busy


class Cause(StrEnum):
    """The most urgent comes first. Each says what to do, and may take a subject and a place."""

    ROLLING_BACK = "rolling back: {0}"
    MOVING = "the train is moving: brake"
    PAST_THE_MARK = "past the mark: stop the train"
    CANNOT_STOP = "the train cannot stop short of {0}: act by the rule book"
    MAY_NOT_STOP = "brake: the train may not stop short of {0}"
    CANNOT_KEEP_LIMIT = "brake: the train may not keep the limit"
    BRAKES_ON = "the brakes are on unasked: shut off power"
    STOP_NOW = "{0}: stop now"
    COULD_ROLL_BACK = "the train could roll back: set the levers as shown"
    SLOW_DOWN = "slow down for {0}"
    HOLD_BACK = "no more than this, for {0}"
    KEEP_AIR = "keep the air on: no time to recharge"
    REFUSED = "{0}: set the levers as shown"  # by a handling rule
    AIR_NOT_FELT = "the air brake is not felt: apply it"
    DYNAMIC_NOT_FELT = "the dynamic brake is not felt: check it"
    STOP_AT = "{0}: stop at {1}"
    STAY = "{0}: stay here"
    OVERRUN = "{0} is overrun: stand, and call dispatch"
    SHORT = "short of the mark: draw up on sight"
    NO_PLAN = "the planner failed: go by the signs"
    MAY_STALL = "the train may stall at {1}: tell dispatch"
    WEAK_AIR = "the train does not answer: weak air brake, report it"
    WEAK_DYNAMIC = "the train does not answer: weak dynamic brake, report it"
    WEAK_TRACTION = "the train does not answer: weak traction, report it"
    POWER_NOT_FELT = "the power is not felt: check it"
    LIGHT_LOAD = "the train is far lighter than filed: check the load"
    AIR_MAY_BE_ON = "if the air is on, keep it on"
    NO_START = "no safe way to move off is known: call dispatch"
    NOT_MOVED = "the train has not moved off: check the brakes"
    FALSE_REPORTS = "the reported levers are wrong, and are not used: report it"
    BAD_UPDATE = "{0}: ask dispatch"


@dataclass(frozen=True)
class Alert:
    cause: Cause
    subject: str = ""  # what it is about: "the signal", "stall ahead"
    position_m: float | None = None  # and where that is

    def phrase(self, route: Route) -> Phrase:
        figures: dict[str, Part] = {
            "{0}": self.subject,
            "{1}": Post.at(route, self.position_m or 0.0),
        }
        pieces = re.split(r"({\d})", self.cause)
        return Phrase(*(figures.get(piece, piece) for piece in pieces))


class News:
    """Words that stand for a while from when they can first be seen."""

    def __init__(self, words: str = "") -> None:
        self._words, self._until_s = words, math.inf

    def at(self, now_s: float) -> str:
        self._until_s = min(self._until_s, now_s + NEWS_S)
        return self._words if now_s < self._until_s else ""
