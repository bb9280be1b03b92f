"""Strict readers of NMEA fields. A wrong time or coordinate raises ValueError.

pynmea2's own conversions read an empty coordinate as 0, refuse a leap second, and hand back the
text where they fail.
"""

import re
from datetime import date, datetime
from functools import lru_cache

from das.model.units import HOUR, MINUTE

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)")
_CLOCK = re.compile(r"([01]\d|2[0-3])([0-5]\d)((?:[0-5]\d|(?<=59)60)(?:\.\d*)?)")
_ANGLE = re.compile(r"(\d{1,3})([0-5]\d\.\d+|60\.0+)")  # minutes may be rounded up, uncarried


def number(text: str, lowest: float, highest: float) -> float | None:
    """None if empty or wrong: a sentence can do without any one of its numbers."""
    return float(text) if _NUMBER.fullmatch(text) and lowest <= float(text) <= highest else None


def clock_s(text: str) -> float | None:
    """hhmmss.ss as seconds since midnight."""
    if not text:
        return None
    if not (match := _CLOCK.fullmatch(text)):
        raise ValueError(f"{text!r} is no time")
    return int(match[1]) * HOUR + int(match[2]) * MINUTE + float(match[3])


@lru_cache(maxsize=1)  # it is slow, and the same all day
def day(text: str) -> date | None:
    """ddmmyy. A receiver that has no date yet may send zeros, which do not spoil its fix."""
    try:
        return datetime.strptime(text, "%d%m%y").date() if len(text) == 6 else None
    except ValueError:
        return None


def angle_deg(text: str, side: str, sides: tuple[str, str], highest_deg: float) -> float:
    """dddmm.mm and a hemisphere, of which `sides` names the positive first. Never empty."""
    if not (match := _ANGLE.fullmatch(text)) or side not in sides:
        raise ValueError(f"{text!r} {side!r} is no coordinate")
    if (degrees := int(match[1]) + float(match[2]) / 60) > highest_deg:
        raise ValueError(f"{text!r} is over {highest_deg} degrees")
    return degrees if side == sides[0] else -degrees
