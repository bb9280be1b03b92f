"""What a display needs from a live, simulated or replayed trip."""

from dataclasses import dataclass
from typing import Protocol

from das.advice.advice import Advice
from das.advice.entries import Entry
from das.model.trip import Trip


@dataclass(frozen=True)
class Health:
    """Each fault in a few words for the driver; empty when all is well."""

    link_fault: str = ""
    recorder_fault: str = ""
    recording: bool = False
    dispatch: str = ""  # empty with no link to dispatch, "ok" while it works, or else its fault

    @property
    def dispatch_fault(self) -> str:
        return "" if self.dispatch == "ok" else self.dispatch


@dataclass(frozen=True)
class Playback:
    """Where a replay stands."""

    at_s: float
    length_s: float
    speed: float
    paused: bool


@dataclass(frozen=True)
class Frame:
    advice: Advice
    health: Health = Health()
    playback: Playback | None = None
    closed: bool = False  # the feed has been told to stop, so the display should close


class Feed(Protocol):
    """No method blocks, so a slow planner or port cannot freeze the screen."""

    @property
    def trip(self) -> Trip: ...

    def frame(self) -> Frame: ...

    def enter(self, entry: Entry) -> None: ...
