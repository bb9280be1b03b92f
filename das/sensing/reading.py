"""What the sensors say at one instant, and what is concluded from it."""

from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto


@dataclass(frozen=True)
class Fix:
    lat_deg: float
    lon_deg: float
    altitude_m: float | None = None
    hdop: float | None = None


@dataclass(frozen=True)
class Reading:
    """One epoch of input. Whatever was not measured is None."""

    time_s: float  # rises without wrapping; modulo a day it is UTC, unless the receiver leapt
    fix: Fix | None = None
    gps_speed_mps: float | None = None
    wheel_speed_mps: float | None = None  # as it reads, wear and slip included; may be signed
    notch: int | None = None  # the driver's levers
    air_brake: float | None = None
    utc: datetime | None = None  # where the source gives a date
    course_deg: float | None = None  # over the ground, clockwise from north
    rear_pipe_kpa: float | None = None  # the brake pipe's pressure at the last vehicle


class Tracking(Enum):
    FIXED = auto()  # measured just now
    RECKONING = auto()  # carried on without GPS, and the doubt is within bounds
    LOST = auto()  # no position yet, or too much doubt
    OFF_ROUTE = auto()
    WRONG_WAY = auto()


@dataclass(frozen=True)
class Estimate:
    """The head of the train along the route. Figures mean nothing unless `usable`."""

    tracking: Tracking
    position_m: float = 0.0
    speed_mps: float = 0.0
    position_sigma_m: float = 0.0
    speed_sigma_mps: float = 0.0
    surplus_mps2: float = 0.0  # how much faster the train gains speed than it was expected to
    swing_mps: float = 0.0  # the head's speed less the whole train's, as the slack runs
    surge_mps: float = 0.0  # how large such swings get
    measured_speed_mps: float | None = None  # this epoch's unsmoothed speed, wheel wear removed
    reason: str = ""  # for the driver, when not FIXED
    rolling_back: bool = False  # since it last stood; the speed, which is forwards, is then zero
    speed_checked: bool = True  # by more than a lone wheel
    speed_disputed: bool = False  # the sources disagree, or the only one left has failed
    wheel_scale: float = 1.0  # what the wheel reads, over the truth
    swinging_mps: float = 0.0  # how large the swings are just now

    @property
    def body_speed_mps(self) -> float:
        return self.speed_mps - self.swing_mps

    @property
    def usable(self) -> bool:
        return self.tracking in (Tracking.FIXED, Tracking.RECKONING)
