"""A train in the JSON of TTOBench (Kouzoupis, Pendharkar and Corman), as one vehicle."""

import math
from typing import Any, NamedTuple

from msgspec import Struct

from das.formats.documents import checked
from das.formats.sizes import MAX_SPEED_MPS
from das.formats.source import Source, suggestion
from das.model.text import plain
from das.model.train import Supply, Train
from das.model.units import KM, KMH, KN, KW, TONNE
from das.model.vehicle import Davis, EffortCurve, Vehicle


class _Entry(Struct):
    unit: str
    value: float


class _Key(NamedTuple):
    units: dict[str, float]
    least: float
    most: float
    default: float | None = None  # None: the file must give it


_FORCE = {"N": 1.0, "kN": KN}
_POWER = {"W": 1.0, "kW": KW, "MW": 1e6}
_SHARE = {"%": 0.01, "-": 1.0}
_ACCELERATION = _Key({"m/s^2": 1.0}, 0.01, 100, math.inf)
_SPEEDS = {"m/s": 1.0, "km/h": KMH}
_PER_SPEED = {f"{f}/({s})": _FORCE[f] / _SPEEDS[s] for f in _FORCE for s in _SPEEDS}
_PER_SPEED2 = {f"{f}/({s})^2": _FORCE[f] / _SPEEDS[s] ** 2 for f in _FORCE for s in _SPEEDS}
_KEYS = {
    "mass": _Key({"kg": 1.0, "t": TONNE}, TONNE, 1e9),
    "rho": _Key(_SHARE, 0, 1),
    "length": _Key({"m": 1.0, "km": KM}, 0, 50 * KM, 0.0),
    "max speed": _Key(_SPEEDS, KMH, MAX_SPEED_MPS),
    "max traction force": _Key(_FORCE, 1, 1e9),
    "max traction power": _Key(_POWER, 1, 1e12, math.inf),
    "max reg braking force": _Key(_FORCE, 0, 1e9),
    "max reg braking power": _Key(_POWER, 0, 1e12, math.inf),
    "max pn braking force": _Key(_FORCE, 0, 1e9),
    "max acceleration": _ACCELERATION,
    "max deceleration": _ACCELERATION,
    "rolling resistance r0": _Key(_FORCE, 0, 1e9),
    "rolling resistance r1": _Key(_PER_SPEED, 0, 1e9),
    "rolling resistance r2": _Key(_PER_SPEED2, 0, 1e9),
    "efficiency traction": _Key(_SHARE, 0.01, 1),
    "efficiency reg brake": _Key(_SHARE, 0, 1),
}


def read_ttobench_train(source: Source, document: dict[str, Any]) -> Train:
    if "stops" in document:
        raise source.error("this is a TTOBench track, not a train")
    for key in sorted(document.keys() - _KEYS.keys() - {"metadata"}):
        raise source.error(f"unknown key '{key}'{suggestion(key, _KEYS)}")
    si = {key: _in_si(source, document, key) for key in _KEYS}

    def effort(kind: str) -> EffortCurve | None:
        force_n, power_w = si[f"max {kind} force"], si[f"max {kind} power"]
        return EffortCurve((0.0,), (force_n,), power_w) if force_n and power_w else None

    name = ttobench_name(source, document)
    vehicle = Vehicle(
        name,
        si["mass"],
        si["length"],
        Davis(*(si[f"rolling resistance r{power}"] for power in range(3))),
        si["max pn braking force"],
        effort("traction"),
        effort("reg braking"),
    )
    if not vehicle.air_brake_n and not vehicle.dynamic_brake:
        raise source.error("the train has no brake: both braking forces are zero")
    return Train(
        name,
        (vehicle,),
        si["max speed"],
        rotary=1 + si["rho"],
        supply=Supply(si["efficiency traction"], si["efficiency reg brake"]),
        max_acceleration_mps2=si["max acceleration"],
        max_deceleration_mps2=si["max deceleration"],
    )


def ttobench_name(source: Source, document: dict[str, Any]) -> str:
    metadata = checked(source, document.get("metadata", {}), dict[str, Any], "metadata")
    return plain(str(metadata.get("id") or source.stem))


def _in_si(source: Source, document: dict[str, Any], key: str) -> float:
    units, least, most, default = _KEYS[key]
    if key not in document:
        if default is None:
            raise source.error(f"a TTOBench train needs the key '{key}'")
        return default
    entry = checked(source, document[key], _Entry, key)
    if entry.unit not in units:
        raise source.error(f"{key}: the unit '{entry.unit}' is none of {', '.join(units)}")
    scale = units[entry.unit]
    if not least <= entry.value * scale <= most:
        span = f"{least / scale:g} to {most / scale:g} {entry.unit}"
        raise source.error(f"{key}: {entry.value:g} is outside {span}")
    return entry.value * scale
