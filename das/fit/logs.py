"""What a recorded trip says of the train's motion and its levers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from das.advice.entries import SetLocomotives
from das.cab.blackbox.file import Recording
from das.cab.blackbox.records import Entered
from das.formats.recorders.loading import NO_DYNAMIC
from das.model.trip import Trip
from das.review.recordings.entered import AdviceGiven, AsRun, as_run
from das.review.recordings.recorded import Recorded
from das.review.recordings.shown import Shown
from das.review.recordings.traces import Trace

MOST_RECKONED = 0.01  # of a trip, that is not worth tracking it again for


@dataclass(frozen=True, eq=False)
class Log:
    name: str
    trip: Trip
    trace: Trace
    advice: AdviceGiven | None
    working: list[tuple[float, int | None]]  # from each time, how many locomotives worked
    idle_may_brake: bool = False  # its recorder does not show the dynamic brake


def traced(recorded: Recorded) -> tuple[Log, AsRun]:
    """With times from departure."""
    trace = recorded.trace()
    departure_s = recorded.departure_s(trace)
    trace = replace(trace, time_s=trace.time_s - departure_s)
    day = as_run(recorded.trip, trace, recorded.box, departure_s)
    hidden = NO_DYNAMIC in recorded.remarks and day.trip.train.lowest_notch < 0
    return Log(recorded.name, day.trip, trace, day.advice, day.working, hidden), day


def cabs_log(name: str, box: Recording, trip: Trip) -> Log | None:
    """By the places and speeds that the cab found, at a tenth of the cost of finding them again.

    None if it reckoned many of them, since only the readings tell a wheel's from a guess.
    """
    shown, measured = Shown(box), ("speed_mps", "driver_notch", "driver_air_brake")
    *columns, notch, air, reckoning = shown.columns(*measured, "notch", "air_brake", "reckoning")
    position_m = np.where(reckoning > 0, np.nan, shown.position_m)
    if not np.isfinite(position_m).any() or np.mean(reckoning > 0) > MOST_RECKONED:
        return None
    speed_mps, driver_notch, driver_air = columns
    lack = np.zeros(len(shown))
    trace = Trace(shown.time_s, position_m, speed_mps, driver_notch, driver_air, lack)
    working = [(-math.inf, trip.conditions.working_locomotives)]
    for row, record in shown.happenings:
        if isinstance(record, Entered) and isinstance(record.entry, SetLocomotives):
            working.append((shown.before_s(row), record.entry.working))
    return Log(name, trip, trace, AdviceGiven(shown.time_s, notch, air), working)
