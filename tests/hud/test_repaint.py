"""A screen that another program has written over is drawn whole again, on a real pty."""

import os
import select
import subprocess
import sys
import termios
from pathlib import Path

import pytest

from tests.cab.support import wait_for

STILL_HUD = """
import sys
from das.hud import app
from tests.hud.scenes import StillFeed
app.REPAINT_S = float(sys.argv[1])
app.show(StillFeed())
"""
TOP_MIDDLE_AND_BOTTOM = (b"Coal train", b"NOW POWER 6", b" times")


@pytest.mark.parametrize(("every_s", "key"), [(0.2, b""), (1e6, b"\x0c")], ids=["timer", "Ctrl+L"])
def test_rows_that_have_not_changed_are_drawn_again(every_s, key):
    def drawn_whole():
        while select.select([master], [], [], 0.05)[0]:
            drawn.extend(os.read(master, 1 << 16))
        return all(text in drawn for text in TOP_MIDDLE_AND_BOTTOM)

    (master, slave), drawn = os.openpty(), bytearray()
    termios.tcsetwinsize(slave, (24, 80))
    command, root = [sys.executable, "-c", STILL_HUD, str(every_s)], Path(__file__).parents[2]
    with subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave, cwd=root) as hud:
        try:
            for _ in range(5):  # more times than any start draws it
                wait_for(drawn_whole)
                drawn.clear()
                os.write(master, key)
            assert hud.poll() is None
        finally:
            hud.kill()
            os.close(master)
            os.close(slave)
