"""What real loggers write: odd values, hops, no heights, and tables with times."""

import json
from datetime import timedelta

import numpy as np
import pytest

from das.errors import InputError
from das.formats.routes.loading import load_route
from das.formats.survey import track
from das.formats.survey.importing import Recipe
from das.model.geodesy import moved_deg
from tests.files import tracks
from tests.files.importing.support import import_route
from tests.files.tracks import LENGTH_M, points

FIXES = points(np.arange(0, LENGTH_M + 1, 15.0))
MAPPED = points(np.arange(0, LENGTH_M + 1, 50.0))
RECIPE = Recipe(limit_mps=20.0)


def assert_is_the_line(route):
    assert route.length_m == pytest.approx(LENGTH_M, abs=15)
    assert route.elevation_m == pytest.approx(100 + tracks.GRADE * route.distance_m, abs=2)


def log(rows, header="position_type,latitude,longitude,timestamp"):
    times = (tracks.START + timedelta(seconds=second) for second in range(len(rows)))
    lines = (f"RTK,{r[0]:.7f},{r[1]:.7f},{t.isoformat()}" for r, t in zip(rows, times, strict=True))
    return "\n".join((header, *lines))


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ("<trkpt {at}><ele>NaN</ele></trkpt>", "no possible height"),
        ("<trkpt {at}><ele>-32768</ele></trkpt>", "-32768 is no possible height"),
        ("<trkpt {at}><ele>12 m</ele></trkpt>", "no possible height"),
        ("<trkpt {at}><speed>-1</speed></trkpt>", "-1 is no possible speed"),
        ("<trkpt {at}><time>2026-02-30T25:00:00Z</time></trkpt>", "no possible time"),
        ('<trkpt lat="north" lon="20"/>', "no possible latitude"),
        ('<trkpt lat="-30" lon="181"/>', "181 is no possible longitude"),
        ('<trkpt lat="-30"/>', "no possible longitude"),
        ("<trkpt {at}><fix>rtk</fix><sat>many</sat><ele/></trkpt>", ""),
    ],
)
def test_one_odd_value_in_gpx_is_passed_over(point, cause, file, caplog):
    point = point.format(at=f'lat="{FIXES[0, 0]}" lon="{FIXES[0, 1]}"')
    text = tracks.gpx(FIXES).replace("</trkpt>", f"</trkpt>{point}", 1)
    assert_is_the_line(import_route(file(text), RECIPE)[0])
    assert cause in caplog.text and ("point 2: " in caplog.text) == bool(cause)


@pytest.mark.parametrize(
    "odd", ["null", "[]", '["a", 1]', "[20, 95]", "[NaN, -30]", "[{}, {}, 1e999]", '[{}, {}, "x"]']
)
def test_one_odd_value_in_geojson_is_passed_over(odd, file, caplog):
    line = tracks.feature("LineString", MAPPED)
    line["geometry"]["coordinates"][9] = "odd"
    text = json.dumps(line).replace('"odd"', odd.format(*MAPPED[9, 1::-1]))
    assert_is_the_line(import_route(file(text), RECIPE)[0])
    assert "point 10: " in caplog.text and "passed over" in caplog.text


@pytest.mark.parametrize("tag", ["trkpt", "rtept"])
def test_too_many_points_are_refused(tag, file, monkeypatch):
    monkeypatch.setattr(track, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="over the limit of 100 points"):
        import_route(file(tracks.gpx(FIXES).replace("trkpt", tag)))


def test_a_table_with_times_loses_its_jump_and_needs_no_heights(das, file, caplog):
    fixes = FIXES.copy()
    fixes[40:70, 1] += 0.004
    status, output, _ = das("route", "import", file(log(fixes)), "-o", "line.csv")
    route = load_route("line.csv")
    assert status == 0 and route.length_m == pytest.approx(LENGTH_M, abs=15)
    assert not route.elevation_m.any() and route.grade_doubt == 0.005
    assert "gives no heights" in caplog.text and "55 km/h, the top speed driven" in caplog.text
    assert "position_type" not in caplog.text + output


@pytest.mark.parametrize("last", [190, 380])
def test_hops_far_apart_take_nothing_from_between_them(last, file):
    fixes = FIXES.copy()
    fixes[20:last, 0], fixes[20:last, 1] = moved_deg(*fixes[20:last, :2].T, 60.0, 0.0)
    route, remarks = import_route(file(tracks.gpx(fixes)), RECIPE)
    assert route.length_m == pytest.approx(LENGTH_M, abs=120)
    assert route.curvature_per_m[100] == pytest.approx(1 / tracks.RADIUS_M, rel=0.2), remarks


def test_a_position_just_before_the_start_is_named_as_the_start(file):
    assert import_route(file(tracks.gpx(FIXES)), RECIPE)[0].where(-8.0) == "km 0.00"
