"""The real `das run` as a process, with a locomotive on its port, measured through /proc.

What only Unix has is imported where it is used, so that `das bench` loads on any desk.
"""

import os
import re
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from firmware_sim.link.wire import Wire

SCREEN = (40, 120)  # rows and columns


class CabProcess:
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        self.process, self._proc = process, Path("/proc", str(process.pid))

    def memory_mb(self, field: str = "VmRSS") -> float:
        """Resident now, or with VmHWM at its peak."""
        found = re.search(rf"{field}:\s*(\d+) kB", (self._proc / "status").read_text())
        if found is None:
            raise ChildProcessError("das run ended before the trip did")
        return int(found[1]) * 1024 / 1e6

    def processor_s(self) -> float:
        """Of all its threads. The fields are utime and stime of proc(5)."""
        fields = (self._proc / "stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def das_run(arguments: Sequence[object], **streams: Any) -> Iterator[CabProcess]:
    command = [sys.executable, "-m", "das", "run", *map(str, arguments)]
    with subprocess.Popen(command, **streams) as process:
        try:
            yield CabProcess(process)
        finally:
            process.kill()


@contextmanager
def cable(port: Path) -> Iterator[Wire]:
    from firmware_sim.link.terminal import Terminal

    wire = Terminal(port)
    wire.plug()
    try:
        yield wire
    finally:
        wire.unplug()


@contextmanager
def screen() -> Iterator[dict[str, Any]]:
    """The streams of a colour terminal that takes whatever is drawn."""
    import termios

    master, slave = os.openpty()
    termios.tcsetwinsize(slave, SCREEN)

    def discard() -> None:
        with suppress(OSError):
            while os.read(master, 1 << 16):
                pass

    reader = threading.Thread(target=discard, daemon=True)
    reader.start()
    try:
        environment = os.environ | {"TERM": "xterm-256color"}
        yield {"stdin": slave, "stdout": slave, "stderr": slave, "env": environment}
    finally:
        os.close(slave)
        reader.join()
        os.close(master)
