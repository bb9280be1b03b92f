"""Rolling stock of railtoolkit, as the keys of a train file.

Resistance, and the values that a file may leave out, are as TrainRuns.jl takes them.
"""

from itertools import groupby
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from das.formats.documents import checked
from das.formats.railtoolkit import first_of, read_document
from das.formats.sizes import MAX_VEHICLES
from das.formats.source import Source, suggestion
from das.formats.trains.keys import Amount, Kmh, TrainKeys
from das.model.train import Train
from das.model.units import GRAVITY_MPS2, KN, TONNE

REFERENCE_KMH = 100.0  # the speed at which the coefficients hold
HEAD_WIND_KMH = 15.0  # which the formulas for all but freight wagons include
ROTARY_POWERED, ROTARY_HAULED = 1.09, 1.06
BRAKING_FREIGHT_MPS2, BRAKING_PASSENGER_MPS2 = 0.225, 0.375
# The schema gives a deceleration and no force. It is assumed that the brakes can keep it on this.
BRAKING_GRADE = 0.025

PerMille = Annotated[float, Meta(ge=0, le=100)]
Tonnes = Annotated[float, Meta(ge=1, le=1e4)]


class _Vehicle(Struct):
    id: str
    vehicle_type: Literal["freight", "passenger", "traction unit", "multiple unit"]
    length: Annotated[float, Meta(ge=1, le=1000)]
    mass: Tonnes
    load_limit: Amount = 0.0
    mass_traction: Tonnes | None = None
    speed_limit: Kmh | None = None
    a_braking: Annotated[float, Meta(ge=-10, le=10)] | None = None
    rotation_mass: Annotated[float, Meta(ge=1, le=2)] | None = None
    base_resistance: PerMille = 0.0
    rolling_resistance: PerMille = 0.0
    air_resistance: PerMille = 0.0
    tractive_effort: tuple[tuple[Kmh, Annotated[float, Meta(ge=0, le=1e8)]], ...] = ()

    @property
    def powered(self) -> bool:
        return self.vehicle_type.endswith("unit")

    @property
    def full_t(self) -> float:
        return self.mass + self.load_limit

    @property
    def driven_t(self) -> float:
        return min(self.mass_traction or self.mass, self.mass)

    @property
    def rotary(self) -> float:
        return self.rotation_mass or (ROTARY_POWERED if self.powered else ROTARY_HAULED)


class _Train(Struct):
    formation: Annotated[list[str], Meta(min_length=1, max_length=MAX_VEHICLES)]
    id: str = ""
    name: str = ""


def read_rolling_stock(source: Source) -> TrainKeys:
    """The first train of the file, fully loaded."""
    document = read_document(source, "rolling-stock")
    train = checked(source, first_of(source, document, "trains"), _Train, "trains[0]", strict=False)
    kinds = _kinds(source, document, train.formation)
    vehicles = [kinds[name] for name in train.formation]
    powered = [vehicle for vehicle in vehicles if vehicle.powered]
    limits_kmh = [vehicle.speed_limit for vehicle in vehicles if vehicle.speed_limit]
    if not powered or not limits_kmh:
        raise source.error("the formation needs a traction or multiple unit, and a speed_limit")
    carries_people = any(v.vehicle_type in ("passenger", "multiple unit") for v in vehicles)
    braking_mps2 = min(
        (abs(vehicle.a_braking) for vehicle in vehicles if vehicle.a_braking),
        default=BRAKING_PASSENGER_MPS2 if carries_people else BRAKING_FREIGHT_MPS2,
    )
    rotary = sum(v.rotary * v.mass for v in vehicles) / sum(v.mass for v in vehicles)
    driven_share = sum(v.driven_t for v in powered) / sum(v.full_t for v in powered)
    source.warn(
        f"it gives no brake force, so one is assumed that keeps {braking_mps2:g} m/s2 on a fall of"
        f" {BRAKING_GRADE:.1%}; to drive by it, write a train file with the true brakes"
    )
    brake_n_per_kg = braking_mps2 * rotary + BRAKING_GRADE * GRAVITY_MPS2
    keys = {
        "name": train.name or train.id,
        "max_speed_kmh": min(limits_kmh),
        "rotary": rotary,
        "consist": [{"vehicle": k, "count": len(list(run))} for k, run in groupby(train.formation)],
        "vehicles": {name: _keys(kind, brake_n_per_kg) for name, kind in kinds.items()},
        "limits": {
            "deceleration_mps2": braking_mps2,
            "adhesion_dry": Train.adhesion_dry * driven_share,
            "adhesion_wet": Train.adhesion_wet * driven_share,
        },
    }
    return checked(source, keys, TrainKeys)


def _kinds(source: Source, document: dict[str, Any], formation: list[str]) -> dict[str, _Vehicle]:
    """Those that the formation uses."""
    listed = checked(source, document.get("vehicles", []), list[Any], "vehicles")
    ids = [entry.get("id") if isinstance(entry, dict) else None for entry in listed]
    kinds = {}
    for name in dict.fromkeys(formation):
        if name not in ids:
            close = suggestion(name, (known for known in ids if isinstance(known, str)))
            raise source.error(f"the formation's '{name}' is not among the vehicles{close}")
        where = f"vehicles[{ids.index(name)}]"
        kinds[name] = checked(source, listed[ids.index(name)], _Vehicle, where, strict=False)
        if kinds[name].powered and not kinds[name].tractive_effort:
            raise source.error(f"{where}: needs the key 'tractive_effort'")
    return kinds


def _keys(vehicle: _Vehicle, brake_n_per_kg: float) -> dict[str, Any]:
    keys: dict[str, Any] = {
        "tare_t": vehicle.mass,
        "load_t": vehicle.load_limit,
        "length_m": vehicle.length,
        "resistance": {"coefficients": _resistance(vehicle)},
        "air_brake_kn": brake_n_per_kg * vehicle.full_t * TONNE / KN,
        "air_brake_empty_kn": brake_n_per_kg * vehicle.mass * TONNE / KN,
    }
    if vehicle.powered:
        speeds_kmh, forces_n = zip(*vehicle.tractive_effort, strict=True)
        keys["traction"] = {"speed_kmh": list(speeds_kmh), "force_kn": [f / KN for f in forces_n]}
    return keys


def _resistance(vehicle: _Vehicle) -> dict[str, float]:
    """The formulas of Strahl for freight wagons, Sauthoff for coaches and Wende for the rest."""
    kn_per_t = GRAVITY_MPS2 * TONNE / KN / 1000  # for each per mille
    base, rolling = vehicle.base_resistance * kn_per_t, vehicle.rolling_resistance * kn_per_t
    mass_t = vehicle.mass if vehicle.powered else vehicle.full_t
    a_kn, b_kn, wind_kmh = base * mass_t, 0.0, HEAD_WIND_KMH
    if vehicle.powered:
        a_kn = base * vehicle.driven_t + rolling * (mass_t - vehicle.driven_t)
    elif vehicle.vehicle_type == "passenger":
        b_kn = rolling * mass_t / REFERENCE_KMH
    else:
        wind_kmh = 0.0
    c_kn = vehicle.air_resistance * kn_per_t * mass_t / REFERENCE_KMH**2
    return {
        "a_kn": a_kn + c_kn * wind_kmh**2,
        "b_kn_per_kmh": b_kn + 2 * c_kn * wind_kmh,
        "c_kn_per_kmh2": c_kn,
    }
