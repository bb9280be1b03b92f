"""`das run` on files, and its flags and configuration."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from das.advice.advisor import warm_up
from das.cab.blackbox.records import Received
from das.cli.main import main
from tests.cab.support import LENGTH_M, recorded, rmc, steady

DEPLOY = Path(__file__).parents[2] / "deploy"
CONFIG = 'version = 1\nroute = "line.csv"\ntrain = "commuter"\ntime = 600\nport = "in.nmea"\n'


@pytest.fixture
def capture(tmp_path):
    path = tmp_path / "in.nmea"
    path.write_bytes(rmc(0, void=True) + b"\xb5b\x01" + steady(range(1, 30)))
    return path


@pytest.fixture
def lines(capsys):
    def lines(*arguments):
        assert main([*map(str, arguments), "--headless"]) == 0
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return lines


def test_a_file_gives_a_line_a_reading_and_the_same_each_time(lines, run_arguments, capture):
    first = lines(*run_arguments, "--port", capture)
    assert not (capture.parent / "state").exists()
    assert len(first) == 30
    assert (first[0]["status"], first[0]["notch"]) == ("no_position", None)
    assert first[-1]["position_m"] == pytest.approx(290, abs=5)
    box = capture.with_name("box")
    for _ in range(2):
        assert lines(*run_arguments, "--port", capture, "--log", box)[1:] == first[1:]
        assert b"".join(record.data for record in recorded(box, Received)) == capture.read_bytes()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")
def test_advice_goes_on_with_a_full_disk(run_arguments, capture, capsys):
    assert main([*run_arguments, "--port", str(capture), "--headless", "--log", "/dev/full"]) == 0
    printed = capsys.readouterr()
    assert len(printed.out.splitlines()) == 30
    assert "disk full" in printed.err


def test_it_ends_on_arrival_only_when_asked(lines, run_arguments, capture):
    capture.write_bytes(steady(range(30), position_m=LENGTH_M - 5, speed_mps=0))
    assert len(lines(*run_arguments, "--port", capture)) == 30
    statuses = [
        line["status"] for line in lines(*run_arguments, "--port", capture, "--exit-on-arrival")
    ]
    assert statuses.index("arrived") == len(statuses) - 1 < 29


def test_a_route_without_coordinates_needs_a_start(lines, run_arguments, line, capture, capsys):
    line.write_text("distance_m,elevation_m,speed_limit_kmh\n0,0,80\n6000,0,80\n")
    assert main([*run_arguments, "--port", str(capture), "--headless"]) == 2
    assert "--start" in capsys.readouterr().err
    last = lines(*run_arguments, "--port", capture, "--start", 1000)[-1]
    assert last["position_m"] == pytest.approx(1280, abs=15)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "needs --port"),
        (["--port", "absent.nmea"], "absent.nmea: No such file"),
        (["--port", "."], "Is a directory"),
        (["--port", "nonsense://1"], "nonsense"),
        (["--port", "socket://127.0.0.1"], "a host and a port"),
        (["--port", "socket://127.0.0.1:70000"], "out of range"),
        (["--port", "in.nmea", "--send-advice"], "needs a device"),
        (["--port", "in.nmea", "--start", "7000"], "short of the last stop"),
        (["--port", "in.nmea", "--log", "in.nmea"], "is no black box"),
        (["--port", "in.nmea", "--log", "absent/box"], "a folder that exists"),
    ],
)
def test_bad_usage_gets_one_message(run_arguments, capture, capsys, monkeypatch, flags, cause):
    monkeypatch.chdir(capture.parent)
    assert main([*run_arguments, "--headless", *flags]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)


def test_a_config_file_stands_for_the_flags_and_yields_to_them(lines, run_arguments, capture):
    config = capture.with_name("das.toml")
    config.write_text(CONFIG + "head_wind = -20\nwet_rail = true\n")
    flags = "--port", capture, "--head-wind=-20", "--wet-rail"
    assert lines("run", "--config", config) == lines(*run_arguments, *flags)
    assert lines("run", "--config", config, "--time", 900)[-1]["next_point"]["due_s"] == 900


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CONFIG + "buad = 4800", "did you mean 'baud'"),
        (CONFIG + "baud = -1", "not a baud rate"),
        (CONFIG + 'units = "knots"', "units"),
        (CONFIG + 'night = "yes"', "true or false"),
        (CONFIG + 'timetable = "x"', "not allowed with"),
        (CONFIG + "port =", "not valid TOML"),
        pytest.param(CONFIG + "port = " + "[" * 5000, "not valid TOML", id="nested"),
        (CONFIG.replace("version = 1", "version = 2"), "version 2"),
        (CONFIG.replace("version = 1", ""), "is missing"),
    ],
)
def test_a_bad_config_file_is_named_with_the_cause(tmp_path, capsys, text, cause):
    (tmp_path / "das.toml").write_text(text)
    assert main(["run", "--config", str(tmp_path / "das.toml")]) == 2
    message = capsys.readouterr().err
    assert "das.toml: " in message
    assert cause in message


def test_a_config_file_may_be_saved_as_utf_16(lines, run_arguments, capture):
    config = capture.with_name("das.toml")
    config.write_text(CONFIG, "utf-16")
    assert lines("run", "--config", config) == lines(*run_arguments, "--port", capture)


def test_the_deployed_config_runs(lines, capture):
    assert len(lines("run", "--config", DEPLOY / "das.toml", "--port", capture)) == 30


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="no systemd")
def test_systemd_accepts_the_units():
    units = [DEPLOY / name for name in ("das.service", "das-sync.service", "das-sync.timer")]
    command = ["systemd-analyze", "verify", *units]
    verdict = subprocess.run(command, capture_output=True, text=True)
    assert verdict.returncode == 0
    assert not any(unit.name in verdict.stderr for unit in units)


def test_the_cab_loads_no_plotting_and_no_benchmark(run_arguments, tmp_path):
    warm_up()
    (tmp_path / "fixes").write_bytes(steady(range(5)))
    program = (
        "import sys, das.hud.app, das.dispatch.sfera.ground, das.cli.commands.depot.cab;"
        "from das.cli.main import main; assert not main(sys.argv[1:]); print(*sys.modules)"
    )
    flags = "--port", tmp_path / "fixes", "--headless", "--log", tmp_path / "box"
    ran = subprocess.check_output(
        [sys.executable, "-c", program, *run_arguments, *flags], text=True
    )
    loaded = set(ran.splitlines()[-1].split())
    assert '"advising"' in ran and "das.shift.briefing" in loaded
    assert not loaded & {
        "matplotlib",
        "jinja2",
        "casadi",
        "das.bench",
        "das.review",
        "scipy.linalg",
    }
