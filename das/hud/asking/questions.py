"""What the driver is asked under way, and how the answers become entries."""

import math
from dataclasses import replace

from das.advice.advice import Advice
from das.advice.entries import (
    AddRestriction,
    LiftRestriction,
    Rebook,
    SetArrival,
    SetLocomotives,
    SetTrain,
    StopAtSignal,
)
from das.errors import InputError
from das.hud import line_ahead
from das.hud.asking.answers import read_count, read_number, read_position_m, read_time_s
from das.hud.asking.cars import ask_consist
from das.hud.dialog import Answers, Dialog, Echo, yes_or_no
from das.hud.view import View
from das.hud.words import hours, local_time
from das.model.timetable import TimingPoint
from das.model.trip import Restriction

# Below a walking pace a restriction is a stop, and most likely a slip of the finger.
SLOWEST_RESTRICTION = 5
MOST_CHOICES = 6  # the nearest, so that the advice keeps its room
TIME_HINT = "A time such as 14:35, or minutes such as +5 or -2"


def ask_to_quit(view: View) -> Dialog:
    """The one question whose value is no entry."""
    return yes_or_no("CLOSE THE REPLAY?" if view.replay else "END THE TRIP?", None)


def ask_restriction(view: View) -> Dialog:
    units, train = view.units, view.trip.train

    def read(answers: Answers, now: Advice) -> Echo:
        ends_m = sorted(_position_m(text, view) for text in answers[:2])
        limit, top = read_number(answers[2]), train.max_speed_mps / units.pace.size
        if ends_m[0] == ends_m[1]:
            raise InputError("The restriction must have a length")
        if now.position_m is not None and ends_m[1] < now.position_m - train.length_m:
            raise InputError("The whole train has passed that stretch")
        if not SLOWEST_RESTRICTION <= limit <= round(top):
            raise InputError(f"The limit must be from {SLOWEST_RESTRICTION} to {top:.0f}")
        restriction = Restriction(ends_m[0], ends_m[1], limit * units.pace.size)
        words = f"Keep to {_described(restriction, view)}{_how_far(ends_m[0], now, view)}"
        return Echo(AddRestriction(restriction), words)

    labels = f"from {units.posts.name}", f"to {units.posts.name}", f"limit {units.pace.name}"
    return Dialog("ADD A RESTRICTION", _place_hint(view), labels, read)


def ask_lift(view: View) -> Dialog:
    """Offer the restrictions that the tail has yet to clear, nearest first."""
    tail_m = (view.advice.position_m or 0.0) - view.trip.train.length_m
    binding = [each for each in line_ahead.restrictions(view) if each.end_m > tail_m]
    if not binding:
        raise InputError("There is no restriction ahead to lift")

    def read(answers: Answers, now: Advice) -> Echo:
        restriction = binding[read_count(answers[0], 1, len(binding)) - 1]
        name = f" ({restriction.name})" * bool(restriction.name)
        return Echo(LiftRestriction(restriction), f"Lift {_described(restriction, view)}{name}")

    choices = tuple(_described(r, view) + hours(r, view.advice, view.trip) for r in binding)
    return Dialog("LIFT A RESTRICTION", "", ("number",), read, choices=choices)


def ask_arrival(view: View) -> Dialog:
    def read(answers: Answers, now: Advice) -> Echo:
        end, due_s = now.destination, view.timetable.points[-1].latest_s
        if end is not None:
            due_s = end.expected_s if end.due_s is None else end.due_s
        time_s = read_time_s(answers[0], due_s, now, view.trip)
        return Echo(SetArrival(time_s), f"Arrive at {local_time(now, view.trip, time_s)}")

    return Dialog("CHANGE THE ARRIVAL TIME", TIME_HINT, ("arrive at",), read)


def ask_times(view: View) -> Dialog:
    """The signal that was keyed in, and the stops and timed signals short of the end."""
    advice, points = view.advice, _waits_ahead(view)
    if not points:
        raise InputError("No crossing or hold lies ahead. Press A for the arrival")

    def chosen(answers: Answers) -> TimingPoint:
        return points[read_count(answers[0], 1, len(points)) - 1]

    def read(answers: Answers, now: Advice) -> Echo:
        point, name = chosen(answers), _named(chosen(answers), view)
        keyed = advice.signal_m is not None and point is points[0]
        if answers[1] == "x":
            if not point.stop:
                raise InputError(f"When that signal shows clear, press {'S' if keyed else 'G'}")
            passed = TimingPoint(point.position_m, point.name, stop=False)
            return Echo(Rebook(point, passed), f"Run through {name} with no stop")
        time_s = read_time_s(answers[1], _leaves_s(point), now, view.trip)
        when = local_time(now, view.trip, time_s)
        if keyed:
            return Echo(StopAtSignal(point.position_m, time_s), f"Expect {name} clear at {when}")
        words = f"Leave {name} at {when}" if point.stop else f"Expect {name} clear at {when}"
        return Echo(Rebook(point, _retimed(point, time_s)), words)

    def choice(point: TimingPoint) -> str:
        timed = math.isfinite(leaves_s := _leaves_s(point))
        return _named(point, view) + (f" {view.local_time(leaves_s)[:5]}" if timed else "")

    labels, hint = ("number", "go on at"), f"{TIME_HINT}; X cancels the stop"
    title = "RETIME OR CANCEL A CROSSING OR A HOLD"
    return Dialog(title, hint, labels, read, choices=tuple(map(choice, points)))


def ask_signal(view: View) -> Dialog:
    """Where to stop; or, when a signal is already set, whether it has cleared."""
    if (keyed_m := view.advice.signal_m) is not None:
        title = f"HAS THE SIGNAL AT {view.where(keyed_m)} CLEARED?"
        return yes_or_no(title, StopAtSignal(None), "The signal is clear")

    def read(answers: Answers, now: Advice) -> Echo:
        signal_m, head_m = _position_m(answers[0], view), now.position_m
        if head_m is not None and signal_m <= head_m:
            raise InputError(f"{view.where(signal_m)} is not ahead of the train")
        words = f"Stop short of {view.where(signal_m)}{_how_far(signal_m, now, view)}"
        return Echo(StopAtSignal(signal_m), words)

    labels = (f"signal at {view.units.posts.name}",)
    return Dialog("STOP SHORT OF A SIGNAL", _place_hint(view), labels, read)


def ask_green(view: View) -> Dialog:
    """The driver's own sight of a signal overrules its forecast."""
    words = f"{_named(line_ahead.forecasts(view)[0], view)} is clear"
    return yes_or_no("MAY THE TRAIN PASS THE NEXT SIGNAL OR HOLD?", StopAtSignal(None), words)


def ask_locomotives(view: View) -> Dialog:
    train, conditions = view.trip.train, view.advice.conditions
    fitted, sizes = train.locomotives, [len(group) for group in train.groups]
    if fitted < 2:
        raise InputError("The train has only one locomotive")
    working = min(conditions.working_locomotives or fitted, fitted)
    was = conditions.working_by_group or (sizes if working == fitted else [])

    def read(answers: Answers, now: Advice) -> Echo:
        counts = tuple(read_count(text, 0, n) for text, n in zip(answers, sizes, strict=True))
        if not (count := sum(counts)):
            raise InputError("With no locomotive working, stop and call dispatch")
        by_group = counts if len(counts) > 1 else ()
        entry = SetLocomotives(count, by_group) if count < fitted else SetLocomotives(None)
        where = f": {', '.join(map(str, by_group))} from the front" * bool(by_group)
        return Echo(entry, f"Count on {count} of {fitted} locomotives{where}")

    def usual(answers: Answers) -> str:
        return str(was[len(answers)]) if was else ""

    middle = [f"group {number}" for number in range(2, len(sizes))]
    names = ["front", *middle, "rear"] if len(sizes) > 1 else ["working"]
    labels = tuple(f"{name} (of {size})" for name, size in zip(names, sizes, strict=True))
    hint = f"The train has {fitted}, and the advice now counts on {working}"
    return Dialog("HOW MANY LOCOMOTIVES ARE WORKING?", hint, labels, read, usual)


def ask_cars(view: View) -> Dialog:
    if view.stock is None or not view.stock.has_cars:
        raise InputError("This train has no cars to change")
    if view.advice.speed_mps:
        raise InputError("Stop the train before you change its cars")
    dialog = ask_consist(view.stock, view.trip.train, view.units)

    def read(answers: Answers, now: Advice) -> Echo:
        assert dialog.read is not None
        (train, _), words = dialog.read(answers, now)
        return Echo(SetTrain(train), words)

    return replace(dialog, read=read)


def _waits_ahead(view: View) -> list[TimingPoint]:
    advice = view.advice
    # A train at a stop may stand a little beyond it.
    from_m = (advice.position_m or 0.0) - view.trip.train.handling.stop_window_m
    booked = (p for p in view.timetable.points[:-1] if p.stop or p.signal)
    points = [point for point in booked if point.position_m > from_m]
    if advice.signal_m is not None:
        clears_s = math.inf if advice.signal_clears_s is None else advice.signal_clears_s
        points.insert(0, TimingPoint(advice.signal_m, "signal", stop=False, earliest_s=clears_s))
    return points[:MOST_CHOICES]


def _leaves_s(point: TimingPoint) -> float:
    """As booked; not finite where nothing says."""
    if not point.stop:
        return point.earliest_s
    return point.leave_s if math.isfinite(point.leave_s) else point.departure_s(point.latest_s)


def _retimed(point: TimingPoint, time_s: float) -> TimingPoint:
    """The arrival moves with the departure, so that a crossing keeps its margin."""
    if math.isfinite(was_s := _leaves_s(point)):
        point = point.later(time_s - was_s)
    return replace(point, leave_s=time_s) if point.stop else replace(point, earliest_s=time_s)


def _position_m(text: str, view: View) -> float:
    """A distance counts from where the head was when the question opened."""
    return read_position_m(text, view.trip, view.advice, view.units)


def _place_hint(view: View) -> str:
    return f"A post such as 42.5, or +800 for 800 {view.units.near.name} ahead"


def _named(point: TimingPoint, view: View) -> str:
    return f"{line_ahead.name_of(point)}, {view.where(point.position_m)}"


def _how_far(position_m: float, now: Advice, view: View) -> str:
    """A post that was typed in the wrong units shows itself by this."""
    if (head_m := now.position_m) is None:
        return ""
    return f", {view.units.distance(position_m - head_m)} ahead" if position_m > head_m else ", now"


def _described(restriction: Restriction, view: View) -> str:
    units = view.units
    stretch = units.stretch(view.trip.route, restriction.start_m, restriction.end_m)
    return f"{units.limit(restriction.limit_mps)} {units.pace.name}, {stretch}"
