"""Routes from surveys: spikes, smoothing, cropping and reversing."""

import json
import os
from dataclasses import replace

import numpy as np
import pytest

from das.formats.routes.loading import load_route
from das.formats.routes.oddities import grades
from das.formats.terrain.smoothing import smoothed, without_spikes
from das.formats.trains.loading import load_train
from das.planner.planning import plan
from tests.files.test_routes import TRACK

SURVEY = """km,height_m,limit_kmh,radius_m,stop,name
30,100,72,,,West
29,110,36,-500,,
27,90,54,,yes,Middle
24,96,54,,,East
"""


@pytest.fixture
def imported(das, file):
    def run(content, *flags):
        status, _, message = das("route", "import", file(content), "-o", "line.csv", *flags)
        assert status == 0, message
        return load_route("line.csv")

    return run


@pytest.mark.parametrize(
    ("step_m", "rows"),
    [(30, [50]), (30, [0]), (30, [-1]), (30, [50, 51, 52]), (200, [9]), (1, range(900, 960))],
)
def test_a_spike_is_bridged(step_m, rows):
    at_m = np.arange(0, 4000.0, step_m)
    spiked_m = 0.01 * at_m
    spiked_m[list(rows)] -= 25
    height_m, count = without_spikes(at_m, spiked_m)
    assert count == 1
    assert height_m == pytest.approx(0.01 * at_m, abs=0.31)


def test_true_summits_are_no_spikes():
    at_m = np.cumsum(np.random.default_rng(2).choice([20.0, 100.0, 900.0], 300))
    height_m = np.cumsum(np.diff(at_m, prepend=0) * np.where(np.arange(300) // 5 % 2, 0.02, -0.02))
    assert without_spikes(at_m, height_m)[1] == 0


def test_smoothing_keeps_a_grade_to_the_ends_and_damps_a_wave_as_a_gaussian_does():
    at_m = np.arange(0, 20_001.0, 10)
    assert smoothed(at_m, 0.01 * at_m, 200) == pytest.approx(0.01 * at_m, abs=1e-6)
    wave_m = smoothed(at_m, np.sin(at_m / 200), 200)[200:-200]
    assert wave_m.max() == pytest.approx(np.exp(-0.5), rel=0.01)


def test_posts_that_count_down_are_kept(imported):
    route = imported(SURVEY, "--smooth", 0)
    assert list(route.distance_m) == [0, 1000, 3000, 6000]
    assert list(route.elevation_m) == [100, 110, 90, 96]
    assert list(route.curvature_per_m) == [0, 1 / 500, 0, 0]
    assert route.where(500) == "km 29.50"


def test_reversing_keeps_each_limit_and_curve_on_its_own_stretch(imported):
    route = imported(SURVEY, "--smooth", 0, "--reverse")
    assert list(route.distance_m) == [0, 3000, 5000, 6000]
    assert list(route.elevation_m) == [96, 90, 110, 100]
    assert list(route.limit_mps[:-1]) == [15, 10, 20]
    assert list(route.curvature_per_m[:-1]) == [0, 1 / 500, 0]
    assert [place.name for place in route.places] == ["East", "Middle", "West"]
    assert (route.stops_m, route.where(0)) == ((3000,), "km 24.00")


def test_cropping_by_posts(imported):
    route = imported(SURVEY, "--smooth", 0, "--from", 28.5, "--to", 25)
    assert list(route.distance_m) == [0, 1500, 3500]
    assert list(route.elevation_m) == [105, 90, 94]
    assert list(route.limit_mps[:-1]) == [10, 15]
    assert [(place.name, place.position_m) for place in route.places] == [("Middle", 1500)]


def test_smoothing_moves_no_limit_and_says_what_it_moved(das, file):
    _, output, _ = das("route", "import", file(SURVEY), "-o", "line.csv")
    route = load_route("line.csv")
    at_m = route.distance_m
    assert np.array_equal(route.limit_mps, np.select([at_m < 1000, at_m < 3000], [20, 10], 15))
    moved_m = np.abs(route.elevation_m - np.interp(at_m, [0, 1e3, 3e3, 6e3], [100, 110, 90, 96]))
    assert f"by {moved_m.max():.2f} m at most (km 29.00)" in output


def test_a_ttobench_track_goes_through_unchanged(imported, file):
    route, track = imported(json.dumps(TRACK)), load_route(file(json.dumps(TRACK)))
    assert route.work_height_m == pytest.approx(track.work_height_m, abs=1e-3)
    assert route.stops_m == track.stops_m


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--from", 50), "km 50 is not on"),
        (("--from", 25, "--to", 28), "--from must come before --to"),
        (("--from", 25, "--to", 25), "of line is left"),
        (("--smooth", -1), "below zero"),
        (("--limit", "nan"), "not a finite number"),
        (("--column", "limit=-"), "--limit KMH"),
        (("-o", "table.csv"), "would be lost"),
        (("-o", "nowhere/line.csv"), "cannot write"),
    ],
)
def test_a_failed_import_leaves_the_old_route(flags, cause, das, file):
    old = file("old", "line.csv")
    status, _, message = das("route", "import", file(SURVEY), "-o", old, *flags)
    assert (status, old.read_text()) == (2, "old")
    assert cause in message


def test_a_full_disk_leaves_the_old_route_and_no_draft(das, file, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    old = file("old", "line.csv")
    monkeypatch.setattr(os, "fsync", full)
    assert das("route", "import", file(SURVEY), "-o", old)[0] == 2
    assert old.read_text() == "old"
    assert {path.name for path in tmp_path.iterdir()} == {"line.csv", "table.csv"}


def test_a_real_survey_plans_like_the_same_line_smoothed_elsewhere(shared_data, imported):
    route = imported((shared_data / "taconite" / "survey.csv").read_bytes())
    known = load_route(shared_data / "taconite" / "loaded.csv")
    straight = replace(known, curvature_per_m=0 * known.curvature_per_m)
    ours, theirs = (
        plan(line, load_train("19e-coal"), time_s=10_756, continuous=True).drawn_kwh
        for line in (route, straight)
    )
    assert np.abs(grades(route)).max() <= 0.030
    assert ours == pytest.approx(theirs, rel=0.05)
