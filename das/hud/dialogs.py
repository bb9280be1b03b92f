"""What the driver is asked, and how the answers become entries."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from das.advice.advice import Advice
from das.advice.entries import (
    AddRestriction,
    Entry,
    LiftRestriction,
    SetArrival,
    SetLocomotives,
    StopAtSignal,
)
from das.errors import InputError
from das.hud.answers import read_clock_s, read_number, read_position_m
from das.hud.words import Units, hours, time_of_day
from das.model.route import Route
from das.model.trip import Restriction, Trip
from das.model.units import DAY, MINUTE

TYPEABLE = "0123456789.,:+-"
LONGEST_ANSWER = 9
# Below a walking pace a restriction is a stop, and most likely a slip of the finger.
SLOWEST_RESTRICTION = 5

# From the answers and the latest advice to an entry and its receipt. Raises InputError.
Reader = Callable[[tuple[str, ...], Advice], tuple[Entry, str]]


@dataclass(frozen=True)
class Dialog:
    """A question with fields to fill in. One without fields asks for Y."""

    title: str
    hint: str = ""
    labels: tuple[str, ...] = ()
    read: Reader | None = None  # None: the question is whether to quit
    choices: tuple[str, ...] = ()  # numbered from 1
    answers: tuple[str, ...] = ("",)  # so far; the last is being typed
    error: str = ""

    @property
    def complete(self) -> bool:
        return len(self.answers) >= len(self.labels)

    def edited(self, key: str) -> "Dialog":
        *done, typing = self.answers
        if key == "backspace":
            answers = (*done, typing[:-1]) if typing or not done else tuple(done)
        elif key in ("enter", "tab") and typing and not self.complete:
            answers = (*self.answers, "")
        elif len(key) == 1 and key in TYPEABLE:
            answers = (*done, (typing + key)[:LONGEST_ANSWER])
        else:
            return self
        return replace(self, answers=answers, error="")


def ask_to_quit(replay: bool) -> Dialog:
    return Dialog("CLOSE THE REPLAY?" if replay else "END THE TRIP?")


def ask_restriction(trip: Trip, advice: Advice, units: Units) -> Dialog:
    def read(answers: tuple[str, ...], now: Advice) -> tuple[Entry, str]:
        ends_m = sorted(read_position_m(text, trip, advice, units) for text in answers[:2])
        limit, top = read_number(answers[2]), trip.train.max_speed_mps / units.speed_mps
        if ends_m[0] == ends_m[1]:
            raise InputError("The restriction must have a length")
        if now.position_m is not None and ends_m[1] < now.position_m - trip.train.length_m:
            raise InputError("The whole train has passed that stretch")
        if not SLOWEST_RESTRICTION <= limit <= round(top):
            raise InputError(f"The limit must be from {SLOWEST_RESTRICTION} to {top:.0f}")
        restriction = Restriction(ends_m[0], ends_m[1], limit * units.speed_mps)
        return AddRestriction(restriction), f"Added {_describe(restriction, trip.route, units)}"

    labels = ("from km", "to km", f"limit {units.speed_name}")
    return Dialog("ADD A RESTRICTION", _place_hint(units), labels, read)


def ask_lift(trip: Trip, advice: Advice, units: Units) -> Dialog:
    """Offer the restrictions that the tail has yet to clear, nearest first."""
    tail_m = (advice.position_m or 0.0) - trip.train.length_m
    now_s = -math.inf if advice.elapsed_s is None else advice.elapsed_s
    binding = [r for r in advice.conditions.restrictions if r.end_m > tail_m and r.until_s > now_s]
    binding.sort(key=lambda restriction: restriction.start_m)
    if not binding:
        raise InputError("There is no restriction ahead to lift")

    def read(answers: tuple[str, ...], _: Advice) -> tuple[Entry, str]:
        if not answers[0].isdigit() or not 1 <= int(answers[0]) <= len(binding):
            raise InputError(f"Give a number from 1 to {len(binding)}")
        restriction = binding[int(answers[0]) - 1]
        return LiftRestriction(restriction), f"Lifted {_describe(restriction, trip.route, units)}"

    choices = tuple(_describe(r, trip.route, units) + hours(r, advice, trip) for r in binding)
    return Dialog("LIFT A RESTRICTION", "", ("number",), read, choices=choices)


def ask_arrival(trip: Trip, advice: Advice, units: Units) -> Dialog:
    def read(answers: tuple[str, ...], now: Advice) -> tuple[Entry, str]:
        if now.clock_s is None or now.elapsed_s is None:
            raise InputError("The time is not known yet")
        departure_s = now.clock_s - now.elapsed_s + trip.timetable.utc_offset_s
        due_s = _due_s(trip, now, now.elapsed_s)
        if answers[0].startswith(("+", "-")):
            time_s = due_s + read_number(answers[0]) * MINUTE
        else:  # of the days on which the clock reads so, the one nearest to the present time due
            time_s = due_s + math.remainder(read_clock_s(answers[0]) - departure_s - due_s, DAY)
        if time_s <= max(now.elapsed_s, 0.0):
            raise InputError("That time has passed")
        if time_s > due_s + DAY:
            raise InputError("That is more than a day later")
        return SetArrival(time_s), f"Arrival set to {time_of_day(departure_s + time_s)}"

    hint = "A local time such as 14:35, or minutes later or earlier such as +5 or -2"
    return Dialog("CHANGE THE ARRIVAL TIME", hint, ("arrive at",), read)


def ask_signal(trip: Trip, advice: Advice, units: Units) -> Dialog:
    """Where to stop; or, when a signal is already set, whether it has cleared."""
    if advice.signal_m is not None:
        title = f"HAS THE SIGNAL AT {trip.route.where(advice.signal_m)} CLEARED?"
        return Dialog(title, read=lambda *_: (StopAtSignal(None), "Signal cleared"))

    def read(answers: tuple[str, ...], now: Advice) -> tuple[Entry, str]:
        signal_m = read_position_m(answers[0], trip, advice, units)
        if now.position_m is not None and signal_m <= now.position_m:
            raise InputError(f"{trip.route.where(signal_m)} is not ahead of the train")
        return StopAtSignal(signal_m), f"Stopping short of {trip.route.where(signal_m)}"

    return Dialog("STOP SHORT OF A SIGNAL", _place_hint(units), ("signal at km",), read)


def ask_green(trip: Trip, advice: Advice, units: Units) -> Dialog:
    """The driver's own sight of a signal overrules its forecast."""
    title = "DOES THE NEXT FORECAST SIGNAL SHOW CLEAR?"
    return Dialog(title, read=lambda *_: (StopAtSignal(None), "Forecast overruled"))


def ask_locomotives(trip: Trip, advice: Advice, units: Units) -> Dialog:
    fitted, working = trip.train.locomotives, advice.conditions.working_locomotives
    if fitted < 2:
        raise InputError("The train has only one locomotive")

    def read(answers: tuple[str, ...], _: Advice) -> tuple[Entry, str]:
        if not answers[0].isdigit() or not 1 <= (count := int(answers[0])) <= fitted:
            raise InputError(f"Give a number from 1 to {fitted}")
        receipt = f"Planning for {count} of {fitted} locomotives"
        return SetLocomotives(count if count < fitted else None), receipt

    hint = f"The train has {fitted}, and the advice now counts on {min(working or fitted, fitted)}"
    return Dialog("HOW MANY LOCOMOTIVES ARE WORKING?", hint, ("working",), read)


def _place_hint(units: Units) -> str:
    return f"A kilometre post such as 42.5, or +800 for 800 {units.near_name} ahead"


def _describe(restriction: Restriction, route: Route, units: Units) -> str:
    stretch = f"{route.where(restriction.start_m)} to {route.post_km(restriction.end_m):.2f}"
    return f"{units.limit(restriction.limit_mps)} {units.speed_name}, {stretch}"


def _due_s(trip: Trip, advice: Advice, elapsed_s: float) -> float:
    """When the trip is to end, as well as that is known."""
    if end := advice.destination:
        return end.expected_s if end.due_s is None else end.due_s
    latest_s = (advice.timetable or trip.timetable).points[-1].latest_s
    return latest_s if math.isfinite(latest_s) else elapsed_s
