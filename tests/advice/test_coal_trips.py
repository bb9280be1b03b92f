from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from das import Status, load_train
from firmware_sim.settings import Faults, Span, Style
from tests.advice.trips import drive, trip_on
from tests.support import line

COAL = load_train("19e-coal")
ROLLING = line([(3, 2), (7, -7), (9, 3), (13, -2)], [(0, 70), (6, 40), (6.5, 70)])


@cache
def plain():
    return drive(trip_on(ROLLING, COAL))


def test_a_rolling_line_is_driven_calmly():
    plain().assert_well_driven()
    assert plain().summary.advice_changes <= 1.5 * plain().summary.time_s / 60
    assert plain().advice[-1].status is Status.ARRIVED


def test_changes_are_announced_and_a_limit_is_given_as_the_reason():
    advised = [a for a in plain().advice if a.status is Status.ADVISING]
    turns = [a for a, b in pairwise(advised) if (a.notch, a.air_brake) != (b.notch, b.air_brake)]
    assert np.mean([a.next_change is not None for a in turns]) >= 0.8
    reasons = {(a.next_change.reason, a.next_change.limit_mps) for a in advised if a.next_change}
    assert {("limit ahead", 40 / 3.6), ("stop ahead", None)} <= reasons


def test_energy_so_far_is_near_the_truth():
    assert plain().advice[-1].drawn_kwh == pytest.approx(plain().summary.drawn_kwh, rel=0.05)


@pytest.mark.parametrize(
    ("mass", "drag", "telemetry"), [(1.1, 1.25, True), (0.85, 1.0, True), (0.88, 1.0, False)]
)
def test_a_train_that_is_not_as_filed_is_learnt(mass, drag, telemetry):
    # Mass shows within a few kilometres, but drag is small beside the grades and takes about 20.
    route = line([(3, 2), (7, -7), (9, 3), (13, -2), (20, 1), (28, -3), (36, 2)], [(0, 70)])
    driven = drive(trip_on(route, COAL), telemetry=telemetry, mass_ratio=mass, drag_ratio=drag)
    driven.assert_well_driven()
    assert driven.advice[-1].mass_ratio == pytest.approx(mass, abs=0.05)
    assert driven.advice[-1].drag_ratio == pytest.approx(drag, abs=0.2)


def test_a_momentum_bank_is_cleared_with_time_to_spare():
    route = line([(7, 0), (9.6, 16), (13, 0)], [(0, 80)])
    drive(trip_on(route, COAL, slack_percent=50)).assert_well_driven()


def test_a_long_descent_is_held_by_the_dynamic_brake_and_the_least_air():
    driven = drive(trip_on(line([(2, 0), (9, -14), (12, 0)], [(0, 50)]), COAL))
    driven.assert_well_driven()
    assert max(advice.air_brake for advice in driven.between(5, 9)) == 0.25
    assert max(advice.notch for advice in driven.between(5, 9)) < 0


@pytest.mark.parametrize("seed", [2, 8], ids=["five lapses", "two lapses"])
def test_time_lost_by_a_careless_driver_is_made_up(seed):
    drive(trip_on(ROLLING, COAL, 35), driver=Style.CARELESS, seed=seed).assert_well_driven()


def test_a_tunnel_is_reckoned_through():
    faults = Faults(outages=(Span(4500, 7000),))
    driven = drive(trip_on(ROLLING, COAL), telemetry=True, faults=faults)
    driven.assert_well_driven()
    assert {advice.status for advice in driven.between(4.7, 6.9)} == {Status.DEAD_RECKONING}


def test_groups_take_different_notches_to_spare_weak_couplers_and_the_driver_is_warned():
    route = line([(4, 8), (8, -8), (10, 0)], [(0, 50)])
    driven = drive(trip_on(route, replace(COAL, max_draft_n=1300e3, max_buff_n=1900e3), 30))
    split = [a for a in driven.advice if len(set(a.group_notches)) > 1]
    assert split
    assert all(sum(a.group_notches) == 2 * a.notch for a in split)
    warnings = [(a, a.coupler_warning) for a in driven.advice if a.coupler_warning]
    assert any(w.position_m > a.position_m + 300 and w.force_n > 0 for a, w in warnings)


def test_time_is_kept_in_hand_for_a_long_crawl_at_the_end():
    route = line([(12, 0), (14, -2), (16, 0.5), (18, -2.5), (21, 1)], [(0, 70), (12, 24)])
    drive(trip_on(route, COAL, 20), seed=2).assert_well_driven(late_s=15)
