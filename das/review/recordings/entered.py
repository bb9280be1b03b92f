"""A trip as it was run: what the driver entered, what dispatch sent, and the advice shown."""

import math
from dataclasses import dataclass, replace

import numpy as np

from das.advice import entries
from das.model.train import Train
from das.model.trip import Restriction, Trip
from das.model.units import Floats
from das.review.recordings.motion import stop_reach_m
from das.review.recordings.shown import Shown
from das.review.recordings.traces import Trace


@dataclass(frozen=True, eq=False)
class AdviceGiven:
    """The advised levers at each time; NaN where advice was withheld, or was of speed only."""

    time_s: Floats
    notch: Floats
    air_brake: Floats


@dataclass(frozen=True, eq=False)
class AsRun:
    """Times are from departure."""

    trip: Trip  # with each restriction and timing point as it stood when the train came to it
    working: list[tuple[float, int | None]]  # from each time, how many locomotives worked
    trains: list[Train]  # and how the train was made up
    advice: AdviceGiven | None
    speed_only_s: float

    def spell(self, index: int) -> Trip:
        """The trip with the train as it was in one spell of `working`."""
        conditions = replace(self.trip.conditions, working_locomotives=None)
        train = self.trains[index].with_working(self.working[index][1])
        return replace(self.trip, train=train, conditions=conditions)


def as_run(trip: Trip, trace: Trace, shown: Shown | None, departure_s: float) -> AsRun:
    """`trace` counts from departure, which was at `departure_s` by the readings' clock."""
    day = _Day(trip, trace)
    if not shown:
        return AsRun(day.trip(), day.working, day.trains, None, 0.0)
    time_s, speed_only = shown.time_s - departure_s, np.zeros(len(shown), bool)
    for row, entry in shown.entries():
        day.take(shown.before_s(row) - departure_s, entry)
        speed_only[row:] = day.speed_only
    levers = np.array([(advice.notch, advice.air_brake) for advice in shown], float)
    levers[speed_only] = np.nan
    speed_only_s = float(np.diff(time_s) @ speed_only[1:])
    return AsRun(day.trip(), day.working, day.trains, AdviceGiven(time_s, *levers.T), speed_only_s)


class _Day:
    def __init__(self, trip: Trip, trace: Trace) -> None:
        self._trip, self._timetable, self._placed = trip, trip.timetable, trace.placed()
        self._dispatched, self._keyed = list(trip.conditions.restrictions), list[Restriction]()
        self._since_s = dict.fromkeys(self._dispatched, -math.inf)
        self._lifted: list[Restriction] = []
        self.working = [(-math.inf, trip.conditions.working_locomotives)]
        self.trains = [trip.train]
        self.speed_only = False

    def take(self, now_s: float, entry: entries.Entry) -> None:
        match entry:
            case entries.SetArrival(time_s):
                self._timetable = self._timetable.arriving(time_s)
            case entries.Rebook():
                self._timetable = entry.over(self._timetable)
            case entries.AddRestriction(restriction):
                self._keyed.append(restriction)
            case entries.LiftRestriction(restriction):
                self._keyed = [each for each in self._keyed if each != restriction]
                self._dispatched = [each for each in self._dispatched if each != restriction]
            case entries.SetLocomotives(working) if working != self.working[-1][1]:
                self.working.append((now_s, working))
                self.trains.append(self.trains[-1])
            case entries.SetTrain(train):
                self.working.append((now_s, self.working[-1][1]))
                self.trains.append(train)
            case entries.SetSpeedOnly(on):
                self.speed_only = on
            case entries.Update():
                self._update(now_s, entry)
        standing = dict.fromkeys(self._dispatched + self._keyed)
        ended = (each for each in self._since_s if each not in standing)
        self._lifted += [_during(each, self._since_s[each], now_s) for each in ended]
        self._since_s = {each: self._since_s.get(each, now_s) for each in standing}

    def trip(self) -> Trip:
        lasting = (_during(each, since_s, math.inf) for each, since_s in self._since_s.items())
        met = tuple(filter(None, map(self._as_met, (*self._lifted, *lasting))))
        conditions = replace(self._trip.conditions, restrictions=met)
        return replace(self._trip, timetable=self._timetable, conditions=conditions)

    def _update(self, now_s: float, update: entries.Update) -> None:
        if update.restrictions is not None:
            self._dispatched = list(update.restrictions)
        if update.timetable is not None:
            reached_m = self._head_m(now_s) + stop_reach_m(self._trip.train)
            behind = (point for point in self._timetable.points if point.position_m <= reached_m)
            if ahead := [p for p in update.timetable.points if p.position_m > reached_m]:
                self._timetable = replace(self._timetable, points=(*behind, *ahead))

    def _as_met(self, restriction: Restriction) -> Restriction | None:
        """The part that bound the train while it was in force, as one that always is."""
        start_m = max(restriction.start_m, self._head_m(restriction.from_s))
        ended_m = self._head_m(restriction.until_s)
        if start_m >= min(restriction.end_m, ended_m) or restriction.from_s >= restriction.until_s:
            return None
        # A limit holds until the tail is clear, but not once it has ended.
        end_m = min(restriction.end_m, max(ended_m - self._trip.train.length_m, start_m + 1))
        return Restriction(start_m, end_m, restriction.limit_mps, restriction.name)

    def _head_m(self, time_s: float) -> float:
        return float(np.interp(time_s, *self._placed, left=-math.inf, right=math.inf))


def _during(restriction: Restriction, from_s: float, until_s: float) -> Restriction:
    from_s, until_s = max(restriction.from_s, from_s), min(restriction.until_s, until_s)
    return replace(restriction, from_s=from_s, until_s=until_s)
