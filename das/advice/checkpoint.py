"""What a restart could not work out again: a wait, the air, and what was learnt of the train."""

import math
from dataclasses import dataclass
from enum import StrEnum

from das.guard.history import LeverHistory


class Phase(StrEnum):
    BEFORE_DEPARTURE = "before_departure"
    STARTING = "starting"  # free to go, and still near where it stood
    RUNNING = "running"
    AT_STOP = "at_stop"
    HELD = "held"  # at a signal
    OVERRUN = "overrun"  # past a stop or a signal, and still moving
    STALLED = "stalled"  # standing, with no way on
    ARRIVED = "arrived"


Figure = tuple[float, float]  # a mean, and its sigma


@dataclass(frozen=True)
class Learnt:
    """The first four are accelerations, as shares of what the train file promises."""

    traction: Figure = (1.0, 0.0)
    dynamic: Figure = (1.0, 0.0)
    air: Figure = (1.0, 0.0)
    drag: Figure = (1.0, 0.0)
    wind_mps: Figure = (0.0, 0.0)
    lightness: Figure | None = None  # the file's mass over the true one. None if nothing is learnt
    working_share: float = 1.0  # of the locomotives, as the driver had said
    filed_mass_kg: float | None = None  # of the train that this was learnt of
    survey_mps2: float = 0.0  # one sigma of the error in the pull of the grades
    stuck_air: float = 0.0
    false_reports: bool = False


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
    levers: LeverHistory | None = None
    learnt: Learnt = Learnt()
    posix_s: float | None = None  # the receiver's date and time, where it gives a date
    danger_m: float = math.inf  # the nearest signal at danger, which still holds once it is passed
    speed_mps: float | None = None
    position_sigma_m: float = 0.0
    wheel_scale: float = 1.0
    surge_mps: float = 0.0  # how far the head has been seen to swing about the train
    stalled: bool = False  # it stands with its power not felt
