"""The files that ship: samples of format 1, the bundled ones, and the manual's examples."""

import math
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from das.formats.restrictions import load_restrictions
from das.formats.routes.loading import load_route
from das.formats.timetables.loading import load_timetable
from das.formats.trains.loading import load_train
from das.model.route import Place
from das.model.timetable import Timetable, TimingPoint
from das.model.train import AirBrake, Handling, Supply
from das.model.trip import Restriction
from das.planner.planning import plan

FORMAT_1 = Path(__file__).parent / "format-1"
MANUAL = Path(__file__).parents[2] / "docs" / "files"


def test_tables_of_format_1_still_open():
    route = load_route(FORMAT_1 / "route.csv")
    columns = route.distance_m, route.elevation_m, route.limit_mps, route.curvature_per_m
    assert np.column_stack((*columns, route.cant_m, route.lat_deg, route.post_m)).tolist() == [
        [0, 100, 20, 0, 0, 52, 30_000],
        [2000, 110, 20, 1 / 800, 0.06, 52.018, 28_000],
        [6000, 90, 10, 0, 0, 52.0539, 24_000],
    ]
    assert (route.stops_m, route.places[1]) == ((2000,), Place(2000, "Middle"))
    points = (
        TimingPoint(2000, "Middle", True, 90, 240, 240),
        TimingPoint(4000, "Signal", False, 0, 480, 600),
        TimingPoint(6000, "East", True, 0, -math.inf, 870),
    )
    assert load_timetable(FORMAT_1 / "timetable.csv", route) == Timetable(points, 82_500, 3600)
    restrictions = load_restrictions(FORMAT_1 / "restrictions.csv", route)
    assert restrictions == (Restriction(3500, 5000, 5, "Track work"),)


def test_a_train_of_format_1_still_opens():
    train, speed_mps = load_train(FORMAT_1 / "train.toml"), np.array([2.5, 20])
    assert (train.mass_kg, train.length_m, train.air_brake_n) == (1e6, 170, 300e3)
    assert list(train.traction_n(speed_mps)) == [250e3, 100e3]
    assert list(train.dynamic_brake_n(speed_mps)) == [75e3, 150e3]
    assert train.resistance.c_n_per_mps2 == pytest.approx(12.96 + 9)
    assert train.supply == Supply(0.8, 0.6, 50e3, (0.005, 0.05, 0.1))
    assert train.handling == Handling(3, 2, 10, 50)
    assert train.air_brake == AirBrake(False, 0.25, 4, 10, 20, 40)


@pytest.mark.parametrize(
    ("line", "train"),
    [
        ("coal", "19e-coal"),
        ("coal", "19e-coal-ecp"),
        ("demo", "19e-coal"),
        ("freight", "diesel-freight"),
        ("commuter", "commuter"),
    ],
)
def test_each_bundled_timetable_can_be_kept(line, train):
    route = load_route(f"synthetic-{line}-line")
    timetable = load_timetable(route.name, route)
    run = plan(route, load_train(train), timetable=timetable, continuous=True)
    assert [passing.missed_by_s for passing in run.passings] == [0] * len(timetable.points)


def test_every_example_in_the_manual_runs_without_a_doubt(das, file, caplog):
    pages = "".join(page.read_text("utf-8") for page in sorted(MANUAL.glob("*.md")))
    blocks = re.findall(r'```(\w+)(?: title="(.+?)")?\n(.*?)```', pages, re.S)
    scripts = "".join(body for kind, _, body in blocks if kind == "sh").replace("\\\n", "")
    for _, name, body in (block for block in blocks if block[0] != "sh"):
        assert name.partition("/")[0] in scripts.split(), "an example that no command reads"
        file(body, name)
    commands = [shlex.split(line) for line in scripts.splitlines()]
    assert commands
    for program, *arguments in commands:
        status, output, errors = das(*arguments)
        assert (program, status, errors, caplog.text) == ("das", 0, "", ""), arguments
        assert output
