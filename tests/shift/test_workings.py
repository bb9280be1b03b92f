"""A depot's workings with no screen."""

import json

import pytest

from das.cli.main import main
from das.formats.depot import latest_restrictions, refusal_mark
from tests.cab.support import LENGTH_M, rmc, steady


@pytest.fixture
def lines(tmp_path, capsys):
    def lines(data, *arguments):
        (tmp_path / "fixes").write_bytes(data)
        flags = "--port", tmp_path / "fixes", "--headless"
        assert main(["run", *map(str, (*arguments, *flags))]) == 0
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return lines


def test_a_working_is_advised_as_the_same_trip_by_flags_is_in_any_units(lines, depot):
    files = depot / "routes/line.csv", "--train", depot / "trains/grain.toml"
    files += "--timetable", depot / "timetables/out.csv"
    today, data = ("--wagons", 9, "--load", 0.5, "--locomotives", 1), steady(range(20))
    right = lines(data, *files, "--restrictions", depot / "restrictions/slow.csv", *today)
    assert right[-1]["notch"] is not None
    for units in ("kmh", "mph", "us"):
        assert lines(data, "--depot", depot, "--working", 11, "--units", units, *today) == right


def test_workings_follow_each_other_with_a_line_for_every_fix_and_a_box_each(lines, depot):
    there = steady(range(10), position_m=LENGTH_M - 5, speed_mps=0)
    back = b"".join(rmc(10 + s, LENGTH_M - 5 - 0.05 * s * s, 0.1 * s) for s in range(60))
    boxes = depot.with_name("boxes")
    both = lines(
        there + back, "--depot", depot, "--working", 11, "--working", 12, "--log-dir", boxes
    )
    assert len(both) == 70 and [line["status"] for line in both].count("arrived") == 1
    assert both[-1]["position_m"] == pytest.approx(179, abs=10)
    assert [path.stem[-3:] for path in sorted(boxes.glob("*.das"))] == ["w11", "w12"]


def test_a_trip_with_no_briefing_is_warned_that_newer_restrictions_were_refused(lines, depot):
    (latest := latest_restrictions(depot, "11")).parent.mkdir()
    latest.write_bytes((depot / "restrictions/slow.csv").read_bytes())
    refusal_mark(latest).touch()
    last = lines(steady(range(8)), "--depot", depot, "--working", 11)[-1]
    assert "call the office for the latest" in last["warning"]


def test_a_config_file_names_a_depot_and_the_command_line_may_name_either_kind(lines, depot):
    config, data = depot.with_name("das.toml"), steady(range(5))
    config.write_text('version = 1\ndepot = "depot"\nworking = [11]\n')
    right = lines(data, "--config", config)
    lines(data, "--config", config, depot / "routes/line.csv", "--train", "commuter", "--time", 600)
    config.write_text('version = 1\nroute = "x"\ntrain = "x"\ntime = 9\n')
    assert lines(data, "--config", config, "--depot", depot, "--working", 11) == right


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "needs --working"),
        (["--working", "111"], "did you mean '11'"),
        (["--working", "50"], "needs --sfera and --company"),
        (["--working", "11", "--train", "commuter"], "takes no --train"),
        (["--working", "11", "--locomotives", "3"], "has only 2"),
    ],
)
def test_bad_usage_gets_one_message(depot, capsys, flags, cause):
    assert main(["run", "--depot", str(depot), "--port", "-", "--headless", *flags]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err and (printed.out, printed.err.count("\n")) == ("", 1)
