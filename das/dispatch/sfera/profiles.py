"""The journey profiles that the ground sends: put in order, pieced together and read."""

import math
from dataclasses import dataclass, replace

from das.errors import InputError
from das.formats.sfera.document import Node
from das.formats.sfera.journey import CabFacts, Journey, Library, read_journey
from das.formats.sfera.path import ProfileKey

SEGMENT = "SegmentProfileReference"


@dataclass(frozen=True)
class Issue:
    """One journey profile, as the ground sent it."""

    profile: Node
    version: float | None
    sent_s: float  # POSIX, by the ground's clock

    @classmethod
    def of(cls, profile: Node, header: Node | None) -> "Issue":
        numbered = "JP_Version" in profile.values
        version = profile.number("JP_Version", 0, 2**63) if numbered else None
        return cls(profile, version, (header and header.posix_s("timestamp")) or -math.inf)

    def older_than(self, other: "Issue") -> bool:
        if self.version is None or other.version is None or self.version == other.version:
            return self.sent_s < other.sent_s
        return self.version < other.version


class Profiles:
    """An issue is offered, waits for any segments that it names, and is then read or dropped."""

    def __init__(self, facts: CabFacts) -> None:
        self._facts, self._library = facts, Library()
        self._good: Issue | None = None
        self._waiting: Issue | None = None
        self._forgone: set[ProfileKey] = set()

    @property
    def latest(self) -> Issue | None:
        return self._waiting or self._good

    @property
    def waiting(self) -> bool:
        return self._waiting is not None

    @property
    def missing(self) -> tuple[list[ProfileKey], list[ProfileKey]]:
        """The segments that the waiting issue still needs or, once it has those, the trains."""
        if self._waiting is None:
            return [], []
        segments, trains = self._library.lacks(self._waiting.profile)
        return segments, [] if segments else [key for key in trains if key not in self._forgone]

    def forgo_trains(self) -> None:
        """A journey can be read without them, and no update waits for them again."""
        self._forgone |= set(self.missing[1])

    def offer(self, issue: Issue) -> bool:
        """False for a part that cannot be used, because an issue before it never came."""
        latest = self.latest
        if not issue.profile.first(SEGMENT):
            raise InputError("it names no segment")
        if latest is not None:
            spliced = _spliced(latest.profile, issue.profile)
            in_part = len(spliced.children) > len(issue.profile.children)
            skipped = latest.version is not None and (issue.version or 0) > latest.version + 1
            if in_part and skipped and issue.profile.word("JP_Status") == "Update":
                return False
            if self._good and spliced.content() == self._good.profile.content():
                self._forgone.clear()  # asking for them again now holds no news up
            issue = replace(issue, profile=spliced)
        self._waiting = issue
        return True

    def add_parts(self, message: Node) -> None:
        if self._waiting is not None:
            self._library.add(message)
            self._keep_parts_of(self._good, self._waiting)

    def read(self) -> Journey | None:
        """The waiting issue's journey, once it is whole. If that is bad, `drop` it."""
        if self._waiting is None or any(self.missing):
            return None
        journey = read_journey(self._waiting.profile, self._library, self._facts)
        self._good, self._waiting = self._waiting, None
        return journey

    def drop(self, sound: bool = False) -> None:
        """Unless `sound`, its segments go too, so that the ground can send better ones."""
        self._keep_parts_of(self._good, self._waiting if sound else None)
        self._waiting = None

    def _keep_parts_of(self, *issues: Issue | None) -> None:
        self._library = self._library.named_by(*(issue.profile for issue in issues if issue))


def _spliced(old: Node, new: Node) -> Node:
    """Any profile may leave out the segments behind the train, and an update those after it."""
    was, now = old.all(SEGMENT), new.all(SEGMENT)
    tracks = [_track(reference) for reference in was]
    if _track(now[0]) not in tracks:
        return new
    first = tracks.index(_track(now[0]))
    beyond = first + len(now)
    marks = (point.word("TP_Information") for point in now[-1].all("TimingPointConstraints"))
    goes_on = new.word("JP_Status") == "Update" and "End_of_Journey" not in marks
    in_place = [_track(reference) for reference in now] == tracks[first:beyond]
    behind = _overwritten(was[:first]) if new.word("JP_Status") == "Overwrite" else was[:first]
    references = behind + now + (was[beyond:] if goes_on and in_place else [])
    return replace(new, children=[*(n for n in new.children if n.name != SEGMENT), *references])


def _overwritten(behind: list[Node]) -> list[Node]:
    """Only the origin stays, which the clock counts from, and the areas that the tail may be in."""
    origin = [point for each in behind for point in each.all("TimingPointConstraints")][:1]
    kept = ("SP_Zone", "TemporaryConstraints")
    return [
        replace(each, children=[n for n in each.children if n.name in kept or n in origin])
        for each in behind
    ]


def _track(reference: Node) -> tuple[str, bool]:
    return reference.word("SP_ID"), reference.word("SP_Direction") == "Reverse"
