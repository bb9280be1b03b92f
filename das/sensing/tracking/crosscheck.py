"""Each source of speed against a witness that cannot fail with it.

The wheel is held to the speeds that a model of the train allows, and the receiver's speed to the
pace of its own fixes. A source that fails is left out until it agrees with another again.
"""

import math
from collections import deque

from das.sensing.tracking.judge import JUMP_S
from das.sensing.tracking.vote import FIX_AGE_S, WEAR_SIGMA

NOISE_MPS = 0.4  # from the highest to the lowest of a speed that is steady
PROVING_MPS = 2.0  # a dead source agrees with any other below this
STUCK_MPS = 0.005  # less than the last digit that is sent
LONGEST_SLIP_S = 90.0  # then a wheel that turns is right, and the model wrong; assumed
# The fixes must leave the claimed run by this much in both halves of a spell, which a jump does
# not. It is three sigmas of the difference of two fixes.
PACE_ERROR_M, HALVES_S = 12.0, (3.0, 12.0)
PACE_ERROR_MPS = PACE_ERROR_M / HALVES_S[0]


class WheelCheck:
    def __init__(self) -> None:
        self.least_mps, self.most_mps = 0.0, math.inf  # what the model allows
        self.failed = False
        self.sound = True  # it has not failed, and the model allows it
        self.disproved = False  # by the receiver, so the fault cannot be the model's
        self._failed_s, self._last_mps = 0.0, 0.0
        self.missed_mps = 0.0  # what the model has gained while the wheel read the same
        self.relearning_s = 0.0  # the model was wrong, and gets this long to mend

    def anchor(self, speed_mps: float, error_mps: float) -> None:
        self.least_mps, self.most_mps = speed_mps - error_mps, speed_mps + error_mps

    def update(
        self,
        wheel_mps: float | None,
        gps_mps: float | None,
        step_s: float,
        expected_mps2: float,
        least_mps2: float,
        most_mps2: float,
        noise_mps: float,
    ) -> None:
        self.least_mps = max(self.least_mps + least_mps2 * step_s, -noise_mps)
        self.most_mps = max(self.most_mps + most_mps2 * step_s, noise_mps)
        self.relearning_s = max(self.relearning_s - step_s, 0.0)
        if wheel_mps is None:
            return
        fits = self.least_mps <= wheel_mps <= self.most_mps or self.relearning_s > 0
        change_mps = abs(wheel_mps - self._last_mps)
        stuck, gripped = change_mps < STUCK_MPS, change_mps > PROVING_MPS
        self.missed_mps = (self.missed_mps + expected_mps2 * step_s) * stuck
        self._failed_s, self._last_mps = (self._failed_s + step_s) * self.failed, wheel_mps
        if gps_mps is not None:
            lag_mps = FIX_AGE_S * abs(expected_mps2) * (not stuck)
            if abs(wheel_mps - gps_mps) <= noise_mps + lag_mps + 2 * WEAR_SIGMA * gps_mps:
                self.failed &= gps_mps < PROVING_MPS or stuck
            else:
                self.failed |= not fits and self.least_mps <= gps_mps <= self.most_mps
        elif not self.failed or gripped or self.most_mps - self.least_mps < 2 * PROVING_MPS:
            self.failed = not fits or (self.failed and stuck)
            if not self.failed:
                self.least_mps = max(self.least_mps, wheel_mps - noise_mps)
                self.most_mps = min(self.most_mps, wheel_mps + noise_mps)
        self.disproved = self.failed and (self.disproved or gps_mps is not None)
        if self._failed_s > LONGEST_SLIP_S and not (self.disproved or stuck):
            self.failed, self.relearning_s = False, LONGEST_SLIP_S
        self.sound = fits and not self.failed


class PaceCheck:
    def __init__(self) -> None:
        self.failed = False  # the fixes are right
        self._disputed_s = 0.0
        self.pace_mps, self.wheel_agrees = 0.0, False  # by the fixes, when they last disputed it
        self.against_wheel = False  # the fixes and the receiver's speed agree, and the wheel not
        # The time, the place, the claimed speed, and the runs that it and the wheel add up to.
        self._rows: deque[tuple[float, float, float, float, float]] = deque()

    @property
    def undecided(self) -> bool:
        """The fixes and the speed disagree, and nothing tells yet which is right."""
        return self._disputed_s > 0 and not self.failed

    def update(
        self,
        step_s: float,
        fix_m: float | None,
        gps_mps: float | None,
        wheel_mps: float | None,
        wheel_sound: bool,
    ) -> None:
        """Any wheel may bear out the fixes, but only a sound one the receiver's speed."""
        rows, self.against_wheel = self._rows, False
        if fix_m is None or gps_mps is None or step_s > HALVES_S[0]:
            rows.clear()
            self._disputed_s = 0.0
            return
        now_s, _, _, claimed_m, wheel_m = rows[-1] if rows else (0.0,) * 5
        runs_m = claimed_m + gps_mps * step_s, wheel_m + (wheel_mps or 0.0) * step_s
        rows.append((now_s := now_s + step_s, fix_m, gps_mps, *runs_m))
        while len(rows) > 1 and rows[1][0] <= now_s - 2 * HALVES_S[-1]:
            rows.popleft()
        disputed_s, self._disputed_s = self._disputed_s, 0.0
        for half_s in HALVES_S:
            count = round(half_s / step_s)
            if len(rows) <= 2 * count:
                return
            first, middle, last = rows[-1 - 2 * count], rows[-1 - count], rows[-1]
            run_m = last[1] - first[1]
            off_m = [b[1] - a[1] - (b[3] - a[3]) for a, b in ((first, middle), (middle, last))]
            error_m = PACE_ERROR_M + WEAR_SIGMA * run_m
            by_wheel_m = last[4] - first[4] if wheel_mps is not None else math.nan
            if abs(sum(off_m)) < error_m / 2 and run_m > 2 * error_m:
                self.failed &= half_s < HALVES_S[-1]
                self.against_wheel |= abs(by_wheel_m - run_m) > error_m
            if run_m > 0 and (min(off_m) > error_m or max(off_m) < -error_m):
                pace_mps = run_m / (2 * half_s)
                stuck = first[2] == middle[2] == last[2] < pace_mps
                seconded = wheel_sound and abs(by_wheel_m - (last[3] - first[3])) < error_m
                if seconded and not (stuck and pace_mps > PACE_ERROR_MPS):
                    return  # two against one: the fixes are wrong, unless both could be dead
                self.pace_mps, self._disputed_s = pace_mps, disputed_s + step_s
                self.wheel_agrees = abs(by_wheel_m - run_m) < error_m
                outvoted = (stuck and not seconded) or self.wheel_agrees
                self.failed |= outvoted or disputed_s > JUMP_S
                return
