"""A journey's segments laid end to end, so that a location on one becomes a position."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from das.formats.sfera.document import Node
from das.formats.sizes import MAX_LENGTH_M

BEYOND_END_M = 1.0  # lengths and locations are rounded apart
DIRECTIONS = ("Nominal", "Reverse")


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

    def stated_m(self, node: Node, key: str = "location") -> float:
        return min(node.number(key, 0, self.length_m + BEYOND_END_M), self.length_m)

    def position_m(self, node: Node) -> float:
        return self._along_m(self.stated_m(node))

    def between_m(self, *locations_m: float) -> tuple[float, float]:
        """Two locations as positions, in running order."""
        return min(map(self._along_m, locations_m)), max(map(self._along_m, locations_m))

    def location_m(self, position_m: float) -> float:
        location_m = self.end_m - position_m if self.reverse else position_m - self.start_m
        return min(max(location_m, 0.0), self.length_m)

    def faces(self, point: Node) -> bool:
        direction = point.choice("directionOfApplicationOnSP", (*DIRECTIONS, "Both")) or "Nominal"
        return direction in ("Both", DIRECTIONS[self.reverse])

    def named_by(self, node: Node) -> bool:
        ours, owner = self.key, node.text_of("IM_ID")
        return node.word("SP_ID") == ours.id and (owner == ours.owner or "" in (owner, ours.owner))

    def marks_in(self, zone: Node) -> list[Node]:
        """The timing points of the zone that is referred to."""
        wanted = zone.word("identifier")
        return [
            mark
            for mark in self.profile.all("SP_Points/TimingPoint")
            if any(each.word("identifier") == wanted for each in mark.all("TimingPointZone"))
        ]

    def _along_m(self, location_m: float) -> float:
        return self.end_m - location_m if self.reverse else self.start_m + location_m


Segments = tuple[Segment, ...]


def lay(references: Sequence[Node], profiles: Mapping[ProfileKey, Node]) -> Segments:
    segments: list[Segment] = []
    for reference in references:
        key = ProfileKey.of(reference)
        if (profile := key.among(profiles)) is None:
            raise reference.error(f"names the segment '{key.id}', which is missing")
        if profile.choice("SP_Status", ("Valid", "Invalid")) == "Invalid":
            raise profile.error(f"'{key.id}' is marked invalid")
        start_m = segments[-1].end_m if segments else 0.0
        length_m = profile.number("SP_Length", 0, MAX_LENGTH_M - start_m)
        reverse = reference.choice("SP_Direction", DIRECTIONS) == "Reverse"
        segments.append(Segment(profile, reference, start_m, length_m, reverse))
    return tuple(segments)


def segment_at(path: Segments, position_m: float) -> Segment:
    return next((segment for segment in path if position_m < segment.end_m), path[-1])
