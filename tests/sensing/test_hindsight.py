"""Which fixes of a whole recording are kept."""

import numpy as np
import pytest

from das.sensing.hindsight import believed


def circling(length_s=600, step_s=1.0):
    """20 m/s round a curve of 2 km, with 3 m of scatter."""
    time_s = np.arange(0, length_s, step_s)
    place_m = 2000 * np.column_stack((np.sin(time_s / 100), np.cos(time_s / 100)))
    return time_s, place_m + np.random.default_rng(1).normal(0, 3, place_m.shape)


@pytest.mark.parametrize("step_s", [0.2, 1.0, 10.0, 60.0])
def test_a_true_track_is_kept_whole_at_any_rate_and_across_a_gap(step_s):
    time_s, place_m = circling(step_s=step_s)
    seen = (time_s < 200) | (time_s > 330)
    assert believed(time_s[seen], place_m[seen]).all()


@pytest.mark.parametrize(
    ("from_s", "to_s", "by_m"),
    [(300, 301, 80), (300, 330, 80), (200, 320, 2500), (0, 40, 9000), (580, 600, 9000)],
)
def test_a_jump_is_left_out_and_nothing_else(from_s, to_s, by_m):
    time_s, place_m = circling()
    place_m[from_s:to_s, 0] += by_m
    assert np.flatnonzero(~believed(time_s, place_m)).tolist() == list(range(from_s, to_s))


def test_hops_that_are_far_apart_are_no_pair():
    time_s, place_m = circling()
    place_m[30:570, 0] += 60
    assert believed(time_s, place_m).all()


def test_false_fixes_that_end_a_gap_are_told_by_the_true_ones_after_them():
    time_s = np.r_[0:200, 300:600].astype(float)
    false = (time_s >= 300) & (time_s < 330)
    assert (believed(time_s, (20 * time_s + 700 * false)[:, np.newaxis]) == ~false).all()
