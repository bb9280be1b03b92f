"""What a map, a height model or a track holds that could mislead a train."""

import re

import numpy as np
import pytest
import rasterio
from pytest import approx
from rasterio.warp import transform_bounds

from das.errors import InputError
from das.formats.survey.importing import Recipe
from das.model.units import FOOT, KMH
from tests.files import tracks
from tests.files.importing import maps
from tests.files.importing.maps import spot, station, via, way
from tests.files.importing.support import import_route
from tests.files.importing.test_networks import kmh

FEET_GRID = "+proj=tmerc +lat_0=52 +lon_0=5 +datum=WGS84 +units=us-ft"
ROWS = tracks.points(np.arange(0, 6001, 25.0))


@pytest.fixture
def path(file):
    def found(*things, places=(via(0), via(6000)), **recipe):
        return import_route(file(maps.overpass(*things), "map"), Recipe(via=places, **recipe))[0]

    return found


@pytest.mark.parametrize(
    ("tags", "limit", "words"),
    [
        (
            {"maxspeed_conditional": "30 mph @ (Mo-Fr 1:00-4:00; Sa 9); 60 @ wet"},
            48.3,
            "conditional",
        ),
        ({"maxspeed_forward_conditional": "40 @ (weight>20)"}, 40, "conditional"),
        ({"maxspeed_backward_conditional": "40 @ (weight>20)"}, 100, ""),
        ({"maxspeed_conditional": "120 @ dry", "maxspeed_tilting": 140}, 100, ""),
        ({"maxspeed": "100; 40 @ night"}, 40, "conditional"),
        ({"maxspeed_diesel": 70}, 70, "some trains"),
        ({"maxspeed_goods": 70}, 100, "--freight"),
        ({"maxspeed_forward": "signals"}, 100, "no speed"),
        ({"maxspeed": "walk"}, 5, ""),
        ({"maxspeed": "", "maxspeed_conditional": "20 @ night"}, 20, "conditional"),
        ({"maxspeed": "", "maxspeed_conditional": "160 @ dry"}, 40, "conditional"),
        ({"disused": "yes"}, 100, "disused"),
        ({"railway": "tram"}, 100, "tramway"),
    ],
)
def test_every_tag_that_could_slow_a_train_is_kept_to_or_named(tags, limit, words, path, caplog):
    ways = (way(at_m, at_m + 2000, **{"maxspeed": 100} | tags) for at_m in (2000, 4000))
    assert kmh(path(way(0, 2000, maxspeed=100), *ways), 1000, 5000) == [100, limit]
    said = [message for message in caplog.messages if "no heights" not in message]
    assert len(said) == bool(words) and words in "".join(said)


@pytest.mark.parametrize(("faces", "told"), [("forward", True), ("backward", False)])
def test_a_speed_sign_below_the_limit_is_named(faces, told, path, caplog):
    at, tags = spot(3000, 0, "signal")
    tags |= {"railway:signal:speed_limit:speed": "60", "railway:signal:direction": faces}
    path(way(0, 3000, 6000, maxspeed=100), (at, tags))
    assert ("speed sign" in caplog.text) == told


@pytest.mark.parametrize(
    ("gauges", "breaks"),
    [
        (("1435", "1000;1435", "1000"), True),
        (("standard", "", "1668"), True),
        (("1435", "1000;1435", "1435"), False),
        (("1520", "", "1524"), False),
    ],
)
def test_a_break_of_gauge_is_named(gauges, breaks, path, caplog):
    path(*(way(2000 * n, 2000 * n + 2000, gauge=gauge) for n, gauge in enumerate(gauges)))
    assert ("breaks of gauge (1" in caplog.text) == breaks


@pytest.mark.parametrize(
    "tags",
    [
        {"railway": "tram_stop"},
        {"railway": "station", "station": "subway"},
        {"railway": "stop", "tram": "yes"},
        {"railway": "junction"},
    ],
)
def test_a_station_wins_over_its_namesake(tags, path):
    things = way(0, 6000), station("Port", 6000), spot(4000, 3, name="Port", **tags)
    route = path(*things, places=(via(0), "Port"))
    assert [route.length_m, *(p.position_m for p in route.places)] == approx([6000] * 2, abs=2)


@pytest.mark.parametrize("reverse", [False, True])
def test_the_stretches_with_no_limit_can_be_typed_back(reverse, path, file, caplog):
    stones = [spot(at, 4, "milestone", railway_position=50 - at / 1000) for at in (1000, 5000)]
    line = way(0, 2004, maxspeed=100), way(2004, 4006), way(4006, 6000, maxspeed=100), *stones
    path(*line, reverse=reverse)
    (ends,) = re.findall(r"km (\S+) to km (\S+),", caplog.text)
    limits = file("from_km,to_km,limit_kmh\n{},{},80".format(*ends))
    assert path(*line, limits_path=limits, reverse=reverse).limit_mps.min() == approx(80 * KMH)


@pytest.fixture
def ground_m(path, tmp_path):
    """The height of a line over a level model that stores 1,000."""

    def height_m(unit="", crs="EPSG:4326", **tags):
        west, south, east, north = transform_bounds("EPSG:4326", crs, 5.48, 52.49, 5.61, 52.51)
        cells = rasterio.Affine((east - west) / 99, 0, west, 0, (south - north) / 20, north)
        with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 99, 20, 1, crs, cells, "int16") as tif:
            tif.write(np.full((1, 20, 99), 1000, "int16"))
            tif.update_tags(**tags)
            if unit:
                tif.units = (unit,)
        return path(way(0, 6000, maxspeed=80), dem=(tmp_path / "a.tif",)).elevation_m[0]

    return height_m


@pytest.mark.parametrize(
    ("stated", "unit_m"),
    [
        *(({"unit": unit}, FOOT) for unit in ("ftUS", "Foot_US", "US survey foot", "feet NAVD88")),
        ({"unit": "Decimetres"}, 0.1),
        ({"unit": "cm"}, 0.01),
        ({"unit": "m a.s.l."}, 1),
        ({"unit": "metre", "crs": FEET_GRID}, 1),
        ({"crs": "EPSG:4269+6360"}, FOOT),
        ({"VERTICAL_UNITS": "ft"}, FOOT),
    ],
)
def test_a_height_models_unit_counts_wherever_it_is_stated(stated, unit_m, ground_m, caplog):
    assert (ground_m(**stated), caplog.text) == (approx(1000 * unit_m, abs=0.1), "")


def test_heights_with_no_unit_on_a_grid_of_feet_are_feet(ground_m, caplog):
    assert ground_m(crs=FEET_GRID) == approx(1000 * FOOT, abs=0.1)
    assert "taken in feet" in caplog.text


@pytest.mark.parametrize(
    "stated", [{"unit": "fathom"}, {"unit": "0.1 m"}, {"unit": "m", "crs": "EPSG:4269+6360"}]
)
def test_a_unit_that_is_unknown_or_contradicted_is_refused(stated, ground_m):
    with pytest.raises(InputError, match=r"a\.tif: .* unit"):
        ground_m(**stated)


@pytest.fixture
def traced(file):
    return lambda text: import_route(file(text, "run"), Recipe(limit_mps=20))[0]


def joined(*parts, tag="trk"):
    text = "".join(tracks.gpx(part, timed=False) for part in parts)
    text = re.sub("</gpx><gpx[^>]*>", "", text)
    return text.replace("</trk><trk>", "") if tag == "trkseg" else text.replace("trk", tag)


@pytest.mark.parametrize("tag", ["trk", "rte"])
def test_of_tracks_that_do_not_join_up_the_longest_is_taken(tag, traced, caplog):
    assert traced(joined(ROWS[:99], ROWS[99:], tag=tag)).length_m == approx(6000, abs=25)
    assert not caplog.text
    assert traced(joined(ROWS[:99] + 0.1, ROWS, tag=tag)).length_m == approx(6000, abs=25)
    assert "2 tracks that do not join up" in caplog.text


def test_a_leap_between_untimed_points_is_named(traced, caplog):
    traced(joined(ROWS[:70], ROWS + np.array([0.02, 0.1, 0]), tag="trkseg"))
    assert "gaps with no fix are bridged" in caplog.text


@pytest.mark.parametrize("form", [tracks.gpx, tracks.table])
@pytest.mark.parametrize(
    ("rows", "filler_m"),
    [
        (slice(30), 0),
        (slice(90, 130), 0),
        (slice(200, None), 0),
        (slice(30), 620),
        (slice(30), -9999),
    ],
)
def test_a_figure_that_stands_for_no_height_makes_no_cliff(form, rows, filler_m, traced, caplog):
    points = ROWS.copy()
    points[rows, 2] = filler_m
    route = traced(form(points))
    assert np.abs(np.diff(route.elevation_m) / np.diff(route.distance_m)).max() < 0.01
    assert "none was known" in caplog.text


def test_a_line_at_sea_level_keeps_its_zeros(traced, caplog):
    points = ROWS.copy()
    points[:, 2] = (points[:, 2] - 120).clip(0).round()
    assert (traced(tracks.table(points)).elevation_m[0], caplog.text) == (approx(0, abs=0.1), "")
