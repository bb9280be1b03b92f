"""What a new path from dispatch makes of a trip that is under way."""

from collections.abc import Iterable
from dataclasses import replace

from das.advice import entries
from das.advice.checkpoint import Checkpoint
from das.dispatch.orders import NewPath, departure_shift_s, rebased
from das.model.trip import Trip

_OF_THE_OLD_ORDERS = (entries.Update, entries.Refusal, entries.SetArrival, entries.Rebook)
_OF_A_PLACE = (entries.AddRestriction, entries.LiftRestriction, entries.StopAtSignal)


def trip_on(path: NewPath, old: Trip) -> Trip:
    """It keeps the old trip's clock, on which the state of the air brake is known."""
    start_m = old.start_m if path.shared_m else None
    shift_s = departure_shift_s(path.orders.timetable or old.timetable, old.timetable)
    orders = rebased(path.orders, shift_s, old.timetable, start_m or path.orders.origin_m or 0.0)
    conditions = replace(old.conditions, restrictions=orders.restrictions or ())
    return Trip(path.route, old.train, orders.timetable or old.timetable, conditions, start_m)


def kept_entries(path: NewPath, made: Iterable[entries.Entry]) -> tuple[entries.Entry, ...]:
    """Those that still mean what they did."""
    void = _OF_THE_OLD_ORDERS + (() if path.shared_m else _OF_A_PLACE)
    return tuple(each for each in made if not isinstance(each, void))


def moved(old: Checkpoint, position_m: float) -> Checkpoint:
    """All that is known of the train and the time, and nothing of the old path's places."""
    bare = Checkpoint(old.clock_s, old.elapsed_s, position_m, 0, old.drawn_kwh, old.regen_kwh)
    kept = (
        "levers",
        "learnt",
        "posix_s",
        "speed_mps",
        "position_sigma_m",
        "wheel_scale",
        "surge_mps",
    )
    return replace(bare, **{name: getattr(old, name) for name in kept})
