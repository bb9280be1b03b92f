"""From one trip to the next when dispatch sends a new path, once the train is found on it."""

from dataclasses import dataclass

from das.advice.advice import Advice
from das.advice.entries import AddRestriction, Entry, Refusal, StopAtSignal, Update
from das.cab.blackbox.records import Progress
from das.cab.step import Cab
from das.dispatch.orders import NewPath
from das.dispatch.paths import kept_entries, moved, trip_on
from das.model.trip import Trip
from das.sensing.reading import Reading, Tracking
from das.sensing.tracking.tracker import Tracker


class Search:
    """Looks for the train on a new path."""

    def __init__(self, path: NewPath) -> None:
        self.path = path
        self.joined_m: float | None = None  # where it was found, if beyond all that the paths share
        self._tracker = None if path.route.lat_deg is None else Tracker(path.route)

    def finds(self, advice: Advice, reading: Reading | None) -> bool:
        if advice.position_m is not None and advice.position_m < self.path.shared_m:
            return True
        if self._tracker is None or reading is None:
            return False
        if (estimate := self._tracker.update(reading)).tracking is Tracking.FIXED:
            self.joined_m = estimate.position_m
        return self.joined_m is not None


@dataclass(frozen=True)
class Handover:
    """All that the old trip leaves to the new one."""

    path: NewPath
    joined_m: float | None
    old: Trip
    entries: tuple[Entry, ...]
    progress: Progress | None

    @property
    def trip(self) -> Trip:
        return trip_on(self.path, self.old)

    def make(self, cab: Cab) -> None:
        """To a cab that has just begun the new trip."""
        kept = kept_entries(self.path, self.entries)
        checkpoint = self.progress.checkpoint if self.progress else None
        if checkpoint and self.joined_m is not None:
            checkpoint = moved(checkpoint, self.joined_m)
        cab.restart(checkpoint, kept)
        cab.note("dispatch: a new path is taken up")
        cab.enter(Update("new path"))
        keyed = (each for each in self.entries if isinstance(each, AddRestriction | StopAtSignal))
        if any(each not in kept for each in keyed):
            cab.enter(Refusal("new path: key in any restriction or signal again"))
