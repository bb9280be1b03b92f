"""Accuracy, and faults of the sensors, on a straight line."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from das.sensing.reading import Tracking
from tests.sensing.support import UNMAPPED, displaced, no_gps, run, wheel_times

HEAVY = {0: 0, 30: 0, 230: 16, 600: 16, 700: 12, 900: 0, 1000: 0}
COMMUTER = {0: 0, 10: 0, 35: 25, 60: 25, 85: 0, 100: 0}
STEADY = {0: 15, 500: 15}


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def test_steady_running_is_smoothed_well_below_the_noise():
    found = run(STEADY).track()[20:]
    assert rms(found.error_mps) < 0.025
    assert np.percentile(found.error_m, 95) < 2.5
    assert found.surplus_mps2.std() < 0.004


@pytest.mark.parametrize("wheel", [None, 1.02])
@pytest.mark.parametrize("expected", [1.08, 0.0, None])
@pytest.mark.parametrize(("speeds", "rate_hz"), [(HEAVY, 1), (COMMUTER, 1), (COMMUTER, 10)])
def test_a_trip_is_followed_whatever_the_model_expects(speeds, rate_hz, expected, wheel):
    trip = run(speeds, rate_hz=rate_hz, wheel=wheel)
    found = trip.track(expected)
    assert set(found.tracking) == {Tracking.FIXED}
    assert rms(found.error_mps[~trip.during(10, 12.5)]) < 0.05  # a start is first checked
    assert all(found.error_m < 3 * found.position_sigma_m)
    assert not found.speed_mps[trip.during(0, 10) | trip.during(max(speeds) - 12)].any()


def test_an_unforeseen_acceleration_shows_as_surplus_within_five_epochs():
    trips = [run({0: 15, 40: 15, 60: 13}, seed=seed).track(0.0) for seed in range(10)]
    assert np.mean([found.error_mps[44] for found in trips]) < 0.06
    assert np.mean([found.surplus_mps2[45] for found in trips]) < -0.1 / 2
    assert [found.surplus_mps2[60] for found in trips] == approx([-0.1] * 10, abs=0.015)


def test_a_noisy_receiver_is_smoothed_and_can_still_stand():
    found = run(HEAVY, noise_mps=0.3).track()
    assert rms(found.error_mps[100:]) < 0.15
    assert not found.speed_mps[920:].any()


def test_speed_comes_from_positions_when_none_is_sent():
    found = run(HEAVY).alter(0, 1001, lambda r: replace(r, gps_speed_mps=None)).track(None)
    assert found.reason[0] == "speed unknown"
    assert set(found.tracking[5:]) == {Tracking.FIXED}
    assert rms(found.error_mps[5:]) < 0.7


def test_a_spike_in_gps_speed_is_ignored():
    found = run(STEADY).alter(100, 101, lambda r: replace(r, gps_speed_mps=0.0)).track()
    assert found.error_mps[20:].max() < 0.1


@pytest.mark.parametrize("wear", [0.95, 1.02, 1.08])
def test_learnt_wear_carries_the_train_through_four_kilometres_of_tunnel(wear):
    found = run(HEAVY, wheel=wear).alter(300, 550, no_gps).track(1.08)
    assert set(found.tracking[300:550]) == {Tracking.RECKONING}
    assert found.error_m[300:550].max() < 8
    assert found.position_sigma_m[549] > 2 * found.position_sigma_m[299]
    assert found.measured_speed_mps[549] == approx(16, abs=0.03)
    assert found.tracking[550] is Tracking.FIXED


@pytest.mark.parametrize("seed", range(4))
def test_a_receiver_that_lags_a_start_teaches_no_wear(seed):
    trip = run({0: 0, 10: 0, 25: 2.7, 45: 20, 80: 20}, wheel=1.01, seed=seed)
    late_mps = [0.0, *(reading.gps_speed_mps for reading in trip.readings[:-1])]
    trip.readings = [
        replace(r, gps_speed_mps=v) for r, v in zip(trip.readings, late_mps, strict=True)
    ]
    found = trip.track()
    assert abs(found.wheel_scale - 1.01).max() < 0.02
    assert found.wheel_scale[-1] == approx(1.01, abs=0.003)


@pytest.mark.parametrize("slip", [0.0, 0.8, 1.05, 1.4])
def test_slip_and_slide_are_kept_out_in_the_open_and_in_a_tunnel(slip):
    trip = run(STEADY, wheel=1.02).alter(200, 230, wheel_times(slip))
    found = trip.alter(250, 450, no_gps).alter(300, 315, wheel_times(slip)).track()
    assert found.error_mps[20:].max() < 0.1
    assert found.error_m[20:].max() < 8


def test_hard_braking_in_a_tunnel_is_not_taken_for_slide():
    found = run(COMMUTER, wheel=1.02).alter(50, 101, no_gps).track(0.0)
    assert found.error_m[50:].max() < 6
    assert found.speed_mps[-1] == 0


def test_without_a_wheel_doubt_grows_until_advice_is_withheld():
    found = run(STEADY).alter(100, 400, no_gps).track()
    assert set(found.tracking[100:200]) == {Tracking.RECKONING}
    assert all(np.diff(found.position_sigma_m[100:400]) > 0)
    assert (found.tracking[399], found.reason[399]) == (
        Tracking.LOST, "position too uncertain: no GPS",
    )  # fmt: skip
    assert set(found.tracking[400:]) == {Tracking.FIXED}


@pytest.mark.parametrize("jump", [(0, 30), (0, -500), (300, 0), (5e4, 5e4)])
def test_a_short_jump_is_ridden_out(jump):
    found = run(STEADY).alter(100, 103, displaced(*jump)).track()
    assert set(found.tracking[100:103]) == {Tracking.RECKONING}
    assert found.error_m[20:].max() < 5


def test_a_lasting_jump_is_doubted_and_then_believed():
    found = run(STEADY).alter(100, 501, displaced(0, 1000)).track()
    assert set(found.tracking[103:279]) == {Tracking.LOST}
    assert set(found.tracking[282:]) == {Tracking.FIXED}
    assert found.error_m[-1] == approx(1000, abs=5)


@pytest.mark.parametrize("gap_s", [10, 300])
def test_a_silent_link_during_a_change_of_speed(gap_s):
    trip = run({0: 15, 100: 15, 100 + gap_s: 8, 500: 8})
    kept = ~trip.during(101, 100 + gap_s)
    columns = (np.array(each)[kept] for each in list(vars(trip).values())[1:])
    found = type(trip)(trip.route, *columns).track(0.0)
    usable = found[101:][found.tracking[101:] != Tracking.LOST]
    assert set(found.tracking[104:]) == {Tracking.FIXED}
    assert usable.error_m.max() < 10
    assert usable.error_mps.max() < 0.3


def test_a_leap_second_costs_no_distance():
    trip = run(STEADY).alter(101, 501, lambda r: replace(r, time_s=max(r.time_s - 1, 100.001)))
    found = trip.track()
    assert set(found.tracking) == {Tracking.FIXED}
    assert found.error_m[20:].max() < 10


@pytest.mark.parametrize("source", [lambda r: r, no_gps])
def test_a_route_without_coordinates_runs_from_its_starting_point(source):
    trip = run(HEAVY, start_m=700.0, wheel=1.0).alter(0, 1001, source)
    found = trip.track(start_m=700.0, route=UNMAPPED)
    assert set(found.tracking) == {Tracking.RECKONING}
    assert found.error_m.max() < 10
    assert set(trip.track(route=UNMAPPED).tracking) == {Tracking.LOST}
