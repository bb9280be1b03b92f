"""The path through a map, and what the map says along it."""

import bz2
import gzip
import lzma
import re
import sys

import numpy as np
import pytest

from das.bench.files import extracts
from das.errors import InputError
from das.formats.networks import network
from das.formats.routes.loading import load_route
from das.formats.survey.importing import Recipe
from das.model.units import KMH
from tests.files.importing import maps
from tests.files.importing.maps import north_m, spot, station, via, way
from tests.files.importing.support import import_route

ENDS = station("West", 0), station("Sankt Östen", 6000, name_en="East")
LINE = (
    way(4000, 2000, maxspeed=100, tunnel="yes"),
    way(4000, 6000, maxspeed="50 mph"),
    way(2000, (3000, -100), (5000, -100), service="spur"),
    way(0, 2000, maxspeed=80),
    way((0, 15), (6000, 15), railway="platform"),
    station("Middle", 3000),
    station("Far off", 3000, 900),
    *ENDS,
)


@pytest.fixture
def path(file):
    def found(things, *places, form=maps.overpass, **recipe):
        recipe = Recipe(via=places or (via(0), via(6000)), **recipe)
        return import_route(file(form(*things), "map"), recipe)[0]

    return found


def kmh(route, *at_m):
    return (route.limit_mps[route.distance_m.searchsorted(at_m) - 1] / KMH).round(1).tolist()


def assert_is_the_line(route):
    assert route.length_m == pytest.approx(6000, abs=2)
    assert kmh(route, 1990, 2010, 3990, 4010) == [80, 100, 100, 80.5]
    assert [(p.name, round(p.position_m, -1)) for p in route.places] == [
        ("West", 0),
        ("Middle", 3000),
        ("Sankt Östen", 6000),
    ]
    assert route.credit == "© OpenStreetMap contributors, ODbL"


FORMS = {
    "json": maps.overpass,
    "out geom": maps.overpass_geom,
    "xml": maps.xml,
    "geojson": maps.geojson,
    "gzip": lambda *things: gzip.compress(maps.overpass(*things).encode()),
    "bzip2": lambda *things: bz2.compress(maps.xml(*things).encode()),
    "xz": lambda *things: lzma.compress(maps.geojson(*things).encode()),
    "utf-16": lambda *things: maps.overpass(*things).encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_unordered_ways_give_the_line(form, das, file):
    places = "--via", "West", "--via", "sankt osten"
    status, output, _ = das("route", "import", file(form(*LINE), "map"), *places, "-o", "line.csv")
    assert status == 0
    assert "tunnels: 1, 2.00 km" in output
    assert_is_the_line(load_route("line.csv"))


def test_pbf_is_read_with_the_extra_and_asks_for_it_without(file, tmp_path, monkeypatch):
    import osmium

    with osmium.SimpleWriter(tmp_path / "map.pbf") as writer:
        for one in osmium.FileProcessor(file(maps.xml(*LINE), "map.osm")):
            writer.add(one)
    recipe = Recipe(via=("West", "East"))
    assert_is_the_line(import_route(tmp_path / "map.pbf", recipe)[0])
    with pytest.raises(InputError, match="not valid PBF"):
        import_route(file((tmp_path / "map.pbf").read_bytes()[:-40]), recipe)
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(InputError, match=re.escape("pip install 'heavy-haul-das[maps]'")):
        import_route(tmp_path / "map.pbf", recipe)


def test_the_order_and_direction_of_ways_do_not_matter(path):
    random = np.random.default_rng(0)
    for _ in range(5):
        things = [LINE[index] for index in random.permutation(len(LINE))]
        turned = [(points[:: random.choice((1, -1))], tags) for points, tags in things]
        assert_is_the_line(path(turned, "West", "East"))


LOOP = way(0, 1000), way(5000, 6000), way(1000, (2000, 200), (4000, 200), 5000, usage="main")


@pytest.mark.parametrize(
    ("tags", "places", "taken"),
    [
        ({"usage": "main"}, (), True),
        ({"service": "siding"}, (), False),
        ({"service": "siding"}, (via(0), via(3000), via(6000)), True),
        ({"usage": "industrial"}, (), False),
        ({"railway": "disused"}, (), False),
        ({"usage": "main", "railway_preferred_direction": "backward"}, (), False),
        ({"usage": "main", "railway_preferred_direction": "backward"}, (via(6000), via(0)), True),
    ],
)
def test_a_shorter_track_is_taken_only_if_it_is_as_good_or_named(tags, places, taken, path):
    route = path((*LOOP, way(1000, 5000, **tags)), *places)
    assert north_m(route, 3000) == pytest.approx(0 if taken else 200, abs=2)


def test_a_train_does_not_reverse_at_a_turnout(path):
    fork = way(0, 2000), way(2000, 6000), way(2000, (3000, 200), (6000, 200))
    with pytest.raises(InputError, match=r"unless the train reverses.* at 52\.500000,5\.529451"):
        path(fork, via(6000), via(6000, 200))
    balloon = way(0, (-500, 200), (-900, 100), (-900, -100), (-500, -200), 0)
    assert path((*fork, balloon), via(6000), via(6000, 200)).length_m > 14_000


def test_a_train_does_not_reverse_at_a_place_on_the_way(path):
    with pytest.raises(InputError, match="unless the train reverses"):
        path([way(0, 6000)], via(0), via(5000), via(2000))


@pytest.mark.parametrize(
    ("aside_m", "marks"), [(3000, []), (400, [spot(3000, 0, "railway_crossing")])]
)
def test_a_train_keeps_its_track_at_a_crossing(aside_m, marks, path):
    tracks = way(0, 3000, 6000), way((0, -aside_m), 3000, (6000, aside_m))
    with pytest.raises(InputError, match="changes track where it cannot"):
        path((*tracks, *marks), via(0), via(6000, aside_m))


def test_a_network_may_say_which_tracks_do_not_connect(path):
    barrier = spot(1000, 0, "", navigability="none", netelementA=0, netelementB=3)
    things = *LOOP, way(1000, 5000, usage="main"), barrier
    assert north_m(path(things, form=maps.geojson), 3000) == pytest.approx(200, abs=2)


@pytest.mark.parametrize(
    ("tags", "freight", "east", "west"),
    [
        ({"maxspeed": "80;60"}, False, 60, 60),
        ({"maxspeed": "60;40 mph"}, False, 64.4, 64.4),
        ({"maxspeed": "90 km/h"}, False, 90, 90),
        ({"maxspeed": 100, "maxspeed_backward": 70}, False, 100, 70),
        ({"maxspeed_forward": 120, "maxspeed_backward": 70}, False, 120, 70),
        ({"maxspeed": 160, "maxspeed_freight": 90}, False, 160, 160),
        ({"maxspeed": 160, "maxspeed_freight": 90}, True, 90, 90),
        ({"maxspeed": 60, "maxspeed_freight": 90}, True, 60, 60),
        ({"maxspeed": 160, "maxspeed_freight_forward": 90}, True, 90, 160),
    ],
)
def test_limits_follow_the_direction_and_the_train(tags, freight, east, west, path):
    line = [way(0, 6000, **tags)]
    assert kmh(path(line, freight=freight), 3000) == [east]
    assert kmh(path(line, via(6000), via(0), freight=freight), 3000) == [west]
    assert kmh(path(line, freight=freight, reverse=True), 3000) == [west]


def test_each_assumed_limit_is_listed_and_errs_on_the_slow_side(path, caplog):
    line = (
        *(way(0, 1000, maxspeed=100), way(1000, 2000, maxspeed="signals")),
        *(way(2000, 4000, maxspeed=100), way(4000, 5000), way(5000, 6000, maxspeed=25)),
    )
    assert kmh(path(line), 500, 1500, 3000, 4500) == [100, 40, 100, 25]
    assert "'signals' is no speed" in caplog.text
    assert re.findall(r"km (\S+) to km (\S+), (\d+) km/h", caplog.text) == [
        ("0.99", "2.00", "40"),
        ("3.99", "5.00", "25"),
    ]
    assert kmh(path(line, limit_mps=60 * KMH), 500, 1500, 5500) == [60, 60, 25]


@pytest.mark.parametrize(("prefix", "unit_km"), [("", 1), ("mi:", 1.609344)])
def test_milestones_give_posts_and_one_of_another_line_does_not(prefix, unit_km, path):
    stones = [
        spot(at_m, 4, "milestone", railway_position=f"{prefix}{(50 - at_m / 1000) / unit_km:.3f}")
        for at_m in (1000, 2000, 5000)
    ]
    route = path((way(0, 6000), *stones, spot(3000, 4, "milestone", railway_position="7.2")))
    assert [route.post_km(at_m) for at_m in (0, 3000, 6000)] == pytest.approx(
        [50, 47, 44], abs=0.01
    )


@pytest.mark.parametrize(
    ("things", "places", "cause"),
    [
        (LINE, ("West", "Midle"), "no place is named 'Midle'; did you mean 'Middle'?"),
        (LINE, ("West", "Östen"), "did you mean 'Sankt Östen'"),
        (LINE, ("West", "Qq"), "one of Far off, Middle"),
        (LINE, ("West",), "give the start and the end"),
        (LINE, ("West", "west"), "the same place"),
        (LINE, ("West", "5.5,52.5"), "the latitude comes first"),
        (LINE, ("West", "95,5"), "no place on Earth"),
        (LINE, ("West", via(3000, 5000)), "over 1 km from any track"),
        ((*LINE, station("West", 5000)), ("West", "East"), "several places are named 'West'"),
        ((way(0, 2500), way(2530, 6000)), (), "a gap of 30 m between 52.500000,5.536813 and"),
        ((way(0, 2000), way(2010, 4000), way(4100, 6000)), (), "and 1 more after it"),
        ((way(0, 2000), way((2000, 3000), (6000, 0))), (), "the tracks have a gap of"),
        ((way(0, 6000, railway="abandoned"),), (), "no way with coordinates is a railway"),
    ],
)
def test_a_path_that_cannot_be_found_says_why(things, places, cause, path):
    with pytest.raises(InputError, match=re.escape(cause)):
        path(things, *places)


def test_a_detour_round_a_gap_is_pointed_out(path, caplog):
    around = way(
        1000, (1500, 300), (1500, 2500), (2200, 3000), (3800, 3000), (4500, 2500), (4500, 300), 5000
    )
    assert path((way(0, 1000, 3000), way(3020, 5000, 6000), around)).length_m > 10_000
    assert "km further to avoid a gap of 20 m" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (maps.overpass(*LINE)[:-20], "not valid JSON"),
        (maps.xml(*LINE)[:-20], "not valid OpenStreetMap XML: line"),
        (gzip.compress(maps.xml(*LINE).encode())[:-20], "damaged or cut short"),
        ('<!DOCTYPE osm [<!ENTITY a "b">]><osm version="0.6">&a;</osm>', "defines entities"),
        ('{"elements": [{"type": "way", "nodes": [1, 2]}]}', "out geom"),
        ('{"elements": []}', "holds no line"),
        ("distance_m,elevation_m,limit_kmh\n0,0,60\n900,0,60", "this is a table"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "gzip",
)
def test_a_broken_extract_is_refused(text, cause, file):
    with pytest.raises(InputError, match=cause):
        import_route(file(text), Recipe(via=("West", "East")))


@pytest.mark.parametrize(
    ("form", "good", "odd", "warning"),
    [
        (maps.overpass, '"elements": [', '"elements": [{"type": "node", "lat": []}, ', "element 1"),
        (maps.overpass, '"version"', '"remark": "timed out", "version"', "may be incomplete"),
        (maps.xml, "</osm>", '<node id="x" lat="1" lon="1"/></osm>', "node 'x' cannot be read"),
        (maps.geojson, '"features": [', '"features": [7, ', "feature 1 cannot be read"),
    ],
)
def test_one_odd_element_is_passed_over(form, good, odd, warning, file, caplog):
    text = form(*LINE).replace(good, odd)
    assert_is_the_line(import_route(file(text), Recipe(via=("West", "East")))[0])
    assert warning in caplog.text


@pytest.mark.parametrize("form", [maps.overpass, maps.overpass_geom, maps.xml, maps.geojson])
def test_too_many_points_are_refused(form, path, monkeypatch):
    monkeypatch.setattr(network, "MAX_POINTS", 30)
    with pytest.raises(InputError, match="over the limit of 30 points"):
        path(LINE, form=form)


def test_an_archive_is_not_unpacked_beyond_the_limit(file):
    bomb = gzip.compress(b" " * 2**22) * 10_000  # 42 GB
    with pytest.raises(InputError, match="limit of 256 MiB"):
        import_route(file(bomb))


def test_the_plot_has_a_map_with_names_and_credit(das, file, tmp_path):
    things = *LINE, station("$x^$ <b>", 1500)
    places = "--via", "West", "--via", "East"
    das("route", "import", file(maps.xml(*things)), *places, "-o", "line.csv", "--plot", "a.svg")
    assert das("route", "show", "line.csv", "--plot", "b.svg")[0] == 0
    made, shown = ((tmp_path / name).read_text("utf-8") for name in ("a.svg", "b.svg"))
    for words in ("north up", "$x^$ &lt;b&gt;", "OpenStreetMap contributors", "End, km 6.00"):
        assert words in made and words in shown
    assert "Other tracks" in made


@pytest.mark.parametrize("write", [extracts.overpass, extracts.xml, extracts.geojson])
def test_the_benchmarks_extracts_hold_a_path_across_ten_crossovers(write, das, tmp_path):
    write(tmp_path / "map", 11 * extracts.LINE_NODES)
    assert das("route", "import", "map", *extracts.PATH, "-o", "line.csv")[0] == 0
    assert load_route("line.csv").length_m == pytest.approx(100_000, abs=50)
