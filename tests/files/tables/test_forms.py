"""Every kind of table, saved in every form, reads as the values that were written."""

import json
import math

import pytest

from das.formats.restrictions import load_restrictions
from das.formats.routes.loading import load_route
from das.formats.timetables.loading import load_timetable
from das.model.route import Place
from das.model.timetable import TimingPoint
from das.model.trip import Restriction
from tests.files.forms import FORMS

ROUTE = [
    ["distance|m", "elevation|m", "speed limit|km/h", "curve radius|m", "lat", "lon", "name"],
    [0.0, 1200.5, 72.0, "", -26.4, 29.9, "Zürich"],
    [1250.5, 1204.25, "", 1250.0, -26.4, 29.9125, ""],
    [3000.0, 1198.0, 36.0, "", -26.4, 29.93, "Café"],
]
TIMETABLE = [
    ["name", "distance|m", "stop", "dwell|s", "earliest|min", "latest|min"],
    ["Zürich", 1250.5, "yes", 30.5, "", ""],
    ["Signal", 2000.0, "no", "", 4.5, 6.25],
    ["Café", 3000.0, "yes", "", "", 9.5],
]
RESTRICTIONS = [
    ["from|m", "to|m", "speed limit|km/h", "name"],
    [200.5, 1100.0, 22.5, "Zürich"],
    [2000.0, 2500.25, 22.5, "Café"],
]
every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


@pytest.fixture
def route(file):
    return load_route(file(FORMS["clean"](ROUTE), "route.csv"))


@every_form
def test_route(form, file):
    route = load_route(file(form(ROUTE)))
    assert list(route.distance_m) == [0, 1250.5, 3000]
    assert list(route.elevation_m) == [1200.5, 1204.25, 1198]
    assert list(route.limit_mps) == [20, 20, 10]
    assert list(route.curvature_per_m) == [0, 1 / 1250, 0]
    assert (list(route.lat_deg), list(route.lon_deg)) == ([-26.4] * 3, [29.9, 29.9125, 29.93])
    assert route.places == (Place(0, "Zürich"), Place(3000, "Café"))


@every_form
def test_timetable(form, file, route):
    assert load_timetable(file(form(TIMETABLE)), route).points == (
        TimingPoint(1250.5, "Zürich", True, 30.5),
        TimingPoint(2000, "Signal", False, 0, 270, 375),
        TimingPoint(3000, "Café", True, 0, -math.inf, 570),
    )


@every_form
def test_restrictions(form, file, route):
    assert load_restrictions(file(form(RESTRICTIONS)), route) == (
        Restriction(200.5, 1100, 6.25, "Zürich"),
        Restriction(2000, 2500.25, 6.25, "Café"),
    )


def test_untidy_files_give_the_plan_of_clean_ones(das, file):
    def plan(*forms):
        tables = zip(forms, (ROUTE, TIMETABLE, RESTRICTIONS), "abc", strict=True)
        route, timetable, limits = (file(FORMS[f](rows), name) for f, rows, name in tables)
        flags = "--timetable", timetable, "--restrictions", limits, "--continuous", "--json"
        status, output, _ = das("plan", route, "--train", "commuter", *flags)
        assert status == 0
        return json.loads(output) | {"solve_ms": 0}

    assert plan("xlsx", "thousands points", "utf-16 with tabs") == plan("clean", "clean", "clean")
