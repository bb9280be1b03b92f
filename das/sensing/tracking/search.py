"""Finds the train from fixes alone, by following each pass of the line that they could be on."""

import math
from dataclasses import dataclass

from das.sensing.reach import FASTEST_MPS, HARDEST_MPS2
from das.sensing.tracking.gauge import GATE
from das.sensing.tracking.matching import CORRIDOR_M, Match

DIRECTION_M = 20.0  # a run this long shows the direction through the noise of two fixes
STRAY_M = 25.0  # how much further than the train ran one fix may lie from the one before
RIVAL_M = 10.0  # a pass this little further from the fixes than the nearest may be the true one
DEPARTURE_M = 100.0  # where passes cannot be told apart, a train this near the start is starting
OFFSET_MEMORY = 5  # fixes
SPEED_MEMORY_S = 2.0


@dataclass(frozen=True)
class Trail:
    """Fixes in a row that fit one pass of the line."""

    position_m: float
    offset_m: float
    anchor_m: float  # where the direction was last judged
    direction: int = 0  # 1 along the route, -1 against it, 0 standing or not yet known
    age_s: float = 0.0
    leap_m: float = 0.0  # the furthest that it has been out of the train's reach
    speed_mps: float | None = None  # as its fixes show it, signed

    def leads_to(self, match: Match, step_s: float, measured_mps: float | None) -> bool:
        run_m = match.position_m - self.position_m
        if self.speed_mps is None:
            top_mps = FASTEST_MPS if measured_mps is None else measured_mps
            return abs(run_m) <= top_mps * step_s + STRAY_M
        return abs(run_m - self.speed_mps * step_s) <= STRAY_M + HARDEST_MPS2 * step_s**2

    def extended(self, match: Match, leap_m: float, step_s: float, at_rest: bool) -> "Trail":
        speed_mps = (match.position_m - self.position_m) / step_s
        if self.speed_mps is not None:
            memory_s = min(self.age_s, SPEED_MEMORY_S)
            speed_mps = (self.speed_mps * memory_s + speed_mps * step_s) / (memory_s + step_s)
        anchor_m, direction = self.anchor_m, self.direction
        if at_rest:
            anchor_m, direction = match.position_m, 0
        elif abs(match.position_m - anchor_m) >= DIRECTION_M:
            anchor_m, direction = match.position_m, 1 if match.position_m > anchor_m else -1
        return Trail(
            match.position_m,
            self.offset_m + (match.offset_m - self.offset_m) / OFFSET_MEMORY,
            anchor_m,
            direction,
            self.age_s + step_s,
            max(self.leap_m, leap_m),
            speed_mps,
        )


class Search:
    def __init__(self) -> None:
        self._trails: list[Trail] = []

    @property
    def active(self) -> bool:
        return bool(self._trails)

    def clear(self) -> None:
        self._trails = []

    def follow(
        self,
        matches: list[Match],
        leaps_m: list[float],
        step_s: float,
        measured_mps: float | None,
        at_rest: bool,
    ) -> None:
        """Add a fix, with how far out of reach each of its matches is."""
        trails: list[Trail] = []
        for match, leap_m in sorted(
            zip(matches, leaps_m, strict=True), key=lambda m: m[0].offset_m
        ):
            if any(_apart_m(trail, match) < CORRIDOR_M for trail in trails):
                continue  # a kink in the same pass
            last = min(self._trails, key=lambda trail: _apart_m(trail, match), default=None)
            if last is not None and last.leads_to(match, step_s, measured_mps):
                trails.append(last.extended(match, leap_m, step_s, at_rest))
            else:
                at_m = match.position_m
                trails.append(Trail(at_m, match.offset_m, at_m, leap_m=leap_m))
        self._trails = trails

    def leap_m(self, match: Match) -> float:
        """Of the trail that a match has just been added to."""
        own = (trail for trail in self._trails if _apart_m(trail, match) < CORRIDOR_M)
        return max((trail.leap_m for trail in own), default=0.0)

    def best(self) -> Trail | None:
        """The one pass that fits, or None while there is none or there are several."""
        nearest_m = min((trail.offset_m for trail in self._trails), default=0.0)
        rivals = [trail for trail in self._trails if trail.offset_m <= nearest_m + RIVAL_M]
        rivals = [trail for trail in rivals if not trail.leap_m] or rivals
        onward = [trail for trail in rivals if trail.direction >= 0] or rivals[:1]
        if len(onward) > 1:
            onward = [trail for trail in onward if trail.position_m < DEPARTURE_M]
        return onward[0] if onward else None


def expected_match(
    matches: list[Match], at_m: float, spread_m: float, sigma_m: float
) -> Match | None:
    """The one match that fits the estimate."""
    near = [m for m in matches if abs(m.position_m - at_m) <= GATE * spread_m + m.offset_m]
    if len(near) < 2:
        return near[0] if near else None

    def misfit(match: Match) -> float:
        return math.hypot((match.position_m - at_m) / spread_m, match.offset_m / sigma_m)

    match = min(near, key=misfit)
    rivals = (m for m in near if abs(m.position_m - match.position_m) > 2 * CORRIDOR_M)
    # After a long outage either pass could be the one.
    return None if any(misfit(rival) < misfit(match) + GATE / 2 for rival in rivals) else match


def _apart_m(trail: Trail, match: Match) -> float:
    return abs(trail.position_m - match.position_m)
