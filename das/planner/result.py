"""A finished plan."""

from dataclasses import dataclass

from das.model.timetable import TimingPoint
from das.model.units import Floats

# A timing point counts as met within this: timetables are written in whole seconds.
ON_TIME_S = 1.0


@dataclass(frozen=True)
class Passing:
    """When the plan reaches a timing point."""

    point: TimingPoint
    time_s: float

    @property
    def missed_by_s(self) -> float:
        """Positive when late, negative when it passes too early, zero when the point is met."""
        late_s, early_s = self.time_s - self.point.latest_s, self.point.earliest_s - self.time_s
        if late_s > ON_TIME_S:
            return late_s
        return -early_s if early_s > ON_TIME_S and not self.point.stop else 0.0


@dataclass(frozen=True, eq=False)
class Profile:
    """Rows of strictly increasing distance, with constant acceleration between them.

    Levers and forces hold from their row to the next. At a stop the time is that of arrival.
    """

    distance_m: Floats
    time_s: Floats
    speed_mps: Floats
    limit_mps: Floats
    notch: Floats  # whole numbers unless the plan is continuous
    air_brake: Floats  # the handle, as a share of full service
    motor_force_n: Floats  # negative in dynamic brake
    air_force_n: Floats  # never negative
    energy_kwh: Floats  # drawn less regenerated, from the start to this row


@dataclass(frozen=True, eq=False)
class Plan:
    profile: Profile
    continuous: bool
    drawn_kwh: float
    regen_kwh: float
    fuel_l: float | None  # None for an electric train
    price_kwh_per_s: float  # what one more second would save on the last span; inf if flat out
    passings: tuple[Passing, ...]
    peak_draft_n: float  # steady estimates, without slack action
    peak_buff_n: float

    @property
    def time_s(self) -> float:
        return float(self.profile.time_s[-1])

    @property
    def energy_kwh(self) -> float:
        """Drawn less regenerated, at the supply."""
        return self.drawn_kwh - self.regen_kwh
