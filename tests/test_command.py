"""What every command shares: its version, and its care with output."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from das.cli.main import main as das
from firmware_sim.cli import main as firmware_sim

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


@pytest.mark.parametrize(
    ("main", "arguments"),
    [
        (das, "sweep line.csv --train commuter --vary wind --values 0 --csv ./line.csv"),
        (das, "tradeoff line.csv --train commuter --csv line.csv"),
        (das, "route import survey.csv --limits line.csv -o line.csv"),
        (firmware_sim, "line.csv --train commuter --driver steady --record line.csv"),
    ],
)
def test_no_output_replaces_an_input(main, arguments, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = "distance_m,elevation_m,speed_limit_kmh\n0,0,60\n1000,0,60\n"
    Path("line.csv").write_text(text)
    assert main(arguments.split()) == 2
    assert "line.csv would be lost" in capsys.readouterr().err
    assert Path("line.csv").read_text() == text
