"""The driver's hands: levers that move toward an order as the handling rules allow."""

import math
from dataclasses import dataclass
from operator import mul

import numpy as np

from das.model.train import Train
from das.model.units import KMH
from firmware_sim.train.consist import Consist, Demand

INSTANT_S = 1e-6  # sums of beats are not exact
PIPE_KPA, FULL_SERVICE_KPA = 621.0, 179.0  # as in North America: 90 psi, and a reduction of 26


@dataclass(frozen=True)
class Order:
    notch: int
    air_brake: float
    group_notches: tuple[int, ...] = ()  # from the head; with none, every group takes `notch`
    target_mps: float | None = None
    speed_only: bool = False  # the notch is the driver's to choose
    coast: bool = False  # the cue of speed-only advice

    @property
    def gist(self) -> tuple[int, float, bool, int]:
        """What the driver reads from it. Advice has changed when this has."""
        held = self.speed_only and not self.coast
        target_kmh = round((self.target_mps or 0.0) / KMH) if held else 0
        return self.notch, round(self.air_brake, 3), self.coast, target_kmh


@dataclass
class _Throttle:
    """One group's combined power and dynamic brake lever."""

    notch: int = 0
    side: int = 0  # the sign of the last notch other than idle
    moved_s: float = -math.inf


class ControlStand:
    def __init__(self, train: Train, air: float = 0.0, recharge_ratio: float = 1.0) -> None:
        self._train, self._recharge_s = train, train.air_brake.recharge_s * recharge_ratio
        self._released_from = 0.0
        self._throttles = [_Throttle() for _ in train.groups]
        self._shares = train.notch_scale[1]
        self._sizes = [len(group) for group in train.groups]
        self._air, self._released_s = air, -math.inf
        self._refusing = False
        self.early_air = 0  # orders for air that had to wait for the recharge
        self.low_releases = 0  # on the move, below the train's lowest release speed
        self.controls = self._controls()

    def recharged_in_s(self, now_s: float) -> float:
        return max(self._released_s + self._recharge_s - now_s - INSTANT_S, 0.0)

    def rear_pipe_kpa(self, now_s: float) -> float:
        """It falls with the handle, and rises evenly through a recharge."""
        left = self.recharged_in_s(now_s) / (self._recharge_s or 1.0)
        return PIPE_KPA - FULL_SERVICE_KPA * (self._air or self._released_from * left)

    def may_release(self, consist: Consist) -> bool:
        lowest_mps = self._train.air_brake.release_above_mps
        return not consist.moving or abs(consist.speed_mps) >= lowest_mps

    def move(self, now_s: float, order: Order, consist: Consist) -> Demand:
        notches = order.group_notches
        if len(notches) != len(self._throttles):
            notches = (order.notch,) * len(self._throttles)
        moved = [self._shift(now_s, *pair) for pair in zip(self._throttles, notches, strict=True)]
        releasing = self._air > 0 >= order.air_brake
        self.low_releases += releasing and not self.may_release(consist)
        self._set_air(now_s, order.air_brake)
        if any(moved) or self._air != self.controls.air_brake:
            self.controls = self._controls()
        return self.controls

    def _shift(self, now_s: float, throttle: _Throttle, wanted: int) -> bool:
        train, before = self._train, throttle.notch
        wanted = min(max(wanted, -len(train.brake_notches)), len(train.power_notches))
        while throttle.notch != wanted:
            step = 1 if wanted > throttle.notch else -1
            wait_s = train.handling.notch_step_s
            if throttle.notch == 0 and step == -throttle.side:
                wait_s = max(wait_s, train.handling.idle_pause_s)
            if now_s - throttle.moved_s < wait_s - INSTANT_S:
                break
            throttle.notch, throttle.moved_s = throttle.notch + step, now_s
            if throttle.notch:
                throttle.side = 1 if throttle.notch > 0 else -1
        return throttle.notch != before

    def _set_air(self, now_s: float, wanted: float) -> None:
        brake = self._train.air_brake
        refusing = wanted > 0 and self._air == 0 and self.recharged_in_s(now_s) > 0
        self.early_air += refusing and not self._refusing
        self._refusing = refusing
        if wanted <= 0:
            if self._air:
                self._released_from, self._air, self._released_s = self._air, 0.0, now_s
        elif not refusing:
            self._air = min(max(wanted, brake.minimum, 0.0 if brake.graduated else self._air), 1.0)

    def _controls(self) -> Demand:
        idle = len(self._train.brake_notches)
        shares = [self._shares[idle + throttle.notch] for throttle in self._throttles]
        notches = (throttle.notch for throttle in self._throttles)
        notch = sum(map(mul, notches, self._sizes)) / self._train.locomotives
        return Demand(round(notch), self._air, np.repeat(shares, self._sizes))
