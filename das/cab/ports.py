"""Bytes from a serial device, a pyserial URL, a file or standard input."""

import errno
import io
import os
import re
import select
import stat
import sys
from contextlib import suppress
from pathlib import Path
from typing import Protocol
from urllib.parse import urlsplit

import serial

from das.errors import InputError

DEFAULT_BAUD = 9600  # most receivers today; the standard's own rate is 4,800
MAX_BAUD = 4_000_000
CHUNK_BYTES = 4096
READ_WAIT_S = 0.2
WRITE_WAIT_S = 0.05  # a far end that does not read must not hold up advice

if sys.platform == "win32":
    PORT_FAILURES: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_FAILURES = (OSError, termios.error)  # SerialException is an OSError; termios.error is not


class PortLostError(InputError):
    """The port cannot be opened or has gone. A live one may come back."""

    def __init__(self, name: str, error: Exception, gone: bool = False) -> None:
        code = getattr(error, "errno", None) or getattr(error.__context__, "errno", None)
        self.cause = os.strerror(code) if code and code > 0 else str(error)
        self.gone = gone or code in (errno.ENOENT, errno.ENODEV, errno.ENXIO, errno.EIO)
        super().__init__(f"{name}: {self.cause}")


class Port(Protocol):
    def read(self) -> bytes | None:
        """What has come so far: empty when a live port is quiet for a moment, None at the end."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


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
    return _SerialPort(name, baud) if live or is_live(name) else _Stream(name)


def check_port(name: str, baud: int) -> None:
    """Refuse a name that no amount of reopening could make work."""
    try:
        serial.serial_for_url(name, baud, do_not_open=True)
        if (url := urlsplit(name)).scheme in ("socket", "rfc2217") and not (
            url.hostname and url.port
        ):
            raise ValueError(f"it needs a host and a port, as in {url.scheme}://127.0.0.1:5000")
    except (ValueError, *PORT_FAILURES) as error:
        raise InputError(f"{name}: {error}") from None


def take_standard_input() -> str:
    """Give the keyboard back to a display that was piped into, and return a name for the pipe."""
    if os.isatty(0):
        raise InputError("--port - reads a pipe; with the HUD the terminal is the keyboard")
    try:
        with Path("/dev/tty").open("rb") as terminal:
            pipe = os.dup(0)
            os.dup2(terminal.fileno(), 0)
    except OSError:
        raise InputError("there is no terminal for the HUD: add --headless") from None
    return f"/dev/fd/{pipe}"


class _Stream:
    def __init__(self, name: str) -> None:
        self._name = name
        try:
            self._file = io.FileIO(0, closefd=False) if name == "-" else io.FileIO(name)
        except OSError as error:
            raise PortLostError(name, error) from None

    def read(self) -> bytes | None:
        try:
            while (data := self._file.read(CHUNK_BYTES)) is None:  # a non-blocking pipe
                select.select([self._file], [], [])
        except OSError as error:
            raise PortLostError(self._name, error) from None
        return data or None

    def write(self, data: bytes) -> None:
        raise InputError(f"{self._name}: only a serial port or a URL can be written to")

    def close(self) -> None:
        self._file.close()


class _SerialPort:
    def __init__(self, name: str, baud: int) -> None:
        self._name = name
        # `socket://` reports one byte waiting whatever is queued, so wait on the descriptor.
        self._selectable = name.startswith("socket://") or (
            os.name == "posix" and "://" not in name
        )
        timeout_s = 0 if self._selectable else READ_WAIT_S
        try:
            self._serial = serial.serial_for_url(name, baud, timeout=timeout_s)
            if self._selectable:
                self._serial.write_timeout = WRITE_WAIT_S
        except (ValueError, TypeError, *PORT_FAILURES) as error:
            raise PortLostError(name, error) from None

    def read(self) -> bytes:
        try:
            if not self._selectable:
                return self._serial.read(self._serial.in_waiting or 1)
            ready, _, _ = select.select([self._serial], [], [], READ_WAIT_S)
            return self._serial.read(CHUNK_BYTES) if ready else b""
        except PORT_FAILURES as error:
            raise PortLostError(self._name, error, gone=True) from None

    def write(self, data: bytes) -> None:
        with suppress(*PORT_FAILURES):  # the next read reports a port that has gone
            self._serial.write(data)

    def close(self) -> None:
        with suppress(*PORT_FAILURES):
            self._serial.close()
