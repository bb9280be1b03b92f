import errno
import os
import threading

import pytest

from das.cab.blackbox import recorder as recorder_module
from das.cab.blackbox.file import Recording, frame
from das.cab.blackbox.recorder import Recorder
from das.cab.blackbox.records import Noted, Received
from das.cab.logbook import LogFile, LogFolder
from das.errors import InputError
from tests.cab.support import recorded, wait_for

CHUNKS = [Received(bytes([number]) * 100) for number in range(200)]


@pytest.fixture
def box(tmp_path):
    return tmp_path / "trip.das"


@pytest.fixture
def recorder(trip, box):
    recorder = Recorder(trip)
    recorder.open(lambda: box)
    yield recorder
    recorder.close()


def test_records_are_synced_without_waiting_for_more(recorder, box, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda _: synced.append(box.read_bytes()))
    recorder.write(CHUNKS[0])
    assert wait_for(lambda: any(frame(CHUNKS[0]) in data for data in synced))


def test_a_power_cut_that_takes_the_first_block_leaves_the_trip(recorder, box, tmp_path):
    for chunk in CHUNKS:
        recorder.write(chunk)
    wait_for(lambda: box.exists() and frame(CHUNKS[-1]) in box.read_bytes())
    (tmp_path / "cut").write_bytes(bytes(4096) + box.read_bytes()[4096:])
    recording = Recording(tmp_path / "cut")
    assert recording.trip.train.name == Recording(box).trip.train.name
    assert list(recording.records())[-160:] == CHUNKS[-160:]


def test_a_full_disk_is_shown_and_nothing_is_lost_once_there_is_room(recorder, box, monkeypatch):
    def a_little_then_full(descriptor, data, write=os.write):
        if os.fstat(descriptor).st_size > 5000:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, data[:777])

    with monkeypatch.context() as disk:
        disk.setattr(os, "write", a_little_then_full)
        for chunk in CHUNKS:
            recorder.write(chunk)
        wait_for(lambda: recorder.fault == "disk full")
    wait_for(lambda: not recorder.fault)
    recorder.close()
    assert recorded(box, Received) == CHUNKS
    assert Noted("black box: disk full") in recorded(box, Noted)


def test_a_stuck_disk_blocks_nobody_and_fills_no_memory(trip, box, monkeypatch):
    unstuck = threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: unstuck.wait())
    monkeypatch.setattr(recorder_module, "SLOW_DISK_S", 0.1)
    monkeypatch.setattr(recorder_module, "BACKLOG_BYTES", 3000)
    recorder = Recorder(trip)
    recorder.open(lambda: box)
    for chunk in CHUNKS:
        recorder.write(chunk)
    wait_for(lambda: recorder.fault == "disk slow")
    unstuck.set()
    recorder.close()
    assert 0 < len(recorded(box, Received)) < 30


def test_pruning_takes_our_oldest_recordings_and_nothing_else(trip, tmp_path):
    folder = LogFolder(tmp_path / "trips", keep_bytes=2.5 * len(frame(trip)))
    folder.path.mkdir()
    renamed = folder.path / "incident.das"
    lookalike = folder.path / "trip-000001-20200101T000000Z.das"
    renamed.write_bytes(frame(trip))
    lookalike.write_bytes(b"the user's own" * 1000)
    ours = []
    for _ in range(5):
        ours.append(folder.new())
        ours[-1].write_bytes(frame(trip))
    assert set(folder.path.iterdir()) == {renamed, lookalike, *ours[2:]}


def test_a_named_log_never_overwrites(trip, box, tmp_path):
    box.write_text("notes")
    with pytest.raises(InputError, match="is no black box"):
        LogFile(box)
    for number in (1, 2):
        box.write_bytes(frame(trip) * number)
        assert not LogFile(box).new().exists()
    for number in (1, 2):
        assert (tmp_path / f"trip.{number}.das").read_bytes() == frame(trip) * number


def test_two_programs_do_not_share_a_log(recorder, box):
    wait_for(lambda: box.exists() and box.stat().st_size)
    with pytest.raises(InputError, match="another das"):
        LogFile(box)
