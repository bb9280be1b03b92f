"""Signs of life for systemd, which restarts a cab that stops giving them."""

import os
import socket
import time
from collections.abc import Callable
from contextlib import suppress

BEAT_EVERY_S = 1.0


class Watchdog:
    """Does nothing unless systemd has set NOTIFY_SOCKET."""

    def __init__(self, hung: Callable[[], bool]) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._hung = hung
        self._beat_at = time.monotonic()
        self._notify(b"READY=1")

    def beat(self) -> None:
        """Call from the display's own loop, so that a frozen display falls silent too."""
        if time.monotonic() - self._beat_at >= BEAT_EVERY_S and not self._hung():
            self._beat_at = time.monotonic()
            self._notify(b"WATCHDOG=1")

    def _notify(self, message: bytes) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.setblocking(False)
                channel.sendto(message, self._address)
