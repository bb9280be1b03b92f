from dataclasses import replace

import numpy as np
import pytest

from das import NoPlanError, Timetable, TimingPoint, load_train, plan
from das.model.couplers import Couplers
from das.model.supply import line_supply, neutral_sections_m
from das.model.train import Supply
from tests.support import assert_possible, line, point_train, speed_at

FREE = np.inf
UNIT = point_train(dynamic_n=60e3, davis=(1500, 0, 8), supply=Supply(0.8, 0.5, 20e3))


def supplied(route, *rows):
    """Rows are (from km, kW given, kW taken)."""
    from_m, gives_w, takes_w = 1000 * np.array([(0, FREE, FREE), *rows]).T
    at_m = np.union1d(route.distance_m, from_m)
    step = from_m.searchsorted(at_m, "right") - 1
    return replace(
        route,
        distance_m=at_m,
        elevation_m=np.interp(at_m, route.distance_m, route.elevation_m),
        limit_mps=route.limit_mps[route.distance_m.searchsorted(at_m, "right") - 1],
        curvature_per_m=np.zeros_like(at_m),
        lat_deg=None,
        lon_deg=None,
        supply_w=gives_w[step],
        regen_w=takes_w[step],
    )


def gapped(route, from_km, to_km):
    return supplied(route, (from_km, 0, 0), (to_km, FREE, FREE))


def cutting_off(name):
    train = load_train(name)
    return replace(train, supply=replace(train.supply, automatic_cut_off=True))


def test_one_lever_shuts_every_group_off_while_any_is_in_a_neutral_section():
    coal, route = load_train("19e-coal"), gapped(line([(10, 0)]), 3, 3.1)
    heads_m = np.array([2999, 3050, 3500, 3050 + coal.length_m])
    assert line_supply(route, coal).along(heads_m).live.tolist() == [1, 0, 1, 0]


def test_each_group_passes_a_neutral_section_in_turn():
    coal, route = cutting_off("19e-coal"), gapped(line([(10, 0)]), 3, 3.1)
    supply, length_m = line_supply(route, coal), coal.length_m
    group_m = sum(coal.vehicles[index].length_m for index in coal.groups[0])
    assert neutral_sections_m(route).tolist() == [[3000, 3100]]
    assert len(supply.no_stand_m) == len(coal.groups)
    assert supply.no_stand_m[0] == pytest.approx([3000, 3100 + group_m])
    assert supply.no_stand_m[-1, 1] == pytest.approx(3100 + length_m)
    at = supply.along(np.array([2999, 3050, 3500, 3050 + length_m, 3101 + length_m]))
    assert at.live_groups[[0, -1]].tolist() == [[1, 0, 1, 1, 1], [1, 1, 1, 0, 1]]
    assert at.live[1] == pytest.approx(1 - len(coal.groups[0]) / coal.locomotives)
    assert (at.traction_w == FREE).all()


def test_with_its_head_group_dead_a_train_is_pushed():
    coal, route = cutting_off("19e-coal"), gapped(line([(10, 0)]), 3, 3.1)
    force_n = Couplers.of(coal).force_n(route, np.array([2900.0, 3050.0]), np.full(2, 1e6))
    assert force_n[0, 0] > 0 > force_n[0, 1]


def test_a_stage_that_spans_a_short_section_has_no_power():
    supply = line_supply(gapped(line([(10, 0)]), 3.01, 3.02), UNIT)
    assert supply.least_between(np.array([2950, 3000, 3050, 3100.0])).live.tolist() == [1, 0, 1]


def test_a_diesel_is_not_affected():
    diesel, route = load_train("diesel-freight"), line([(8, 2)])
    free, gap = (plan(r, diesel, time_s=900, continuous=True) for r in (route, gapped(route, 1, 5)))
    assert gap.energy_kwh == pytest.approx(free.energy_kwh, rel=1e-6)


def test_a_neutral_section_is_coasted_as_the_closed_form_says():
    route = gapped(line([(3, 0), (4, 10), (8, 0)]), 3, 4)
    run = plan(route, point_train(dynamic_n=60e3), continuous=True)
    inside = (run.profile.distance_m >= 3000) & (run.profile.distance_m < 4000)
    assert not run.profile.notch[inside].any()
    assert np.ptp(run.profile.energy_kwh[inside]) == 0
    assert speed_at(run, 4) == pytest.approx(np.sqrt(20**2 - 2 * 9.81 * 10), abs=0.01)


def test_only_the_air_holds_a_descent_in_a_neutral_section():
    run = plan(gapped(line([(8, -15)]), 3, 4), UNIT, continuous=True)
    at_m, profile = run.profile.distance_m, run.profile
    assert ((profile.air_force_n > 1) == (at_m >= 3000) & (at_m < 4000))[at_m < 7000].all()


def test_a_slow_plan_carries_the_speed_to_clear_a_neutral_section():
    route = gapped(line([(3, 0), (4, 10), (8, 0)]), 3, 4)
    booked = Timetable((TimingPoint(route.length_m, earliest_s=1500, latest_s=1500),))
    run = plan(route, UNIT, timetable=booked, continuous=True)
    assert_possible(run, route, UNIT)
    assert speed_at(run, 3) > np.sqrt(2 * 9.81 * 10)
    assert run.time_s == pytest.approx(1500, abs=1)


def test_no_more_is_drawn_than_the_line_gives():
    route = supplied(line([(8, 5)]), (0.2, 300, FREE))
    profile = plan(route, UNIT, slack_percent=3, continuous=True).profile
    drawn_kw = 3600 * np.diff(profile.energy_kwh) / np.diff(profile.time_s)
    assert drawn_kw[profile.distance_m[:-1] >= 200].max() == pytest.approx(300, rel=2e-3)


@pytest.mark.parametrize("takes_kw", [0, 40])
def test_the_dynamic_brake_holds_where_the_line_takes_little_back(takes_kw):
    run = plan(supplied(line([(8, -15)]), (0, FREE, takes_kw)), UNIT, continuous=True)
    assert not run.profile.air_force_n[run.profile.distance_m < 7000].any()
    braking_s = np.diff(run.profile.time_s)[run.profile.notch[:-1] < -0.1].sum()
    assert run.regen_kwh == pytest.approx(takes_kw * braking_s / 3600, rel=0.01)


def test_a_line_that_takes_nothing_is_planned_like_a_train_that_returns_nothing():
    route, wasteful = line([(3, 5), (6, -12), (9, 0)]), replace(UNIT, supply=Supply(0.8, 0, 20e3))
    deaf = plan(supplied(route, (0, FREE, 0)), UNIT, time_s=560, continuous=True)
    same = plan(route, wasteful, time_s=560, continuous=True)
    assert deaf.energy_kwh == pytest.approx(same.energy_kwh, rel=1e-3)


@pytest.mark.parametrize("continuous", [True, False])
def test_a_stop_in_a_neutral_section_is_refused_with_its_place(continuous):
    stops = Timetable((TimingPoint(3200), TimingPoint(8000)))
    with pytest.raises(NoPlanError, match=r"stop at km 3\.20 .* neutral section"):
        plan(gapped(line([(8, 0)]), 3, 3.4), UNIT, timetable=stops, continuous=continuous)


def test_a_section_too_long_to_coast_is_a_stall():
    with pytest.raises(NoPlanError, match=r"stalls in the neutral section at km 4\."):
        plan(gapped(line([(8, 10)]), 3, 6), UNIT, continuous=True)
