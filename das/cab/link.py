"""A port read on a thread of its own, and reopened for ever."""

import queue
import threading
import time
from contextlib import suppress

from das.cab.ports import READ_WAIT_S, Port, PortLostError, is_live, open_port

RETRY_S = 0.5
REOPEN_SILENT_S = 10.0  # a wedged adapter or a half-open socket looks like any quiet port
# Minutes of input. Beyond it the reader waits, and the port's own buffer decides what is lost.
BACKLOG_CHUNKS = 4096


class Link:
    """A `Port` that never fails. `fault` says why no bytes can come."""

    def __init__(self, name: str, baud: int, live: bool = False) -> None:
        self.fault = ""
        self.heard_at = time.monotonic()
        self._name, self._baud, self._live = name, baud, live or is_live(name)
        self._port: Port | None = None
        self._writing = threading.Lock()  # so that a port is not closed under a write
        self._chunks: queue.Queue[bytes | None] = queue.Queue(BACKLOG_CHUNKS)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def backlog(self) -> bool:
        return not self._chunks.empty()

    def read(self) -> bytes | None:
        try:
            return self._chunks.get(timeout=READ_WAIT_S)
        except queue.Empty:
            return b""

    def write(self, data: bytes) -> None:
        with self._writing:
            if self._port is not None:
                self._port.write(data)

    def close(self) -> None:
        self._closing.set()
        self._thread.join(2 * READ_WAIT_S)

    def _run(self) -> None:
        ended = False
        while not ended and not self._closing.is_set():
            try:
                self._use(open_port(self._name, self._baud, self._live))
                self.fault = ""
                ended = self._pump()
            except PortLostError as error:
                self.fault = "port unplugged" if error.gone else f"port: {error.cause}"
                self._use(None)
                ended = not self._live or self._closing.wait(RETRY_S)
        self._use(None)
        self._put(None)

    def _pump(self) -> bool:
        """Pass bytes on until the port has long been quiet. True at the end of the input."""
        quiet_since = time.monotonic()
        while self._port and not self._closing.is_set():
            data = self._port.read()
            if data is None:
                return True
            if data:
                self.heard_at = time.monotonic()
                self._put(data)
                quiet_since = time.monotonic()
            elif time.monotonic() - quiet_since > REOPEN_SILENT_S:
                break
        return False

    def _put(self, chunk: bytes | None) -> None:
        while not self._closing.is_set():
            with suppress(queue.Full):
                return self._chunks.put(chunk, timeout=READ_WAIT_S)
        return None

    def _use(self, port: Port | None) -> None:
        with self._writing:
            old, self._port = self._port, port
        if old is not None:
            old.close()
