"""The changes of advice to come, each at its time. Those that are near are promised."""

from collections.abc import Iterable
from typing import NamedTuple

from das.guard.doubt import Levers

NOW_S = 0.5  # advice comes about once a second, so a change that is nearer than this is made now


class Cue(NamedTuple):
    """One change of advice, with the train as it should be when the driver acts on it."""

    show_s: float
    levers: Levers
    position_m: float
    speed_mps: float


class Programme:
    def __init__(self) -> None:
        self.cues: list[Cue] = []

    def due(self, now_s: float) -> Levers | None:
        """The change that is to be made now, if there is one. It leaves the programme."""
        levers = None
        while self.cues and self.cues[0].show_s <= now_s + NOW_S:
            levers = self.cues.pop(0).levers
        return levers

    def keep_until(self, time_s: float) -> None:
        """Drop all but the promised cues."""
        self.cues = [cue for cue in self.cues if cue.show_s <= time_s]

    def extend(self, cues: Iterable[Cue]) -> None:
        self.cues.extend(cues)
