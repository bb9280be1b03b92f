"""Figures and advice as the driver reads them."""

import math
from dataclasses import dataclass

from das.advice.advice import Advice, Change, CouplerWarning, action_words
from das.model.timetable import is_on_time
from das.model.trip import Restriction, Trip
from das.model.units import DAY, FOOT, HOUR, KM, KMH, KN, MILE, MINUTE, MPH

UNKNOWN = "--"
# A limit of 50 mph filed as 80.4 km/h is still 50.
LIMIT_ROUNDING = 0.1


@dataclass(frozen=True)
class Units:
    speed_name: str
    speed_mps: float
    near_name: str
    near_m: float
    far_name: str
    far_m: float

    def speed(self, speed_mps: float | None) -> str:
        return UNKNOWN if speed_mps is None else str(round(abs(speed_mps) / self.speed_mps))

    def limit(self, limit_mps: float | None) -> str:
        """Rounded down, so that the figure shown is a legal speed."""
        return UNKNOWN if limit_mps is None else str(self._whole_limit(limit_mps))

    def target(self, target_mps: float | None, limit_mps: float | None) -> str:
        """Never above the limit as that is shown."""
        if target_mps is None or limit_mps is None:
            return self.speed(target_mps)
        return self.speed(min(target_mps, self._whole_limit(limit_mps) * self.speed_mps))

    def distance(self, distance_m: float) -> str:
        near = round(max(distance_m, 0.0) / self.near_m / 10) * 10
        if near < 1000:
            return f"{near} {self.near_name}"
        return f"{distance_m / self.far_m:.1f} {self.far_name}"

    def _whole_limit(self, limit_mps: float) -> int:
        return math.floor(limit_mps / self.speed_mps + LIMIT_ROUNDING)


METRIC = Units("km/h", KMH, "m", 1.0, "km", KM)
IMPERIAL = Units("mph", MPH, "yd", 3 * FOOT, "mi", MILE)
UNITS = {"kmh": METRIC, "mph": IMPERIAL}


def other_units(units: Units) -> Units:
    return IMPERIAL if units == METRIC else METRIC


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


def levers(notch: int, air_brake: float | None) -> str:
    """Both levers: under air, the motors' notch still matters."""
    words = action_words(notch, air_brake or 0.0)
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


def coupler_force(warning: CouplerWarning) -> str:
    return f"{'draft' if warning.force_n > 0 else 'buff'} {abs(warning.force_n) / KN:,.0f} kN"
