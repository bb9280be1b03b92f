import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from das import load_route, load_train, plan
from das.model.forces import mean_height_m, resistance_n
from das.model.units import GRAVITY_MPS2
from das.planner.table import span
from das.planner.table.strides import join
from tests.support import assert_possible, line

TRAINS = [load_train(name) for name in ("19e-coal", "diesel-freight", "commuter")]


@st.composite
def routes(draw):
    lengths_km = draw(st.lists(st.integers(2, 60), min_size=1, max_size=6))
    ends_km = np.cumsum(lengths_km) / 10
    grades = [(km, draw(st.integers(-10, 7))) for km in ends_km]
    limits = [(km, draw(st.sampled_from([25, 40, 60, 80, 120]))) for km in (0, *ends_km[:-1] / 2)]
    return line(grades, limits)


@given(routes(), st.sampled_from(TRAINS), st.integers(0, 60))
def test_a_plan_is_possible_and_on_time(route, train, slack):
    due_s = plan(route, train, continuous=True).time_s * (1 + slack / 100)
    run = plan(route, train, time_s=due_s, continuous=True)
    assert_possible(run, route, train)
    assert run.time_s <= due_s + 0.1
    assert run.profile.speed_mps[[0, -1]] == pytest.approx(0)


@given(routes(), st.sampled_from([TRAINS[0]]))
def test_energy_falls_as_time_grows(route, train):
    runs = [plan(route, train, slack_percent=slack, continuous=True) for slack in (0, 3, 15, 45)]
    assert (np.diff([run.energy_kwh for run in runs]) <= 1e-3 * runs[0].drawn_kwh).all()


@settings(max_examples=12)
@given(routes(), st.sampled_from(TRAINS), st.booleans())
def test_work_and_energy_balance(route, train, continuous):
    profile = plan(route, train, slack_percent=20, continuous=continuous).profile
    run_m, speed_mps = np.diff(profile.distance_m), profile.speed_mps
    given_j = (profile.motor_force_n - profile.air_force_n)[:-1] @ run_m
    dragged_j = resistance_n(train, (speed_mps[1:] + speed_mps[:-1]) / 2) @ run_m
    climbed_m = np.diff(mean_height_m(route, train, profile.distance_m[[0, -1]]))[0]
    scale_j = abs(profile.motor_force_n[:-1]) @ run_m
    lifted_j = train.mass_kg * GRAVITY_MPS2 * climbed_m
    assert given_j == pytest.approx(dragged_j + lifted_j, abs=0.005 * scale_j)


@pytest.mark.parametrize("spare_percent", [3, 6, 10, 15, 25, 45])
def test_strides_lose_little_where_the_air_holds_a_train_at_the_knee(monkeypatch, spare_percent):
    """The coal line has a descent that the dynamic brake cannot hold at the limit."""
    case = load_route("synthetic-coal-line"), load_train("19e-coal")
    on_strides = plan(*case, slack_percent=spare_percent, continuous=True)
    monkeypatch.setattr(span, "join", lambda *given: join(*given[:-1], np.ones_like(given[-1])))
    on_stages = plan(*case, slack_percent=spare_percent, continuous=True)
    assert on_strides.time_s == pytest.approx(on_stages.time_s, abs=0.1)
    assert on_strides.energy_kwh - on_stages.energy_kwh < 5e-4 * on_stages.drawn_kwh
