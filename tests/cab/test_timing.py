import pytest

from das.cab.timing import Lag, Pace


def test_input_held_up_anywhere_is_old_until_it_has_caught_up():
    lag = Lag(now_s=100.0)
    assert not lag.is_old(5000.0, 100.0, newer_waits=False)
    burst = [lag.is_old(5000.0 + second, 110.0, newer_waits=second < 10) for second in range(1, 11)]
    assert burst == [True] * 7 + [False] * 3


def test_input_that_came_while_the_kernels_compiled_is_old():
    lag = Lag(now_s=100.0)
    assert lag.is_old(5000.0, 130.0, newer_waits=True)
    assert not lag.is_old(5029.0, 130.0, newer_waits=True)


def test_a_capture_played_faster_than_real_time_is_never_old():
    lag = Lag(now_s=0.0)
    assert not any(lag.is_old(second, second / 50, newer_waits=True) for second in range(1000))


def test_a_clock_that_paused_is_followed():
    lag = Lag(now_s=0.0)
    assert not lag.is_old(1.0, 1.0, newer_waits=False)
    assert not lag.is_old(2.0, 60.0, newer_waits=False)
    assert not lag.is_old(3.0, 61.0, newer_waits=True)


def test_pace_compresses_time_and_does_not_race_after_a_delay():
    pace = Pace(speed=10)
    waits = [pace.wait_s(time_s, now_s) for time_s, now_s in [(0, 0), (1, 0.02), (2, 5), (3, 5)]]
    assert waits == pytest.approx([0, 0.08, 0, 0.1])
