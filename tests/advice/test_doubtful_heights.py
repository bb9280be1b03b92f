"""Advice from a route that does not trust its own heights."""

from dataclasses import replace

import numpy as np
from pytest import approx

from das import Status, load_route, load_train
from das.advice.checkpoint import Learnt
from das.advice.estimate.diagnosis import Diagnosis
from das.advice.model import Model
from das.formats.routes.loading import write_route
from das.formats.routes.reshaping import run_backwards
from tests.advice.trips import drive, trip_on
from tests.support import line


def test_a_train_that_the_guard_will_not_let_draw_up_is_left_to_the_driver():
    route = replace(line([(4, 0)]), grade_doubt=0.007)
    driven = drive(trip_on(route, load_train("diesel-freight")))
    short = [advice for advice in driven.advice if advice.status is Status.NO_PLAN]
    assert {advice.warning for advice in short} >= {"short of the mark: draw up on sight"}
    assert driven.advice[-1].status is Status.ARRIVED
    assert driven.summary.overspeed_mps == driven.summary.stop_overrun_m == 0


def doubted_at_its_end():
    route = line([(9, 0), (10, 0)])
    return replace(route, grade_doubt=0.004, doubt_share=np.array([0.05, 1, 1]))


def test_a_doubt_keeps_its_place_in_a_file_and_on_the_way_back(tmp_path):
    write_route(tmp_path / "line.csv", doubted_at_its_end())
    route = load_route(tmp_path / "line.csv")
    for each, doubts in (route, [0.0002, 0.004]), (run_backwards(route), [0.004, 0.0002]):
        ends = each.grade_doubt_over(-500, 900), each.grade_doubt_over(9100, 11_000)
        assert ends == approx(doubts)


def test_margins_are_narrow_only_far_from_a_doubt():
    def margin_mps2(route, head_m):
        diagnosis = Diagnosis(Model.of(trip_on(route, load_train("diesel-freight"))), Learnt())
        diagnosis.reach(head_m)
        return diagnosis.explanations()[0].belief.doubt.acceleration_mps2

    route = doubted_at_its_end()
    low, high = (replace(route, grade_doubt=d, doubt_share=None) for d in (0.0002, 0.004))
    assert margin_mps2(route, 3000) == approx(margin_mps2(low, 3000))
    assert margin_mps2(route, 5000) == approx(margin_mps2(high, 5000))
    assert margin_mps2(route, 5000) > 3 * margin_mps2(route, 3000)
