"""What each cab tells the office of itself, and where in the office's folder things lie."""

from dataclasses import dataclass
from pathlib import Path

import msgspec

from das.errors import InputError

DEPOT, CABS = "depot", "cabs"  # in the office's folder; `cabs` has a folder for each locomotive
STATE = "state.json"
START_FAULT = "start-fault.txt"  # in the cab's own folder, until the office has heard of it


class CabState(msgspec.Struct, frozen=True):
    """A later release may add keys, which this one passes over."""

    version: str = ""
    depot: str = ""  # the edition in use
    next_depot: str = ""  # the one that waits for the end of the trip
    published: str = ""  # when the latest restrictions that it has were
    boxes_waiting: int = 0
    faults: tuple[str, ...] = ()


@dataclass(frozen=True)
class Contact:
    locomotive: str
    posix_s: float | None  # when its state came, by the office's clock: a cab's may be wrong
    state: CabState


def read_contacts(cabs: Path) -> list[Contact]:
    """A cab whose state cannot be read is listed with that as its fault."""
    try:
        folders = sorted(path for path in cabs.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read {cabs}: {error.strerror}") from None
    contacts = [_contact(folder) for folder in folders if folder.is_dir()]
    if contacts and all(contact.posix_s is None for contact in contacts):
        raise InputError(f"{cabs}: no cab has handed in here")
    return contacts


def _contact(folder: Path) -> Contact:
    posix_s = None
    try:
        posix_s = (folder / STATE).stat().st_mtime
        state = msgspec.json.decode((folder / STATE).read_bytes(), type=CabState)
    except OSError as error:
        state = CabState(faults=(f"{STATE}: {error.strerror}",))
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        state = CabState(faults=(f"{STATE} is damaged: {error}",))
    return Contact(folder.name, posix_s, state)
