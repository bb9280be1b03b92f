"""Running paths and rolling stock in railtoolkit's schemas. The files are invented."""

import json

import numpy as np
import pytest
import yaml
from pytest import approx

from das.errors import InputError
from das.formats.routes.loading import load_route
from das.formats.trains.loading import load_train
from das.model.route import Place
from das.model.units import GRAVITY_MPS2, KMH
from das.planner.planning import plan


def start(kind, version="2022.05"):
    schema = f"https://railtoolkit.org/schema/{kind}.json"
    return f'%YAML 1.2\n---\nschema: {schema}\nschema_version: "{version}"\n'


LISTS = f"""{start("running-path")}paths:
  - id: ridge
    points_of_interest: [[1500.5, "1:30", rear], [9000, beyond, front]]
    characteristic_sections: [[0, 72, 0], [1.0e+3, 36, 5.0], [2000, 36, -10], [3000, 72, 0]]
"""
MAPS = f"""{start("running-path", "2024.07")}paths:
  - id: ridge
    points_of_interest:
      - {{position: 1500.5, label: "1:30", measure: middle}}
    characteristic_sections:
      - {{position: 0, speed: 72, resistance: 0}}
      - {{position: 1000, speed: 36, resistance: 5}}
      - {{position: 2000, resistance: -10}}
      - {{position: 3000, speed: 72}}
"""
STOCK = f"""{start("rolling-stock")}trains:
  - {{name: Mixed, id: m, formation: [engine, hopper, hopper, coach]}}
vehicles:
  - {{id: engine, vehicle_type: traction unit, length: 20, mass: 100, mass_traction: 60,
     speed_limit: 120, rotation_mass: 1.1, a_braking: -0.4, base_resistance: 2.5,
     rolling_resistance: 1.5, air_resistance: 6, tractive_effort: [[0, 200000], [100, 80000]]}}
  - {{id: hopper, vehicle_type: freight, length: 12, mass: 25, load_limit: 55, speed_limit: 90,
     rotation_mass: 1.04, base_resistance: 1.4, air_resistance: 4}}
  - {{id: coach, vehicle_type: passenger, length: 26, mass: 50, load_limit: 10,
     base_resistance: 2, rolling_resistance: 0.7, air_resistance: 3.5}}
"""


def as_json(text):
    return json.dumps(yaml.safe_load(text), indent="\t")


@pytest.mark.parametrize(
    "text",
    [LISTS, MAPS, as_json(MAPS), LISTS.replace('"1:30"', "1:30"), MAPS.encode("utf-16")],
    ids=["2022.05", "2024.07", "json", "a label that YAML 1.1 reads as 90", "utf-16"],
)
def test_a_path_is_a_route(text, file):
    route = load_route(file(text))
    at_m = [0, 1000, 2000, 3000]
    assert np.interp(at_m, route.distance_m, route.elevation_m) == approx([0, 0, 5, -5])
    assert route.limit_mps[route.distance_m.searchsorted(at_m)] == approx([20, 10, 10, 20])
    assert (route.name, route.places, route.post_m) == ("ridge", (Place(1500.5, "1:30"),), None)


def test_positions_that_count_down_become_posts(file):
    sections = "[[5000, 72, 4], [3000, 72, 0]]"
    route = load_route(file(f"{start('running-path')}paths: [characteristic_sections: {sections}]"))
    assert (route.length_m, route.elevation_m[-1], route.post_km(500)) == (2000, 8, 4.5)


@pytest.mark.parametrize("text", [STOCK, as_json(STOCK)], ids=["yaml", "json"])
def test_rolling_stock_is_a_train(text, file, caplog):
    train = load_train(file(text))
    assert (train.mass_kg, train.length_m, train.max_speed_mps) == (320e3, 70, 25)
    assert train.rotary == approx((110 + 2 * 26 + 53) / 200)
    assert train.traction_n(np.array([50 * KMH])) == approx([140e3])
    for kmh in (0, 40, 90):
        windy, davis, speed_mps = ((kmh + 15) / 100) ** 2, train.resistance, kmh * KMH
        engine = 2.5 * 60 + 1.5 * 40 + 6 * 100 * windy
        hoppers = 160 * (1.4 + 4 * (kmh / 100) ** 2)
        coach = 60 * (2 + 0.7 * kmh / 100 + 3.5 * windy)
        force_n = davis.a_n + davis.b_n_per_mps * speed_mps + davis.c_n_per_mps2 * speed_mps**2
        assert force_n == approx((engine + hoppers + coach) * GRAVITY_MPS2)
    assert "no brake force" in caplog.text


def test_wagons_and_load_can_be_changed(file):
    assert load_train(file(STOCK), wagons=6, load=0).mass_kg == (100 + 4 * 25 + 2 * 50) * 1e3


def test_the_train_brakes_at_the_files_rate_even_downhill(file):
    run = plan(load_route(file(LISTS)), load_train(file(STOCK)), continuous=True)
    acceleration_mps2 = np.diff(run.profile.speed_mps**2) / np.diff(run.profile.distance_m) / 2
    assert acceleration_mps2[-3:] == approx(-0.4, abs=0.02)


@pytest.mark.parametrize(
    ("load", "text", "cause"),
    [
        (load_route, STOCK, "this is rolling stock"),
        (load_train, LISTS, "this is a running path"),
        (load_route, LISTS.replace("2022.05", "2031.01"), "schema_version must be"),
        (load_route, LISTS.replace("[2000,", "[900,"), r"sections\[2\].*not beyond"),
        (load_route, LISTS.replace("36, 5.0", "0, 5.0"), r"sections\[1\]\[1\]"),
        (load_route, LISTS.replace("5.0", "nan"), r"sections\[1\]\[2\]"),
        (load_route, LISTS.replace("[3000", "[9e6"), "over the limit of 5,000 km"),
        (load_route, LISTS.replace("0]]", "0]"), r"line \d+: not valid YAML"),
        (load_route, MAPS.replace("speed: 72, ", ""), "needs speed and resistance"),
        (load_route, LISTS + "x: " + "[" * 50, "20 deep"),
        (load_train, STOCK.replace("coach]", "caoch]"), "did you mean 'coach'"),
        (load_train, STOCK.replace("[engine, ", "["), "needs a traction"),
        (load_train, STOCK.replace("mass: 25", "mass: heavy"), r"vehicles\[1\].mass"),
        (load_train, STOCK.replace("tractive_effort", "effort"), "tractive_effort"),
        (load_train, STOCK.replace("[100, 80000]", "[0, 80000]"), "each speed must be above"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_bad_file_is_refused(load, text, cause, file):
    with pytest.raises(InputError, match=cause):
        load(file(text))
