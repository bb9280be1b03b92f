"""A journey profile with its segments, as a route, a timetable and restrictions."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import tostring

from das.formats.hints import Hints
from das.formats.sfera import limits
from das.formats.sfera.document import Node, parse
from das.formats.sfera.line import read_route
from das.formats.sfera.path import Path, ProfileKey, lay
from das.formats.sfera.supply import SupplyStretches
from das.formats.sfera.times import BookedPoint, read_booked, read_timetable
from das.formats.source import Source
from das.model.route import Route
from das.model.timetable import Timetable
from das.model.trip import Restriction
from das.model.units import HOUR

RUNNING_LATE_S = 6 * HOUR  # a supply limit that starts so long after the arrival is not today's
SLIPPERY = ("Low Adhesion", "Very Low Adhesion", "Extremely Low Adhesion")
# What bears on driving but has no place in a route or a timetable, in words for the warning.
UNHEEDED = {
    "DynamicBrakeForceInhibitionArea": "bans on the dynamic brake",
    "LimitedDynamicBrakeForceArea": "limits on the dynamic brake",
    "NoStoppingArea": "areas where a train must not stop",
    "NoAdvicePresentedToDriver": "areas where no advice is to be shown",
    "StopBeforePassingSignal": "signals at which every train stops",
    "UnprotectedLevelCrossingStop": "stops before level crossings",
    "AvoidSpeedRange": "ranges of speed to avoid",
    "AdvisedSpeed": "speeds advised by the ground",
}


@dataclass(frozen=True)
class Givens:
    """What the cab knows that bears on reading a journey."""

    train_length_m: float = 0.0  # for stops that are marked for the middle or the rear
    geometry: Route | None = None  # gives the coordinates
    utc_offset_s: float | None = None  # for display, in place of the journey's own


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
    path: Path
    booked: tuple[BookedPoint, ...]  # the origin first
    route: Route
    timetable: Timetable
    restrictions: tuple[Restriction, ...]
    slippery: bool  # low adhesion is reported somewhere on it
    trains: tuple[Node, ...]  # what it says of the train, the overriding first
    doubts: tuple[str, ...]

    @property
    def start_m(self) -> float:
        return self.booked[0].point.position_m


def read_journey(profile: Node, library: Library, givens: Givens = Givens()) -> Journey:
    if (status := profile.word("JP_Status")) in ("Invalid", "Unavailable"):
        raise profile.error(f"is marked {status.lower()}")
    path = lay(profile.all("SegmentProfileReference"), library.segments)
    doubts: list[str] = []
    booked = read_booked(path, givens.train_length_m, doubts)
    if len(booked) < 2:
        raise profile.error("needs two timing points or more")
    timetable = read_timetable(path, booked)
    if givens.utc_offset_s is not None:
        timetable = replace(timetable, utc_offset_s=givens.utc_offset_s)
    departure_s = timetable.departure_posix_s or 0.0
    supply = SupplyStretches.read(
        path, (departure_s, departure_s + timetable.points[-1].latest_s + RUNNING_LATE_S)
    )
    name = f"train {profile.text_of('OperationalTrainNumber')}".strip()
    route = read_route(name, path, supply, givens.geometry, doubts)
    top_speeds = _binding(route, path, library.trains)
    return Journey(
        profile,
        library.named_by(profile),
        path,
        tuple(booked),
        route,
        timetable,
        limits.restrictions(path, departure_s) + top_speeds,
        any(node.word("lowAdhesionCategory") in SLIPPERY for node in profile.within("LowAdhesion")),
        _trains(profile, library),
        (*doubts, *_unheeded(path)),
    )


def load_journey(source: Source, givens: Givens = Givens(), quietly: bool = False) -> Journey:
    """From a file that holds a journey and all its segments."""
    message, library = parse(source), Library()
    library.add(message)
    profiles = (
        [message] if message.name == "JourneyProfile" else [*message.within("JourneyProfile")]
    )
    if len(profiles) != 1:
        raise source.error(f"it holds {len(profiles) or 'no'} journey profiles, and needs just one")
    journey = read_journey(profiles[0], library, givens)
    for doubt in () if quietly else journey.doubts:
        source.warn(doubt)
    return journey


def as_reply(journey: Journey) -> bytes:
    """A file that `load_journey` reads as the same journey."""
    nodes = [journey.profile, *journey.parts.segments.values(), *journey.parts.trains.values()]
    payload = Node("G2B_ReplyPayload", {}, "", children=nodes)
    reply = Node("SFERA_G2B_ReplyMessage", {}, "", children=[payload])
    data: bytes = tostring(reply.element(), "UTF-8", xml_declaration=True)
    return data


def with_stops(journey: Journey) -> Route:
    """The route with the journey's stops as its own, for a run that keeps no timetable."""
    stops_m = (point.position_m for point in journey.timetable.points if point.stop)
    route = journey.route
    return replace(route, stops_m=tuple(at_m for at_m in stops_m if at_m < route.length_m - 1))


def load_line(source: Source, hints: Hints) -> Route:
    """The line alone, without the day's restrictions."""
    return with_stops(load_journey(source))


def _trains(profile: Node, library: Library) -> tuple[Node, ...]:
    references = list(profile.within("TrainCharacteristicsRef"))[:1]
    trains = [train for each in references if (train := ProfileKey.of(each).among(library.trains))]
    return (*references, *(features for train in trains for features in train.all("TC_Features")))


def _binding(
    route: Route, path: Path, trains: Mapping[ProfileKey, Node]
) -> tuple[Restriction, ...]:
    top_mps = route.limit_mps.max()
    return tuple(each for each in limits.train_limits(path, trains) if each.limit_mps < top_mps)


def _unheeded(path: Path) -> list[str]:
    holders = [node for segment in path for node in (segment.profile, segment.reference)]
    kinds = {
        node.word("temporaryConstraintType")
        for segment in path
        for node in segment.reference.all("TemporaryConstraints")
    }
    found = [
        words
        for name, words in UNHEEDED.items()
        if name in kinds or any(next(holder.within(name), None) for holder in holders)
    ]
    return [f"the advice takes no account of its {', '.join(found)}"] if found else []
