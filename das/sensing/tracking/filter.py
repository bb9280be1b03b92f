"""A Kalman filter along the track: position, speed, surplus acceleration and the wheel's scale."""

import math

import numpy as np

from das.sensing.reach import FASTEST_MPS, HARDEST_MPS2

POSITION, SPEED, SURPLUS, SCALE = range(4)

UNKNOWN_POSITION_M = 1e5
UNKNOWN_SPEED_MPS = 50.0
UNKNOWN_SURPLUS_MPS2 = 0.1
# Variances that each second or metre adds. All are assumed, and tuned on simulated trips.
MAP_M2_PER_M = 0.01  # chainage against distance run: 3 m in a kilometre
CREEP_M2_PER_S = 0.01  # a crawl that reads as rest; the slow wander of a receiver's error
SURGE_M2PS2_PER_S = 0.006**2  # the head moves against the body of the train
WEAR_PER_M = 2e-4**2 / 1000  # creep changes with effort and weather


class Filter:
    def __init__(self, scale_sigma: float) -> None:
        self._mean = np.array([0.0, 0.0, 0.0, 1.0])
        sigmas = np.array([0.0, UNKNOWN_SPEED_MPS, UNKNOWN_SURPLUS_MPS2, scale_sigma])
        self._covariance = np.diag(sigmas**2)
        self._motion = np.eye(4)

    def __getitem__(self, state: int) -> float:
        return float(self._mean[state])

    def sigma(self, state: int) -> float:
        return math.sqrt(max(self._covariance.item(state, state), 0.0))

    def reset(self, state: int, value: float, sigma: float) -> None:
        """Forget what was known of one state."""
        self._mean[state] = value
        self._covariance[state] = self._covariance[:, state] = 0.0
        self._covariance[state, state] = sigma**2

    def shift(self, state: int, by: float) -> None:
        self._mean[state] += by

    def doubt(self, state: int, sigma: float) -> None:
        self._covariance[state, state] += sigma**2

    def doubt_acceleration(self, speed_error_mps: float, since_s: float) -> None:
        """Allow for a step in acceleration, some time ago, that has led to this error in speed."""
        effect = speed_error_mps * np.array([since_s / 2, 1.0, 1 / since_s, 0.0])
        self._covariance += effect[:, None] * effect

    def predict(self, step_s: float, expected_mps2: float, wander_mps2: float) -> None:
        """Move on. `wander_mps2` is how far the surplus may stray in a second."""
        speed_mps, acceleration_mps2 = self[SPEED], expected_mps2 + self[SURPLUS]
        stops = speed_mps + acceleration_mps2 * step_s < 0  # brakes do not drive a train back
        moving_s = -speed_mps / acceleration_mps2 if stops else step_s
        run_m = (speed_mps + acceleration_mps2 * moving_s / 2) * moving_s
        self._mean[POSITION] += run_m
        self._mean[SPEED] = (
            0.0 if stops else min(speed_mps + acceleration_mps2 * step_s, FASTEST_MPS)
        )

        motion, t = self._motion, step_s
        motion[POSITION, SPEED] = motion[SPEED, SURPLUS] = t
        motion[POSITION, SURPLUS] = t * t / 2
        jerk = wander_mps2**2 * t  # white jerk, integrated over the step
        noise = [
            [jerk * t**4 / 20 + MAP_M2_PER_M * run_m, jerk * t**3 / 8, jerk * t**2 / 6, 0.0],
            [jerk * t**3 / 8, jerk * t**2 / 3 + SURGE_M2PS2_PER_S * t, jerk * t / 2, 0.0],
            [jerk * t**2 / 6, jerk * t / 2, jerk, 0.0],
            [0.0, 0.0, 0.0, WEAR_PER_M * run_m],
        ]
        self._covariance = motion.dot(self._covariance).dot(motion.T) + noise
        if self.sigma(POSITION) > UNKNOWN_POSITION_M:  # any more would swamp the arithmetic
            self.reset(POSITION, self[POSITION], UNKNOWN_POSITION_M)
            self.reset(SPEED, min(self[SPEED], UNKNOWN_SPEED_MPS), UNKNOWN_SPEED_MPS)
            self.reset(SURPLUS, 0.0, UNKNOWN_SURPLUS_MPS2)

    def stand(self, step_s: float, speed_sigma_mps: float) -> None:
        self.reset(SPEED, 0.0, speed_sigma_mps)
        self.reset(SURPLUS, 0.0, UNKNOWN_SURPLUS_MPS2)
        self.doubt(POSITION, math.sqrt(CREEP_M2_PER_S * step_s))

    def surprise(self, speed_mps: float, sigma_mps: float, by_wheel: bool) -> tuple[float, float]:
        """By how much a speed reading exceeds what was foreseen, and the sigma of that."""
        foreseen_mps, slope = self._speed_model(by_wheel)
        variance = slope.dot(self._covariance).dot(slope)
        return speed_mps - foreseen_mps, math.sqrt(max(variance, 0.0) + sigma_mps**2)

    def measure_speed(self, speed_mps: float, sigma_mps: float, by_wheel: bool) -> None:
        foreseen_mps, slope = self._speed_model(by_wheel)
        self._correct(slope, speed_mps - foreseen_mps, sigma_mps)

    def measure_position(self, position_m: float, sigma_m: float) -> None:
        self._correct(np.array([1.0, 0.0, 0.0, 0.0]), position_m - self[POSITION], sigma_m)

    def _speed_model(self, by_wheel: bool) -> tuple[float, np.ndarray]:
        if by_wheel:
            return self[SCALE] * self[SPEED], np.array([0.0, self[SCALE], 0.0, self[SPEED]])
        return self[SPEED], np.array([0.0, 1.0, 0.0, 0.0])

    def _correct(self, slope: np.ndarray, error: float, sigma: float) -> None:
        link = self._covariance.dot(slope)
        variance = max(slope.dot(link), 0.0) + sigma**2
        self._mean += link * (error / variance)
        self._covariance -= link[:, None] * link / variance
        self._mean[SPEED] = min(max(self[SPEED], 0.0), FASTEST_MPS)
        self._mean[SURPLUS] = min(max(self[SURPLUS], -HARDEST_MPS2), HARDEST_MPS2)
        self._mean[SCALE] = min(max(self[SCALE], 0.7), 1.3)
