"""Which black boxes are ready for the office, and what they are called there."""

import re
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime

from das.cab.blackbox.file import Recording, last_progress
from das.cab.blackbox.recorder import in_use
from das.cab.blackbox.records import Noted, Progress
from das.cab.fleet.manifest import checksum
from das.cab.logbook import Box, LogFolder
from das.errors import InputError

# The notes in a box that a fitter should hear of.
_FAULT = re.compile(r"link: (?!restored)|black box: (?!recording)|the planner failed|the kernels")


def finished(folder: LogFolder) -> list[Box]:
    """Those not yet handed in, oldest first, up to the first that may still grow."""
    waiting = [box for box in folder.boxes() if not box.handed_in]
    growing = {box.path for box in waiting if in_use(box.path)}
    for path in folder.latest_first():
        with suppress(InputError):
            if progress := last_progress(path):
                growing |= set() if progress.over else {path}  # a restart would resume it
                break
    first = next((at for at, box in enumerate(waiting) if box.path in growing), None)
    return [box for box in waiting[:first] if box.path.stat().st_size]


def read_box(box: Box, locomotive: str) -> tuple[str, list[str]]:
    """Its name at the office, and the faults of its trip.

    The name ends in a checksum, so a box that is sent again replaces itself and no other.
    """
    began, notes = None, Counter[str]()
    with suppress(InputError):  # a box that this release cannot read goes all the same
        for record in Recording(box.path).records():
            if isinstance(record, Progress) and began is None:
                began = record.posix_s
            elif isinstance(record, Noted) and _FAULT.match(record.text):
                notes[record.text] += 1
    date = "undated" if began is None else f"{datetime.fromtimestamp(began, UTC):%Y-%m-%dT%H%MZ}"
    name = f"{locomotive}_{box.working or 'none'}_{date}_{checksum(box.path)[:8]}.das"
    return name, [text + f" ({count} times)" * (count > 1) for text, count in notes.items()]
