"""The signals along a path: which are meant for the train, and which are in force when."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from das.formats.sfera.document import Node, Period
from das.formats.sfera.path import Segment, Segments
from das.formats.sfera.trains import Meant, OwnTrain

CANCELLED = "CancelledSignal"
_KINDS = ("TemporarySignal", "ExistingSignalAspectModification", CANCELLED)
_ENDS = ("StartSignalApplication", "EndSignalApplication")


@dataclass(frozen=True, eq=False)
class Signal:
    node: Node
    segment: Segment
    name: str  # of its post
    part: str  # which of the objects on that post
    position_m: float
    from_m: float  # where what it says applies
    to_m: float  # infinite: until another signal says otherwise
    provisos: frozenset[Hashable]  # what would have to be so for it to apply, and is not known
    overruled: bool = False  # the journey has cancelled it, or changed its aspect

    @property
    def temporary(self) -> bool:
        return self.node.name != "Signal"

    def says(self, name: str) -> Node | None:
        return self.node.first(f"SignalInformation/{name}")

    def can_end(self, earlier: "Signal") -> bool:
        """Whether it surely applies to any train to which the earlier signal does."""
        return not self.overruled and self.provisos <= earlier.provisos


@dataclass(frozen=True)
class Signals:
    """Each list is in running order, and holds those that say something and may be meant."""

    track: list[Signal]
    periods: list[tuple[Period, list[Signal]]]  # with the journey's own, from the departure on

    def during(self, run: Period) -> list[list[Signal]]:
        return [signals for period, signals in self.periods if period.meets(run)]

    def saying(self, name: str, run: Period) -> list[Signal]:
        """Those that say so at any time of the run."""
        found = {each.node: each for signals in self.during(run) for each in signals}
        return [signal for signal in found.values() if signal.says(name)]


def read_signals(path: Segments, train: OwnTrain, departure_s: float) -> Signals:
    track: list[Signal] = []
    added: list[Signal] = []
    changes: list[tuple[Segment, Node]] = []
    for number, segment in enumerate(path):
        for node in segment.profile.all("SP_Points/Signal"):
            track += _signal(path, number, node, train)
        for node in segment.reference.all("TemporarySignalConstraints"):
            if node.period().until_s > departure_s:
                changes.append((segment, node))
                if node.choice("temporarySignalConstraintType", _KINDS) != CANCELLED:
                    added += _signal(path, number, node, train)
    overruled = {node: _overruled(segment, node, track + added) for segment, node in changes}
    times_s = {time_s for node in overruled for time_s in node.period() if time_s > departure_s}
    periods = []
    for from_s, until_s in pairwise(sorted(times_s | {-math.inf, math.inf})):
        now_s = max(from_s, departure_s)
        nodes = {n for n in overruled if n.period().from_s <= now_s < n.period().until_s}
        void = {signal for node in nodes for signal in overruled[node]}
        signals = [*track, *(each for each in added if each.node in nodes)]
        signals = [replace(each, overruled=True) if each in void else each for each in signals]
        periods.append((Period(from_s, until_s), _in_order(signals)))
    return Signals(_in_order(track), periods)


def _in_order(signals: list[Signal]) -> list[Signal]:
    return sorted(signals, key=lambda signal: signal.from_m)


def _signal(path: Segments, number: int, node: Node, train: OwnTrain) -> Iterator[Signal]:
    """The signal, unless it says nothing or is surely not meant for the train."""
    segment, temporary = path[number], node.name != "Signal"
    # A journey's own signal faces it unless it says otherwise, and even then it may be meant.
    faces = segment.faces(node) or (temporary and "directionOfApplicationOnSP" not in node.values)
    if not node.first("SignalInformation") or not (faces or temporary):
        return
    identity = _identity(node)
    at_m = segment.position_m(identity)
    verdicts = dict(_verdicts(path, number, node, train, at_m))
    if Meant.NO in verdicts.values():
        return
    provisos = {rule for rule, verdict in verdicts.items() if verdict is Meant.MAYBE}
    start, end = (node.first(f"SignalApplication/{name}") for name in _ENDS)
    from_m, to_m = _applies_m(start, path, number, at_m), _applies_m(end, path, number, math.inf)
    if not faces or from_m is None or to_m is None or to_m < from_m:
        provisos.add(node)  # which no other signal shares
    ends_m = at_m if from_m is None else from_m, math.inf if to_m is None else to_m
    names = identity.word("signal_ID_Physical"), identity.word("signal_ID_Object")
    yield Signal(node, segment, *names, at_m, min(ends_m), max(ends_m), frozenset(provisos))


def _identity(signal: Node) -> Node:
    if (identity := signal.first("Signal_ID")) is None:
        raise signal.error("has no Signal_ID")
    return identity


def _verdicts(
    path: Segments, number: int, signal: Node, train: OwnTrain, at_m: float
) -> Iterator[tuple[Hashable, Meant]]:
    """Each kind of condition on the signal, and whether the train meets it."""
    kinds: dict[str, list[Node]] = {}
    for rule in (rule for holder in signal.all("SignalApplication") for rule in holder.children):
        if rule.name not in _ENDS:
            kinds.setdefault(rule.name, []).append(rule)
    for name, rules in kinds.items():
        verdict = Meant.MAYBE  # as for a system of train protection, which das does not know
        if name in ("SignalTrainCategory", "SignalTrainLength"):
            verdict = max(train.meant_by(rule, at_m) for rule in rules)
        elif name == "ApplicableIfTrainRunsOnSP":
            verdict = Meant.of(_runs_on(rule, path, number) for rule in rules)
        yield frozenset(rule.content() for rule in rules), verdict


def _runs_on(rule: Node, path: Segments, number: int) -> bool:
    sides = {"": path, "Before": path[:number], "After": path[number + 1 :]}
    if "SP_ID" not in rule.values:
        raise rule.error("has no SP_ID")
    return any(each.named_by(rule) for each in sides[rule.choice("SP_BeforeOrAfter", sides)])


def _applies_m(mark: Node | None, path: Segments, number: int, unsaid_m: float) -> float | None:
    """None for a place that is not on the path."""
    if mark is None or not mark.values.keys() & {"SP_ID", "location"}:
        return unsaid_m
    nearest_first = (*path[number:], *path[:number][::-1])
    named = (each for each in nearest_first if "SP_ID" not in mark.values or each.named_by(mark))
    return next((each.position_m(mark) for each in named if "location" in mark.values), None)


def _overruled(segment: Segment, change: Node, signals: list[Signal]) -> list[Signal]:
    """Those that one of the journey's signals stands in for, or might."""
    identity = _identity(change)
    name, part = identity.word("signal_ID_Physical"), identity.word("signal_ID_Object")
    cancels = change.word("temporarySignalConstraintType") == CANCELLED
    named = [
        each
        for each in signals
        if each.name == name
        and (each.part == part or not each.part or not part)
        and (cancels or not each.temporary)
    ]
    return [each for each in named if each.segment is segment] or (named if cancels else [])
