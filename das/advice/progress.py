"""How far the trip has got: its clock, the timing points served, and any wait."""

import math
from dataclasses import replace

from das.advice.entries import Checkpoint
from das.model.timetable import Timetable, TimingPoint
from das.model.units import DAY, HOUR

EARLIEST_START_S = 6 * HOUR  # a clock time further ahead than this was yesterday's departure
MOVED_OFF_MPS = 1.0  # a train this fast has left its stop, due or not


class Progress:
    def __init__(self, timetable: Timetable, resume: Checkpoint | None) -> None:
        *points, last = timetable.points
        self.timetable = replace(timetable, points=(*points, replace(last, stop=True)))
        self.served = resume.served if resume else 0
        self.signal_m: float | None = None
        self.at_signal = False
        self.waiting_until_s = -math.inf
        self.waiting_at = ""
        self.arrival_s: float | None = None
        self._resume = resume
        self._departure_s: float | None = None  # on the readings' clock
        self._joined = False

    def start_clock(self, time_s: float) -> float:
        """Set the clock by the first fix, and give the time from departure."""
        elapsed_s = 0.0
        if self._resume is not None:
            gone_s = (time_s - self._resume.clock_s + HOUR) % DAY - HOUR
            elapsed_s = self._resume.elapsed_s + gone_s
        elif self.timetable.departure_utc_s is not None:
            since_s = time_s - self.timetable.departure_utc_s
            elapsed_s = (since_s + EARLIEST_START_S) % DAY - EARLIEST_START_S
        self._departure_s = time_s - elapsed_s
        return elapsed_s

    def elapsed_s(self, time_s: float) -> float | None:
        return None if self._departure_s is None else time_s - self._departure_s

    @property
    def ahead(self) -> tuple[TimingPoint, ...]:
        """The timing points not yet served. The last is never left behind."""
        return self.timetable.points[min(self.served, len(self.timetable.points) - 1) :]

    def to_serve(self) -> Timetable:
        """Those, with a stop at the signal if there is one to make."""
        points = self.ahead
        if (
            self.signal_m is not None
            and not self.at_signal
            and self.signal_m < points[-1].position_m
        ):
            signal = TimingPoint(self.signal_m, "the signal")
            points = tuple(sorted((*points, signal), key=lambda point: point.position_m))
        return replace(self.timetable, points=points)

    def set_signal(self, position_m: float | None) -> None:
        self.signal_m, self.at_signal = position_m, False

    def move(self, now_s: float, position_m: float, speed_mps: float, window_m: float) -> bool:
        """Note where the train is; true if a stop has just been made or missed."""
        standing = speed_mps == 0
        if not self._joined and now_s < 0:
            self.waiting_until_s = 0.0
        self._joined = True
        if speed_mps > MOVED_OFF_MPS:
            self.waiting_until_s = -math.inf
        stopped = False
        if self.signal_m is not None:
            at_signal = position_m >= self.signal_m - window_m and (
                standing or (self.at_signal and speed_mps <= MOVED_OFF_MPS)
            )
            stopped, self.at_signal = at_signal != self.at_signal, at_signal
        while self.arrival_s is None:
            point, final = self.ahead[0], len(self.ahead) == 1
            short_m = point.position_m - position_m
            if point.stop and standing and short_m <= window_m and (final or -short_m <= window_m):
                self.waiting_until_s, self.waiting_at = point.departure_s(now_s), point.name
                self.arrival_s = now_s if final else None
            elif final or short_m > (-window_m if point.stop else 0.0):
                break
            self.served = min(self.served + 1, len(self.timetable.points))
            stopped |= point.stop
        return stopped
