"""What the train has to do today: the trip, as the driver and dispatch have amended it."""

import math
from collections.abc import Callable
from dataclasses import replace

from das.advice import entries
from das.advice.checkpoint import Checkpoint
from das.advice.trip.transitions import GIVE_UP_M
from das.model.limits import train_limits
from das.model.supply import line_supply
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Restriction, Trip
from das.planner.horizon.receding import IN_THE_CAB

# A signal that could be reached on time only by running slower than this is stopped at instead,
# after an approach at about the second speed.
SLOWEST_WAVE_MPS, APPROACH_MPS, STOPPING_S = 3.0, 7.0, 120.0
IN_TIME_M = 1500.0  # a keyed signal's mark is moved only if the train can still stop there
AIMED_SHARE = 0.7  # of the stopping window: a train stands no further short of its mark
RESTRICTION_LEAD_S = 300.0  # one that starts this soon after the train should be clear is kept to
POINTS_IN_VIEW = 6  # at the least; each costs a search for its price of time


class Duty:
    def __init__(self, trip: Trip) -> None:
        self._filed, self.conditions = trip, trip.conditions
        self.signal_m: float | None = None  # where the driver has asked to stop short
        self.signal_clears_s: float | None = None
        self._keyed_signal: TimingPoint | None = None  # where the train is to stand for it
        self._rebookings: list[entries.Rebook] = []
        self.edition = 0  # rises with every change that a plan must allow for
        self._keyed: set[Restriction] = set()
        self._begun: set[Restriction] = set()  # timed ones that the train has had to allow for
        self._long_waits: dict[TimingPoint, float] = {}  # forecast signals, and when to be there
        self._no_stand_m = line_supply(trip.route, trip.train).no_stand_m.tolist()
        self._take(trip.timetable)
        self._restrict(self.conditions.restrictions)

    def enter(self, entry: entries.Entry, position_m: float) -> None:
        if isinstance(entry, entries.SetArrival):
            self._take(self._given.arriving(entry.time_s))
        elif isinstance(entry, entries.Rebook):
            self._rebookings.append(entry)
            self._take(self._given)
        elif isinstance(entry, entries.StopAtSignal):
            self._key_signal(entry, position_m)
        elif isinstance(entry, entries.Update):
            self._take(entry.timetable or self._given)
            if entry.restrictions is not None:
                keyed = (each for each in self.conditions.restrictions if each in self._keyed)
                given = (each for each in entry.restrictions if each not in self._keyed)
                self.conditions = replace(self.conditions, restrictions=(*given, *keyed))
        elif isinstance(entry, entries.ConditionEntry):
            self.conditions = entries.applied(entry, self.conditions)
            if isinstance(entry, entries.AddRestriction):
                self._keyed.add(entry.restriction)
        else:
            return
        self._restrict(self.conditions.restrictions)

    def review(self, now_s: float, position_m: float, expected_s: Callable[[float], float]) -> None:
        """Allow for time: restrictions that start and end, and signals too far off to pace for.

        `expected_s` gives when the head should reach a place.
        """
        train, kept = self._filed.train, []
        for each in self.conditions.restrictions:
            soonest_s = now_s + max(each.start_m - position_m, 0.0) / train.max_speed_mps
            if each.from_s > now_s and each not in self._begun:
                if each.from_s > expected_s(each.end_m + train.length_m) + RESTRICTION_LEAD_S:
                    continue
                if expected_s(each.end_m) < math.inf:
                    self._begun.add(each)
            if each.until_s > soonest_s:
                kept.append(each)
        if tuple(kept) != self._in_force:
            self._restrict(tuple(kept))
        for signal in filter(None, (*self._signals, self._keyed_signal)):
            wait_s, ahead_m = signal.earliest_s - now_s, signal.position_m - position_m
            if 0 < ahead_m < SLOWEST_WAVE_MPS * wait_s and signal not in self._long_waits:
                self._long_waits[signal] = now_s + ahead_m / APPROACH_MPS + STOPPING_S

    def next_stop(self, state: Checkpoint) -> TimingPoint:
        return next((s for s in self.stops if s.position_m > state.served_m), self.stops[-1])

    def due_s(self, state: Checkpoint) -> float:
        """When the train may leave the stop that it served last, or its origin."""
        if state.served_m == -math.inf:
            return 0.0
        stop = self.stop_at(state.served_m)
        return (
            -math.inf if not stop or state.arrival_s is None else stop.departure_s(state.arrival_s)
        )

    def stop_at(self, position_m: float) -> TimingPoint | None:
        return next((stop for stop in self.stops if stop.position_m == position_m), None)

    def at_danger(
        self, state: Checkpoint, now_s: float, position_m: float, standing: bool
    ) -> list[TimingPoint]:
        """The signals that hold the train, nearest first. Those to stand at are stops.

        One that the train was seen to overrun still holds it. So does one with no time, such as a
        hold at a stop, if the train is found standing a little beyond it.
        """
        from_m, cleared_m = min(position_m, state.danger_m), state.cleared_m or -math.inf
        near_m = max(position_m - GIVE_UP_M, cleared_m) if standing else math.inf
        timed = (
            each
            for each in self._signals
            if (each.earliest_s > now_s and each.position_m >= from_m)
            or (each.earliest_s == math.inf and each.position_m > near_m)
        )
        planned = (self._as_planned(signal, position_m) for signal in timed)
        signals = [signal for signal in planned if signal.position_m != state.cleared_m]
        if keyed := self._keyed_signal:
            signals.append(replace(keyed, latest_s=self._long_waits.get(keyed, math.inf)))
        ahead = (signal for signal in signals if signal.position_m < self.stops[-1].position_m)
        return sorted(ahead, key=lambda signal: signal.position_m)

    def booked(self, state: Checkpoint, position_m: float) -> list[TimingPoint]:
        """The timetable's points that are still to come. The last is never left behind."""
        *points, last = self.timetable.points
        return [
            *(p for p in points if p.position_m > (state.served_m if p.stop else position_m)),
            last,
        ]

    def in_view(self, booked: list[TimingPoint], position_m: float) -> list[TimingPoint]:
        """As many as can bear on the driving here. The plan ends a point after a timed one."""
        for count in range(POINTS_IN_VIEW, len(booked) - 1):
            last = booked[count - 1]
            if last.latest_s < math.inf and last.position_m > position_m + IN_THE_CAB.fine_m:
                return [*booked[:count], TimingPoint(booked[count].position_m)]
        return booked

    def to_plan(
        self, booked: list[TimingPoint], position_m: float, signals: list[TimingPoint]
    ) -> Trip:
        """A signal with no time is taken to clear as the train stops."""
        signals = [signal for signal in signals if signal.position_m < booked[-1].position_m]
        booked = [point for point in booked if point.stop or not point.signal]
        timed = [s if s.leave_s < math.inf else replace(s, leave_s=-math.inf) for s in signals]
        points = tuple(sorted((*booked, *timed), key=lambda point: point.position_m))
        train, share = self._filed.train, self.working_share
        if share < 1:
            grips = {"adhesion_dry": train.adhesion_dry, "adhesion_wet": train.adhesion_wet}
            train = replace(train, **{name: grip * share for name, grip in grips.items()})  # type: ignore[arg-type]
        conditions = replace(self.conditions, restrictions=self._in_force)
        return Trip(self._filed.route, train, Timetable(points), conditions, position_m)

    @property
    def working_share(self) -> float:
        return self.conditions.working_share(self._filed.train)

    def _as_planned(self, signal: TimingPoint, position_m: float) -> TimingPoint:
        if signal not in self._long_waits and signal.position_m > position_m:
            return signal
        latest_s = min(self._long_waits.get(signal, math.inf), signal.earliest_s)
        place = self._clear_m(signal.position_m), signal.name
        return TimingPoint(*place, latest_s=latest_s, leave_s=signal.earliest_s, signal=True)

    def _key_signal(self, entry: entries.StopAtSignal, position_m: float) -> None:
        """Its time is the earliest at which the train could go on. Only the driver lets it go."""
        self.signal_m, self._keyed_signal = entry.position_m, None
        self.signal_clears_s = entry.clears_s if entry.clears_s < math.inf else None
        if (mark_m := entry.position_m) is not None:
            if self._clear_m(mark_m) > position_m + IN_TIME_M:
                mark_m = self._clear_m(mark_m)
            earliest_s = -math.inf if self.signal_clears_s is None else entry.clears_s
            self._keyed_signal = TimingPoint(
                mark_m, "the signal", earliest_s=earliest_s, leave_s=math.inf
            )

    def _take(self, timetable: Timetable) -> None:
        self._given = timetable
        *before, last = timetable.points
        points = [*before, replace(last, stop=True)]
        points = [
            replace(p, position_m=self._clear_m(p.position_m)) if p.stop else p for p in points
        ]
        self.timetable = replace(timetable, points=tuple(points))
        self.moved_m = {p.position_m for p in points} - {p.position_m for p in timetable.points}
        for rebooking in self._rebookings:
            self.timetable = rebooking.over(self.timetable)
        self.stops = [point for point in self.timetable.points if point.stop]
        self._signals = [p for p in self.timetable.points if p.signal and not p.stop]

    def _clear_m(self, mark_m: float) -> float:
        """The mark, or the nearest place short of it where no locomotive would stand dead."""
        window_m = self._filed.train.handling.stop_window_m
        for from_m, to_m in reversed(self._no_stand_m):
            if from_m < mark_m < to_m + window_m * AIMED_SHARE:
                mark_m = max(from_m, 1.0)
        return mark_m

    def _restrict(self, in_force: tuple[Restriction, ...]) -> None:
        self._in_force, self.edition = in_force, self.edition + 1
        conditions = replace(self.conditions, restrictions=in_force)
        self.limits = train_limits(self._filed.route, self._filed.train, conditions)
