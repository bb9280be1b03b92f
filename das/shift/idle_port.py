"""The port between trips: it tells where and when the cab is, and no old fix is left to wait."""

import threading

from das.cab.ports import Port
from das.sensing.nmea.receiver import Receiver
from das.sensing.reading import Reading


class IdlePort:
    """It reads only inside a `with` block. With no port, it never has a fix."""

    def __init__(self, port: Port | None, latest: Reading | None = None) -> None:
        self.latest = latest  # that had a fix or a wheel speed
        self._port, self._closing = port, threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> "IdlePort":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        receiver = Receiver()
        while self._port and not self._closing.is_set() and (data := self._port.read()) is not None:
            for reading in receiver.feed(data):
                if reading.fix or reading.wheel_speed_mps is not None:
                    self.latest = reading
