import json
import sys

import numba

from das.advice.advisor import warm_up
from das.cab.blackbox.file import is_black_box
from das.cli.commands import demo
from das.cli.main import main


def planner_signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("das.")]
    members = (member for module in modules for member in vars(module).values())
    kernels = {each for each in members if isinstance(each, numba.core.dispatcher.Dispatcher)}
    return {(kernel.__name__, types) for kernel in kernels for types in kernel.signatures}


def test_the_demo_shows_each_regime_in_its_first_minute_and_arrives(capsys, tmp_path):
    warm_up()
    compiled = planner_signatures()
    assert main(["demo", "--speed", "0", "--log", str(tmp_path / "box")]) == 0
    printed = capsys.readouterr()
    assert "no terminal" in printed.err
    lines = [json.loads(line) for line in printed.out.splitlines()]
    notches = [line["notch"] for line in lines[: int(60 * demo.SPEED)] if line["notch"] is not None]
    assert min(notches) < 0 < max(notches)
    assert 0 in notches
    assert lines[-1]["status"] == "arrived"
    assert is_black_box(tmp_path / "box")
    assert planner_signatures() == compiled, "a kernel was compiled mid-trip"
