"""A journey's segments laid end to end, so that a location on one becomes a position."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from das.formats.sfera.document import Node
from das.formats.sizes import MAX_LENGTH_M

BEYOND_END_M = 1.0  # lengths and locations are rounded apart


class ProfileKey(NamedTuple):
    """What names one version of a segment profile, or of a train's characteristics."""

    owner: str
    id: str
    major: str
    minor: str

    @classmethod
    def of(cls, node: Node) -> "ProfileKey":
        kind, owner = ("SP", "IM_ID") if "SP_ID" in node.values else ("TC", "TC_RU_ID")
        parts = (node.word(f"{kind}_{part}") for part in ("ID", "VersionMajor", "VersionMinor"))
        return cls(node.text_of(owner), *parts)

    def among(self, known: Mapping["ProfileKey", Node]) -> Node | None:
        """A part that either side leaves out matches any, and then the last received wins."""
        if self in known:
            return known[self]
        for other in reversed(list(known)):
            parts = zip(self, other, strict=True)
            if other.id == self.id and all(a == b or not a or not b for a, b in parts):
                return known[other]
        return None


@dataclass(frozen=True)
class Segment:
    """A segment profile as one journey runs over it."""

    profile: Node  # the track
    reference: Node  # what the journey says of it: times, restrictions and signals
    start_m: float
    length_m: float
    reverse: bool

    @property
    def key(self) -> ProfileKey:
        return ProfileKey.of(self.profile)

    @property
    def end_m(self) -> float:
        return self.start_m + self.length_m

    def position_m(self, node: Node, key: str = "location", absent: float | None = None) -> float:
        location_m = min(node.number(key, 0, self.length_m + BEYOND_END_M, absent), self.length_m)
        return self.end_m - location_m if self.reverse else self.start_m + location_m

    def location_m(self, position_m: float) -> float:
        location_m = self.end_m - position_m if self.reverse else position_m - self.start_m
        return min(max(location_m, 0.0), self.length_m)

    def span_m(self, area: Node) -> tuple[float, float]:
        """An area that began on an earlier segment, or goes on to a later, runs to that end."""
        qualifier = area.word("startEndQualifier")
        ends_m = [self.start_m, self.end_m][:: -1 if self.reverse else 1]
        for end, (key, word) in enumerate((("startLocation", "Starts"), ("endLocation", "Ends"))):
            if word in qualifier or (not qualifier and key in area.values):
                ends_m[end] = self.position_m(area, key)
        return min(ends_m), max(ends_m)

    def steps(self, holder: Node, stem: str) -> Iterator[tuple[float, float, Node]]:
        """Each stretch of a step function, with the element that gives its value."""
        changes = [(0.0, node) for node in holder.all(f"{stem}Start")]
        for node in holder.all(f"{stem}Change"):
            changes.append((min(node.number("location", 0, MAX_LENGTH_M), self.length_m), node))
        changes.sort(key=lambda change: change[0])
        ends_m = [location_m for location_m, _ in changes[1:]] + [self.length_m]
        for (from_m, node), to_m in zip(changes, ends_m, strict=False):
            if to_m > from_m and self.reverse:
                yield self.end_m - to_m, self.end_m - from_m, node
            elif to_m > from_m:
                yield self.start_m + from_m, self.start_m + to_m, node

    def faces(self, signal: Node) -> bool:
        direction = signal.word("directionOfApplicationOnSP") or "Nominal"
        return direction in ("Both", "Reverse" if self.reverse else "Nominal")


Path = tuple[Segment, ...]


def lay(references: Sequence[Node], profiles: Mapping[ProfileKey, Node]) -> Path:
    segments: list[Segment] = []
    for reference in references:
        key = ProfileKey.of(reference)
        if (profile := key.among(profiles)) is None:
            raise reference.error(f"names the segment '{key.id}', which is missing")
        if profile.word("SP_Status") == "Invalid":
            raise profile.error(f"'{key.id}' is marked invalid")
        start_m = segments[-1].end_m if segments else 0.0
        length_m = profile.number("SP_Length", 0, MAX_LENGTH_M - start_m)
        reverse = reference.word("SP_Direction") == "Reverse"
        segments.append(Segment(profile, reference, start_m, length_m, reverse))
    return tuple(segments)


def segment_at(path: Path, position_m: float) -> Segment:
    return next((segment for segment in path if position_m < segment.end_m), path[-1])


@dataclass(frozen=True)
class PathSignal:
    node: Node
    name: str
    position_m: float
    from_m: float  # where what it says applies
    to_m: float  # infinite: until another signal says otherwise


def signals(path: Path, temporary: bool) -> list[PathSignal]:
    """Those that face the train, in running order: the track's own, or the journey's."""
    found = []
    for number, segment in enumerate(path):
        own, added = (segment.profile, "SP_Points/Signal"), "TemporarySignalConstraints"
        for node in segment.reference.all(added) if temporary else own[0].all(own[1]):
            # A journey's own signal faces it, unless it says otherwise.
            unsaid = temporary and "directionOfApplicationOnSP" not in node.values
            if not node.first("SignalInformation") or not (unsaid or segment.faces(node)):
                continue
            if (identity := node.first("Signal_ID")) is None:
                raise node.error("has no Signal_ID")
            at_m = segment.position_m(identity)
            from_m = _applies_m(node, "Start", path[number:], at_m)
            to_m = _applies_m(node, "End", path[number:], math.inf)
            found.append(PathSignal(node, identity.word("signal_ID_Physical"), at_m, from_m, to_m))
    return sorted(found, key=lambda signal: signal.from_m)


def _applies_m(signal: Node, end: str, onward: Path, unsaid_m: float) -> float:
    mark = signal.first(f"SignalApplication/{end}SignalApplication")
    if mark is None or "location" not in mark.values:
        return unsaid_m
    named = (each for each in onward if mark.word("SP_ID") in ("", each.key.id))
    return next((segment.position_m(mark) for segment in named), unsaid_m)
