"""`das replay --diff`: what a change of files or of release does to recorded trips."""

import json
import os
from dataclasses import replace

import pytest
from pytest import approx

from das.advice.advice import Status
from das.cab.blackbox.file import Recording, frame
from das.cab.blackbox.records import Advised
from das.formats.routes.loading import load_route
from das.formats.routes.reshaping import run_backwards
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable
from das.model.trip import Trip
from das.review.recordings.given import Given
from tests.review.support import LINE


@pytest.fixture
def accepted(das):
    def run(*arguments, status):
        record = json.loads(
            das("replay", *arguments, "--diff", "--check", "--json", status=status).out
        )
        found = [(d["kind"], d["from_m"], d["to_m"]) for d in record["differences"]]
        return [each for each in found if each[0] != "advice"], record

    return run


@pytest.fixture
def box(simulated):
    return simulated[0] / "advised.das"


def with_limit(kmh):
    """From 1,500 to 4,500 m."""
    return LINE.replace("1500,100,90", f"1500,100,{kmh}").replace("3000,100,90", f"3000,100,{kmh}")


def test_unchanged_files_pass_and_differ_in_nothing(box, accepted, saved):
    _, record = accepted(box, "--route", saved(LINE, "renamed.csv"), status=0)
    assert record["differences"] == []
    assert record["files"][0]["recorded"] == record["files"][0]["today"]


def test_a_route_is_run_in_the_direction_of_the_box(line):
    forward, train = load_route(line), load_train("commuter")
    back = run_backwards(forward)
    known = Trip(back, train, Timetable.for_route(back, 380.0))
    for route in (forward, back, replace(back, backwards=False)):
        assert Given(route).over(known)[0].route.lat_deg[0] == back.lat_deg[0]


@pytest.mark.parametrize("kmh", [40, 89, 110])
def test_a_changed_limit_is_that_one_stretch(kmh, box, accepted, saved):
    found, _ = accepted(box, "--route", saved(with_limit(kmh), "line.csv"), status=1)
    assert found == [("limit", 1500, 4500)]


def test_another_time_changes_only_the_advice_and_its_energy(box, accepted, das, line):
    _, record = accepted(box, "--time", 330, status=0)
    [file] = record["files"]
    assert {each["kind"] for each in record["differences"]} == {"advice"}
    plan = das("plan", line, "--train", "commuter", "--time", 330, "--continuous", "--json").out
    assert file["today"]["energy_kwh"] == approx(json.loads(plan)["energy_kwh"])
    assert file["today"]["energy_kwh"] > file["recorded"]["energy_kwh"]


def test_a_new_stop_is_listed_at_its_mark(box, accepted, saved):
    times = saved("distance_m,stop,latest_s\n3000,yes,\n6000,yes,420\n", "times.csv")
    found, _ = accepted(box, "--route", saved(LINE), "--timetable", times, status=1)
    assert found[0] == ("stop", 3000, 3000)


def test_a_hill_that_would_stall_the_train_is_listed_though_the_levers_differ(box, accepted, saved):
    steep = LINE.replace("4500,100", "4500,350").replace("6000,100", "6000,350")
    _, record = accepted(box, "--route", saved(steep), status=1)
    assert any("stall ahead" in each["today"] for each in record["differences"])


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("withheld", lambda advice: advice.withheld(Status.NO_PLAN, "")),
        ("warning", lambda advice: replace(advice, warning="slow down for the limit", notch=-1)),
        ("limit", lambda advice: replace(advice, limit_mps=10.0)),
        ("stop", lambda advice: replace(advice, status=Status.AT_STOP)),
    ],
)
def test_what_another_release_showed_is_found_with_the_same_files(
    kind, change, box, accepted, saved
):
    def altered(record):
        if isinstance(record, Advised) and 1000 <= (record.advice.position_m or 0) < 1300:
            return replace(record, advice=change(record.advice))
        return record

    recording = Recording(box)
    records = [recording.trip, *map(altered, recording.records())][:500]
    found, _ = accepted(saved(b"".join(map(frame, records)), "old.das"), status=1)
    assert found == [(kind, approx(1000, abs=30), approx(1300, abs=30))]


def test_a_folder_lists_a_stretch_once_and_names_what_is_damaged(
    box, das, saved, tmp_path, monkeypatch
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    data, folder = box.read_bytes(), tmp_path / "boxes"
    folder.mkdir()
    torn = data[: len(data) // 2] + bytes(3000) + data[len(data) // 2 + 3000 :]
    for name, content in {"a": data, "torn": torn, "void": bytes(999)}.items():
        (folder / f"{name}.das").write_bytes(content)
    same = das("replay", folder, "--diff", "--check").out
    assert "torn.das" in same and "void.das" in same and "of 2 black boxes" in same
    flags = "--route", saved(with_limit(80.4672)), "--units", "us"
    [row] = (r for r in das("replay", folder, "--diff", *flags).out.splitlines() if "MP" in r)
    assert row.split()[2:-4] == ["MP", "0.93", "to", "2.80", "56", "mph", "50", "mph"]
