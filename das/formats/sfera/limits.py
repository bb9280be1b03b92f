"""Speed limits: the track's own, and the restrictions that a journey adds."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from das.formats.sfera.document import Node
from das.formats.sfera.path import Path, PathSignal, ProfileKey, signals
from das.formats.sfera.stretches import Stretch, areas, characteristic
from das.formats.sizes import MAX_SPEED_MPS
from das.model.trip import Restriction
from das.model.units import KMH

SLOWEST_KMH = 1.0  # below this a limit is a closed line, over which no run can be planned


def line_limits(path: Path) -> list[Stretch]:
    """A train file names no category or axle load, so every limit that could apply does."""
    return [
        *characteristic(path, "StaticSpeedProfile", _static_limit_mps),
        *areas(path, "AxleLoadSpeedProfile", lambda area: _speed_mps(area, "newSpeedLevel")),
        *(stretch for _, stretch in _signalled(signals(path, temporary=False), path[-1].end_m)),
    ]


def restrictions(path: Path, departure_posix_s: float) -> tuple[Restriction, ...]:
    """One that runs over several segments is joined up again."""
    found: list[Restriction] = []
    for segment in path:
        for node in segment.reference.all("TemporaryConstraints"):
            slow = node.first("AdditionalSpeedRestriction")
            if slow is None and node.word("temporaryConstraintType") == "ASR":
                raise node.error("is a restriction with no speed")
            if slow is not None:
                reason = node.first("TemporaryConstraintReason")
                place = Restriction(*segment.span_m(node), _speed_mps(slow, "ASR_Speed"))
                named = replace(place, name=reason.word("text") if reason else "")
                _join(found, _timed(named, node, departure_posix_s))
    temporary = signals(path, temporary=True)
    both = sorted(temporary + signals(path, temporary=False), key=lambda signal: signal.from_m)
    for signal, stretch in _signalled(both, path[-1].end_m):
        if signal in temporary:
            _join(found, _timed(Restriction(*stretch, signal.name), signal.node, departure_posix_s))
    return tuple(each for each in found if each.end_m > each.start_m)


def train_limits(path: Path, trains: Mapping[ProfileKey, Node]) -> Iterator[Restriction]:
    """The train's top speed for the day, from each place where the journey gives one."""
    changes = [
        (segment.position_m(node) if "location" in node.values else segment.start_m, node)
        for segment in path
        for node in segment.reference.all("TrainCharacteristicsRef")
    ]
    changes.sort(key=lambda change: change[0])
    ends_m = [at_m for at_m, _ in changes[1:]] + [path[-1].end_m]
    for (from_m, node), to_m in zip(changes, ends_m, strict=False):
        train = ProfileKey.of(node).among(trains)
        sources = [node, *(train.all("TC_Features") if train else ())]
        giver = next((each for each in sources if "trainMaxSpeed" in each.values), None)
        if giver and to_m > from_m:
            yield Restriction(from_m, to_m, _speed_mps(giver, "trainMaxSpeed"), "train's top speed")


def _speed_mps(node: Node, key: str) -> float:
    return node.number(key, SLOWEST_KMH, round(MAX_SPEED_MPS / KMH)) * KMH


def _static_limit_mps(step: Node) -> float:
    specific = [_speed_mps(node, "V_DIFF") for node in step.all("SpecificSSP")]
    basic = [_speed_mps(step, "SSP_Speed")] if "SSP_Speed" in step.values else []
    return min(basic + specific, default=math.nan)


def _signalled(in_order: list[PathSignal], end_m: float) -> Iterator[tuple[PathSignal, Stretch]]:
    """A signal's limit holds to its stated end, or else to the next that replaces or cancels it."""
    for number, signal in enumerate(in_order):
        limit = signal.node.first("SignalInformation/MaxSpeed")
        if limit is None or signal.node.word("temporarySignalConstraintType") == "CancelledSignal":
            continue
        ends = (each.from_m for each in in_order[number + 1 :] if _ends(each, signal))
        to_m = signal.to_m if math.isfinite(signal.to_m) else next(ends, end_m)
        yield signal, Stretch(signal.from_m, to_m, _speed_mps(limit, "speed"))


def _ends(later: PathSignal, signal: PathSignal) -> bool:
    if cancel := later.node.first("SignalInformation/CancelPreviousSignal"):
        return cancel.word("signal_ID_Physical") == signal.name
    return later.from_m > signal.from_m and bool(later.node.first("SignalInformation/MaxSpeed"))


def _timed(restriction: Restriction, node: Node, departure_posix_s: float) -> Restriction:
    start_s, end_s = node.posix_s("startTime"), node.posix_s("endTime")
    from_s = -math.inf if start_s is None else start_s - departure_posix_s
    until_s = math.inf if end_s is None else end_s - departure_posix_s
    if until_s < from_s:
        raise node.error("ends before it starts")
    return replace(restriction, from_s=from_s, until_s=until_s)


def _join(found: list[Restriction], new: Restriction) -> None:
    for number, old in enumerate(found):
        alike = (old.limit_mps, old.from_s, old.until_s) == (new.limit_mps, new.from_s, new.until_s)
        if alike and old.end_m == new.start_m:
            found[number] = replace(old, end_m=new.end_m, name=old.name or new.name)
            return
    found.append(new)
