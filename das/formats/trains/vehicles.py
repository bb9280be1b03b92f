"""One vehicle of a train file, at today's load."""

import math
from dataclasses import replace
from itertools import pairwise

from msgspec.structs import astuple

from das.formats.source import Source
from das.formats.trains.keys import (
    Coefficients,
    DavisFormula,
    EffortKeys,
    FittedKeys,
    ModifiedDavisFormula,
    PerKilogram,
    VehicleKeys,
)
from das.model.powertrain import Powertrain
from das.model.text import plain
from das.model.units import FOOT, KM, KMH, KN, KW, MPH, POUND_FORCE, SHORT_TON, TONNE
from das.model.vehicle import Coupler, Davis, EffortCurve, Vehicle

# Davis's flange term (lb per ton per mph) and air term (lb per square foot per mph squared).
DAVIS_TERMS = {
    "locomotive": (0.03, 0.0024),
    "freight": (0.045, 0.0005),
    "passenger": (0.03, 0.00034),
}


def build_vehicle(
    source: Source, name: str, keys: VehicleKeys, load: float, powertrain: Powertrain | None
) -> Vehicle:
    """`load` is a share of the filed load."""
    where = f"vehicles.{name}"
    forms = [form for form in astuple(keys.resistance) if form is not None]
    if len(forms) != 1:
        known = ", ".join(keys.resistance.__struct_fields__)
        raise source.error(f"{where}.resistance: give exactly one of {known}")
    if keys.traction is None and (keys.dynamic_brake or keys.fuel_l_per_h):
        raise source.error(f"{where}: a dynamic brake or fuel rates need traction as well")
    mass_kg = (keys.tare_t + keys.load_t * load) * TONNE
    empty_kn = keys.air_brake_kn if keys.air_brake_empty_kn is None else keys.air_brake_empty_kn
    return Vehicle(
        name=plain(name),
        mass_kg=mass_kg,
        length_m=keys.length_m,
        resistance=_resistance(forms[0], mass_kg, (keys.tare_t + keys.load_t) * TONNE),
        air_brake_n=(empty_kn + (keys.air_brake_kn - empty_kn) * min(load, 1.0)) * KN,
        traction=_effort(source, keys.traction, f"{where}.traction"),
        dynamic_brake=_effort(source, keys.dynamic_brake, f"{where}.dynamic_brake"),
        coupler=Coupler(
            keys.coupler.stiffness_kn_per_mm * KN * KM,
            keys.coupler.slack_mm / KM,
            keys.coupler.damping_kn_per_mps * KN,
        ),
        powertrain=powertrain,
    )


def as_fitted(vehicle: Vehicle, by: FittedKeys) -> Vehicle:
    filed = vehicle.resistance
    resistance = Davis(
        filed.a_n * by.resistance_a,
        filed.b_n_per_mps * by.resistance_b,
        filed.c_n_per_mps2 * by.resistance_c,
    )
    return replace(vehicle, resistance=resistance, air_brake_n=vehicle.air_brake_n * by.air_brake)


def _effort(source: Source, keys: EffortKeys | None, where: str) -> EffortCurve | None:
    if keys is None:
        return None
    forces_kn = keys.force_kn if isinstance(keys.force_kn, list) else [keys.force_kn]
    speeds_kmh = keys.speed_kmh or [0.0]
    if len(speeds_kmh) != len(forces_kn):
        raise source.error(f"{where}: speed_kmh needs one speed for each force in force_kn")
    if any(later <= earlier for earlier, later in pairwise(speeds_kmh)):
        raise source.error(f"{where}.speed_kmh: each speed must be above the one before")
    if not any(forces_kn):
        raise source.error(f"{where}.force_kn: every force is zero")
    return EffortCurve(
        tuple(speed * KMH for speed in speeds_kmh),
        tuple(force * KN for force in forces_kn),
        keys.power_kw * KW if keys.power_kw else math.inf,
    )


def _resistance(
    form: PerKilogram | Coefficients | DavisFormula | ModifiedDavisFormula,
    mass_kg: float,
    filed_kg: float,
) -> Davis:
    """The rolling terms follow today's mass. The air term does not: a load changes no shape."""
    tons = mass_kg / SHORT_TON
    match form:
        case PerKilogram(a, b, c):
            return Davis(a * mass_kg, b * mass_kg, c * filed_kg)
        case Coefficients(a, b, c):
            share = mass_kg / filed_kg
            return Davis(a * KN * share, b * KN / KMH * share, c * KN / KMH**2)
        case DavisFormula(axles, area_m2, kind):  # Davis, 1926
            flange, air = DAVIS_TERMS[kind]
            return _from_pounds(1.3 * tons + 29 * axles, flange * tons, air * area_m2 / FOOT**2)
        case ModifiedDavisFormula(axles, k):  # AREA, 1970: roller bearings on welded rail
            return _from_pounds(0.6 * tons + 20 * axles, 0.01 * tons, k)


def _from_pounds(a_lb: float, b_lb_per_mph: float, c_lb_per_mph2: float) -> Davis:
    return Davis(
        a_lb * POUND_FORCE, b_lb_per_mph * POUND_FORCE / MPH, c_lb_per_mph2 * POUND_FORCE / MPH**2
    )
