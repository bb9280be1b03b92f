"""No limit is lifted by what may not be meant for the train, and none is lost on the way."""

import json
import math

import pytest

from das.cli.main import main
from das.errors import InputError
from das.formats.sfera.journey import CabFacts
from tests.dispatch.sfera.invented import (
    LINE_SPEED,
    YESTERDAY,
    journey,
    kmh,
    runs_as,
    signal,
    slow,
    stop,
    text,
    train,
)

HEAVY = 'NC_Train="Freight_Train_P_Position" NC_CDTrain="130mm" trainCategoryCode="D"'
KNOWN = {"P_orders": runs_as("T"), "trains": train("T", f'{HEAVY} axleLoadCategory="C4"')}
BACKWARDS = {"R_way": 'SP_Direction="Reverse"', "R_times": stop("west", "12:30")}
DOWN_TO_30 = signal("A", 1000, 30)


def category(values):
    kind = "CantDeficiency" if "CD" in values else "Other"
    return f"<SignalTrainCategory><Signal_{kind}TrainCategory {values}/></SignalTrainCategory>"


FREIGHT = category('NC_Train="Freight_Train_P_Position"')
PASSENGER = category('NC_Train="Passenger_Train"')
# A condition on a signal, and whether it is meant for the known train. None is not to be known.
CONDITIONS = [
    (FREIGHT, True),
    (PASSENGER, False),
    (PASSENGER + FREIGHT, True),
    (category('NC_Train="freight"'), None),
    (category('trainCategoryCode="R"'), False),
    (category('NC_CDTrain="130mm"'), True),
    (category('NC_CDTrain="275mm"'), False),
    (category('NC_CDTrain="100mm"'), None),
    ('<SignalTrainLength minimumTrainLength="700"/>', False),
    ('<SignalTrainLength maximumTrainLength="700"/>', True),
    (FREIGHT + '<SignalTrainLength maximumTrainLength="500"/>', False),
    ('<ApplicableIfTrainRunsOnSP SP_ID="R"/>', True),
    ('<ApplicableIfTrainRunsOnSP SP_ID="R" SP_BeforeOrAfter="Before"/>', False),
    ('<ApplicableIfTrainRunsOnSP SP_ID="R"/><ApplicableIfTrainRunsOnSP SP_ID="Z"/>', None),
    ("<Signal_ATP_Systems/>", None),
    ("<OnlyOnSundays/>", None),
    ('<StartSignalApplication SP_ID="Z" location="0"/>', None),
]


@pytest.mark.parametrize(("condition", "meant"), CONDITIONS)
def test_a_signal_lifts_only_if_surely_meant_and_restricts_unless_surely_not(condition, meant):
    lifting = journey(P_points=DOWN_TO_30, Q_points=signal("B", 0, 70, condition), **KNOWN)
    assert kmh(lifting, 6000) == (70 if meant else 30)
    lowering = journey(Q_points=signal("B", 0, 70, condition), **KNOWN)
    assert kmh(lowering, 6000) == (100 if meant is False else 70)
    assert bool(lifting.warnings()) == bool(lowering.warnings()) == (meant is None)


def test_a_train_of_unknown_category_is_released_by_the_kind_of_signal_that_slowed_it():
    slowing = signal("A", 1000, 30, FREIGHT)
    assert kmh(journey(P_points=slowing, Q_points=signal("B", 0, 70, FREIGHT)), 6000) == 70
    assert kmh(journey(P_points=slowing, Q_points=signal("B", 0, 70, PASSENGER)), 6000) == 30


def test_a_line_that_is_read_for_no_train_keeps_the_limits_of_all():
    assert kmh(journey(CabFacts(), Q_points=signal("B", 0, 70, PASSENGER), **KNOWN), 6000) == 70


def test_a_signal_with_an_end_of_its_own_lifts_nothing_beyond_it():
    short = signal("B", 0, 70, '<EndSignalApplication location="1000"/>')
    read = journey(P_points=DOWN_TO_30, Q_points=short)
    assert [kmh(read, at_m) for at_m in (500, 2000, 4500, 6000)] == [100, 30, 70, 30]


@pytest.mark.parametrize(
    ("kind", "says", "more", "speed"),
    [
        ("CancelledSignal", "", "", 30),
        ("CancelledSignal", 70, "", 30),
        ("CancelledSignal", "", YESTERDAY, 70),
        ("ExistingSignalAspectModification", '<MaxSpeedAnnouncement speed="70"/>', "", 30),
        ("ExistingSignalAspectModification", 50, "", 50),
    ],
)
def test_the_journey_overrules_a_signal_that_would_lift_a_limit(kind, says, more, speed):
    change = signal("B", 0, says, temporary=kind, more=more)
    read = journey(P_points=DOWN_TO_30, Q_points=signal("B", 0, 70), Q_orders=change)
    assert kmh(read, 6000) == speed


def test_a_temporary_signal_lifts_a_limit_only_while_it_is_in_force(tmp_path, capsys):
    hours = 'startTime="2026-03-14T12:05:00Z" endTime="2026-03-14T14:00:00Z"'
    slots = {
        "P_orders": signal("A", 1000, 30, temporary="TemporarySignal"),
        "Q_orders": signal("B", 0, 70, temporary="TemporarySignal", more=hours),
    }
    read = journey(**slots)
    assert [kmh(read, 6000, time_s) for time_s in (0, 600, 8000)] == [30, 70, 30]
    assert [(each.start_m, each.end_m) for each in read.restrictions if each.from_s == 300] == [
        (1000, 4000),
        (4000, 12_000),
    ]

    def fastest_s(reply):
        (tmp_path / "reply.xml").write_text(reply)
        flags = "--train commuter --fastest --continuous --json"
        assert main(["plan", str(tmp_path / "reply.xml"), *flags.split()]) == 0
        return json.loads(capsys.readouterr().out)["time_s"]

    throughout = text(**slots).replace("T12:05", "T11:00")
    assert fastest_s(throughout) < 1000 < fastest_s(text(**slots))


@pytest.mark.parametrize(("part", "speed"), [("1", 100), ("2", 30), ("", 30)])
def test_a_cancellation_ends_only_the_object_that_it_surely_names(part, speed):
    post = signal("A", 1000, 30, part="1") + signal("A", 1000, "<StationAheadSign/>", part="2")
    cancel = f'<CancelPreviousSignal signal_ID_Physical="A" signal_ID_Object="{part}"/>'
    assert kmh(journey(P_points=post, Q_points=signal("B", 0, cancel)), 6000) == speed


def test_a_signal_that_may_not_be_meant_does_not_restore_the_power():
    def switch(at_m, way, applies=""):
        says = f'<PowerConstraint powerConstraintInstruction="Main_Switch_{way}"/>'
        return signal(f"S{at_m}", at_m, says, applies)

    route = journey(
        Q_points=switch(0, "Off") + switch(100, "On", PASSENGER) + switch(700, "On")
    ).route
    assert route.distance_m[route.supply_w == 0].tolist() == [4000]
    assert route.distance_m[route.distance_m > 4000][0] == 4700


@pytest.mark.parametrize(
    ("slots", "speeds"),
    [
        ({"R_orders": slow(25, "Ends", 'endLocation="500"')}, [25, 25, 100]),
        ({"R_orders": slow(25)}, [25, 25, 25]),
        ({"R_orders": slow(25, "Starts", 'startLocation="3500"'), **BACKWARDS}, [25, 25, 100]),
        ({"R_orders": slow(25, "Ends", 'endLocation="500"'), "Q_orders": slow(60)}, [25, 25, 100]),
        ({}, [100, 100, 100]),
    ],
)
def test_a_restriction_holds_on_a_segment_that_leaves_it_out(slots, speeds):
    read = journey(P_orders=slow(25, "Starts", 'startLocation="3000"'), **slots)
    assert [kmh(read, at_m) for at_m in (6000, 8200, 9000)] == speeds
    assert any("a restriction" in words for words in read.warnings())


def test_a_restriction_at_one_spot_is_kept():
    read = journey(Q_orders=slow(15, "StartsEnds", 'startLocation="900" endLocation="900"'))
    assert kmh(read, 4900) == 15


def specific(speed, values):
    return f'<SpecificSSP V_DIFF="{speed}"><OtherSpecificSSP {values}/></SpecificSSP>'


def test_the_speeds_of_categories():
    def speeds(basic, *more):
        return f"<StaticSpeedProfileStart {basic}>{''.join(more)}</StaticSpeedProfileStart>"

    ours = specific(60, 'SSP_NC_DIFF="Freight_Train_P_Position"')
    theirs = specific(40, 'SSP_NC_DIFF="Passenger_Train"')
    assert kmh(journey(Q_speeds=speeds("", ours, theirs), **KNOWN), 6000) == 60
    assert kmh(journey(Q_speeds=speeds('SSP_Speed="50"', ours), **KNOWN), 6000) == 50
    assert kmh(journey(Q_speeds=speeds('SSP_Speed="90"', ours, theirs)), 6000) == 40
    for slots in ({"Q_speeds": speeds("", theirs), **KNOWN}, {"Q_speeds": speeds("", ours)}):
        with pytest.raises(InputError, match="no speed that is surely for this train"):
            journey(P_points=signal("A", 0, 90), **slots)


@pytest.mark.parametrize(("load", "speed"), [("B2", 45), ("C4", 45), ("D2", 100), ("", 45)])
def test_a_limit_by_axle_load_holds_from_that_load_up(load, speed):
    area = f'<AxleLoadSpeedProfile axleLoadCategory="{load}" newSpeedLevel="45"/>'
    assert kmh(journey(Q_areas=area, **KNOWN), 6000) == speed
    with pytest.raises(InputError, match="no speed limit"):
        journey(Q_areas=area, Q_speeds="")


def test_where_the_train_changes_the_slower_one_holds_over_the_whole_zone():
    zone = "".join(
        f'<TimingPoint TP_ID="{at_m}" location="{at_m}"><TimingPointZone identifier="yard"/>'
        "</TimingPoint>"
        for at_m in (1000, 3000)
    )
    trains = train("slow", 'trainMaxSpeed="50"') + train("fast", 'trainMaxSpeed="90"')
    for first, then, speeds in (("slow", "fast", [50, 50, 90]), ("fast", "slow", [90, 50, 50])):
        orders = {"P_orders": runs_as(first), "Q_orders": runs_as(then, "", "yard")}
        read = journey(Q_points=zone, trains=trains, **orders)
        assert [kmh(read, at_m) for at_m in (4500, 6000, 7500)] == speeds


def test_a_top_speed_is_not_lifted_by_characteristics_that_have_not_come():
    read = journey(P_orders=runs_as("T", 'location="0" trainMaxSpeed="50"'), Q_orders=runs_as("U"))
    assert kmh(read, 6000) == 50
    assert "characteristics that have not come (2)" in read.warnings()[0]


@pytest.mark.parametrize(("way", "grade"), [("Downhill", -0.01), ("Uphill", 0.01)])
def test_the_train_can_stop_within_a_permitted_braking_distance(way, grade):
    values = f'permittedBrakingDistance="400" gradient_PBD="10" gradientDirection_PBD="{way}"'
    speed_mps = kmh(journey(Q_areas=f"<PermittedBrakingDistanceArea {values}/>"), 6000) / 3.6
    run_m = 0.0
    for step in range(100_000):  # of 10 ms, with the brake biting after 10 s
        speed_mps -= 0.01 * (9.81 * grade + 0.8 * 0.5 * (step >= 1000))
        run_m += 0.01 * max(speed_mps, 0.0)
    assert 340 < run_m <= 400


def test_of_two_values_at_one_place_the_lower_holds_in_either_order():
    changes = [f'<StaticSpeedProfileChange location="1000" SSP_Speed="{v}"/>' for v in (40, 90)]
    systems = [f'<RatedVoltageStart voltageValue="{volts}"/>' for volts in (3000, 15_000)]
    current = '<CurrentLimitation><CurrentLimitationStart maxCurValue="500"/></CurrentLimitation>'
    for way in (1, -1):
        supply = f"<RatedVoltage>{''.join(systems[::way])}</RatedVoltage>{current}"
        read = journey(Q_speeds=LINE_SPEED + "".join(changes[::way]), Q_track=supply)
        assert kmh(read, 6000) == 40
        assert set(read.route.supply_w) == {1.5e6, math.inf}
