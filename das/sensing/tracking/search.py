"""Finds the train from fixes alone, by following each pass of the line that they could be on."""

from dataclasses import dataclass, replace

from das.sensing.tracking.matching import CORRIDOR_M, Match

DIRECTION_M = 20.0  # a run this long shows the direction through the noise of two fixes
STRAY_M = 25.0  # how much further than the train ran one fix may lie from the one before
RIVAL_M = 10.0  # a pass this little further from the fixes than the nearest may be the true one
DEPARTURE_M = 100.0  # where passes cannot be told apart, a train this near the start is starting
OFFSET_MEMORY = 5  # fixes


@dataclass(frozen=True)
class Trail:
    """Fixes in a row that fit one pass of the line."""

    position_m: float
    offset_m: float
    anchor_m: float  # where the direction was last judged
    direction: int = 0  # 1 along the route, -1 against it, 0 standing or not yet known
    age_s: float = 0.0

    def extended(self, match: Match, step_s: float, at_rest: bool) -> "Trail":
        offset_m = self.offset_m + (match.offset_m - self.offset_m) / OFFSET_MEMORY
        trail = Trail(
            match.position_m, offset_m, self.anchor_m, self.direction, self.age_s + step_s
        )
        run_m = match.position_m - self.anchor_m
        if at_rest:
            return replace(trail, anchor_m=match.position_m, direction=0)
        if abs(run_m) >= DIRECTION_M:
            return replace(trail, anchor_m=match.position_m, direction=1 if run_m > 0 else -1)
        return trail


class Search:
    def __init__(self) -> None:
        self._trails: list[Trail] = []

    def clear(self) -> None:
        self._trails = []

    def follow(self, matches: list[Match], step_s: float, run_m: float, at_rest: bool) -> None:
        """Add a fix, before which the train ran at most `run_m` in either direction."""
        trails: list[Trail] = []
        for match in sorted(matches, key=lambda match: match.offset_m):
            if any(_apart_m(trail, match) < CORRIDOR_M for trail in trails):
                continue  # a kink in the same pass
            last = min(self._trails, key=lambda trail: _apart_m(trail, match), default=None)
            if last is not None and _apart_m(last, match) <= run_m + STRAY_M:
                trails.append(last.extended(match, step_s, at_rest))
            else:
                trails.append(Trail(match.position_m, match.offset_m, match.position_m))
        self._trails = trails

    def best(self) -> Trail | None:
        """The one pass that fits, or None while there is none or there are several."""
        nearest_m = min((trail.offset_m for trail in self._trails), default=0.0)
        rivals = [trail for trail in self._trails if trail.offset_m <= nearest_m + RIVAL_M]
        onward = [trail for trail in rivals if trail.direction >= 0] or rivals[:1]
        if len(onward) > 1:
            onward = [trail for trail in onward if trail.position_m < DEPARTURE_M]
        return onward[0] if onward else None


def _apart_m(trail: Trail, match: Match) -> float:
    return abs(trail.position_m - match.position_m)
