"""Writing a train as it runs today, so that its load is part of each vehicle's tare."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import tomlkit

from das.formats.output import write_atomically
from das.model.powertrain import DieselElectric
from das.model.train import Train
from das.model.units import HOUR, KM, KMH, KN, KW, TONNE
from das.model.vehicle import EffortCurve, Vehicle

FIGURES = 12  # keeps all that a file can have said, and drops the dust of converting its units


def write_train(path: str | Path, train: Train) -> None:
    """In the oldest format that has its keys."""
    names: dict[Vehicle, str] = {}
    for vehicle, _ in train.rakes:
        name = vehicle.name or "vehicle"
        names.setdefault(vehicle, f"{name}-{len(names) + 1}" if name in names.values() else name)
    supply, brake = train.supply, asdict(train.air_brake)
    release_kmh = brake.pop("release_above_mps") / KMH
    said = (_powertrain(vehicle, train).items() for vehicle in names)
    own_keys = any(key != "fuel_l_per_h" and value for each in said for key, value in each)
    keys = {
        "format": 3 if supply.automatic_cut_off or own_keys else 2 if release_kmh else 1,
        "name": train.name,
        "max_speed_kmh": train.max_speed_mps / KMH,
        "rotary": train.rotary,
        "power_notches": train.power_notches,
        "brake_notches": train.brake_notches,
        "consist": [{"vehicle": names[vehicle], "count": n} for vehicle, n in train.rakes],
        "supply": {
            "traction_efficiency": supply.traction_efficiency,
            "regen_efficiency": supply.regen_efficiency,
            "auxiliary_kw": supply.auxiliary_w / KW,
            "automatic_cut_off": supply.automatic_cut_off or None,
        },
        "handling": asdict(train.handling),
        "air_brake": brake | {"release_above_kmh": release_kmh or None},
        "limits": {
            "adhesion_dry": train.adhesion_dry,
            "adhesion_wet": train.adhesion_wet,
            "acceleration_mps2": train.max_acceleration_mps2,
            "deceleration_mps2": train.max_deceleration_mps2,
            "draft_kn": train.max_draft_n / KN,
            "buff_kn": train.max_buff_n / KN,
        },
        "vehicles": {name: _vehicle(vehicle, train) for vehicle, name in names.items()},
    }
    write_atomically(path, tomlkit.dumps(_tidied(keys)))


def _vehicle(vehicle: Vehicle, train: Train) -> dict[str, Any]:
    drag, coupler = vehicle.resistance, vehicle.coupler
    return {
        "tare_t": vehicle.mass_kg / TONNE,
        "length_m": max(vehicle.length_m, 1.0),  # a train file has no point mass
        "air_brake_kn": vehicle.air_brake_n / KN,
        **_powertrain(vehicle, train),
        "traction": _effort(vehicle.traction),
        "dynamic_brake": _effort(vehicle.dynamic_brake),
        "resistance": {
            "coefficients": {
                "a_kn": drag.a_n / KN,
                "b_kn_per_kmh": drag.b_n_per_mps / KN * KMH,
                "c_kn_per_kmh2": drag.c_n_per_mps2 / KN * KMH**2,
            }
        },
        "coupler": {
            "stiffness_kn_per_mm": coupler.stiffness_n_per_m / (KN * KM),
            "slack_mm": coupler.slack_m * KM,
            "damping_kn_per_mps": coupler.damping_n_per_mps / KN,
        },
    }


def _powertrain(vehicle: Vehicle, train: Train) -> dict[str, Any]:
    """The keys that say more than the train's supply does."""
    own, supply = vehicle.powertrain, train.supply
    if isinstance(own, DieselElectric):
        idle, braking = own.fuel_l_per_h[0], own.dynamic_brake_fuel_l_per_h
        return asdict(own) | {"dynamic_brake_fuel_l_per_h": braking if braking > idle else None}
    if own is not None:
        return {
            key: v for key, v in asdict(own).items() if not math.isclose(v, getattr(supply, key))
        }
    # An older black box knows only the whole train's fuel, so the locomotives share it evenly.
    rates = [rate * HOUR / train.locomotives for rate in supply.fuel_l_per_s]
    return {"fuel_l_per_h": rates} if rates and vehicle.powered else {}


def _effort(curve: EffortCurve | None) -> dict[str, Any] | None:
    if curve is None:
        return None
    return {
        "speed_kmh": [speed_mps / KMH for speed_mps in curve.speed_mps],
        "force_kn": [force_n / KN for force_n in curve.force_n],
        "power_kw": curve.power_w / KW,
    }


def _tidied(value: Any) -> Any:
    """Without the keys that say nothing, which are those of None and of no limit."""
    if isinstance(value, dict):
        return {key: _tidied(each) for key, each in value.items() if each not in (None, math.inf)}
    if isinstance(value, (list, tuple)):
        return [_tidied(each) for each in value]
    return float(f"{value:.{FIGURES}g}") if isinstance(value, float) else value
