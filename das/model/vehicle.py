"""One locomotive, wagon or multiple unit."""

import math
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property

import numpy as np

from das.model.powertrain import Powertrain
from das.model.units import Floats


@dataclass(frozen=True)
class EffortCurve:
    """Force in the top notch: linear between points, level beyond them, capped by power."""

    speed_mps: tuple[float, ...]
    force_n: tuple[float, ...]
    power_w: float = math.inf

    def scaled(self, share: float) -> "EffortCurve":
        power_w = self.power_w * share if self.power_w < math.inf else math.inf
        return EffortCurve(self.speed_mps, tuple(share * each for each in self.force_n), power_w)

    def at(self, speed_mps: Floats) -> Floats:
        force_n: Floats = np.interp(speed_mps, *self._points)
        if self.power_w < math.inf:
            force_n = np.minimum(force_n, self.power_w / np.maximum(speed_mps, 1e-9))
        return force_n

    @cached_property
    def _points(self) -> tuple[Floats, Floats]:
        return np.array(self.speed_mps, float), np.array(self.force_n, float)


@dataclass(frozen=True)
class Davis:
    """Running resistance on straight, level track: A + B v + C v^2."""

    a_n: float
    b_n_per_mps: float
    c_n_per_mps2: float


@dataclass(frozen=True)
class Coupler:
    """The coupling behind a vehicle. The defaults are Chou and Xia's wagon; damping is assumed."""

    stiffness_n_per_m: float = 29.29e6
    slack_m: float = 0.0775
    damping_n_per_mps: float = 1.0e6


@dataclass(frozen=True)
class Loading:
    """A vehicle empty, and with its filed load. Between and beyond, all is linear in the load."""

    empty: "Vehicle"
    full: "Vehicle"


@dataclass(frozen=True)
class Vehicle:
    name: str
    mass_kg: float  # as it runs today, load included
    length_m: float
    resistance: Davis
    air_brake_n: float = 0.0  # at full service
    traction: EffortCurve | None = None
    dynamic_brake: EffortCurve | None = None
    coupler: Coupler = Coupler()
    powertrain: Powertrain | None = None  # without one, it has an even share of the train's supply
    loading: Loading | None = field(default=None, compare=False, repr=False)  # if one is filed

    @property
    def powered(self) -> bool:
        return self.traction is not None

    def with_load(self, share: float) -> "Vehicle":
        """With that share of its filed load. The brake grows no further than for a full one."""
        if self.loading is None:
            return self
        empty, full = self.loading.empty, self.loading.full
        terms = zip(astuple(empty.resistance), astuple(full.resistance), strict=True)
        return replace(
            self,
            mass_kg=empty.mass_kg + share * (full.mass_kg - empty.mass_kg),
            resistance=Davis(*(low + share * (high - low) for low, high in terms)),
            air_brake_n=empty.air_brake_n + min(share, 1) * (full.air_brake_n - empty.air_brake_n),
        )
