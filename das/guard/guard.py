"""The guard passes an advice only if a slow driver on the worst train would still have a way out.

An advice that passed a second ago leaves a way out now, so safety carries forward by induction.
docs/safety.md states the promise and its assumptions.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from das.guard.doubt import STALE_S, Doubt, Levers
from das.guard.driver import Memory, SlowDriver
from das.guard.ground import Ground, cell_of, grade_at
from das.guard.hands import CHARGED_S, EFFORT_STEP_MPS, filed_train
from das.guard.rules import broken_rule
from das.guard.way_out import Start, roll_back_m, run_ahead
from das.model.limits import Limits
from das.model.train import Train

ROLL_BACK_M = 0.3  # less is lost in the play of the couplers
ROLL_BACK_WITHIN_S = 90.0  # a train that gravity and brakes cannot stop so soon has time in hand
RELEASE_RESERVE_MPS = 0.5  # over the lowest release speed, for more dynamic brake meanwhile
# The way out that the driver is given is the gentlest that would do for this long, so that the
# guard need not act again at once.
SETTLING_S = 4.0
# It is chosen on this share of the doubt in speed and place: noise alone must not call for the air.
LEAN = 0.6
# Where nothing keeps the limit, a gentler way out may be this much worse than the strongest, even
# if it is held for this long.
NEARLY_AS_GOOD, NEARLY_M, HOPELESS_SETTLING_S = 1.03, 0.5, 15.0


class Situation(NamedTuple):
    start: Start
    doubt: Doubt
    limits: Limits
    stop_m: float = math.inf  # the nearest stop, or signal at danger
    stop_name: str = "the stop"
    acceleration_mps2: float = 0.0
    rolling_back: bool = False


class Verdict(NamedTuple):
    levers: Levers
    warning: str | None = None  # None when the advice has passed, and is in time


class Guard:
    def __init__(self, train: Train, ground: Ground, memory: Memory | None = None) -> None:
        self._brake, self._ground, self._train = train.air_brake, ground, filed_train(train)
        self._air_levels = train.air_levels
        self.driver = SlowDriver(self._train, memory)

    def verdict(self, levers: Levers, now: Situation) -> Verdict:
        """The advice itself if it passes, or else the gentlest way out."""
        if now.rolling_back:  # worse than any harm that an early application can do
            return Verdict(
                Levers(max(levers.notch, 0), self._air_levels[-1]), "rolling back: brake"
            )
        if self.driver.air_doubtful and now.start.speed_mps > 0:
            now = now._replace(doubt=now.doubt._replace(air=1.0))  # it may not have taken effect
        warning = self._broken_rule(levers.air_brake, now)
        if warning:
            levers = Levers(levers.notch, self.driver.air_held)
        given = levers
        if self._rolls_back_m(levers, now, 0.0) > ROLL_BACK_M:
            levers = self._holding(levers, now)
            warning = "the train could roll back" if levers != given else warning
        excess_m, _, overruns = self._ahead(levers, now, 0.0)
        if excess_m > 0 and (slower := self._slowing(levers, now)) != levers:
            warning = self._danger(levers, slower, now, overruns)
            levers = slower
        if overruns and self._ahead(levers, now._replace(doubt=Doubt()), 0.0)[2]:
            warning = f"the train cannot stop short of {now.stop_name}"
        return Verdict(levers, warning)

    def _danger(self, refused: Levers, given: Levers, now: Situation, overruns: bool) -> str:
        if self.driver.air_held and given.air_brake and not refused.air_brake:
            return "keep the air on" + (": no time to recharge" if self._brake.recharge_s else "")
        cause = now.stop_name if overruns else "the limit"
        if not given.air_brake and now.start.time_s < self.driver.air_sure_s:
            return f"slow down for {cause}: the air is recharging"
        return f"slow down for {cause}"

    def _broken_rule(self, air: float, now: Situation) -> str | None:
        speed_mps, doubt = now.start.speed_mps, now.doubt
        if speed_mps > 0:
            lost_mps = min(now.acceleration_mps2, 0.0) * (doubt.driver_s + STALE_S)
            speed_mps = max(speed_mps + lost_mps - doubt.speed_mps - RELEASE_RESERVE_MPS, 1e-6)
        driver = self.driver  # a standing train is better held by doubtful air than by none
        recharged = now.start.time_s >= (driver.air_sure_s if speed_mps else driver.air_allowed_s)
        return broken_rule(self._brake, self.driver.air_held, air, recharged, speed_mps)

    def _slowing(self, refused: Levers, now: Situation) -> Levers:
        doubt = now.doubt
        lean = doubt._replace(speed_mps=LEAN * doubt.speed_mps, position_m=LEAN * doubt.position_m)
        now, rungs = now._replace(doubt=lean), list(self._slower(refused, now))
        least_m = self._ahead(rungs[-1], now, SETTLING_S)[0]
        enough_m = NEARLY_AS_GOOD * least_m + NEARLY_M if least_m else 0.0
        for_s = HOPELESS_SETTLING_S if least_m else SETTLING_S
        good = (rung for rung in rungs if self._ahead(rung, now, for_s)[0] <= enough_m)
        return next(good, rungs[-1])

    def _slower(self, levers: Levers, now: Situation) -> Iterator[Levers]:
        """From the gentlest: keep any air that is on, go down the notches, then deepen the air."""
        yield levers
        notch, air = levers.notch, max(levers.air_brake, self.driver.air_held)
        lowest = self._lowest_notch(now)
        yield from (Levers(each, air) for each in range(notch, min(lowest, notch) - 1, -1))
        notch = min(lowest, notch)
        if air or now.start.time_s >= self.driver.air_sure_s or self._last_resort(notch, now):
            yield from (Levers(notch, level) for level in self._deeper(air, now))

    def _holding(self, refused: Levers, now: Situation) -> Levers:
        """The least air that keeps the train from rolling back, or else the least power."""
        notch, air = refused.notch, max(refused.air_brake, self.driver.air_held)
        rungs = [Levers(notch, level) for level in (air, *self._deeper(air, now))]
        air = rungs[-1].air_brake
        rungs += [Levers(each, air) for each in range(notch + 1, self._train.highest + 1)]
        rolls_m = [self._rolls_back_m(rung, now, SETTLING_S) for rung in rungs]
        enough_m = min(rolls_m) + ROLL_BACK_M / 2
        return next(rung for rung, back_m in zip(rungs, rolls_m, strict=True) if back_m <= enough_m)

    def _deeper(self, air: float, now: Situation) -> list[float]:
        may_apply = air > 0 or now.start.time_s >= self.driver.air_allowed_s
        return [level for level in self._air_levels if level > air and may_apply]

    def _last_resort(self, notch: int, now: Situation) -> bool:
        """Whether even a train that is just as believed needs more than its dynamic brake."""
        return self._ahead(Levers(notch, 0.0), now._replace(doubt=Doubt()), 0.0)[0] > 0

    def _lowest_notch(self, now: Situation) -> int:
        """The first that gives all the dynamic brake that adhesion and the couplers allow."""
        start, train = now.start, self._train
        cap = self._ground.hold_cap[cell_of(self._ground, start.position_m)]
        full = train.hold[min(round(start.speed_mps / EFFORT_STEP_MPS), len(train.hold) - 1)]
        most = min(start.grip, cap) / (start.response.mass * start.response.hold * full + 1e-12)
        return train.lowest + max(int(train.shares.searchsorted(-most, "right")) - 1, 0)

    def _ahead(self, levers: Levers, now: Situation, for_s: float) -> tuple[float, float, bool]:
        start, limits = now.start, now.limits
        orders = self.driver.orders(levers, start.time_s + now.doubt.driver_s + STALE_S + for_s)
        line = self._ground, limits.from_m, limits.limit_mps, now.stop_m
        return run_ahead(self._train, *line, start, now.doubt, self.driver.most, orders)

    def _rolls_back_m(self, levers: Levers, now: Situation, for_s: float) -> float:
        start, driver = now.start, self.driver
        grade = grade_at(self._ground, start.position_m)
        uncharged_s = max(driver.least[CHARGED_S] - start.time_s, 0.0)
        slowing = max(grade, -now.acceleration_mps2)
        if grade <= 0 or start.speed_mps > slowing * (ROLL_BACK_WITHIN_S + uncharged_s):
            return 0.0
        orders = driver.orders(levers, start.time_s + now.doubt.driver_s + STALE_S + for_s)
        return roll_back_m(self._train, self._ground, start, now.doubt, driver.least, orders)
