"""Bytes from a serial device, a pyserial URL, gpsd, a file or standard input.

pyserial is imported only to open a device, so that the demo and a replay do without it.
"""

import os
import re
import stat
from pathlib import Path

from das.cab.ports import gpsd
from das.cab.ports.port import READ_WAIT_S, Port, PortLostError
from das.cab.ports.streams import Stream, take_standard_input
from das.errors import InputError

__all__ = [
    "DEFAULT_BAUD",
    "MAX_BAUD",
    "READ_WAIT_S",
    "Port",
    "PortLostError",
    "check_port",
    "is_live",
    "open_port",
    "take_standard_input",
]

DEFAULT_BAUD = 9600  # most receivers today; the standard's own rate is 4,800
MAX_BAUD = 4_000_000


def is_live(name: str, two_way: bool = False) -> bool:
    """Whether a port runs on the wall clock and can be reopened, unlike a file or a pipe."""
    if name in ("-", os.devnull, "/dev/stdin") or name.startswith("/dev/fd/"):
        return False
    if "://" in name or re.fullmatch(r"COM\d+", name):
        return True
    try:
        return stat.S_ISCHR(Path(name).stat().st_mode)
    except OSError:  # a device that is unplugged now, unless the name is that of a missing file
        return two_way or name.startswith("/dev/") or os.path.islink(name)  # noqa: PTH114


def open_port(name: str, baud: int = DEFAULT_BAUD, live: bool = False) -> Port:
    """Open any PORT of the command line. Close it on the thread that reads it."""
    if gpsd.is_url(name):
        return gpsd.Gpsd(name)
    if not (live or is_live(name)):
        return Stream(name)
    from das.cab.ports.devices import Device

    return Device(name, baud)


def check_port(name: str, baud: int, two_way: bool = False) -> None:
    """Refuse a name that no amount of reopening could make work. An absent device passes."""
    from das.cab.ports.devices import check_name

    try:
        if not gpsd.is_url(name):
            check_name(name, baud)
        elif gpsd.address_of(name) and two_way:
            raise ValueError("gpsd passes nothing on to the train, so advice cannot be sent to it")
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
