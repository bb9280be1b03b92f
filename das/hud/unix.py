"""Textual's driver for Unix terminals, hardened for a cab. Windows cannot import this file."""

import io
import sys
from contextlib import suppress
from typing import Any

from textual.drivers.linux_driver import LinuxDriver


class _Screen(io.FileIO):
    """Drops what a closed terminal refuses. Textual would wait for ever on its dead writer."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError:
            return len(data)


class CabDriver(LinuxDriver):
    """Textual's terminal driver, made to outlast any input, and the terminal itself."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        terminal = sys.__stderr__ or sys.stderr
        self._screen = _Screen(terminal.fileno(), "w", closefd=False)
        self._on_terminal = self._screen.isatty()
        buffered = io.BufferedWriter(self._screen)
        self._file = io.TextIOWrapper(buffered, terminal.encoding, terminal.errors)

    @property
    def hung_up(self) -> bool:
        """SIGHUP may go to a parent alone, as under make."""
        return self._on_terminal and not self._screen.isatty()

    def run_input_thread(self) -> None:
        # A pipe holds sentences and not keys, and Textual would spin at its end.
        while self.input_tty and not self.exit_event.is_set():
            try:
                with suppress(UnicodeDecodeError):  # a key that is not UTF-8 must not end a trip
                    super().run_input_thread()
                    return
            except OSError:  # the terminal has hung up
                return
