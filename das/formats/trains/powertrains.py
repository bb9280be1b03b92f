"""The powertrain of each kind of locomotive in a train file."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from das.formats.source import Source
from das.formats.trains.keys import SupplyKeys, VehicleKeys
from das.model.powertrain import DieselElectric, Electric, Powertrain

# A diesel is least efficient in its low notches. No real one does its work this much more cheaply
# in any notch than in the top one.
TOO_FRUGAL = 0.8


def read_powertrains(
    source: Source, kinds: Mapping[str, VehicleKeys], supply: SupplyKeys, shares: Sequence[float]
) -> dict[str, Powertrain]:
    """By name, for the kinds in a consist. `shares` are those of the train's power notches."""
    diesel = any(keys.traction and keys.fuel_l_per_h for keys in kinds.values())
    powertrains: dict[str, Powertrain] = {}
    for name, keys in kinds.items():
        where = f"vehicles.{name}"
        if keys.dynamic_brake_fuel_l_per_h is not None and not (diesel and keys.dynamic_brake):
            raise source.error(
                f"{where}.dynamic_brake_fuel_l_per_h needs fuel_l_per_h and a dynamic_brake as well"
            )
        own = keys.traction_efficiency, keys.regen_efficiency
        if own != (None, None) and (diesel or not keys.traction):
            raise source.error(f"{where}: only an electric locomotive has efficiencies")
        if keys.traction and diesel:
            powertrains[name] = _diesel(source, where, keys, shares)
        elif keys.traction:
            regen = supply.regen_efficiency if own[1] is None else own[1]
            powertrains[name] = Electric(own[0] or supply.traction_efficiency, regen)
    return powertrains


def _diesel(
    source: Source, where: str, keys: VehicleKeys, shares: Sequence[float]
) -> DieselElectric:
    rates = keys.fuel_l_per_h or []
    if len(rates) != len(shares) + 1 or any(later <= earlier for earlier, later in pairwise(rates)):
        raise source.error(
            f"{where}.fuel_l_per_h needs {len(shares) + 1} rising rates:"
            " idle, then each power notch"
        )
    idle, *working = rates
    braking = idle if keys.dynamic_brake_fuel_l_per_h is None else keys.dynamic_brake_fuel_l_per_h
    if braking < idle:
        raise source.error(f"{where}.dynamic_brake_fuel_l_per_h is below the idle rate, {idle:g}")
    thirsts = [(rate - idle) / share for rate, share in zip(working, shares, strict=True)]
    if (least := min(thirsts)) < TOO_FRUGAL * thirsts[-1]:
        source.warn(
            f"by {where}.fuel_l_per_h, notch {thirsts.index(least) + 1} does its work on"
            f" {least / thirsts[-1]:.0%} of the fuel that the top notch needs, so plans will burn"
            " too little; give each notch's true share of full power in power_notches"
        )
    return DieselElectric(tuple(rates), braking)
