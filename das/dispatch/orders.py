"""What dispatch sends, on its own clock, and what it is worth on the clock of a running trip."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from das.advice.advice import Advice
from das.advice.entries import Refusal, SetWetRail
from das.model.route import Route
from das.model.timetable import Timetable, TimingPoint
from das.model.trip import Restriction
from das.model.units import DAY


@dataclass(frozen=True)
class Orders:
    """A timetable, restrictions or both. Times count from that timetable's own departure."""

    timetable: Timetable | None = None
    restrictions: tuple[Restriction, ...] | None = None
    counted_from: Timetable | None = None  # whose departure, where restrictions come alone
    origin_m: float | None = None  # where that departure is from, if the sender says
    # Called with whether the cab now runs by these orders.
    judged: Callable[[bool], None] = field(default=lambda _: None, compare=False)

    def over(self, older: "Orders") -> "Orders":
        """These orders, with the older ones for the part that these leave out."""
        restrictions = older.restrictions if self.restrictions is None else self.restrictions
        return Orders(self.timetable or older.timetable, restrictions)


@dataclass(frozen=True)
class NewPath:
    """Another line, or the same one with changes that no update can carry."""

    route: Route
    orders: Orders  # whole; they are judged once the train is found on the route
    shared_m: float  # up to here, a position is the same place as on the line in use


News = Orders | NewPath | Refusal | SetWetRail


class Channel(Protocol):
    @property
    def health(self) -> str:
        """Empty where there is no link to lose, "ok" while it works, or else its fault."""

    def news(self, advice: Advice) -> Sequence[News]:
        """What has come since the last call. The advice tells the channel how the train runs."""


def departure_shift_s(timetable: Timetable, began: Timetable) -> float:
    """How much later a timetable's departure is than the one that the trip began with."""
    if timetable.departure_posix_s is not None and began.departure_posix_s is not None:
        return timetable.departure_posix_s - began.departure_posix_s
    if timetable.departure_utc_s is None or began.departure_utc_s is None:
        return 0.0
    return (timetable.departure_utc_s - began.departure_utc_s + DAY / 2) % DAY - DAY / 2


def rebased(orders: Orders, shift_s: float, began: Timetable, start_m: float) -> Orders:
    """The orders with every time counted from the departure that the trip began with."""
    timetable, restrictions = orders.timetable, orders.restrictions
    if timetable is not None:
        points = tuple(point.later(shift_s) for point in timetable.points)
        if shift_s > 0 and start_m < points[0].position_m:  # a train that has not left must wait
            points = (TimingPoint(start_m, leave_s=shift_s), *points)
        timetable = replace(began, points=points)
    return Orders(timetable, None if restrictions is None else later(restrictions, shift_s))


def later(restrictions: tuple[Restriction, ...], by_s: float) -> tuple[Restriction, ...]:
    return tuple(
        replace(each, from_s=each.from_s + by_s, until_s=each.until_s + by_s)
        for each in restrictions
    )
