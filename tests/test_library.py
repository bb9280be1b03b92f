import re
import subprocess
import sys
from pathlib import Path

import pytest

import das

PAGE = (Path(__file__).parents[1] / "docs" / "library.md").read_text()
PLANNING, ADVISING = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


def test_the_planning_example_runs(capsys):
    exec(PLANNING, {})
    assert re.search(
        r"\d+ s on -?\d+ kWh\n.*\nthe fastest run takes \d+ s", capsys.readouterr().out
    )


def test_the_advising_example_asks_for_power(capsys):
    exec(ADVISING, {})
    assert re.match(r"advising [1-9]\d* 0.0 ", capsys.readouterr().out)


def test_every_public_name_can_be_imported_and_no_other():
    assert [getattr(das, name).__name__ for name in das.__all__] == das.__all__
    with pytest.raises(AttributeError):
        _ = das.Pilot


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "das", "--help"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--help-all" in ran.stdout
    assert not re.search(r"\b(numpy|numba|textual)\b", ran.stderr)
