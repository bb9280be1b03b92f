"""The far end of the demo's port, a simulated locomotive, and the keys of its driver."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

from das.advice.advice import Status
from das.advice.entries import SetTrain
from das.cab.ports import READ_WAIT_S
from das.cab.step import Cab
from das.model.train import Train
from das.model.trip import Trip
from das.model.units import DAY
from firmware_sim.locomotive import Locomotive
from firmware_sim.settings import DEFAULT_START, Settings

# The driver waits for as long as the user keeps a signal at danger.
SETTINGS = Settings(telemetry=True, patience_s=math.inf)
EARLY_S = 30.0  # the simulated clock moves on to so long before each departure
SET_OUT_S = 30.0  # and stands still at a stop for up to this long, for the cars to be typed in
READING_S, KEY_S = 4.0, 0.4  # a watcher's time to read a screen, and to see a key

ENTER = ("enter",)
# What the demo's driver waits to see, and then types.
SCRIPT = (
    ("PICK YOUR WORKING", ENTER),
    ("CONFIRM THE TRAIN", ("4", "8", *ENTER, "2", *ENTER * 4)),
    ("48 loads, 2 empties", ("y",)),
    ("BRIEFING", ENTER),
    ("wait at Elevator", ("c", "3", "0", *ENTER * 4)),
    ("30 loads, 2 empties", ("y",)),
    ("press Q to end the trip", ("q", "y")),
    ("WORKING 101 IS OVER", ENTER),
    ("PICK YOUR WORKING", ENTER),
    ("CONFIRM THE TRAIN", ("0", *ENTER, "4", "0", *ENTER * 4)),
    ("0 loads, 40 empties", ("y",)),
    ("BRIEFING", ENTER),
    ("press Q to end the trip", ("q", "y")),
    ("WORKING 102 IS OVER", ENTER),
    ("PICK YOUR WORKING", ("q", "y")),
)


class Typing:
    """The script, at a pace that can be followed."""

    def __init__(self) -> None:
        self._steps, self._keys, self._due_s = deque(SCRIPT), deque[str](), 0.0

    def __call__(self, screen: str) -> str:
        if (now_s := time.monotonic()) < self._due_s:
            return ""
        if self._keys:
            self._due_s = now_s + KEY_S
            return self._keys.popleft()
        if self._steps and self._steps[0][0] in screen:
            self._keys, self._due_s = deque(self._steps.popleft()[1]), now_s + READING_S
        return ""


class Cable:
    """One locomotive on one trip."""

    def __init__(self, locomotive: Locomotive, linger_s: float = 0.0) -> None:
        self.locomotive, self._linger_s = locomotive, linger_s
        self.before_epoch: Callable[[], None] = lambda: None

    def read(self) -> bytes | None:
        if not self.locomotive.finished:
            self.before_epoch()
            return self.locomotive.tick()
        if self._linger_s <= 0:
            return None
        time.sleep(READ_WAIT_S)
        self._linger_s -= READ_WAIT_S
        return b""

    def write(self, data: bytes) -> None:
        self.locomotive.receive(data)

    def close(self) -> None:
        """It holds nothing open."""


class ShiftCable(Cable):
    """The simulated train is on whichever trip the cab is, made up as the driver has said."""

    def __init__(self, first: Trip, cab: Callable[[], Cab | None]) -> None:
        super().__init__(_ready(first, first.train, -EARLY_S), math.inf)
        self._cab, self._last = cab, self.locomotive.tick()
        self._following: Cab | None = None
        self._train, self._paused_s = first.train, 0.0

    def read(self) -> bytes | None:
        if (cab := self._cab()) is None:
            time.sleep(READ_WAIT_S)
            return self._last
        made_up = (each.train for each in reversed(cab.entries) if isinstance(each, SetTrain))
        train, advice = next(made_up, cab.trip.train), cab.advice
        if cab is not self._following:
            self.locomotive, self._paused_s = _ready(cab.trip, train, -EARLY_S), 0.0
        elif train is not self._train:
            head_m, air = self.locomotive.consist.head_m, advice.air_brake or 0.0
            self.locomotive = _ready(cab.trip, train, (advice.elapsed_s or 0.0) + 1, head_m, air)
            self._paused_s = SET_OUT_S
        self._following, self._train = cab, train
        at_a_stop = advice.status is Status.AT_STOP and (advice.elapsed_s or 0.0) > 0
        if at_a_stop and self._paused_s < SET_OUT_S:
            time.sleep(READ_WAIT_S)
            self._paused_s += READ_WAIT_S
            return b""
        data = super().read()
        self._last = data or self._last
        return data


def _ready(
    trip: Trip, train: Train, at_s: float, at_m: float = 0.0, air: float = 1.0
) -> Locomotive:
    """Standing at that place, so long after the departure. The simulator counts from then."""
    timetable, midnight = trip.timetable, DEFAULT_START.replace(hour=0, minute=0)
    now = midnight + timedelta(seconds=((timetable.departure_utc_s or 0.0) + at_s) % DAY)
    reach_m = at_m + 2 * train.handling.stop_window_m
    ahead = tuple(each.later(-at_s) for each in timetable.points if each.position_m > reach_m)
    settings = replace(
        SETTINGS, start_m=at_m, start_air=air, start_utc=now, conditions=trip.conditions
    )
    left = replace(timetable, points=ahead or timetable.points[-1:])
    return Locomotive(trip.route, train, left, settings)
