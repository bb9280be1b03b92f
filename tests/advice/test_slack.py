from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from das import Status, load_train
from das.bench.trips.couplers import case
from das.bench.trips.couplers import drive as drive_simulator
from das.model.slack import NO_SLACK, gathering
from firmware_sim.settings import Settings
from firmware_sim.train.consist import Consist
from tests.advice.trips import drive, trip_on
from tests.simulator.support import LEVEL, hold
from tests.support import line


@pytest.mark.parametrize("load", [0.0, 1.0])
def test_the_gentle_force_brings_a_stretched_train_to_about_its_buff_limit(load):
    train = load_train("diesel-freight", load=load)
    gentle = gathering(train, pulling=False)
    consist = Consist(LEVEL, train, Settings(start_m=1500, start_speed_mps=7))
    hold(consist, 60, effort=0.1)
    effort = gentle.force_n / train.dynamic_brake_n(np.array([consist.speed_mps]))[0]
    hold(consist, 0.7 * gentle.lasts_s, effort=-effort)
    assert consist.motion.buff_n[-2] == 0  # the blow has yet to reach the tail
    hold(consist, 0.6 * gentle.lasts_s, effort=-effort)
    assert consist.motion.buff_n[-2] > 0
    assert consist.motion.buff_n.max() == pytest.approx(train.max_buff_n, rel=0.15)


def test_a_train_without_slack_or_limits_needs_no_gathering():
    assert gathering(load_train("commuter"), pulling=True) == NO_SLACK
    assert gathering(replace(load_train("diesel-freight"), max_buff_n=np.inf), False) == NO_SLACK


def test_an_empty_train_is_bunched_in_a_low_notch_before_it_is_braked_hard():
    driven = drive(trip_on(line([(6, 0)], [(0, 70)]), load_train("diesel-freight", load=0)))
    driven.assert_well_driven()
    braking = [a.notch for a in driven.advice if a.notch is not None and a.notch < 0]
    assert braking[0] >= -3
    assert next(a.notch for a in driven.advice if a.air_brake) < 0


def test_a_graduated_brake_is_not_eased_as_the_train_comes_to_rest():
    driven = drive(trip_on(line([(5, 0)], [(0, 70)]), load_train("19e-coal-ecp", load=0)))
    driven.assert_well_driven()
    last = [a.air_brake for a in driven.advice if a.status is Status.ADVISING][-6:]
    assert all(0 < a <= b for a, b in pairwise(last))


def test_an_empty_train_that_coasts_up_to_its_stop_is_bunched_before_the_air():
    chosen = case(179)  # uphill, under a slow driver: air from idle would pass the limit by a fifth
    summary = drive_simulator(chosen.trip, chosen.settings)
    assert summary.peak_buff_n < chosen.trip.train.max_buff_n
