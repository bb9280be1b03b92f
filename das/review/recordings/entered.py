"""What only a black box knows: the driver's entries, and the advice that was shown."""

from dataclasses import replace

import numpy as np

from das.advice.entries import AddRestriction, LiftRestriction, SetArrival
from das.cab.blackbox.file import Recording
from das.cab.blackbox.records import Advised, Entered
from das.model.trip import Trip
from das.model.units import DAY
from das.review.report.findings import AdviceGiven


def as_entered(box: Recording, trip: Trip, departure_s: float) -> tuple[Trip, AdviceGiven | None]:
    """A restriction counts as it stood when the train came to it."""
    timetable, restrictions = trip.timetable, dict.fromkeys(trip.conditions.restrictions)
    rows, head_m = [], 0.0
    for record in box.records():
        match record:
            case Advised(time_s, advice):
                rows.append((time_s, advice.notch, advice.air_brake))
                head_m = advice.position_m or head_m
            case Entered(SetArrival(time_s)):
                timetable = timetable.arriving(time_s)
            case Entered(AddRestriction(restriction)) if head_m < restriction.end_m:
                restrictions[replace(restriction, start_m=max(restriction.start_m, head_m))] = None
            case Entered(LiftRestriction(restriction)) if head_m < restriction.start_m:
                restrictions.pop(restriction, None)
    conditions = replace(trip.conditions, restrictions=tuple(restrictions))
    trip = replace(trip, timetable=timetable, conditions=conditions)
    if not rows:
        return trip, None
    at_s, notch, air_brake = np.array(rows, float).T
    at_s = np.maximum.accumulate(np.unwrap(at_s, period=DAY))  # a restart counts days anew
    return trip, AdviceGiven(at_s - departure_s, notch, air_brake)
