"""Each element of a journey that can restrict a train is read, or reported, or refused."""

import json
import os
from xml.etree import ElementTree

import pytest

from das.cli.main import main
from das.errors import InputError
from das.formats.sfera.journey import CabFacts
from tests.cab.support import rmc
from tests.dispatch.sfera.invented import (
    LINE_SPEED,
    YESTERDAY,
    departure,
    journey,
    order,
    point,
    runs_as,
    signal,
    slow,
    stop,
    text,
    train,
)

AMPERES = '<CurrentLimitation><CurrentLimitationStart maxCurValue="300"/></CurrentLimitation>'
VOLTS = '<RatedVoltage><RatedVoltageStart voltageValue="3000"/></RatedVoltage>'
PLAIN = {"P_track": VOLTS + AMPERES, "Q_track": VOLTS, "Q_times": stop("mid", "12:15")}
BRAKING = '<PermittedBrakingDistanceArea permittedBrakingDistance="300" gradient_PBD="0"/>'
OWN_MODE = '<Unavailable_DAS_OperatingModes DAS_drivingMode="DAS not connected to ATP"/>'
CONNECTED = '<Unavailable_DAS_OperatingModes DAS_connectivity="Connected"/>'
LATER = 'startTime="2026-03-14T12:20:00Z"'
TOO_FAR = '<StaticSpeedProfileChange location="4900" SSP_Speed="40"/>'


def track(name, values, stem=None):
    return {"Q_track": f"{VOLTS}<{name}><{stem or name}Start {values}/></{name}>"}


def shows(says, **more):
    return {"Q_orders" if more else "Q_points": signal("S", 500, says, **more)}


def at_mid(details="", more=""):
    return {"Q_times": stop("mid", "12:15", details, more)}


def as_train(values="", children=""):
    return {"P_orders": runs_as("T"), "trains": train("T", values, children)}


READ = {
    "AdditionalSpeedRestriction": {"Q_orders": slow(40)},
    "LowAdhesion": {"Q_orders": order("Low_Adhesion", "<LowAdhesion/>")},
    "Low_Adhesion, with no child": {"Q_orders": order("Low_Adhesion")},
    "TractionTotalCurrent": {"Q_orders": order("", '<TractionTotalCurrent maxCurValue="9"/>')},
    "RegenerationTotalCurrent": {
        "Q_orders": order("", '<RegenerationTotalCurrent maxCurValue="9"/>')
    },
    "EstimatedVoltageConstraint": {
        "P_orders": order("", '<EstimatedVoltageConstraint voltageValue="2500"/>')
    },
    "MaxSpeed": shows(40),
    "AbsoluteStop": shows("<AbsoluteStop>true</AbsoluteStop>", temporary="TemporarySignal"),
    "StopBeforePassingSignal": shows('<StopBeforePassingSignal stopTime="PT1M"/>'),
    "PowerConstraint": shows('<PowerConstraint powerConstraintInstruction="Traction_Off"/>'),
    "Powerless": shows("<TractionTypeTransition><Powerless/></TractionTypeTransition>"),
    "Self-Propelled": shows("<TractionTypeTransition><Self-Propelled/></TractionTypeTransition>"),
    "UnprotectedLevelCrossingStop": {"Q_points": '<UnprotectedLevelCrossingStop location="9"/>'},
    "AxleLoadSpeedProfile": {"Q_areas": '<AxleLoadSpeedProfile newSpeedLevel="40"/>'},
    "PermittedBrakingDistanceArea": {"Q_areas": BRAKING},
    "SwitchOffRegenerativeBrakeArea": {"Q_areas": "<SwitchOffRegenerativeBrakeArea/>"},
    "StaticSpeedProfileChange": {
        "Q_speeds": LINE_SPEED + '<StaticSpeedProfileChange location="9" SSP_Speed="40"/>'
    },
    "Curves": track("Curves", 'curveRadius="300"', "Curve"),
    "SuperElevation": track("SuperElevation", 'superElevationValue="0.1"'),
    "EstimatedVoltage": track("EstimatedVoltage", 'voltageValue="0"'),
    "CurrentLimitation": {"Q_track": VOLTS + AMPERES},
    "trainMaxSpeed": as_train('trainMaxSpeed="40"'),
    "WagonMaxSpeed": as_train("", "<VehicleData><WagonMaxSpeed>40</WagonMaxSpeed></VehicleData>"),
    "trainHold": at_mid(departure("12:15", 'trainHold="1"')),
    "earliestDepartureTime": at_mid(
        '<StoppingPointDepartureDetails earliestDepartureTime="2026-03-14T12:17:00Z"/>'
    ),
    "minimumDwellTime": at_mid('<StoppingPointDepartureDetails minimumDwellTime="PT9S"/>'),
    "stoppingPointOffset": at_mid('<StoppingPointInformation stoppingPointOffset="-9"/>'),
    "TP_alignment": at_mid(more='TP_alignment="Rear"'),
    "arrivalWindow": at_mid(more='arrivalWindow="PT9S"'),
}
REPORTED = [
    ({"Q_areas": "<DynamicBrakeForceInhibitionArea/>" * 3}, "bans on the dynamic brake (3)"),
    ({"Q_areas": "<LimitedDynamicBrakeForceArea/>"}, "limits on the dynamic brake"),
    ({"Q_areas": "<NoStoppingArea/>"}, "no stopping"),
    ({"Q_areas": "<NoAdvicePresentedToDriver/>"}, "no advice"),
    ({"Q_orders": order("NoAdvicePresentedToDriver")}, "no advice"),
    ({"Q_areas": f"<DAS_ModesUnavailabilityArea>{OWN_MODE}</DAS_ModesUnavailabilityArea>"}, "mode"),
    ({"Q_orders": order("", OWN_MODE)}, "mode"),
    ({"Q_orders": order("", CONNECTED)}, "mode"),
    ({"Q_orders": order("AdvisedSpeed", "<AdvisedSpeed/>")}, "advised speeds"),
    ({"Q_orders": order("PowerAdvice", "<PowerAdvice/>")}, "power advice"),
    ({"Q_orders": order("Wind", "<Wind/>")}, "wind"),
    ({"Q_orders": order("TractionTotalCurrent")}, "'TractionTotalCurrent' that give no detail"),
    ({"Q_orders": order("", "<NetworkSpecificConstraint/>")}, "network-specific"),
    ({"Q_orders": "<JP_ContextInformation><PlatformChange/></JP_ContextInformation>"}, "platform"),
    ({"Q_orders": order("", '<LowAdhesion lowAdhesionCategory="Very Low Adhesion"/>')}, "worse"),
    ({"Q_points": "<NetworkSpecificPoint/>"}, "network-specific"),
    ({"Q_areas": "<FloodedArea/>"}, "unknown 'FloodedArea'"),
    ({"journey": "<teltsi_InterruptionPoint/>"}, "interruptions"),
    (shows("<AvoidSpeedRange/>"), "ranges of speed"),
    (shows("<SignalInformation_NSPs/>"), "network-specific"),
    (shows("<AbsoluteStop/>"), "permanent signals at danger"),
    (shows('<MaxSpeedAnnouncement speed="40"/>'), "announced speeds"),
    (shows("<AbsoluteStop/>", temporary="TemporarySignal", more=LATER), "goes to danger"),
    (at_mid('<StoppingPointInformation relaxedCoupler="true"/>'), "couplers relaxed"),
    (as_train("", '<TFC_TractionType remainingEnginePower="50"/>'), "engine power"),
    (as_train('brakedWeightPercentage="40"'), "traction and brakes"),
    (as_train("", "<TractionForceCurve/>"), "traction and brakes"),
    (track("SuperElevation", 'superElevationValue="-0.1"'), "negative cant"),
    ({"Q_speeds": LINE_SPEED + TOO_FAR}, "beyond the end"),
    ({"Q_values": 'dateEndApplication="2026-01-01T00:00:00Z"'}, "outside the dates"),
    ({"P_values": 'SP_Gauge="1435"', "R_values": 'SP_Gauge="1668"'}, "gauge"),
    ({"P_values": 'UTC_Offset="4"'}, "UTC_Offset"),
]  # fmt: skip


def made_of(read):
    route = read.route
    rows = route.limit_mps, route.curvature_per_m, route.cant_m, route.supply_w, route.regen_w
    return [repr(each) for each in rows], read.timetable, read.restrictions, read.slippery


@pytest.mark.parametrize("name", READ)
def test_what_is_read_changes_the_trip(name):
    read = journey(**PLAIN | READ[name])
    assert made_of(read) != made_of(journey(**PLAIN))
    assert not read.unheeded


@pytest.mark.parametrize(("slots", "words"), REPORTED)
def test_what_is_not_read_is_reported_once(slots, words):
    (warning,) = journey(**PLAIN | slots).warnings()
    assert words in warning


@pytest.mark.parametrize(
    "slots",
    [
        {"Q_areas": "<Tunnel/><Platform/><SwitchOffMagneticShoeBrakeArea/>"},
        {"Q_orders": order("Wind", "<Wind/>", more=YESTERDAY) + slow(40, more=YESTERDAY)},
        {"Q_orders": order("Low_Adhesion", "<LowAdhesion/>", more=YESTERDAY)},
        {"Q_orders": order("Low_Adhesion", '<LowAdhesion lowAdhesionCategory="Dry Rail"/>')},
        {"Q_orders": order("", '<Unavailable_DAS_OperatingModes DAS_drivingMode="GoA4"/>')},
        {"journey": f"<AlternativeItinerary>{order('', '<LowAdhesion/>')}</AlternativeItinerary>"},
        shows("<StopBeforePassingSignal>false</StopBeforePassingSignal>"),
    ],
)
def test_what_has_no_bearing_changes_nothing_and_is_not_spoken_of(slots):
    read = journey(**PLAIN | slots)
    assert (made_of(read), read.warnings()) == (made_of(journey(**PLAIN)), [])


@pytest.mark.parametrize(
    "slots",
    [
        {"Q_way": 'SP_Direction="reverse"'},
        {"Q_orders": slow(40, "Begins")},
        {"Q_orders": signal("S", 0, 40, temporary="Void")},
        {"Q_points": signal("S", 0, 40, more='directionOfApplicationOnSP="Up"')},
        {"Q_times": point("mid", 'TP_StopSkipPass="Stop"')},
        at_mid(departure("12:15", 'trainHold="yes"')),
        shows('<PowerConstraint powerConstraintInstruction="Coast"/>'),
    ],
)
def test_a_word_that_is_not_understood_is_refused(slots):
    with pytest.raises(InputError, match=r"reply.xml: line \d+: .* which is not (one of|true)"):
        journey(**slots)


@pytest.mark.skipif("SFERA_XSD" not in os.environ, reason="the schema may not be copied")
@pytest.mark.parametrize(
    ("holder", "slots"),
    [
        ("JourneyProfile", lambda child: {"journey": child}),
        ("SegmentProfileReference", lambda child: {"Q_orders": child}),
        ("TemporaryConstraints", lambda child: {"Q_orders": order("", child)}),
        ("SP_Points", lambda child: {"Q_points": child}),
        ("SP_Areas", lambda child: {"Q_areas": child}),
        ("SP_Characteristics", lambda child: {"Q_track": child}),
        ("SignalInformation", shows),
    ],
)
def test_no_element_of_the_schema_is_unknown(holder, slots):
    schema = ElementTree.parse(os.environ["SFERA_XSD"])
    declared = schema.find(f".//{{*}}element[@name='{holder}']")
    kind = schema.find(f"{{*}}complexType[@name='{declared.get('type')}']")

    def children(node):
        for each in node:
            named = each.tag.endswith("}element")
            yield from [each.get("name") or each.get("ref")] if named else children(each)

    names = list(children(declared if kind is None else kind))
    assert names
    for name in names:
        try:
            said = " ".join(journey(**slots(f"<{name}/>")).warnings())
        except InputError as error:  # it is read, and lacks its values
            said = str(error)
        assert "unknown" not in said


def test_a_braking_distance_is_reported_where_no_train_is_known():
    assert "permitted braking distances (1)" in journey(CabFacts(), Q_areas=BRAKING).warnings()[0]


def test_daylight_saving_moves_the_clock_that_is_shown_and_no_time():
    summer = point("west", 'daylightSaving="true"', departure())
    read = journey(P_values='UTC_Offset="60"', P_times=summer)
    assert (read.timetable.utc_offset_s, read.timetable.departure_utc_s) == (7200, 12 * 3600)


def test_a_stop_on_a_segment_that_is_run_in_reverse_is_made_and_reported():
    read = journey(Q_way='SP_Direction="Reverse"', Q_times=stop("mid", "12:15"))
    assert [(p.position_m, p.stop) for p in read.timetable.points] == [(6500, True), (12_000, True)]
    assert "run in reverse" in read.warnings()[0]


def test_the_train_stands_short_of_a_signal_at_danger_by_the_segments_offset():
    red = shows("<AbsoluteStop/>", temporary="TemporarySignal")
    read = journey(Q_values='distance_EoA_Offset="40"', **red)
    assert read.timetable.points[0].position_m == 4460


@pytest.mark.parametrize(("hold", "pulls"), [("false", True), ("true", False)])
@pytest.mark.parametrize("stands_m", [0, 8, 300])
def test_a_train_that_is_held_is_not_advised_to_pull(hold, pulls, stands_m, tmp_path, capsys):
    origin = point("west", details=departure(more=f'trainHold="{hold}"'))
    (reply := tmp_path / "reply.xml").write_text(text(P_times=origin))
    (tmp_path / "fixes").write_bytes(b"".join(rmc(second, stands_m, 0) for second in range(30)))
    flags = ["--train", "commuter", "--port", str(tmp_path / "fixes"), "--headless"]
    assert main(["run", str(reply), *flags]) == 0
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert (max(line["notch"] for line in lines[5:]) > 0) == pulls
    assert not any(line["warning"] for line in lines)
    assert main(["plan", str(reply), "--train", "commuter", "--continuous"]) == 0
