"""Every command's `--help` fits a screen, and its `--help-all` leaves no flag out."""

import pytest

from das.cli.main import main as das
from das.flags.help import FIRST
from firmware_sim.cli import main as simulator
from tests.released.surface import commands

FLAGS = commands()


@pytest.mark.parametrize("command", FLAGS)
def test_help(command, capsys, monkeypatch):
    def printed(flag):
        program, *words = command.split()
        with pytest.raises(SystemExit, match="0"):
            (das if program == "das" else simulator)([*words, flag])
        return capsys.readouterr().out

    monkeypatch.setenv("COLUMNS", "80")
    brief, whole = printed("--help"), printed("--help-all")
    assert sum(-(-len(line) // 80) or 1 for line in brief.splitlines()) <= 24  # as they wrap
    assert "--help-all" in brief and all(flag in brief for flag in FIRST.get(command, "").split())
    assert all(flag in whole for flag in FLAGS[command])
