"""What a black box holds, besides the trip. Records lie in the order that they took effect."""

from dataclasses import dataclass

from das.advice.advice import Advice
from das.advice.checkpoint import Checkpoint
from das.advice.entries import Entry
from das.model.trip import Trip


@dataclass(frozen=True)
class Started:
    """The program started, with nothing decoded and nothing entered."""

    waiting: bool = False  # to learn whether an interrupted trip goes on; `Restarted` ends it
    release: str = ""  # of das; those before 0.3.0 did not say


@dataclass(frozen=True)
class Restarted:
    """The advisor was built anew, to resume a trip or after it failed."""

    checkpoint: Checkpoint | None
    entries: tuple[Entry, ...]


@dataclass(frozen=True)
class Received:
    """Raw input. No bytes at all is the end of the input."""

    data: bytes


@dataclass(frozen=True)
class Entered:
    entry: Entry


@dataclass(frozen=True)
class Advised:
    """The answer to the reading of that time, without its outlook."""

    time_s: float
    advice: Advice


@dataclass(frozen=True)
class Progress:
    """All that is needed to resume, so that a restart reads only the end of the file."""

    trip_digest: bytes
    checkpoint: Checkpoint
    entries: tuple[Entry, ...]
    posix_s: float | None  # the receiver's date and time, where it gives a date
    over: bool  # the train has arrived, or the driver has ended the trip


@dataclass(frozen=True)
class Noted:
    """A fault began or ended. It changes no advice, but tells what the driver saw."""

    text: str


Record = Trip | Started | Restarted | Received | Entered | Advised | Progress | Noted
