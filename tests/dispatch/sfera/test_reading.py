"""Journeys as files. The fixtures are invented."""

import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest

from das.cli.main import main
from das.errors import InputError
from das.formats.routes.loading import load_route, write_route
from das.formats.sfera.journey import CabFacts, as_reply, load_journey
from das.formats.source import Source
from das.formats.timetables.loading import load_timetable
from firmware_sim.dispatcher.desk import Desk
from firmware_sim.dispatcher.profiles import Line
from tests.cab.support import NOON, steady
from tests.dispatch.sfera.support import CAB
from tests.support import line

REPLY = """<?xml version="1.0"?>
<SFERA_G2B_ReplyMessage><G2B_ReplyPayload>
<JourneyProfile>
 <SegmentProfileReference SP_ID="A" SP_VersionMajor="1">
  <TimingPointConstraints TP_StopSkipPass="Stopping_Point">
   <TimingPointReference><TP_ID_Reference TP_ID="first"/></TimingPointReference>
   <StoppingPointDepartureDetails departureTime="2026-03-14T12:00:00Z"/>
  </TimingPointConstraints>
  <TimingPointConstraints TP_StopSkipPass="Stopping_Point" arrivalWindow="PT1M"
    TP_latestArrivalTime="2026-03-14T12:05:00Z">
   <TimingPointReference><TP_ID_Reference TP_ID="border"/></TimingPointReference>
  </TimingPointConstraints>
  <TemporaryConstraints temporaryConstraintType="ASR" startEndQualifier="Starts"
    startLocation="2500"><AdditionalSpeedRestriction ASR_Speed="36"/></TemporaryConstraints>
 </SegmentProfileReference>
 <SegmentProfileReference SP_ID="B" SP_VersionMajor="1" SP_Direction="Reverse">
  <TimingPointConstraints TP_StopSkipPass="Stopping_Point"
    TP_latestArrivalTime="2026-03-14T12:05:00Z">
   <TimingPointReference><TP_ID_Reference TP_ID="border"/></TimingPointReference>
   <StoppingPointDepartureDetails departureTime="2026-03-14T12:06:00Z" minimumDwellTime="PT30S"/>
  </TimingPointConstraints>
  <TimingPointConstraints TP_StopSkipPass="Stopping_Point"
    TP_latestArrivalTime="2026-03-14T12:12:00Z">
   <TimingPointReference><TP_ID_Reference TP_ID="last"/></TimingPointReference>
  </TimingPointConstraints>
  <TemporaryConstraints temporaryConstraintType="ASR" startEndQualifier="Starts"
    startLocation="1500"><AdditionalSpeedRestriction ASR_Speed="36"/></TemporaryConstraints>
 </SegmentProfileReference>
</JourneyProfile>
<SegmentProfile SP_ID="A" SP_VersionMajor="1" SP_Length="3000">
 <SP_Points>
  <TimingPoint TP_ID="first" location="0"/>
  <TimingPoint TP_ID="border" location="3000"><TP_Name name="=Border [/b]"/></TimingPoint>
 </SP_Points>
 <SP_Characteristics>
  <StaticSpeedProfile><StaticSpeedProfileStart SSP_Speed="99"/>
   <StaticSpeedProfileChange location="0" SSP_Speed="72"/></StaticSpeedProfile>
  <Gradient><GradientStart gradientValue="5" gradientDirection="Uphill"/></Gradient>
  <RatedVoltage><RatedVoltageStart voltageValue="25000"/>
   <RatedVoltageChange location="1000" voltageValue="0"/>
   <RatedVoltageChange location="1100" voltageValue="25000"/></RatedVoltage>
  <CurrentLimitation><CurrentLimitationStart maxCurValue="200"/></CurrentLimitation>
 </SP_Characteristics>
</SegmentProfile>
<SegmentProfile SP_ID="B" SP_VersionMajor="1" SP_Length="2000">
 <SP_Points>
  <TimingPoint TP_ID="last" location="0"/>
  <TimingPoint TP_ID="border" location="2000"><TP_Name name="=Border [/b]"/></TimingPoint>
 </SP_Points>
 <SP_Characteristics>
  <StaticSpeedProfile><StaticSpeedProfileStart SSP_Speed="54"/></StaticSpeedProfile>
  <Gradient><GradientStart gradientValue="2" gradientDirection="Uphill"/></Gradient>
 </SP_Characteristics>
</SegmentProfile>
</G2B_ReplyPayload></SFERA_G2B_ReplyMessage>
"""


def read(text=REPLY, facts=CabFacts()):
    return load_journey(Source("reply.xml", text.encode()), facts)


@pytest.fixture
def reply(tmp_path):
    (tmp_path / "reply.xml").write_text(REPLY)
    return str(tmp_path / "reply.xml")


@pytest.mark.parametrize(
    "text",
    [
        REPLY,
        REPLY.replace("SegmentProfileReference", "SegmentProfileList")
        .replace("Gradient", "GradientAverage")
        .replace("StoppingPointDepartureDetails", "StoppingPointInformation"),
        REPLY.replace("<G2B_ReplyPayload>", '<G2B_ReplyPayload xmlns="urn:any"><Private a=""/>'),
        as_reply(read()).decode(),
    ],
    ids=["version 4", "version 2", "namespaced", "as kept"],
)
def test_segments_are_laid_end_to_end_whichever_way_they_run(text):
    journey = read(text)
    route, (border, last) = journey.route, journey.timetable.points
    assert route.distance_m.tolist() == [0, 1000, 1100, 3000, 5000]
    assert route.elevation_m == pytest.approx([0, 5, 5.5, 15, 11])
    assert route.limit_mps[:-1] == pytest.approx([20, 20, 20, 15])
    assert route.supply_w[:-1].tolist() == [5e6, 0, 5e6, math.inf]
    assert (border.earliest_s, border.latest_s, border.leave_s, border.dwell_s) == (
        240,
        300,
        360,
        30,
    )
    assert (last.position_m, last.latest_s) == (5000, 720)
    assert [(each.start_m, each.end_m) for each in journey.restrictions] == [(2500, 3500)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            '<SegmentProfile SP_ID="B"',
            '<SegmentProfile SP_ID="C"',
            "line 16: .* 'B', which is miss",
        ),
        ('SP_Length="2000"', 'SP_Length="nan"', "line 45: .* not a number"),
        ('<StaticSpeedProfileStart SSP_Speed="54"/>', "", "'B' has a stretch with no speed limit"),
        ('"2" gradientDirection="Uphill"', '"2"', "neither Uphill nor Downhill"),
        ("T12:12", "T12:02", "a time before"),
        (' ASR_Speed="36"', "", "has no ASR_Speed"),
        ("<JourneyProfile>", '<JourneyProfile JP_Status="Unavailable">', "marked unavailable"),
        ("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>', "document type"),
        ("</G2B_ReplyPayload>", "", "not valid XML"),
    ],
)
def test_a_fault_is_named_with_its_place(old, new, cause):
    with pytest.raises(InputError, match=f"^reply.xml: .*{cause}"):
        read(REPLY.replace(old, new))


def test_a_plan_keeps_the_journeys_times_and_restrictions(reply, tmp_path, capsys):
    flags = ["--train", "commuter", "--json", "--csv", str(tmp_path / "plan.csv")]
    assert main(["plan", reply, *flags]) == 0
    assert 700 < json.loads(capsys.readouterr().out)["time_s"] < 722
    with (tmp_path / "plan.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if 2500 <= float(row["distance_m"]) <= 3500]
    assert max(float(row["speed_mps"]) for row in rows) <= 10.01


def test_an_import_keeps_the_line_and_its_names(reply, tmp_path):
    assert main(["route", "import", reply, "-o", str(tmp_path / "line.csv")]) == 0
    route = load_route(tmp_path / "line.csv")
    assert (route.length_m, route.places[1].name) == (5000, "=Border [/b]")


def test_a_route_file_gives_the_geometry_that_a_journey_lacks(reply, tmp_path, capsys):
    (tmp_path / "trip.nmea").write_bytes(steady(range(1, 6)))
    run = ["run", reply, "--train", "commuter", "--port", str(tmp_path / "trip.nmea"), "--headless"]
    assert main(run) == 2
    assert "--geometry" in capsys.readouterr().err
    write_route(tmp_path / "map.csv", line([(5, 0)]))
    assert main([*run, "--geometry", str(tmp_path / "map.csv")]) == 0
    last = json.loads(capsys.readouterr().out.splitlines()[-1])
    assert (last["status"], last["position_m"]) == ("advising", pytest.approx(50, abs=5))


def test_sparse_coordinates_place_the_journey_on_a_longer_map_and_refuse_another_line():
    def balise(location_m, north_m):
        place = f'<VirtualBalisePosition latitude="{north_m / 110_574}" longitude="30"/>'
        return f'<VirtualBalise location="{location_m}">{place}</VirtualBalise>'

    first = '<TimingPoint TP_ID="first"'
    text = REPLY.replace(first, balise(0, 2000) + balise(3000, 5000) + first)
    assert "too sparse" in read(text).warnings()[-1]
    route = read(text, CabFacts(geometry=line([(9, 0)]))).route
    assert route.lat_deg * 110_574 == pytest.approx(route.distance_m + 2000, abs=1)
    with pytest.raises(InputError, match="not the journey's line"):
        read(text, CabFacts(geometry=replace(line([(9, 0)]), lon_deg=np.full(2, 30.1))))


@pytest.mark.parametrize("name", ["synthetic-demo-line", "synthetic-commuter-line"])
def test_the_dispatcher_serves_the_line_and_times_that_it_was_given(name):
    route = load_route(name)
    timetable = load_timetable(name, route)
    desk = Desk(route, timetable, NOON.timestamp())
    segments = Line(route, timetable).segment_profiles(f"S{number}" for number in range(99))
    served = read(
        desk.message("Reply", CAB, desk.journey_profile(CAB, "Valid"), *segments).decode()
    )
    at_m, got = route.distance_m, served.route
    assert np.interp(at_m, got.distance_m, got.elevation_m) == pytest.approx(
        route.elevation_m, abs=0.01
    )
    assert np.interp(at_m, got.distance_m, got.lon_deg) == pytest.approx(route.lon_deg, abs=1e-6)
    assert got.limit_mps[got.distance_m.searchsorted(at_m[:-1])] == pytest.approx(
        route.limit_mps[:-1]
    )
    kept = [
        [(p.position_m, p.stop, p.latest_s, p.dwell_s) for p in t.points]
        for t in (served.timetable, timetable)
    ]
    assert kept[0] == kept[1]
