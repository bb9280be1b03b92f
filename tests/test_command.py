"""What every command shares: how it starts, and how it ends when its output has nowhere to go."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

DAS = [sys.executable, "-m", "das"]
SHOW = [*DAS, "train", "show", "commuter"]


def test_the_version():
    assert re.fullmatch(
        r"das \d+\.\d+\S*\n", subprocess.check_output([*DAS, "--version"], text=True)
    )


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("redirection", "message"),
    [("> /dev/full", "No space left on device"), (">&-", "standard output is closed")],
)
def test_output_that_cannot_be_written_is_one_message(redirection, message):
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", *SHOW]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (2, f"das: {message}\n")


def test_a_reader_that_leaves_early_is_no_failure():
    with subprocess.Popen(SHOW, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
