"""What users stored with release 0.1.0 opens whole. `read.json` is what that release read."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

from das.cab.blackbox.file import MARK, VERSION, Recording
from das.cab.blackbox.records import Advised, Entered
from tests.released.surface import plain, printed, stored_trip

FOLDER = Path(__file__).with_name("0.1.0")
READ = json.loads((FOLDER / "read.json").read_text())
BOX = READ["box"]
RUN = "das run route.csv --train train.toml --timetable timetable.csv --port rest.nmea --headless"


@pytest.fixture(autouse=True)
def among_copies(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FOLDER, tmp_path / "stored"))


def assert_holds(now, then, path=""):
    """Every value that there was is the same, whatever fields have come since."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{path}.{key}")
    elif isinstance(then, list):
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{path}[{index}]")
    else:
        assert now == pytest.approx(then, nan_ok=True), path


def test_the_route_train_and_timetable_read_as_they_did():
    assert_holds(plain(stored_trip()), READ["trip"])


def test_the_black_box_reads_as_it_did():
    recording = Recording(Path("trip.das"))
    records = list(recording.records())
    advised = [each.advice for each in records if isinstance(each, Advised)]
    now = {
        "records": Counter(type(each).__name__ for each in records),
        "entries": [plain(each.entry) for each in records if isinstance(each, Entered)],
        "notches": [advice.notch for advice in advised],
        "last_advice": plain(advised[-1]),
    }
    assert_holds(now, BOX)
    assert_holds(plain(recording.trip), READ["trip"])
    assert recording.damaged_bytes == 0


def test_the_black_box_replays_through_its_restart():
    lines = printed("das replay trip.das --headless")
    assert len(lines) == len(BOX["notches"])
    assert lines[-1]["status"] == "advising"
    assert lines[-1]["elapsed_s"] == pytest.approx(BOX["last_advice"]["elapsed_s"], abs=1)
    assert lines[-1]["position_m"] == pytest.approx(BOX["last_advice"]["position_m"], abs=10)


def test_the_black_box_is_reported_on():
    [report] = printed("das report trip.das --json")
    drawn_kwh, regen_kwh = (BOX["last_advice"][key] for key in ("drawn_kwh", "regen_kwh"))
    assert report["energy_kwh"] == pytest.approx(drawn_kwh - regen_kwh, rel=0.1)
    assert report["followed_share"] > 0.9


def test_the_trip_resumes_in_its_black_box_and_nothing_is_lost():
    box = Path("trip.das")
    before, earlier = box.read_bytes(), list(Recording(box).records())
    lines = printed(f"{RUN} --log trip.das")
    assert lines[-1]["elapsed_s"] == pytest.approx(len(BOX["notches"]) + len(lines) - 1, abs=1)

    after = box.read_bytes()
    assert after.startswith(before)
    assert (before[len(MARK)], after[len(before) + len(MARK)]) == (1, VERSION)  # the versions
    recording = Recording(box)
    records = list(recording.records())
    assert (records[: len(earlier)], recording.damaged_bytes) == (earlier, 0)
    last = [each.advice for each in records if isinstance(each, Advised)][-1]
    assert_holds(plain(last.conditions), BOX["last_advice"]["conditions"])
    assert printed("das replay trip.das --headless")[-1] == lines[-1]


def test_a_new_trip_moves_the_black_box_aside():
    printed(f"{RUN} --log trip.das --fresh")
    assert Path("trip.1.das").read_bytes() == (FOLDER / "trip.das").read_bytes()
