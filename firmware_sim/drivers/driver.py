"""Who works the levers, and what they make of the advice."""

import math
from collections import deque
from dataclasses import replace
from functools import cached_property

import numpy as np

from das.model.route import Route
from das.model.train import Train
from firmware_sim.drivers.levers import INSTANT_S, Levers, Order
from firmware_sim.drivers.sight import OnSight
from firmware_sim.settings import Settings, Style
from firmware_sim.train.consist import Consist, Controls
from firmware_sim.train.journey import Journey

STALE_S = 5.0  # advice that is not repeated for so long has gone from the screen
FIRST_ADVICE_S = 60.0  # a driver waits so long for it before leaving without
HEEDING_S = 600.0  # the careless driver's mean spell of attention
LAPSE_S = (30.0, 120.0)


class Driver:
    """Does just what the advice says, a reaction time later. With none, drives on sight."""

    def __init__(self, route: Route, train: Train, settings: Settings, journey: Journey) -> None:
        self._route, self._train, self._settings, self._journey = route, train, settings, journey
        reaction_s = settings.reaction_s
        self._reaction_s = train.handling.reaction_s if reaction_s is None else reaction_s
        self._unread: deque[tuple[float, Order | None]] = deque()
        self._advice: Order | None = None
        self._stale_s = -math.inf
        self._waiting = settings.driver is not Style.STEADY and settings.start_speed_mps == 0
        self.levers = Levers(train)
        self.period_s = train.handling.notch_step_s  # how often `drive` is worth calling
        self.on_sight = False
        self.advice_changes = 0

    def hear(self, now_s: float, advice: Order | None) -> None:
        """None is advice withheld."""
        if self._settings.driver is not Style.STEADY:
            self._unread.append((now_s + self._reaction_s, advice))

    def drive(self, now_s: float, consist: Consist) -> Controls | None:
        """None while the train waits to leave, on its parking brake."""
        advice = self._noticed(now_s)
        self._waiting &= advice is None and now_s < FIRST_ADVICE_S
        if self._waiting:
            return None
        self.on_sight = advice is None
        if advice is None:
            return self.levers.move(now_s, self._sight.order(now_s, consist, self.levers))
        return self._follow(now_s, consist, advice)

    @cached_property
    def _sight(self) -> OnSight:
        return OnSight(self._route, self._train, self._settings, self._journey)

    def _follow(self, now_s: float, consist: Consist, advice: Order) -> Controls:
        return self.levers.move(now_s, advice)

    def _noticed(self, now_s: float) -> Order | None:
        while self._unread and self._unread[0][0] <= now_s + INSTANT_S:
            old, (seen_s, new) = self._advice, self._unread.popleft()
            if old and new:
                self.advice_changes += (old.notch, old.air_brake) != (new.notch, new.air_brake)
            self._advice, self._stale_s = new, seen_s + STALE_S
        return self._advice if now_s < self._stale_s else None


class CarelessDriver(Driver):
    """Now and then takes no power for a minute or two. Advice to brake is always heeded."""

    def __init__(self, route: Route, train: Train, settings: Settings, journey: Journey) -> None:
        super().__init__(route, train, settings, journey)
        self._random = np.random.default_rng([settings.seed, 1])
        self._lapse_from_s = self._lapse_to_s = 0.0

    def _follow(self, now_s: float, consist: Consist, advice: Order) -> Controls:
        if now_s >= self._lapse_to_s:
            self._lapse_from_s = now_s + self._random.exponential(HEEDING_S)
            self._lapse_to_s = self._lapse_from_s + self._random.uniform(*LAPSE_S)
        if now_s >= self._lapse_from_s:
            groups = tuple(min(notch, 0) for notch in advice.group_notches)
            advice = replace(advice, notch=min(advice.notch, 0), group_notches=groups)
        return super()._follow(now_s, consist, advice)
