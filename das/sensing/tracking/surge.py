"""The speed of the train as a whole, which its head swings about as the slack runs in and out.

A swing shows as speed that the model does not explain, first one way and then the other. A wrong
model or an unforeseen brake errs one way only. With no swings the head's speed is taken as it is.
"""

from das.sensing.tracking.gauge import blend

MOST_SURGE_MPS, AT_SLACK_M = 0.55, 12.0  # seen in simulated coal trains; less slack gives less
UNEXPLAINED_MEMORY_S = 8.0  # about half a swing
SWING_S = 20.0  # both ways must be seen within about this long
LEAST_SWING_MPS = 0.17  # a receiver's noise stays under this
SWING_TO_SURGE = 1.4  # makes up for what the short memory forgets
SURGE_MEMORY_S = 3600.0  # a train that has surged will do so again
SMOOTHING_S_PER_MPS = 50.0  # the body's speed follows the head's over a swing or so
FURTHEST = 1.5  # in surges; a head that is further from the body has taken the train with it


def most_surge_mps(slack_m: float) -> float:
    return MOST_SURGE_MPS * min(slack_m / AT_SLACK_M, 1.0)


class Surge:
    def __init__(self, slack_m: float) -> None:
        self.size_mps = 0.0
        self.body_mps = self.surplus_mps2 = 0.0
        self._most_mps = most_surge_mps(slack_m)
        self._head_mps = self._unexplained_mps = self._ahead_mps = self._behind_mps = 0.0

    @property
    def lately_mps(self) -> float:
        """The size of the last swing or two."""
        return min(SWING_TO_SURGE * min(self._ahead_mps, self._behind_mps), self.size_mps)

    def update(self, head_mps: float, expected_mps2: float | None, step_s: float) -> None:
        last_mps, self._head_mps = self._head_mps, head_mps
        if expected_mps2 is not None and head_mps > 0:
            self._gauge(head_mps - last_mps - expected_mps2 * step_s, step_s)
        if expected_mps2 is None or head_mps == 0 or self.size_mps == 0:
            self.body_mps, self.surplus_mps2 = head_mps, 0.0
            return
        # An alpha-beta filter, critically damped.
        weight = blend(step_s, SMOOTHING_S_PER_MPS * self.size_mps)
        foreseen_mps = self.body_mps + (expected_mps2 + self.surplus_mps2) * step_s
        body_mps = foreseen_mps + weight * (head_mps - foreseen_mps)
        reach_mps = FURTHEST * self.size_mps
        self.body_mps = min(max(body_mps, head_mps - reach_mps, head_mps / 2), head_mps + reach_mps)
        self.surplus_mps2 += weight / 4 * (self.body_mps - foreseen_mps) / step_s

    def _gauge(self, gain_mps: float, step_s: float) -> None:
        self._unexplained_mps += (
            gain_mps - blend(step_s, UNEXPLAINED_MEMORY_S) * self._unexplained_mps
        )
        kept = 1 - blend(step_s, SWING_S)
        self._ahead_mps = max(self._unexplained_mps, kept * self._ahead_mps)
        self._behind_mps = max(-self._unexplained_mps, kept * self._behind_mps)
        self.size_mps *= 1 - blend(step_s, SURGE_MEMORY_S)
        if (swing_mps := min(self._ahead_mps, self._behind_mps)) > LEAST_SWING_MPS:
            self.size_mps = max(self.size_mps, min(SWING_TO_SURGE * swing_mps, self._most_mps))
        elif self.size_mps < LEAST_SWING_MPS / 2:
            self.size_mps = 0.0
