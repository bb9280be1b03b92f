"""From one trip to the next when dispatch sends a new path, once the train is found on it."""

from dataclasses import dataclass

from das.advice.advice import Advice
from das.advice.entries import AddRestriction, Entry, Refusal, StopAtSignal, Update
from das.cab.blackbox.records import Progress
from das.cab.step import Cab
from das.dispatch.orders import NewPath
from das.dispatch.paths import kept_entries, trip_on
from das.model.trip import Trip
from das.sensing.reading import Reading, Tracking
from das.sensing.tracking.tracker import Tracker


class Search:
    """Looks for the train on a new path."""

    def __init__(self, path: NewPath) -> None:
        self.path = path
        self._tracker = None if path.route.lat_deg is None else Tracker(path.route)

    def finds(self, advice: Advice, reading: Reading | None) -> bool:
        if advice.position_m is not None and advice.position_m < self.path.shared_m:
            return True
        if self._tracker is None or reading is None:
            return False
        return self._tracker.update(reading).tracking is Tracking.FIXED


@dataclass(frozen=True)
class Handover:
    """All that the old trip leaves to the new one."""

    path: NewPath
    old: Trip
    entries: tuple[Entry, ...]
    progress: Progress | None

    @property
    def trip(self) -> Trip:
        return trip_on(self.path, self.old)

    def make(self, cab: Cab) -> None:
        """To a cab that has just begun the new trip."""
        path, kept = self.path, kept_entries(self.path, self.entries)
        # A checkpoint holds positions, so it serves only where the paths begin as one. Elsewhere
        # the advisor starts afresh, and knows of the air brake only what telemetry tells it.
        cab.restart(self.progress.checkpoint if self.progress and path.shared_m else None, kept)
        cab.note("dispatch: a new path is taken up")
        cab.enter(Update("new path"))
        keyed = (each for each in self.entries if isinstance(each, AddRestriction | StopAtSignal))
        if any(each not in kept for each in keyed):
            cab.enter(Refusal("new path: key in any restriction or signal again"))
