"""Watched files: when a change counts as finished, and what a run makes of it."""

import json
import sys

import pytest

from das.advice.entries import Refusal, SetSpeedOnly, Update
from das.cab.blackbox.file import Recording
from das.cab.blackbox.records import Entered, Restarted
from das.cab.inbox import Inbox
from das.cab.logbook import LogFile, recorded_cab
from das.cab.rerun import rerun
from das.cli.main import main
from das.dispatch import watching
from das.dispatch.orders import Orders
from das.dispatch.watching import Files, WatchedFile
from das.formats.restrictions import load_restrictions
from tests.cab.support import recorded, rmc, steady, wait_for

HEADER = "from_m,to_m,limit_kmh\n"
TIMES = "distance_m,arrival,departure\n0,,2026-03-14T{}Z\n6000,2026-03-14T{}Z,\n"
linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells of open files")


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(watching, "QUIET_S", 0.02)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "slow.csv").write_text(HEADER)
    return tmp_path / "slow.csv"


@pytest.fixture
def file(path, trip):
    file = WatchedFile(path, "slows", lambda: Orders(None, load_restrictions(path, trip.route)))
    yield file
    file.close()


def starts(orders):
    return [restriction.start_m for restriction in orders.restrictions]


def test_a_change_is_taken_once(file, path):
    assert file.look(patient=True) is None
    path.write_text(HEADER + "1000,2000,40\n")
    assert starts(file.look(patient=True)) == [1000]
    assert file.look(patient=True) is None


@linux
def test_a_renamed_file_is_taken_with_no_wait(file, path, monkeypatch):
    monkeypatch.setattr(watching, "QUIET_S", 1e6)
    path.with_name("new").write_text(HEADER + "1000,2000,40")
    path.with_name("new").replace(path)
    assert starts(file.look()) == [1000]


@linux
def test_a_file_is_left_alone_while_its_writer_has_it_open(file, path, monkeypatch):
    with path.open("w", buffering=1) as writer:
        writer.write(HEADER + "1000,2000,40\n")
        assert file.look(patient=True) is None
        monkeypatch.setattr(watching, "STUCK_S", 0.0)
        assert [file.look(), file.look()] == [
            Refusal("slows not taken up: still being written"),
            None,
        ]
        writer.write("3000,4000,30\n")
    assert starts(file.look(patient=True)) == [1000, 3000]


def test_a_row_cut_in_a_number_is_not_taken_at_once(file, path, monkeypatch):
    monkeypatch.setattr(watching, "UNENDED_QUIET_S", 1e6)
    path.write_text(HEADER + "1000,2000,4")
    assert file.look(patient=True) is None
    monkeypatch.setattr(watching, "UNENDED_QUIET_S", 0.0)
    assert starts(file.look()) == [1000]


def test_a_bad_or_missing_file_is_refused_once_and_a_good_one_is_taken_again(file, path):
    path.write_text(HEADER + "1000,2000,fast\n")
    assert "'fast'" in file.look(patient=True).words
    assert file.look(patient=True) is None
    path.unlink()
    assert "cannot read slow.csv" in file.look(patient=True).words
    path.write_text(HEADER + "1000,2000,40\n")
    assert starts(file.look(patient=True)) == [1000]


def test_a_live_trip_has_a_thread_to_look(file, path):
    with Files([file], in_step=False) as files:
        path.write_text(HEADER + "1000,2000,40\n")
        assert starts(*wait_for(lambda: files.news(None))) == [1000]


class Script:
    """A port whose steps are bytes to read, or things that happen between two reads."""

    def __init__(self, steps):
        self._steps = iter(steps)

    def read(self):
        while callable(step := next(self._steps, None)):
            step()
        return step

    def close(self):
        pass


@pytest.fixture
def run(line, tmp_path, monkeypatch, capsys):
    def run(*steps):
        monkeypatch.setattr("das.cli.commands.run._open", lambda *_: Script(steps))
        files = ["--timetable", str(tmp_path / "times.csv"), "--log", str(tmp_path / "box")]
        flags = ["--train", "commuter", "--port", "-", "--headless", "--watch"]
        assert main(["run", str(line), *files, *flags]) == 0
        return [json.loads(text) for text in capsys.readouterr().out.splitlines()]

    return run


def test_from_a_pipe_a_change_is_entered_before_the_next_epoch(run, tmp_path):
    times = tmp_path / "times.csv"
    times.write_text(TIMES.format("12:00:00", "12:10:00"))
    run(steady(range(5)), lambda: times.write_text(TIMES.format("12:00:00", "12:14:00")), rmc(5))
    kinds = [type(record).__name__ for record in Recording(tmp_path / "box").records()]
    assert kinds[: kinds.index("Entered")].count("Advised") == 5
    (entered,) = recorded(tmp_path / "box", Entered)
    assert entered.entry.words == "arrive km 6.00 12:14:00"


def test_a_restart_resumes_although_the_timetable_has_changed(run, tmp_path):
    times, box = tmp_path / "times.csv", tmp_path / "box"
    times.write_text(TIMES.format("12:00:00", "12:10:00"))
    run(steady(range(20)))
    times.write_text(TIMES.format("11:58:00", "12:14:00"))
    for first in (30, 50):
        run(steady(range(first, first + 10)))
    assert [record.checkpoint.elapsed_s for record in recorded(box, Restarted)] == [19, 39]
    (update,) = (record.entry for record in recorded(box, Entered))
    assert isinstance(update, Update)
    assert update.timetable.points[-1].latest_s == 14 * 60
    assert all(step.advice == step.recorded for step in rerun(Recording(box)))


def test_the_next_trip_on_the_line_begins_with_its_own_timetable(run, tmp_path):
    times, box = tmp_path / "times.csv", tmp_path / "box"
    times.write_text(TIMES.format("12:00:00", "12:10:00"))
    run(steady(range(200, 205)))
    times.write_text(TIMES.format("12:30:00", "12:45:00"))
    run(steady(range(1800, 1805), position_m=0, speed_mps=0))
    assert Recording(box).trip.timetable.points[-1].latest_s == 15 * 60
    assert not recorded(box, Entered)


def test_watch_needs_a_file(line, capsys):
    flags = ["--train", "commuter", "--time", "600", "--port", "-", "--watch"]
    assert main(["run", str(line), *flags]) == 2
    assert "--watch needs a file" in capsys.readouterr().err


def test_speed_only_is_set_at_the_start_and_never_over_the_drivers_choice(trip, tmp_path):
    def drive(seconds, *entries):
        inbox = Inbox(speed_only=True)
        with recorded_cab(trip, LogFile(tmp_path / "box"), False, inbox) as (cab, _):
            for entry in entries:
                cab.enter(entry)
            list(cab.step(steady(seconds)))
        return [entry.on for entry in cab.entries if isinstance(entry, SetSpeedOnly)]

    assert drive(range(10), SetSpeedOnly(False))[-1] is False
    assert recorded(tmp_path / "box", Entered)[0].entry == SetSpeedOnly(True)
    assert drive(range(20, 30))[-1] is False


@pytest.mark.parametrize("kind", ["box", "trip.nmea"])
def test_a_replay_can_be_by_speed_only(line, tmp_path, monkeypatch, kind):
    (tmp_path / "trip.nmea").write_bytes(steady(range(5)))
    trip = ["--train", "commuter", "--time", "600", "--headless"]
    flags = ["--port", str(tmp_path / "trip.nmea"), "--log", str(tmp_path / "box")]
    assert main(["run", str(line), *trip, *flags]) == 0
    entered = []
    monkeypatch.setattr("das.advice.advisor.Advisor.enter", lambda _, entry: entered.append(entry))
    assert main(["replay", str(tmp_path / kind), "--route", str(line), *trip, "--speed-only"]) == 0
    assert entered == [SetSpeedOnly(True)]
