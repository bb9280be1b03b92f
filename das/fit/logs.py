"""What a recorded trip says of the train's motion and its levers."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from das.advice.entries import SetLocomotives, SetTrain
from das.formats.recorders.loading import NO_DYNAMIC
from das.model.train import Train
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
    day = as_run(recorded.trip, trace, recorded.shown, departure_s)
    hidden = NO_DYNAMIC in recorded.remarks and day.trip.train.lowest_notch < 0
    return Log(recorded.name, day.trip, trace, day.advice, day.working, hidden), day


def main_train(shown: Shown) -> tuple[Train, slice]:
    """Of the trains that the driver keyed in, the one that ran furthest, and its rows."""
    keyed = ((row, entry.train) for row, entry in shown.entries() if isinstance(entry, SetTrain))
    rows, trains = zip((0, shown.box.trip.train), *keyed, strict=True)
    spells = [slice(*ends) for ends in pairwise((*rows, len(shown)))]
    gained_m = np.nan_to_num(np.diff(shown.position_m))
    return max(zip(trains, spells, strict=True), key=lambda each: gained_m[each[1]].sum())


def cabs_log(name: str, shown: Shown, trip: Trip) -> Log | None:
    """By the places and speeds that the cab found, at a tenth of the cost of finding them again.

    None if it reckoned many of them, since only the readings tell a wheel's from a guess.
    """
    measured, own = ("speed_mps", "driver_notch", "driver_air_brake"), main_train(shown)[1]
    *columns, notch, air, reckoning = shown.columns(*measured, "notch", "air_brake", "reckoning")
    position_m = np.full(len(shown), np.nan)
    position_m[own] = np.where(reckoning > 0, np.nan, shown.position_m)[own]
    if np.isfinite(position_m).sum() < 2 or np.mean(reckoning > 0) > MOST_RECKONED:
        return None
    speed_mps, driver_notch, driver_air = columns
    lack = np.zeros(len(shown))
    trace = Trace(shown.time_s, position_m, speed_mps, driver_notch, driver_air, lack)
    working = [(-math.inf, trip.conditions.working_locomotives)]
    for row, entry in shown.entries():
        if isinstance(entry, SetLocomotives):
            working.append((shown.before_s(row), entry.working))
    return Log(name, trip, trace, AdviceGiven(shown.time_s, notch, air), working)
