"""The values that flags take, checked and in SI."""

import argparse
import re
from collections.abc import Callable
from datetime import UTC, datetime
from itertools import pairwise

from das.flags.options import finite
from das.model.units import KM, KMH
from firmware_sim.settings import Breakdown, Part, Signal, Span

MAX_SPEED_KMH = 600.0  # above any train's
_NUMBER = r"(\d+(?:\.\d+)?)"


def _between(low: float, high: float, unit: float = 1.0) -> Callable[[str], float]:
    def checked(text: str) -> float:
        if not low <= (value := finite(text)) <= high:
            raise argparse.ArgumentTypeError(f"{text} is not {low:g} to {high:g}")
        return value * unit

    return checked


ratio = _between(0.1, 10)  # of the true train to its file; beyond these it is another train
weight = _between(1e-3, 1e3)  # further apart, the regulator's equation is ill conditioned
noise = _between(0, KM)
jump = _between(-100 * KM, 100 * KM)
share = _between(0, 1)
speed = _between(0, MAX_SPEED_KMH, KMH)
steady = _between(5, MAX_SPEED_KMH, KMH)
recharge = _between(0, 600)
lag = _between(0, 60)
overrun = _between(0, 150)  # much further, and the stop counts as missed for good
height = _between(0, 10)
speed_error = _between(0, 100, KMH)


def seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text)


def port(text: str) -> int:
    if not text.isdecimal() or int(text) > 0xFFFF:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port number")
    return int(text)


def clock(text: str) -> datetime:
    try:
        given = datetime.fromisoformat(text)
    except ValueError:
        given = datetime.min
    if not 1980 <= given.year < 2080:  # the century that NMEA's two digits are read in
        raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 2026-03-14T23:50")
    return given.astimezone(UTC) if given.tzinfo else given.replace(tzinfo=UTC)


def span(text: str) -> Span:
    match = re.fullmatch(rf"{_NUMBER}-{_NUMBER} ?(km|s)", text)
    if not match or float(match[1]) >= float(match[2]):
        raise argparse.ArgumentTypeError(f"{text!r} is not a span such as 40-44km or 60-90s")
    unit = 1.0 if match[3] == "s" else KM
    return Span(float(match[1]) * unit, float(match[2]) * unit, by_time=match[3] == "s")


def breakdown(text: str) -> Breakdown:
    part, _, when = text.partition(":")
    if part not in tuple(Part):
        raise argparse.ArgumentTypeError(f"no part is named {part!r}; there are {', '.join(Part)}")
    return Breakdown(Part(part), span(when))


def place_and_time(text: str) -> tuple[float, float]:
    match = re.fullmatch(rf"{_NUMBER}:{_NUMBER}", text)
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a km and seconds, such as 12.5:300")
    return float(match[1]) * KM, float(match[2])


def signal(text: str) -> Signal:
    return Signal(*place_and_time(text))


def reference(text: str) -> tuple[tuple[float, float], ...]:
    matches = [re.fullmatch(rf"{_NUMBER}:{_NUMBER}", step.strip()) for step in text.split(",")]
    steps = tuple((float(match[1]) * KM, speed(match[2])) for match in matches if match)
    if not all(matches) or any(later[0] <= earlier[0] for earlier, later in pairwise(steps)):
        raise argparse.ArgumentTypeError(f"{text!r} is not rising steps such as 0:36,5.5:54")
    return steps
