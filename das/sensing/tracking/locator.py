"""Feeds the filter with the fixes that the train could have made, and keeps out the rest."""

import math
from dataclasses import replace

from das.sensing.reach import FIX_ERROR_M, Reach
from das.sensing.reading import Fix, Tracking
from das.sensing.tracking.filter import (
    POSITION,
    SPEED,
    SURPLUS,
    UNKNOWN_SPEED_MPS,
    UNKNOWN_SURPLUS_MPS2,
    Filter,
)
from das.sensing.tracking.matching import CORRIDOR_M, Match, TrackMap
from das.sensing.tracking.odometry import GATE, Odometry
from das.sensing.tracking.search import STRAY_M, Search, Trail

FIX_SIGMA_M = 3.0  # along the track, at an HDOP of 1 or less
WORST_HDOP = 20.0  # beyond this a fix is worth less than reckoning
SETTLED_S = 2.0  # of fixes that agree, before they are taken for the train's place
OUTAGE_S = 10.0  # without a fix, after which the estimate has to settle again
GLITCH_S = 3.0  # fixes that contradict the estimate for longer cast doubt on it
WHEEL_OUTVOTES_S = 60.0  # for so long, fixes that a proven wheel contradicts cast no doubt
JUMP_S = 180.0  # fixes that agree with each other for so long are right, possible or not
SHIFT_S = 15.0  # reflections pass sooner: so long proves a small shift, or a stand
SHIFT_M = 15.0  # a shift out of reach by less than this is small
UNCHECKED_M = 100.0  # a reach that is wider is no check on the fix that ends it
# With no speed measured, a fix this many sigmas out shows a change of acceleration this long ago.
LAG_GATE, LAG_S = 2.7, 6.0
LAG_MPS = 2.0  # by which a speed from positions may lag, beyond its stated doubt
OFF_ROUTE_S = 5.0
WRONG_WAY_S = 2.0


class Locator:
    def __init__(self, track: TrackMap, state: Filter, odometry: Odometry, placed: bool) -> None:
        self._track, self._state, self._odometry = track, state, odometry
        self._search = Search()
        self.reach = Reach()
        self._former: Reach | None = None  # as it would be without the fixes now believed
        self._found_once = False
        self._agreed_s = self._founded_s = self._crept_s = self._disputed_s = 0.0
        self._off_s = self._since_fix_s = 0.0
        self._rival_m = self._crept_m = 0.0
        self.match: Match | None = None  # of this epoch's fix, on the pass nearest the estimate
        self.placed = placed  # whether the filter's position means anything
        self.contested = False  # fixes and reckoning disagree, and nothing tells which is right
        self.astray: Tracking | None = None  # off the route or the wrong way, until shown otherwise

    @property
    def dispute_m(self) -> float:
        """How far from the estimate other evidence puts the train."""
        return max(self._rival_m, self._crept_m)

    def run_on(self, step_s: float, speeds_mps: tuple[float, float] | None) -> None:
        self._since_fix_s += step_s
        self.reach.run_on(step_s, speeds_mps)
        if self._former is not None:
            self._former.run_on(step_s, speeds_mps)
        if self._since_fix_s > OUTAGE_S:
            self._agreed_s = 0.0
            self._search.clear()

    def update(self, fix: Fix | None, step_s: float) -> bool:
        """Whether the position was measured."""
        self.match = None
        if fix is None or (fix.hdop or 1.0) > WORST_HDOP:
            return False
        gap_s, self._since_fix_s = self._since_fix_s, 0.0
        step_s = min(step_s, gap_s, OUTAGE_S / 2)
        sigma_m = FIX_SIGMA_M * max(fix.hdop or 1.0, 1.0)
        matches = self._track.matches(fix)
        self._off_s = 0.0 if matches else self._off_s + min(step_s, 1.0)
        if not matches:
            if self._off_s >= OFF_ROUTE_S or not self._found_once:
                self.astray = Tracking.OFF_ROUTE
            self._search.clear()
            return False
        expected_m = self._state[POSITION]
        if self.placed and self._found_once:
            self.match = min(matches, key=lambda match: abs(match.position_m - expected_m))
        if self._search.active:
            self._follow(matches, sigma_m, gap_s)
        if not (self._correct(matches, sigma_m, step_s) or self._find(matches, sigma_m, gap_s)):
            return False
        self._search.clear()
        self.placed, self.astray, self._found_once = True, None, True
        self._rival_m, self._disputed_s, self.contested = 0.0, 0.0, False
        return True

    def _correct(self, matches: list[Match], sigma_m: float, step_s: float) -> bool:
        """Use the pass of the line on which the train is expected, however near another is."""
        state = self._state
        spread_m = math.hypot(state.sigma(POSITION), sigma_m)
        match = _expected(matches, state[POSITION], spread_m, sigma_m) if self.placed else None
        if match is None:
            return False
        error_m, leeway_m = match.position_m - state[POSITION], _leeway_m(match.offset_m, sigma_m)
        if abs(error_m) > STRAY_M + match.offset_m or spread_m > STRAY_M:
            # A gate that has grown wide lets in fixes that no train could have made.
            beyond_m = self.reach.beyond_m(match.position_m, leeway_m)
            if beyond_m or self._search.leap_m(match) > SHIFT_M:
                return False
            if abs(error_m) > CORRIDOR_M and self._found_once:
                return False  # one fix does not settle so much
        if self._odometry.blind_s and abs(error_m) > LAG_GATE * spread_m:
            state.doubt_acceleration(2 * error_m / LAG_S, LAG_S)
        state.measure_position(match.position_m, max(sigma_m, match.offset_m / 2))
        self._agreed_s += step_s
        self._hold_to_reach(match.position_m, leeway_m, step_s)
        self.match = match
        return True

    def _hold_to_reach(self, position_m: float, leeway_m: float, step_s: float) -> None:
        """The filter follows fixes that creep away from what the speeds allow, so doubt it."""
        reach, state = self.reach, self._state
        if not reach.beyond_m(position_m, leeway_m):
            if reach.width_m > UNCHECKED_M + 2 * leeway_m:
                self._former, self._founded_s = replace(reach), 0.0
            reach.narrow(position_m, leeway_m)
            self._crept_m = self._crept_s = 0.0
            self._founded_s += step_s
            if self._founded_s > JUMP_S:
                self._former = None
        elif self._crept_s < self._patience_s(position_m):
            self._crept_s += step_s
            self._crept_m = abs(position_m - (reach.least_m + reach.most_m) / 2)
        else:
            self._give_in(position_m, leeway_m)
        if self._odometry.blind_s:
            self.reach.narrow_speed(state[SPEED], GATE * state.sigma(SPEED) + LAG_MPS)

    def _give_in(self, position_m: float, leeway_m: float) -> None:
        """Believe fixes that the train could not have reached: the earlier ones were wrong."""
        self._former = self.reach
        self.reach = Reach(position_m - leeway_m, position_m + leeway_m)
        self._founded_s = self._crept_m = self._crept_s = 0.0
        self._odometry.trust_receiver()

    def _patience_s(self, position_m: float) -> float:
        """Where either of two places is possible, the one that has lasted longer wins."""
        if self._former is None or self._former.beyond_m(position_m):
            return JUMP_S
        return min(max(self._founded_s, SETTLED_S), JUMP_S)

    def _follow(self, matches: list[Match], sigma_m: float, gap_s: float) -> None:
        odometry = self._odometry
        speed_mps = None if odometry.blind_s else self._state[SPEED]
        leaps_m = [
            self.reach.beyond_m(m.position_m, _leeway_m(m.offset_m, sigma_m)) for m in matches
        ]
        self._search.follow(matches, leaps_m, gap_s, speed_mps, odometry.at_rest)

    def _find(self, matches: list[Match], sigma_m: float, gap_s: float) -> bool:
        state = self._state
        if not self._search.active:
            self._follow(matches, sigma_m, gap_s)
        self._disputed_s += min(gap_s, 1.0)
        if (trail := self._search.best()) is None:
            self.placed &= self._found_once
            self._dispute(min(abs(m.position_m - state[POSITION]) for m in matches), False)
            return False
        leeway_m = _leeway_m(trail.offset_m, sigma_m)
        beyond_m = self.reach.beyond_m(trail.position_m, leeway_m)
        possible = not beyond_m and trail.leap_m <= SHIFT_M
        outlasts = trail.age_s >= self._patience_s(trail.position_m)
        self._dispute(abs(trail.position_m - state[POSITION]), possible)
        if trail.direction < 0 and trail.age_s >= WRONG_WAY_S:
            if possible or outlasts:
                self.placed, self.astray, self.reach = False, Tracking.WRONG_WAY, Reach()
            return False
        if self._found_once and not ((possible or outlasts) and self._settles(trail)):
            return False
        if trail.direction < 0:
            return False
        state.reset(POSITION, trail.position_m, sigma_m)
        if self._odometry.blind_s:  # speed comes from positions alone, and the last ones were wrong
            state.reset(SPEED, max(trail.speed_mps or 0.0, 0.0), UNKNOWN_SPEED_MPS)
            state.reset(SURPLUS, 0.0, UNKNOWN_SURPLUS_MPS2)
        if possible:
            self._hold_to_reach(trail.position_m, leeway_m, 0.0)
        else:
            self._give_in(trail.position_m, leeway_m)
        self._agreed_s = 0.0
        return True

    def _dispute(self, apart_m: float, possible: bool) -> None:
        if self._agreed_s < SETTLED_S:
            self.contested = apart_m > CORRIDOR_M
        elif self._odometry.by_wheel and not possible and self._founded_s > WHEEL_OUTVOTES_S:
            if self._disputed_s <= WHEEL_OUTVOTES_S:
                return
        elif self._disputed_s <= GLITCH_S:
            return
        self._rival_m = apart_m

    def _settles(self, trail: Trail) -> bool:
        """Whether a trail has gone on for long enough, and the right way."""
        odometry = self._odometry
        # Without a speed, rest shows only as a trail that goes nowhere.
        standing = odometry.at_rest or trail.age_s >= SHIFT_S
        steady = self._agreed_s >= SETTLED_S and self.astray is None and self.placed
        small = self._rival_m < CORRIDOR_M and not odometry.blind_s
        needed_s = SHIFT_S if steady and small else SETTLED_S
        return (trail.direction > 0 or standing) and trail.age_s >= needed_s


def _leeway_m(offset_m: float, sigma_m: float) -> float:
    """Where the map is out across the track, it is out along it too."""
    return FIX_ERROR_M * sigma_m / FIX_SIGMA_M + offset_m


def _expected(matches: list[Match], at_m: float, spread_m: float, sigma_m: float) -> Match | None:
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
