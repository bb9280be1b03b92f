"""What analysts run on Windows and macOS, in a Python that lacks what only Unix or Linux has."""

import os
import subprocess
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

from das.advice.advisor import warm_up
from tests.cab.support import DEADLINE_S, steady

DESK = """
import asyncio, importlib, os, pkgutil, select, signal, socket, subprocess, sys
import platformdirs

# Those have chosen their Unix forms by the platform's name, and would choose others on Windows.
for name in "fcntl termios tty pty resource pwd grp syslog curses readline".split():
    sys.modules[name] = None
for module, names in {
    os: "openpty fork mkfifo getuid geteuid ttyname sched_getaffinity getloadavg O_NOCTTY",
    signal: "SIGHUP SIGPIPE SIGALRM SIGKILL SIGUSR1 SIGWINCH SIGTSTP SIGCONT alarm",
    select: "poll epoll",
}.items():
    for name in names.split():
        if hasattr(module, name):
            delattr(module, name)

import das.bench
from das.bench.apart import _limit
from das.cli.main import main
from das.hud import app

for found in pkgutil.walk_packages(das.bench.__path__, "das.bench."):
    if importlib.util.find_spec("casadi") or "peers" not in found.name:
        importlib.import_module(found.name)
_limit(60)

folder = sys.argv[1]
sys.stderr.isatty = lambda: True
poll = app.Hud.poll

def poll_until_advised(hud):
    poll(hud)
    if not hud.view.withheld and not hud.stop_asked:
        hud.stop_asked = True
        print("the HUD advised", file=sys.__stdout__, flush=True)

app.Hud.poll = poll_until_advised
assert main(["demo", "--log", f"{folder}/box"]) == 0
trip = ["--route", f"{folder}/line.csv", "--train", "commuter"]
assert main(["replay", f"{folder}/trip.nmea", *trip]) == 0
assert main(["replay", f"{folder}/box", "--headless"]) == 0
"""


def test_demo_replay_and_bench_need_nothing_that_only_unix_has(line, tmp_path):
    warm_up()
    (tmp_path / "trip.nmea").write_bytes(steady(range(60)))
    screenless = os.environ | {"TEXTUAL_DRIVER": "textual.drivers.headless_driver:HeadlessDriver"}
    command = [sys.executable, "-c", DESK, tmp_path]
    ran = subprocess.run(command, capture_output=True, env=screenless, timeout=DEADLINE_S)
    assert ran.returncode == 0, ran.stderr.decode()
    assert ran.stdout.count(b"the HUD advised") == 2
    assert b'"status": "advising"' in ran.stdout


def test_no_numba_newer_than_the_tested_one_is_allowed_and_no_rich_too_old():
    """`das.compiled` uses private parts of numba, and the HUD a function new in rich 14.3."""
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    allowed = {need.name: need.specifier for need in map(Requirement, project["dependencies"])}
    pins = (Path(__file__).parents[2] / "constraints.txt").read_text()
    tested = Version(dict(line.split("==") for line in pins.split())["numba"])
    assert version("numba") in allowed["numba"]
    assert tested in allowed["numba"]
    assert f"{tested.major}.{tested.minor + 1}.0" not in allowed["numba"]
    assert "14.3.0" in allowed["rich"] and "14.2.0" not in allowed["rich"]
