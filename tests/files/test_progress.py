import os
import pty
import subprocess
import sys

PROGRAM = "from das.cli.progress import counted; print(sum(counted(range(4), 'Stn [/b]', 4)))"


def test_progress_shows_on_a_terminal_and_nowhere_else():
    command, environment = [sys.executable, "-c", PROGRAM], {**os.environ, "TERM": "xterm"}
    piped = subprocess.run(command, capture_output=True, check=True)
    assert (piped.stdout, piped.stderr) == (b"6\n", b"")
    screen, terminal = pty.openpty()
    with os.fdopen(screen, "rb", 0) as shown, os.fdopen(terminal, "wb", 0) as errors:
        assert subprocess.check_output(command, stderr=errors, env=environment) == b"6\n"
        assert b"Stn [/b]" in shown.read(2**16)
