"""A train's file with a fit's factors in it."""

import json

import pytest
from pytest import approx

from das import load_train
from das.formats.source import find_source
from das.formats.trains.fitted import fitted_text
from das.formats.trains.keys import FittedKeys

FACTORS = FittedKeys(1.5, 0.5, 2.0, 0.8)
_TTOBENCH = {
    "mass": ("t", 100),
    "rho": ("%", 6),
    "max speed": ("km/h", 100),
    "max traction force": ("kN", 200),
    "max reg braking force": ("kN", 100),
    "max pn braking force": ("kN", 90),
    "rolling resistance r0": ("kN", 2),
    "rolling resistance r1": ("kN/(km/h)", 0.01),
    "rolling resistance r2": ("kN/(km/h)^2", 0.001),
    "efficiency traction": ("%", 90),
    "efficiency reg brake": ("%", 80),
}
TTOBENCH = json.dumps({key: {"unit": u, "value": v} for key, (u, v) in _TTOBENCH.items()})
RAILTOOLKIT = """\
schema: https://railtoolkit.org/schema/rolling-stock.json
schema_version: "2022.05"
trains: [{name: Unit, id: "1", formation: [unit]}]
vehicles:
  - {id: unit, name: Unit, vehicle_type: multiple unit, length: 40, mass: 70, speed_limit: 120,
     base_resistance: 2, rolling_resistance: 1, air_resistance: 4,
     tractive_effort: [[0, 90000], [120, 20000]]}
"""


def figures(train):
    davis = train.resistance
    return [davis.a_n, davis.b_n_per_mps, davis.c_n_per_mps2, train.air_brake_n]


def fitted(file, train):
    return file(fitted_text(find_source(train, "train"), FACTORS), "fitted.toml")


@pytest.mark.parametrize("given", ["diesel-freight", "us-grain", TTOBENCH, RAILTOOLKIT])
def test_every_kind_of_file_takes_the_factors_and_takes_them_again(file, given):
    name = given if len(given) < 20 else file(given, "train")
    filed = load_train(name)
    for times in 1, 2:
        train = load_train(name := fitted(file, name))
        factors = [factor**times for factor in (1.5, 0.5, 2.0, 0.8)]
        assert figures(train) == approx(
            [a * b for a, b in zip(figures(filed), factors, strict=True)]
        )
        assert (train.mass_kg, train.length_m) == (filed.mass_kg, filed.length_m)


def test_a_file_keeps_its_comments_and_its_formulas_for_other_loads(file):
    path = fitted(file, "diesel-freight")
    assert "# at the rail" in (text := path.read_text()) and "format = 3" in text
    empty, filed = (load_train(name, load=0) for name in (path, "diesel-freight"))
    assert empty.resistance.a_n == approx(1.5 * filed.resistance.a_n)
