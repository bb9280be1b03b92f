"""Recordings with gaps and false fixes: what a report leaves out and a replay does not invent."""

import json
import re

import numpy as np
import pytest
from pytest import approx

from tests.review.support import DRAWN_KWH, METRES_PER_DEG, NAMES, REGEN_KWH, RUN_S, run

TIME_S, AT_M, SPEED_MPS, _ = run()
ALL = TIME_S >= 0


def during(from_s, to_s):
    return (from_s <= TIME_S) & (to_s > TIME_S)


def log(at_m=AT_M, kept=ALL, east_m=0.0, speed_mps=None, time_s=TIME_S):
    """A logger's table."""
    columns = [time_s, at_m / METRES_PER_DEG, 20 + (0 * at_m + east_m) / METRES_PER_DEG]
    rows = np.column_stack(columns if speed_mps is None else [*columns, speed_mps])[kept].tolist()
    header = "time_s,lat,lon" + ",speed_mps" * (speed_mps is not None)
    return "\n".join([header, *(",".join(f"{value:.8f}" for value in row) for row in rows)])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (log(kept=~during(100, 200)), "no position was recorded"),
        (log(east_m=400 * during(100, 200)), "the fixes are off the route"),
        (log(AT_M + 900 * during(100, 200)), "the fixes cannot be believed"),
        (log(AT_M - 1500 * during(100, 200)), "the fixes cannot be believed"),
        (log(np.where(during(100, 200), AT_M[99], AT_M)), "the fixes cannot be believed"),
    ],
    ids=["silent", "aside", "ahead", "behind", "frozen"],
)
def test_a_stretch_that_cannot_be_believed_is_named_and_left_out(table, cause, saved, judged, unit):
    report = judged(saved(table), *unit)
    [gap] = report["gaps"]
    assert (gap["cause"], gap["left_out"]) == (cause, True)
    assert (gap["start_m"], gap["end_m"]) == approx((AT_M[99], AT_M[200]), abs=250)
    assert any(cause in note and "over km 1.6" in note for note in report["notes"])
    assert report["drawn_kwh"] == approx(DRAWN_KWH, rel=0.05)
    assert report["overspeeds"] == []
    assert report["optimum_time_s"] <= report["time_s"] + 1
    for loss in report["losses"]:
        assert loss["end_m"] < gap["start_m"] + 30 or loss["start_m"] > gap["end_m"] - 30


def test_nothing_in_a_gap_is_held_against_the_driver(saved, judged, unit):
    limit = saved("from_m,to_m,limit_kmh\n2500,3200,40\n", "slow.csv")
    times = f"name,distance_m,stop,latest_s\n{NAMES[1]},3000,no,60\nEnd,5385,yes,400\n"
    flags = "--restrictions", limit, "--timetable", saved(times, "times.csv")
    report = judged(saved(log(kept=~during(100, 200))), *unit, *flags)
    assert report["overspeeds"] == []
    assert [point["name"] for point in report["timing_points"]] == ["End"]


def test_a_trip_that_is_covered_in_part_says_so(saved, das, unit):
    summary = das("report", saved(log(east_m=400 * ~during(40, 200))), *unit).out
    words = " ".join(summary.split())
    assert re.search(r"first 0:00:4\d, before km 0.3\d, is left out: the fixes are off", words)
    assert "after km 3.85, is left out" in words


def test_a_return_journey_is_not_counted_twice(saved, judged, unit):
    time_s, at_m = np.append(TIME_S, TIME_S + len(TIME_S)), np.append(AT_M, AT_M[::-1])
    report = judged(saved(log(at_m, time_s >= 0, time_s=time_s)), *unit)
    assert report["drawn_kwh"] == approx(DRAWN_KWH, rel=0.05)
    assert [(gap["end_m"], gap["left_out"]) for gap in report["gaps"]] == [(None, True)]


def test_a_receiver_that_corrects_itself_costs_no_energy(saved, judged, unit):
    report = judged(saved(log(AT_M + 12 * during(120, 160))), *unit)
    assert (report["drawn_kwh"], report["regen_kwh"]) == approx((DRAWN_KWH, REGEN_KWH), rel=0.04)


def test_a_recorders_speeds_carry_it_through_a_tunnel(saved, judged, unit):
    report = judged(saved(log(east_m=400 * during(100, 200), speed_mps=SPEED_MPS)), *unit)
    assert report["gaps"] == []
    assert report["drawn_kwh"] == approx(DRAWN_KWH, rel=0.03)


@pytest.mark.parametrize("form", ["table", "gpx"])
@pytest.mark.parametrize(("stands_s", "claimed_mps"), [(30, 0.0), (30, 0.5), (120, 0.5)])
def test_a_stop_is_timed_even_if_a_phone_claims_a_crawl(
    form, stands_s, claimed_mps, saved, judged, unit
):
    corners_s = np.cumsum([0, 30, 60, 30, stands_s, 30, 60, 30])
    time_s = np.arange(corners_s[-1] + 1.0)
    speed_mps = np.interp(time_s, corners_s, [0, 15, 15, 0, 0, 15, 15, 0])
    at_m = speed_mps.cumsum() + np.random.default_rng(1).normal(0, 2, len(time_s))
    speed_mps[corners_s[3] : corners_s[4] + 1] = claimed_mps
    points = "".join(
        f'<trkpt lat="{x / METRES_PER_DEG:.8f}" lon="20"><speed>{v}</speed>'
        f"<time>2026-03-14T08:{t // 60:02.0f}:{t % 60:02.0f}Z</time></trkpt>"
        for t, x, v in zip(time_s, at_m, speed_mps, strict=True)
    )
    forms = {
        "table": log(at_m, time_s >= 0, speed_mps=speed_mps, time_s=time_s),
        "gpx": f'<gpx version="1.0"><trk><trkseg>{points}</trkseg></trk></gpx>',
    }
    assert judged(saved(forms[form]), *unit)["standing_s"] == approx(
        stands_s, abs=1 + 8 * claimed_mps
    )


def odometer(kept):
    rows = np.column_stack((TIME_S, AT_M, SPEED_MPS))[kept].tolist()
    return "\n".join(["time_s,distance_m,speed_mps", *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    "table",
    [
        log(kept=~during(100, 200)),
        log(east_m=400 * during(100, 200), speed_mps=SPEED_MPS),
        odometer(~during(100, 200)),
    ],
    ids=["no rows", "false fixes", "no distances"],
)
def test_a_replay_invents_no_fixes(table, saved, das, unit):
    lines = map(json.loads, das("replay", saved(table), *unit, "--headless").out.splitlines())
    advised_s = {round(line["clock_s"]) for line in lines if line["status"] == "advising"}
    assert advised_s.isdisjoint(range(100, 200))
    assert advised_s >= {*range(10, 100), *range(210, int(RUN_S) - 5)}


def test_real_logs_of_one_path_draw_much_the_same(shared_data, das, judged, tmp_path):
    folder, route = shared_data / "infrabel", tmp_path / "airport.csv"
    das("route", "import", folder / "path-29835.geojson", "--limit", 120, "-o", route)
    clean, drifting, turning_off = (
        judged(folder / f"log-{number}.csv", "--route", route, "--train", "commuter")
        for number in (29835, 28573, 29083)
    )
    assert drifting["drawn_kwh"] == approx(clean["drawn_kwh"], rel=0.15)
    assert clean["overspeeds"] == drifting["overspeeds"] == turning_off["overspeeds"] == []
    assert (clean["left_out_s"], drifting["left_out_s"]) == approx((0, 360), abs=10)
    assert turning_off["gaps"][-1]["cause"] == "the fixes are off the route"


def test_a_gap_whose_ends_no_train_could_join_is_left_out_and_not_charged(saved, judged, unit):
    """It would have had to lose 300 m in 25 s, and be back at its speed."""
    at_m = AT_M - 300 * (TIME_S >= 125)
    rows = np.column_stack((TIME_S, at_m, SPEED_MPS))[~during(100, 125)].tolist()
    table = "\n".join(["time_s,km post,speed_mps", *(f"{t},{x / 1e3},{v}" for t, x, v in rows)])
    report = judged(saved(table), *unit)
    assert [(gap["left_out"], "could not" in gap["cause"]) for gap in report["gaps"]] == [(1, 1)]
    assert report["drawn_kwh"] == approx(DRAWN_KWH, rel=0.05)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_logger_with_uneven_steps_is_judged_whole(seed, saved, judged, unit):
    steps = np.random.default_rng(seed).permutation([2, 3, 4, 5, 6, 8, 9, 12, 20, 30, 45, 50] * 2)
    report = judged(
        saved(odometer(np.isin(TIME_S, [0, 5, 55, 255, *steps.cumsum(), TIME_S[-1]]))), *unit
    )
    assert report["left_out_s"] == 0
    assert report["drawn_kwh"] == approx(DRAWN_KWH, rel=0.05)
    assert report["optimum_kwh"] < report["energy_kwh"]


def test_a_logger_that_sleeps_through_a_stand_loses_only_the_running(saved, judged, unit):
    """It writes nothing below 3 m/s, and the train stands for an hour between two short runs."""
    corners_s = np.cumsum([0, 30, 60, 30, 3600, 30, 60, 30])
    time_s = np.arange(corners_s[-1] + 1.0)
    speed_mps = np.interp(time_s, corners_s, [0, 15, 15, 0, 0, 15, 15, 0])
    rows = np.column_stack((time_s, speed_mps.cumsum() / 1e3, speed_mps))[speed_mps > 3].tolist()
    table = "\n".join(["time_s,km post,speed_mps", *(",".join(map(str, row)) for row in rows)])
    report = judged(saved(table), *unit)
    assert (report["left_out_s"], report["standing_s"]) == approx((0, 3600), abs=15)


def test_a_post_that_is_out_of_its_order_is_passed_over(saved, judged, unit):
    at_m = np.where(during(100, 103), 5000, np.where(TIME_S == 200, 10, AT_M))
    rows = np.column_stack((TIME_S, at_m / 1e3, SPEED_MPS)).tolist()
    table = "\n".join(["time_s,km post,speed_mps", *(",".join(map(str, row)) for row in rows)])
    assert judged(saved(table), *unit)["drawn_kwh"] == approx(DRAWN_KWH, rel=0.03)
