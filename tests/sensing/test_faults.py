"""Receivers that freeze, leap and drift, stands that are not still, and trains that roll back."""

from dataclasses import replace

import numpy as np
import pytest

from das.sensing.reach import FASTEST_MPS
from das.sensing.reading import Estimate, Tracking
from das.sensing.tracking.tracker import Tracker
from tests.sensing import mischief
from tests.sensing.support import STRAIGHT, displaced, no_gps, run

STEADY = {0: 15, 500: 15}
CLIMB = replace(STRAIGHT, elevation_m=0.008 * STRAIGHT.distance_m)


def frozen(trip, from_s, to_s, speed_mps=0.0):
    fix = trip.readings[from_s - 1].fix
    return trip.alter(from_s, to_s, lambda r: replace(r, fix=fix, gps_speed_mps=speed_mps))


@pytest.mark.parametrize("claimed_mps", [0.0, 15.0, None])
def test_a_frozen_receiver_loses_to_a_wheel_that_is_turning(claimed_mps):
    trip = run({0: 15, 150: 15, 200: 8, 400: 8}, wheel=1.02)
    found = frozen(trip, 100, 300, claimed_mps).track()
    assert set(found.reason[100:300]) == {"GPS is frozen"}
    assert set(found.tracking[300:]) == {Tracking.FIXED}
    assert found.error_m.max() < 10
    assert found.error_mps[20:].max() < 0.1


def test_a_receiver_that_freezes_at_a_stand_does_not_hold_the_train_there():
    found = frozen(run({0: 10, 50: 0, 80: 0, 180: 10, 250: 10}, wheel=1.02), 60, 200).track()
    assert found.error_m.max() < 15
    assert found.error_mps[95:].max() < 0.2


@pytest.mark.parametrize("wheel", [1.02, None])
def test_after_a_restart_a_speed_of_zero_is_not_believed_of_a_train_that_was_running(wheel):
    trip = run(STEADY, wheel=wheel).alter(0, 500, lambda r: replace(r, gps_speed_mps=0.0))
    tracker, last = Tracker(STRAIGHT, 0.0), Estimate(Tracking.FIXED, trip.position_m[100], 15, 2)
    tracker.resume(last, gap_s=3.0, moving=True)
    found = [tracker.update(reading, 0.0) for reading in trip.readings[103:160]]
    assert all(abs(each.speed_mps - 15) < 2 for each in found if each.usable)
    assert found[-1].usable


def test_a_sound_wheel_can_teach_once_the_receivers_speed_has_been_found_out():
    trip = run(STEADY, wheel=1.02).alter(100, 500, lambda r: replace(r, gps_speed_mps=0.0))
    assert not trip.track().speed_disputed[130:].any()


def test_without_a_wheel_a_frozen_receiver_is_no_receiver():
    found = frozen(run(STEADY), 100, 400).track()
    assert Tracking.FIXED not in found.tracking[100:400]
    assert found.error_m[found.usable].max() < 60
    assert set(found.tracking[403:]) == {Tracking.FIXED}


def test_a_receiver_that_thaws_far_from_its_stand_is_believed_at_once():
    found = frozen(run({0: 10, 50: 0, 80: 0, 140: 12, 260: 12}), 70, 200).track(0.0)
    assert found.error_m[200:][found.usable[200:]].max() < 10
    assert set(found.tracking[204:]) == {Tracking.FIXED}


def test_where_gps_and_the_wheel_part_and_neither_leapt_advice_is_withheld():
    def creeping(reading):
        return replace(reading, wheel_speed_mps=15 + 0.1 * (reading.time_s - 100))

    found = run(STEADY, wheel=1.0).alter(100, 140, creeping).track()
    assert set(found.reason[125:140]) == {"GPS and the wheel disagree"}
    assert found.usable[141:].all()


@pytest.mark.parametrize("sensors", mischief.SENSORS)
def test_no_mix_of_jumps_gaps_freezes_and_drift_misleads_for_over_three_seconds(sensors):
    trials = [mischief.trial(seed, sensors) for seed in range(12)]
    assert [mischief.misled(found, untold) for found, untold, _ in trials] == [[]] * 12
    assert np.mean([found.usable.mean() for found, _, _ in trials]) > 0.7
    assert max(found.speed_mps.max() for found, _, _ in trials) <= FASTEST_MPS


def test_fixes_that_disagree_after_a_gap_stop_the_advice_at_once():
    trip = run({0: 15, 100: 15, 115: 0, 135: 0, 150: 15, 300: 15}).alter(100, 150, no_gps)
    found = trip.track(0.0)
    assert found.error_m[149] > 400
    assert found.tracking[150] is Tracking.LOST
    assert found.error_m[150:][found.usable[150:]].max() < 10
    assert set(found.tracking[153:]) == {Tracking.FIXED}


def test_an_impossible_leap_loses_to_a_wheel():
    found = run(STEADY, wheel=1.02).alter(200, 250, displaced(0, 800)).track()
    assert found.usable.all()
    assert found.error_m.max() < 10


@pytest.mark.parametrize("blip_mps", [0.4, 1.5, 6.0])
def test_two_stray_speeds_do_not_move_a_standing_train(blip_mps):
    trip = run({0: 0, 60: 0}).alter(30, 32, lambda r: replace(r, gps_speed_mps=blip_mps))
    found = trip.track()
    assert not found.speed_mps[3:].any()
    assert set(found.tracking) == {Tracking.FIXED}


@pytest.mark.parametrize("claimed_mps", [0.5, None])
def test_a_stop_is_seen_from_a_still_position(claimed_mps):
    trip = run({0: 10, 20: 10, 40: 0, 240: 0, 260: 10})
    found = trip.alter(40, 240, lambda r: replace(r, gps_speed_mps=claimed_mps)).track(None)
    assert not found.speed_mps[110:240].any()
    assert found.error_mps[255:].max() < 1.5


ROLL = {0: 0, 60: 0, 80: -1.0, 85: 0, 100: 0}  # 0.05 m/s^2 backwards


def with_sign(reading):
    return replace(reading, wheel_speed_mps=-reading.wheel_speed_mps)


@pytest.mark.parametrize(
    ("route", "wheel", "shown", "within_m"),
    [
        (STRAIGHT, 1.02, with_sign, 0.3),
        (STRAIGHT, None, lambda r: replace(r, course_deg=181.0), 2.5),
        (CLIMB, 1.02, lambda r: replace(r, notch=0), 0.3),
        (CLIMB, None, lambda r: r, 2.5),
        (STRAIGHT, None, lambda r: r, 10.0),
    ],
    ids=["signed wheel", "course", "levers on a climb", "model on a climb", "fixes alone"],
)
def test_a_roll_back_is_noticed_and_advice_goes_on(route, wheel, shown, within_m):
    trip = run(ROLL, route, 3000.0, wheel=wheel).alter(0, 161, lambda r: replace(r, course_deg=0.0))
    found = trip.alter(61, 85, shown).track(0.0)
    first = found.rolling_back.argmax()
    assert 60 < first < 85
    assert 3000 - trip.position_m[first] <= within_m
    assert found.rolling_back[first:84].all()
    assert not found.rolling_back[90:].any()
    assert found.usable.all()
    assert found.error_m.max() < 12


def test_fixes_overrule_a_model_that_expects_no_start():
    trip = run({0: 0, 60: 0, 120: 6}, CLIMB, 3000.0)
    found = trip.track(0.0)
    assert not found.rolling_back[trip.position_m > 3015].any()
    assert found.error_m.max() < 20


def test_positions_alone_show_a_roll_back():
    trip = run({0: 0, 90: 0, 120: -1.5}, CLIMB, 3000.0, wander_m=2.0)
    found = trip.alter(0, 121, lambda r: replace(r, gps_speed_mps=None)).track()
    assert not found.rolling_back[:90].any()
    assert found.rolling_back[120]


def test_a_long_run_backwards_is_the_wrong_way():
    found = run({0: 0, 30: 0, 90: -3, 150: -3}, CLIMB, 3000.0).track()
    assert found.usable[:85].all()
    assert set(found.tracking[100:]) == {Tracking.WRONG_WAY}


@pytest.mark.parametrize("seed", range(4))
def test_neither_wander_nor_a_slow_start_uphill_is_a_roll_back(seed):
    trip = run({0: 0, 600: 0, 700: 2}, CLIMB, 3000.0, noise_mps=0.08, seed=seed, wander_m=4.0)
    found = trip.track()
    assert not found.rolling_back.any()
    assert np.all(found.usable)


@pytest.mark.parametrize(
    ("seed", "sensors"), [(118, "wheel"), (139, "wheel"), (191, "wheel"), (198, "speed")]
)
def test_fixes_that_fall_behind_as_the_train_starts_do_not_move_it(seed, sensors):
    found, untold, _ = mischief.trial(seed, sensors)
    assert mischief.misled(found, untold) == []


@pytest.mark.parametrize("from_s", [0, 100])
def test_a_speed_field_that_stays_at_zero_gives_way_to_the_fixes(from_s):
    found = run(STEADY).alter(from_s, np.inf, lambda r: replace(r, gps_speed_mps=0.0)).track(0.0)
    assert (found.usable & (found.error_mps > 2)).sum() <= 10
    assert found.usable[from_s + 20 :].all()


def test_a_wheel_that_sticks_in_a_tunnel_is_outvoted_when_the_fixes_return():
    trip = run({0: 15, 110: 15, 170: 11, 500: 11}, wheel=1.0).alter(100, 160, no_gps)
    found = trip.alter(105, np.inf, lambda r: replace(r, wheel_speed_mps=15.0)).track()
    assert found.usable[200:].all()
    assert found.error_m[200:].max() < 15


def test_a_long_stand_teaches_nothing_of_the_wheel():
    found = run({0: 0, 3000: 0, 3100: 10, 3200: 10}, wheel=1.0).track()
    assert found.wheel_scale[2999] == pytest.approx(1.0, abs=1e-3)
    assert found.usable[3000:].all()


def test_a_wheel_that_the_receiver_has_disproved_is_reckoned_without_in_a_tunnel():
    def dead_and_then_slipping(reading):
        slipping = reading.time_s >= 210
        return replace(reading, wheel_speed_mps=slipping * (20 + reading.time_s % 2 / 10))

    trip = run(STEADY, wheel=1.0).alter(100, 260, dead_and_then_slipping).alter(200, 260, no_gps)
    tracker = Tracker(STRAIGHT)
    found = [tracker.update(reading, 0.0, possible_mps2=(-0.01, 0.01)) for reading in trip.readings]
    assert all(each.usable and abs(each.speed_mps - 15) < 1 for each in found[200:260])


def no_speeds(reading):
    return replace(reading, gps_speed_mps=0.0, wheel_speed_mps=0.0)


def test_two_speeds_that_die_together_do_not_outvote_the_fixes():
    found = run(STEADY, wheel=1.0).alter(100, 501, no_speeds).track()
    assert found.usable[120:].all()
    assert (found.usable & (found.error_mps > 2)).sum() <= 10


def test_fixes_that_run_along_never_place_a_train_that_seems_to_stand():
    found = run(STEADY, wheel=1.0).alter(0, 501, no_speeds).track()
    assert (found.usable & (found.error_mps > 2)).sum() <= 10


def test_a_dead_wheel_does_not_bear_out_a_speed_field_that_dies_later():
    trip = run({0: 4.5, 300: 4.5}, wheel=1.0)
    trip.alter(50, 301, lambda r: replace(r, wheel_speed_mps=0.0)).alter(100, 301, no_speeds)
    found = trip.track()
    assert found.usable[140:].all()
    assert (found.usable & (found.error_mps > 2)).sum() <= 10
