"""What a new path from dispatch makes of a trip that is under way."""

from collections.abc import Iterable
from dataclasses import replace

from das.advice import entries
from das.dispatch.orders import NewPath, departure_shift_s, rebased
from das.model.trip import Trip

_OF_THE_TRAIN = (entries.SetWetRail, entries.SetLocomotives, entries.SetSpeedOnly)
_OF_THE_OLD_PATH = (entries.Update, entries.Refusal, entries.SetArrival)


def trip_on(path: NewPath, old: Trip) -> Trip:
    """Where the paths begin as one, it keeps the old trip's clock, so that its state still fits."""
    orders, start_m = path.orders, None
    if path.shared_m:
        shift_s = departure_shift_s(orders.timetable or old.timetable, old.timetable)
        start_m = old.start_m
        orders = rebased(orders, shift_s, old.timetable, start_m or orders.origin_m or 0.0)
    conditions = replace(old.conditions, restrictions=orders.restrictions or ())
    return Trip(path.route, old.train, orders.timetable or old.timetable, conditions, start_m)


def kept_entries(path: NewPath, made: Iterable[entries.Entry]) -> tuple[entries.Entry, ...]:
    """Those that still mean what they did."""
    if path.shared_m:
        return tuple(each for each in made if not isinstance(each, _OF_THE_OLD_PATH))
    return tuple(each for each in made if isinstance(each, _OF_THE_TRAIN))
