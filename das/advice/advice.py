"""What the advisor tells the driver at one instant."""

from dataclasses import dataclass, field, replace
from enum import StrEnum

from das.model.timetable import Timetable
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import Floats
from das.model.wording import METRIC, Units


class Status(StrEnum):
    ADVISING = "advising"
    DEAD_RECKONING = "dead_reckoning"  # advising without GPS, on wider margins
    AT_STOP = "at_stop"  # advising to stand until the departure time or the signal clears
    ARRIVED = "arrived"  # advising to keep the brake on
    NO_POSITION = "no_position"
    OFF_ROUTE = "off_route"
    WRONG_WAY = "wrong_way"
    NO_PLAN = "no_plan"  # a stall or runaway lies ahead, or the planner failed or is slow
    LINK_LOST = "link_lost"


@dataclass(frozen=True)
class Change:
    """The next advice, announced ahead."""

    notch: int
    air_brake: float
    in_m: float
    in_s: float
    reason: str  # short and without figures, such as "climb ahead" or "stop ahead"
    limit_mps: float | None = None  # set when the reason is "limit ahead", to show in any unit


@dataclass(frozen=True)
class Due:
    """A timing point ahead. Times are seconds from departure."""

    name: str
    position_m: float
    stop: bool
    due_s: float | None
    expected_s: float

    @property
    def late_s(self) -> float | None:
        return None if self.due_s is None else self.expected_s - self.due_s


@dataclass(frozen=True)
class CouplerWarning:
    position_m: float  # of the head when the force peaks
    force_n: float  # positive in draft, negative in buff


@dataclass(frozen=True, eq=False)
class Outlook:
    """The planned speed from here to the end of the trip."""

    position_m: Floats
    speed_mps: Floats


@dataclass(frozen=True)
class Advice:
    """Whatever is unknown or withheld is None, so no stale figure can be shown."""

    status: Status
    reason: str = ""  # why advice is withheld or the train stands
    clock_s: float | None = None  # UTC time of day
    elapsed_s: float | None = None  # from departure
    position_m: float | None = None
    position_doubt_m: float | None = None
    speed_mps: float | None = None
    limit_mps: float | None = None
    overspeed: bool = False

    notch: int | None = None  # above 0 power, 0 coast, below 0 dynamic brake
    air_brake: float | None = None  # share of full service
    group_notches: tuple[int, ...] = ()  # from the head, when there is more than one group
    target_speed_mps: float | None = None
    next_change: Change | None = None
    coupler_warning: CouplerWarning | None = None
    outlook: Outlook | None = field(default=None, compare=False, repr=False)

    next_point: Due | None = None
    destination: Due | None = None
    late_s: float | None = None  # at the next point that has a time; negative is early

    drawn_kwh: float = 0.0  # so far, estimated
    regen_kwh: float = 0.0
    driver_notch: int | None = None  # the levers, from telemetry
    driver_air_brake: float | None = None
    mass_ratio: float | None = None  # as learnt, over the train file's
    drag_ratio: float | None = None

    conditions: Conditions = Conditions()  # with the driver's entries
    signal_m: float | None = None  # where the driver has asked to stop short
    reckoning: bool = False  # the position is carried on without GPS, whatever the status

    warning: str | None = None  # a few words while advice goes on: a stall ahead, a stop overrun
    notice: str | None = None  # news that is no danger: an update, a neutral section ahead
    speed_only: bool = False  # no notch is given: the driver holds the target, or coasts
    coast: bool = False  # the coasting cue of speed-only advice
    guarded: bool = False  # the guard has refused the optimiser's advice, and this is its way out
    timetable: Timetable | None = field(default=None, compare=False, repr=False)  # as updated
    train: Train | None = field(default=None, compare=False, repr=False)  # as it is made up now
    signal_clears_s: float | None = None  # when the driver expects that signal to clear

    def withheld(self, status: Status, reason: str) -> "Advice":
        """This advice with every figure that could go stale removed."""
        entered = ("conditions", "signal_m", "signal_clears_s", "speed_only", "timetable", "train")
        kept = ("drawn_kwh", "regen_kwh", *entered)
        return replace(Advice(status, reason), **{name: getattr(self, name) for name in kept})


def action_words(notch: int, air_brake: float, units: Units = METRIC) -> str:
    """What to do with the levers, as the driver reads it."""
    if air_brake > 0:
        return f"AIR {units.air(air_brake)}"
    if notch == 0:
        return "COAST"
    return f"POWER {notch}" if notch > 0 else f"DYNAMIC {-notch}"
