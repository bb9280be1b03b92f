"""Driving without advice: one steady speed, less where a limit or a stop demands it."""

import math
from bisect import bisect_left

import numpy as np

from das.model.route import Route
from das.model.timetable import TimingPoint
from das.model.train import Train
from das.model.units import KMH
from firmware_sim.drivers.foresight import (
    MARK_M,
    SPEED_STEP_MPS,
    braking_curve,
    keeps_under,
    learn_road,
)
from firmware_sim.drivers.levers import Levers, Order
from firmware_sim.settings import Settings
from firmware_sim.train.consist import Consist, Controls
from firmware_sim.train.journey import Journey

# The driver aims along an easy curve, mostly on the dynamic brake, and brakes as hard as need be
# to stay under a steeper one. Each is (dynamic, air, least air), as `braking_curve` takes them.
AIM_BRAKES = (0.85, 0.0, 0.2)
CEILING_BRAKES = (0.9, 0.3, 0.3)
AIM_MARGIN_MPS = 2.5 * KMH  # under a limit
CEILING_MARGIN_MPS = 1 * KMH
AIM_SHORT, CEILING_SHORT = 0.5, 0.25  # of a stop, as shares of its window
SETTLE_S = 5.0  # a wrong speed is put right in this, and the time that the lever takes
STEADY_HAND = 0.75  # the lever stays until the right notch is this far from it
GLANCE_S = 2.0  # what can wait for the next look is left until then
AIR_STEP = 0.05
HOLDING_AIR = 0.5  # for a standing train
CRAWL_MPS = 1.5  # slower than this at the platform, the air goes on and stays on


class OnSight:
    """Knows the road and the train file, and reads the speed with the slack's jolts left out."""

    def __init__(self, route: Route, train: Train, settings: Settings, journey: Journey) -> None:
        self._train, self._journey, self._steady_mps = train, journey, settings.steady_mps
        self._road = learn_road(route, train, settings.conditions)
        self._shares = train.notch_scale[1].tolist()
        self._settle_s = SETTLE_S + self._road.lever_s
        self._stop: TimingPoint | None = None
        self._halting = False

    def order(self, now_s: float, consist: Consist, levers: Levers) -> Order:
        stop, window_m = self._journey.next_stop, self._train.handling.stop_window_m
        if stop is not self._stop:
            self._aim_for(stop)
        short_m = stop.position_m - consist.head_m if stop.stop else math.inf
        self._halting |= short_m < window_m * (1 - CEILING_SHORT) and consist.speed_mps < CRAWL_MPS
        recharge_s = levers.recharged_in_s(now_s)
        if not self._halting and self._journey.stopped_s is None:
            return self._running(consist, levers.controls, recharge_s, short_m - window_m)
        if recharge_s and not consist.standing:
            return Order(-len(self._train.brake_notches), 0.0)
        return Order(0, 0.0 if recharge_s else max(HOLDING_AIR, levers.controls.air_brake))

    def _running(
        self, consist: Consist, controls: Controls, recharge_s: float, to_window_m: float
    ) -> Order:
        brake, air = self._train.air_brake, controls.air_brake
        cylinder = consist.motion.cylinder.mean().item()
        present = consist.head_m, consist.speed_mps, controls.effort.item(0), cylinder

        def safe(lever_in_s: float, air: float, air_in_s: float) -> bool:
            return keeps_under(self._road, self._ceiling_mps, present, lever_in_s, air, air_in_s)

        ready_for_stop = to_window_m > consist.speed_mps * brake.recharge_s or brake.graduated
        if air and (
            consist.standing
            or (ready_for_stop and safe(GLANCE_S, air, brake.recharge_s + 2 * GLANCE_S))
        ):
            air, recharge_s = 0.0, brake.recharge_s
        air_in_s = 0.0 if air else recharge_s + GLANCE_S
        if safe(GLANCE_S, air or brake.minimum, air_in_s):
            notch = self._notch(consist, controls.notch, cylinder)
            return Order(min(notch, 0) if air else notch, air)  # never power against the air
        if not recharge_s and not safe(0.0, air or brake.minimum, air_in_s):
            air = air or brake.minimum
            while air < 1 and not safe(0.0, air, 0.0):
                air = min(air + AIR_STEP, 1.0)
        return Order(-len(self._train.brake_notches), air)

    def _aim_for(self, stop: TimingPoint) -> None:
        road, window_m = self._road, self._train.handling.stop_window_m
        stop_m = stop.position_m if stop.stop else math.inf
        aim_mps = np.minimum(road.limit_mps - AIM_MARGIN_MPS, self._steady_mps)
        aim_mps = np.maximum(aim_mps, min(CRAWL_MPS, self._steady_mps))
        self._stop, self._halting = stop, False
        self._aim_mps = braking_curve(road, aim_mps, stop_m - AIM_SHORT * window_m, *AIM_BRAKES)
        self._ceiling_mps = braking_curve(
            road,
            road.limit_mps - CEILING_MARGIN_MPS,
            stop_m - CEILING_SHORT * window_m,
            *CEILING_BRAKES,
        )

    def _notch(self, consist: Consist, notch: int, cylinder: float) -> int:
        """The notch that brings the train to the speed it should have a little way on."""
        road, speed_mps, last = self._road, max(consist.speed_mps, 0.0), len(self._aim_mps) - 1
        here = min(max(int(consist.head_m / MARK_M), 0), last)
        ahead = min(here + int(speed_mps * self._settle_s / MARK_M), last)
        aim_mps = min(self._aim_mps.item(here), self._aim_mps.item(ahead))
        gain_mps2 = min((aim_mps - speed_mps) / self._settle_s, self._train.max_acceleration_mps2)
        column = min(int(speed_mps / SPEED_STEP_MPS), len(road.drag_mps2) - 1)
        hinder_mps2 = road.climb_mps2.item(here) + road.drag_mps2.item(column)
        needed_mps2 = gain_mps2 + hinder_mps2 + cylinder * road.air_mps2
        full_mps2 = (road.traction_mps2 if needed_mps2 > 0 else road.dynamic_mps2).item(column)
        share = min(max(needed_mps2 / max(full_mps2, 1e-9), self._shares[0]), 1.0)
        above = max(bisect_left(self._shares, share), 1)
        low, high = self._shares[above - 1 : above + 1]
        right = above - len(self._train.brake_notches) - (high - share) / (high - low)
        return notch if abs(right - notch) < STEADY_HAND else round(right)
