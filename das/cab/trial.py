"""For `das run --check`: each trial says how a part of the cab fared, or raises InputError."""

import tempfile
import time
from contextlib import closing

from das.cab import ports
from das.cab.logbook import Logbook, LogFile, is_cramped
from das.errors import InputError
from das.sensing.nmea.tally import Tally

LISTEN_S = 5.0  # two epochs of the slowest receivers
ENOUGH_FIXES = 2


def try_port(name: str, baud: int, live: bool) -> str:
    """Nothing is written to it. A receiver with no fix passes, as it may be in a shed."""
    if name == "-":
        return "standard input is not read"
    tally, received, until = Tally(), 0, time.monotonic() + LISTEN_S
    with closing(ports.open_port(name, baud, live)) as port:
        while tally.fixes < ENOUGH_FIXES and time.monotonic() < until:
            if (data := port.read()) is None:
                break
            received += len(data)
            tally.feed(data)
    tally.flush()
    if not received:
        raise InputError(f"{name} is silent: check its power and wiring")
    if not tally.decoder.heard:
        raise InputError(f"{name} gives no NMEA at {baud} baud: try `das monitor --find-baud`")
    if not tally.epochs:
        raise InputError(f"{name} sends no RMC, GGA or GNS: set the receiver to send one")
    return f"{name} gives fixes" if tally.fixes else f"{name} has no fix yet: check the antenna"


def try_logbook(logbook: Logbook | None) -> str:
    """It leaves nothing behind, since a folder that root has made would shut the service out."""
    if logbook is None:
        return "nothing is recorded"
    path = logbook.path.absolute()
    folder = path.parent if isinstance(logbook, LogFile) else path
    folder = next(each for each in (folder, *folder.parents) if each.exists())
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(b"das")
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None
    if is_cramped(folder):
        raise InputError(f"the disk of {folder} is nearly full")
    return f"trips are recorded in {path}"
