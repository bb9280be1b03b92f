"""Heights from a model of the ground and from GPS, against the line that they were made of."""

import bz2
import re
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from das.bench.heights.driving import costs
from das.bench.heights.sources import write_run
from das.bench.heights.study import (
    FIVE_RUNS,
    GROUND,
    NONE,
    ONE_RUN,
    SURVEY,
    grade_errors,
    routes_of,
)
from das.bench.lines import synthetic_line
from das.errors import InputError
from das.formats.routes.loading import load_route
from das.formats.routes.oddities import grades
from das.formats.survey.importing import Recipe, finished_survey
from das.formats.trains.loading import load_train
from das.model.geodesy import offset_m
from tests import support
from tests.files import tracks
from tests.files.importing import maps
from tests.files.importing.maps import ORIGIN, via, way
from tests.files.importing.support import import_route

GRADE, TILE = 0.008, "N52E005.hgt"
OPEN = [way(0, 6000, maxspeed=80)]


def slope_m(east_m):
    return 100 + GRADE * east_m


def mound_m(east_m, size_m, half_m=500):
    return slope_m(east_m) + size_m * np.clip(1 - np.abs(east_m - 3000) / half_m, 0, 1)


def tile(ground_m=slope_m):
    east_m = offset_m(*ORIGIN, ORIGIN[0], np.linspace(5, 6, 1201))[0]
    return np.tile(ground_m(east_m).round().astype(">i2"), (1201, 1)).tobytes()


def geotiff(path, crs, cell, unit_m=1.0, **tags):
    """The slope, with a void across the line."""
    import rasterio
    from rasterio.warp import transform

    (x,), (y,) = transform("EPSG:4326", crs, [ORIGIN[1]], [ORIGIN[0]])
    left, top, shape = x - 10 * cell, y + 20 * cell, (40, 150)
    row, column = np.indices(shape).reshape(2, -1) + 0.5
    lon, lat = transform(crs, "EPSG:4326", left + column * cell, top - row * cell)
    grid = slope_m(offset_m(*ORIGIN, np.array(lat), np.array(lon))[0]).reshape(shape) / unit_m
    grid[:, 20:22] = -99
    place = rasterio.Affine(cell, 0, left, 0, -cell, top)
    with rasterio.open(path, "w", "GTiff", *shape[::-1], 1, crs, place, "float32", -99) as raster:
        raster.write(grid.astype("float32"), 1)
        raster.units = ("m" if unit_m == 1 else "ft",)
        raster.update_tags(**tags)
    return path


@pytest.fixture
def on_ground(file):
    def found(*dem, ways=OPEN):
        recipe = Recipe(via=(via(0), via(6000)), dem=dem)
        return import_route(file(maps.overpass(*ways), "map.json"), recipe)[0]

    return found


def assert_is_the_slope(route, within=0.001):
    assert route.elevation_m == pytest.approx(slope_m(route.distance_m), abs=1000 * within)
    assert grades(route) == pytest.approx(GRADE, abs=within)
    assert 0 < route.grade_doubt < 0.002


def test_a_tile_is_read_plain_packed_or_from_a_folder(on_ground, file, tmp_path):
    with zipfile.ZipFile(tmp_path / "N52E005.SRTMGL3.hgt.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr(TILE, tile())
    file(b"never opened", "N10E010.hgt")
    for dem in (packed.filename, file(tile(), TILE), file(bz2.compress(tile(), 1), f"{TILE}.bz2")):
        assert_is_the_slope(on_ground(dem))
    assert_is_the_slope(on_ground(tmp_path))


@pytest.mark.parametrize(("tag", "size_m"), [("tunnel", 80), ("bridge", -40)])
def test_the_rail_keeps_its_grade_through_a_tunnel_and_over_a_bridge(tag, size_m, on_ground, file):
    ways = way(0, 2500), way(2500, 3500, **{tag: "yes"}), way(3500, 6000)
    assert_is_the_slope(on_ground(file(tile(lambda at: mound_m(at, size_m)), TILE), ways=ways))


@pytest.mark.parametrize(("size_m", "half_m"), [(80, 500), (70, 1000), (-40, 300)])
def test_the_rail_follows_no_ground_that_is_too_steep(size_m, half_m, on_ground, file, caplog):
    assert_is_the_slope(on_ground(file(tile(lambda at: mound_m(at, size_m, half_m)), TILE)))
    assert re.search(r"at km [23]\.\d\d the ground is \d\d m off", caplog.text)


def test_a_mountain_line_keeps_its_grade(on_ground, file):
    route = on_ground(file(tile(lambda at_m: 100 + 0.06 * at_m), TILE))
    assert grades(route) == pytest.approx(0.06, abs=0.003)


def test_voids_are_bridged(on_ground, file):
    holed = tile(lambda at_m: np.where(np.abs(at_m - 3000) < 400, -32768, slope_m(at_m)))
    assert_is_the_slope(on_ground(file(holed, TILE)))


@pytest.mark.parametrize(
    ("crs", "cell", "unit_m"),
    [("EPSG:4326", 1e-3, 1), ("EPSG:3035", 60, 1), ("EPSG:32631", 60, 0.3048)],
)
def test_a_geotiff_is_read_in_its_own_projection_and_unit(crs, cell, unit_m, on_ground, tmp_path):
    route = on_ground(geotiff(tmp_path / "a.tif", crs, cell, unit_m, TIFFTAG_COPYRIGHT="© Survey"))
    assert_is_the_slope(route, within=0.0002)
    assert route.credit == "© OpenStreetMap contributors, ODbL; © Survey"


def test_a_coarse_model_is_doubted(on_ground, tmp_path, caplog):
    assert on_ground(geotiff(tmp_path / "a.tif", "EPSG:3035", 1000)).grade_doubt >= 0.005
    assert "too coarse" in caplog.text


def test_a_geotiff_asks_for_the_extra(on_ground, file, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match=re.escape("pip install 'heavy-haul-das[maps]'")):
        on_ground(file(b"II*\0", "a.tif"))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("S01W001.hgt", bytes(8), "--dem needs N52E005.hgt"),
        (TILE, bytes(1000), "cut short"),
        (TILE, b"\x80\x00" * 9, "in voids"),
        ("heights.hgt", bytes(8), "must be named like"),
        ("N52E005.zip", b"PK\x03\x04 and no more", "not a readable"),
        ("a.tif", b"II*\0 and no more", "not a readable GeoTIFF"),
        ("a.png", bytes(8), "a height model is"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_model_is_refused(name, content, cause, on_ground, file):
    with pytest.raises(InputError, match=cause):
        on_ground(file(content, name))


def test_any_source_with_coordinates_takes_heights_from_a_model(file):
    rows = np.array([(*maps.degrees(at_m, 0), 999, at_m) for at_m in range(0, 6001, 100)])
    table = "\n".join(f"{at_m},{lat},{lon}" for lat, lon, _, at_m in rows)
    recipe = Recipe(limit_mps=20, dem=(file(tile(), TILE),))
    for text in (tracks.gpx(rows[:, :3]), f"distance_m,lat,lon\n{table}"):
        assert_is_the_slope(import_route(file(text), recipe)[0])
    with pytest.raises(InputError, match="no coordinates"):
        import_route(file("distance_m,elevation_m\n0,0\n900,0"), recipe)


def test_the_doubt_is_one_sigma_of_the_error_and_more_runs_lessen_both(tmp_path):
    found = {name: [] for name in (GROUND, FIVE_RUNS, ONE_RUN, NONE)}
    for seed in range(4):
        line = synthetic_line(25_000, seed)
        routes = routes_of(line, seed, tmp_path)
        for name, squares in found.items():
            route = routes[name]
            squares.append((np.mean(grade_errors(line, route) ** 2), route.grade_doubt**2))
    errors, doubts = np.sqrt(np.mean(list(found.values()), axis=1)).T
    assert errors[:2].max() < min(errors[2], 0.002) and errors[2] < errors[3]
    assert doubts[1] < doubts[2] < doubts[3]
    assert errors / doubts == pytest.approx(1, abs=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_gps_makes_no_hills_of_a_level_line(seed, das, tmp_path):
    line = synthetic_line(20_000, seed, steepest_grade=0.0)
    write_run(tmp_path / "run.gpx", line, seed)
    _, output, _ = das("route", "import", "run.gpx", "--limit", 80, "-o", "line.csv")
    route = load_route("line.csv")
    assert np.abs(grades(route)).max() < 0.005
    assert 4 < float(re.search(r"wander by ([\d.]+) m", output)[1]) < 11
    assert f"{route.grade_doubt * 1000:.1f} per mille of grade" in output


def test_the_doubt_and_the_credit_outlast_another_import(das, tmp_path):
    write_run(tmp_path / "run.gpx", synthetic_line(8000), 0)
    das("route", "import", "run.gpx", "--limit", 80, "--credit", "=Us, 2026", "-o", "a.csv")
    das(
        "route", "import", "a.csv", "--reverse", "--from", 1, "--credit", "=Us, 2026", "-o", "b.csv"
    )
    first, second = load_route("a.csv"), load_route("b.csv")
    assert second.grade_doubt == first.grade_doubt > 0.001
    assert second.credit == first.credit == "=Us, 2026"


def test_only_other_runs_of_the_same_line_are_merged(tmp_path, caplog):
    line = synthetic_line(8000)
    write_run(run := tmp_path / "run.gpx", line, 0)
    write_run(elsewhere := tmp_path / "elsewhere.gpx", replace(line, lat_deg=line.lat_deg + 1), 1)
    once, twice = (finished_survey(runs).route for runs in ([run], [run, run]))
    assert twice.grade_doubt == once.grade_doubt and "counts once" in caplog.text
    with pytest.raises(InputError, match=r"elsewhere\.gpx: it does not run along"):
        finished_survey([run, elsewhere])


def test_a_map_takes_its_heights_from_runs(tmp_path, file):
    line = synthetic_line(12_000, 1, steepest_grade=0.012)
    ways = [(list(zip(line.lat_deg, line.lon_deg, strict=True)), {"railway": "rail"})]
    runs = [tmp_path / f"{number}.gpx" for number in range(4)]
    for number, run in enumerate(runs):
        write_run(run, line, number, backward=number < 2)
    ends = tuple(f"{line.lat_deg[row]},{line.lon_deg[row]}" for row in (0, -1))
    route = finished_survey([file(maps.overpass(*ways)), *runs], Recipe(via=ends)).route
    off_m = np.interp(line.distance_m, route.distance_m, route.elevation_m) - line.elevation_m
    assert off_m.std() < 4 < line.elevation_m.std() / 2


def test_the_benchmark_drives_the_true_line_by_advice_from_each_route():
    line = support.line([(1, 8), (2, -8)])
    level = replace(line, elevation_m=0 * line.elevation_m)
    found = costs({SURVEY: line, GROUND: line, NONE: level}, load_train("commuter"), 0)
    assert found[GROUND].share == 0 and found[NONE].share not in (0, None)
