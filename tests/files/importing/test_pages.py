"""The commands in the manual's pages on importing, on an invented line."""

import os
import re
import select
import shlex
import signal
import subprocess
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest

from das import load_route, load_train
from das.advice.advisor import warm_up
from das.bench.heights.sources import write_map, write_run, write_tiles
from das.bench.lines import synthetic_line
from das.formats.routes.reshaping import run_backwards
from das.model.route import Place
from das.model.timetable import Timetable
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import Settings, Style
from tests.cab.support import wait_for

AT_A_DESK = 3  # the scripts of the office's guide, up to the one that shows the HUD
DOCS = Path(__file__).parents[3] / "docs"
LINE = replace(synthetic_line(5000), places=(Place(0, "Quarry"), Place(5000, "Harbour")))


@pytest.fixture
def page(file, tmp_path):
    """Writes the files that a page shows or speaks of, and returns its scripts."""

    def scripts(name):
        write_map(tmp_path / "map.json", LINE)
        write_tiles(tmp_path / "tiles", LINE, 0)
        for seed, day in enumerate(("monday", "tuesday")):
            write_run(tmp_path / f"{day}.gpx", LINE, seed, backward=bool(seed))
        text = (DOCS / name).read_text("utf-8")
        blocks = re.findall(r'```(\w+)(?: title="(.+?)")?\n(.*?)```', text, re.S)
        for _, title, body in (block for block in blocks if block[1]):
            file(body, title)
        return [body.replace("\\\n", "") for kind, _, body in blocks if kind == "sh"]

    return scripts


def run_all(das, scripts):
    assert scripts
    for program, *arguments in map(shlex.split, "".join(scripts).splitlines()):
        status, output, errors = das(*arguments)
        assert (program, status, errors) == ("das", 0, ""), arguments
        assert output


def test_every_example_of_importing_runs(page, das):
    run_all(das, page("importing.md"))


def test_an_empty_folder_is_told_which_tiles_it_needs(page, das, tmp_path):
    command = shlex.split(page("office.md")[0])[1:]
    names = [tile.name for tile in (tmp_path / "tiles").iterdir() if not tile.unlink()]
    status, _, errors = das(*command)
    assert status == 2 and names and all(name in errors for name in names)


def test_a_newcomer_gets_from_a_map_to_the_hud(page, das, tmp_path):
    *steps, last = page("office.md")[:AT_A_DESK]
    run_all(das, steps)
    warm_up()
    master, slave = os.openpty()
    drawn = bytearray()

    def moving():
        while select.select([master], [], [], 0.05)[0] and len(drawn) < 2**22:
            drawn.extend(os.read(master, 2**16))
            if b"Harbour" in drawn and b"POWER" in drawn:
                return True
        return False

    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    settings = {"PATH": path, "XDG_STATE_HOME": str(tmp_path), "TERM": "xterm", "COLUMNS": "100"}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), slave)
    shell = subprocess.Popen(
        ["sh", "-c", last], env=os.environ | settings, start_new_session=True, **streams
    )
    try:
        wait_for(moving)
    finally:
        os.killpg(shell.pid, signal.SIGKILL)
        shell.wait()
        os.close(master)
        os.close(slave)


def test_the_office_gets_from_a_map_to_a_proved_saving(page, das, tmp_path):
    first, *_ = scripts = page("office.md")
    train = load_train("diesel-freight")
    for (month, style), day in product({"april": "steady", "may": "fair"}.items(), (1, 2, 3)):
        line = LINE if day % 2 else run_backwards(LINE)
        settings = Settings(Style(style), steady_mps=13 + day, drag_ratio=1.4, telemetry=True)
        locomotive = Locomotive(line, train, Timetable.for_route(line), settings)
        (tmp_path / month).mkdir(exist_ok=True)
        with (tmp_path / month / f"{day}.nmea").open("wb") as capture:
            while not locomotive.finished:
                capture.write(locomotive.tick())
    run_all(das, [first, *scripts[AT_A_DESK:]])
    assert load_route("fitted.csv").grade_doubt_over(0, 0) < load_route("line.csv").grade_doubt / 2
    assert len((tmp_path / "trips.csv").read_text().splitlines()) == 1 + 6
