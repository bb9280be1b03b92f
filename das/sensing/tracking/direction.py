"""Which way a train moves off from a stand. Most sensors give a speed with no sign.

The evidence is summed as the log of the odds on backwards.
"""

import math

import numpy as np

from das.model.route import Route
from das.sensing.reading import Reading
from das.sensing.tracking.gauge import TURNING_MPS
from das.sensing.tracking.matching import Match

CONVINCED = 4.0  # odds of 55 to 1
CERTAIN = 40.0
BY_GRADE = 6.0  # for a train on a climb whose motors should not have started it
BY_HABIT = -3.0  # trains mostly go on
BY_COURSE = 8.0  # for each second in which the receiver's course points back along the line
MOVING_MPS, MOVED_M = 0.25, 0.8  # a standing receiver may claim less, and its course is noise
MOVE_M = 3.0  # after less, a stand is the same stand
ROLLING_GRADE = 0.001  # on less, its resistance holds a train
SHORTEST_TRAIN_M = 200.0  # taken for a train of unknown length
STALL_S = 15.0  # a train that stalls and is not braked moves again within this
STARTING_MPS2 = 0.005  # the least gain in the model's acceleration that shows a start
FIX_NOISE_M, FIX_WANDER_M2_PER_S = 3.0, 0.5  # of a receiver, at once and as time passes
WANDER_S = 60.0  # its wander grows no more after this
JUMP_M = 15.0  # further than the train ran
PLACE_MEMORY = 4  # fixes, over which the place of the stand is averaged
DECIDED_M = 30.0  # fixes leave no doubt after so long a run
WRONG_WAY_M = 100.0  # further back is no slip of the brakes


class Direction:
    def __init__(self, route: Route, length_m: float) -> None:
        self._route, self._length_m = route, length_m or SHORTEST_TRAIN_M
        self.backward = False
        self.open = True  # the train has not yet run far enough forwards to leave no doubt
        self.run_m = 0.0  # since it stood, whichever way
        self.onward_m: float | None = None  # its place if it ran on; None if it may have turned
        self._top_mps = 0.0
        self._signed = self._astray = self._has_stood = self._under_way = False
        self._place_m: float | None = None
        self._course_deg: float | None = None
        self._odds = self._by_fixes = 0.0  # the last is of the run since the place
        self._since_place_m = 0.0
        self._stood_s = self._moved_s = self._halting_mps2 = 0.0

    @property
    def wrong_way(self) -> bool:
        return self.backward and self.run_m > (WRONG_WAY_M if self._has_stood else DECIDED_M)

    def stand(
        self, reading: Reading, step_s: float, match: Match | None, expected_mps2: float | None
    ) -> None:
        if self._course_deg is None:
            self._course_deg = reading.course_deg
        if self.run_m > MOVE_M or not self.open:
            self._stood_s, self._place_m = 0.0, None
            self._halting_mps2 = expected_mps2 or 0.0
        self.open = self._has_stood = True
        self.backward = self._under_way = False
        self.run_m = self._moved_s = self._by_fixes = self._since_place_m = self._top_mps = 0.0
        self._stood_s += step_s
        self._astray = match is None and reading.fix is not None  # they move while the train stands
        if match is not None:
            place_m = match.position_m if self._place_m is None else self._place_m
            self._place_m = place_m + (match.position_m - place_m) / PLACE_MEMORY

    def move(
        self,
        reading: Reading,
        step_s: float,
        speed_mps: float,
        match: Match | None,
        position_m: float,
        expected_mps2: float | None,
        held: bool,
    ) -> None:
        wheel_mps = reading.wheel_speed_mps or 0.0
        self._signed |= wheel_mps < 0
        self.onward_m = self.onward_m if self.open else None
        if not self.open and wheel_mps >= 0:
            self._course_deg = reading.course_deg
            return
        if not self._under_way or not self.open:
            rolls = self._has_stood and not held
            rolls = rolls and self._must_roll(reading, position_m, expected_mps2)
            self._odds = BY_GRADE if rolls else BY_HABIT
        self.open = True
        self._under_way |= abs(wheel_mps) > TURNING_MPS
        self._under_way |= speed_mps > MOVING_MPS and self.run_m + speed_mps * step_s > MOVED_M
        self._moved_s += step_s
        self.run_m += speed_mps * step_s
        self._since_place_m += speed_mps * step_s
        self._top_mps = max(self._top_mps, speed_mps)
        if self.onward_m is not None:
            slowed = speed_mps < self._top_mps / 2
            self.onward_m = None if slowed else self.onward_m + speed_mps * step_s
        if match is not None:
            self._weigh(reading, step_s, speed_mps, match)
        odds = self._odds + self._by_fixes
        if self._signed and wheel_mps:
            odds = math.copysign(CERTAIN, -wheel_mps)
        if self.backward:
            self.backward = odds > -CONVINCED / 2
        elif self._under_way:
            self.backward = odds > CONVINCED
        if not self.backward and self.run_m > DECIDED_M:
            self.open, self.run_m = False, 0.0

    def _weigh(self, reading: Reading, step_s: float, speed_mps: float, match: Match) -> None:
        course_deg = reading.course_deg
        if self._course_deg is None:
            self._course_deg = course_deg
        # Some receivers never change their course, and most hold the last one at a crawl.
        if course_deg is not None and course_deg != self._course_deg and speed_mps > MOVING_MPS:
            along = math.cos(math.radians(course_deg - match.heading_deg))
            self._odds -= BY_COURSE * along * min(step_s, 1.0)
        run_m = self._since_place_m
        moved_m = math.inf if self._place_m is None else match.position_m - self._place_m
        jumped = abs(moved_m) > run_m + JUMP_M
        if not (jumped or self._astray):
            # Two Gaussians, about the run forwards and about the run backwards.
            variance = FIX_NOISE_M**2 + FIX_WANDER_M2_PER_S * min(self._moved_s, WANDER_S)
            self._by_fixes = -2 * run_m * moved_m / variance
        if jumped or run_m > DECIDED_M:  # keep what was learnt, and measure from here
            self._odds = min(max(self._odds + self._by_fixes, -CERTAIN), CERTAIN)
            self._place_m, self._by_fixes, self._since_place_m = match.position_m, 0.0, 0.0
            self._astray &= run_m <= DECIDED_M

    def _must_roll(self, reading: Reading, position_m: float, expected_mps2: float | None) -> bool:
        ends_m = position_m - self._length_m, position_m
        tail_m, head_m = np.interp(ends_m, self._route.distance_m, self._route.elevation_m)
        if head_m - tail_m < ROLLING_GRADE * self._length_m:
            return False
        if reading.notch is not None and reading.notch <= 0:
            return True
        if expected_mps2 is None:
            return False
        stalled = self._stood_s < STALL_S and expected_mps2 < self._halting_mps2 + STARTING_MPS2
        return expected_mps2 <= 0 or (stalled and self._halting_mps2 > 0)
