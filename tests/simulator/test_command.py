"""`firmware-sim` as a user runs it, over real terminals and sockets."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest
import serial

from firmware_sim.cli import main
from tests.simulator.support import advice

PROGRAM = (sys.executable, "-c", "from firmware_sim.cli import main; raise SystemExit(main())")


@pytest.fixture
def trip(tmp_path):
    route = tmp_path / "line.csv"
    route.write_text("distance_m,elevation_m,speed_limit_kmh\n0,0,60\n1000,0,60\n")
    return [str(route), "--train", "commuter", "--json"]


@pytest.fixture(params=["pty", "socket"])
def link(request, tmp_path):
    return ["--pty", str(tmp_path / "loco")] if request.param == "pty" else ["--listen", "0"]


@contextmanager
def started(*arguments):
    """The process, and the name of its port."""
    pipe = subprocess.PIPE
    with subprocess.Popen([*PROGRAM, *arguments], stdout=pipe, stderr=pipe, text=True) as process:
        try:
            yield process, process.stderr.readline().split()[-1]
        finally:
            process.kill()


def lines(name):
    """The port and each line from it, until it goes."""
    with serial.serial_for_url(name, timeout=60) as port, suppress(OSError):
        while line := port.readline():
            yield port, line


def test_in_lock_step_the_train_waits_for_each_answer_and_obeys_it(trip, link):
    with started(*trip, *link, "--lock-step", "--speed", "0") as (process, name):
        times = set()
        for port, line in lines(name):
            if line.startswith(b"$GNRMC"):
                times.add(stamp := line.split(b",")[1].decode())
                port.write(advice(5, time=stamp))
        summary = json.loads(process.stdout.read())
        assert process.wait() == 1
    assert (summary["outcome"], summary["on_sight_s"]) == ("overran", 0)
    assert summary["overspeed_mps"] > 5
    assert len(times) == summary["time_s"] + 1


def test_a_recorded_run_plays_back_byte_for_byte(trip, link, tmp_path, capsys):
    capture = tmp_path / "trip.nmea"
    assert main([*trip, "--driver", "steady", "--time", "150", "--record", str(capture)]) == 0
    assert abs(json.loads(capsys.readouterr().out)["late_s"]) <= 2
    with started("--play", str(capture), *link, "--speed", "500") as (process, name):
        assert b"".join(line for _, line in lines(name)) == capture.read_bytes()
        assert process.wait() == 0


def test_an_unplugged_port_vanishes_and_returns_under_its_name(trip, link):
    with started(*trip, *link, "--unplug", "3-4s", "--speed", "0", "--lock-step") as (_, name):
        stamps = []
        while len(stamps) < 5:
            with suppress(serial.SerialException):
                for port, line in lines(name):
                    if line.startswith(b"$GNRMC") and (stamp := line[7:16].decode()) not in stamps:
                        stamps.append(stamp)
                        port.write(advice(0, time=stamp))
                    if len(stamps) == 5:
                        break
            time.sleep(0.05)
    assert [int(stamp[4:6]) for stamp in stamps] == [0, 1, 2, 4, 5]


def test_a_terminated_run_leaves_its_summary_and_capture_and_no_link(trip, tmp_path):
    link, capture = tmp_path / "loco", tmp_path / "trip.nmea"
    with started(*trip, "--pty", str(link), "--record", str(capture)) as (process, name):
        _, first = next(lines(name))
        process.terminate()
        assert json.loads(process.stdout.read())["outcome"] == "running"
    assert capture.read_bytes().startswith(first)
    assert not link.is_symlink()


def test_a_link_never_replaces_a_file(trip, capsys):
    assert main([*trip, "--pty", trip[0]]) == 2
    assert "cannot make the link" in capsys.readouterr().err
    assert main([*trip, "--driver", "steady"]) == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "--pty or --listen"),
        (["--reference", "0:30"], "--reference needs --driver"),
        (["--driver", "steady", "--start", "1000"], "last stop"),
        (["--driver", "steady", "--record", "no/such/folder"], "cannot write"),
        (["--outage", "5-2km"], "not a span"),
        (["--mass", "0"], "not 0.1 to 10"),
    ],
)
def test_bad_usage_gives_one_message(trip, flags, message, capsys):
    with pytest.raises(SystemExit) as stopped:
        sys.exit(main([*trip, *flags]))
    assert stopped.value.code == 2
    assert message in capsys.readouterr().err


def test_a_working_day_and_its_incidents_are_staged_by_flags(trip, capsys):
    def summary(*flags):
        assert main([*trip, "--driver", "careful", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    plain, day = summary(), summary("--working-day", "--seed", "3")
    assert day == summary("--working-day", "--seed", "3") != plain
    held = summary("--stop", "0.3:30", "--overrun", "40", "--signal", "0.7:200", "--postpone", "50")
    assert (held["missed_stops"], held["unbooked_stands"], held["signal_overrun_m"]) == (1, 1, 0)
    assert held["time_s"] > 250
