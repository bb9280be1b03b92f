"""Figures and advice as the driver reads them."""

import math

from das.advice.advice import Advice, Change, action_words
from das.model.timetable import is_on_time
from das.model.trip import Restriction, Trip
from das.model.units import DAY, HOUR, MINUTE
from das.model.wording import UNKNOWN, Units


def time_of_day(seconds: float) -> str:
    hours, rest = divmod(round(seconds) % int(DAY), int(HOUR))
    return f"{hours:02}:{rest // 60:02}:{rest % 60:02}"


def local_time(advice: Advice, trip: Trip, trip_s: float | None = None) -> str:
    """The local time now, or at so many seconds from departure."""
    clock_s, elapsed_s = advice.clock_s, advice.elapsed_s
    if clock_s is None or (trip_s is not None and elapsed_s is None):
        return ":".join([UNKNOWN] * 3)
    ahead_s = 0.0 if trip_s is None or elapsed_s is None else trip_s - elapsed_s
    return time_of_day(clock_s + ahead_s + trip.timetable.utc_offset_s)


def hours(restriction: Restriction, advice: Advice, trip: Trip) -> str:
    """When a restriction begins, or else ends, to the minute on the safe side. Often nothing."""
    if advice.elapsed_s is not None and restriction.from_s > advice.elapsed_s:
        return f" from {local_time(advice, trip, restriction.from_s)[:5]}"
    if math.isfinite(restriction.until_s):
        return f" until {local_time(advice, trip, restriction.until_s + MINUTE - 1)[:5]}"
    return ""


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(max(seconds, 0.0)), int(MINUTE))
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def rough_duration(seconds: float) -> str:
    """For the large letters: two digits are read at a glance."""
    whole_s = round(max(seconds, 0.0))
    return f"{whole_s} SEC" if whole_s < 100 else f"{round(seconds / MINUTE)} MIN"


def punctuality(late_s: float) -> str:
    if is_on_time(late_s):
        return "ON TIME"
    return f"{duration(abs(late_s))} {'LATE' if late_s > 0 else 'EARLY'}"


def levers(notch: int, air_brake: float | None, units: Units) -> str:
    """Both levers: under air, the motors' notch still matters."""
    words = action_words(notch, air_brake or 0.0, units)
    return f"{words} + {action_words(notch, 0.0)}" if air_brake and notch else words


def groups(advice: Advice) -> str:
    """Each group of locomotives' notch, from the head, where they differ."""
    notches = advice.group_notches
    if len(set(notches)) < 2:
        return ""
    if len(notches) == 2:
        front, rear = (action_words(notch, 0.0) for notch in notches)
        return f"front {front}  rear {rear}"
    short = (f"P{notch}" if notch > 0 else f"D{-notch}" if notch else "0" for notch in notches)
    return f"front {' '.join(short)} rear"


def reason(change: Change, units: Units) -> str:
    if change.limit_mps is None:
        return change.reason
    return f"limit {units.limit(change.limit_mps)} ahead"
