"""Where recordings are kept: which one to resume, what to call a new one, and which to prune."""

import logging
import math
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import count, takewhile
from pathlib import Path

from das.advice.entries import SetTrain
from das.cab.blackbox.file import Recording, is_black_box, last_progress
from das.cab.blackbox.recorder import Recorder, in_use
from das.cab.blackbox.records import Progress, Record
from das.cab.blackbox.schema import trip_digest
from das.cab.inbox import Inbox
from das.cab.resume import Interruption
from das.cab.step import Cab
from das.errors import InputError
from das.model.trip import Trip

log = logging.getLogger(__name__)

# The number orders them, because the computer's date may be wrong.
_OUR_NAME = re.compile(
    r"trip-(?P<number>\d{6,})-\d{8}T\d{6}Z(_w(?P<working>[\w-]+))?(?P<handed_in>\.handed-in)?\.das"
)
COLLECTED = "collected"  # a file that says that an office waits for this folder's boxes
LEAST_FREE_BYTES = 200e6  # room for the longest trip, and a new depot


@dataclass(frozen=True)
class Box:
    """A recording in a `LogFolder`, and what its name says."""

    path: Path
    number: int
    working: str
    handed_in: bool

    def mark_handed_in(self) -> None:
        """By its name, which needs no room on the disk."""
        self.path.rename(self.path.with_suffix(".handed-in.das"))


@dataclass(frozen=True)
class LogFolder:
    """A recording for each trip, the oldest deleted to stay within a size."""

    path: Path
    keep_bytes: float
    working: str = ""  # the number of the one that the next recording is of

    @property
    def journey_path(self) -> Path:
        """Where the journey that dispatch last sent is kept."""
        return self.path / "journey.xml"

    def boxes(self) -> list[Box]:
        """The oldest first."""
        try:
            names = [(_OUR_NAME.fullmatch(path.name), path) for path in self.path.iterdir()]
        except OSError:
            return []
        found = (
            Box(path, int(name["number"]), name["working"] or "", bool(name["handed_in"]))
            for name, path in names
            if name
        )
        return sorted(found, key=lambda box: (box.number, box.path))

    def latest_first(self) -> list[Path]:
        """Those that may go on: none that the office has, and none older than such a one."""
        boxes = takewhile(lambda box: not box.handed_in, reversed(self.boxes()))
        return [box.path for box in boxes]

    def new(self) -> Path:
        self.path.mkdir(parents=True, exist_ok=True)
        number = max((box.number for box in self.boxes()), default=0) + 1
        self.prune()
        began = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
        working = f"_w{name_part(self.working)}" if self.working else ""
        path = self.path / f"trip-{number:06}-{began}{working}.das"
        path.touch(exist_ok=False)
        return path

    def prune(self) -> None:
        """Those handed in go first. One that an office waits for goes only to make room."""
        sizes = {}
        for box in self.boxes():
            with suppress(OSError):
                if not (size := box.path.stat().st_size) or is_black_box(box.path):
                    sizes[box] = size
        total_bytes, collected = sum(sizes.values()), (self.path / COLLECTED).exists()
        for box in sorted(sizes, key=lambda box: not box.handed_in):
            awaited = collected and not box.handed_in
            too_many, cramped = total_bytes > self.keep_bytes, is_cramped(self.path)
            goes = too_many and cramped if awaited else too_many or (cramped and box.handed_in)
            if goes and not in_use(box.path):
                with suppress(OSError):
                    box.path.unlink()
                    total_bytes -= sizes[box]
                    if awaited:
                        log.warning(f"no room on the disk: {box.path.name} was never handed in")


def is_cramped(folder: Path) -> bool:
    return shutil.disk_usage(folder).free < LEAST_FREE_BYTES


def name_part(text: str) -> str:
    """A user's text as part of a file's name, on any file system."""
    return re.sub(r"[^0-9A-Za-z]+", "-", text)[:40]


@dataclass(frozen=True)
class LogFile:
    """One named recording. That of an earlier trip is moved aside, and never overwritten."""

    path: Path

    def __post_init__(self) -> None:
        try:
            if self.path.is_dir() or not self.path.parent.is_dir():
                raise InputError(
                    f"{self.path}: --log needs the name of a file in a folder that exists"
                )
            if self._holds_data() and not is_black_box(self.path):
                raise InputError(f"{self.path}: exists and is no black box; choose another --log")
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}") from None
        if in_use(self.path):
            raise InputError(f"{self.path}: another das is recording to it")

    @property
    def journey_path(self) -> Path:
        return self.path.with_name(f"{self.path.name}.journey.xml")

    def latest_first(self) -> list[Path]:
        return [self.path]

    def new(self) -> Path:
        if self._holds_data():
            names = (self.path.with_stem(f"{self.path.stem}.{number}") for number in count(1))
            aside = next(name for name in names if not os.path.lexists(name))
            self.path.rename(aside)
            log.warning(f"the earlier recording is now {aside}")
        return self.path

    def _holds_data(self) -> bool:
        return self.path.is_file() and self.path.stat().st_size > 0


Logbook = LogFolder | LogFile


def default_folder() -> Path:
    """systemd's state directory for a service, or else the user's."""
    if service := os.environ.get("STATE_DIRECTORY"):
        return Path(service.partition(":")[0], "trips")
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111
    return Path(state, "das", "trips")


@contextmanager
def recorded_cab(
    trip: Trip, logbook: Logbook, fresh: bool, inbox: Inbox | None = None
) -> Iterator[tuple[Cab, Recorder]]:
    """A cab that records, and takes up the logbook's last trip if the train is still on it."""
    recorder, inbox = Recorder(trip), inbox or Inbox()
    unfinished = None if fresh else _unfinished(trip, logbook, inbox)

    def append_to(recording: Recording) -> None:
        recorder.continue_trip(recording.trip)
        recorder.open(lambda: recording.path)

    def begin(resumed: bool) -> None:
        if unfinished and resumed:
            append_to(unfinished[0])
            inbox.resume(cab, unfinished[0].trip, unfinished[1].entries)
            if trip.train.air_brake != cab.trip.train.air_brake:
                cab.enter(SetTrain(trip.train))
        else:
            recorder.open(logbook.new)
            inbox.begin(cab)

    def record(made: Record) -> None:
        recorder.write(made)
        inbox.follow(made)

    cab = Cab(trip, record, unfinished and Interruption(trip, unfinished[1], begin))
    if not unfinished:
        begin(resumed=False)
    try:
        yield cab, recorder
    finally:
        if unfinished and not recorder.opened:  # no reading has told whether the trip goes on
            append_to(unfinished[0])
        recorder.close()


def _unfinished(trip: Trip, logbook: Logbook, inbox: Inbox) -> tuple[Recording, Progress] | None:
    """The latest recording that has a position, if it is of this trip and was cut off.

    How long ago is for the receiver to say: a file's time comes from the computer's own clock.
    """
    for path in logbook.latest_first():
        with suppress(OSError, InputError):
            if not in_use(path) and (progress := last_progress(path)):
                recording = Recording(path)
                # A release may give a bundled train other air timings, and it is the same train.
                train = replace(recording.trip.train, air_brake=trip.train.air_brake)
                began = replace(recording.trip, train=train)
                same = progress.trip_digest == trip_digest(trip)
                same = same or trip_digest(began) in map(trip_digest, (trip, _as_version_1(trip)))
                same = same or inbox.could_update(began, trip)
                return (recording, progress) if same and not progress.over else None
    return None


def _as_version_1(trip: Trip) -> Trip:
    """Without what the first release left unread in the same files, so that its trips resume."""
    points = tuple(replace(point, leave_s=-math.inf) for point in trip.timetable.points)
    return replace(trip, timetable=replace(trip.timetable, points=points, departure_posix_s=None))
