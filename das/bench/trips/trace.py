"""Each second of a trip as a row of a table: the truth beside the advice."""

from collections.abc import Iterable
from pathlib import Path

from das.bench.trips.driving import Tick
from das.formats.output import write_csv
from das.model.units import KMH, KN


def write_trace(path: str | Path, ticks: Iterable[Tick]) -> None:
    rows = [_row(tick) for tick in ticks]
    write_csv(path, list(rows[0]), (row.values() for row in rows))


def _row(tick: Tick) -> dict[str, object]:
    advice, coming = tick.advice, tick.advice.next_change
    return {
        "time_s": _figure(tick.time_s),
        "head_m": _figure(tick.head_m),
        "speed_kmh": _figure(tick.speed_mps, KMH),
        "head_speed_kmh": _figure(tick.head_speed_mps, KMH),
        "limit_kmh": _figure(tick.limit_mps, KMH),
        "lever_notch": tick.notch,
        "lever_air": _figure(tick.air_brake),
        "recharged_in_s": _figure(tick.recharged_in_s),
        "coupler_kn": round(tick.coupler_n / KN),
        "on_sight": int(tick.on_sight),
        "status": advice.status.value,
        "seen_m": _figure(advice.position_m),
        "seen_kmh": _figure(advice.speed_mps, KMH),
        "target_kmh": _figure(advice.target_speed_mps, KMH),
        "notch": advice.notch,
        "air": _figure(advice.air_brake),
        "coast": int(advice.coast),
        "next_notch": coming and coming.notch,
        "next_air": coming and _figure(coming.air_brake),
        "next_in_s": coming and _figure(coming.in_s),
        "late_s": _figure(advice.late_s),
        "guarded": int(advice.guarded),
        "warning": advice.warning,
        "reason": advice.reason,
    }


def _figure(value: float | None, unit: float = 1.0) -> float | None:
    return None if value is None else round(float(value) / unit, 2)
