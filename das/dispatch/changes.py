"""What an update changes, in a few words for the driver."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from das.dispatch.orders import Orders
from das.model.route import Route
from das.model.text import plain
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Restriction
from das.model.units import DAY, HOUR, MINUTE
from das.model.wording import Limit, Phrase, Post

MOST_TOLD = 2  # what a driver takes in at a glance; the rest is counted, and is on the chart
NAME_LETTERS = 20


@dataclass(frozen=True)
class Wording:
    route: Route
    began: Timetable  # whose departure all times count from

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
            *(Phrase("limit at ", Post.at(self.route, each.start_m), " lifted") for each in lifted),
        ]
        rest = [f"{len(told) - MOST_TOLD} more"] if len(told) > MOST_TOLD else []
        return Phrase.listing(told[:MOST_TOLD] + rest) or "no change ahead"

    def _signals(self, pairs: list["_Pair"]) -> Iterator[str]:
        for old, new in pairs:
            if new and new.signal and new != old:
                yield Phrase("signal ", self._place(new), " due clear ", self._time(new.earliest_s))
            elif old and new != old:
                yield Phrase("no wait expected at signal ", self._place(old))

    def _stops(self, pairs: list["_Pair"]) -> Iterator[str]:
        for old, new in pairs:
            if new and new.stop and not (old and old.stop):
                if math.isfinite(new.leave_s) and new == TimingPoint(
                    new.position_m, leave_s=new.leave_s
                ):
                    yield f"depart {self._time(new.leave_s)}"
                else:
                    yield Phrase("stop added at ", self._place(new))
            elif old and old.stop and not (new and new.stop):
                yield Phrase("no stop at ", self._place(old))

    def _times(self, pairs: list["_Pair"]) -> Iterator[str]:
        for old, new in pairs:
            if new is None:
                if old and not old.stop:
                    yield Phrase("no time at ", self._place(old))
            elif new != old and new.stop == bool(old and old.stop):
                yield self._retimed(old or TimingPoint(new.position_m), new)

    def _retimed(self, old: TimingPoint, new: TimingPoint) -> str:
        place = self._place(new)
        if new.latest_s != old.latest_s and math.isfinite(new.latest_s):
            return Phrase("arrive " if new.stop else "pass ", place, " ", self._time(new.latest_s))
        if new.leave_s != old.leave_s and math.isfinite(new.leave_s):
            return Phrase("leave ", place, " ", self._time(new.leave_s))
        if new.earliest_s != old.earliest_s and math.isfinite(new.earliest_s):
            return Phrase(place, " not before ", self._time(new.earliest_s))
        return Phrase("times changed at ", place)

    def _imposed(self, restriction: Restriction) -> str:
        hours = ""
        if restriction.from_s > 0:
            hours += f" from {self._time(restriction.from_s)}"
        if math.isfinite(restriction.until_s):
            hours += f" until {self._time(restriction.until_s)}"
        post = Post.at(self.route, restriction.start_m)
        return Phrase(Limit(restriction.limit_mps), " at ", post, hours)

    def _place(self, point: TimingPoint) -> str | Post:
        return plain(point.name)[:NAME_LETTERS] or Post.at(self.route, point.position_m)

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
