"""`das tradeoff` and `das sweep`, as a user runs them."""

import csv
from importlib.resources import files
from unittest import mock

import numpy as np
import pytest

from das.cli.main import main
from das.planner import planning

PAPERS = files("das_routes") / "papers"
KIM = [str(PAPERS / "kim-1.csv"), "--train", str(PAPERS / "kim.toml"), "--continuous"]
SHUNTER = ["--train", str(PAPERS / "didaitis.toml"), "--continuous"]
SIDING = [str(PAPERS / "didaitis-siding.csv"), *SHUNTER]


@pytest.fixture
def table(tmp_path):
    """Run a command, and give its CSV by column."""

    def run(*arguments):
        assert main([*map(str, arguments), "--csv", str(tmp_path / "out.csv")]) == 0
        header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
        return {
            name: cells if name in ("leg", "note") else np.array([float(c or "nan") for c in cells])
            for name, cells in zip(header, zip(*rows, strict=True), strict=True)
        }

    return run


def test_each_further_minute_is_worth_less(table, tmp_path, capsys):
    found = table("tradeoff", *KIM, "--slack", "0:40:10", "--plot", tmp_path / "curve.svg")
    assert found["time_s"] / found["time_s"][0] == pytest.approx([1, 1.1, 1.2, 1.3, 1.4], abs=1e-3)
    assert np.all(np.diff(found["energy_kwh"]) < 0)
    assert np.all(np.diff(found["minute_kwh"]) < 0)
    later = table("sweep", *KIM, "--vary", "time", "--values", found["time_s"][1] + 60)
    saved_kwh = found["energy_kwh"][1] - later["energy_kwh"][0]
    assert found["minute_kwh"][1] == pytest.approx(saved_kwh, abs=0.05)
    assert "one more minute" in capsys.readouterr().out
    assert "net kWh" in (tmp_path / "curve.svg").read_text()


def test_no_other_sharing_of_the_time_is_better(table):
    found = table("tradeoff", *SIDING, "--share", 360, "--leg", "0:1.02:40", "--leg", "0:1.02:2")
    assert found["time_s"][-1] == pytest.approx(360, abs=0.5)
    assert found["energy_kwh"][-1] < found["even_energy_kwh"][-1]
    heavy, light = (
        table("sweep", *SIDING, "--wagons", wagons, "--vary", "time", "--values", times)
        for wagons, times in ((40, "230:270:2"), (2, "90:130:2"))
    )
    least_kwh = (heavy["energy_kwh"] + light["energy_kwh"][::-1]).min()
    assert found["energy_kwh"][-1] == pytest.approx(least_kwh, rel=0.003)


def test_a_move_back_runs_down_the_grade_that_it_climbed(table, tmp_path):
    for name, rise_m in (("up", 10), ("down", -10)):
        rows = f"distance_m,elevation_m,speed_limit_kmh\n0,0,40\n2000,{rise_m},40\n"
        (tmp_path / f"{name}.csv").write_text(rows)
    back, down, up = (
        table("tradeoff", tmp_path / f"{name}.csv", *SHUNTER, "--share", 240, "--leg", leg)
        for name, leg in (("up", "1.6:0.6"), ("down", "0.6:1.6"), ("up", "0.6:1.6"))
    )
    assert back["energy_kwh"] == pytest.approx(down["energy_kwh"], rel=0.01)
    assert back["energy_kwh"][0] < up["energy_kwh"][0] / 2


def test_the_legs_are_those_between_a_timetables_stops(table):
    line = "synthetic-coal-line"
    found = table(
        "tradeoff",
        line,
        "--train",
        "19e-coal",
        "--timetable",
        line,
        "--share",
        6000,
        "--continuous",
    )
    assert len(found["leg"]) == 3
    assert found["leg"][0].startswith("1: Colliery Yard to ")
    assert found["time_s"][-1] == pytest.approx(6000, rel=0.005)


@pytest.mark.parametrize(
    ("what", "values", "sign"),
    [
        ("wind", "-30,0,30", 1),
        ("load", "0,50,100", 1),
        ("wagons", "5,10,20", 1),
        ("dip", "-1,0,1", -1),
    ],
)
def test_energy_moves_the_right_way_in_one_time(table, what, values, sign):
    found = table("sweep", *SIDING, "--time", 215, "--vary", what, f"--values={values}")
    assert found["time_s"] == pytest.approx(215, abs=1)
    change_kwh = sign * np.diff(found["energy_kwh"])
    assert np.all(change_kwh > -0.01)
    assert change_kwh.sum() > 0.2


def test_a_value_with_no_run_keeps_its_row(table):
    found = table("sweep", *KIM, "--vary", "coasting-point", "--values", "0.01,0.6,2")
    assert "comes to a stand" in found["note"][0]
    assert found["time_s"][1] > found["time_s"][2]
    assert found["energy_kwh"][1] < found["energy_kwh"][2]
    assert found["optimum_kwh"][1:] == pytest.approx(found["energy_kwh"][1:], rel=0.005)


def test_a_train_that_cannot_keep_the_time_is_shown_late(table):
    found = table("sweep", *KIM, "--time", 170, "--vary", "top-speed", "--values", "60,100")
    assert found["time_s"][0] == found["fastest_s"][0] > 170
    assert found["energy_kwh"][0] < found["energy_kwh"][1]
    assert ["late" in note for note in found["note"]] == [True, False]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("tradeoff --share 100", 3, "too little time"),
        ("tradeoff --leg 0:1", 2, "--share"),
        ("tradeoff --share 500 --leg 0:9", 2, "beyond the route's end"),
        ("tradeoff --share 500 --leg 1", 2, "FROM:TO"),
        ("tradeoff --slack=-5", 2, "--slack"),
        ("sweep --vary wind --values 0:1e9:1e-9", 2, "more than"),
        ("sweep --vary wind --values 1,nan", 2, "finite"),
        ("sweep --vary wagons --values 1.5", 2, "whole"),
        ("sweep --vary top-speed --values 500", 2, "the train's 160"),
        ("sweep --vary time --values 200 --time 170", 2, "sets the time"),
        ("sweep --vary coasting-point --values 0.01", 3, "stand"),
    ],
)
def test_bad_requests_are_explained(capsys, arguments, status, words):
    command, *rest = arguments.split()
    try:
        ended = main([command, *KIM, *rest])
    except SystemExit as usage:
        ended = usage.code
    printed = capsys.readouterr()
    assert (ended, printed.out) == (status, "")
    assert words in printed.err


def test_the_points_of_a_curve_share_one_course(table, monkeypatch):
    laid = mock.Mock(wraps=planning.exact_course)
    monkeypatch.setattr(planning, "exact_course", laid)
    assert len(table("tradeoff", *KIM, "--slack", "0:40:5")["time_s"]) == 9
    assert sum(call.args[0].route.name != "level" for call in laid.call_args_list) == 1
