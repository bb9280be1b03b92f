from dataclasses import replace

import numpy as np
import pytest

from das import Conditions, Restriction, load_train
from das.model.couplers import Couplers
from das.model.energy import Tariff
from das.model.forces import grade_force_n, mean_height_m
from das.model.limits import train_limits
from das.model.units import GRAVITY_MPS2, KMH
from tests.support import line, point_train

COAL = load_train("19e-coal")


def test_a_train_half_on_a_climb_feels_half_the_grade():
    route, train = line([(2, 0), (6, 10)]), point_train(length_m=1000)
    force_n = grade_force_n(route, train, np.array([2499.0, 2501.0]))
    assert force_n == pytest.approx(100e3 * GRAVITY_MPS2 * 0.005)


def test_height_is_averaged_by_mass_when_the_load_is_uneven():
    light = point_train(length_m=500).vehicles[0]
    train = replace(point_train(), vehicles=(replace(light, mass_kg=300e3), light))
    height_m = mean_height_m(line([(4, 10)]), train, np.array([2000.0]))
    assert height_m == pytest.approx(0.75 * 17.5 + 0.25 * 12.5)


def test_the_lowest_limit_under_the_train_binds():
    route = line([(10, 0)], [(0, 100), (2, 40), (3, 60)])
    conditions = Conditions((Restriction(6000, 6100, 20 * KMH),))
    limits = train_limits(route, point_train(length_m=500, max_speed_mps=80 * KMH), conditions)
    at_m = np.array([1999, 2000, 3499, 3500, 6000, 6599, 6600])
    assert limits.along(at_m) / KMH == pytest.approx([80, 40, 40, 60, 20, 20, 60])


def test_a_train_over_a_crest_is_in_draft_and_through_a_sag_in_buff():
    head_m = np.array([5000 + COAL.length_m / 2])
    half_n = COAL.mass_kg / 2 * GRAVITY_MPS2 * 0.005
    crest_n = Couplers.of(COAL).ground_n(line([(5, 5), (10, -5)]), head_m)
    sag_n = Couplers.of(COAL).ground_n(line([(5, -5), (10, 5)]), head_m)
    assert (crest_n.max(), sag_n.min()) == pytest.approx((half_n, -half_n), rel=0.01)


def test_locomotives_at_both_ends_pull_the_front_and_push_the_rear():
    force_n = Couplers.of(COAL).force_n(line([(10, 0)]), np.array([5000.0]), np.array([2e6]))
    own_share = 4 * 104e3 / COAL.mass_kg
    assert force_n[[0, -1], 0] == pytest.approx(np.array([1, -1]) * 2e6 * (0.5 - own_share))


def test_a_tariff_credits_regeneration_and_prices_a_diesel_by_its_fuel():
    tariff = Tariff(per_kwh=0.2, regen_per_kwh=0.05, per_litre=1.5)
    assert tariff.cost(100, 40, None) == pytest.approx(18)
    assert tariff.cost(100, 0, 10) == pytest.approx(15)
