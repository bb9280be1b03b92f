"""What `das plan` prints and writes."""

import csv
import json

import numpy as np
import pytest
from pytest import approx

from das.formats.routes.loading import load_route
from das.formats.trains.loading import load_train
from das.planner.planning import plan
from das.review.plan_files import write_plan
from tests.review.support import LINE, NAMES

STOPS = "name,dwell_s\n" + "".join(f"{name},30\n" for name in NAMES)


def columns(path):
    rows = list(csv.DictReader(path.read_text().splitlines()))
    return {key: [row[key] for row in rows] for key in rows[0]}


def test_rows_a_centimetre_apart_keep_their_acceleration_far_down_a_line(saved, unit, tmp_path):
    route = load_route(saved(LINE.replace("\n6000,", "\n906000,").replace("lat,lon", "a,b")))
    ends = {"start_m": 905_990.0, "stage_m": 0.2, "slack_percent": 10, "continuous": True}
    planned = plan(route, load_train(unit[3]), **ends)
    planned.profile.distance_m[1] = planned.profile.distance_m[0] + 0.01 / 3
    write_plan(tmp_path / "plan.csv", planned, route)
    written = columns(tmp_path / "plan.csv")
    for name in ("distance_m", "time_s", "speed_mps"):
        assert np.array_equal(np.array(written[name], float), getattr(planned.profile, name))


def test_names_stay_text_in_the_summary_the_table_and_the_plot(saved, das, unit, tmp_path):
    files = "--csv", tmp_path / "plan.csv", "--plot", tmp_path / "plan.svg"
    goal = "--timetable", saved(STOPS), "--continuous"
    summary = das("plan", *unit[1:], *goal, *files).out
    assert all(name in summary for name in NAMES)
    assert [name for name in columns(files[1])["name"] if name] == [*NAMES[:3], "'=1+1"]
    assert "&lt;script&gt;" in files[3].read_text()


def test_the_terminal_plot_fits_and_shows_every_stop(saved, das, unit, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    lines = das("plan", *unit[1:], "--timetable", saved(STOPS), "--continuous").out.splitlines()
    plot = lines[lines.index("Speed, and the limit (-), km/h") :]
    slowest = plot[plot.index("Height, m") - 2].partition("|")[2]
    assert len(slowest.split()) == len(NAMES)
    assert max(map(len, plot)) <= 60


def test_json_and_table_agree(das, unit, tmp_path):
    path = tmp_path / "plan.csv"
    record = json.loads(das("plan", *unit[1:], "--time", 400, "--json", "--csv", path).out)
    written = columns(path)
    assert record["energy_kwh"] == approx(record["drawn_kwh"] - record["regen_kwh"])
    assert float(written["energy_kwh"][-1]) == approx(record["energy_kwh"])
    assert float(written["time_s"][-1]) == record["time_s"]
    assert all(notch.lstrip("-").isdigit() for notch in written["notch"])


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [(["--time", 100], 3, "the fastest run takes"), (["--fastest", "--plot", "x.bmp"], 2, ".png")],
)
def test_failures_have_their_status(flags, status, message, das, unit):
    assert message in das("plan", *unit[1:], "--continuous", *flags, status=status).err
