"""gpsd as a port: `gpsd://HOST[:PORT][/DEVICE]`.

Asked to watch in NMEA, gpsd passes on every sound sentence as it came, and makes sentences for a
receiver that speaks binary. Its own reports come between them, as lines of JSON (gpsd_json(5)).
"""

import json
import socket
from typing import Any
from urllib.parse import unquote, urlsplit

from das.cab.ports.port import CHUNK_BYTES, READ_WAIT_S, PortLostError, host_of
from das.errors import InputError

DEFAULT_PORT = 2947
CONNECT_WAIT_S = 2.0
LONGEST_LINE_BYTES = 1 << 16  # many times gpsd's longest report
NO_RECEIVER = "gpsd has no receiver"


def is_url(name: str) -> bool:
    return name.lower().startswith("gpsd://")


def address_of(name: str) -> tuple[str, int, str]:
    """The host, the port and the device, if one is named. Raises ValueError."""
    url = urlsplit(name)
    if not host_of(url) or url.port == 0 or url.query or url.fragment or "@" in url.netloc:
        raise ValueError("it must read gpsd://HOST[:PORT][/DEVICE], as in gpsd://localhost")
    return host_of(url), url.port or DEFAULT_PORT, unquote(url.path).rstrip("/")


class Gpsd:
    def __init__(self, name: str) -> None:
        self._name, self._unfinished = name, b""
        host, port, device = address_of(name)
        watch = {"enable": True, "nmea": True} | ({"device": device} if device else {})
        try:
            self._socket = socket.create_connection((host, port), CONNECT_WAIT_S)
        except OSError as error:
            raise self._unreachable(error) from None
        self._socket.settimeout(READ_WAIT_S)
        self._request = f"?WATCH={json.dumps(watch, separators=(',', ':'))}\n".encode()

    def read(self) -> bytes:
        try:
            if self._request:
                self._socket.sendall(self._request)
                self._request = b""
            data = self._socket.recv(CHUNK_BYTES)
        except TimeoutError:
            return b""
        except OSError as error:
            raise self._unreachable(error) from None
        if not data:
            raise self._unreachable(ConnectionError("the connection was closed"))
        *lines, rest = (self._unfinished + data).split(b"\n")
        self._unfinished = rest[-LONGEST_LINE_BYTES:]
        if any(_denies_a_receiver(line) for line in lines if line.startswith(b"{")):
            raise PortLostError(self._name, NO_RECEIVER, NO_RECEIVER)
        return b"".join(line + b"\n" for line in lines if not line.startswith(b"{"))

    def write(self, data: bytes) -> None:
        raise InputError(f"{self._name}: gpsd cannot be written to")

    def close(self) -> None:
        self._socket.close()

    def _unreachable(self, error: OSError) -> PortLostError:
        return PortLostError(self._name, error.strerror or str(error), "gpsd does not answer")


def _denies_a_receiver(line: bytes) -> bool:
    """gpsd lists its receivers in answer to a watch, and gives an error for one that it lacks."""
    try:
        report: dict[str, Any] = json.loads(line)
    except (ValueError, RecursionError):
        return False
    kind = report.get("class")
    return kind == "ERROR" or (kind == "DEVICES" and not report.get("devices"))
