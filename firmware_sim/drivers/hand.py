"""The notch that a driver chooses for himself: to hold a speed, and to start on a climb."""

import math
from bisect import bisect_left

from das.model.train import Train
from firmware_sim.drivers.foresight import Road, effort_for
from firmware_sim.drivers.gentleness import Gentleness
from firmware_sim.drivers.levers import Order
from firmware_sim.train.consist import Consist, Demand

SETTLE_S = 5.0  # a wrong speed is put right in this, and the time that the lever takes
STEADY_HAND = 0.75  # the lever stays until the right notch is this far from it
CLOSE_HAND = 1.4  # or, close under a speed, until the right notch is below it or this far above
STARTING_MPS2 = 0.005  # the least gain with which a train is started


class Hand:
    """An easy hand centres the speed on its aim. A close one is quicker, and stays under it."""

    def __init__(self, road: Road, train: Train, close: bool) -> None:
        self._road, self._train, self._close = road, train, close
        self._shares: list[float] = train.notch_scale[1].tolist()
        self.settle_s = (SETTLE_S + road.lever_s) / (2 if close else 1)

    def notch(self, consist: Consist, notch: int, aim_mps: float, cylinder: float) -> int:
        """The notch that brings the train to this speed, with so much air in the cylinders."""
        speed_mps = max(consist.speed_mps, 0.0)
        gain_mps2 = min((aim_mps - speed_mps) / self.settle_s, self._train.max_acceleration_mps2)
        places_m = [consist.head_m]
        if self._close:  # the lever is slow, so it is eased for a fall before the fall comes
            places_m.append(consist.head_m + speed_mps * self.settle_s)
        efforts = (effort_for(self._road, at, speed_mps, gain_mps2, cylinder) for at in places_m)
        right = self._notch_for(min(efforts))
        if self._close:
            return notch if 0 <= right - notch < CLOSE_HAND else math.floor(right)
        return notch if abs(right - notch) < STEADY_HAND else round(right)

    def starting_notch(self, consist: Consist) -> int | None:
        """The notch that must be in before the brake comes off. None if the train cannot start."""
        effort = effort_for(self._road, consist.head_m, 0.0, STARTING_MPS2, 0.0)
        if effort > 1:
            return None
        return max(math.ceil(self._notch_for(effort)), 0)

    def _notch_for(self, effort: float) -> float:
        share = min(max(effort, self._shares[0]), 1.0)
        above = max(bisect_left(self._shares, share), 1)
        low, high = self._shares[above - 1 : above + 1]
        return above - len(self._train.brake_notches) - (high - share) / (high - low)


class SpeedKeeper:
    """Follows advice that gives a speed and no notch."""

    def __init__(self, road: Road, train: Train) -> None:
        self._hand = Hand(road, train, close=True)
        self._gentleness = Gentleness(train)
        self._coasting_mps = math.inf

    def order(self, now_s: float, consist: Consist, controls: Demand, advice: Order) -> Order:
        hand, air, aim_mps = self._hand, advice.air_brake, advice.target_mps or 0.0
        if advice.coast:  # he brakes against gaining speed past the target, but not to follow it
            aim_mps = self._coasting_mps = max(aim_mps, min(self._coasting_mps, consist.speed_mps))
        else:
            self._coasting_mps = math.inf
        if not consist.moving and aim_mps == 0:
            return Order(0, air)
        notch = hand.notch(consist, controls.notch, aim_mps, consist.motion.cylinder.mean().item())
        notch = self._gentleness.notch(now_s, consist, notch)
        if advice.coast or aim_mps == 0:
            return Order(min(notch, 0), air)
        if not consist.moving:
            least = hand.starting_notch(consist) or 0
            held = controls.air_brake if controls.notch < least else 0.0
            return Order(least if air or held else max(notch, least), air or held)
        return Order(notch, air)
