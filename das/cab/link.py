"""A port read on a thread of its own, and reopened for ever."""

import queue
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from das.cab.ports import READ_WAIT_S, Port, PortLostError, is_live, open_port
from das.cab.timing import STALE_S
from das.sensing.nmea.framing import Framer

RETRY_S = 0.5
# Without a sound sentence. A wedged adapter or a half-open socket looks like any quiet port, and
# a line whose baud rate was changed from outside gives only garbage. Reopening mends all three.
REOPEN_SILENT_S = 10.0
# Minutes of input. Beyond it the reader waits, and the port's own buffer decides what is lost.
BACKLOG_CHUNKS = 4096
AT_ONCE_S = 0.02  # bytes that come sooner than this after the last were lying in the port


class Link:
    """A `Port` that never fails. `fault` says why no bytes can come."""

    def __init__(self, name: str, baud: int, live: bool = False) -> None:
        self.fault = ""
        self.heard_at = time.monotonic()
        self._name, self._baud, self._live = name, baud, live or is_live(name)
        self._port: Port | None = None
        self._writing = threading.Lock()  # so that a port is not closed under a write
        self._chunks: queue.Queue[tuple[bytes | None, bool]] = queue.Queue(BACKLOG_CHUNKS)
        self._held_up = False  # whether what `read` last gave had lain in the port through a stall
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def backlog(self) -> bool:
        """Whether there may be newer input than was last read, waiting or lost."""
        return self._held_up or not self._chunks.empty()

    def read(self) -> bytes | None:
        try:
            chunk, self._held_up = self._chunks.get(timeout=READ_WAIT_S)
        except queue.Empty:
            return b"" if self._thread.is_alive() or not self._chunks.empty() else None
        return chunk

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
                ended = self._pump(open_port(self._name, self._baud, self._live))
            except PortLostError as error:
                self.fault = error.fault
                ended = not self._live or self._closing.wait(RETRY_S)
        self._put(None)

    def _pump(self, port: Port) -> bool:
        """Pass bytes on until a live port has long sent no sentence. True at the input's end."""
        with self._using(port):
            framer, sound_at = Framer(), time.monotonic()
            read_at, held_up = sound_at, False
            while not self._closing.is_set():
                data = port.read()
                if data is None:
                    return True
                # A live port answers within READ_WAIT_S, so a long turn is this program's stall.
                turn_s, read_at = time.monotonic() - read_at, time.monotonic()
                held_up = self._live and (turn_s > STALE_S or (held_up and turn_s < AT_ONCE_S))
                if data or time.monotonic() - sound_at > RETRY_S:  # it has opened, and stays open
                    self.fault = ""
                if data:
                    self.heard_at = time.monotonic()
                    self._put(data, held_up)
                if framer.feed(data):
                    sound_at = time.monotonic()
                elif self._live and time.monotonic() - sound_at > REOPEN_SILENT_S:
                    break
        return False

    def _put(self, chunk: bytes | None, held_up: bool = False) -> None:
        while not self._closing.is_set():
            with suppress(queue.Full):
                return self._chunks.put((chunk, held_up), timeout=READ_WAIT_S)
        return None

    @contextmanager
    def _using(self, port: Port) -> Iterator[None]:
        """A port is closed before the next is opened, since it shuts out even this program."""
        self._port = port
        try:
            yield
        finally:
            with self._writing:
                self._port = None
            port.close()
