"""Advice for other programs: a JSON line, and a sentence for a serial link."""

import json
import math
from functools import reduce
from operator import xor
from typing import Any

from das.advice.advice import Advice, Due
from das.model.units import DAY


def json_line(advice: Advice, **more: Any) -> str:
    """One line without its end, with any further keys after those of the advice."""
    return json.dumps(_finite(advice_fields(advice) | more), allow_nan=False)


def advice_fields(advice: Advice) -> dict[str, Any]:
    change, warning = advice.next_change, advice.coupler_warning
    return {
        "status": advice.status.value,
        "reason": advice.reason,
        "clock_s": advice.clock_s,
        "elapsed_s": advice.elapsed_s,
        "position_m": advice.position_m,
        "position_doubt_m": advice.position_doubt_m,
        "reckoning": advice.reckoning,
        "speed_mps": advice.speed_mps,
        "notch": advice.notch,
        "air_brake": advice.air_brake,
        "group_notches": advice.group_notches,
        "target_speed_mps": advice.target_speed_mps,
        "limit_mps": advice.limit_mps,
        "overspeed": advice.overspeed,
        "late_s": advice.late_s,
        "next_change": change and vars(change),
        "next_point": _due(advice.next_point),
        "expected_arrival_s": advice.destination and advice.destination.expected_s,
        "coupler_warning": warning and vars(warning),
        "drawn_kwh": advice.drawn_kwh,
        "regen_kwh": advice.regen_kwh,
        "driver_notch": advice.driver_notch,
        "driver_air_brake": advice.driver_air_brake,
        "mass_ratio": advice.mass_ratio,
        "drag_ratio": advice.drag_ratio,
        "warning": advice.warning,
        "notice": advice.notice,
        "speed_only": advice.speed_only,
        "coast": advice.coast,
        "guarded": advice.guarded,
    }


def advice_sentence(advice: Advice) -> bytes:
    """`$PDASA,hhmmss.ss,status,notch,air_brake,target_speed_mps,group/notches[,C]*hh`

    Speed-only advice has no notch, and adds a last field, which is `C` to coast.
    """
    fields = (
        "PDASA",
        "" if advice.clock_s is None else _hhmmss(advice.clock_s),
        advice.status.value,
        "" if advice.notch is None else str(advice.notch),
        "" if advice.air_brake is None else f"{advice.air_brake:.3f}",
        "" if advice.target_speed_mps is None else f"{advice.target_speed_mps:.2f}",
        "/".join(map(str, advice.group_notches)),
        *(["C" if advice.coast else ""] if advice.speed_only else []),
    )
    body = ",".join(fields).encode()
    return b"$%b*%02X\r\n" % (body, reduce(xor, body))


def _due(due: Due | None) -> dict[str, Any] | None:
    return None if due is None else vars(due)


def _hhmmss(clock_s: float) -> str:
    minutes, hundredths = divmod(round(clock_s * 100) % round(DAY * 100), 6000)
    return f"{minutes // 60:02}{minutes % 60:02}{hundredths / 100:05.2f}"


def _finite(value: Any) -> Any:
    """Plain Python values, rounded to a thousandth, with null for what JSON cannot hold."""
    if isinstance(value, float):
        return round(float(value) * 1000) / 1000 if math.isfinite(value) else None
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, dict):
        return {key: _finite(member) for key, member in value.items()}
    if isinstance(value, (tuple, list)):
        return [_finite(member) for member in value]
    return _finite(value.item())  # a numpy scalar
