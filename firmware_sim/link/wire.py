"""The locomotive's end of the serial link."""

import os
import select
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress

CHUNK_BYTES = 4096
POLL_S = 0.02
OPENING_S = 0.2  # pyserial throws away whatever arrives while it opens a port
CATCH_UP_S = 1.0  # after a longer hold-up the pace starts afresh, with no burst
DRAIN_S = 5.0  # the longest that closing waits for the far end to read what is left


class Wire(ABC):
    """Like a cable, it loses what is sent while nothing is at the far end."""

    name: str  # what the far end opens

    @abstractmethod
    def plug(self) -> None: ...

    @abstractmethod
    def unplug(self) -> None: ...

    @abstractmethod
    def _far_end(self) -> int | None:
        """A descriptor that does not block, or None while nothing has the link open."""

    @abstractmethod
    def _hang_up(self) -> None:
        """The far end has gone."""

    @abstractmethod
    def drain(self) -> None:
        """Let the far end read all that was sent."""

    @property
    def connected(self) -> bool:
        return self._far_end() is not None

    def wait_for_far_end(self) -> None:
        while not self.connected:
            time.sleep(POLL_S)
        time.sleep(OPENING_S)

    def send(self, data: bytes) -> bytes:
        """Send it all, however slowly it is read. Gives what came meanwhile."""
        heard = b""
        while data and (descriptor := self._far_end()) is not None:
            try:
                data = data[os.write(descriptor, data) :]
            except BlockingIOError:
                heard += self.receive(POLL_S)
            except OSError:
                self._hang_up()
                break
        return heard

    def receive(self, wait_s: float) -> bytes:
        descriptor = self._far_end()
        if descriptor is None:
            time.sleep(min(wait_s, POLL_S))
        elif select.select([descriptor], [], [], wait_s)[0]:
            with suppress(OSError):
                if data := os.read(descriptor, CHUNK_BYTES):
                    return data
            self._hang_up()
        return b""


class Metronome:
    def __init__(self, wire: Wire, hear: Callable[[bytes], None]) -> None:
        self._wire, self._hear, self._due = wire, hear, time.monotonic()

    def wait(self, wall_s: float) -> None:
        """Listen until so long after the last wait was due to end."""
        self._due = max(self._due, time.monotonic() - CATCH_UP_S) + wall_s
        while (heard := self._wire.receive(self._left_s())) or self._left_s():
            self._hear(heard)

    def _left_s(self) -> float:
        return max(self._due - time.monotonic(), 0.0)
