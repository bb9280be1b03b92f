"""What a manager leans on in a report: the events, the share followed, the doubts and the load."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from das.advice.advice import Advice, Status
from das.advice.entries import SetTrain
from das.cab.blackbox import schema
from das.cab.blackbox.records import Entered
from das.formats.trains.loading import load_train
from das.model.energy import notch_force_n
from das.planner.result import Profile
from das.review.events import advice_events
from das.review.recordings.entered import AdviceGiven
from das.review.recordings.given import TrainChanges
from das.review.recordings.traces import Trace
from das.review.report.following import followed_share
from tests.review.support import TRAIN

STORED = Path(__file__).parents[1] / "released" / "0.1.0" / "trip.das"


def test_a_stored_trip_tells_its_events_with_their_time_and_post(das, tmp_path):
    page = tmp_path / "trip.html"
    report = json.loads(das("report", STORED, "--json", "--units", "us", "-o", page).out)
    events = {(event["kind"], event["time_s"]): event for event in report["events"]}
    assert events["entry", 9]["text"] == "restriction lifted: 18 km/h at km 1.20 to 1.30"
    restart = events["restart", 30]
    assert restart["time"] == "2026-03-14T08:00:30+00:00"
    assert 0 < restart["position_m"] == approx(1000 * restart["post_km"])
    for words in ("2026-03-14", "11 mph at MP 0.75 to 0.81", "das started again", ">Advised<"):
        assert words in page.read_text()
    assert "km/h" not in page.read_text()


def test_a_spell_is_one_event_though_its_figures_change_or_it_flickers():
    fine = Advice(Status.ADVISING, elapsed_s=0, position_m=5.0, notch=1, air_brake=0.0)
    advised = [fine] * 100
    for second in (*range(10, 20), *range(23, 30)):
        advised[second] = replace(fine, warning=f"stall ahead: stop at km 4.{second}")
    advised[50:55] = [replace(fine, notch=-2, guarded=True)] * 5
    advised[70:90] = [fine.withheld(Status.NO_POSITION, "no fix")] * 20
    events = advice_events(enumerate(advised))
    assert [(e.kind, e.time_s, e.duration_s, e.position_m) for e in events] == [
        ("warning", 10, 19, 5.0),
        ("guard", 50, 4, 5.0),
        ("withheld", 70, 19, 5.0),
    ]


@pytest.mark.parametrize("telemetry", [True, False])
@pytest.mark.parametrize(
    ("driven", "share"),
    [(lambda told: np.roll(told, 9), 1.0), (lambda told: 0 * told + 5, 0.25)],
    ids=["slow but obedient", "sits in one notch"],
)
def test_only_the_advised_notch_counts_as_followed(driven, share, telemetry):
    train, time_s = load_train("diesel-freight"), np.arange(800.0)
    told = np.repeat([5.0, 6.0, 4.0, 3.0], 200)
    lever, none, speed_mps = driven(told), 0 * time_s, 0 * time_s + 15
    force_n = notch_force_n(train, lever, speed_mps)
    run = Profile(15 * time_s, time_s, speed_mps, speed_mps, lever, none, force_n, none, none)
    levers = (lever, none) if telemetry else (none * np.nan,) * 2
    trace = Trace(time_s, 15 * time_s, speed_mps, *levers, none)
    found = followed_share(run, trace, AdviceGiven(time_s, told, none), train)
    assert found == approx(share, abs=0.02)


def rows(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in np.column_stack(columns))])


def test_braking_that_may_have_been_air_is_flagged_and_not_ranked_best(saved, das, tmp_path):
    """Both hold 15 m/s down 2%. One is known to use the air, and the other is not seen."""
    line = saved("distance_m,elevation_m,speed_limit_kmh\n0,200,60\n9000,20,60\n", "line.csv")
    train = saved(TRAIN.replace("length_m = 20", "length_m = 500"), "train.toml")
    time_s, folder = np.arange(400.0), tmp_path / "trips"
    motion = time_s, 1000 + 15 * time_s, 15 + 0 * time_s
    folder.mkdir()
    (folder / "unseen.csv").write_text(rows("time_s,distance_m,speed_mps", *motion))
    levers = 0 * time_s, 0.18 + 0 * time_s
    (folder / "air.csv").write_text(rows("time_s,distance_m,speed_mps,notch,air", *motion, *levers))
    fleet = das("report", folder, "--route", line, "--train", train, "--json").out
    air, unseen = json.loads(fleet)["trips"]
    assert (air["flags"], unseen["flags"]) == ([], ["air"])
    assert unseen["energy_kwh"] + unseen["doubtful_kwh"] == approx(air["energy_kwh"], abs=0.1)


@pytest.mark.parametrize(("mass", "wind_kn"), [(1.08, 0.0), (1.08, 1.0), (1.0, 1.0)])
def test_a_head_wind_does_not_pass_for_weight(mass, wind_kn, saved, judged, unit):
    time_s = np.arange(480.0)
    notch = np.where(time_s // 60 % 2, 0.0, 1.0)
    gain_mps = (10 * notch - 2 - wind_kn - 2 * wind_kn * (time_s > 240)) / (100 * mass)
    speed_mps = 5 + np.append(0, gain_mps[:-1].cumsum())
    columns = time_s, speed_mps.cumsum(), speed_mps, notch, 0 * notch
    report = judged(saved(rows("time_s,distance_m,speed_mps,notch,air", *columns)), *unit)
    assert report["mass_ratio"] == approx(mass, abs=0.025)


@pytest.mark.parametrize("load", [0.0, 1.13])
def test_a_boxs_own_train_takes_a_load_and_wagons_as_its_file_would(load):
    stored = schema.unpack(schema.pack(Entered(SetTrain(load_train("diesel-freight", load=0.5)))))
    train, remarks = TrainChanges(40, load).made_to(stored.entry.train)
    right = load_train("diesel-freight", 40, load)
    assert remarks == ()
    for figure in (lambda t: t.mass_kg, lambda t: t.air_brake_n, lambda t: t.resistance.a_n):
        assert figure(train) == approx(figure(right))


def test_an_older_box_is_scaled_whole_and_says_so(judged, das):
    filed, heavy = judged(STORED), judged(STORED, "--load", "113%")
    assert heavy["optimum_drawn_kwh"] > 1.05 * filed["optimum_drawn_kwh"]
    assert "the whole train is taken at 113%" in " ".join(heavy["notes"])
    assert "give --train" in das("report", STORED, "--load", 0, status=2).err
