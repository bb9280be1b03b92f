"""Feeds the filter with fixes, keeping out jumps, and judges whether the train is on the route."""

import math

from das.sensing.reading import Fix, Tracking
from das.sensing.tracking.filter import POSITION, SPEED, UNKNOWN_SPEED_MPS, Filter
from das.sensing.tracking.matching import CORRIDOR_M, Match, TrackMap
from das.sensing.tracking.odometry import GATE, Odometry
from das.sensing.tracking.search import Search, Trail

FIX_SIGMA_M = 3.0  # along the track, at an HDOP of 1 or less
WORST_HDOP = 20.0  # beyond this a fix is worth less than reckoning
SETTLED_S = 2.0  # of fixes that agree, before the estimate outweighs one that does not
OUTAGE_S = 10.0  # without a fix, after which the estimate has to settle again
DISPUTE_S = 5.0  # fixes that contradict the estimate for this long cast doubt on it
JUMP_S = 15.0  # reflections pass sooner: fixes that agree with each other for this long are right
# With no speed measured, a fix this many sigmas out shows a change of acceleration this long ago.
LAG_GATE, LAG_S = 2.7, 6.0
OFF_ROUTE_S = 5.0
WRONG_WAY_S = 2.0


class Locator:
    def __init__(self, track: TrackMap, state: Filter, odometry: Odometry, placed: bool) -> None:
        self._track, self._state, self._odometry = track, state, odometry
        self._search = Search()
        self._found_once = False
        self._agreed_s = self._off_s = self._since_fix_s = 0.0
        self.dispute_m = 0.0  # how far from the estimate the fixes persist in putting the train
        self.placed = placed  # whether the filter's position means anything
        self.astray: Tracking | None = None  # off the route or the wrong way, until shown otherwise

    def update(self, fix: Fix | None, step_s: float) -> bool:
        """Whether the position was measured."""
        self._since_fix_s += step_s
        if fix is None or (fix.hdop or 1.0) > WORST_HDOP:
            if self._since_fix_s > OUTAGE_S:
                self._agreed_s = 0.0
                self._search.clear()
            return False
        gap_s, self._since_fix_s = self._since_fix_s, 0.0
        sigma_m = FIX_SIGMA_M * max(fix.hdop or 1.0, 1.0)
        matches = self._track.matches(fix)
        self._off_s = 0.0 if matches else self._off_s + min(step_s, 1.0)
        if not matches and (self._off_s >= OFF_ROUTE_S or not self._found_once):
            self.astray = Tracking.OFF_ROUTE
        if not (self._correct(matches, sigma_m, step_s) or self._find(matches, sigma_m, gap_s)):
            return False
        self._search.clear()
        self.placed, self.astray, self._found_once = True, None, True
        self.dispute_m = 0.0
        return True

    def _correct(self, matches: list[Match], sigma_m: float, step_s: float) -> bool:
        """Use the pass of the line on which the train is expected, however near another is."""
        if not self.placed or not matches:
            return False
        expected_m = self._state[POSITION]
        spread_m = math.hypot(self._state.sigma(POSITION), sigma_m)

        def misfit(match: Match) -> float:
            return math.hypot((match.position_m - expected_m) / spread_m, match.offset_m / sigma_m)

        # Where the map is out across the track, it is out along it too.
        near = [
            m for m in matches if abs(m.position_m - expected_m) <= GATE * spread_m + m.offset_m
        ]
        if not near:
            return False
        match = min(near, key=misfit)
        rivals = (m for m in near if abs(m.position_m - match.position_m) > 2 * CORRIDOR_M)
        if any(misfit(rival) < misfit(match) + GATE / 2 for rival in rivals):
            return False  # after a long outage either pass could be the one
        error_m = match.position_m - expected_m
        if self._odometry.blind_s and abs(error_m) > LAG_GATE * spread_m:
            self._state.doubt_acceleration(2 * error_m / LAG_S, LAG_S)
        self._state.measure_position(match.position_m, max(sigma_m, match.offset_m / 2))
        self._agreed_s += min(step_s, 1.0)
        return True

    def _find(self, matches: list[Match], sigma_m: float, gap_s: float) -> bool:
        state, odometry = self._state, self._odometry
        top_mps = UNKNOWN_SPEED_MPS if odometry.blind_s else state[SPEED]
        self._search.follow(matches, gap_s, top_mps * gap_s + sigma_m, odometry.at_rest)
        if (trail := self._search.best()) is None:
            self.placed &= self._found_once or not matches
            return False
        if trail.direction < 0 and trail.age_s >= WRONG_WAY_S:
            self.placed, self.astray = False, Tracking.WRONG_WAY
        if trail.age_s >= DISPUTE_S:
            self.dispute_m = max(self.dispute_m, abs(trail.position_m - state[POSITION]))
        if not self._convinces(trail):
            return False
        state.reset(POSITION, trail.position_m, sigma_m)
        if odometry.blind_s:  # speed comes from positions alone, and the last ones were wrong
            state.reset(SPEED, state[SPEED], UNKNOWN_SPEED_MPS)
        self._agreed_s = 0.0
        return True

    def _convinces(self, trail: Trail) -> bool:
        if not self._found_once:
            return trail.direction >= 0
        settled = self.placed and self._agreed_s >= SETTLED_S and self.astray is None
        # Without a speed, rest shows only as a trail that goes nowhere.
        standing = self._odometry.at_rest or (self._odometry.blind_s and trail.age_s >= JUMP_S)
        onward = trail.direction > 0 or (trail.direction == 0 and bool(standing))
        return onward and trail.age_s >= (JUMP_S if settled else SETTLED_S)
