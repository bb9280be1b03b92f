"""The fitter's path: the guide's own commands, `das run --check`, and a cab at work."""

import itertools
import re
import shlex
import shutil
from pathlib import Path

import pytest

from das.cab.fleet.store import DepotStore
from das.shift import checks
from tests.cab.support import Program, rmc, steady, wait_for

GUIDE = Path(__file__).parents[3] / "docs" / "cab.md"
needs_rsync = pytest.mark.skipif(not shutil.which("rsync"), reason="no rsync")


@needs_rsync
def test_every_command_of_the_guide_works_in_its_order(railway, tmp_path, monkeypatch):
    """The office is a local folder, and the receiver a capture."""
    (capture := tmp_path / "gps").write_bytes(steady(range(5)))
    text = GUIDE.read_text("utf-8").replace(" --find-baud", "")
    for there, here in {
        "das@office.example:": "",
        "/srv/das": railway.office,
        "/var/lib/das": railway.cab,
        "/etc/das": tmp_path,
        "/dev/das-gps": capture,
    }.items():
        text = text.replace(there, str(here))
    railway.depot = railway.depot.rename(tmp_path / "depot")
    monkeypatch.chdir(tmp_path)
    said = ""
    for kind, title, body in re.findall(r'```(\w+)(?: title="(.+?)")?\n(.*?)```', text, re.S):
        if kind != "sh":
            Path(title).write_text(body)
        for program, *words in map(shlex.split, body.splitlines() if kind == "sh" else ()):
            assert program == "das" and not any(":" in word for word in words)
            if "back" in words:  # there must be something to go back from
                railway.edit("timetables/down.csv", "12:12", "12:15")
                railway.publish(), railway.sync(), DepotStore(railway.cab / "depot").take_next()
            status, output = railway.das(*words)
            assert status == 0, output
            said += output
    assert "has 2 workings" in said and "gives fixes" in said and "Cabs: 1," in said


@pytest.mark.parametrize(
    ("sent", "status", "said"),
    [
        (b"", 1, "is silent"),
        (b"\xf8\x80" * 50, 1, "no NMEA at 9600 baud"),
        (b"$GPZDA,120000.00,14,03,2026,00,00*65\r\n", 1, "no RMC, GGA or GNS"),
        (rmc(0, void=True) + rmc(1, void=True), 0, "no fix yet"),
    ],
)
def test_the_check_says_what_a_port_gives(run_arguments, railway, tmp_path, sent, status, said):
    (capture := tmp_path / "gps").write_bytes(sent)
    got, output = railway.das(*run_arguments, "--port", capture, "--check")
    assert got == status and said in output, output


def test_the_check_tells_every_fault_and_changes_nothing(railway, receiver, tmp_path, monkeypatch):
    monkeypatch.setattr(checks, "LISTEN_S", 0.1)
    railway.edit("timetables/up.csv", "13:12", "soon")
    before = set(tmp_path.rglob("*"))
    flags = "run", "--check", "--depot", railway.depot, "--working", 103, "--port", receiver.path
    status, said = railway.das(*flags, "--log-dir", railway.depot / "workings.csv" / "trips")
    wrong = re.findall(r"WRONG +(.*?):", said)
    assert (status, wrong) == (1, ["working 102", "working 103", "black box", "port"])
    assert "ok     black box" in railway.das(*flags)[1]
    assert set(tmp_path.rglob("*")) == before


@needs_rsync
def test_a_running_cab_takes_restrictions_at_once_and_the_depot_after(railway, receiver, tmp_path):
    first, seconds = railway.publish(), itertools.count()
    railway.sync()
    flags = "--depot", railway.cab / "depot", "--log-dir", railway.cab / "trips", "--headless"
    flags += "--working", 101, "--working", 102, "--port", receiver.path

    def until(wanted, position_m=1200):
        def attempt():
            receiver.send(rmc(next(seconds), position_m, 0))
            return any(map(wanted, list(cab.lines(0.05))))

        wait_for(attempt)

    with Program("-m", "das", "run", *flags) as cab:
        until(lambda line: line["limit_mps"] == 11.111)
        railway.edit("restrictions/main.csv", ",40", ",18")
        railway.edit("trains/local.toml", "count = 5", "count = 6")
        railway.publish(), railway.sync()
        until(lambda line: line["limit_mps"] == 5)
        railway.edit("routes/main.csv", "0,0,80,0,30", "0,0,80,0.005,30")
        railway.edit("restrictions/main.csv", ",18", ",36")
        last = railway.publish()
        railway.sync()
        until(lambda line: "call the office" in (line["warning"] or "") and line["limit_mps"] == 5)
        assert (railway.state()["depot"], railway.state()["boxes_waiting"]) == (first, 1)
        for _ in range(4):  # after a long gap, the train is at the end of the line
            receiver.send(rmc(1000 + next(seconds), 5995, 0))
        seconds = itertools.count(1000 + next(seconds))
        until(lambda _: DepotStore(railway.cab / "depot").current == last, 5995)
        wait_for(lambda: railway.sync() and list(railway.office.glob("cabs/4401/4401_101_*.das")))
