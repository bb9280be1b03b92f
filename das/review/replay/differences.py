"""Where today's advice differs from that in a black box, as stretches of line."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

import numpy as np

from das.advice.advice import Advice, Status
from das.advice.alerts import Cause
from das.cab.blackbox.file import is_black_box
from das.cab.blackbox.schema import trip_digest
from das.errors import InputError
from das.formats.series import marked_runs
from das.model.limits import line_limits
from das.model.text import plain
from das.model.trip import Trip
from das.model.units import KMH, Floats
from das.review.events import warnings
from das.review.recordings.given import Given
from das.review.replay.demands import Demands, demands, levers_of
from das.review.replay.opening import Replay, open_replay
from das.review.words import order

SAME_SPEED_MPS = 0.5 * KMH  # less would not show on the HUD
SAME_PLACE_M = 5.0
SAME_TIME_S = 3.0  # what comes so much sooner or later is the same, to a driver
JOINED_M = 200.0  # two differences of one kind that lie so near are one stretch
SETTLES_S = 120.0  # after damage, today's advice lacks what the cab knew for up to this long
ASTRAY_S = 300.0  # for so long, the advisor may still be answering levers that it did not advise
# These tell of the line and the files. Any other warning may only be an answer to the driver.
OF_THE_LINE = frozenset((Cause.STOP_AT, Cause.STAY, Cause.NO_PLAN, Cause.BAD_UPDATE))
# With these the guard only corrects one proposal, which other files may never have led to.
CORRECTIONS = tuple(c.split("{")[0] for c in (Cause.SLOW_DOWN, Cause.HOLD_BACK, Cause.KEEP_AIR))


class Kind(StrEnum):
    """All but the last bear on safety."""

    LIMIT = "limit"
    STOP = "stop"
    WARNING = "warning"
    WITHHELD = "withheld"
    ADVICE = "advice"


@dataclass(frozen=True)
class Difference:
    kind: Kind
    from_m: float
    to_m: float
    recorded: str
    today: str


@dataclass(frozen=True, eq=False)
class Compared:
    name: str
    trip: Trip
    differences: list[Difference]
    readings: int
    differing: int
    recorded: Demands
    today: Demands
    damaged_bytes: int


@dataclass(frozen=True)
class _Pair:
    time_s: float
    position_m: float
    recorded: Advice
    today: Advice
    parted: bool  # the two have lately advised other levers
    of_the_line: set[str]  # those of today's warnings that are no answer to the driver


def compared(path: Path, given: Given) -> Compared:
    if path.is_file() and not is_black_box(path):
        raise InputError(f"{plain(str(path))}: no black box, or none that can still be read")
    replay = open_replay(path, given)
    shown, trip = replay.require_shown("--diff"), replay.trip
    if not (pairs := list(_pairs(replay))):
        raise InputError(f"{replay.name}: too little of it is whole to compare")
    was, covered_m = shown.box.trip, (pairs[0].position_m, max(p.position_m for p in pairs))
    signs = list(_changed_signs(was, trip, *covered_m))
    length_m = max(was.train.length_m, trip.train.length_m)
    limits = _spells(Kind.LIMIT, pairs, _limit, _limit_words, _both_placed)
    advice = np.array([_advice_differs(pair.recorded, pair.today) for pair in pairs])
    refiled = _digest(was) != _digest(trip)
    forgiven = ("",) if signs else CORRECTIONS * refiled  # new limits fail the check as it is
    warned = [_fairly_warned(pair, forgiven) for pair in pairs]
    found = [
        *signs,
        *(each for each in _joined(limits) if not _under(signs, each, length_m)),
        *_changed_stops(pairs, was, trip),
        *_joined(_spells(Kind.STOP, pairs, _stands, _stand_words, _both_advised)),
        *_joined(_spells(Kind.WARNING, warned, _warned, _warning_words)),
        *_joined(_spells(Kind.WITHHELD, pairs, _withheld, order)),
        *_joined(_stretches(Kind.ADVICE, pairs, advice, order)),
    ]
    time_s = np.array([pair.time_s for pair in pairs])
    sides = (was, [pair.recorded for pair in pairs]), (trip, [pair.today for pair in pairs])
    counts, (old, new) = (len(pairs), int(advice.sum())), demands(time_s, sides, refiled)
    return Compared(replay.name, trip, found, *counts, old, new, shown.damaged_bytes)


def _digest(trip: Trip) -> bytes:
    """A file may be the same under another name."""
    route, train = replace(trip.route, name=""), replace(trip.train, name="")
    return trip_digest(replace(trip, route=route, train=train))


def _pairs(replay: Replay) -> Iterator[_Pair]:
    """Each reading at which the two can fairly be compared."""
    shown = replay.require_shown("--diff")
    at_m = next(iter(shown.position_m[np.isfinite(shown.position_m)].tolist()), 0.0)
    damaged_bytes, damaged_s, parted_s = 0, -math.inf, -math.inf
    for each in replay.today():
        time_s, recorded, today = each.reading.time_s, each.recorded, each.advice
        if shown.box.damaged_bytes > damaged_bytes:
            damaged_bytes, damaged_s = shown.box.damaged_bytes, time_s
        if recorded is None or time_s < damaged_s + SETTLES_S:
            continue
        places_m = today.position_m, recorded.position_m, at_m
        at_m = next(place_m for place_m in places_m if place_m is not None)
        alerts = each.grounds.alerts if each.grounds else ()
        parted = time_s < parted_s + ASTRAY_S
        parted_s = time_s if levers_of(recorded) != levers_of(today) else parted_s
        of_the_line = {str(a.phrase(replay.trip.route)) for a in alerts if a.cause in OF_THE_LINE}
        yield _Pair(time_s, at_m, recorded, replace(today, outlook=None), parted, of_the_line)


def _fairly_warned(pair: _Pair, forgiven: tuple[str, ...]) -> _Pair:
    """Without the warnings that only say that the driver has not followed today's advice.

    A warning that is lost counts, unless it starts with words that are `forgiven`.
    """
    if not pair.parted:
        return pair
    old, new = warnings(pair.recorded), warnings(pair.today)
    both = old.keys() & new.keys()
    kept_new = (w for key, w in new.items() if key in both or w in pair.of_the_line)
    kept_old = (w for key, w in old.items() if key in both or not w.startswith(forgiven))
    return replace(
        pair,
        recorded=replace(pair.recorded, warning="; ".join(kept_old) or None),
        today=replace(pair.today, warning="; ".join(kept_new) or None),
    )


def _changed_signs(was: Trip, now: Trip, from_m: float, to_m: float) -> Iterator[Difference]:
    """Straight from the files, so that a stretch is exact, and is found where no fix was."""
    if abs(was.route.length_m - now.route.length_m) > JOINED_M:
        return  # the distances are counted anew, and only the train's own places compare
    old, new = (line_limits(trip.route, trip.conditions) for trip in (was, now))
    edges_m = np.union1d(old.from_m, new.from_m).clip(0)
    ends_m = np.append(edges_m[1:], now.route.length_m)
    old_mps, new_mps = old.along(edges_m), new.along(edges_m)
    met = (ends_m > from_m) & (edges_m < to_m)
    for first, end in marked_runs(~np.isclose(old_mps, new_mps, 0, SAME_SPEED_MPS / 10)):
        if met[first:end].any() and ends_m[end - 1] - edges_m[first] > SAME_PLACE_M:
            words = (_speeds_words(each[first:end]) for each in (old_mps, new_mps))
            yield Difference(Kind.LIMIT, float(edges_m[first]), float(ends_m[end - 1]), *words)


def _under(signs: Sequence[Difference], shown: Difference, length_m: float) -> bool:
    """Whether changed signs account for a changed limit, which holds until the tail is clear."""
    reach_m = [(s.from_m - JOINED_M, s.to_m + length_m + JOINED_M) for s in signs]
    return all(any(a <= at_m <= b for a, b in reach_m) for at_m in (shown.from_m, shown.to_m))


def _changed_stops(pairs: Sequence[_Pair], was: Trip, now: Trip) -> Iterator[Difference]:
    """The marks that only one of the two would have had the train stand at."""

    def marks(trip: Trip, advised: Iterator[Advice]) -> dict[float, str]:
        dues = (advice.next_point for advice in advised)
        stops = {due.position_m: "a stop" for due in dues if due and due.stop}
        signals = (point.position_m for point in trip.timetable.points if point.signal)
        return stops | dict.fromkeys(signals, "a signal")

    both = [pair for pair in pairs if pair.recorded.next_point and pair.today.next_point]
    old = marks(was, (pair.recorded for pair in both))
    new = marks(now, (pair.today for pair in both))
    booked_m = [[p.position_m for p in trip.timetable.points if p.stop] for trip in (was, now)]
    for at_m in sorted(old.keys() ^ new.keys()):
        others_m = [*new, *booked_m[1]] if at_m in old else [*old, *booked_m[0]]
        if all(abs(at_m - other_m) > SAME_PLACE_M for other_m in others_m):
            yield Difference(Kind.STOP, at_m, at_m, old.get(at_m, "none"), new.get(at_m, "none"))


def _spells(
    kind: Kind,
    pairs: Sequence[_Pair],
    state: Callable[[Advice], Hashable],
    words: Callable[[Advice], str],
    counts: Callable[[_Pair], bool] = lambda _: True,
) -> Iterator[Difference]:
    """Where either side is in a state that the other is not, at about that time."""
    pairs = list(filter(counts, pairs))
    time_s = np.array([pair.time_s for pair in pairs])
    old, new = [state(p.recorded) for p in pairs], [state(p.today) for p in pairs]
    differs = np.zeros(len(pairs), bool)
    for row in (row for row in range(len(pairs)) if old[row] != new[row]):
        near = slice(*time_s.searchsorted(time_s[row] + np.array([-1, 1.001]) * SAME_TIME_S))
        differs[row] = old[row] not in new[near] or new[row] not in old[near]
    return _stretches(kind, pairs, differs, words)


def _stretches(
    kind: Kind, pairs: Sequence[_Pair], differs: np.ndarray, words: Callable[[Advice], str]
) -> Iterator[Difference]:
    for first, end in marked_runs(differs):
        at_m, pair = [each.position_m for each in pairs[first:end]], pairs[first]
        yield Difference(kind, min(at_m), max(at_m), words(pair.recorded), words(pair.today))


def _joined(differences: Iterator[Difference]) -> list[Difference]:
    """A stretch has the words of its beginning."""
    found: list[Difference] = []
    for each in differences:
        if found and each.from_m <= found[-1].to_m + JOINED_M:
            found[-1] = replace(found[-1], to_m=max(found[-1].to_m, each.to_m))
        else:
            found.append(each)
    return found


def _advice_differs(recorded: Advice, today: Advice) -> bool:
    gap_mps = abs((recorded.target_speed_mps or 0.0) - (today.target_speed_mps or 0.0))
    given = not (_withheld(recorded) or _withheld(today))
    return given and (levers_of(recorded) != levers_of(today) or gap_mps > SAME_SPEED_MPS)


def _limit(advice: Advice) -> int:
    return round((advice.limit_mps or 0.0) / SAME_SPEED_MPS)


def _limit_words(advice: Advice) -> str:
    return _speeds_words(np.array([advice.limit_mps]))


def _speeds_words(limits_mps: Floats) -> str:
    return ", ".join(dict.fromkeys(f"{mps / KMH:.4g} km/h" for mps in limits_mps.tolist()))


def _stands(advice: Advice) -> bool:
    return advice.status in (Status.AT_STOP, Status.ARRIVED)


def _stand_words(advice: Advice) -> str:
    return f"stand: {advice.reason or 'arrived'}" if _stands(advice) else "run"


def _warned(advice: Advice) -> Hashable:
    return frozenset(warnings(advice))


def _warning_words(advice: Advice) -> str:
    return advice.warning or "none"


def _withheld(advice: Advice) -> bool:
    return advice.air_brake is None


def _both_placed(pair: _Pair) -> bool:
    return pair.recorded.limit_mps is not None and pair.today.limit_mps is not None


def _both_advised(pair: _Pair) -> bool:
    return not (_withheld(pair.recorded) or _withheld(pair.today))
