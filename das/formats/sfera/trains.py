"""What a journey says of its train, and so whether a rule for some trains is meant for this one."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum

from das.formats.sfera.caveats import Caveats
from das.formats.sfera.document import Node
from das.formats.sfera.path import ProfileKey, Segment, Segments

KINDS = ("Freight_Train_P_Position", "Freight_Train_G_Position", "Passenger_Train")
AXLE_LOADS = ("A", "HS17", "B1", "B2", "C2", "C3", "C4", "D2", "D3", "D4", "D4XL", "E4", "E5")
_DEFICIENCY = re.compile(r"(\d{1,3})mm", re.ASCII)


class Meant(IntEnum):
    """A rule that may be meant restricts the train. Only one that surely is can lift a limit."""

    NO = 0
    MAYBE = 1
    YES = 2

    @classmethod
    def of(cls, verdicts: Iterable["Meant | bool"]) -> "Meant":
        """What all agree on, if there are any and they do."""
        found = {
            each if isinstance(each, cls) else cls.YES if each else cls.NO for each in verdicts
        }
        return found.pop() if len(found) == 1 else cls.MAYBE


@dataclass(frozen=True)
class Consist:
    """The train over a stretch. Stretches overlap where the place of a change is not exact."""

    from_m: float
    to_m: float
    said: Node  # its characteristics, with what the journey overrides
    missing: bool  # they have not come, so only the overrides are known


def read_consists(
    path: Segments, known: Mapping[ProfileKey, Node], caveats: Caveats
) -> list[Consist]:
    changes = [
        (*_change_m(segment, node, caveats), node)
        for segment in path
        for node in segment.reference.all("TrainCharacteristicsRef")
    ]
    changes.sort(key=lambda change: change[:2])
    ends_m = [latest_m for _, latest_m, _ in changes[1:]] + [path[-1].end_m]
    consists: list[Consist] = []
    for (from_m, _, node), to_m in zip(changes, ends_m, strict=False):
        train = ProfileKey.of(node).among(known)
        features = (train and train.first("TC_Features")) or replace(node, children=[])
        said = replace(features, values=features.values | node.values)
        consists.append(Consist(from_m if consists else 0.0, to_m, said, train is None))
    return consists


def _change_m(segment: Segment, node: Node, caveats: Caveats) -> tuple[float, float]:
    """The first and the last place at which the train may change."""
    if "location" in node.values:
        return segment.position_m(node), segment.position_m(node)
    zone = node.first("TimingPointZoneReference")
    if zone and (marks_m := [segment.position_m(mark) for mark in segment.marks_in(zone)]):
        return min(marks_m), max(marks_m)
    if segment.start_m > 0:
        caveats.add("the train changes at no known place, so both trains' limits hold there", node)
    return segment.start_m, segment.end_m


@dataclass(frozen=True)
class OwnTrain:
    """With no length and no consist it stands for any train, for which any rule may be meant."""

    length_m: float  # by the train file
    consists: list[Consist]

    def meant_by(self, rule: Node, at_m: float) -> Meant:
        """The rule names categories, an axle load or a range of lengths."""
        here = [each.said for each in self.consists if each.from_m <= at_m <= each.to_m]
        if rule.name == "SignalTrainLength":
            lengths_m = [
                self.length_m,
                *(said.number("trainLength", 0, math.inf, 0) for said in here),
            ]
            return Meant.of(fits(rule, length_m) for length_m in lengths_m if length_m)
        return Meant.of(
            verdict
            for said in here
            for part in (rule, *rule.children)
            for verdict in _verdicts(part, said)
        )


def fits(rule: Node, length_m: float) -> bool:
    least_m = rule.number("minimumTrainLength", 0, math.inf, 0.0)
    return least_m <= length_m <= rule.number("maximumTrainLength", 0, math.inf, math.inf)


def _verdicts(rule: Node, train: Node) -> Iterator[Meant | bool]:
    for key in rule.values:
        named = rule.word(key)
        if key in ("NC_Train", "SSP_NC_DIFF"):
            own = train.word("NC_Train")
            yield named == own if named in KINDS and own in KINDS else Meant.MAYBE
        elif key == "trainCategoryCode":
            own = train.word(key)
            yield named.casefold() == own.casefold() if own else Meant.MAYBE
        elif key == "axleLoadCategory":
            known = named in AXLE_LOADS and (own := train.word(key)) in AXLE_LOADS
            yield AXLE_LOADS.index(own) >= AXLE_LOADS.index(named) if known else Meant.MAYBE
        elif key in ("NC_CDTrain", "SSP_NC_CDDIFF"):
            theirs, ours = map(_DEFICIENCY.fullmatch, (named, train.word("NC_CDTrain")))
            # A train whose own category is not listed takes the speed of a lower one.
            settled = theirs and ours and int(theirs[1]) >= int(ours[1])
            yield named == train.word("NC_CDTrain") if settled else Meant.MAYBE
