"""A file or a pipe as a port."""

import io
import os
import select
from pathlib import Path

from das.cab.ports.port import CHUNK_BYTES, lost
from das.errors import InputError


class Stream:
    def __init__(self, name: str) -> None:
        self._name = name
        try:
            self._file = io.FileIO(0, closefd=False) if name == "-" else io.FileIO(name)
        except OSError as error:
            raise lost(name, error) from None

    def read(self) -> bytes | None:
        try:
            while (data := self._file.read(CHUNK_BYTES)) is None:  # a non-blocking pipe
                select.select([self._file], [], [])
        except OSError as error:
            raise lost(self._name, error) from None
        return data or None

    def write(self, data: bytes) -> None:
        raise InputError(f"{self._name}: only a serial port or a URL can be written to")

    def close(self) -> None:
        self._file.close()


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
