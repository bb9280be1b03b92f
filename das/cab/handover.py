"""From one trip to the next when dispatch sends a new path, once the train is found on it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from das.advice.advice import Advice
from das.advice.checkpoint import Checkpoint
from das.advice.entries import (
    AddRestriction,
    Entry,
    LiftRestriction,
    Rebook,
    Refusal,
    SetArrival,
    StopAtSignal,
    Update,
)
from das.cab.blackbox.records import Progress
from das.cab.step import Cab
from das.dispatch.orders import NewPath, departure_shift_s, rebased
from das.model.trip import Restriction, Trip
from das.sensing.reading import Reading, Tracking
from das.sensing.tracking.tracker import Tracker

STANDS_MPS = 0.5  # a standing receiver claims less
TAIL_MARK_M = 1.0  # the old limit holds until the tail is this far along the new path
_OF_THE_OLD_ORDERS = (Update, Refusal, SetArrival, Rebook)
_OF_A_PLACE = (AddRestriction, LiftRestriction, StopAtSignal)


class PathSearch:
    """Looks for the train on a new path."""

    def __init__(self, path: NewPath) -> None:
        self.path = path
        self.joined_m: float | None = None  # where it was found, if beyond all that the paths share
        self.limit_mps: float | None = None  # the last that was known on the old path
        self._tracker = None if path.route.lat_deg is None else Tracker(path.route)

    def finds(self, advice: Advice, reading: Reading | None) -> bool:
        self.limit_mps = advice.limit_mps or self.limit_mps
        if advice.position_m is not None and advice.position_m < self.path.shared_m:
            return True
        if self._tracker is None or reading is None:
            return False
        estimate = self._tracker.update(reading)
        # A train that is still some way short of a line is placed at its start.
        within = (
            estimate.position_m > 0 or (reading.gps_speed_mps or estimate.speed_mps) < STANDS_MPS
        )
        if estimate.tracking is Tracking.FIXED and within:
            self.joined_m = estimate.position_m
        return self.joined_m is not None


@dataclass(frozen=True)
class Handover:
    """All that the old trip leaves to the new one."""

    found: PathSearch
    old: Trip
    entries: tuple[Entry, ...]
    progress: Progress | None

    @property
    def trip(self) -> Trip:
        return _trip_on(self.found.path, self.old)

    def make(self, cab: Cab) -> list[str]:
        """To a cab that has just begun the new trip. Gives what the driver is to be warned of."""
        joined_m, limit_mps = self.found.joined_m, self.found.limit_mps
        kept = _kept_entries(self.found.path, self.entries)
        checkpoint = self.progress.checkpoint if self.progress else None
        if checkpoint and joined_m is not None:
            checkpoint = _moved(checkpoint, joined_m)
        if limit_mps and joined_m is not None:
            kept += (AddRestriction(Restriction(0.0, TAIL_MARK_M, limit_mps, "tail on old path")),)
        cab.restart(checkpoint, kept)
        cab.note("dispatch: a new path is taken up")
        keyed = (each for each in self.entries if isinstance(each, AddRestriction | StopAtSignal))
        return ["key in any restriction or signal again"] * any(each not in kept for each in keyed)


def _trip_on(path: NewPath, old: Trip) -> Trip:
    """It keeps the old trip's clock, on which the state of the air brake is known."""
    start_m = old.start_m if path.shared_m else None
    shift_s = departure_shift_s(path.orders.timetable or old.timetable, old.timetable)
    orders = rebased(path.orders, shift_s, old.timetable, start_m or path.orders.origin_m or 0.0)
    conditions = replace(old.conditions, restrictions=orders.restrictions or ())
    return Trip(path.route, old.train, orders.timetable or old.timetable, conditions, start_m)


def _kept_entries(path: NewPath, made: Iterable[Entry]) -> tuple[Entry, ...]:
    """Those that still mean what they did."""
    void = _OF_THE_OLD_ORDERS + (() if path.shared_m else _OF_A_PLACE)
    return tuple(each for each in made if not isinstance(each, void))


def _moved(old: Checkpoint, position_m: float) -> Checkpoint:
    """All that is known of the train and the time, and nothing of the old path's places."""
    bare = Checkpoint(old.clock_s, old.elapsed_s, position_m, 0, old.drawn_kwh, old.regen_kwh)
    kept = (
        "levers",
        "learnt",
        "posix_s",
        "speed_mps",
        "position_sigma_m",
        "wheel_scale",
        "surge_mps",
    )
    return replace(bare, **{name: getattr(old, name) for name in kept})
