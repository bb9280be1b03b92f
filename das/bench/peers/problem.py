"""The problem that every method is set, and the one accounting that judges them all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from das.model.couplers import motor_caps_n
from das.model.energy import share_for
from das.model.forces import adhesion_n, applied_force_n
from das.model.limits import Limits, train_limits
from das.model.route import Route
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import KMH, KWH, Floats
from das.planner.table.stages import cut

# What a run may exceed and still count as feasible: room for rounding, and for methods that take
# the effort at different speeds within a stage.
OVERSPEED_TOLERANCE_MPS = 0.1 * KMH
EFFORT_TOLERANCE = 0.01
SAME_PLACE_M = 1e-3  # one cut, rounded two ways


@dataclass(frozen=True, eq=False)
class Run:
    """A speed profile, with constant acceleration between rows, and what it takes to drive it."""

    distance_m: Floats
    speed_mps: Floats
    force_n: Floats  # of motors and brakes together, between rows
    time_s: float
    drawn_kwh: float
    regen_kwh: float
    faults: tuple[str, ...]  # the rules that it breaks

    @property
    def energy_kwh(self) -> float:
        return self.drawn_kwh - self.regen_kwh

    def gap_percent(self, reference: "Run") -> float:
        """Net energy above the reference's, over what that draws: net energy can be near zero."""
        return 100 * (self.energy_kwh - reference.energy_kwh) / reference.drawn_kwh


@dataclass(frozen=True, eq=False)
class Problem:
    """A train to be taken along a route, to its end unless told otherwise, halting at its stops."""

    route: Route
    train: Train
    conditions: Conditions = Conditions()
    start_m: float = 0.0
    end_m: float | None = None
    start_speed_mps: float = 0.0
    end_speed_mps: float = 0.0

    @cached_property
    def limits(self) -> Limits:
        return train_limits(self.route, self.train, self.conditions)

    def traction_n(self, speed_mps: Floats) -> Floats:
        return np.minimum(self.train.traction_n(speed_mps), self._adhesion_n)

    def dynamic_brake_n(self, speed_mps: Floats) -> Floats:
        return np.minimum(self.train.dynamic_brake_n(speed_mps), self._adhesion_n)

    def brake_n(self, speed_mps: Floats) -> Floats:
        return self.dynamic_brake_n(speed_mps) + self.train.air_brake_n

    def motor_caps_n(self, distance_m: Floats) -> Floats:
        """The most traction (row 0) and dynamic brake (row 1) that the couplers allow a stage."""
        return motor_caps_n(self.route, self.train, middle(distance_m))

    def force_n(self, distance_m: Floats, speed_mps: Floats) -> Floats:
        wind_mps = self.conditions.head_wind_mps
        return applied_force_n(self.route, self.train, distance_m, speed_mps, wind_mps)

    def rows_m(self, stage_m: float | None) -> Floats:
        """The planner's stages: cut at stops and changes of limit, and finer near the ends."""
        end_m = self.end_m or self.route.length_m
        stops_m = (*(at_m for at_m in self.route.stops_m if self.start_m < at_m < end_m), end_m)
        return cut(self.start_m, stops_m, stops_m, self.limits, stage_m)

    def speed_bounds_mps(self, rows_m: Floats, least_mps: float) -> tuple[Floats, Floats]:
        """The least and greatest speed at each row; they meet at stops and at both ends."""
        stage_mps = self.limits.along(middle(rows_m))
        high = np.minimum(np.append(stage_mps, np.inf), np.append(np.inf, stage_mps))
        high[(np.abs(np.subtract.outer(rows_m, self.route.stops_m)) < SAME_PLACE_M).any(1)] = 0.0
        low = np.minimum(high, least_mps)
        low[[0, -1]] = high[[0, -1]] = self.start_speed_mps, self.end_speed_mps
        return low, high

    def judge(self, distance_m: Floats, speed_mps: Floats) -> Run:
        """Recover forces, time and energy from the speeds alone. Dynamic brake comes first."""
        force_n, mean_mps = self.force_n(distance_m, speed_mps), middle(speed_mps)
        duration_s = np.diff(distance_m) / mean_mps
        hold_n = np.minimum(self.dynamic_brake_n(mean_mps), self.motor_caps_n(distance_m)[1])
        motor_n = np.maximum(force_n, -hold_n)
        working = share_for(self.train, motor_n, mean_mps), motor_n * mean_mps, duration_s
        drawn_j, regen_j = self.train.draw.energy_j(*working, alternating=True)
        totals = float(duration_s.sum()), float(drawn_j.sum()) / KWH, float(regen_j.sum()) / KWH
        faults = self._faults(distance_m, speed_mps, force_n)
        return Run(distance_m, speed_mps, force_n, *totals, faults)

    @property
    def _adhesion_n(self) -> float:
        return adhesion_n(self.train, self.conditions.wet_rail)

    def _faults(self, distance_m: Floats, speed_mps: Floats, force_n: Floats) -> tuple[str, ...]:
        train, room = self.train, 1 + EFFORT_TOLERANCE
        within_mps = np.stack((speed_mps[:-1], middle(speed_mps), speed_mps[1:]))
        rate_mps2 = np.diff(speed_mps**2) / (2 * np.diff(distance_m))
        cuts_m = np.append(self.limits.from_m, self.route.stops_m).clip(*distance_m[[0, -1]])
        apart_m = np.abs(np.subtract.outer(cuts_m, distance_m)).min(axis=1)
        rows_m = np.union1d(distance_m, cuts_m[apart_m > SAME_PLACE_M])
        at_rows_mps = np.sqrt(np.interp(rows_m, distance_m, speed_mps**2))
        low_mps, high_mps = self.speed_bounds_mps(rows_m, 0.0)
        efforts_n = self.traction_n(within_mps), self.dynamic_brake_n(within_mps)
        pull_n, hold_n = np.minimum(np.max(efforts_n, axis=1), self.motor_caps_n(distance_m))
        excess = {
            "too fast": at_rows_mps - high_mps - OVERSPEED_TOLERANCE_MPS,
            "too slow": low_mps - at_rows_mps - OVERSPEED_TOLERANCE_MPS,
            "too much traction": force_n - room * pull_n,
            "too much braking": -force_n - room * (hold_n + train.air_brake_n),
            "too much acceleration": rate_mps2 - room * train.max_acceleration_mps2,
            "too much deceleration": -rate_mps2 - room * train.max_deceleration_mps2,
        }
        return tuple(fault for fault, amount in excess.items() if not np.all(amount <= 0))


def middle(values: Floats) -> Floats:
    """The mean of each row and the next."""
    return (values[1:] + values[:-1]) / 2
