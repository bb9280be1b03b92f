"""Routes from GPS tracks, against the line that the tracks were made of."""

import re

import numpy as np
import pytest

from das.errors import InputError
from das.formats.routes.loading import load_route
from das.formats.routes.oddities import grades
from das.formats.source import read_source
from das.formats.survey.gpx import read_gpx
from das.formats.survey.importing import Recipe
from tests.files import tracks
from tests.files.importing.support import import_route
from tests.files.tracks import CURVE_M, GRADE, LENGTH_M, RADIUS_M, points

TRIP_M = tracks.trip_m()
FIXES = points(TRIP_M, noise_m=3.0)
MAPPED = points(np.arange(0, LENGTH_M + 1, 50))


def assert_is_the_line(route):
    at_m = route.distance_m
    assert route.length_m == pytest.approx(LENGTH_M, abs=15)
    assert np.abs(route.elevation_m - 100 - GRADE * at_m).max() < 2.5
    assert np.abs(grades(route) - GRADE).max() < 0.004
    in_curve = (at_m > CURVE_M[0] + 200) & (at_m < CURVE_M[1] - 200)
    assert route.curvature_per_m[in_curve].mean() == pytest.approx(1 / RADIUS_M, rel=0.05)
    turned = np.sum(route.curvature_per_m[:-1] * np.diff(at_m))
    assert turned == pytest.approx(1000 / RADIUS_M, rel=0.12)


FILES = {
    "nmea": lambda: tracks.nmea(FIXES, np.gradient(TRIP_M)),
    "nmea among binary": lambda: (
        b"\xb5b\x00\xff" + tracks.nmea(FIXES, np.gradient(TRIP_M)).encode()
    ),
    "gpx": lambda: tracks.gpx(FIXES),
    "gpx in utf-16": lambda: ("<?xml version='1.0'?>" + tracks.gpx(FIXES)).encode("utf-16"),
    "gpx across 180 degrees": lambda: tracks.gpx(points(TRIP_M, 3.0, lon_deg=179.99)),
    "geojson": lambda: tracks.geojson(tracks.feature("LineString", MAPPED, maxspeed="54")),
    "table": lambda: tracks.table(FIXES),
}


@pytest.mark.parametrize("make", FILES.values(), ids=FILES)
def test_a_track_gives_its_line(make, das, file):
    assert das("route", "import", file(make(), "track"), "-o", "line.csv")[0] == 0
    route = load_route("line.csv")
    assert_is_the_line(route)
    assert route.limit_mps == pytest.approx(15, abs=0.3)


@pytest.mark.parametrize(
    ("rows", "degrees"),
    [(slice(200, 201), 0.01), (slice(200, 225), 0.003), (slice(0, 3), 5.0), (slice(40, 50), 0.001)],
)
def test_jumps_add_no_distance(rows, degrees, file):
    fixes = FIXES.copy()
    fixes[rows, 0] += degrees
    assert_is_the_line(import_route(file(tracks.gpx(fixes)))[0])


def test_a_stray_point_of_a_map_is_left_out(file):
    mapped = MAPPED.copy()
    mapped[20, 1] += 0.01
    route, remarks = import_route(file(tracks.gpx(mapped, timed=False)))
    assert_is_the_line(route)
    assert "1 strayed" in remarks[0]


def test_lines_are_joined_with_their_limits_and_places(file):
    text = tracks.geojson(
        tracks.feature("LineString", MAPPED[60::-1], speed_limit_kmh=72),
        tracks.feature("Point", points(np.array([4010.0]))[0], name="Loop"),
        tracks.feature("Point", MAPPED[0] + 1, name="Elsewhere"),
        tracks.feature("LineString", MAPPED[:59:-1], maxspeed="25 mph"),
    )
    route, _ = import_route(file(text))
    assert_is_the_line(route)
    assert route.limit_mps[route.distance_m < 2990] == pytest.approx(20)
    assert route.limit_mps[route.distance_m > 3010] == pytest.approx(11.176)
    assert [(p.name, p.position_m) for p in route.places] == [("Loop", pytest.approx(4010, abs=3))]


def test_limits_are_assumed_only_aloud(file, caplog):
    path = file(tracks.gpx(MAPPED, timed=False), "map.gpx")
    limits = file("from_km,to_km,limit_kmh\n1,2,36")
    route, _ = import_route(path, Recipe(limit_mps=20.0, limits_path=limits))
    slow = (route.distance_m > 999.9) & (route.distance_m < 1999.9)
    assert np.array_equal(route.limit_mps, np.where(slow, 10, 20))
    assert not caplog.text
    assert import_route(path)[0].limit_mps == pytest.approx(40 / 3.6)
    assert "40 km/h is assumed" in caplog.text


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (tracks.gpx(np.vstack((MAPPED, MAPPED[-2:50:-1]))), "doubles back at km 5."),
        (
            re.sub(
                r"((?:<trkpt.*?</trkpt>){90})(<trkpt.*?</trkpt>){20}",
                r"\1",
                tracks.gpx(MAPPED),
                count=1,
            ),
            "gaps with no fix",
        ),
        (tracks.gpx(MAPPED).replace("ele>", "cmt>"), "no heights"),
    ],
    ids=["reversal", "gap", "no heights"],
)
def test_a_flawed_track_is_pointed_out(text, warning, file, caplog):
    import_route(file(text))
    assert warning in caplog.text


def test_gpx_keeps_its_times_and_its_declared_code_page(file):
    waypoint = '<wpt lat="-30" lon="20"><name>Сази</name></wpt>'
    text = '<?xml version="1.0" encoding="windows-1251"?>' + tracks.gpx(MAPPED, extra=waypoint)
    track = read_gpx(read_source(file(text.encode("cp1251"))))
    assert np.array_equal(track.time_s, tracks.START.timestamp() + np.arange(len(MAPPED)))
    assert track.waypoints[0].name == "Сази"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (tracks.gpx(MAPPED)[:-9], "not valid GPX"),
        (tracks.gpx(MAPPED[:1]), "fewer than two points"),
        (tracks.gpx(FIXES[:100]), "its points stay within"),
        (tracks.gpx(MAPPED * [4, 1, 1]), "point 1: -120 is no possible latitude"),
        (tracks.gpx(np.array([[10, 0, 0], [10, 60, 0]]), timed=False), "limit of 5,000 km"),
        ("<kml></kml>", "not GPX"),
        ('{"type": "LineString", "coordinates": [[1, "a"], [2, 3]]}', "fewer than two points"),
        ('{"type": "LineString", "crs": "EPSG:27700"}', "not WGS 84"),
        (
            tracks.geojson(*(tracks.feature("LineString", MAPPED[n:][:9]) for n in (0, 50))),
            "line 2",
        ),
        ("$GPRMC,120000,V,,,,,,,140326,,,N*00\r\n", "fewer than two points"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_track_is_refused(text, cause, file):
    with pytest.raises(InputError, match=cause):
        import_route(file(text))


def test_a_track_is_not_taken_for_a_route(file):
    with pytest.raises(InputError, match="das route import"):
        load_route(file(tracks.gpx(MAPPED)))
