"""Who works the levers, and what they make of the advice."""

from dataclasses import replace

import numpy as np

from das.model.route import Route
from das.model.train import Train
from firmware_sim.drivers.attention import Attention
from firmware_sim.drivers.foresight import learn_road
from firmware_sim.drivers.hand import SpeedKeeper
from firmware_sim.drivers.levers import ControlStand, Order
from firmware_sim.drivers.sight import OnSight
from firmware_sim.settings import UNADVISED, Part, Settings, within
from firmware_sim.train.consist import Consist, Demand
from firmware_sim.train.journey import Passage

FIRST_ADVICE_S = 60.0  # a driver waits so long for it before leaving without
APPROACH_S = 180.0  # one who overruns a stop has looked away from the advice so long before it
BY_EYE_M = 1000.0  # so near a mark, a driver who is given a target of zero makes the stop himself
HEEDING_S = 600.0  # the careless driver's mean spell of attention
LAPSE_S = (30.0, 120.0)


class Driver:
    """Does just what the advice says, a reaction time later. With none, drives on sight."""

    def __init__(self, route: Route, train: Train, settings: Settings, journey: Passage) -> None:
        self._route, self._train, self._settings, self._journey = route, train, settings, journey
        reaction_s = (
            train.handling.reaction_s if settings.reaction_s is None else settings.reaction_s
        )
        self._advised = settings.driver not in UNADVISED
        self._waiting = self._advised and settings.start_speed_mps == 0
        self._first_stop, self._overrunning = journey.next_stop, False
        self._skills: dict[int, tuple[OnSight, SpeedKeeper]] = {}  # by failed locomotives
        self.attention = Attention(reaction_s, settings.slowest_s, settings.seed)
        self.incidents = settings.incidents
        self.levers = ControlStand(train, settings.start_air, settings.recharge_ratio or 1.0)
        self.period_s = train.handling.notch_step_s  # how often `drive` is worth calling
        self.on_sight = self._by_eye = False

    @property
    def advice_changes(self) -> int:
        return self.attention.changes

    def hear(self, now_s: float, advice: Order | None) -> None:
        """None is advice withheld."""
        if self._advised:
            self.attention.see(now_s, advice)

    def drive(self, now_s: float, consist: Consist) -> Demand | None:
        """None while the train waits to leave, on its parking brake."""
        advice = self.attention.advice(now_s)
        self._waiting &= advice is None and now_s < FIRST_ADVICE_S
        if self._waiting:
            return None
        if Part.DRIVER in consist.broken:
            return self.levers.controls
        amiss_m = self._amiss_m(consist)
        self.on_sight = advice is None or amiss_m > 0 or Part.HEED in consist.broken
        if advice is not None and not self.on_sight:
            return self._follow(now_s, consist, advice)
        sight, _ = self._skills_for(consist)
        return self._move(now_s, consist, sight.order(now_s, consist, self.levers, amiss_m))

    def _follow(self, now_s: float, consist: Consist, advice: Order) -> Demand:
        if advice.speed_only:
            sight, keeper = self._skills_for(consist)
            mark_m = min(self._journey.next_stop.position_m, self._journey.danger_m(now_s))
            to_make = self._journey.stopped_s is None and 0 < mark_m - consist.head_m < BY_EYE_M
            self._by_eye = to_make and (self._by_eye or not advice.target_mps)
            if self._by_eye:
                return self._move(now_s, consist, sight.order(now_s, consist, self.levers, 0.0))
            advice = keeper.order(now_s, consist, self.levers.controls, advice)
        return self._move(now_s, consist, advice)

    def _move(self, now_s: float, consist: Consist, order: Order) -> Demand:
        own_air = within(self.incidents.own_air, now_s, consist.head_m)
        if own_air and not self.levers.recharged_in_s(now_s):
            order = Order(min(order.notch, 0), max(order.air_brake, self._train.air_brake.minimum))
        return self.levers.move(now_s, order, consist)

    def _amiss_m(self, consist: Consist) -> float:
        """While he is overrunning the first stop: how far beyond its mark he takes it to be."""
        stop, journey = self._first_stop, self._journey
        if not self.incidents.overrun_m or journey.next_stop is not stop:
            return 0.0
        self._overrunning |= consist.head_m + consist.speed_mps * APPROACH_S > stop.position_m
        if not self._overrunning or journey.stopped_s is not None:
            return 0.0
        # He comes to rest in the middle of the window of the mark that he has in mind.
        return self.incidents.overrun_m + self._train.handling.stop_window_m / 2

    def _skills_for(self, consist: Consist) -> tuple[OnSight, SpeedKeeper]:
        if (failed := consist.motors.failed) not in self._skills:
            road = learn_road(self._route, self._train, self._settings, consist.motors)
            sight = OnSight(road, self._train, self._settings, self._journey)
            self._skills = {failed: (sight, SpeedKeeper(road, self._train))}
        return self._skills[failed]


class CarelessDriver(Driver):
    """Now and then takes no power for a minute or two. Advice to brake is always heeded."""

    def __init__(self, route: Route, train: Train, settings: Settings, journey: Passage) -> None:
        super().__init__(route, train, settings, journey)
        self._random = np.random.default_rng([settings.seed, 1])
        self._lapse_from_s = self._lapse_to_s = 0.0

    def _follow(self, now_s: float, consist: Consist, advice: Order) -> Demand:
        if now_s >= self._lapse_to_s:
            self._lapse_from_s = now_s + self._random.exponential(HEEDING_S)
            self._lapse_to_s = self._lapse_from_s + self._random.uniform(*LAPSE_S)
        if now_s >= self._lapse_from_s:
            groups = tuple(min(notch, 0) for notch in advice.group_notches)
            advice = replace(
                advice, notch=min(advice.notch, 0), group_notches=groups, coast=advice.speed_only
            )
        return super()._follow(now_s, consist, advice)
