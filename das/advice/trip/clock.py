"""The trip's own clock, which counts from the departure."""

from das.advice.checkpoint import Checkpoint
from das.model.timetable import Timetable
from das.model.units import DAY, HOUR
from das.sensing.reading import Reading

DATE_WAIT_S = 2.0  # the first fix may come by GGA, which has no date


def posix_s_of(reading: Reading) -> float | None:
    return reading.utc.timestamp() if reading.utc else None


class TripClock:
    def __init__(self, timetable: Timetable, resume: Checkpoint | None) -> None:
        self._timetable, self._resume = timetable, resume
        self._dated = (resume.posix_s if resume else timetable.departure_posix_s) is not None
        self._first_s: float | None = None
        self._departure_s: float | None = None  # on the readings' clock

    def elapsed_s(self, reading: Reading) -> float | None:
        return None if self._departure_s is None else reading.time_s - self._departure_s

    def start(self, reading: Reading) -> float | None:
        """Set the clock by a fix, and give the trip's time; None while a date is awaited."""
        posix_s, resume = posix_s_of(reading), self._resume
        self._first_s = reading.time_s if self._first_s is None else self._first_s
        if self._dated and posix_s is None and reading.time_s < self._first_s + DATE_WAIT_S:
            return None
        if resume is None:
            elapsed_s = self._timetable.since_departure_s(reading.time_s, posix_s)
        elif posix_s is not None and resume.posix_s is not None:
            elapsed_s = resume.elapsed_s + posix_s - resume.posix_s
        else:
            elapsed_s = resume.elapsed_s + (reading.time_s - resume.clock_s + HOUR) % DAY - HOUR
        self._departure_s = reading.time_s - elapsed_s
        return elapsed_s
