"""Driving without advice: one cruising speed, less where a limit, stop or signal demands it."""

import math
from dataclasses import dataclass

import numpy as np

from das.model.train import Train
from das.model.units import KMH
from firmware_sim.drivers.foresight import (
    MARK_M,
    SPEED_STEP_MPS,
    Road,
    braking_curve,
    coasts_to_brake,
    keeps_under,
)
from firmware_sim.drivers.gentleness import Gentleness
from firmware_sim.drivers.hand import Hand
from firmware_sim.drivers.levers import ControlStand, Order
from firmware_sim.settings import Settings, Style
from firmware_sim.train.consist import Consist, Demand
from firmware_sim.train.journey import Passage


@dataclass(frozen=True)
class Manner:
    aim_margin_mps: float  # under a limit
    ceiling_margin_mps: float
    trust: float  # the share of the dynamic brake that he counts on; the rest is his reserve
    gentle: bool  # minds the couplers, and takes no more air than he must
    thrifty: bool  # holds close under his aim, coasts up to brake points, and lets a fall run


CAREFUL = Manner(3 * KMH, 1.5 * KMH, trust=0.9, gentle=True, thrifty=False)
MANNERS = {
    Style.STEADY: Manner(2.5 * KMH, 1 * KMH, trust=1.0, gentle=False, thrifty=False),
    Style.FAIR: Manner(0.5 * KMH, 0.25 * KMH, trust=0.95, gentle=True, thrifty=True),
}

# The driver aims along an easy curve, mostly on the dynamic brake, and brakes as hard as need be
# to stay under a steeper one. Each is (dynamic, air, least air), as `braking_curve` takes them.
AIM_BRAKES = (0.85, 0.0, 0.2)
CEILING_BRAKES = (0.9, 0.3, 0.3)
AIM_SHORT, CEILING_SHORT = 0.5, 0.25  # of a stop, as shares of its window
COAST_FROM, COAST_UNTIL = 0.8, 0.75  # of his cruising speed: he coasts if he will keep the first
GLANCE_S = 2.0  # what can wait for the next look is left until then
MARGIN_GIVEN_UP = 0.5  # of that between his ceiling and the limit
AIR_STEP = 0.05
HOLDING_AIR = 0.5  # for a standing train, at the least
HOLDING_MARGIN = 1.5  # of the brake's force over the grade's
CRAWL_MPS = 1.5  # slower than this at the platform, the air goes on and stays on


class OnSight:
    """Knows the road and the signals, and reads the speed with the slack's jolts left out."""

    def __init__(self, road: Road, train: Train, settings: Settings, journey: Passage) -> None:
        self._road, self._train, self._journey = road, train, journey
        self._steady_mps = settings.steady_mps
        self._manner = manner = MANNERS.get(settings.driver, CAREFUL)
        self._hand = Hand(road, train, close=manner.thrifty)
        self._gentleness = Gentleness(train) if manner.gentle else None
        self._worst = road  # as he counts on it
        if self._gentleness:
            speeds_mps = SPEED_STEP_MPS * np.arange(len(road.dynamic_mps2), dtype=np.float64)
            share = self._gentleness.holding_share(speeds_mps)
            self._worst = road._replace(
                dynamic_mps2=manner.trust * share * road.dynamic_mps2,
                idle_pause_s=road.idle_pause_s + self._gentleness.bunching_s,
            )
        self._mark_m = math.nan  # where he means to stop; infinite for nowhere
        self._halting = self._coasting = False

    def order(
        self, now_s: float, consist: Consist, levers: ControlStand, amiss_m: float = 0.0
    ) -> Order:
        """`amiss_m` is how far beyond its true place he takes the next stop to be."""
        stop, window_m = self._journey.next_stop, self._train.handling.stop_window_m
        stop_m = stop.position_m + amiss_m if stop.stop else math.inf
        if (mark_m := min(stop_m, self._journey.danger_m(now_s))) != self._mark_m:
            self._aim_for(mark_m)
        short_m = mark_m - consist.head_m
        self._halting |= short_m < window_m * (1 - CEILING_SHORT) and consist.speed_mps < CRAWL_MPS
        recharge_s = levers.recharged_in_s(now_s)
        if self._halting or self._journey.stopped_s is not None:
            return self._holding(consist, levers.controls, recharge_s)
        if consist.speed_mps < CRAWL_MPS and (start := self._starting(consist, levers, recharge_s)):
            return start
        return self._running(now_s, consist, levers, recharge_s, short_m - window_m)

    def _holding(self, consist: Consist, controls: Demand, recharge_s: float) -> Order:
        """Stop and stand. Until the air has recharged, the motors must do it."""
        road = self._road
        climb_mps2 = road.climb_mps2.item(self._mark(consist.head_m))
        if not recharge_s:
            needed = HOLDING_MARGIN * abs(climb_mps2) / max(road.air_mps2, 1e-9)
            air = min(max(HOLDING_AIR, needed, controls.air_brake), 1.0)
            biting = consist.motion.cylinder.mean() * road.air_mps2 >= climb_mps2
            return Order(0 if biting else max(controls.notch, 0), air)
        if consist.speed_mps > CRAWL_MPS or (climb_mps2 <= 0 and not consist.standing):
            return Order(-len(self._train.brake_notches), 0.0)
        return Order(self._hand.notch(consist, controls.notch, 0.0, 0.0), 0.0)

    def _starting(self, consist: Consist, levers: ControlStand, recharge_s: float) -> Order | None:
        """Power against the brake on a climb. None once the train may simply be driven."""
        controls, least = levers.controls, self._hand.starting_notch(consist)
        if least is None:  # it stalls, and he holds it before it can roll back
            return self._holding(consist, controls, recharge_s)
        if controls.air_brake and not consist.moving and controls.notch < least:
            return Order(least, controls.air_brake)
        return None

    def _running(
        self,
        now_s: float,
        consist: Consist,
        levers: ControlStand,
        recharge_s: float,
        to_window_m: float,
    ) -> Order:
        brake, controls = self._train.air_brake, levers.controls
        air, cylinder = controls.air_brake, consist.motion.cylinder.mean().item()
        # With no reserve of dynamic brake, he must not count on air that is already coming off.
        counted = cylinder if air or self._manner.trust < 1 else 0.0
        present = consist.head_m, consist.speed_mps, controls.effort.item(0), counted

        def safe(lever_in_s: float, air: float, air_in_s: float, grace: float = 0.0) -> bool:
            when = lever_in_s, air, air_in_s
            return keeps_under(self._worst, self._ceiling_mps, present, *when, grace)

        ready_for_stop = to_window_m > consist.speed_mps * brake.recharge_s or brake.graduated
        if air and levers.may_release(consist) and (ready_for_stop or consist.standing):
            # From a stand he must go on some time, so he allows for a full application.
            again = 1.0 if consist.standing else air
            if safe(GLANCE_S, again, brake.recharge_s + 2 * GLANCE_S):
                air, recharge_s = 0.0, brake.recharge_s
        air_in_s = 0.0 if air else recharge_s + GLANCE_S
        if safe(GLANCE_S, air or brake.minimum, air_in_s):
            notch = self._gently(now_s, consist, self._notch(consist, controls.notch, cylinder))
            return Order(min(notch, 0) if air else notch, air)  # never power against the air
        notch, (over, most_over) = -len(self._train.brake_notches), self._graces(consist)
        hurried = not safe(0.0, air or brake.minimum, air_in_s, most_over)
        notch = self._gently(now_s, consist, notch, hurried)
        if not recharge_s and not safe(0.0, air or brake.minimum, air_in_s, over):
            air = air or brake.minimum
            while air < 1 and not safe(0.0, air, 0.0, most_over):
                air = min(air + AIR_STEP, 1.0)
        return Order(notch, air)

    def _graces(self, consist: Consist) -> tuple[float, float]:
        """As shares of his ceiling: how far over it he is, and how far he would rather go than
        take much air. The advice may have left him nearer to a limit than he would drive."""
        if not self._manner.gentle:
            return 0.0, 0.0
        most = MARGIN_GIVEN_UP * self._manner.ceiling_margin_mps / self._train.max_speed_mps
        ceiling_mps = max(self._ceiling_mps.item(self._mark(consist.head_m)), CRAWL_MPS)
        over = max(consist.speed_mps / ceiling_mps - 1, 0.0)
        over = min(over + most / 4, 2 * most) if over else 0.0
        return over, max(over, most)

    def _gently(self, now_s: float, consist: Consist, notch: int, hurried: bool = False) -> int:
        if self._gentleness is None:
            return notch
        gentle = self._gentleness.notch(now_s, consist, notch, hurried)
        if gentle < notch and consist.speed_mps < CRAWL_MPS:
            return max(gentle, self._hand.starting_notch(consist) or 0)
        return gentle

    def _aim_for(self, mark_m: float) -> None:
        road, manner, window_m = self._worst, self._manner, self._train.handling.stop_window_m
        top_mps = np.maximum(road.limit_mps - manner.aim_margin_mps, CRAWL_MPS)
        if not manner.thrifty:
            top_mps = np.minimum(top_mps, self._steady_mps)
        self._mark_m, self._halting = mark_m, False
        self._aim_mps = braking_curve(road, top_mps, mark_m - AIM_SHORT * window_m, *AIM_BRAKES)
        self._ceiling_mps = braking_curve(
            road,
            road.limit_mps - manner.ceiling_margin_mps,
            mark_m - CEILING_SHORT * window_m,
            *CEILING_BRAKES,
        )

    def _notch(self, consist: Consist, notch: int, cylinder: float) -> int:
        """The notch that brings the train to the speed it should have a little way on."""
        hand, head_m, speed_mps = self._hand, consist.head_m, max(consist.speed_mps, 0.0)
        here, ahead = self._mark(head_m), self._mark(head_m + speed_mps * hand.settle_s)
        aim_mps = min(self._aim_mps.item(here), self._aim_mps.item(ahead))
        to_aim = hand.notch(consist, notch, aim_mps, cylinder)
        if not self._manner.thrifty:
            return to_aim
        cruise_mps = min(self._steady_mps, self._road.limit_mps.item(here))
        least_mps = cruise_mps * (COAST_UNTIL if self._coasting else COAST_FROM)
        self._coasting = coasts_to_brake(self._road, self._aim_mps, head_m, speed_mps, least_mps)
        to_cruise = 0 if self._coasting else hand.notch(consist, notch, self._steady_mps, cylinder)
        return min(to_aim, max(to_cruise, 0))

    def _mark(self, head_m: float) -> int:
        return min(max(int(head_m / MARK_M), 0), len(self._road.limit_mps) - 1)
