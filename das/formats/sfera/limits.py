"""Speed limits: the track's own, and the restrictions that a journey adds."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from das.formats.sfera.caveats import Caveats
from das.formats.sfera.document import Node, Period
from das.formats.sfera.path import Segments
from das.formats.sfera.signals import Signal, Signals
from das.formats.sfera.stretches import POINT_M, Stretch, areas, constraints, steps
from das.formats.sfera.trains import Consist, Meant, OwnTrain
from das.formats.sizes import MAX_GRADE, MAX_LENGTH_M, MAX_SPEED_MPS
from das.model.trip import Restriction
from das.model.units import GRAVITY_MPS2, KM, KMH

SLOWEST_KMH = 1.0  # below this a limit is a closed line, over which no run can be planned
BRAKE_TRUSTED = 0.8  # of the train file's full service, for a permitted braking distance; assumed
MAYBE_MEANT = "a limit for some trains only holds, since this may be one of them"


class Brakes(NamedTuple):
    """A full service application, as a steady rate that begins after a delay."""

    rate_mps2: float
    delay_s: float


def line_limits(
    path: Segments, train: OwnTrain, signals: Signals, caveats: Caveats
) -> list[Stretch]:
    static = [
        Stretch(from_m, to_m, _static_limit_mps(step, train, (from_m + to_m) / 2, caveats))
        for from_m, to_m, step in steps(path, "StaticSpeedProfile", caveats)
    ]
    return static + [stretch for _, stretch in _signalled(signals.track, path[-1].end_m, caveats)]


def axle_load_limits(path: Segments, train: OwnTrain, caveats: Caveats) -> list[Stretch]:
    found = []
    for from_m, to_m, area in areas(path, "AxleLoadSpeedProfile", caveats):
        meant = max(train.meant_by(area, at_m) for at_m in (from_m, to_m))
        if meant is Meant.MAYBE:
            caveats.add(MAYBE_MEANT, area)
        if meant is not Meant.NO:
            found.append(Stretch(from_m, to_m, _speed_mps(area, "newSpeedLevel")))
    return found


def restrictions(
    path: Segments, signals: Signals, departure_s: float, caveats: Caveats
) -> list[Restriction]:
    """One that runs over several segments, or lasts over several periods, is joined up again."""
    found: list[Restriction] = []

    def add(stretch: Stretch, name: str, period: Period) -> None:
        _join(found, Restriction(*stretch, name, *(time_s - departure_s for time_s in period)))

    kind, end_m = "AdditionalSpeedRestriction", path[-1].end_m
    for node in (n for each in path for n in each.reference.all("TemporaryConstraints")):
        if node.word("temporaryConstraintType") == "ASR" and not node.first(kind):
            raise node.error("is a restriction with no speed")
    for from_m, to_m, node in constraints(path, kind, Period(departure_s, math.inf), caveats):
        reason = node.first("TemporaryConstraintReason")
        speed_mps = min(_speed_mps(slow, "ASR_Speed") for slow in node.all(kind))
        add(Stretch(from_m, to_m, speed_mps), reason.word("text") if reason else "", node.period())
    permanent = {stretch for _, stretch in _signalled(signals.track, end_m, Caveats())}
    for period, in_force in signals.periods:
        for signal, stretch in _signalled(in_force, end_m, caveats):
            if stretch not in permanent:
                add(stretch, signal.name, period)
    return found


def top_speeds(consists: list[Consist]) -> Iterator[Restriction]:
    """The train's own for the day. Where its characteristics have not come, the last goes on."""
    top_mps = math.inf
    for consist in consists:
        said = consist.said
        if "trainMaxSpeed" in said.values:
            top_mps = _speed_mps(said, "trainMaxSpeed")
        elif not consist.missing:
            top_mps = math.inf
        for wagon in said.within("WagonMaxSpeed"):
            top_mps = min(
                top_mps, _speed_mps(replace(wagon, values={"value": wagon.text}), "value")
            )
        if consist.to_m > consist.from_m:
            yield Restriction(consist.from_m, consist.to_m, top_mps, "train's top speed")


def braking_limits(path: Segments, brakes: Brakes, caveats: Caveats) -> Iterator[Restriction]:
    """The speed from which the service brake stops the train within each permitted distance."""
    for from_m, to_m, area in areas(path, "PermittedBrakingDistanceArea", caveats):
        within_m = area.number("permittedBrakingDistance", 0, MAX_LENGTH_M)
        grade = abs(area.number("gradient_PBD", -MAX_GRADE * KM, MAX_GRADE * KM)) / KM
        grade *= 1 if area.word("gradientDirection_PBD") == "Uphill" else -1
        rate_mps2 = max(BRAKE_TRUSTED * brakes.rate_mps2 + GRAVITY_MPS2 * grade, 0.0)
        # On a fall the train gains speed until the brake bites.
        gained_mps, lost_mps = (
            max(-GRAVITY_MPS2 * grade, 0) * brakes.delay_s,
            rate_mps2 * brakes.delay_s,
        )
        speed_mps = math.sqrt(lost_mps**2 + 2 * rate_mps2 * within_m) - lost_mps - gained_mps
        caveats.add("a permitted braking distance is kept by the train file's brake", area)
        limit_mps = max(math.floor(speed_mps / KMH), SLOWEST_KMH) * KMH
        yield Restriction(from_m, to_m, limit_mps, "braking distance")


def _speed_mps(node: Node, key: str) -> float:
    return node.number(key, SLOWEST_KMH, round(MAX_SPEED_MPS / KMH)) * KMH


def _static_limit_mps(step: Node, train: OwnTrain, at_m: float, caveats: Caveats) -> float:
    """A speed for a category may lower the basic one, and never raises it."""
    speeds: dict[Meant, list[float]] = {meant: [] for meant in Meant}
    for node in step.all("SpecificSSP"):
        speeds[train.meant_by(node, at_m)].append(_speed_mps(node, "V_DIFF"))
    if "SSP_Speed" in step.values:
        speeds[Meant.YES].append(_speed_mps(step, "SSP_Speed"))
    if not speeds[Meant.YES]:
        raise step.error("has no SSP_Speed, and no speed that is surely for this train")
    limit_mps = min(speeds[Meant.YES] + speeds[Meant.MAYBE])
    if limit_mps < min(speeds[Meant.YES]):
        caveats.add(MAYBE_MEANT, step)
    return limit_mps


def _signalled(
    in_order: list[Signal], end_m: float, caveats: Caveats
) -> Iterator[tuple[Signal, Stretch]]:
    """A signal's limit holds to its stated end, or else wherever no later signal replaces it."""
    for number, signal in enumerate(in_order):
        if (limit := signal.says("MaxSpeed")) is None:
            continue
        if signal.overruled:
            caveats.add("a signal that is cancelled or changed lifts no limit", signal.node)
        elif signal.provisos:
            caveats.add("a signal that may not be for this train lifts no limit", signal.node)
        speed_mps, from_m = _speed_mps(limit, "speed"), signal.from_m
        if math.isfinite(signal.to_m):
            yield signal, Stretch(from_m, max(signal.to_m, from_m + POINT_M), speed_mps)
            continue
        for later in in_order[number + 1 :]:
            if _replaces(later, signal, in_order) and later.can_end(signal):
                if later.from_m > from_m:
                    yield signal, Stretch(from_m, later.from_m, speed_mps)
                if (from_m := max(from_m, later.to_m)) >= end_m:
                    break
        if from_m < end_m:
            yield signal, Stretch(from_m, end_m, speed_mps)


def _replaces(later: Signal, signal: Signal, signals: list[Signal]) -> bool:
    if later.position_m < signal.position_m:
        return False
    if (cancel := later.says("CancelPreviousSignal")) is None:
        return later.from_m > signal.from_m and bool(later.says("MaxSpeed"))
    if not signal.name or cancel.word("signal_ID_Physical") != signal.name:
        return False
    if part := cancel.word("signal_ID_Object"):
        return part == signal.part
    return all(each.part == signal.part for each in signals if each.name == signal.name)


def _join(found: list[Restriction], new: Restriction) -> None:
    for number, old in enumerate(found):
        if old.limit_mps != new.limit_mps:
            continue
        if (old.from_s, old.until_s) == (new.from_s, new.until_s):
            if old.start_m <= new.start_m <= old.end_m:
                end_m = max(old.end_m, new.end_m)
                found[number] = replace(old, end_m=end_m, name=old.name or new.name)
                return
        elif (old.start_m, old.end_m, old.until_s) == (new.start_m, new.end_m, new.from_s):
            found[number] = replace(old, until_s=new.until_s)
            return
    found.append(new)
