"""What every kind of port has in common."""

import errno
import os
import re
from typing import Protocol
from urllib.parse import SplitResult

from das.errors import InputError

CHUNK_BYTES = 4096
READ_WAIT_S = 0.2

_GONE = (errno.ENOENT, errno.ENODEV, errno.ENXIO, errno.EIO)
_TAKEN = (errno.EAGAIN, errno.EBUSY)  # by a lock on the file, or by a terminal's exclusive mode
_HOST = re.compile(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?|[0-9a-f.]*:[0-9a-f:.]+(%\w+)?")  # or IPv6


class Port(Protocol):
    def read(self) -> bytes | None:
        """What has come so far: empty when a live port is quiet for a moment, None at the end."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class PortLostError(InputError):
    """The port cannot be opened or has gone. A live one may come back."""

    def __init__(self, name: str, cause: str, fault: str = "") -> None:
        self.fault = fault or f"port: {cause}"  # in a few words, for the driver
        super().__init__(f"{name}: {cause}")


def lost(name: str, error: Exception, gone: bool = False) -> PortLostError:
    """The system's own words for a failure, which pyserial wraps in longer ones."""
    code = getattr(error, "errno", None) or getattr(error.__context__, "errno", None)
    if code in _TAKEN:
        return PortLostError(name, "in use by another program")
    cause = os.strerror(code) if code and code > 0 else str(error.__context__ or error)
    return PortLostError(name, cause, "port unplugged" if gone or code in _GONE else "")


def host_of(url: SplitResult) -> str:
    """The host, or nothing. Raises ValueError for a name that no resolver would take."""
    host = url.hostname or ""
    if host and not _HOST.fullmatch(host):
        raise ValueError(f"{host!r} is not the name of a host")
    return host
