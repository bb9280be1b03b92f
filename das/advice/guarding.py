"""The guard at its post: what it is told of the levers, and of air that nobody advised."""

import math
from collections import deque

from das.advice.train.footplate import Footplate, Interval
from das.guard.doubt import SLOW_DRIVER_S, Levers
from das.guard.driver import Memory
from das.guard.ground import Ground
from das.guard.guard import Guard, Situation, Verdict
from das.guard.hands import CHARGED_S
from das.model.train import Train
from das.sensing.reading import Estimate, Reading

LEVER_PLAY = 0.02  # of full service: telemetry that differs by less means the same application
# A shortfall of acceleration may be the air when it is this share of the least application, beyond
# the power and beyond all that the levers have lately been set to, for this long.
UNSEEN_AIR_SHARE, UNSEEN_AIR_S, LATELY_S = 0.6, 3.0, SLOW_DRIVER_S + 8.0


class Guarding:
    def __init__(self, train: Train, ground: Ground, memory: Memory | None) -> None:
        self._train, self._guard = train, Guard(train, ground, memory)
        self.driver = self._guard.driver
        self._reported_air: float | None = None
        self._braked: deque[tuple[float, float]] = deque()  # when, and the levers' braking then
        self._explained_s = -math.inf

    def reported(self, reading: Reading) -> tuple[int | None, float | None]:
        """The levers that telemetry gives, as places that they can have."""
        notch, air, train = reading.notch, reading.air_brake, self._train
        if notch is not None:
            notch = min(max(notch, train.lowest_notch), len(train.power_notches))
        if air is not None:
            near = (level for level in train.air_levels if abs(level - air) <= LEVER_PLAY)
            air = next(near, min(max(air, train.air_brake.minimum), 1.0) if air > 0 else 0.0)
        return notch, air

    def watch(
        self, now_s: float, notch: int | None, air: float | None, moving: bool
    ) -> float | None:
        """Note the levers. If the driver has just moved the air handle unasked, give its place."""
        driver, before = self.driver, self._reported_air
        self._reported_air = air
        driver.watch(now_s, notch, air, moving)
        if air is None or air == before or driver.was_advised(air):
            return None
        deeper = air > max(before or 0.0, driver.advised.air_brake)
        if not (deeper or air == 0):
            return None  # the handle is on its way to where it was asked to go
        driver.adopt(air)
        return air

    def infer(
        self, now_s: float, interval: Interval | None, estimate: Estimate, footplate: Footplate
    ) -> None:
        """Without telemetry, slowing that only the air explains means that it may be on. Then it
        may be released at any moment, and cannot be counted on for a whole recharge."""
        if interval is None or self._reported_air is not None or self.driver.air_held:
            self._explained_s = now_s
            return
        braking = interval.braking - interval.motors
        self._braked.append((now_s, braking))
        while self._braked[0][0] < now_s - LATELY_S:
            self._braked.popleft()
        lacking = -estimate.surplus_mps2 if estimate.speed_mps else 0.0
        least_air = self._train.air_brake.minimum * footplate.train.air
        lacking += braking - max(max(each for _, each in self._braked), 0.0)
        if lacking < UNSEEN_AIR_SHARE * least_air:
            self._explained_s = now_s
        elif now_s >= self._explained_s + UNSEEN_AIR_S:
            self.driver.doubt_charge(now_s)

    @property
    def air_ready_s(self) -> float:
        """From when an application may be advised, and is sure to take effect."""
        return max(self.driver.air_allowed_s, float(self.driver.most[CHARGED_S]))

    def verdict(self, levers: Levers, now: Situation) -> Verdict:
        """The guard's word on an advice, which it then takes to have been shown."""
        verdict = self._guard.verdict(levers, now)
        self.driver.tell(verdict.levers)
        return verdict
