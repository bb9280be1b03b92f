"""A recording of any kind, opened to be played."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from das.advice.entries import Entry
from das.cab.blackbox.file import Recording, is_black_box
from das.cab.rerun import Rerun, rerun
from das.errors import InputError
from das.model.text import plain
from das.model.trip import Trip
from das.model.units import Floats
from das.review.calendar import Calendar
from das.review.recordings.given import Given
from das.review.recordings.shown import Shown


@dataclass(frozen=True, eq=False)
class Replay:
    name: str
    trip: Trip  # for today's advice
    today: Callable[[], Iterator[Rerun]]
    shown: Shown | None  # only a black box has it
    time_s: Floats
    places: Callable[[], tuple[Floats, Floats]]  # times, and where the head was or NaN
    calendar: Calendar
    remarks: tuple[str, ...]

    def require_shown(self, flag: str) -> Shown:
        if self.shown is None:
            raise InputError(f"{self.name}: {flag} needs a black box, and this is none")
        return self.shown


def open_replay(path: Path, given: Given, preset: tuple[Entry, ...] = ()) -> Replay:
    """`preset` is entered before today's advice begins."""
    replay = (_of_box if is_black_box(path) else _of_other)(path, given, preset)
    if not len(replay.time_s):
        raise InputError(f"{replay.name}: it holds no readings")
    return replay


def _of_box(path: Path, given: Given, preset: tuple[Entry, ...]) -> Replay:
    shown = Shown(box := Recording(path))
    trip, remarks = given.over(box.trip)
    return Replay(
        plain(str(path)),
        trip,
        partial(rerun, box, trip, preset),
        shown,
        shown.time_s,
        lambda: (shown.time_s, shown.position_m),
        Calendar.of(shown.readings(), box.trip.timetable.utc_offset_s),
        (*shown.remarks, *remarks),
    )


def _of_other(path: Path, given: Given, preset: tuple[Entry, ...]) -> Replay:
    # These take as long to load as a black box takes to open.
    from das.review.recordings.recorded import open_recorded
    from das.review.replay.advising import advised, replayable

    recorded = replayable(open_recorded(path, given))
    return Replay(
        recorded.name,
        recorded.trip,
        partial(advised, recorded, preset),
        None,
        np.array([reading.time_s for reading in recorded.readings]),
        lambda: recorded.trace().placed(),
        recorded.calendar,
        recorded.remarks,
    )
