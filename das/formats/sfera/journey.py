"""A journey profile with its segments, as a route, a timetable and restrictions."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import tostring

from das.formats.hints import Hints
from das.formats.sfera import limits
from das.formats.sfera.caveats import Caveats
from das.formats.sfera.document import Node, Period, parse
from das.formats.sfera.halts import with_halts
from das.formats.sfera.infrastructure import read_route
from das.formats.sfera.path import ProfileKey, Segments, lay
from das.formats.sfera.signals import read_signals
from das.formats.sfera.supply import SupplyStretches
from das.formats.sfera.times import BookedPoint, read_booked, read_timetable
from das.formats.sfera.trains import OwnTrain, read_consists
from das.formats.sfera.unheeded import in_words, unheeded
from das.formats.source import Source
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.trip import Restriction
from das.model.units import HOUR

RUNNING_LATE_S = 6 * HOUR  # what starts so long after the arrival is not for this run
DRY = ("Dry Rail", "Dry Rail (Medium)", "Dry Rail (Low)")
STATUSES = ("Valid", "Update", "Overwrite", "Invalid", "Unavailable")


@dataclass(frozen=True)
class CabFacts:
    """What the cab knows that bears on reading a journey."""

    train_length_m: float = 0.0  # zero where no train is known
    geometry: Route | None = None  # gives the coordinates
    utc_offset_s: float | None = None  # for display, in place of the journey's own
    brakes: limits.Brakes | None = None


@dataclass
class Library:
    """Segments and trains by their keys, since one version of either never changes."""

    segments: dict[ProfileKey, Node] = field(default_factory=dict)
    trains: dict[ProfileKey, Node] = field(default_factory=dict)

    def add(self, message: Node) -> None:
        self.segments |= {ProfileKey.of(node): node for node in message.within("SegmentProfile")}
        self.trains |= {
            ProfileKey.of(node): node for node in message.within("TrainCharacteristics")
        }

    def lacks(self, profile: Node) -> tuple[list[ProfileKey], list[ProfileKey]]:
        """The segments, and the trains, that a journey names and this does not hold."""
        segments, trains = _named(profile)
        return (
            [key for key in segments if key.among(self.segments) is None],
            [key for key in trains if key.among(self.trains) is None],
        )

    def named_by(self, *profiles: Node) -> "Library":
        """Only the parts of these journeys."""
        part = Library()
        for segments, trains in map(_named, profiles):
            part.segments |= {
                ProfileKey.of(n): n for key in segments if (n := key.among(self.segments))
            }
            part.trains |= {ProfileKey.of(n): n for key in trains if (n := key.among(self.trains))}
        return part


def _named(profile: Node) -> tuple[list[ProfileKey], list[ProfileKey]]:
    segments = profile.all("SegmentProfileReference")
    trains = profile.all("SegmentProfileReference/TrainCharacteristicsRef")
    return [*dict.fromkeys(map(ProfileKey.of, segments))], [
        *dict.fromkeys(map(ProfileKey.of, trains))
    ]


@dataclass(frozen=True, eq=False)
class Journey:
    profile: Node
    parts: Library
    path: Segments
    booked: tuple[BookedPoint, ...]  # the origin first
    route: Route
    timetable: Timetable
    restrictions: tuple[Restriction, ...]
    slippery: bool  # low adhesion is reported somewhere on it
    trains: tuple[Node, ...]  # what it says of the train, at each change
    caveats: Caveats
    unheeded: Counter[str]

    @property
    def start_m(self) -> float:
        return self.booked[0].point.position_m

    def warnings(self, known: "Journey | None" = None) -> list[str]:
        """Less those that an earlier journey gave."""
        left = self.unheeded - known.unheeded if known else self.unheeded
        return self.caveats.said(known.caveats if known else None) + [in_words(left)] * bool(left)


def read_journey(profile: Node, library: Library, facts: CabFacts = CabFacts()) -> Journey:
    if (status := profile.choice("JP_Status", STATUSES)) in ("Invalid", "Unavailable"):
        raise profile.error(f"is marked {status.lower()}")
    path, caveats = lay(profile.all("SegmentProfileReference"), library.segments), Caveats()
    booked = read_booked(path, facts.train_length_m, caveats) if path else []
    if len(booked) < 2:
        raise profile.error("needs two timing points or more")
    timetable = read_timetable(path, booked, caveats)
    if facts.utc_offset_s is not None:
        timetable = replace(timetable, utc_offset_s=facts.utc_offset_s)
    departure_s = timetable.departure_posix_s or 0.0
    run = Period(departure_s, departure_s + timetable.points[-1].latest_s + RUNNING_LATE_S)
    _check_segments(path, run, caveats)

    consists = read_consists(path, library.trains, caveats)
    # A line that is read for no train in particular may serve any, whichever the journey is for.
    train = OwnTrain(facts.train_length_m, consists if facts.train_length_m else [])
    signals = read_signals(path, train, departure_s)
    route = read_route(
        f"train {profile.text_of('OperationalTrainNumber')}".strip(),
        path,
        limits.line_limits(path, train, signals, caveats),
        limits.axle_load_limits(path, train, caveats),
        SupplyStretches.read(path, signals, run, caveats),
        facts.geometry,
        caveats,
    )
    left = unheeded(profile, path, signals, consists, run)
    own = list(limits.top_speeds(consists))
    if facts.brakes:
        own += limits.braking_limits(path, facts.brakes, caveats)
    else:
        areas = (a for each in path for a in each.profile.within("PermittedBrakingDistanceArea"))
        left.update("permitted braking distances" for _ in areas)
    binding = [each for each in own if each.limit_mps < route.limit_mps.max()]
    return Journey(
        profile,
        library.named_by(profile),
        path,
        tuple(booked),
        route,
        with_halts(timetable, booked, path, signals, run, caveats),
        (*limits.restrictions(path, signals, departure_s, caveats), *binding),
        _slippery(path, run, caveats),
        tuple(consist.said for consist in consists),
        caveats,
        left,
    )


def load_journey(source: Source, facts: CabFacts = CabFacts(), quietly: bool = False) -> Journey:
    """From a file that holds a journey and all its segments."""
    message, library = parse(source), Library()
    library.add(message)
    profiles = (
        [message] if message.name == "JourneyProfile" else [*message.within("JourneyProfile")]
    )
    if len(profiles) != 1:
        raise source.error(f"it holds {len(profiles) or 'no'} journey profiles, and needs just one")
    journey = read_journey(profiles[0], library, facts)
    for caveat in () if quietly else journey.warnings():
        source.warn(caveat)
    return journey


def as_reply(journey: Journey) -> bytes:
    """A file that `load_journey` reads as the same journey."""
    nodes = [journey.profile, *journey.parts.segments.values(), *journey.parts.trains.values()]
    payload = Node("G2B_ReplyPayload", {}, children=nodes)
    reply = Node("SFERA_G2B_ReplyMessage", {}, children=[payload])
    data: bytes = tostring(reply.element(), "UTF-8", xml_declaration=True)
    return data


def with_stops(journey: Journey) -> Route:
    """The route with the journey's stops as its own, for a run that keeps no timetable."""
    stops_m = (point.position_m for point in journey.timetable.points if point.stop)
    route = journey.route
    return replace(route, stops_m=tuple(at_m for at_m in stops_m if at_m < route.length_m - 1))


def load_line(source: Source, hints: Hints) -> Route:
    """The line alone, without the day's restrictions."""
    journey = load_journey(source)
    if count := len(journey.restrictions):
        source.warn(f"the line is taken without the journey's restrictions ({count:,})")
    return with_stops(journey)


def _slippery(path: Segments, run: Period, caveats: Caveats) -> bool:
    found = False
    for node in (n for segment in path for n in segment.reference.all("TemporaryConstraints")):
        report = node.first("LowAdhesion")
        if report or node.word("temporaryConstraintType") == "Low_Adhesion":
            category = report.word("lowAdhesionCategory") if report else ""
            if category not in DRY and node.period().meets(run):
                found = True
                if category != "Low Adhesion":
                    caveats.add(
                        "the adhesion may be worse than the wet rail that is planned for", node
                    )
    return found


def _check_segments(path: Segments, run: Period, caveats: Caveats) -> None:
    for segment in path:
        if not segment.profile.period("dateStartApplication", "dateEndApplication").meets(run):
            caveats.add("a segment is used outside the dates of its application", segment.profile)
    gauges_mm = {each.profile.number("SP_Gauge", 0, math.inf, 0.0) for each in path} - {0.0}
    if len(gauges_mm) > 1:
        caveats.add(f"its gauge changes between {min(gauges_mm):g} and {max(gauges_mm):g} mm")
