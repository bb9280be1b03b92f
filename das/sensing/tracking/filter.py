"""A Kalman filter along the track: position, speed, surplus acceleration and the wheel's scale."""

import math

from das.sensing.reach import FASTEST_MPS, HARDEST_MPS2

POSITION, SPEED, SURPLUS, SCALE = range(4)

UNKNOWN_POSITION_M = 1e5
UNKNOWN_SPEED_MPS = 50.0
UNKNOWN_SURPLUS_MPS2 = 0.1
LEAST_SCALE, MOST_SCALE = 0.7, 1.3  # a wheel that is further out is broken, and not worn
# Variances that each second or metre adds. All are assumed, and tuned on simulated trips.
MAP_M2_PER_M = 0.01  # chainage against distance run: 3 m in a kilometre
CREEP_M2_PER_S = 0.01  # a crawl that reads as rest; the slow wander of a receiver's error
SURGE_M2PS2_PER_S = 0.006**2  # the head moves against the body of the train
WEAR_PER_M = 2e-4**2 / 1000  # creep changes with effort and weather


class Filter:
    """In plain floats, since numpy takes several times as long over matrices this small."""

    def __init__(self, scale_sigma: float) -> None:
        self._mean = [0.0, 0.0, 0.0, 1.0]
        self._covariance = [[0.0] * 4 for _ in range(4)]
        self.reset(SCALE, 1.0, scale_sigma)
        self.forget_motion(0.0)

    def __getitem__(self, state: int) -> float:
        return self._mean[state]

    def sigma(self, state: int) -> float:
        variance = self._covariance[state][state]
        return math.sqrt(variance) if variance > 0 else 0.0

    def reset(self, state: int, value: float, sigma: float) -> None:
        """Forget what was known of one state."""
        self._mean[state] = value
        for row in self._covariance:
            row[state] = 0.0
        self._covariance[state] = [0.0] * 4
        self._covariance[state][state] = sigma**2

    def forget_motion(self, speed_mps: float) -> None:
        self.reset(SPEED, min(speed_mps, FASTEST_MPS), UNKNOWN_SPEED_MPS)
        self.reset(SURPLUS, 0.0, UNKNOWN_SURPLUS_MPS2)

    def shift(self, state: int, by: float) -> None:
        self._mean[state] += by

    def doubt(self, state: int, sigma: float) -> None:
        self._covariance[state][state] += sigma**2

    def doubt_acceleration(self, speed_error_mps: float, since_s: float) -> None:
        """Allow for a step in acceleration, some time ago, that has led to this error in speed."""
        self._add_outer([since_s / 2, 1.0, 1 / since_s, 0.0], speed_error_mps**2)

    def predict(self, step_s: float, expected_mps2: float, wander_mps2: float) -> None:
        """Move on. `wander_mps2` is how far the surplus may stray in a second."""
        mean, t = self._mean, step_s
        speed_mps, acceleration_mps2 = mean[SPEED], expected_mps2 + mean[SURPLUS]
        # Brakes do not drive a train back.
        mean[SPEED] = min(max(speed_mps + acceleration_mps2 * t, 0.0), FASTEST_MPS)
        changing_s = (mean[SPEED] - speed_mps) / acceleration_mps2 if acceleration_mps2 else 0.0
        run_m = mean[SPEED] * t - (mean[SPEED] - speed_mps) * changing_s / 2
        mean[POSITION] += run_m

        # F P F' + Q, where x, v, a and k are the four states, and F is steady acceleration.
        (xx, xv, xa, xk), (_, vv, va, vk), (_, _, aa, ak), (*_, kk) = self._covariance
        half = t * t / 2
        xx, xv, xa = xx + t * xv + half * xa, xv + t * vv + half * va, xa + t * va + half * aa
        xk, vk, vv, va = xk + t * vk + half * ak, vk + t * ak, vv + t * va, va + t * aa
        xx, xv, vv = xx + t * xv + half * xa, xv + t * xa, vv + t * va
        jerk = wander_mps2**2 * t  # white jerk, integrated over the step
        xx += jerk * t**4 / 20 + MAP_M2_PER_M * run_m
        vv += jerk * t**2 / 3 + SURGE_M2PS2_PER_S * t
        xv, xa, va = xv + jerk * t**3 / 8, xa + jerk * t**2 / 6, va + jerk * t / 2
        aa, kk = aa + jerk, kk + WEAR_PER_M * run_m
        self._covariance = [[xx, xv, xa, xk], [xv, vv, va, vk], [xa, va, aa, ak], [xk, vk, ak, kk]]
        if xx > UNKNOWN_POSITION_M**2:  # any more would swamp the arithmetic
            self.reset(POSITION, mean[POSITION], UNKNOWN_POSITION_M)
            self.forget_motion(min(mean[SPEED], UNKNOWN_SPEED_MPS))

    def stand(self, step_s: float, speed_sigma_mps: float) -> None:
        self.reset(SPEED, 0.0, speed_sigma_mps)
        self.reset(SURPLUS, 0.0, UNKNOWN_SURPLUS_MPS2)
        self.doubt(POSITION, math.sqrt(CREEP_M2_PER_S * step_s))

    def surprise(self, speed_mps: float, sigma_mps: float, by_wheel: bool) -> tuple[float, float]:
        """By how much a speed reading exceeds what was foreseen, and the sigma of that."""
        foreseen_mps, _, variance = self._speed_model(by_wheel)
        return speed_mps - foreseen_mps, math.sqrt(max(variance, 0.0) + sigma_mps**2)

    def measure_speed(self, speed_mps: float, sigma_mps: float, by_wheel: bool) -> None:
        foreseen_mps, link, variance = self._speed_model(by_wheel)
        self._correct(link, variance, speed_mps - foreseen_mps, sigma_mps)

    def measure_position(self, position_m: float, sigma_m: float) -> None:
        link = self._covariance[POSITION]
        self._correct(link, link[POSITION], position_m - self._mean[POSITION], sigma_m)

    def _speed_model(self, by_wheel: bool) -> tuple[float, list[float], float]:
        """The reading that is foreseen, its covariance with each state, and its variance."""
        speed_mps, scale, rows = self._mean[SPEED], self._mean[SCALE], self._covariance
        if not by_wheel:
            return speed_mps, rows[SPEED], rows[SPEED][SPEED]
        link = [scale * row[SPEED] + speed_mps * row[SCALE] for row in rows]
        return scale * speed_mps, link, scale * link[SPEED] + speed_mps * link[SCALE]

    def _correct(self, link: list[float], variance: float, error: float, sigma: float) -> None:
        """The state is kept to what a train can do, so that no run of bad readings blows it up."""
        variance = max(variance, 0.0) + sigma**2
        gain, (position_m, speed_mps, surplus_mps2, scale) = error / variance, self._mean
        self._mean = [
            position_m + gain * link[POSITION],
            min(max(speed_mps + gain * link[SPEED], 0.0), FASTEST_MPS),
            min(max(surplus_mps2 + gain * link[SURPLUS], -HARDEST_MPS2), HARDEST_MPS2),
            min(max(scale + gain * link[SCALE], LEAST_SCALE), MOST_SCALE),
        ]
        self._add_outer(link, -1 / variance)

    def _add_outer(self, vector: list[float], times: float) -> None:
        x, v, a, k = vector
        self._covariance = [
            [row[0] + by * x, row[1] + by * v, row[2] + by * a, row[3] + by * k]
            for row, by in zip(
                self._covariance, (times * x, times * v, times * a, times * k), strict=True
            )
        ]
