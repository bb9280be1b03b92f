"""A report holds a trip to what applied at the time: updates, failures and the supply."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from das.advice.entries import (
    AddRestriction,
    Refusal,
    SetArrival,
    SetLocomotives,
    SetSpeedOnly,
    SetTrain,
    Update,
)
from das.cab.blackbox.file import Recording, frame
from das.cab.blackbox.records import Advised, Entered, Restarted
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Restriction, Trip
from das.review.recordings.driven import driven
from das.review.recordings.entered import AsRun
from das.review.recordings.given import Given
from das.review.recordings.motion import moves
from das.review.recordings.recorded import open_recorded
from das.review.recordings.traces import Trace
from das.review.replay.opening import open_replay
from das.review.report import findings, judging
from das.review.report.parts import parts
from tests import support
from tests.review.support import DRAWN_KWH, REGEN_KWH, RUN_S, TRAIN, run, table

LEVERS = table("time_s,distance_m,speed_mps,notch", lambda *sample: ",".join(map(str, sample)))
SLOW = Restriction(2000, 2500, 10.0)


@pytest.fixture
def box(simulated, saved):
    """The advised trip, with more records after the advice at some seconds."""
    recording = Recording(simulated[0] / "advised.das")

    def changed(added, alter=lambda record: record):
        records = [recording.trip]
        for record in recording.records():
            records.append(alter(record))
            if isinstance(record, Advised) and record.advice.elapsed_s in added:
                extra = added[record.advice.elapsed_s]
                records.append(extra if isinstance(extra, Restarted) else Entered(extra))
        return saved(b"".join(map(frame, records)), "trip.das")

    return changed


@pytest.fixture
def report(monkeypatch):
    """Without the drivable plan, which is slow and has a test of its own."""
    monkeypatch.setattr(judging, "_handling_kwh", lambda _: None)
    return lambda path: judging.report(open_recorded(path, Given()))


@pytest.mark.parametrize(
    ("added", "broken"),
    [
        ({5: Update("TSR", restrictions=(SLOW,))}, True),
        ({300: Update("TSR", restrictions=(SLOW,))}, False),
        ({5: Update("TSR", restrictions=(SLOW,)), 20: Update("gone", restrictions=())}, False),
        ({5: Update("TSR", restrictions=(SLOW,)), 300: Update("gone", restrictions=())}, True),
        ({5: AddRestriction(SLOW), 20: Update("none", restrictions=())}, True),
        ({5: Update("TSR", restrictions=(replace(SLOW, until_s=60),))}, False),
        ({5: Update("TSR", restrictions=(replace(SLOW, from_s=300),))}, False),
        ({5: Update("TSR", restrictions=(replace(SLOW, from_s=60, until_s=300),))}, True),
        ({5: Restarted(None, (AddRestriction(SLOW),))}, True),
    ],
)
def test_a_restriction_counts_if_it_was_in_force_when_the_train_came(added, broken, box, report):
    starts_m = [round(each.start_m, -2) for each in report(box(added)).overspeeds]
    assert starts_m == [2000] * broken


def test_an_update_moves_only_the_times_that_lie_ahead_and_a_refusal_none(box, report):
    first = TimingPoint(1500, "A", stop=False, latest_s=20), TimingPoint(6000, latest_s=380)
    second = TimingPoint(1500, "A", stop=False, latest_s=900), TimingPoint(6000, latest_s=500)
    added = {5: Update("A at 20 s", Timetable(first)), 200: Update("later", Timetable(second))}
    judged = report(box(added | {250: Refusal("stale update")}))
    assert [passing.point.latest_s for passing in judged.passings] == [20, 500]
    assert judged.late_s == approx(-120, abs=10)
    updates = [event.text for event in judged.events if event.kind == "update"]
    assert updates == ["A at 20 s", "later", "refused: stale update"]


def test_levers_are_not_held_to_advice_that_showed_none(box, report):
    def contrary(record):
        if isinstance(record, Advised) and 100 < record.advice.elapsed_s <= 300:
            return replace(record, advice=replace(record.advice, notch=-4, air_brake=1.0))
        return record

    assert report(box({}, contrary)).followed_share < 0.6
    judged = report(box({100: SetSpeedOnly(True), 300: SetSpeedOnly(False)}, contrary))
    assert judged.followed_share > 0.8
    assert any("0:03:20 the advice was of speed only" in note for note in judged.remarks)


def test_a_replay_repeats_every_kind_of_entry(box):
    entries = SetLocomotives(1), SetSpeedOnly(True), Refusal("stale"), SetArrival(500)
    added = dict(enumerate((*entries, Update("TSR", restrictions=(SLOW,))), 1))
    today = open_replay(box(added), Given()).today()
    advice = next(each.advice for each in today if each.advice.elapsed_s == 8)
    assert advice.conditions.working_locomotives == 1
    assert advice.late_s < 20


def test_locomotives_that_have_failed_draw_nothing_and_the_optimum_lacks_them_too(
    saved, judged, unit
):
    """Two half units, of which one works, are the whole unit with half its effort."""
    pair = TRAIN.replace("count = 1", "count = 2").replace("tare_t = 100", "tare_t = 50")
    pair = pair.replace("a_kn = 2", "a_kn = 1").replace("length_m = 20", "length_m = 10")
    whole = judged(saved(LEVERS), *unit)
    flags = "--train", saved(pair, "pair.toml"), "--locomotives", 1
    half = judged(saved(LEVERS), *unit, *flags)
    assert half["drawn_kwh"] == approx(whole["drawn_kwh"], rel=0.001)
    assert half["optimum_kwh"] == approx(whole["optimum_kwh"], rel=0.01)


def test_a_failure_under_way_counts_from_where_it_was_keyed_in(box, report):
    sound, failed = report(box({})), report(box({150: SetLocomotives(1)}))
    assert failed.optimum.time_s[-1] == approx(sound.optimum.time_s[-1], rel=0.02)
    assert failed.least.energy_kwh > sound.least.energy_kwh
    assert any(note.startswith("From km 2.") and "1 of" in note for note in failed.remarks)


def test_a_train_that_is_made_up_anew_is_judged_as_that_from_there_on(box, report):
    train = report(box({})).trip.train
    heavy = train.scaled(1.3, 1.3)
    light, midway, whole = (
        report(box(added)).spent.regen_kwh
        for added in ({}, {150: SetTrain(heavy)}, {1: SetTrain(heavy)})
    )
    assert 1.03 * light < midway == approx(whole)


def test_cars_set_out_at_a_stop_part_the_trip_at_rest_and_change_the_pull_of_the_grades(saved):
    """The same run twice over, by a long train and then by its short unit alone."""
    short = load_train(saved(TRAIN, "unit.toml"))
    long = replace(short, vehicles=short.vehicles * 40)
    route = support.line([(km / 2, 2 * (-1) ** km) for km in range(1, 25)], [(0, 90)])
    time_s, at_m, speed_mps, _ = run()
    twice = np.append(time_s, time_s + time_s[-1] + 1), np.append(at_m, at_m + at_m[-1])
    unknown = np.full(2 * len(at_m), np.nan)
    trace = Trace(*twice, np.tile(speed_mps, 2), unknown, unknown, np.zeros_like(unknown))

    def judged(*trains):
        trip = Trip(route, trains[0], Timetable.for_route(route))
        day = AsRun(trip, [(-np.inf, None), (time_s[-1], None)], trains, None, 0.0)
        return parts(driven(trace, moves(trace, trip), day), (), (), day)

    (first, second), (_, alone) = judged(long, short), judged(short, short)
    assert first.driven.profile.speed_mps[-1] == second.driven.profile.speed_mps[0] == 0
    assert second.driven.drawn_kwh == approx(alone.driven.drawn_kwh, rel=0.02)
    assert second.drawn_kwh == approx(alone.drawn_kwh, rel=0.02)
    assert second.best.trip.train.mass_kg == short.mass_kg


def supplied(*rows):
    caps = "distance_m,elevation_m,speed_limit_kmh,supply_kw,regen_kw\n"
    return caps + "".join(f"{at_m},100,90,{gives},{takes}\n" for at_m, gives, takes in rows)


def test_a_line_that_takes_nothing_back_gives_no_credit(saved, judged, unit):
    route = saved(supplied((0, "", 0), (6000, "", 0)), "line.csv")
    report = judged(saved(LEVERS), *unit, "--route", route)
    assert report["regen_kwh"] == report["optimum_regen_kwh"] == 0
    assert report["drawn_kwh"] == approx(DRAWN_KWH, rel=0.02)


def test_a_lever_draws_no_more_than_the_line_gives(saved, judged, unit):
    """50 kN is worth 625 kW at the supply at 10 m/s, which the run passes after 104 m."""
    route = saved(supplied((0, 625, ""), (6000, "", "")), "line.csv")
    report = judged(saved(LEVERS), *unit, "--route", route)
    capped_kwh = (50e3 * 104.2 / 0.8 + 625e3 * (50 - 10 / 0.48)) / 3.6e6
    assert (report["drawn_kwh"], report["regen_kwh"]) == approx((capped_kwh, REGEN_KWH), rel=0.03)


def test_power_in_a_neutral_section_draws_nothing_and_is_pointed_out(saved, judged, unit):
    rows = (0, "", ""), (200, 0, 0), (300, "", ""), (2000, 0, 0), (2100, "", ""), (6000, "", "")
    report = judged(saved(LEVERS), *unit, "--route", saved(supplied(*rows), "line.csv"))
    assert report["drawn_kwh"] == approx(DRAWN_KWH * (1 - 120 / 600), rel=0.04)
    assert any(note.endswith("neutral section at km 0.20.") for note in report["notes"])


@pytest.mark.parametrize(("late_s", "words"), [(8, "on time"), (14, "14 s late")])
def test_on_time_means_what_it_does_in_the_cab(late_s, words, saved, das, unit):
    times = f"distance_m,stop,latest_s\n5385,yes,{round(RUN_S + 5) - late_s}\n"
    summary = das("report", saved(LEVERS), *unit, "--timetable", saved(times, "times.csv")).out
    assert f"running; {words}" in summary
    assert ("missed" in summary) == (words != "on time")


def test_a_signal_passed_at_danger_is_never_on_time():
    point = TimingPoint(1000, stop=False, earliest_s=100)
    assert findings.Reached(point, 95).missed_by_s == 0
    assert findings.Reached(replace(point, signal=True), 95).missed_by_s == -5


def test_a_black_box_splits_the_excess_at_the_drivable_plan(simulated, judged, das, line):
    report = judged(simulated[0] / "advised.das")
    same = "--time", report["time_s"], "--start", report["start_m"], "--end", report["end_m"]
    plan = json.loads(das("plan", line, "--train", "commuter", *same, "--json").out)
    assert report["unavoidable_kwh"] + report["driver_kwh"] == approx(report["excess_kwh"])
    assert report["unavoidable_kwh"] > 0
    over_kwh = report["energy_kwh"] - plan["energy_kwh"]
    assert report["driver_kwh"] == approx(over_kwh, abs=0.01 * report["drawn_kwh"])
