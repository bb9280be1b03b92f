"""Finding the train, and keeping to the right pass, on lines that come back on themselves."""

import numpy as np
import pytest
from pytest import approx

from das.model.geodesy import distance_m, moved_deg
from das.sensing.reading import Fix, Tracking
from das.sensing.tracking.matching import CORRIDOR_M, TrackMap
from tests.sensing.support import displaced, line, no_gps, run

# A balloon loop whose two legs lie 8 m apart for 2 km.
_turn = np.linspace(0.02, 2 * np.pi - 0.02, 60)
BALLOON = line([-4, *(-200 * np.sin(_turn)), 4], [0, *(2200 - 200 * np.cos(_turn)), 0])
# A spiral that crosses itself at a shallow angle.
_angle = np.linspace(-4, 4, 200)
SPIRAL = line(100 * _angle - 400 * np.sin(_angle), 400 * np.cos(_angle))


@pytest.mark.parametrize("origin", [(0.0, 0.0), (-33.0, 179.995), (78.0, -15.0)])
def test_the_nearest_match_is_that_of_brute_force(origin):
    noise = np.random.default_rng(3)
    heading = np.cumsum(noise.normal(0, 0.5, 40))
    step_m = noise.choice([0.5, 20, 700], 40)
    route = line(np.cumsum(step_m * np.sin(heading)), np.cumsum(step_m * np.cos(heading)), origin)
    track = TrackMap(route.distance_m, route.lat_deg, route.lon_deg)
    along_m = np.arange(0, route.length_m, 0.25)
    lat = np.interp(along_m, route.distance_m, route.lat_deg)
    lon = np.interp(along_m, route.distance_m, np.unwrap(route.lon_deg, period=360))
    for at in noise.integers(2000, len(along_m) - 2000, 60):
        fix = moved_deg(lat[at], lon[at], *noise.normal(0, 35, 2))
        nearest_m = distance_m(lat, lon, *fix).min()
        found_m = min((match.offset_m for match in track.matches(Fix(*fix))), default=None)
        assert found_m == (approx(nearest_m, abs=0.15) if nearest_m <= CORRIDOR_M else None)


@pytest.mark.parametrize("start_m", [None, 0.0])
def test_the_first_fix_finds_a_train_in_mid_route(start_m):
    found = run({0: 15, 20: 15}, start_m=23_000.0).track(start_m=start_m)
    assert set(found.tracking) == {Tracking.FIXED}
    assert found.error_m.max() < 10


def test_nothing_is_claimed_before_the_first_fix():
    found = run({0: 0, 20: 0}, wheel=1.0).alter(0, 10, no_gps).track()
    assert set(found.reason[:10]) == {"waiting for GPS"}
    assert found.tracking[10] is Tracking.FIXED


@pytest.mark.parametrize("route", [BALLOON, SPIRAL])
def test_no_hop_though_the_fixes_lean_to_the_other_pass(route):
    seconds = int(route.length_m / 10)
    found = run({0: 10, seconds: 10}, route).alter(0, seconds, displaced(6, 0)).track()
    assert set(found.tracking) == {Tracking.FIXED}
    assert found.error_m.max() < 15


@pytest.mark.parametrize("start_m", [1000.0, BALLOON.length_m - 1000])
def test_between_two_passes_it_waits_for_the_direction(start_m):
    found = run({0: 0, 20: 0, 40: 10, 60: 10}, BALLOON, start_m).track()
    assert set(found.reason[:25]) == {"finding the track"}
    assert set(found.tracking[33:]) == {Tracking.FIXED}
    assert found.error_m[found.tracking == Tracking.FIXED].max() < 10


def test_a_given_start_settles_which_pass():
    start_m = BALLOON.length_m - 1000
    assert run({0: 0, 20: 0}, BALLOON, start_m).track(start_m=start_m).error_m.max() < 10


@pytest.mark.parametrize("seed", range(4))
def test_a_long_outage_does_not_end_on_the_wrong_pass(seed):
    trip = run({0: 10, 20: 10, 60: 5, 400: 5}, BALLOON, seed=seed).alter(20, 300, no_gps)
    found = trip.track(None)
    assert found.error_m[found.tracking == Tracking.FIXED].max() < 10
    assert set(found.tracking[310:]) == {Tracking.FIXED}


def test_leaving_the_route_and_coming_back():
    trip = run({0: 15, 200: 15}).alter(50, 100, displaced(200, 0)).alter(80, 100, no_gps)
    found = trip.track()
    assert set(found.tracking[55:100]) == {Tracking.OFF_ROUTE}
    assert set(found.tracking[100:]) == {Tracking.FIXED}


def test_the_wrong_route_altogether():
    found = run({0: 0, 5: 0}).alter(0, 6, displaced(9e4, 0)).track(start_m=0.0)
    assert set(found.tracking) == {Tracking.OFF_ROUTE}


@pytest.mark.parametrize(("speed_mps", "noticed_s"), [(15, 4), (1, 40)])
def test_the_wrong_way_is_noticed_and_forgiven(speed_mps, noticed_s):
    speeds = {0: -speed_mps, 80: -speed_mps, 100: 0, 120: 0, 150: 10}
    found = run(speeds, start_m=5000.0).track(None)
    assert set(found.tracking[noticed_s:95]) == {Tracking.WRONG_WAY}
    assert set(found.tracking[105:]) == {Tracking.FIXED}
    assert found.error_m[105:].max() < 10


def test_rows_may_repeat_a_coordinate():
    route = line([0, 0, 0, 0, 0], [0, 0, 500, 500, 1000])
    assert run({0: 10, 90: 10}, route).track().error_m.max() < 10
