"""The horizon by itself: what it knows of a descent, and how it keeps time."""

import numpy as np
import pytest

from das import load_train, plan
from das.guard.doubt import Doubt
from das.model.dynamics.controls import controls_of
from das.model.dynamics.train import Response
from das.model.timetable import Timetable
from das.model.trip import Trip
from das.model.units import KMH
from das.planner.horizon.descent import OFF, ON
from das.planner.horizon.margins import Margins
from das.planner.horizon.motion import at_rest
from das.planner.horizon.receding import RecedingHorizon
from das.planner.horizon.timekeeping import LASTING_M, Timekeeper
from tests.support import line

COAL, DIESEL = load_train("19e-coal"), load_train("diesel-freight")
MARGINS = Margins(0.1, 15.0, 45.0, 25.0, 9.0, 0.35)
DOUBT = Doubt(0.03, 0.05, 0.1, 0.005, driver_s=10.0)


def solved(route, train, time_s, at_m, kmh):
    trip = Trip(route, train, Timetable.for_route(route, time_s), start_m=at_m)
    horizon, start = RecedingHorizon(trip, controls_of(train), MARGINS), at_rest()
    horizon.believe(Response(), DOUBT)
    start.position_m, start.speed_mps = at_m, kmh * KMH
    horizon.solve(start)
    return horizon, start


def fall(per_mille):
    return line([(4, 0), (12, -per_mille), (24, 0)], [(0, 60)])


def test_a_fall_that_the_dynamic_brake_holds_has_no_descent_table():
    horizon, _ = solved(fall(4), COAL, 1500, 3000.0, 50)
    assert horizon._window.descent.excess.size == 0


@pytest.mark.parametrize("train", [COAL, DIESEL])
def test_the_real_brake_never_costs_less_than_free_air_and_costs_more_on_a_steep_fall(train):
    horizon, _ = solved(fall(13), train, 1500, 3000.0, 50)
    excess = horizon._window.descent.excess
    assert excess.min() > -1e-6
    assert excess[0, [OFF, ON]].min() > horizon._window.change_cost


def test_from_the_top_of_a_hill_a_slow_entry_is_seen_to_spare_the_air():
    horizon, _ = solved(fall(9.5), COAL, 1650, 6000.0, 45)
    excess = horizon._window.descent.excess[0, OFF]
    assert excess[-1] > excess[len(excess) // 3] + horizon._window.change_cost


def test_the_cost_from_a_start_is_least_for_the_advice_that_the_search_chose():
    horizon, start = solved(line([(20, 3)], [(0, 70)]), COAL, 1300, 3000.0, 45)
    chosen, costs = int(horizon.run[1].advised_notch), {}
    for notch in chosen, -5:
        start.advised_notch, start.advised_s = notch, start.time_s
        costs[notch] = horizon.cost_from(start)
    assert chosen > 0
    assert costs[chosen] < costs[-5]


def test_a_surprise_is_not_expected_for_the_rest_of_the_trip_until_it_has_lasted():
    keeper, wide = Timekeeper(), DOUBT._replace(acceleration_mps2=0.025)
    keeper.usual_doubt(0.0, DOUBT)
    assert keeper.usual_doubt(LASTING_M / 10, wide).acceleration_mps2 == pytest.approx(0.007)
    assert keeper.usual_doubt(2 * LASTING_M, wide) == pytest.approx(wide)
    assert keeper.usual_doubt(2 * LASTING_M, DOUBT) == DOUBT


@pytest.mark.parametrize("train", [COAL, DIESEL, load_train("commuter")])
def test_a_drivable_plan_uses_its_time_to_the_second_and_stops_on_the_mark(train):
    route = line([(2, 0), (5, 4), (8, -3), (11, 1)], [(0, 70)])
    time_s = round(1.25 * plan(route, train, continuous=True).time_s)
    run = plan(route, train, time_s=time_s)
    assert run.time_s == pytest.approx(time_s, abs=1.0)
    assert run.profile.distance_m[-1] == route.length_m
    stepped_s = (
        2
        * np.diff(run.profile.distance_m)
        / (run.profile.speed_mps[1:] + run.profile.speed_mps[:-1])
    )
    assert stepped_s.sum() == pytest.approx(run.time_s, abs=1.0)
