"""The values that flags take. Each turns a flag's text into one, in SI, or refuses it."""

import argparse
import codecs
import math
import re
from zoneinfo import ZoneInfo

from das.formats.sizes import MAX_TIME_S
from das.formats.tables.times import zone_offset_s
from das.formats.tables.zones import zone_named
from das.model.units import DAY, HOUR, KM, KMH

MAX_WIND_KMH = 200.0  # no train runs in more
MAX_CANT_DEFICIENCY_MM = 300.0  # that of a tilting train


def finite(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number")
    return value


def positive(text: str) -> float:
    if (value := finite(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not above zero")
    return value


def not_negative(text: str) -> float:
    if (value := finite(text)) < 0:
        raise argparse.ArgumentTypeError(f"{text!r} is below zero")
    return value


def seconds(text: str) -> float:
    if (value := positive(text)) > MAX_TIME_S:
        raise argparse.ArgumentTypeError(f"{text} s is over the limit of {MAX_TIME_S / DAY:g} days")
    return value


def share(text: str) -> float:
    return not_negative(text[:-1]) / 100 if text.endswith("%") else not_negative(text)


def wind(text: str) -> float:
    if abs(value := finite(text)) > MAX_WIND_KMH:
        raise argparse.ArgumentTypeError(f"{text} km/h is over {MAX_WIND_KMH:g}")
    return value * KMH


def deficiency(text: str) -> float:
    if not 1 <= (value := finite(text)) <= MAX_CANT_DEFICIENCY_MM:
        raise argparse.ArgumentTypeError(f"{text} is not 1 to {MAX_CANT_DEFICIENCY_MM:g} mm")
    return value / KM


def pair(text: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not name or not value:
        raise argparse.ArgumentTypeError(f"{text!r} needs two parts, as in distance=km")
    return name.lower(), value


def encoding(text: str) -> str:
    try:
        "".encode(text)
    except (LookupError, UnicodeError) as error:
        raise argparse.ArgumentTypeError(f"{text!r} is no known text encoding") from error
    return codecs.lookup(text).name


def count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text) or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)


def timezone(text: str) -> ZoneInfo:
    try:
        return zone_named(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def utc_offset(text: str) -> float:
    in_parts = re.fullmatch(r"[+-]?\d\d?:[0-5]\d", text)
    offset_s = zone_offset_s(text) if in_parts else finite(text) * HOUR
    if not -12 * HOUR <= offset_s <= 14 * HOUR:
        raise argparse.ArgumentTypeError(f"{text} is not -12 to 14 hours")
    return offset_s
