"""Invented journeys over three level segments of 4 km: P, Q and R. Each is 12:00 to 12:30."""

from das.formats.sfera.journey import CabFacts, load_journey
from das.formats.sfera.limits import Brakes
from das.formats.source import Source
from das.model.limits import line_limits
from das.model.trip import Conditions

TRAIN = CabFacts(600.0, brakes=Brakes(0.5, 10.0))
YESTERDAY = 'startTime="2026-03-13T01:00:00Z" endTime="2026-03-13T05:00:00Z"'
LINE_SPEED = '<StaticSpeedProfileStart SSP_Speed="100"/>'


def point(name, more="", details=""):
    reference = f'<TimingPointReference><TP_ID_Reference TP_ID="{name}"/></TimingPointReference>'
    return f"<TimingPointConstraints {more}>{reference}{details}</TimingPointConstraints>"


def departure(time="12:00", more=""):
    return f'<StoppingPointDepartureDetails departureTime="2026-03-14T{time}:00Z" {more}/>'


def stop(name, time, details="", more=""):
    due = f'TP_StopSkipPass="Stopping_Point" TP_latestArrivalTime="2026-03-14T{time}:00Z"'
    return point(name, f"{due} {more}", details)


def text(**slots):
    """Each slot is named after its segment, as `Q_areas` is, but for `journey` and `trains`."""
    slots = {
        "P_times": point("west", details=departure()),
        "R_times": stop("east", "12:30"),
    } | slots
    references = segments = ""
    for number, name in enumerate("PQR"):

        def slot(part, usual="", name=name):
            return slots.pop(f"{name}_{part}", usual)

        references += f"""<SegmentProfileReference SP_ID="{name}" {slot("way")}>
            {slot("times")}{slot("orders")}</SegmentProfileReference>"""
        balises = "".join(
            f'<VirtualBalise location="{at_m}"><VirtualBalisePosition longitude="30"'
            f' latitude="{(4000 * number + at_m) / 110_574}"/></VirtualBalise>'
            for at_m in (0, 4000)
        )
        segments += f"""<SegmentProfile SP_ID="{name}" SP_Length="4000" {slot("values")}
            SP_MaxLateralDeviation="1"><SP_Points>
            <TimingPoint TP_ID="west" location="0"/><TimingPoint TP_ID="mid" location="1500"/>
            <TimingPoint TP_ID="east" location="4000"/>{slot("points")}{balises}</SP_Points>
            <SP_Areas>{slot("areas")}</SP_Areas><SP_Characteristics>
            <StaticSpeedProfile>{slot("speeds", LINE_SPEED)}</StaticSpeedProfile>
            <Gradient><GradientStart gradientValue="0"/></Gradient>{slot("track")}
            </SP_Characteristics></SegmentProfile>"""
    journey = f"<JourneyProfile>{references}{slots.pop('journey', '')}</JourneyProfile>"
    body = journey + segments + slots.pop("trains", "")
    assert not slots
    return f"<SFERA_G2B_ReplyMessage>{body}</SFERA_G2B_ReplyMessage>"


def journey(facts=TRAIN, **slots):
    return load_journey(Source("reply.xml", text(**slots).encode()), facts, quietly=True)


def kmh(read, at_m, time_s=600):
    in_force = tuple(each for each in read.restrictions if each.from_s <= time_s < each.until_s)
    return round(line_limits(read.route, Conditions(in_force)).at(at_m) * 3.6)


def signal(name, at_m, says="", applies="", part="", temporary="", more=""):
    """`says` is a speed or an element. A `temporary` one names its kind."""
    says = f'<MaxSpeed speed="{says}"/>' if isinstance(says, int) else says
    body = f'<Signal_ID signal_ID_Physical="{name}" signal_ID_Object="{part}" location="{at_m}"/>'
    body += f"<SignalApplication>{applies}</SignalApplication>"
    body += f"<SignalInformation>{says}</SignalInformation>" * bool(says)
    tag = "TemporarySignalConstraints" if temporary else "Signal"
    return f'<{tag} temporarySignalConstraintType="{temporary}" {more}>{body}</{tag}>'


def order(kind, child="", extent="WholeSP", more=""):
    values = f'temporaryConstraintType="{kind}" startEndQualifier="{extent}" {more}'
    return f"<TemporaryConstraints {values}>{child}</TemporaryConstraints>"


def slow(speed, extent="WholeSP", more=""):
    return order("ASR", f'<AdditionalSpeedRestriction ASR_Speed="{speed}"/>', extent, more)


def train(name, values="", children=""):
    features = f"<TC_Features {values}>{children}</TC_Features>"
    return f'<TrainCharacteristics TC_ID="{name}">{features}</TrainCharacteristics>'


def runs_as(name, more='location="0"', zone=""):
    zone = f'<TimingPointZoneReference identifier="{zone}"/>' * bool(zone)
    return f'<TrainCharacteristicsRef TC_ID="{name}" {more}>{zone}</TrainCharacteristicsRef>'
