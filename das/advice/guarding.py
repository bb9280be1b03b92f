"""The guard at its post: what it is told of the levers, and of air that nobody advised."""

from collections import deque

from das.advice.train.footplate import Footplate, Interval
from das.guard.doubt import SLOW_DRIVER_S, Levers
from das.guard.driver import Memory
from das.guard.ground import Ground
from das.guard.guard import Guard, Situation, Verdict
from das.model.train import Train
from das.sensing.reading import Estimate, Reading

LEVER_PLAY = 0.02  # of full service: telemetry that differs by less means the same application
# A shortfall of acceleration may be the air when it is this share of the least application, beyond
# the power and beyond all that the levers have lately been set to, over this long.
UNSEEN_AIR_SHARE, UNSEEN_AIR_S, LATELY_S = 0.55, 24.0, SLOW_DRIVER_S + 8.0


class Guarding:
    def __init__(self, train: Train, ground: Ground, memory: Memory | None) -> None:
        self._train, self._guard = train, Guard(train, ground, memory)
        self.driver = self._guard.driver
        self._reported_air: float | None = None
        self._braked: deque[tuple[float, float]] = deque()  # when, and the levers' braking then
        self._unexplained: deque[tuple[float, float]] = deque()  # when, and the speed lost so far
        self._speed_mps = 0.0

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
    ) -> bool:
        """Without telemetry, slowing that only the air explains means that it may be on. Then it
        may be released at any moment, and cannot be counted on for a whole recharge. True when
        that doubt has just arisen."""
        speed_mps, unexplained = estimate.speed_mps, self._unexplained
        last_mps, self._speed_mps = self._speed_mps, speed_mps
        if (
            interval is None
            or self._reported_air is not None
            or self.driver.air_held
            or not speed_mps
        ):
            unexplained.clear()
            return False
        braking = interval.braking - interval.motors
        self._braked.append((now_s, braking))
        while self._braked[0][0] < now_s - LATELY_S:
            self._braked.popleft()
        least_mps2 = interval.expected + braking - max(0.0, *(each for _, each in self._braked))
        lost_mps = last_mps - speed_mps + least_mps2 * interval.lasts_s
        unexplained.append((now_s, lost_mps + (unexplained[-1][1] if unexplained else 0.0)))
        if unexplained[0][0] > now_s - UNSEEN_AIR_S:
            return False
        unexplained.popleft()
        # The two halves of the spell are compared, which sees through a swing of the slack.
        lost, half = [each for _, each in unexplained], len(unexplained) // 2
        lacking = (sum(lost[-half:]) - sum(lost[:half])) / max(half, 1) / (UNSEEN_AIR_S / 2)
        if lacking < UNSEEN_AIR_SHARE * self._train.air_brake.minimum * footplate.train.air:
            return False
        was_sure = self.driver.air_sure_s <= now_s
        self.driver.doubt_charge(now_s)
        return was_sure and self.driver.air_sure_s > now_s

    def verdict(self, levers: Levers, now: Situation) -> Verdict:
        """The guard's word on an advice, which it then takes to have been shown."""
        verdict = self._guard.verdict(levers, now)
        self.driver.tell(verdict.levers)
        return verdict
