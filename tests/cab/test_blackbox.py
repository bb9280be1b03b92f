import struct
import zlib
from dataclasses import fields
from pathlib import Path

import msgpack
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from das.advice.advice import Advice, Change, CouplerWarning, Due, Status
from das.advice.entries import (
    AddRestriction,
    Checkpoint,
    LiftRestriction,
    SetArrival,
    SetWetRail,
    StopAtSignal,
)
from das.cab.blackbox import records, schema
from das.cab.blackbox.file import MARK, Recording, frame, is_black_box, last_progress
from das.errors import InputError
from das.model.route import Place, Route
from das.model.timetable import Timetable, TimingPoint
from das.model.train import AirBrake, Handling, Supply, Train
from das.model.trip import Conditions, Restriction, Trip
from das.model.vehicle import Coupler, Davis, EffortCurve, Vehicle

# Every field differs from its neighbours and its default, so a field out of place shows.
WORKS = Restriction(100.0, 200.0, 8.0, "Up [Main]")
CONDITIONS = Conditions((WORKS,), True, 3.0, 0.1)
EFFORTS = EffortCurve((0.0, 9.0), (3e5, 1e5), 2e6), EffortCurve((1.0,), (2e5,), 1e6)
ENGINE = Vehicle("engine", 1e5, 19.0, Davis(1.0, 2.0, 3.0), 4e4, *EFFORTS, Coupler(2e7, 0.05, 9e5))
WAGON = Vehicle("wagon", 8e4, 12.0, Davis(4.0, 5.0, 6.0))
RULES = Supply(0.8, 0.7, 5e3, (0.01, 0.1, 0.2)), Handling(3.0, 2.5, 10.0, 100.0)
BRAKE = AirBrake(False, 0.25, 5.0, 15.0, 25.0, 60.0)
LIMITS = 0.3, 0.2, 0.5, 0.6, 2e6, 1.5e6
COLUMNS = np.arange(16.0).reshape(8, 2)
TRIP = Trip(
    Route("Linie ü", *COLUMNS, (Place(0.5, "=1+1"),), (0.25,)),
    Train("mixed", (ENGINE, WAGON, WAGON), 22.0, 1.04, (0.5, 1.0), (1.0,), *RULES, BRAKE, *LIMITS),
    Timetable((TimingPoint(0.5, "Loop", False, 30.0, 60.0, 90.0), TimingPoint(1.0)), 600.0, 7200.0),
    CONDITIONS,
    0.125,
)
ADVICE = Advice(
    *(Status.DEAD_RECKONING, "tunnel", 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, True, -7, 0.25, (-7, -6), 5.5),
    next_change=Change(1, 0.5, 400.0, 20.0, "limit ahead", 14.0),
    coupler_warning=CouplerWarning(900.0, -1e6),
    next_point=Due("Loop", 0.5, False, 90.0, 95.0),
    destination=Due("", 1.0, True, None, 200.0),
    late_s=8.0,
    drawn_kwh=9.0,
    regen_kwh=10.0,
    mass_ratio=1.1,
    drag_ratio=1.2,
    driver_notch=2,
    driver_air_brake=0.3,
    conditions=CONDITIONS,
    signal_m=11.0,
)
CHECKPOINT = Checkpoint(1.0, 2.0, 3.0, 4, 5.0, 6.0)
ENTRIES = AddRestriction(WORKS), LiftRestriction(WORKS), SetWetRail(True), SetArrival(99.0)
RECORDS = [
    records.Started(waiting=True),
    records.Restarted(CHECKPOINT, ENTRIES),
    records.Received(b"$GPRMC\x00\xff" + MARK),
    records.Entered(StopAtSignal(11.0)),
    records.Advised(86_401.0, ADVICE),
    records.Progress(b"digest", CHECKPOINT, ENTRIES, 1.7e9, False),
    records.Noted("link: receiver silent"),
]
FRAMES = [frame(record) for record in RECORDS]
WHOLE = frame(TRIP) + b"".join(FRAMES)
reusing_a_file = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "box").write_bytes(data)
        return list(Recording(tmp_path / "box").records())

    return read


def framed(payload, version=1):
    header = MARK + struct.pack("<BII", version, len(payload), zlib.crc32(payload))
    return header + struct.pack("<I", zlib.crc32(header)) + payload


def test_a_version_1_file_opens_for_ever():
    """The file is never written again: if this fails, the format has been broken."""
    recording = Recording(Path(__file__).with_name("version-1.das"))
    assert list(recording.records()) == RECORDS
    assert repr(recording.trip) == repr(TRIP)
    assert recording.damaged_bytes == 0


def test_every_field_of_a_stored_class_is_in_the_schema():
    for kind, (_, names) in schema.STORED.items():
        derived = {"outlook", "timetable", "train"} if kind is Advice else set()
        assert {field.name for field in fields(kind)} - derived == set(names), kind


def test_a_restored_trip_suits_the_kernels_already_compiled():
    trip = schema.unpack(schema.pack(TRIP))
    assert trip.route.distance_m.flags.writeable
    assert trip.train.vehicles[1] is trip.train.vehicles[2]


def test_numpy_scalars_are_stored(read):
    advice = Advice(Status.ADVISING, notch=np.int8(3), speed_mps=np.float32(2), overspeed=np.True_)
    assert read(frame(TRIP) + frame(records.Advised(0.0, advice)))[0].advice == advice


@pytest.mark.parametrize("after_the_cut", ["nothing", "zeros", "more records"])
def test_a_cut_at_every_byte_of_a_record_costs_only_that_record(read, after_the_cut):
    before, victim = frame(TRIP) + b"".join(FRAMES[:4]), FRAMES[4]
    tail = {"nothing": b"", "zeros": bytes(4096), "more records": b"".join(FRAMES[5:])}
    expected = RECORDS[:4] + (RECORDS[5:] if after_the_cut == "more records" else [])
    last_nonzero = len(victim.rstrip(b"\0"))  # zeros in place of zeros are no damage
    for cut in range(last_nonzero):
        assert read(before + victim[:cut] + tail[after_the_cut]) == expected, cut


def test_any_one_changed_byte_costs_only_its_record(read):
    for at in range(len(FRAMES[1])):
        damaged = bytearray(FRAMES[1])
        damaged[at] ^= 0x10
        assert read(frame(TRIP) + FRAMES[0] + damaged + FRAMES[2]) == [RECORDS[0], RECORDS[2]]


def test_damage_is_counted_and_progress_is_found_behind_it(tmp_path):
    path = tmp_path / "box"
    path.write_bytes(bytes(7) + WHOLE + FRAMES[5][:-1])
    recording = Recording(path)
    assert list(recording.records()) == RECORDS
    assert recording.damaged_bytes == 7 + len(FRAMES[5]) - 1
    assert is_black_box(path)
    assert last_progress(path) == RECORDS[5]


def test_a_later_version_is_refused(read):
    with pytest.raises(InputError, match="version 4"):
        read(framed(b"?", version=4))


@pytest.mark.parametrize("data", [b"", b"$GPRMC", MARK * 9])
def test_another_kind_of_file_is_refused(read, tmp_path, data):
    with pytest.raises(InputError, match="not a black box"):
        read(data)
    assert not is_black_box(tmp_path / "box")


@reusing_a_file
@given(st.integers(0, len(WHOLE)), st.integers(0, 300), st.binary() | st.just(MARK * 5))
def test_no_damage_crashes_the_reader_or_makes_up_a_record(read, at, lost, noise):
    found = read(WHOLE[:at] + noise + WHOLE[at + lost :] + frame(TRIP))
    assert found == [record for record in RECORDS if record in found]


TAGS = st.sampled_from([tag for tag, _ in schema.STORED.values()] + ["floats", "consist", "?"])
NONSENSE = st.recursive(
    st.none() | st.integers(-9, 9) | st.binary(max_size=9),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(TAGS, inner, max_size=2),
)


@reusing_a_file
@given(st.binary() | NONSENSE.map(msgpack.packb))
def test_nonsense_under_a_good_checksum_does_not_hide_what_follows(read, payload):
    assert read(frame(TRIP) + framed(payload) + FRAMES[0])[-1] == RECORDS[0]
