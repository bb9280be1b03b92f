"""Orders judged against the running trip, and turned into entries for the advisor."""

from collections.abc import Iterable
from dataclasses import replace

from das.advice.advice import Advice
from das.advice.entries import Entry, Refusal, Update
from das.dispatch.changes import Wording
from das.dispatch.orders import NewPath, Orders, departure_shift_s, rebased
from das.model.timetable import Timetable
from das.model.trip import Trip
from das.model.units import DAY, HOUR
from das.model.wording import Phrase, Post

OTHER_DAY_S = 12 * HOUR  # a departure that moves this far belongs to another day's train
SAME_END_M = 1.0


class Updates:
    """Knows what the advisor holds, so that it is told only what is good and new."""

    def __init__(self, trip: Trip, entries: Iterable[Entry] = ()) -> None:
        """`entries` are those that a resumed trip has had so far."""
        self._trip, self._wording = trip, Wording(trip.route, trip.timetable)
        self._held = Orders(trip.timetable, trip.conditions.restrictions)
        for entry in entries:
            if isinstance(entry, Update):
                self._held = Orders(entry.timetable, entry.restrictions).over(self._held)

    def take(self, orders: Orders, advice: Advice) -> Update | Refusal | None:
        """None where the orders say nothing new."""
        began = self._on_the_clock(advice)
        theirs = orders.timetable or orders.counted_from or began
        if theirs.departure_utc_s is not None and began.departure_utc_s is None:
            return Refusal("update refused: it has times of day, and the trip has no clock yet")
        shift_s = departure_shift_s(theirs, began)
        start_m = self._trip.start_m or orders.origin_m or 0.0
        new = rebased(orders, shift_s, self._trip.timetable, start_m)
        if new.timetable is not None and (fault := self._fault(new.timetable, shift_s, advice)):
            return Refusal(Phrase("timetable refused: ", fault))
        old = self._held
        self._held = new = new.over(old)
        if new == old:
            return None
        # A train at a stop may stand a little beyond it.
        behind_m = (advice.position_m or 0.0) - self._trip.train.handling.stop_window_m
        return Update(
            self._wording.changes(old, new, behind_m),
            None if new.timetable == old.timetable else new.timetable,
            None if new.restrictions == old.restrictions else new.restrictions,
        )

    def refusal_of(self, path: NewPath) -> Refusal | None:
        began = self._trip.timetable
        if abs(departure_shift_s(path.orders.timetable or began, began)) >= OTHER_DAY_S:
            return Refusal("new path refused: it is for another day")
        return None

    def _on_the_clock(self, advice: Advice) -> Timetable:
        """The first timetable, with its time of departure once the first fix has set that."""
        began = self._trip.timetable
        if began.departure_utc_s is not None or None in (advice.clock_s, advice.elapsed_s):
            return began
        departure_s = (advice.clock_s or 0.0) - (advice.elapsed_s or 0.0)
        return replace(began, departure_utc_s=round(departure_s % DAY, 3))

    def _fault(self, timetable: Timetable, shift_s: float, advice: Advice) -> str:
        last, held = timetable.points[-1], (self._held.timetable or timetable).points[-1]
        if abs(shift_s) >= OTHER_DAY_S:
            return "it is for another day"
        if last.position_m < held.position_m - SAME_END_M:  # as a file cut short does
            end = held.name or Post.at(self._trip.route, held.position_m)
            return Phrase("it ends short of ", end)
        now_s = advice.elapsed_s
        if now_s is not None and last.latest_s < min(now_s, held.latest_s):
            return "its times are past"
        return ""
