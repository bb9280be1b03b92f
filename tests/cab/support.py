"""A short straight line, a receiver that runs along it, and ways to wait for things."""

import json
import os
import queue
import subprocess
import sys
import threading
import time
import tty
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor

from das.cab.blackbox.file import Recording

METRES_PER_DEGREE = 110_574.4  # of latitude, at the equator
LENGTH_M, TIME_S, SPEED_MPS = 6000, 600, 10.0
NOON = datetime(2026, 3, 14, 12, tzinfo=UTC)
DEADLINE_S = 300  # long enough to compile the kernels on a busy machine
LINE = (
    "distance_m,elevation_m,speed_limit_kmh,lat,lon\n"
    f"0,0,80,0,30\n{LENGTH_M},0,80,{LENGTH_M / METRES_PER_DEGREE},30\n"
)


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def rmc(second, position_m=None, speed_mps=SPEED_MPS, start=NOON, void=False):
    """The train at a steady speed from the start of the line, unless it is put elsewhere."""
    clock = start + timedelta(seconds=second)
    minutes = 60 * (second * SPEED_MPS if position_m is None else position_m) / METRES_PER_DEGREE
    fix = "V,,,,," if void else f"A,00{minutes:08.5f},N,03000.00000,E,{speed_mps / 0.514444:.3f}"
    return sentence(f"GPRMC,{clock:%H%M%S}.00,{fix},,{clock:%d%m%y},,,{'N' if void else 'A'}")


def steady(seconds, **details):
    return b"".join(rmc(second, **details) for second in seconds)


def recorded(path, kind):
    return [record for record in Recording(path).records() if isinstance(record, kind)]


def wait_for(condition):
    """What the condition gives once that is true."""
    deadline = time.monotonic() + DEADLINE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


class Socket:
    """A real pty behind a fixed name, as udev gives a receiver."""

    def __init__(self, path):
        self.path = path
        self.plug()

    def plug(self):
        self.master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.path.unlink(missing_ok=True)
        self.path.symlink_to(os.ttyname(self._slave))

    def unplug(self):
        # The name goes first, or it could lead to another program's pty.
        self.path.unlink()
        os.close(self.master)
        os.close(self._slave)

    def send(self, data):
        os.write(self.master, data)


class Program:
    """Python as a process whose JSON lines can be waited for."""

    def __init__(self, *arguments, **details):
        command = [sys.executable, *map(str, arguments)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, **details)
        self._lines = queue.Queue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with self.process.stdout as lines:
            for line in lines:
                self._lines.put(line)
        self._lines.put(b"the program ended")

    def line(self, wanted=lambda line: True):
        while not wanted(line := json.loads(self._lines.get(timeout=DEADLINE_S))):
            pass
        return line

    def lines(self, quiet_s):
        """Those that come until there is a pause."""
        with suppress(queue.Empty):
            while True:
                yield json.loads(self._lines.get(timeout=quiet_s))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self._reader.join()
