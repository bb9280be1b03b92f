"""A trip's events: all that a reviewer would want to go to, in order of time."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from das.advice import entries
from das.advice.advice import Advice, Status
from das.cab.blackbox import records
from das.model.route import Route
from das.model.text import plain
from das.model.trip import Restriction
from das.model.wording import METRIC
from das.review.recordings.shown import Shown
from das.review.recordings.traces import known, longest_step_s
from das.review.words import duration, order

ONE_SPELL_S = 10.0  # what comes back sooner than this has not really ended
_UNLISTED = ("resuming from", "Traceback")  # notes of a restart or a fault that is listed


class Kind(StrEnum):
    RESTART = "restart"
    FAULT = "fault"
    ENTRY = "entry"
    UPDATE = "update"
    WITHHELD = "withheld"
    GUARD = "guard"
    WARNING = "warning"
    OVERSPEED = "overspeed"
    STOP = "stop"


@dataclass(frozen=True)
class Event:
    kind: Kind
    time_s: float
    position_m: float | None  # where the train was last known to be
    text: str
    duration_s: float = 0.0


def recorded_events(shown: Shown) -> list[Event]:
    if not len(shown):
        return []
    spells = advice_events(zip(shown.time_s.tolist(), shown, strict=True))
    placed = np.flatnonzero(np.isfinite(shown.position_m))

    def at(row: int, kind: Kind, text: str) -> Event:
        """Whatever came before a row took effect at it."""
        row = min(row, len(shown) - 1)
        last = placed[max(int(placed.searchsorted(row, "right")) - 1, 0)] if len(placed) else row
        position_m = known(float(shown.position_m[last]))
        return Event(kind, float(shown.time_s[row]), position_m, plain(text))

    found = [at(row, *_entered(entry, shown.box.trip.route)) for row, entry in shown.entries()]
    starts = [row for row, record in shown.happenings if isinstance(record, records.Started)]
    found += [at(row, Kind.RESTART, "das started again") for row in starts[1:]]
    for row, record in shown.happenings:
        if isinstance(record, records.Noted) and not record.text.startswith(_UNLISTED):
            found.append(at(row, Kind.FAULT, record.text))
    steps_s = np.diff(shown.time_s)
    for row in np.flatnonzero(steps_s > longest_step_s(shown.time_s)).tolist():
        silence = at(row, Kind.WITHHELD, "nothing was recorded")
        found.append(replace(silence, duration_s=float(steps_s[row])))
    return in_order([*found, *spells])


def advice_events(advised: Iterable[tuple[float, Advice]]) -> list[Event]:
    """Each spell of one warning, act of the guard, overspeed, stop or lack of advice."""
    found: list[Event] = []
    latest: dict[tuple[Kind, str], int] = {}
    position_m: float | None = None
    for time_s, advice in advised:
        if position_m is None and advice.position_m is not None:
            # Every receiver takes a moment to start, and the train stood here meanwhile.
            lasting = (each for each in found if each.duration_s >= ONE_SPELL_S)
            found, latest = [replace(each, position_m=advice.position_m) for each in lasting], {}
        position_m = position_m if advice.position_m is None else advice.position_m
        for kind, subject, text in _states(advice):
            index = latest.get((kind, subject))
            if index is None or time_s > _end_s(found[index]) + ONE_SPELL_S:
                latest[kind, subject] = len(found)
                found.append(Event(kind, time_s, position_m, plain(text)))
            else:
                found[index] = replace(found[index], duration_s=time_s - found[index].time_s)
    return found


def in_order(events: Iterable[Event]) -> list[Event]:
    """Of those at one time, a cause comes before its effect."""
    return sorted(events, key=lambda event: (event.time_s, list(Kind).index(event.kind)))


def warnings(advice: Advice) -> dict[str, str]:
    """The words of each, by those words without their figures, which change as the train runs."""
    parts = advice.warning.split("; ") if advice.warning else ()
    return {re.sub(r"[\d.,:]+", "", words): words for words in parts}


def _end_s(event: Event) -> float:
    return event.time_s + event.duration_s


def _states(advice: Advice) -> Iterator[tuple[Kind, str, str]]:
    if advice.air_brake is None:
        yield Kind.WITHHELD, advice.status, order(advice)
    if advice.guarded:
        yield Kind.GUARD, "", f"the guard changed the advice to {order(advice)}"
    for subject, words in warnings(advice).items():
        yield Kind.WARNING, subject, words
    if advice.overspeed and advice.limit_mps:
        yield Kind.OVERSPEED, "", f"over the limit of {METRIC.pace.whole(advice.limit_mps)}"
    if advice.status is Status.AT_STOP:
        yield Kind.STOP, advice.reason, f"standing: {advice.reason}"
    elif advice.status is Status.ARRIVED:
        yield Kind.STOP, advice.status, "arrived"


def _entered(entry: entries.Entry, route: Route) -> tuple[Kind, str]:
    def named(each: Restriction) -> str:
        where = METRIC.stretch(route, each.start_m, each.end_m)
        return f"{METRIC.pace.whole(each.limit_mps)} at {where}" + f" ({each.name})" * bool(
            each.name
        )

    match entry:
        case entries.Update(words):
            return Kind.UPDATE, words
        case entries.Refusal(words):
            return Kind.UPDATE, f"refused: {words}"
        case entries.AddRestriction(restriction):
            words = f"restriction added: {named(restriction)}"
        case entries.LiftRestriction(restriction):
            words = f"restriction lifted: {named(restriction)}"
        case entries.SetWetRail(wet):
            words = f"rail set to {'wet' if wet else 'dry'}"
        case entries.SetArrival(time_s):
            due = f"{duration(time_s)} from departure" if math.isfinite(time_s) else "any time"
            words = f"arrival set to {due}"
        case entries.StopAtSignal(at_m, clears_s):
            words = "signal cleared" if at_m is None else f"signal at {route.where(at_m)}"
            words += f", until {duration(clears_s)}" if math.isfinite(clears_s) else ""
        case entries.Rebook(booked, instead):
            held = instead.stop or instead.signal
            words = f"{booked.name or route.where(booked.position_m)} "
            words += "is retimed" if held else "is to be passed"
        case entries.SetLocomotives(working):
            words = f"locomotives working: {'all' if working is None else working}"
        case entries.SetSpeedOnly(on):
            words = f"advice by {'speed only' if on else 'notches'}"
        case entries.SetTrain(train):
            mass = METRIC.mass.whole(train.mass_kg)
            words = f"train set to {len(train.vehicles)} vehicles, {mass}"
    return Kind.ENTRY, words
