"""Routes from tables and TTOBench tracks, and back to a file."""

import json
import math

import numpy as np
import pytest

from das.errors import InputError
from das.formats.hints import Hints
from das.formats.routes.loading import load_route, write_route

HEADER = "distance_m,elevation_m,speed_limit_kmh"
TRACK = {
    "stops": {"unit": "m", "values": [0, 1000, 3000]},
    "speed limits": {
        "units": {"position": "m", "velocity": "km/h"},
        "values": [[0, 72], [500, 36]],
    },
    "gradients": {"units": {"position": "m", "slope": "permil"}, "values": [[0, 5], [2000, -2]]},
    "curvatures": {
        "units": {"position": "m", "radius at start": "m", "radius at end": "m"},
        "values": [[0, "infinity", -500], [200, -500, -500], [700, "infinity", "infinity"]],
    },
}


def test_imperial_units(file):
    route = load_route(file("Miles,Elevation [ft],Speed limit [mph]\n0,0,50\n2,100,"))
    assert route.length_m == pytest.approx(3218.688)
    assert route.elevation_m[-1] == pytest.approx(30.48)
    assert route.limit_mps == pytest.approx(22.352)


@pytest.mark.parametrize(
    ("header", "up", "level", "down"),
    [
        ("Gradient (%)", "1", "0", "-0.5"),
        ("grade_percent", "+1", "level", "\u22120.5"),
        ("Slope [‰]", "10", "0", "-5"),
        ("gradient_per_mille", "10", "0", "-5"),
        ("Gradient (1 in N)", "100", "0", "-200"),
        ("Gradient 1:x", "100", "L", "-200"),
        ("Gradient", "1 in 100", "Level", "1 in -200"),
        ("Gradient", "1:100 R", "0", "1:200 F"),
        ("Gradient", "1%", "0", "-5‰"),
        ("Grade (ft/mi)", "52.8", "0", "-26.4"),
    ],
)
def test_gradient_stands_for_height(header, up, level, down, file):
    route = load_route(file(f"km,{header},limit_kmh\n0,{up},50\n1,{level},\n2,{down},\n3,,"))
    assert route.elevation_m == pytest.approx([0, 10, 10, 5])


@pytest.mark.parametrize(("choice", "end_m"), [("level", 10), ("carry", 20)])
def test_a_blank_gradient_is_what_the_user_says(choice, end_m, file):
    path = file("km,grade_pct,limit_kmh\n0,1,50\n1,,\n2,,")
    assert load_route(path, Hints(blank_gradient=choice)).elevation_m[-1] == pytest.approx(end_m)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Degree of curve", 2), ("Curve (°)", 2), ("curvature_deg", 2), ("Radius [ft]", 2864.8)],
)
def test_degrees_of_curve_stand_for_radius(header, cell, file):
    route = load_route(file(f"{HEADER},{header}\n0,0,50,{cell}\n500,0,50,0\n900,0,50,straight"))
    assert route.curvature_per_m == pytest.approx([1 / 873.19, 0, 0], rel=1e-4)


@pytest.mark.parametrize(
    ("header", "first", "last", "posts_km"),
    [
        ("distance_km", "12.5", "14", (12.5, 14)),
        ("Chainage (km)", "12+500", "14+000", (12.5, 14)),
        ("Km post", "14", "12.5", (14, 12.5)),
    ],
)
def test_posts_are_kept_for_display(header, first, last, posts_km, file):
    route = load_route(file(f"{header},height_m,limit_kmh\n{first},0,50\n{last},3,50"))
    assert list(route.distance_m) == [0, 1500]
    assert (route.post_km(0), route.post_km(1500)) == posts_km


def test_the_last_section_is_not_lost(file):
    header = "from_km,to_km,grade_pct,limit_kmh\n"
    route = load_route(file(f"{header}0,1,1,72\n1,3,-1,36"))
    assert (list(route.distance_m), list(route.elevation_m)) == ([0, 1000, 3000], [0, 10, -10])
    with pytest.raises(InputError, match="not where the next section starts"):
        load_route(file(f"{header}0,1,1,72\n2,3,-1,36"))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("NaN,0,50,,1,1", "'distance_m': 'NaN' is not a number"),
        ("900,inf,50,,1,1", "'elevation_m': 'inf' is not a number"),
        ("900,1e999,50,,1,1", "too large"),
        ("-900,0,50,,1,1", "out of order"),
        ("400,0,50,,1,1", "out of order"),
        ("500,1,50,,1,1", "another height"),
        (",0,50,,1,1", "without a position"),
        ("5000001,0,50,,1,1", "limit of 5,000 km"),
        ("900,,50,,1,1", "only between rows"),
        ("900,500,50,,1,1", "steeper than 1 in 1"),
        ("900,0,0,,1,1", "outside 1 to 600 km/h"),
        ("900,0,-50,,1,1", "outside 1 to 600 km/h"),
        ("900,0,50,-300,1,1", "below zero"),
        ("900,0,50,2,1,1", "tighter than"),
        ("900,0,50,,91,1", "outside -90 to 90"),
    ],
)
def test_a_bad_value_is_refused_with_its_line(row, cause, das, file):
    path = file(f"{HEADER},radius_m,lat,lon\n0,0,50,,1,1\n500,0,50,,1,1\n{row}")
    status, output, message = das("plan", path, "--train", "commuter", "--fastest")
    assert (status, output, message.count("\n")) == (2, "", 1)
    assert "line 4" in message
    assert cause in message


def test_a_ttobench_track_keeps_its_work(file):
    route = load_route(file(json.dumps(TRACK), "track.json"))
    turned = 200 / 500 / 2 + 500 / 500
    assert route.work_height_m[-1] == pytest.approx(10 - 2 + 0.7 * turned)
    assert route.stops_m == (1000,)
    assert np.array_equal(route.limit_mps, np.where(route.distance_m < 500, 20, 10))


def test_real_ttobench_tracks_against_a_sum_by_the_metre(shared_data):
    paths = sorted((shared_data / "ttobench").glob("[0C]*.json"))
    assert paths
    for path in paths:
        track, route = json.loads(path.read_text()), load_route(path)
        metres = np.arange(math.floor(route.length_m)) + 0.5
        grades = np.array(track.get("gradients", {"values": [[0, 0]]})["values"], float)
        climb = grades[grades[:, 0].searchsorted(metres) - 1, 1] / 1000
        curves = np.array(track.get("curvatures", {"values": [[0, "inf", "inf"]]})["values"], float)
        edges_m = np.column_stack((curves[:, 0], [*curves[1:, 0] - 1e-6, route.length_m])).ravel()
        climb += 0.7 * np.abs(np.interp(metres, edges_m, 1 / curves[:, 1:].ravel()))
        ours_m = np.interp(metres + 0.5, route.distance_m, route.work_height_m)
        assert np.abs(ours_m - climb.cumsum()).max() < 0.1


def test_a_written_route_reads_back_and_its_names_stay_text(file, tmp_path):
    rows = '0,0,50,900,40,,"=1+1, ""A"""\n10,0.5,79.5,,,yes,[/b]\x1b\n20,0,50,,,,'
    route = load_route(file(f"{HEADER},radius_m,cant_mm,stop,name\n{rows}"))
    write_route(path := tmp_path / "out.csv", route)
    assert "\"'=1+1" in path.read_text()
    again = load_route(path)
    assert [place.name for place in again.places] == ['=1+1, "A"', "[/b]"]
    assert again.stops_m == (10,)
    for column in ("distance_m", "elevation_m", "limit_mps", "curvature_per_m", "cant_m"):
        assert getattr(again, column) == pytest.approx(getattr(route, column))


def test_show_plots_and_warns_of_doubtful_grades(das, file):
    path = file(f"{HEADER}\n0,0,50\n1000,0,50\n1020,4,50\n1040,0,50\n3000,0,50")
    status, output, doubts = das("route", "show", path)
    assert status == 0
    assert "-200.0 to +200.0 per mille" in output
    assert "█" in output
    assert "km 1.00: a grade of 200 per mille" in doubts
    assert das("route", "show", "synthetic-coal-line")[2] == ""


@pytest.mark.parametrize(
    ("route", "train", "cause"),
    [
        ("nowhere.csv", "commuter", "cannot read nowhere.csv"),
        (".", "commuter", "cannot read"),
        ("synthetic-coal-lin", "commuter", "did you mean 'synthetic-coal-line'"),
        ("synthetic-coal-line", "19e", "bundled: 19e-coal"),
    ],
)
def test_a_missing_file_is_one_message(route, train, cause, das):
    status, _, message = das("plan", route, "--train", train, "--fastest")
    assert (status, message.count("\n")) == (2, 1)
    assert cause in message
