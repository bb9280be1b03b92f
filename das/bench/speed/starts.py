"""The first start: how much longer the demo takes with no kernel on disk."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import das
from das.bench.table import print_table
from das.compiled.ahead import cores
from das.errors import DasError
from das.model.text import plain
from das.model.units import Floats

MOST_SHARE = 0.5  # of the time that release 0.2.0 spends compiling
MOST_S = 1800


def report(against: Path | None) -> dict[str, bool]:
    """With another checkout, the wait is held to half of its."""
    trees = {"this one": Path(das.__file__).parents[1]}
    if against:
        trees[plain(str(against))] = against.resolve()
    spent = {name: compiling_s(tree) for name, tree in trees.items()}
    print_table(
        f"Compiling at the first start of the demo, in seconds, on {cores()} cores",
        ("checkout", "wait", "processor time"),
        [(name, f"{wait_s:.1f}", f"{cpu_s:.1f}") for name, (wait_s, cpu_s) in spent.items()],
    )
    ours, *others = (wait_s for wait_s, _ in spent.values())
    return {
        f"it takes at most {MOST_SHARE:g} times as long as the other tree ({ours / its:.2f})": (
            ours <= MOST_SHARE * its
        )
        for its in others
    }


def compiling_s(tree: Path) -> Floats:
    """By the clock and by the processors: a run with an empty cache, less the next run."""
    with tempfile.TemporaryDirectory() as folder:
        places = {"NUMBA_CACHE_DIR": folder, "XDG_CACHE_HOME": folder, "PYTHONPATH": str(tree)}
        command = [sys.executable, "-m", "das", "demo", "--headless", "--speed", "0"]
        clocks = [_clocks_s()]
        for _ in range(2):
            ran = subprocess.run(
                command, cwd=folder, env=os.environ | places, capture_output=True, timeout=MOST_S
            )
            if ran.returncode:
                cause = ran.stderr.decode(errors="replace").strip().rpartition("\n")[2]
                raise DasError(plain(f"the demo of {tree} failed: {cause}"))
            clocks.append(_clocks_s())
    first_s, second_s = np.diff(clocks, axis=0)
    return np.asarray(first_s - second_s)


def _clocks_s() -> tuple[float, float]:
    spent = os.times()
    return time.monotonic(), spent.children_user + spent.children_system
