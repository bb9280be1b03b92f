"""The advisor's picture of the driver and the levers, now and once the driver has reacted."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from das.model.forces import grade_force_n
from das.model.train import Train
from das.model.trip import Conditions, Trip
from das.planner.horizon.controls import controls_of
from das.planner.horizon.motion import LONG_AGO_S, Motion, at_rest, follow
from das.planner.table.dynamics import dynamics_of
from das.sensing.reading import Estimate, Reading

GRADE_STEP_M = 25.0
LONGEST_GAP_S = 5.0  # between readings; across more, what the train did is not known
LEVER_SLACK = 0.02  # of full service: telemetry that differs by less means the same application

# Changes of advice grow dear beyond so many in so long: on a coal train, one a minute for eight.
EASY_CHANGES, RECENT_BEATS, CALMEST = 8.0, 120.0, 5.0


class Levers(NamedTuple):
    notch: int
    air_brake: float


class Interval(NamedTuple):
    """What acted on the train since the last reading, in m/s^2."""

    lasts_s: float
    expected: float  # the sum of all
    motors: float
    braking: float
    grade: float
    seen: bool  # the levers came from telemetry


class Driver:
    """Takes the levers from telemetry, or else supposes that the advice is followed."""

    def __init__(self, trip: Trip, spare_recharge_s: float) -> None:
        self._reaction_s = trip.train.handling.reaction_s
        self.controls = controls_of(trip.train, spare_recharge_s)
        edges_m = np.arange(0, trip.route.length_m + 2 * GRADE_STEP_M, GRADE_STEP_M)
        self._grade = grade_force_n(trip.route, trip.train, edges_m) / trip.train.inertia_kg
        self._motion, self._placed = at_rest(), False
        self._unheeded: deque[tuple[float, Levers]] = deque()  # advice, by when it is taken up
        self._heeded = self.advised = Levers(0, 0.0)
        self._advised_s, self._recent = LONG_AGO_S, 0.0
        self.take_over(trip.train, trip.conditions)

    def take_over(self, train: Train, conditions: Conditions) -> None:
        self.dynamics = dynamics_of(train, conditions)

    def run_on(self, now_s: float, reading: Reading) -> Interval | None:
        """Bring the picture up to a reading."""
        motion = self._motion
        lasts_s, speed_mps = now_s - motion.time_s, motion.speed_mps
        known = self._placed and 0 < lasts_s <= LONGEST_GAP_S
        if not known:
            motion.time_s = now_s
        grade = self.grade_at(motion.position_m + known * speed_mps * lasts_s / 2)
        while self._unheeded and self._unheeded[0][0] <= motion.time_s + known * lasts_s / 2:
            self._heeded = self._unheeded.popleft()[1]
        levers = self._observed(reading)
        follow(self.dynamics, self.controls, motion, *levers, grade, now_s)
        self._placed = False
        if not known:
            return None
        expected = (motion.speed_mps - speed_mps) / lasts_s
        seen = reading.notch is not None
        return Interval(lasts_s, expected, motion.motors, motion.braking, grade, seen)

    def place(self, estimate: Estimate) -> None:
        self._motion.position_m = estimate.position_m
        self._motion.speed_mps = estimate.body_speed_mps
        self._placed = True

    def after_reaction(self, surplus: float) -> Motion:
        """The train when advice given now would first be acted on."""
        motion = self._motion.copy()
        levers, ready_s = self._heeded, motion.time_s + self._reaction_s
        grade = self.grade_at(motion.position_m + motion.speed_mps * self._reaction_s / 2) - surplus
        for heeded_s, then in (*self._unheeded, (ready_s, self.advised)):
            follow(self.dynamics, self.controls, motion, *levers, grade, heeded_s)
            levers = then
        motion.advised_notch, motion.advised_air = self.advised
        motion.advised_s = self._advised_s
        return motion

    def tell(self, levers: Levers) -> None:
        if levers != self.advised:
            self._recent = self._recent_changes + 1
            self.advised, self._advised_s = levers, self._motion.time_s + self._reaction_s
            self._unheeded.append((self._advised_s, levers))

    @property
    def calm(self) -> float:
        """How much dearer than usual a change of advice is, after a busy spell."""
        busy = self._recent_changes / EASY_CHANGES
        return min(max(busy**3, 1.0), CALMEST)

    @property
    def _recent_changes(self) -> float:
        since_s = max(self._motion.time_s + self._reaction_s - self._advised_s, 0.0)
        return self._recent * math.exp(-since_s / (RECENT_BEATS * self.controls.beat_s))

    def grade_at(self, position_m: float) -> float:
        return float(self._grade[min(max(int(position_m / GRADE_STEP_M), 0), len(self._grade) - 1)])

    def _observed(self, reading: Reading) -> Levers:
        """Where the levers were over the interval just ended."""
        motion, controls = self._motion, self.controls
        notch, air = self._heeded
        if reading.notch is not None:
            notch = min(max(reading.notch, controls.lowest), controls.highest)
            if notch != motion.notch:
                if notch * motion.notch <= 0:
                    motion.left_idle_s = motion.time_s
                motion.side = np.sign(notch or motion.notch)
                motion.notch, motion.moved_s = notch, motion.time_s
        if reading.air_brake is not None:
            levels, read = controls.air_levels.tolist(), reading.air_brake
            air = next((level for level in levels if abs(level - read) <= LEVER_SLACK), read)
            if 0 < air != motion.handle:  # whether or not the rules allow it
                motion.piped, motion.handle, motion.handled_s = motion.handle, air, motion.time_s
        return Levers(notch, air)
