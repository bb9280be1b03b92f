"""How one simulated run differs from another."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum

from das.model.trip import Conditions

DEFAULT_START = datetime(2026, 3, 14, 8, 0, tzinfo=UTC)  # any fixed instant, so that runs repeat


class Style(StrEnum):
    """Who or what works the levers."""

    ADVISED = "advised"
    CARELESS = "careless"  # advised, but now and then takes no power for a while
    STEADY = "steady"  # unadvised: one speed, less where limits and stops demand it
    FAIR = "fair"  # unadvised too, but keeps close under limits and coasts up to them and to stops
    CAREFUL = "careful"  # unadvised, on sight with reserves: as any driver is when advice stops
    OPEN_LOOP = "open-loop"  # this and the rest are Chou and Xia's cruise controllers
    LQR = "lqr"
    FENCING = "fencing"


UNADVISED = (Style.STEADY, Style.FAIR, Style.CAREFUL)
CRUISE_CONTROLLERS = (Style.OPEN_LOOP, Style.LQR, Style.FENCING)


@dataclass(frozen=True)
class Span:
    """Part of a run, by the head's position in metres or by seconds from the first epoch."""

    start: float
    end: float
    by_time: bool = False


def within(spans: tuple[Span, ...], now_s: float, head_m: float) -> bool:
    return any(span.start <= (now_s if span.by_time else head_m) < span.end for span in spans)


@dataclass(frozen=True)
class Faults:
    outages: tuple[Span, ...] = ()  # the receiver has no fix
    jumps: tuple[Span, ...] = ()  # fixes lie `jump_m` further along the line
    slips: tuple[Span, ...] = ()  # the wheel spins under power and slides under the brake
    unplugs: tuple[Span, ...] = ()  # nothing passes either way
    jump_m: float = 300.0
    noise_m: float = 3.0  # the standard deviation of a fix, north and east
    garbage: float = 0.0  # the share of sentences with rubbish before them
    freezes: tuple[Span, ...] = ()  # the receiver repeats its last place as valid, with no speed
    blips: tuple[Span, ...] = ()  # the receiver's speed reads high, as it may among reflections
    fix_age_s: float = 0.0  # a fix tells of the train so long before its stamp
    wander_m: float = 0.0  # the standard deviation of an error that changes over a minute or so
    speed_noise_mps: float | None = None  # None: in proportion to `noise_m`


@dataclass(frozen=True)
class Signal:
    """It truly stays at danger until this time, whatever the advisor has been told."""

    position_m: float
    clears_s: float


class Part(StrEnum):
    """What can break down, and what it then does."""

    DYNAMIC_BRAKE = "dynamic-brake"  # gives nothing
    SUPPLY = "supply"  # the motors neither pull nor brake
    BRAKE_PIPE = "brake-pipe"  # bursts: the wagons brake fully, and the motors cut out
    CYLINDERS = "cylinders"  # leak, and lose much of their force over some minutes
    SKY = "sky"  # the receiver has no fix
    SPEED_FIELD = "speed-field"  # the receiver sends true fixes, and a speed of zero
    WHEEL = "wheel"  # reads zero
    GRIP = "grip"  # the wheel spins or slides
    LEVERS = "levers"  # telemetry repeats the last that it sent of them
    DRIVER = "driver"  # dozes, and leaves the levers where they are
    HEED = "heed"  # the driver goes on sight, whatever the advice


@dataclass(frozen=True)
class Breakdown:
    part: Part
    span: Span


@dataclass(frozen=True)
class Incidents:
    """What goes wrong with the train, its driver or its path."""

    own_air: tuple[Span, ...] = ()  # the driver holds the least application, whatever the advice
    failures: tuple[Span, ...] = ()  # `failed_locomotives` neither pull nor brake
    failed_locomotives: int = 1
    overrun_m: float = 0.0  # the driver makes the first stop on sight, and so far past its mark
    signals: tuple[Signal, ...] = ()  # besides those of the timetable
    postponed_s: float = 0.0  # every signal clears so much after its time
    breakdowns: tuple[Breakdown, ...] = ()

    def broken(self, now_s: float, head_m: float) -> set[Part]:
        return {each.part for each in self.breakdowns if within((each.span,), now_s, head_m)}


@dataclass(frozen=True)
class Weights:
    """What a cruise controller's regulator minds. Each is 1 when all count alike."""

    speed: float = 1.0
    coupler: float = 1.0
    energy: float = 1.0


@dataclass(frozen=True)
class Settings:
    driver: Style = Style.ADVISED
    reaction_s: float | None = None  # None: the train file's
    steady_mps: float = math.inf  # held by whoever drives without advice
    # (from_m, speed_mps) for a cruise controller. With none it tracks the advised speed.
    reference: tuple[tuple[float, float], ...] = ()
    weights: Weights = Weights()

    start_m: float = 0.0
    start_speed_mps: float = 0.0
    mass_ratio: float = 1.0  # the true train's, over the train file's
    drag_ratio: float = 1.0
    conditions: Conditions = Conditions()

    rate_hz: int = 1
    telemetry: bool = False  # send $PDASL
    wheel_ratio: float = 1.02  # worn wheels read fast
    start_utc: datetime | None = None  # None: the timetable's departure, or a fixed morning
    faults: Faults = Faults()
    seed: int = 0
    patience_s: float = 3600.0  # a train that gets no further for so long is given up

    pull_ratio: float = 1.0  # the true traction, dynamic brake and air brake, over the file's
    hold_ratio: float = 1.0
    air_ratio: float = 1.0
    survey_error_m: float = 0.0  # the standard deviation of true heights about the route's
    gust_mps: float = 0.0  # and of the head wind, along the line, about that of `conditions`
    slowest_s: float | None = None  # when given, reactions vary about `reaction_s`, up to this
    start_air: float = 0.0  # the share of full service that is on at the start
    incidents: Incidents = Incidents()
    # The true time of a recharge over the file's. When given, the rear pipe's pressure is sent.
    recharge_ratio: float | None = None
