"""What routes hold beyond the line itself, the format that it needs, and failed locomotives."""

import argparse
from dataclasses import replace
from math import inf

import pytest
from pytest import approx

from das.errors import InputError
from das.flags import options
from das.formats.routes.loading import load_route, write_route

HEADER = "distance_m,elevation_m,speed_limit_kmh"
SUPPLIED = f"{HEADER},supply_kw,Regen (MW)\n0,0,80,,\n900,0,80,0,0\n950,0,80,600,\n2000,0,80,,"


def test_the_supply_is_read_and_written_as_format_2(file, tmp_path):
    write_route(tmp_path / "out.csv", load_route(file(SUPPLIED)))
    route = load_route(tmp_path / "out.csv")
    assert (list(route.supply_w), list(route.regen_w)) == ([inf, 0, 6e5, inf], [inf, 0, inf, inf])
    assert (tmp_path / "out.csv").read_text().startswith("# das format 2\n")


def test_doubt_and_credit_are_kept_in_format_1(file, tmp_path):
    route = load_route(file(f"{HEADER},supply_kw\n0,0,80,\n900,0,80,"))
    write_route(tmp_path / "out.csv", replace(route, grade_doubt=0.0023, credit="=© A, B and C"))
    again = load_route(tmp_path / "out.csv")
    assert (again.grade_doubt, again.credit) == (approx(0.0023), "=© A, B and C")
    assert (tmp_path / "out.csv").read_text("utf-8").startswith(HEADER)


@pytest.mark.parametrize("column", ["Supply\n0,0,80,25 kV AC", "Supply (V)\n0,0,80,3000"])
def test_a_column_of_voltages_is_no_limit_of_power(column, file, caplog):
    assert load_route(file(f"{HEADER},{column}\n900,0,80,")).supply_w is None
    assert "--unit supply=kW" in caplog.text


def test_a_supply_below_zero_is_refused(file):
    with pytest.raises(InputError, match=r"line 4.*outside 0 to"):
        load_route(file(SUPPLIED.replace("600", "-600")))


def test_the_working_locomotives_are_a_condition_of_the_day():
    options.add_conditions(parser := argparse.ArgumentParser())
    given = parser.parse_args(["--locomotives", "2"])
    assert options.conditions_from(given, None).working_locomotives == 2


@pytest.mark.parametrize(("count", "cause"), [(99, "has only"), (0, "above zero")])
def test_a_number_of_locomotives_that_cannot_be_is_refused(count, cause, das):
    plan = "plan", "synthetic-demo-line", "--train", "19e-coal", "--fastest"
    status, _, message = das(*plan, "--locomotives", count)
    assert (status, cause in message) == (2, True)
