"""Figures as a driver reads them, in each set of units."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from das.model.route import Route
from das.model.units import FOOT, GALLON_L, KM, KMH, KN, MILE, MPH, POUND_FORCE, SHORT_TON, TONNE

UNKNOWN = "--"
LIMIT_ROUNDING = 0.1  # a limit of 50 mph filed as 80.4 km/h is still 50
FULL_SERVICE_PSI = 26  # the reduction from a brake pipe at 90 psi


class Unit(NamedTuple):
    name: str
    size: float  # in SI, or in litres

    def whole(self, value: float) -> str:
        return f"{value / self.size:z,.0f} {self.name}"


@dataclass(frozen=True)
class Units:
    pace: Unit = Unit("km/h", KMH)
    near: Unit = Unit("m", 1.0)
    far: Unit = Unit("km", KM)
    posts: Unit = Unit("km", KM)
    length: Unit = Unit("m", 1.0)  # of a train, and of a height
    mass: Unit = Unit("t", TONNE)
    fuel: Unit = Unit("L", 1.0)
    slope: Unit = Unit("per mille", 1e-3)
    air_in_psi: bool = False
    force: Unit = Unit("kN", KN)

    def speed(self, speed_mps: float | None) -> str:
        return UNKNOWN if speed_mps is None else str(round(abs(speed_mps) / self.pace.size))

    def limit(self, limit_mps: float | None) -> str:
        """Rounded down, so that the figure shown is a legal speed."""
        return UNKNOWN if limit_mps is None else str(self._whole_limit(limit_mps))

    def target(self, target_mps: float | None, limit_mps: float | None) -> str:
        """Never above the limit as that is shown."""
        if target_mps is None or limit_mps is None:
            return self.speed(target_mps)
        return self.speed(min(target_mps, self._whole_limit(limit_mps) * self.pace.size))

    def distance(self, distance_m: float) -> str:
        near = round(max(distance_m, 0.0) / self.near.size / 10) * 10
        if near < 1000:
            return f"{near} {self.near.name}"
        return f"{distance_m / self.far.size:.1f} {self.far.name}"

    def post(self, post_m: float) -> str:
        return f"{self.posts.name} {post_m / self.posts.size:z.2f}"

    def where(self, route: Route, position_m: float) -> str:
        return self.post(post_at_m(route, position_m))

    def stretch(self, route: Route, start_m: float, end_m: float) -> str:
        return f"{self.where(route, start_m)} to {self.where(route, end_m).split()[-1]}"

    def grade(self, rise_over_run: float) -> str:
        return f"{rise_over_run / self.slope.size:.1f} {self.slope.name}"

    def air(self, share: float) -> str:
        """A reduction is rounded up, so that the driver never brakes less than is advised."""
        if not self.air_in_psi:
            return f"{share:.0%}"
        return f"{math.ceil(round(share * FULL_SERVICE_PSI, 3))} PSI"

    def say(self, words: str) -> str:
        """A `Phrase` in these units. Any other text stays as it is."""
        parts = getattr(words, "parts", (words,))
        return "".join(each if isinstance(each, str) else each.said(self) for each in parts)

    def _whole_limit(self, limit_mps: float) -> int:
        return math.floor(limit_mps / self.pace.size + LIMIT_ROUNDING)


METRIC = Units()
IMPERIAL = Units(Unit("mph", MPH), Unit("yd", 3 * FOOT), Unit("mi", MILE))  # posts stay in km
US = replace(
    IMPERIAL,
    near=Unit("ft", FOOT),
    posts=Unit("MP", MILE),
    length=Unit("ft", FOOT),
    mass=Unit("tons", SHORT_TON),
    fuel=Unit("gal", GALLON_L),
    slope=Unit("%", 1e-2),
    air_in_psi=True,
    force=Unit("klbf", 1000 * POUND_FORCE),
)
UNITS = {"kmh": METRIC, "mph": IMPERIAL, "us": US}


def post_at_m(route: Route, position_m: float) -> float:
    """A position a little beyond an end is said to be at it."""
    return route.post_km(min(max(position_m, 0.0), route.length_m)) * KM
