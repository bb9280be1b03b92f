"""What each kind of locomotive draws for its effort, and the sum of that over a train."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from das.model.units import HOUR, Floats

DIESEL_J_PER_L = 35.8e6  # lower heating value


@dataclass(frozen=True)
class Electric:
    traction_efficiency: float  # from the line to the rail
    regen_efficiency: float  # and back


@dataclass(frozen=True)
class DieselElectric:
    """Its rates are for an hour, as a data sheet gives them. They include every loss."""

    fuel_l_per_h: tuple[float, ...]  # idle, then each power notch
    dynamic_brake_fuel_l_per_h: float


Powertrain = Electric | DieselElectric


@dataclass(frozen=True, eq=False)
class Draw:
    """One form for every train: a burn in each notch, a cost for work, and a credit for braking."""

    shares: Floats  # of the effort curves, signed, from full dynamic brake to full power
    fuel_w: Floats  # the heat of the fuel burnt in each of those notches
    auxiliary_w: float  # drawn all the time, besides the fuel
    work_cost: float  # joules drawn for a joule of traction, besides the fuel
    regen_credit: float  # joules returned for a joule of dynamic braking
    wired: bool  # whether it lives off the line's supply

    @cached_property
    def idle_w(self) -> float:
        """What the train draws while it stands or coasts."""
        return self.auxiliary_w + float(self.fuel_w[self.shares.searchsorted(0.0)])

    @cached_property
    def over_idle_w(self) -> Floats:
        return self.fuel_w - float(self.fuel_w[self.shares.searchsorted(0.0)])

    @cached_property
    def corners(self) -> list[int]:
        """The notches, by their place in `shares`, that lie on the lower hull of burn against
        effort. Any other burns more than a driver who alternates between the corners beside it."""
        shares, burn_w = self.shares.tolist(), self.over_idle_w.tolist()

        def slope(low: int, high: int) -> float:
            return float((burn_w[high] - burn_w[low]) / (shares[high] - shares[low]))

        corners: list[int] = []
        for notch, share in enumerate(shares):
            if share and 0 < notch < len(shares) - 1 and burn_w[notch - 1] == burn_w[notch + 1]:
                continue  # on a level run, as are all of an electric train's
            while len(corners) > 1 and shares[corners[-1]]:
                if slope(corners[-2], corners[-1]) < slope(corners[-1], notch):
                    break
                corners.pop()
            corners.append(notch)
        return corners

    def energy_j(
        self,
        share: Floats,
        wheel_w: Floats,
        duration_s: Floats,
        regen_w: Floats | float = np.inf,
        alternating: bool = False,
    ) -> tuple[Floats, Floats]:
        """Drawn and regenerated over each interval, at a signed share of the effort curves.

        `regen_w` is the most braking power at the wheel that earns a credit. An `alternating`
        driver gets each share from the corners, which is the least that it can burn.
        """
        notches = np.array(self.corners) if alternating else slice(None)
        burn_w = self.idle_w + np.interp(share, self.shares[notches], self.over_idle_w[notches])
        drawn_w = burn_w + self.work_cost * np.maximum(wheel_w, 0)
        returned_w = self.regen_credit * np.minimum(np.maximum(-wheel_w, 0), regen_w)
        return drawn_w * duration_s, returned_w * duration_s


@dataclass(frozen=True)
class Supply:
    """The train's powertrains as one. With fuel rates it is a diesel, and they alone count."""

    traction_efficiency: float = 1.0
    regen_efficiency: float = 0.0
    auxiliary_w: float = 0.0
    fuel_l_per_s: tuple[float, ...] = ()  # the whole train's: idle, then each power notch
    automatic_cut_off: bool = False  # each locomotive shuts off by itself in a neutral section
    dynamic_brake_fuel_l_per_s: float = 0.0  # the whole train's, over its idle rate

    def summing(self, units: Sequence[tuple[Powertrain, float, float]]) -> "Supply":
        """This supply for some locomotives, each with its traction and its dynamic braking."""
        engines = [each for each, *_ in units if isinstance(each, DieselElectric)]
        motors = [(each, pull, hold) for each, pull, hold in units if isinstance(each, Electric)]
        notches = zip(*(each.fuel_l_per_h for each in engines), strict=True)
        braking = (each.dynamic_brake_fuel_l_per_h - each.fuel_l_per_h[0] for each in engines)
        # Losses add as joules drawn, so an efficiency is weighted by what it draws.
        pulling = [(m.traction_efficiency, pull / m.traction_efficiency) for m, pull, _ in motors]
        holding = [(m.regen_efficiency, hold) for m, _, hold in motors]
        return replace(
            self,
            traction_efficiency=_mean(pulling, self.traction_efficiency),
            regen_efficiency=_mean(holding, self.regen_efficiency),
            fuel_l_per_s=tuple(sum(rates) / HOUR for rates in notches),
            dynamic_brake_fuel_l_per_s=sum(braking) / HOUR,
        )

    def running(self, share: float) -> "Supply":
        """With only this share of the engines running. The rest burn nothing."""
        return replace(
            self,
            fuel_l_per_s=tuple(share * rate for rate in self.fuel_l_per_s),
            dynamic_brake_fuel_l_per_s=share * self.dynamic_brake_fuel_l_per_s,
        )

    def draw(self, shares: Floats) -> Draw:
        """For a train whose notches give these signed shares of its effort."""
        if not self.fuel_l_per_s:
            costs = self.auxiliary_w, 1 / self.traction_efficiency, self.regen_efficiency
            return Draw(shares, np.zeros(len(shares)), *costs, wired=True)
        idle, braking = self.fuel_l_per_s[0], int(shares.searchsorted(0.0))
        rates = [idle + self.dynamic_brake_fuel_l_per_s] * braking + [*self.fuel_l_per_s]
        return Draw(shares, DIESEL_J_PER_L * np.array(rates), 0.0, 0.0, 0.0, wired=False)


def _mean(weighted: Sequence[tuple[float, float]], usual: float) -> float:
    """Taken about the usual value, so that it is exact where every value is that."""
    total = sum(weight for _, weight in weighted)
    return usual + sum((value - usual) * weight for value, weight in weighted) / (total or 1.0)
