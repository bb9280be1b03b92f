"""What a North American railway's files need: US units, bundled vehicles and the way back."""

import json
from dataclasses import fields

import numpy as np
import pytest

from das.errors import InputError
from das.formats.restrictions import load_restrictions
from das.formats.routes.loading import load_route
from das.formats.routes.reshaping import run_backwards
from das.formats.timetables.loading import load_timetable
from das.formats.trains.loading import load_train

TRAIN = """\
format = 3
max_speed_{} = 50
power_notches = 1
consist = [{{ vehicle = "unit" }}]
[vehicles.unit]
tare_{} = 400000
load_{} = 10
length_{} = 70
air_brake_{} = 20000
traction = {{ speed_{} = [0, 10], force_{} = [90000, 80000], power_{} = 3000 }}
fuel_{}_per_h = [4, 200]
resistance.coefficients = {{ a_{} = 500, b_{} = 2, c_{} = 0.3 }}
"""
US = "mph lb tons ft lbf mph lbf hp gal lbf lbf_per_mph lbf_per_mph2"
IN_US_UNITS = TRAIN.format(*US.split())
BUNDLED = 'max_speed_mph = 50\nconsist = [{ vehicle = "dc-six-axle" }, { vehicle = "car" }]\n'
LINE = """\
distance_m,{}elevation_m,speed_limit_kmh,curve_radius_m,cant_mm,lat,lon,name,stop,supply_kw,regen_kw
0,{}100,80,,,52,5,West,,,
2000,{}110,40,800,60,52.018,5,Middle,yes,900,500
2500,{}111,60,,,52.0225,5,,,,
6000,{}95,60,,,52.054,5,East,,,
"""
PLAIN, POSTED = LINE.format(*[""] * 5), LINE.format("post_km,", "30,", "28,", "27.5,", "24,")


def test_each_us_unit_has_its_legal_size(file):
    train, lbf_n, mph = load_train(file(IN_US_UNITS)), 4.4482216, 0.44704
    (unit,) = train.vehicles
    assert (train.max_speed_mps, unit.length_m) == pytest.approx((22.352, 21.336))
    assert (unit.mass_kg, unit.air_brake_n) == pytest.approx((420_000 * 0.45359237, 2e4 * lbf_n))
    assert unit.traction.speed_mps == pytest.approx((0, 10 * mph))
    assert unit.traction.force_n == pytest.approx((9e4 * lbf_n, 8e4 * lbf_n))
    assert unit.traction.power_w == pytest.approx(3000 * 745.69987)
    assert train.supply.fuel_l_per_s[1] == pytest.approx(200 * 3.785411784 / 3600)
    a, b, c = vars(unit.resistance).values()
    assert a + b * 40 * mph + c * (40 * mph) ** 2 == pytest.approx((500 + 80 + 480) * lbf_n)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (IN_US_UNITS + "length_m = 21\n", "length_m is given twice, also as length_ft"),
        (IN_US_UNITS.replace("400000", "200"), "converted from tare_lb"),
        (IN_US_UNITS.replace("= 70", '= "70"'), "converted from length_ft"),
        (IN_US_UNITS.replace("tare_lb", "tare_ft"), "unknown key 'vehicles.unit.tare_ft'"),
        (BUNDLED, r"no \[vehicles.car\]"),
        (BUNDLED + 'vehicles.car.like = "gondola"', "'gondola' is none of"),
        (BUNDLED + 'vehicles.car = { like = "boxcar", air_brake_kn = 9 }', "when empty too"),
    ],
)
def test_a_mistake_is_named_as_it_was_written(file, text, cause):
    with pytest.raises(InputError, match=cause):
        load_train(file(text))


def test_a_vehicle_like_a_bundled_one_keeps_its_own_keys_in_any_unit(file):
    train = load_train(file(BUNDLED + 'vehicles.car = { like = "boxcar", load_t = 10 }'))
    assert train.vehicles[1].mass_kg == pytest.approx(76_000 * 0.45359237 + 10_000)
    assert train.vehicles[1].length_m == pytest.approx(58 * 0.3048)
    assert len(train.power_notches) + 1 == len(train.supply.fuel_l_per_s) == 9


@pytest.mark.parametrize(
    "car", ["coal-gondola", "covered-hopper", "tank-car", "boxcar", "well-car", "ore-car"]
)
def test_each_bundled_car_brakes_as_a_freight_car_does(file, car):
    for load, least, most in (1, 0.03, 0.045), (0, 0.07, 0.1):
        built = load_train(file(BUNDLED.replace('"car"', f'"{car}"')), load=load).vehicles[1]
        assert least < built.air_brake_n / (built.mass_kg * 9.81) < most


def test_the_way_back_has_the_same_ground_under_it(file):
    route = load_route(file(POSTED))
    back, at_m = run_backwards(route), np.arange(50.0, 6000, 100)
    rows, rows_back = route.distance_m.searchsorted(at_m), back.distance_m.searchsorted(6000 - at_m)
    for field in fields(route)[2:]:
        if isinstance(values := getattr(route, field.name), np.ndarray):
            values_back = getattr(back, field.name)
            if field.name in ("elevation_m", "lat_deg", "lon_deg", "post_m"):
                assert values_back.tolist() == values[::-1].tolist()
            else:  # it holds from its row to the next
                assert values_back[rows_back - 1].tolist() == values[rows - 1].tolist()
    assert [place.name for place in back.places] == ["East", "Middle", "West"]
    assert (back.stops_m, back.where(4000)) == ((4000,), "km 28.00")


@pytest.mark.parametrize(
    ("line", "slow", "column", "places"),
    [
        (PLAIN, "from_m,to_m,speed_limit_kmh\n1000,1500,25", "distance_m", (6000, 2000, 0)),
        (POSTED, "from_km,to_km,speed_limit_kmh\n28.5,29,25", "post_km", (24, 28, 30)),
        (POSTED, "from_m,to_m,speed_limit_kmh\n1000,1500,25", "name", ("East", "Middle", "West")),
    ],
)
def test_tables_give_the_route_files_own_places_on_the_way_back(file, line, slow, column, places):
    back = run_backwards(load_route(file(line, "line.csv")))
    times = "{},arrival,departure\n{},,0:00\n{},0:05,0:06\n{},0:10,\n".format(column, *places)
    timetable = load_timetable(file(times, "times.csv"), back)
    assert [point.position_m for point in timetable.points] == [4000, 6000]
    (restriction,) = load_restrictions(file(slow, "slow.csv"), back)
    assert (restriction.start_m, restriction.end_m) == pytest.approx((4500, 5000))


def test_a_plan_in_us_units_is_the_same_plan(das, file):
    command = "plan", file(POSTED), "--train", "us-grain", "--wagons", 10, "--reverse"
    command += "--slack", 10, "--continuous"
    plan, same = (json.loads(das(*command, "--json", *us)[1]) for us in ((), ("--units", "us")))
    assert plan | {"solve_ms": 0} == same | {"solve_ms": 0}
    status, said, _ = das(*command, "--units", "us")
    assert status == 0 and "MP 14.91 to 18.64 (3.73 mi)" in said
    assert f"{plan['fuel_l'] / 3.785411784:.1f} gal" in said
    assert not {"km", "km/h", "m", "kN", "litres"} & set(said.replace(",", " ").split())


def test_flags_are_typed_in_us_units_too(das, file):
    command = "plan", file(POSTED), "--train", "us-grain", "--wagons", 10, "--reverse"
    command += "--fastest", "--continuous", "--json"
    us = "--start 15.5 --end 18 --start-speed 10 --head-wind 20 --cant-deficiency 1 --fuel-price 4"
    si = "--start 944.832 --end 4968.192 --start-speed 16.09344 --head-wind 32.18688"
    si += " --cant-deficiency 25.4 --fuel-price 1.056688"
    plan, same = (json.loads(das(*command, *f.split())[1]) for f in (f"{us} --units us", si))
    for key in "start_m", "end_m", "time_s", "cost":
        assert plan[key] == pytest.approx(same[key], rel=1e-5)
    assert "which is MP 14.91 to 18.64" in das(*command, "--units", "us", "--start", 3)[2]
    assert "in inches" in das(*command, "--units", "us", "--cant-deficiency", 100)[2]
