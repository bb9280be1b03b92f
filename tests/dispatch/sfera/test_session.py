"""The protocol against the simulator's desk, with no broker and a clock of the test's own."""

import math
import os
import re
from dataclasses import replace
from pathlib import Path

import pytest

from das.advice.advice import Advice, Due, Status
from das.advice.entries import Refusal
from das.dispatch.sfera.session import (
    ANSWER_WAIT_S,
    ASK_AGAIN_S,
    NEXT_PART_WAIT_S,
    REFRESH_S,
    Session,
)
from das.formats.sfera.document import parse
from das.formats.sfera.journey import CabFacts
from das.formats.sfera.messages import element
from das.formats.source import Source
from das.model.timetable import TimingPoint
from das.model.trip import Restriction
from tests.cab.support import NOON
from tests.dispatch.sfera.support import BOOKED, CAB, SENDER, event, new_desk

END = Due("End", 12_000.0, True, 1200.0, 1230.0)
RUNNING = Advice(
    Status.ADVISING,
    clock_s=12 * 3600.0 + 300,
    elapsed_s=300.0,
    position_m=4500.0,
    position_doubt_m=3.0,
    speed_mps=10.0,
    next_point=END,
    destination=END,
)
ASKS = ("DAS_DrivingModeRequest", "StatusReportRequest", "SessionTerminationRequest")


class Rig:
    def __init__(self):
        self.desk, self.told, self.sent, self.now_s = new_desk(), [], [], 0.0
        self.session = Session(SENDER, CabFacts(), self.told.append, NOON.timestamp)
        self.tamper = lambda answer: answer

    def run(self, wait_s=0.0, advice=None):
        """Let time pass, and then talk until both are silent."""
        self.now_s += wait_s
        self.session.tick(self.now_s, advice)
        while self.session.outbox:
            self.sent.append(self.session.outbox.pop(0))
            answer = self.desk.answer(CAB, self.sent[-1])
            if answer and (answer := self.tamper(answer)):
                self.session.hear(answer)
            self.session.tick(self.now_s, advice)

    def hear(self, *messages):
        """What the cab is told of these: each journey's arrival, or the words of a refusal."""
        self.told.clear()
        for message in messages:
            self.session.hear(message)
        self.run()
        return [
            each.words if isinstance(each, Refusal) else each.timetable.points[-1].latest_s
            for each in self.told
        ]

    def last(self, name):
        return next(parse(Source("sent", self.sent[-1])).within(name))

    def ask(self, name, **values):
        self.hear(self.desk.message("Request", CAB, element(name, **values)))

    def part(self, segments):
        """An update that holds only these segments."""
        profile = self.desk.journey_profile(CAB, "Update")
        for number, reference in enumerate(profile.findall("SegmentProfileReference")):
            if number not in segments:
                profile.remove(reference)
        return self.desk.message("Event", CAB, profile)


@pytest.fixture
def rig():
    rig = Rig()
    rig.run()
    rig.session.use(rig.told[0])
    return rig


def test_segments_are_fetched_once(rig):
    assert (rig.told[0].route.length_m, rig.session.fault) == (12_000, "")
    assert rig.hear(event(rig.desk, 1300)) == [1300]
    assert sum(b"SP_Request" in data for data in rig.sent) == 1


def test_a_status_report_places_the_train_on_its_segment_and_forecasts_its_arrival(rig):
    rig.run(advice=RUNNING)
    place = rig.last("PositionSpeed").values
    assert (place["SP_ID"], place["location"], place["speed"]) == ("S2", "500", "36")
    assert rig.last("TimingPointEstimation").values["forecastedArrival"] == "2026-03-14T12:20:30Z"
    count = len(rig.sent)
    rig.run(9, RUNNING)
    assert len(rig.sent) == count
    rig.run(1)  # the period that the ground asked for, and now with no position to give
    assert b"JP_InUse" in rig.sent[count] and b"PositionSpeed" not in rig.sent[count]


def test_arrival_ends_the_session_for_good(rig):
    rig.run(advice=Advice(Status.ARRIVED))
    rig.run(2 * REFRESH_S)
    assert rig.last("SessionTermination").word("sessionTerminationReason").startswith("End of")


def test_the_grounds_requests_are_answered(rig):
    rig.run()
    rig.ask("ForceDrivingModeChange", DAS_drivingMode="GoA2")
    assert rig.last("B2G_MessageResponse").word("result") == "ERROR"
    rig.ask("ForceDrivingModeChange", DAS_drivingMode="Read-Only")
    rig.ask("DAS_DrivingModeRequest")
    rig.run(60, RUNNING)  # a device that only reads sends no reports
    assert rig.last("Reported_DAS_DrivingMode").word("DAS_drivingMode") == "Read-Only"
    rig.ask("StatusReportRequest")
    assert rig.last("MessageHeader").word("correlation_ID")
    rig.ask("SessionTerminationRequest")
    assert rig.session.fault == "session ended by the ground"
    rig.run(REFRESH_S)
    assert rig.session.fault == ""


def test_a_silent_ground_is_noticed_and_asked_again(rig):
    rig.tamper = lambda _: None
    rig.run(REFRESH_S)
    rig.run(ANSWER_WAIT_S + 1)
    assert rig.session.fault == "no answer from the ground"
    rig.tamper = lambda answer: answer
    rig.run(ANSWER_WAIT_S + 1)
    assert rig.session.fault == ""


def test_a_ground_that_has_restarted_is_greeted_again_and_its_lower_version_taken(rig):
    rig.hear(event(rig.desk, 1300), event(rig.desk, 1400))
    rig.desk = new_desk()
    rig.run(10)
    assert rig.session.fault == "ground's error 50"
    rig.run(ASK_AGAIN_S)
    assert (rig.session.fault, rig.told[-1].timetable.points[-1].latest_s) == ("", 1200)


def test_an_answer_that_an_event_has_overtaken_does_not_undo_it(rig):
    held = []
    rig.tamper = held.append
    rig.run(REFRESH_S)
    assert rig.hear(event(rig.desk, 1300), *held) == [1300]


def test_an_update_of_some_segments_keeps_the_others(rig):
    slows = [Restriction(1000, 2000, 10.0), Restriction(5000, 6000, 10.0)]
    rig.desk.revise(BOOKED, slows[:1])
    rig.hear(rig.desk.event(CAB))
    rig.desk.revise(BOOKED.arriving(1500), slows[1:])
    assert rig.hear(rig.part({1})) == [1200]
    assert [each.start_m for each in rig.told[0].restrictions] == [1000, 5000]


def test_a_part_that_follows_a_lost_update_brings_the_whole_journey(rig):
    event(rig.desk, 1300)
    rig.desk.revise(BOOKED.arriving(1300), [Restriction(5000, 6000, 10.0)])
    assert rig.hear(rig.part({1})) == [1300]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b">4711<", b">4712<", "another train"),
        (b"T12:21:40Z", b"T11:00:00Z", "a time before"),
        (b"T12:21:40Z", b" noon", "not a date"),
        (b'"P12000"', b'"P13"', "no point of segment"),
        (b'JP_Version="2"', b'JP_Version="two"', "not a number"),
        (b"<SFERA_G2B", b'<!DOCTYPE x [<!ENTITY a "b">]><SFERA_G2B', "document type"),
    ],
)
def test_a_bad_event_is_refused_whole_and_the_next_good_one_taken(rig, old, new, cause):
    (words,) = rig.hear(event(rig.desk, 1300).replace(old, new))
    assert words.startswith("update refused: ") and cause in words
    assert rig.hear(event(rig.desk, 1400)) == [1400]
    assert not rig.session.lagging


def test_a_journey_whose_segments_never_come_is_refused(rig):
    assert rig.hear(event(rig.desk, 1300).replace(b'"S2"', b'"S9"')) == []
    rig.tamper = lambda _: None
    rig.run(ANSWER_WAIT_S + 1)
    assert rig.told == [Refusal("update refused: its segments did not come: 'S9'")]


def test_segments_may_come_one_by_one():
    rig = Rig()

    def one_by_one(answer):
        segments = re.findall(rb"<SegmentProfile .*?</SegmentProfile>", answer)
        for segment in segments:
            assert not rig.told
            rig.session.hear(b"<SFERA_G2B_ReplyMessage>%b</SFERA_G2B_ReplyMessage>" % segment)
        return None if segments else answer

    rig.tamper = one_by_one
    rig.run()
    assert rig.told[0].route.length_m == 12_000


def test_what_an_answer_leaves_out_is_asked_for_again():
    rig = Rig()
    rig.tamper = lambda answer: re.sub(
        rb"(?<=</SegmentProfile>)<SegmentProfile .*</SegmentProfile>", b"", answer
    )
    for _ in range(4):
        rig.run(NEXT_PART_WAIT_S + 0.1)
    assert [journey.route.length_m for journey in rig.told] == [12_000]
    assert [count for sent in rig.sent if (count := sent.count(b"<SP_Request"))] == [3, 2, 1]


@pytest.mark.parametrize("silent", [True, False])
def test_a_train_whose_characteristics_never_come_runs_by_its_file(silent):
    rig, end = Rig(), b"</SegmentProfileReference>"
    rig.tamper = lambda answer: answer.replace(
        end, b'<TrainCharacteristicsRef TC_ID="T"/>' + end, 1
    )
    rig.run()
    assert not rig.told
    if not silent:
        rig.session.hear(b"<SFERA_G2B_ReplyMessage><G2B_ReplyPayload/></SFERA_G2B_ReplyMessage>")
    rig.run(silent * (ANSWER_WAIT_S + 1))
    assert "characteristics that have not come" in rig.told[0].warnings()[-1]


@pytest.mark.parametrize("offset", [b"Z", b"+02:00", b"-05:00"])
def test_a_start_date_may_bear_an_offset(rig, offset):
    dated = event(rig.desk, 1300).replace(b">2026-03-14<", b">2026-03-14%b<" % offset)
    assert rig.hear(dated) == [1300]


def test_an_overwrite_drops_the_stops_of_every_earlier_journey(rig):
    rig.desk.revise(replace(BOOKED, points=(TimingPoint(6000.0, "Halt"), *BOOKED.points)))
    rig.hear(rig.desk.event(CAB))
    for status, stops in ((b"Update", 2), (b"Overwrite", 1)):
        rig.desk.version += 1
        rig.hear(rig.part([2]).replace(b'"Update"', b'"%b"' % status))
        assert len(rig.told[0].timetable.points) == stops


def test_a_journey_that_is_not_there_yet_is_asked_for_until_it_is():
    rig = Rig()
    rig.tamper = lambda answer: answer.replace(b'"Valid"', b'"Unavailable"')
    rig.run()
    assert (rig.told, rig.session.fault) == ([], "journey unavailable")
    rig.tamper = lambda answer: answer
    rig.run(ASK_AGAIN_S)
    assert (len(rig.told), rig.session.fault) == (1, "")


def test_every_kind_of_message_validates_against_the_schema(rig):
    """The schema is UIC's, and may not be kept here."""
    if not (path := os.environ.get("SFERA_XSD")):
        pytest.skip("SFERA_XSD does not name the schema")
    schema = pytest.importorskip("xmlschema").XMLSchema11(Path(path))
    rig.run(advice=RUNNING)
    rig.run(10, replace(RUNNING, speed_mps=0.0, destination=replace(END, expected_s=math.inf)))
    rig.run(10)
    stop = TimingPoint(6000.0, dwell_s=30, earliest_s=500, latest_s=560)
    signal = TimingPoint(7000.0, "S7", stop=False, earliest_s=800, signal=True)
    slow = Restriction(3000, 5000, 10.0, "works", 0, 900)
    rig.desk.revise(replace(BOOKED, points=(stop, signal, *BOOKED.points)), [slow])
    ground = [rig.desk.event(CAB), *(rig.desk.answer(CAB, data) for data in rig.sent[:3])]
    train = b'<TrainCharacteristicsRef TC_ID="T" TC_VersionMajor="1"/></SegmentProfileReference>'
    rig.hear(ground[0].replace(b"</SegmentProfileReference>", train))
    for mode in ("GoA2", "Read-Only"):
        rig.ask("ForceDrivingModeChange", DAS_drivingMode=mode)
    for name in ASKS:
        rig.ask(name)
    for advice in (Advice(Status.ARRIVED), None):
        other = Rig()
        other.run()
        other.session.tick(0.0, advice)
        other.session.end()
        rig.sent += other.session.outbox
    kinds = b"HandshakeRequest JP_Request SP_Request TC_Request PositionSpeed TimingPointEstimation"
    kinds += b" Reported_DAS_DrivingMode B2G_Error Journey inactive Termination"
    assert all(any(kind in data for data in rig.sent) for kind in kinds.split())
    for data in rig.sent + ground:
        schema.validate(data.decode())
