"""Where the train stops, and when it is due."""

import math
from dataclasses import dataclass, replace

from das.model.route import Route
from das.model.units import DAY, HOUR

PUNCTUAL_S = 10.0  # closer to time than this, a driver has nothing to correct
EARLIEST_START_S = 6 * HOUR  # a time of day further ahead than this was yesterday's departure
WRONG_DATE_S = (
    3650 * DAY
)  # a date this far out is the receiver's fault: its count of weeks ran over


def is_on_time(late_s: float) -> bool:
    """The one rule for the cab's screen and for reports."""
    return abs(late_s) < PUNCTUAL_S


@dataclass(frozen=True)
class TimingPoint:
    """A stop or a passing point. Times are seconds from departure, for the head of the train.

    A train leaves a stop `dwell_s` after it arrives, or after `earliest_s` if that is later, and
    never before `leave_s`. A signal is a passing point that stays at danger until `earliest_s`.
    """

    position_m: float
    name: str = ""
    stop: bool = True
    dwell_s: float = 0.0
    earliest_s: float = -math.inf
    latest_s: float = math.inf
    leave_s: float = -math.inf  # the booked departure
    signal: bool = False

    def departure_s(self, arrival_s: float) -> float:
        if not self.stop:
            return arrival_s
        return max(max(arrival_s, self.earliest_s) + self.dwell_s, self.leave_s)

    def later(self, by_s: float) -> "TimingPoint":
        earliest_s, latest_s, leave_s = (
            time_s + by_s for time_s in (self.earliest_s, self.latest_s, self.leave_s)
        )
        return replace(self, earliest_s=earliest_s, latest_s=latest_s, leave_s=leave_s)


@dataclass(frozen=True)
class Timetable:
    """Timing points in order of position. The trip ends at the last."""

    points: tuple[TimingPoint, ...]
    departure_utc_s: float | None = None  # after midnight; None starts the clock at the first fix
    utc_offset_s: float = 0.0  # local time less UTC, for display
    departure_posix_s: float | None = None  # the same departure with its date, if it has one

    @classmethod
    def for_route(cls, route: Route, time_s: float = math.inf) -> "Timetable":
        """Halt at the route's own stops, and reach its end in the given time."""
        names = {place.position_m: place.name for place in route.places}
        stops = (TimingPoint(at, names.get(at, "")) for at in (*route.stops_m, route.length_m))
        return cls(tuple(stops)).arriving(time_s)

    def since_departure_s(self, clock_s: float, posix_s: float | None = None) -> float:
        """At the first fix, by its UTC time of day, and by its date where both have one."""
        if self.departure_utc_s is None:
            return 0.0
        dated_s = self.departure_posix_s
        if posix_s is not None and dated_s is not None and abs(posix_s - dated_s) < WRONG_DATE_S:
            return posix_s - dated_s
        return (clock_s - self.departure_utc_s + EARLIEST_START_S) % DAY - EARLIEST_START_S

    def arriving(self, time_s: float) -> "Timetable":
        """The same timetable with another time at its last point."""
        last = self.points[-1]
        if (last.earliest_s, last.latest_s) == (-math.inf, time_s):
            return self
        last = replace(last, earliest_s=-math.inf, latest_s=time_s)
        return replace(self, points=(*self.points[:-1], last))
