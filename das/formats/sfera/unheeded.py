"""All in a journey that the advice takes no account of, so that none of it is passed in silence.

An element is read, or has no bearing on a train, or else is reported. So is one of a later version.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator

from das.formats.sfera.document import Node, Period, shown
from das.formats.sfera.path import Segments
from das.formats.sfera.signals import Signal, Signals
from das.formats.sfera.trains import Consist

MOST_NAMED = 12  # kinds, so that a message of nonsense makes a warning of bounded length
_STEPS = (
    "StaticSpeedProfile Gradient SuperElevation RatedVoltage EstimatedVoltage CurrentLimitation"
)
# What may lie within each element that is read. Those that have no row are taken whole.
_READ = {
    "JourneyProfile": "TrainIdentification SegmentProfileReference",
    "SegmentProfileReference": "SP_Zone TimingPointConstraints TemporaryConstraints"
    " TemporarySignalConstraints TrainCharacteristicsRef",
    "TimingPointConstraints": "TimingPointReference StoppingPointInformation"
    " StoppingPointDepartureDetails",
    "TemporaryConstraints": "AdditionalSpeedRestriction LowAdhesion TractionTotalCurrent"
    " RegenerationTotalCurrent EstimatedVoltageConstraint TemporaryConstraintReason",
    "TrainCharacteristicsRef": "TC_RU_ID TimingPointZoneReference",
    "SegmentProfile": "SP_Zone SP_Points SP_Areas SP_Characteristics SP_ContextInformation",
    "SP_Points": "TimingPoint Signal VirtualBalise UnprotectedLevelCrossingStop",
    "SP_Areas": "AxleLoadSpeedProfile SwitchOffRegenerativeBrakeArea TAF_TAP_Location"
    " PermittedBrakingDistanceArea DAS_ModesUnavailabilityArea",
    "DAS_ModesUnavailabilityArea": "",
    "SP_Characteristics": f"{_STEPS} Curves",
    "SP_ContextInformation": "KilometreReferencePoint",
    "Curves": "CurveStart CurveChange",
    **{stem: f"{stem}Start {stem}Change" for stem in _STEPS.split()},
    **dict.fromkeys(("StaticSpeedProfileStart", "StaticSpeedProfileChange"), "SpecificSSP"),
    **dict.fromkeys(
        ("Signal", "TemporarySignalConstraints"), "Signal_ID SignalApplication SignalInformation"
    ),
    "SignalInformation": "MaxSpeed MaxSpeedAnnouncement CancelPreviousSignal AbsoluteStop"
    " StopBeforePassingSignal PowerConstraint TractionTypeTransition",
}
_NO_BEARING = (
    # Words and landmarks for the driver, and paths that the train does not take.
    "ChangeReason JP_ContextInformation AlternativeItinerary SP_NextSP KeeperShortNameVKM"
    " SignalFunction SignalPhysicalCharacteristics StationAheadSign SSP_VisualReference Platform"
    " LevelCrossingArea ConnectionTrack ContactList CommunicationNetwork LineAndTrackIdentifier"
    # What serves train protection, whose every speed profile holds.
    " BaliseGroup ATP_Systems ATP_System_Identifier GradientSteepest DecisiveGradientArea"
    # Brakes and batteries that das never counts on, and drag, which it learns.
    " SwitchOffEddyCurrentBrakeArea SwitchOffEddyCurrentEmergencyBrakeArea"
    " SwitchOffMagneticShoeBrakeArea BatteryChargingArea Tunnel GuardRails"
)
_WORDS = {
    "DynamicBrakeForceInhibitionArea": "bans on the dynamic brake",
    "LimitedDynamicBrakeForceArea": "limits on the dynamic brake",
    "NoStoppingArea": "areas of no stopping",
    "NoAdvicePresentedToDriver": "areas where no advice is to be shown",
    "Unavailable_DAS_OperatingModes": "areas where das's mode is unavailable",
    "AvoidSpeedRange": "ranges of speed to avoid",
    "AdvisedSpeed": "advised speeds",
    "PowerAdvice": "power advice",
    "Wind": "wind",
    "PlatformChange": "platform changes",
    "InterruptionPoint": "interruptions of the run",
}
_PRIVATE = "network-specific data"
_PERFORMANCE = re.compile(r"[Bb]rak|ForceCurve|comfortable|Regenerative|^Engine$")
_OTHER_MODES = ("Inactive", "Timetable", "Read-Only", "GoA1", "GoA2", "GoA3", "GoA4")
_DETAILED = ("ASR", "Low_Adhesion")  # kinds of constraint whose readers see to a missing detail


def unheeded(
    profile: Node, path: Segments, signals: Signals, consists: list[Consist], run: Period
) -> Counter[str]:
    """How many there are of each kind, in words."""
    tracks = dict.fromkeys(segment.profile for segment in path)
    found = Counter(words for node in (profile, *tracks) for words in _unread(node, run))
    found.update(_of_signals(signals, run))
    for segment in path:
        for stop in segment.reference.all("TimingPointConstraints/StoppingPointInformation"):
            found["stops with the couplers relaxed"] += stop.flag("relaxedCoupler")
        for _ in segment.reference.all("JP_ContextInformation/PlatformChange"):
            found[_WORDS["PlatformChange"]] += 1
    for consist in consists:
        found["train characteristics that have not come"] += consist.missing
        said = [*consist.said.values, *(child.name for child in consist.said.children)]
        found["dispatch's figures for traction and brakes"] += any(map(_PERFORMANCE.search, said))
        for engine in consist.said.within("TFC_TractionType"):
            found["reduced engine power"] += (
                engine.number("remainingEnginePower", 0, 100, 100) < 100
            )
    return +found


def in_words(found: Counter[str]) -> str:
    kinds = [f"{words} ({count:,})" for words, count in found.items()]
    more = [f"{len(kinds) - MOST_NAMED:,} more kinds"] * (len(kinds) > MOST_NAMED)
    return f"the advice takes no account of {', '.join(kinds[:MOST_NAMED] + more)}"


def _unread(node: Node, run: Period) -> Iterator[str]:
    if node.name.startswith("Temporary") and not node.period().meets(run):
        return
    details = [each for each in node.children if each.name != "TemporaryConstraintReason"]
    if node.name == "TemporaryConstraints" and not details:
        if (kind := node.word("temporaryConstraintType")) not in _DETAILED:
            yield _WORDS.get(kind, f"constraints '{kind}' that give no detail")
        return
    read = _READ[node.name].split()
    for child in node.children:
        if child.name in read:
            yield from _unread(child, run) if child.name in _READ else ()
        elif child.name not in _NO_BEARING.split() and not _for_others(child):
            private = child.name.startswith("NetworkSpecific") or "NSP" in child.name
            private |= child.name == "General_JP_Information"
            yield _PRIVATE if private else _WORDS.get(child.name, f"unknown '{shown(child.name)}'")


def _for_others(node: Node) -> bool:
    """A bar on a mode that das never works in."""
    return node.name == "Unavailable_DAS_OperatingModes" and (
        node.word("DAS_drivingMode") in _OTHER_MODES
        or node.word("DAS_architecture") == "GroundAdviceCalculation"
    )


def _of_signals(signals: Signals, run: Period) -> Iterator[str]:
    for signal in signals.saying("AbsoluteStop", run):
        yield from ["permanent signals at danger"] * (not signal.temporary)
    limits = sorted(signals.saying("MaxSpeed", run), key=lambda signal: signal.from_m)
    for signal in signals.saying("MaxSpeedAnnouncement", run):
        limit = next((each for each in limits if each.from_m > signal.position_m), None)
        if limit is None or _kmh(limit, "MaxSpeed") > _kmh(signal, "MaxSpeedAnnouncement"):
            yield "announced speeds that no signal follows up"


def _kmh(signal: Signal, name: str) -> float:
    return min(node.number("speed", 0, math.inf) for node in signal.node.within(name))
