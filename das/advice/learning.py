"""The train's true mass and resistance, learnt on the move from its levers and its speed.

Over a window, gain in speed + grade = motors / mass - drag * resistance / mass, with mass and drag
as ratios to the train file. That is linear in 1 / mass and drag / mass, so a Kalman filter on those
two (recursive least squares with a prior) needs nothing more.
"""

import numpy as np

from das.advice.driver import Interval

MASS_BOUNDS, DRAG_BOUNDS = (0.6, 1.4), (0.5, 2.0)  # beyond them the train file is the wrong one
PRIOR_MASS, PRIOR_DRAG = 0.1, 0.25  # how far a train file is commonly out
DRIFT_DRAG = 0.004  # in a window, with the wind and the track
WINDOW_S = 40.0  # long enough that noise in the speed is small beside resistance
SPEED_NOISE_MPS = 0.2  # at both ends together, with the swings of a long train's head
SURVEY_ERROR = 0.03  # of the speed that the grade gives or takes
OUTLIER_SIGMAS = 4.0  # a window further out than this had a brake or a slip that was not reported
SLOWEST_MPS = 2.0  # below this, slack and starting resistance are not in the model
# The planner takes up an estimate when it has moved this far, since that re-plans the trip.
WORTH_MASS, WORTH_DRAG = 0.01, 0.05


class Learner:
    def __init__(self) -> None:
        self.mass_ratio = self.drag_ratio = 1.0  # as the planner has them
        self.learnt = False
        self._state = np.ones(2)
        self._covariance = np.diag([PRIOR_MASS**2, PRIOR_MASS**2 + PRIOR_DRAG**2])
        self._covariance[0, 1] = self._covariance[1, 0] = PRIOR_MASS**2
        self._start_mps: float | None = None
        self._sums = np.zeros(4)  # time, and speed from motors, resistance and grade

    @property
    def estimate(self) -> tuple[float, float]:
        """Mass and resistance over the train file's."""
        mass = 1 / min(max(float(self._state[0]), 1 / MASS_BOUNDS[1]), 1 / MASS_BOUNDS[0])
        return mass, min(max(float(self._state[1]) * mass, DRAG_BOUNDS[0]), DRAG_BOUNDS[1])

    def observe(self, interval: Interval | None, speed_mps: float | None) -> bool:
        """Take in one interval; true when the planner should take up new ratios."""
        # The air brake's strength is known less well than the mass, so it would only mislead.
        usable = interval is not None and interval.seen and interval.braking == 0
        if interval is None or not usable or speed_mps is None or speed_mps < SLOWEST_MPS:
            self._start_mps = None
            return False
        if self._start_mps is not None:
            resistance = interval.motors - interval.grade - interval.expected
            filed = (
                interval.motors * self.mass_ratio,
                resistance * self.mass_ratio / self.drag_ratio,
            )
            self._sums += interval.lasts_s * np.array([1.0, *filed, interval.grade])
            if self._sums[0] < WINDOW_S:
                return False
            self._update(speed_mps - self._start_mps)
        self._start_mps, self._sums[:] = speed_mps, 0.0
        mass, drag = self.estimate
        if abs(mass - self.mass_ratio) < WORTH_MASS and abs(drag - self.drag_ratio) < WORTH_DRAG:
            return False
        self.mass_ratio, self.drag_ratio = mass, drag
        return True

    def _update(self, gain_mps: float) -> None:
        _, motors_mps, resistance_mps, grade_mps = self._sums
        self._covariance[1, 1] += DRIFT_DRAG**2
        weights = np.array([motors_mps, -resistance_mps])
        spread = self._covariance @ weights
        variance = weights @ spread + SPEED_NOISE_MPS**2 + (SURVEY_ERROR * grade_mps) ** 2
        surprise_mps = gain_mps + grade_mps - weights @ self._state
        if surprise_mps**2 <= OUTLIER_SIGMAS**2 * variance:
            self._state += spread * surprise_mps / variance
            self._covariance -= np.outer(spread, spread) / variance
            self.learnt = True
