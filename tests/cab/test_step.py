"""The step, its recording, resumption, and running a recording again."""

from dataclasses import replace
from datetime import timedelta

import pytest

from das.advice.advice import Status
from das.advice.advisor import Advisor
from das.advice.entries import AddRestriction, SetArrival
from das.cab.blackbox import records
from das.cab.blackbox.file import Recording, frame
from das.cab.logbook import LogFolder, recorded_cab
from das.cab.rerun import readings, rerun
from das.cab.step import Cab
from das.model.trip import Restriction
from tests.cab.support import LENGTH_M, NOON, recorded, rmc, steady

WORKS = Restriction(3000.0, 3500.0, 8.0)
BEFORE_MIDNIGHT = NOON + timedelta(hours=12, seconds=-50)


@pytest.fixture
def logbook(tmp_path):
    return LogFolder(tmp_path / "trips", keep_bytes=1e9)


def drive(trip, logbook, *inputs, fresh=False):
    """One start of the program, given bytes and entries."""
    given = []
    with recorded_cab(trip, logbook, fresh) as (cab, _):
        for each in inputs:
            if isinstance(each, bytes):
                given += cab.step(each)
            else:
                cab.enter(each)
    return given


def assert_reruns_as(path, given):
    steps = list(rerun(Recording(path)))
    assert [step.advice for step in steps] == [step.recorded for step in steps] == given


def test_chunking_does_not_change_the_advice(trip):
    data, cab = steady(range(20)), Cab(trip)
    bytewise = [advice for byte in data for advice in cab.step(bytes([byte]))]
    assert bytewise == list(Cab(trip).step(data))
    assert len(bytewise) == 20


def test_a_restart_across_midnight_resumes_the_clock_and_the_entries(trip, logbook):
    entries = AddRestriction(WORKS), SetArrival(700.0)
    before, after = (steady(part, start=BEFORE_MIDNIGHT) for part in (range(40), range(90, 110)))
    given = drive(trip, logbook, *entries, before) + drive(trip, logbook, after)
    assert given[-1].status is Status.ADVISING
    assert given[-1].elapsed_s == pytest.approx(109)
    assert given[-1].conditions.restrictions == (WORKS,)
    assert given[-1].destination.due_s == 700
    (path,) = logbook.latest_first()
    assert_reruns_as(path, given)
    times_s = [reading.time_s for reading in readings(Recording(path))]
    assert times_s[-1] - times_s[0] == 109


def test_a_cold_receiver_with_a_wrong_clock_does_not_spoil_resumption(trip, logbook):
    cold = steady(range(5), start=NOON - timedelta(hours=5), void=True)
    first = drive(trip, logbook, steady(range(40)))
    second = drive(trip, logbook, cold, AddRestriction(WORKS), steady(range(90, 100)))
    assert {advice.status for advice in second[:5]} == {Status.NO_POSITION}
    assert second[-1].elapsed_s == pytest.approx(99)
    assert second[-1].conditions.restrictions == (WORKS,)
    (path,) = logbook.latest_first()
    assert_reruns_as(path, first + second)
    times_s = [reading.time_s for reading in readings(Recording(path))]
    assert times_s == sorted(set(times_s)) == [s.reading.time_s for s in rerun(Recording(path))]
    assert times_s[-1] - times_s[0] == pytest.approx(99)


def test_a_route_without_coordinates_resumes_from_the_last_position(trip, logbook):
    trip = replace(trip, route=replace(trip.route, lat_deg=None, lon_deg=None), start_m=1000.0)
    drive(trip, logbook, steady(range(40)))
    assert drive(trip, logbook, steady(range(41, 45)))[-1].position_m == pytest.approx(1440, abs=30)


@pytest.mark.parametrize(
    "why", ["next day", "back at the start", "same input", "other time", "asked"]
)
def test_anything_else_starts_afresh(trip, logbook, why):
    drive(trip, logbook, AddRestriction(WORKS), steady(range(40)))
    data = {
        "next day": steady(range(50, 60), start=NOON + timedelta(days=1)),
        "back at the start": steady(range(10), start=NOON + timedelta(minutes=20)),
        "same input": steady(range(10)),
    }.get(why, steady(range(50, 60)))
    if why == "other time":
        trip = replace(trip, timetable=trip.timetable.arriving(900))
    given = drive(trip, logbook, data, fresh=why == "asked")
    assert given[-1].elapsed_s < 10
    assert given[-1].conditions.restrictions == ()
    newer, _ = logbook.latest_first()
    assert_reruns_as(newer, given)


def test_a_finished_trip_is_not_resumed(trip, logbook):
    standing = {"position_m": LENGTH_M - 5, "speed_mps": 0}
    assert drive(trip, logbook, steady(range(20), **standing))[-1].status is Status.ARRIVED
    drive(trip, logbook, steady(range(30, 35), **standing))
    assert len(logbook.latest_first()) == 2


def test_a_failing_advisor_is_rebuilt_and_the_recording_still_runs(trip, logbook, monkeypatch):
    def fail_once(advisor, reading, step=Advisor.step):
        if reading.utc.second == 20:
            raise MemoryError
        return step(advisor, reading)

    with monkeypatch.context() as patch:
        patch.setattr(Advisor, "step", fail_once)
        given = drive(trip, logbook, AddRestriction(WORKS), steady(range(30)))
    assert (given[20].status, given[20].notch) == (Status.NO_PLAN, None)
    assert given[-1].status is Status.ADVISING
    assert given[-1].elapsed_s == pytest.approx(29)
    assert given[-1].conditions.restrictions == (WORKS,)
    (path,) = logbook.latest_first()
    assert any("MemoryError" in note.text for note in recorded(path, records.Noted))
    differing = [step.recorded for step in rerun(Recording(path)) if step.advice != step.recorded]
    assert differing == [given[20]]


def test_damaged_records_cost_a_rerun_only_themselves(trip, logbook):
    given = drive(
        trip, logbook, *map(rmc, range(9)), AddRestriction(WORKS), *map(rmc, range(9, 20))
    )
    (path,) = logbook.latest_first()
    data = path.read_bytes()
    lost = recorded(path, records.Advised)[3], *recorded(path, records.Entered)
    for record in (*lost, records.Received(rmc(15))):
        data = data.replace(frame(record), bytes(len(frame(record))))
    path.write_bytes(data)
    steps = list(rerun(Recording(path)))
    assert [step.recorded for step in steps] == [*given[:3], None, *given[4:15], *given[16:]]
    assert steps[-1].advice.conditions.restrictions == (WORKS,)
