import numpy as np
from pytest import approx

from das.model.geodesy import chainage_m, distance_m, metres_per_degree, moved_deg, offset_m


def test_a_degree_has_its_tabulated_length():
    assert metres_per_degree(0.0) == approx((111_320, 110_574), abs=1)
    assert metres_per_degree(60.0) == approx((55_800, 111_412), abs=1)


def test_the_meridian_from_equator_to_pole():
    lat_deg = np.linspace(0, 90, 1001)
    assert chainage_m(lat_deg, np.zeros_like(lat_deg))[-1] == approx(10_001_965.7, abs=1)


def test_the_date_line_is_no_distance():
    assert distance_m(0.0, 179.9995, 0.0, -179.9995) == approx(111.32, abs=0.01)


def test_moving_by_an_offset_gives_that_offset():
    there = moved_deg(67.8, 179.99, 4000.0, -7000.0)
    assert -180 < there[1] < 0
    assert offset_m(67.8, 179.99, *there) == approx((4000, -7000), abs=0.01)
