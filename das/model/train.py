"""A consist, with the rules for handling it."""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from das.model.powertrain import Draw, Powertrain
from das.model.powertrain import Supply as Supply
from das.model.units import Floats
from das.model.vehicle import Davis, EffortCurve, Vehicle

TEN_EVEN_NOTCHES = tuple(notch / 10 for notch in range(1, 11))
AIR_STEP = 0.1  # of full service: about the finest that a driver sets by the gauge


@dataclass(frozen=True)
class Handling:
    """How the levers are worked. The defaults are assumed, and suit a multiple unit."""

    reaction_s: float = 2.0
    notch_step_s: float = 0.5
    idle_pause_s: float = 0.0  # in idle between power and dynamic brake, either way
    stop_window_m: float = 20.0  # a stop counts when the head is at most this far short


@dataclass(frozen=True)
class AirBrake:
    """The train brake. The defaults are assumed, and suit an electronic (ECP) brake."""

    graduated: bool = True  # False: pneumatic, so it is deepened or released, never eased
    minimum: float = 0.1  # the least application, as a share of full service
    delay_s: float = 0.0  # from the handle to the first effect
    apply_s: float = 2.0  # from released to full service
    release_s: float = 2.0  # from full service to released
    recharge_s: float = 0.0  # from a release to the next application
    release_above_mps: float = 0.0  # on the move, the air may not be released below this speed


@dataclass(frozen=True, eq=False)
class Train:
    """Vehicles from head to tail. One of length zero is a point mass."""

    name: str
    vehicles: tuple[Vehicle, ...]
    max_speed_mps: float
    rotary: float = 1.0  # inertia over mass
    power_notches: tuple[float, ...] = TEN_EVEN_NOTCHES  # each one's share of the curve
    brake_notches: tuple[float, ...] = TEN_EVEN_NOTCHES
    supply: Supply = Supply()
    handling: Handling = Handling()
    air_brake: AirBrake = AirBrake()
    adhesion_dry: float = 0.40  # greatest effort over the powered vehicles' weight; assumed
    adhesion_wet: float = 0.25
    max_acceleration_mps2: float = math.inf
    max_deceleration_mps2: float = math.inf
    max_draft_n: float = math.inf
    max_buff_n: float = math.inf

    @cached_property
    def rakes(self) -> list[tuple[Vehicle, int]]:
        """Each unbroken run of one vehicle, from the head, and how many there are of it."""
        # By identity, since comparing every vehicle's curves would outlast a plan.
        runs = (list(run) for _, run in groupby(self.vehicles, id))
        return [(run[0], len(run)) for run in runs]

    @cached_property
    def _kinds(self) -> list[tuple[Vehicle, int]]:
        kinds: dict[int, tuple[Vehicle, int]] = {}
        for vehicle, count in self.rakes:
            kinds[id(vehicle)] = vehicle, count + kinds.get(id(vehicle), (vehicle, 0))[1]
        return list(kinds.values())

    @cached_property
    def mass_kg(self) -> float:
        return sum(vehicle.mass_kg * count for vehicle, count in self._kinds)

    @property
    def inertia_kg(self) -> float:
        return self.mass_kg * self.rotary

    @cached_property
    def powered_mass_kg(self) -> float:
        return sum(vehicle.mass_kg * count for vehicle, count in self._kinds if vehicle.powered)

    @cached_property
    def length_m(self) -> float:
        return sum(vehicle.length_m * count for vehicle, count in self._kinds)

    @cached_property
    def slack_m(self) -> float:
        """The free play of all the couplers together."""
        return sum(vehicle.coupler.slack_m for vehicle in self.vehicles[:-1])

    @cached_property
    def air_brake_n(self) -> float:
        return sum(vehicle.air_brake_n * count for vehicle, count in self._kinds)

    @cached_property
    def resistance(self) -> Davis:
        return Davis(
            sum(vehicle.resistance.a_n * count for vehicle, count in self._kinds),
            sum(vehicle.resistance.b_n_per_mps * count for vehicle, count in self._kinds),
            sum(vehicle.resistance.c_n_per_mps2 * count for vehicle, count in self._kinds),
        )

    @cached_property
    def groups(self) -> tuple[range, ...]:
        """The indices of each unbroken run of powered vehicles, from the head."""
        groups, start = [], 0
        for powered, rakes in groupby(self.rakes, lambda rake: rake[0].powered):
            stop = start + sum(count for _, count in rakes)
            groups += [range(start, stop)] * powered
            start = stop
        return tuple(groups)

    @cached_property
    def locomotives(self) -> int:
        """How many vehicles have motors."""
        return sum(count for vehicle, count in self._kinds if vehicle.powered)

    def traction_n(self, speed_mps: Floats) -> Floats:
        """Tractive effort in the top notch."""
        return _summed([(v.traction, n) for v, n in self._kinds if v.traction], speed_mps)

    def dynamic_brake_n(self, speed_mps: Floats) -> Floats:
        """Dynamic braking effort in the top notch, as a positive force."""
        return _summed([(v.dynamic_brake, n) for v, n in self._kinds if v.dynamic_brake], speed_mps)

    @cached_property
    def notch_scale(self) -> tuple[Floats, Floats]:
        """Every notch from full dynamic brake to full power, and its signed share of the curve."""
        shares = np.array([*(-s for s in reversed(self.brake_notches)), 0.0, *self.power_notches])
        return np.arange(len(shares), dtype=np.float64) - len(self.brake_notches), shares

    @cached_property
    def draw(self) -> Draw:
        return self.supply.draw(self.notch_scale[1])

    @cached_property
    def powertrains(self) -> list[tuple[Powertrain, float, float]]:
        """Each locomotive's own, from the head, with its two efforts at half the top speed."""
        usual_mps = np.array(self.max_speed_mps / 2)
        units = []
        for vehicle, count in self.rakes:
            if vehicle.powertrain:
                curves = vehicle.traction, vehicle.dynamic_brake
                pull_n, hold_n = (float(curve.at(usual_mps)) if curve else 0.0 for curve in curves)
                units += [(vehicle.powertrain, pull_n, hold_n)] * count
        return units

    def unit_fuel_w(self) -> Floats:
        """[locomotive, notch]: who burns what. A supply that is not their sum is shared evenly."""
        units, supply = self.powertrains, self.supply
        if len(units) == self.locomotives and supply.summing(units) == supply:
            return np.array([supply.summing([u]).draw(self.draw.shares).fuel_w for u in units])
        return np.tile(self.draw.fuel_w / self.locomotives, (self.locomotives, 1))

    @cached_property
    def lowest_notch(self) -> int:
        """Full dynamic brake, or idle on a train that has none."""
        has_dynamic = any(vehicle.dynamic_brake for vehicle, _ in self._kinds)
        return -len(self.brake_notches) if has_dynamic else 0

    @cached_property
    def air_levels(self) -> tuple[float, ...]:
        """The places of the air handle that are advised, from released to full service."""
        applied = np.arange(max(self.air_brake.minimum, 0.01), 1 - AIR_STEP / 2, AIR_STEP)
        return (0.0, *applied.round(3).tolist(), 1.0) if self.air_brake_n > 0 else (0.0,)

    def with_working(self, locomotives: int | None) -> "Train":
        """This train with only so many locomotives working. Which have failed is not known, so
        each has that share of its effort, its grip and its burn."""
        if locomotives is None or locomotives >= self.locomotives:
            return self
        share = locomotives / self.locomotives
        return replace(
            self.with_effort(share, share),
            supply=self.supply.running(share),
            adhesion_dry=share * self.adhesion_dry,
            adhesion_wet=share * self.adhesion_wet,
        )

    def with_effort(self, pull: float, hold: float, air: float = 1.0) -> "Train":
        """This train with these shares of its traction, dynamic brake and air brake."""
        return self._with_each(
            lambda vehicle: replace(
                vehicle,
                traction=vehicle.traction and vehicle.traction.scaled(pull),
                dynamic_brake=vehicle.dynamic_brake and vehicle.dynamic_brake.scaled(hold),
                air_brake_n=vehicle.air_brake_n * air,
            )
        )

    def with_load(self, share: float) -> "Train":
        return self._with_each(lambda vehicle: vehicle.with_load(share))

    def _with_each(self, changed: Callable[[Vehicle], Vehicle]) -> "Train":
        kinds = {id(vehicle): changed(vehicle) for vehicle, _ in self._kinds}
        return replace(self, vehicles=tuple(kinds[id(vehicle)] for vehicle in self.vehicles))

    def scaled(self, mass_ratio: float, drag_ratio: float) -> "Train":
        """This train with another mass and resistance. Its motors grip as before."""
        loaded = self._with_each(
            lambda vehicle: replace(
                vehicle,
                mass_kg=vehicle.mass_kg * mass_ratio,
                resistance=Davis(*(term * drag_ratio for term in astuple(vehicle.resistance))),
            )
        )
        return replace(
            loaded,
            adhesion_dry=self.adhesion_dry / mass_ratio,
            adhesion_wet=self.adhesion_wet / mass_ratio,
        )


def _summed(curves: list[tuple[EffortCurve, int]], speed_mps: Floats) -> Floats:
    forces_n = [count * curve.at(speed_mps) for curve, count in curves]
    return sum(forces_n[1:], forces_n[0]) if forces_n else np.zeros(np.shape(speed_mps))
