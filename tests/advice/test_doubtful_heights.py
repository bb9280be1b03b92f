"""Advice from a route that does not trust its own heights."""

from dataclasses import replace

from das import Status, load_train
from tests.advice.trips import drive, trip_on
from tests.support import line


def test_a_train_that_the_guard_will_not_let_draw_up_is_left_to_the_driver():
    route = replace(line([(4, 0)]), grade_doubt=0.007)
    driven = drive(trip_on(route, load_train("diesel-freight")))
    short = [advice for advice in driven.advice if advice.status is Status.NO_PLAN]
    assert {advice.warning for advice in short} >= {"short of the mark: draw up on sight"}
    assert driven.advice[-1].status is Status.ARRIVED
    assert driven.summary.overspeed_mps == driven.summary.stop_overrun_m == 0
