"""What the driver keys in under way: crossings, holds, cars and locomotives."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from das import Status, Timetable, TimingPoint, load_train
from das.advice import entries
from das.advice.consist import Stock, with_groups_working
from das.model.couplers import Couplers
from das.model.supply import group_shares
from das.model.wording import US
from tests.advice.test_waits import END, LOOP, ROUTE, TIMETABLE, UNIT, Cab
from tests.support import line

RUN_THROUGH = entries.Rebook(LOOP, TimingPoint(LOOP.position_m, LOOP.name, stop=False))


def test_a_train_that_is_let_through_its_loop_is_not_braked():
    for entry, braked in ((entries.SetWetRail(False), True), (RUN_THROUGH, False)):
        cab = Cab(200, 2000, replace(TIMETABLE, points=(LOOP, replace(END, latest_s=1000))))
        cab.advisor.enter(entry)
        cab.run(250, 10.0, from_mps=10.0)
        in_the_loop = cab.shown[150:]
        assert any(advice.air_brake for advice in in_the_loop) == braked
        assert any(advice.warning for advice in in_the_loop) == braked


def test_a_cancelled_crossing_outlasts_an_update_until_dispatch_changes_that_stop():
    cab = Cab(400, 3950)
    cab.advisor.enter(RUN_THROUGH)
    for loop, stops in ((LOOP, False), (LOOP.later(60), True)):
        cab.advisor.enter(entries.Update("", replace(TIMETABLE, points=(loop, END.later(60)))))
        assert cab.run(1).timetable.points[0].stop == stops


def test_a_wait_ends_at_the_time_that_the_driver_gives():
    cab = Cab(400, 3950)
    cab.run(5)
    cab.advisor.enter(entries.Rebook(LOOP, replace(LOOP, leave_s=600)))
    assert cab.now_s + 1 + cab.run(1).next_change.in_s == pytest.approx(600, abs=1)


def test_a_hold_with_a_time_is_paced_for_and_only_the_driver_ends_it():
    timetable, reached_s = replace(TIMETABLE, points=(replace(END, latest_s=700),)), []
    for entry in (entries.StopAtSignal(5000), entries.StopAtSignal(5000, 600)):
        cab = Cab(100, 1000, timetable, train=UNIT)
        cab.advisor.enter(entry)
        outlook = cab.run(20, 10.0, from_mps=10.0).outlook
        reached_s.append(np.interp(3500, outlook.position_m, outlook.speed_mps))
    assert reached_s[1] < 0.6 * reached_s[0]
    cab = Cab(590, 4990, timetable, train=UNIT)
    cab.advisor.enter(entries.StopAtSignal(5000, 600))
    assert (cab.run(60).status, cab.shown[-1].notch) == (Status.AT_STOP, 0)


def test_a_stall_is_placed_in_the_screens_units():
    advice = Cab(0, 0, Timetable((END,)), route=line([(2, 0), (10, 40)])).run(5)
    assert "km 3.39" in advice.reason and "MP 2.1" in US.say(
        pickle.loads(pickle.dumps(advice.reason))
    )


def test_a_change_of_supply_is_counted_down():
    route = line([(3, 0), (10, 0)])
    route = replace(route, supply_w=np.where(route.distance_m < 3000, 8e6, 2e6))
    notice = Cab(200, 2700, route=route, train=UNIT).run(10, 10.0, from_mps=10.0).notice
    assert notice.startswith("weaker supply in 200 m")


def test_a_failed_locomotive_takes_its_effort_from_its_own_group():
    train = load_train("19e-coal")
    front, rear = map(len, train.groups)
    failed = with_groups_working(train, (front, rear - 1))
    assert group_shares(failed)[0] == pytest.approx(front / (front + rear - 1))
    assert np.isfinite(Couplers.of(with_groups_working(train, (front, 0))).leverage).all()
    assert failed.traction_n(np.ones(1)) == pytest.approx(train.traction_n(np.ones(1)))
    cab = Cab(400, 3950, route=ROUTE, train=train)
    before = cab.run(5)
    cab.advisor.enter(entries.SetLocomotives(front + rear - 1, (front, rear - 1)))
    after = cab.run(3)
    assert (after.status, after.air_brake) == (before.status, before.air_brake)
    assert after.conditions.working_by_group == (front, rear - 1)


@pytest.mark.parametrize("name", ["us-grain", "19e-coal"])
@pytest.mark.parametrize(("wagons", "load"), [(45, 1.0), (45, 0.4), (7, 0.0)])
def test_a_train_made_up_in_the_cab_is_the_one_that_its_file_would_give(name, wagons, load):
    stock, filed = Stock(load_train(name), load_train(name, load=0)), load_train(name, wagons, load)
    made = stock.made_up(stock.consist_of(filed))
    assert made.groups == filed.groups
    for figure in ("mass_kg", "length_m", "air_brake_n"):
        assert getattr(made, figure) == pytest.approx(getattr(filed, figure))
    assert made.resistance.a_n == pytest.approx(filed.resistance.a_n)


def test_a_train_has_the_tonnage_and_the_length_that_were_typed():
    stock = Stock(load_train("us-grain"), load_train("us-grain", load=0))
    usual = stock.usual(30, 10)
    typed = replace(usual, trailing_kg=1.1 * usual.trailing_kg, length_m=usual.length_m + 40)
    made = stock.consist_of(stock.made_up(typed))
    assert (made.trailing_kg, made.length_m) == pytest.approx((typed.trailing_kg, typed.length_m))
    assert (made.loads, made.empties) == (30, 10)
