"""NMEA 0183 as the locomotive writes it, and the advice as its driver reads it."""

import math
import re
from collections.abc import Iterator
from datetime import datetime
from functools import reduce
from operator import xor
from typing import NamedTuple

from das.model.units import KNOT
from firmware_sim.drivers.levers import Order

LONGEST_SENTENCE = 400  # bytes; advice for many groups outgrows the standard's 82
_ADVICE = re.compile(rb"\$(PDASA,[ -#%-)+-~]*)\*([0-9A-Fa-f]{2})")


class SentFix(NamedTuple):
    lat_deg: float
    lon_deg: float
    altitude_m: float
    speed_mps: float
    course_deg: float


def sentence(body: str) -> bytes:
    data = body.encode()
    return b"$%b*%02X\r\n" % (data, reduce(xor, data))


def stamp(clock: datetime) -> str:
    return f"{clock.hour:02}{clock.minute:02}{clock.second:02}.{clock.microsecond // 10_000:02}"


def receiver_sentences(clock: datetime, fix: SentFix | None) -> list[bytes]:
    """GGA, then RMC."""
    time, date = stamp(clock), f"{clock.day:02}{clock.month:02}{clock.year % 100:02}"
    if fix is None:
        bodies = f"GNGGA,{time},,,,,0,00,99.9,,M,,M,,", f"GNRMC,{time},V,,,,,,,{date},,,N"
    else:
        place = f"{_angle(fix.lat_deg, 2, 'NS')},{_angle(fix.lon_deg, 3, 'EW')}"
        bodies = (
            f"GNGGA,{time},{place},1,12,0.9,{fix.altitude_m:.1f},M,0.0,M,,",
            f"GNRMC,{time},A,{place},{fix.speed_mps / KNOT:.3f},{fix.course_deg:.1f},{date},,,A",
        )
    return [sentence(body) for body in bodies]


def _angle(degrees: float, digits: int, hemispheres: str) -> str:
    whole, part = divmod(round(abs(degrees) * 6e6), 6_000_000)  # so 60 minutes cannot appear
    return f"{whole:0{digits}}{part / 1e5:08.5f},{hemispheres[degrees < 0]}"


class AdviceReader:
    """Finds `$PDASA,hhmmss.ss,status,notch,air_brake,target,group/notches[,C]` in any chunking."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> Iterator[tuple[str, Order | None]]:
        """Each sound sentence's time and order. The order is None where advice is withheld."""
        data = self._rest + data
        matches = list(_ADVICE.finditer(data))
        self._rest = data[matches[-1].end() if matches else 0 :][-LONGEST_SENTENCE:]
        for match in matches:
            if reduce(xor, match[1]) == int(match[2], 16):
                _, time, *fields = match[1].decode().split(",")
                yield time, _order(fields)


def _order(fields: list[str]) -> Order | None:
    try:
        _, notch, air, target, groups, *more = fields
        notches = tuple(map(int, groups.split("/"))) if groups else ()
        if notch:
            order = Order(int(notch), float(air), notches, float(target) if target else None)
        else:
            order = Order(0, float(air), (), float(target), True, more[:1] == ["C"])
    except ValueError:
        return None
    return order if math.isfinite(order.air_brake + (order.target_mps or 0.0)) else None
