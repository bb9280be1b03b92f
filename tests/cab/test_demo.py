import json

from das.cab.blackbox.file import is_black_box
from das.cli.commands import demo
from das.cli.main import main
from tests.support import compiled_unforeseen


def test_the_demo_shows_each_regime_in_its_first_minute_and_arrives(capsys, tmp_path):
    assert main(["demo", "--speed", "0", "--log", str(tmp_path / "box")]) == 0
    printed = capsys.readouterr()
    assert "no terminal" in printed.err
    lines = [json.loads(line) for line in printed.out.splitlines()]
    notches = [line["notch"] for line in lines[: int(60 * demo.SPEED)] if line["notch"] is not None]
    assert min(notches) < 0 < max(notches)
    assert 0 in notches
    assert lines[-1]["status"] == "arrived"
    assert is_black_box(tmp_path / "box")
    assert not compiled_unforeseen(), "these would compile mid-trip"
