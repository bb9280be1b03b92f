"""What users stored with release 0.2.0 opens whole, and a trip that was cut off goes on."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

import das
from das.advice.entries import SetTrain
from das.cab.blackbox.file import Recording, last_progress
from das.cab.blackbox.records import Advised, Entered, Started
from das.formats.restrictions import load_restrictions
from tests.released.surface import copy_of, plain, printed, stored_trip
from tests.released.test_stored import assert_holds

FOLDER = Path(__file__).with_name("0.2.0")
READ = json.loads((FOLDER / "read.json").read_text())
BOX = Path("trip.das")


@pytest.fixture(autouse=True)
def among_copies(tmp_path, monkeypatch):
    monkeypatch.chdir(copy_of(FOLDER, tmp_path))


def resumed(cut):
    """The last advice before the power went, and the advice since."""
    BOX.write_bytes(BOX.read_bytes()[: READ["cuts"][cut]["bytes"]])
    lines = printed(f"das run --config das.toml --port after-{cut}.nmea --log {BOX}")
    was = READ["cuts"][cut]["shown"]
    assert lines[-1]["elapsed_s"] == pytest.approx(was["elapsed_s"] + len(lines))
    assert lines[-1]["drawn_kwh"] >= was["drawn_kwh"]
    advised = [line for line in lines if line["notch"] is not None]
    assert len(advised) >= len(lines) - 3
    return was, advised


def test_the_files_read_as_they_did():
    trip = stored_trip()
    slow = load_restrictions("restrictions.csv", trip.route, timetable=trip.timetable)
    assert_holds(plain(replace(trip, conditions=das.Conditions(slow))), READ["trip"])


def test_the_black_box_reads_as_it_did():
    recording = Recording(BOX)
    records = list(recording.records())
    advised = [each.advice for each in records if isinstance(each, Advised)]
    now = {
        "records": Counter(type(each).__name__ for each in records),
        "entries": [plain(each.entry) for each in records if isinstance(each, Entered)],
        "notches": [advice.notch for advice in advised],
        "last_advice": plain(advised[-1]),
    }
    assert_holds(now, READ["box"])
    assert_holds(plain(recording.trip), READ["trip"])
    assert recording.damaged_bytes == 0


def test_air_that_only_the_box_knows_of_is_kept_on():
    was, lines = resumed("air")
    assert min(line["air_brake"] for line in lines) >= was["air_brake"] > 0


def test_a_recharge_goes_on():
    was, lines = resumed("recharge")
    assert {line["air_brake"] for line in lines} == {0}
    left_s = last_progress(BOX).checkpoint.levers.air_allowed_s - was["elapsed_s"]
    assert left_s == pytest.approx(10 + 90 - 20)  # a slow driver, the recharge, and the time since


def test_a_wait_goes_on():
    _, lines = resumed("wait")
    assert {(line["reason"], line["notch"]) for line in lines} == {("wait at Loop", 0)}


def test_the_learnt_train_is_kept():
    was, lines = resumed("learnt")
    assert lines[0]["mass_ratio"] == pytest.approx(was["mass_ratio"], abs=0.015)


def test_the_box_names_each_release_that_says_so():
    resumed("wait")
    starts = [each.release for each in Recording(BOX).records() if isinstance(each, Started)]
    assert starts == ["", das.__version__]


def test_a_train_whose_air_timings_were_corrected_goes_on_with_the_new_ones():
    train = Path("train.toml")
    train.write_text(train.read_text().replace("recharge_s = 90", "recharge_s = 150"))
    resumed("wait")
    progress = last_progress(BOX)
    assert isinstance(progress.entries[-1], SetTrain)
    assert progress.checkpoint.levers.recharge_s == 150
