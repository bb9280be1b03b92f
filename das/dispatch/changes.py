"""What an update changes, in a few words for the driver."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from das.dispatch.orders import Orders
from das.model.route import Route
from das.model.text import plain
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Restriction
from das.model.units import DAY, HOUR, KMH, MINUTE, MPH

MOST_TOLD = 2  # what a driver takes in at a glance; the rest is counted, and is on the chart
NAME_LETTERS = 20
SPEED_UNITS = {"kmh": ("km/h", KMH), "mph": ("mph", MPH)}


@dataclass(frozen=True)
class Wording:
    route: Route
    began: Timetable  # whose departure all times count from
    units: str = "kmh"

    def changes(self, old: Orders, new: Orders, position_m: float) -> str:
        """Those ahead of the train, with signals and new restrictions first."""
        before, after = _points(old, position_m), _points(new, position_m)
        pairs = [(before.get(at), after.get(at)) for at in sorted(before.keys() | after.keys())]
        signals = [pair for pair in pairs if any(point and point.signal for point in pair)]
        others = [pair for pair in pairs if pair not in signals]
        was, now = old.restrictions or (), new.restrictions or ()
        added = [each for each in now if each not in was]
        replaced = {(each.start_m, each.end_m) for each in added}
        lifted = [r for r in was if r not in now and (r.start_m, r.end_m) not in replaced]
        told = [
            *self._signals(signals),
            *(self._imposed(each) for each in added),
            *self._stops(others),
            *self._times(others),
            *(f"limit at {self.route.where(each.start_m)} lifted" for each in lifted),
        ]
        rest = [f"{len(told) - MOST_TOLD} more"] if len(told) > MOST_TOLD else []
        return "; ".join(told[:MOST_TOLD] + rest) or "no change ahead"

    def _signals(self, pairs: list["_Pair"]) -> Iterator[str]:
        for old, new in pairs:
            if new and new.signal and new != old:
                yield f"signal {self._place(new)} due clear {self._time(new.earliest_s)}"
            elif old and new != old:
                yield f"no wait expected at signal {self._place(old)}"

    def _stops(self, pairs: list["_Pair"]) -> Iterator[str]:
        for old, new in pairs:
            if new and new.stop and not (old and old.stop):
                if math.isfinite(new.leave_s) and new == TimingPoint(
                    new.position_m, leave_s=new.leave_s
                ):
                    yield f"depart {self._time(new.leave_s)}"
                else:
                    yield f"stop added at {self._place(new)}"
            elif old and old.stop and not (new and new.stop):
                yield f"no stop at {self._place(old)}"

    def _times(self, pairs: list["_Pair"]) -> Iterator[str]:
        for old, new in pairs:
            if new is None:
                if old and not old.stop:
                    yield f"no time at {self._place(old)}"
            elif new != old and new.stop == bool(old and old.stop):
                yield self._retimed(old or TimingPoint(new.position_m), new)

    def _retimed(self, old: TimingPoint, new: TimingPoint) -> str:
        place = self._place(new)
        if new.latest_s != old.latest_s and math.isfinite(new.latest_s):
            return f"{'arrive' if new.stop else 'pass'} {place} {self._time(new.latest_s)}"
        if new.leave_s != old.leave_s and math.isfinite(new.leave_s):
            return f"leave {place} {self._time(new.leave_s)}"
        if new.earliest_s != old.earliest_s and math.isfinite(new.earliest_s):
            return f"{place} not before {self._time(new.earliest_s)}"
        return f"times changed at {place}"

    def _imposed(self, restriction: Restriction) -> str:
        unit, unit_mps = SPEED_UNITS[self.units]
        limit = math.floor(round(restriction.limit_mps / unit_mps, 1))  # never above the true one
        words = f"{limit} {unit} at {self.route.where(restriction.start_m)}"
        if restriction.from_s > 0:
            words += f" from {self._time(restriction.from_s)}"
        if math.isfinite(restriction.until_s):
            words += f" until {self._time(restriction.until_s)}"
        return words

    def _place(self, point: TimingPoint) -> str:
        return plain(point.name)[:NAME_LETTERS] or self.route.where(point.position_m)

    def _time(self, time_s: float) -> str:
        """Of day where the trip runs to the clock, and otherwise from its departure."""
        if not math.isfinite(time_s):
            return "at no set time"
        sign, departure_s = "+", self.began.departure_utc_s
        if departure_s is not None:
            sign, time_s = "", round(departure_s + self.began.utc_offset_s + time_s) % DAY
        hours, rest_s = divmod(max(round(time_s), 0), int(HOUR))
        minutes, seconds = divmod(rest_s, int(MINUTE))
        return f"{sign}{hours:02}:{minutes:02}:{seconds:02}"


_Pair = tuple[TimingPoint | None, TimingPoint | None]  # a place's point before and after


def _points(orders: Orders, position_m: float) -> dict[int, TimingPoint]:
    points = orders.timetable.points if orders.timetable else ()
    return {round(point.position_m): point for point in points if point.position_m >= position_m}
