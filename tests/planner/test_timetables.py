import numpy as np
import pytest

from das import Timetable, TimingPoint, load_train, plan
from tests.support import line, point_train

ROUTE, TRAIN = line([(12, 0)], [(0, 100)]), point_train(davis=(1500, 0, 8))


def run_of(*points, train=TRAIN, continuous=True):
    return plan(ROUTE, train, timetable=Timetable(points), continuous=continuous)


def test_slack_is_shared_between_legs_at_least_energy():
    def by_way_of(**times):
        return run_of(TimingPoint(3000, dwell_s=60, **times), TimingPoint(12_000, latest_s=800))

    shared = by_way_of()
    middle_s = shared.passings[0].time_s
    assert shared.time_s == pytest.approx(800, abs=0.5)
    for other in by_way_of(latest_s=middle_s - 15), by_way_of(earliest_s=middle_s + 15):
        assert other.energy_kwh > shared.energy_kwh * 1.002


def test_a_dwell_is_stood_out_and_draws_the_auxiliary_load():
    unit = load_train("commuter")
    brief = run_of(TimingPoint(6000), TimingPoint(12_000, latest_s=700), train=unit)
    long = run_of(TimingPoint(6000, dwell_s=600), TimingPoint(12_000, latest_s=1300), train=unit)
    assert long.energy_kwh - brief.energy_kwh == pytest.approx(60 * 600 / 3600, abs=0.05)


@pytest.mark.parametrize(("bound", "at_s"), [("latest_s", 300), ("earliest_s", 520)])
def test_a_passing_time_that_binds_is_just_met_without_stopping(bound, at_s):
    run = run_of(TimingPoint(6000, stop=False, **{bound: at_s}), TimingPoint(12_000, latest_s=850))
    assert [passing.time_s for passing in run.passings] == pytest.approx([at_s, 850], abs=1)
    assert np.interp(6000, run.profile.distance_m, run.profile.speed_mps) > 5


@pytest.mark.parametrize("continuous", [True, False])
def test_a_point_that_cannot_be_met_is_reported_and_the_rest_are_served(continuous):
    points = TimingPoint(3000, latest_s=60), TimingPoint(8000, latest_s=500)
    run = run_of(*points, TimingPoint(12_000, latest_s=850), continuous=continuous)
    missed_s = [passing.missed_by_s for passing in run.passings]
    assert missed_s[0] > 80
    assert missed_s[1:] == [0, 0]


def test_the_wait_for_a_booked_departure_is_not_running_time():
    end = TimingPoint(12_000, latest_s=950)
    booked = run_of(TimingPoint(3000, dwell_s=30, latest_s=220, leave_s=400), end)
    stood = run_of(TimingPoint(3000, dwell_s=180, earliest_s=220, latest_s=220), end)
    assert [passing.time_s for passing in booked.passings] == pytest.approx([220, 950], abs=0.1)
    assert booked.energy_kwh == pytest.approx(stood.energy_kwh, rel=1e-3)


def test_a_booked_departure_alone_lets_the_train_arrive_one_dwell_before_it():
    run = run_of(TimingPoint(3000, dwell_s=30, leave_s=400), TimingPoint(12_000, latest_s=950))
    assert [passing.time_s for passing in run.passings] == pytest.approx([370, 950], abs=0.1)


def test_a_late_train_makes_up_time_by_a_shorter_stand():
    end = TimingPoint(12_000, latest_s=800)
    late = run_of(TimingPoint(3000, dwell_s=30, latest_s=60, leave_s=240), end)
    profile = late.profile
    row = profile.distance_m.searchsorted(3000)
    first_stage_s = 2 * np.diff(profile.distance_m)[row] / profile.speed_mps[row + 1]
    assert late.passings[0].missed_by_s > 80
    assert profile.time_s[row + 1] - first_stage_s == pytest.approx(240)
    assert late.time_s == pytest.approx(800, abs=0.1)
