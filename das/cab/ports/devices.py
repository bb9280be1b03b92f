"""A serial device or a pyserial URL as a port, which no other program may share.

Every open sets the baud rate of the line, also for whoever was reading it already.
"""

import os
import re
import select
import sys
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import serial

from das.cab.ports.port import CHUNK_BYTES, READ_WAIT_S, host_of, lost

WRITE_WAIT_S = 0.05  # a far end that does not read must not hold up advice
NETWORK_SCHEMES = ("socket", "rfc2217")
WRAPPING_SCHEMES = ("spy", "alt")  # of a device's path
# A pty outlives its reader, and would stay shut for good after that reader was killed.
PTY_NAMES = ("/dev/pts/", "/dev/ttys")

if sys.platform == "win32":
    FAILURES: tuple[type[Exception], ...] = (OSError,)
else:
    import fcntl
    import termios

    FAILURES = (OSError, termios.error)  # SerialException is an OSError; termios.error is not


def check_name(name: str, baud: int) -> None:
    """Raise ValueError for a URL that is wrong in itself, whatever is plugged in."""
    if "://" not in name:
        return
    url = urlsplit(name)
    if url.scheme in NETWORK_SCHEMES and not (host_of(url) and url.port):
        raise ValueError(f"it needs a host and a port, as in {url.scheme}://127.0.0.1:5000")
    if url.scheme in (*WRAPPING_SCHEMES, "hwgrep") and not url.netloc + url.path:
        raise ValueError("it names no device")
    try:
        port: Any = serial.serial_for_url(name, baud, do_not_open=True)
        if url.scheme in (*NETWORK_SCHEMES, "loop"):  # these read their options only as they open
            port.from_url(name)
    except re.error as error:
        raise ValueError(f"not a regular expression: {error}") from None
    except (OSError, KeyError, TypeError) as error:  # pyserial fails in wording some of its errors
        if url.scheme != "hwgrep" or not isinstance(error, OSError):  # else no match is plugged in
            raise ValueError(str(error.__context__ or f"bad option: {error}")) from None


class Device:
    def __init__(self, name: str, baud: int) -> None:
        self._name = name
        # `socket://` reports one byte waiting whatever is queued, so wait on the descriptor.
        self._selectable = name.lower().startswith("socket://") or (
            os.name == "posix" and "://" not in name
        )
        timeout_s = 0 if self._selectable else READ_WAIT_S
        try:
            self._serial = serial.serial_for_url(name, baud, timeout=timeout_s, exclusive=True)
            if self._selectable:
                self._serial.write_timeout = WRITE_WAIT_S
        except (ValueError, TypeError, *FAILURES) as error:
            unmatched = name.startswith("hwgrep://") and "no ports found" in str(error)
            raise lost(name, error, gone=unmatched) from None
        self._shut_out_others(True)

    def read(self) -> bytes:
        try:
            if not self._selectable:
                return self._serial.read(self._serial.in_waiting or 1)
            ready, _, _ = select.select([self._serial], [], [], READ_WAIT_S)
            return self._serial.read(CHUNK_BYTES) if ready else b""
        except FAILURES as error:
            raise lost(self._name, error, gone=True) from None

    def write(self, data: bytes) -> None:
        with suppress(*FAILURES):  # the next read reports a port that has gone
            self._serial.write(data)

    def close(self) -> None:
        self._shut_out_others(False)
        with suppress(*FAILURES):
            self._serial.close()

    def _shut_out_others(self, shut: bool) -> None:
        """pyserial's lock stops only programs that ask for it. This stops all but root."""
        if sys.platform != "win32":  # where every port is exclusive
            with suppress(*FAILURES):  # as when the port is no terminal
                descriptor = self._serial.fileno()
                if not os.ttyname(descriptor).startswith(PTY_NAMES):
                    fcntl.ioctl(descriptor, termios.TIOCEXCL if shut else termios.TIOCNXCL)
