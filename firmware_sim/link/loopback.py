"""A link over a socket."""

import os
import socket
import time
from contextlib import suppress

from das.errors import InputError
from firmware_sim.link.wire import DRAIN_S, POLL_S, Wire

LOOPBACK = "127.0.0.1"


class Loopback(Wire):
    """Serves one client at a time, to this computer alone. Port 0 takes any free one."""

    def __init__(self, port: int) -> None:
        self._port = port
        self._server: socket.socket | None = None
        self._client: socket.socket | None = None

    def plug(self) -> None:
        if self._server is not None:
            return
        try:
            self._server = socket.create_server((LOOPBACK, self._port))
        except OSError as error:
            cause = os.strerror(error.errno or 0)
            raise InputError(f"cannot listen on port {self._port}: {cause}") from None
        self._server.setblocking(False)
        self._port = self._server.getsockname()[1]
        self.name = f"socket://{LOOPBACK}:{self._port}"

    def unplug(self) -> None:
        self._hang_up()
        if self._server is not None:
            self._server.close()
            self._server = None

    def drain(self) -> None:
        """Closing on unread advice would reset the connection, and lose what is on its way."""
        if self._client is not None:
            with suppress(OSError):
                self._client.shutdown(socket.SHUT_WR)
        deadline = time.monotonic() + DRAIN_S
        while self._client is not None and time.monotonic() < deadline:
            self.receive(POLL_S)

    def _far_end(self) -> int | None:
        if self._client is None and self._server is not None:
            with suppress(OSError):
                self._client, _ = self._server.accept()
                self._client.setblocking(False)
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return None if self._client is None else self._client.fileno()

    def _hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None
