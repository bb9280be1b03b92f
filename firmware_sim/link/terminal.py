"""A link over a pseudo-terminal."""

import fcntl
import os
import select
import termios
import time
import tty
from contextlib import suppress
from pathlib import Path

from das.errors import InputError
from firmware_sim.link.wire import DRAIN_S, POLL_S, Wire


class Terminal(Wire):
    """Each plugging makes a new device, as USB does. A symbolic link keeps one name for them."""

    def __init__(self, link: Path) -> None:
        self.name, self._link, self._device = str(link), link, ""
        self._master: int | None = None

    def plug(self) -> None:
        if self._master is not None:
            return
        self._master, slave = os.openpty()
        tty.setraw(slave)  # or it would echo until the far end opens it
        self._device = os.ttyname(slave)
        os.close(slave)
        os.set_blocking(self._master, False)
        try:
            # Only a link left by an earlier run may be replaced.
            if (
                self._link.is_symlink()
                and self._link.readlink().parent == Path(self._device).parent
            ):
                self._link.unlink()
            self._link.symlink_to(self._device)
        except OSError as error:
            raise InputError(f"cannot make the link {self._link}: {error.strerror}") from None

    def unplug(self) -> None:
        if self._master is not None:
            with suppress(OSError):
                if self._link.readlink() == Path(self._device):
                    self._link.unlink()
            os.close(self._master)
            self._master = None

    def drain(self) -> None:
        """Closing a terminal throws away what its far end has not read."""
        deadline, left = time.monotonic() + DRAIN_S, b""
        while self.connected and left != bytes(4) and time.monotonic() < deadline:
            time.sleep(POLL_S)
            slave = os.open(self._device, os.O_RDONLY | os.O_NOCTTY)
            left = fcntl.ioctl(slave, termios.FIONREAD, bytes(4))
            os.close(slave)

    def _far_end(self) -> int | None:
        if self._master is None:
            return None
        poll = select.poll()
        poll.register(self._master, select.POLLHUP)
        return None if poll.poll(0) else self._master

    def _hang_up(self) -> None:
        """A terminal can be opened again as it is."""
