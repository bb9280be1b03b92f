"""The trip's state as one value. A restart from it cannot forget a wait, the air or the train."""

import math
from dataclasses import dataclass
from enum import StrEnum

from das.guard.driver import Memory


class Phase(StrEnum):
    BEFORE_DEPARTURE = "before_departure"
    STARTING = "starting"  # free to go, and still near where it stood
    RUNNING = "running"
    AT_STOP = "at_stop"
    HELD = "held"  # at a signal
    OVERRUN = "overrun"  # past a stop or a signal, and still moving
    STALLED = "stalled"  # standing, with no way on
    ARRIVED = "arrived"


@dataclass(frozen=True)
class Checkpoint:
    """With the trip and the entries, enough to take a trip up again. Times are from departure."""

    clock_s: float  # UTC time of day
    elapsed_s: float
    position_m: float
    served: int  # timing points left behind
    drawn_kwh: float
    regen_kwh: float
    phase: str = Phase.BEFORE_DEPARTURE
    served_m: float = -math.inf  # the last stop that was made or given up
    arrival_s: float | None = None  # there; None if the train did not stop
    stood_m: float = -math.inf  # the mark of the last wait
    overrun_m: float = 0.0  # how far past that mark the train stood
    cleared_m: float | None = None  # a forecast signal that the driver has seen to be clear
    levers: Memory | None = None  # with the air's state
    learnt: tuple[float, ...] = ()
    posix_s: float | None = None  # the receiver's date and time, where it gives a date
