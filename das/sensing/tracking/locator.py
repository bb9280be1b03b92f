"""Feeds the filter with the fixes that the train could have made, and keeps out the rest."""

import math

from das.sensing.reach import FIX_ERROR_M, Reach
from das.sensing.reading import Fix, Tracking
from das.sensing.tracking.filter import POSITION, SPEED, Filter
from das.sensing.tracking.gauge import GATE
from das.sensing.tracking.judge import SETTLED_S, Judge
from das.sensing.tracking.matching import CORRIDOR_M, Match, TrackMap
from das.sensing.tracking.odometry import Odometry
from das.sensing.tracking.search import STRAY_M, Search, Trail, expected_match

FIX_SIGMA_M = 3.0  # along the track, at an HDOP of 1 or less
WORST_HDOP = 20.0  # beyond this a fix is worth less than reckoning
OUTAGE_S = 10.0  # without a fix, after which the estimate has to settle again
GLITCH_S = 3.0  # fixes that contradict the estimate for longer cast doubt on it
WHEEL_OUTVOTES_S = 60.0  # or for this long, if they are out of reach by a proven wheel
SHIFT_S = 15.0  # reflections pass sooner: so long proves a small shift, or a stand
SHIFT_M = 15.0  # a shift out of reach by less than this is small
# With no speed measured, a fix this many sigmas out shows a change of acceleration this long ago.
LAG_GATE, LAG_S = 2.7, 6.0
LAG_MPS = 2.0  # by which a speed from positions may lag, beyond its stated doubt
OFF_ROUTE_S = 5.0
WRONG_WAY_S = 2.0


class Locator:
    def __init__(self, track: TrackMap, state: Filter, odometry: Odometry, placed: bool) -> None:
        self._track, self._state, self._odometry = track, state, odometry
        self._search, self.judge = Search(), Judge()
        self._found_once = False
        self._agreed_s = self._disputed_s = self._off_s = self._since_fix_s = self._rival_m = 0.0
        self.match: Match | None = None  # of this epoch's fix, on the pass nearest the estimate
        self.placed = placed  # whether the filter's position means anything
        self.contested = False  # fixes and reckoning disagree, and nothing tells which is right
        self.astray: Tracking | None = None  # off the route or the wrong way, until shown otherwise

    @property
    def dispute_m(self) -> float:
        """How far from the estimate other evidence puts the train."""
        return max(self._rival_m, self.judge.crept_m)

    @property
    def rival_mps(self) -> float:
        """The least speed of fixes that are not believed, but agree with each other."""
        trail = self._search.best() if self._search.active else None
        return (trail.speed_mps or 0.0) - LAG_MPS if trail and trail.age_s >= SETTLED_S else 0.0

    def resume(self, at_m: float, doubt_m: float, speed_mps: float, gap_s: float) -> None:
        """Fixes are held to where the train could have gone since a restart."""
        speeds_mps = max(speed_mps - LAG_MPS, 0.0), speed_mps + LAG_MPS
        self.judge.reach = Reach(at_m - doubt_m, at_m + doubt_m, *speeds_mps)
        self.judge.reach.run_on(gap_s)
        self._found_once = gap_s < OUTAGE_S

    def start_again(self) -> None:
        """The speed that fixes were judged by was wrong."""
        self._search, self.judge = Search(), Judge()

    def run_on(self, step_s: float, speeds_mps: tuple[float, float] | None) -> None:
        self._since_fix_s += step_s
        self.judge.run_on(step_s, speeds_mps)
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
        match = expected_match(matches, state[POSITION], spread_m, sigma_m) if self.placed else None
        if match is None:
            return False
        error_m, leeway_m = match.position_m - state[POSITION], _leeway_m(match.offset_m, sigma_m)
        if abs(error_m) > STRAY_M + match.offset_m or spread_m > STRAY_M:
            # A gate that has grown wide lets in fixes that no train could have made.
            beyond_m = self.judge.reach.beyond_m(match.position_m, leeway_m)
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
        if self.judge.follow(position_m, leeway_m, step_s):
            self._odometry.trust_receiver()
        if self._odometry.blind_s:
            error_mps = GATE * self._state.sigma(SPEED) + LAG_MPS
            self.judge.reach.narrow_speed(self._state[SPEED], error_mps)

    def _follow(self, matches: list[Match], sigma_m: float, gap_s: float) -> None:
        odometry = self._odometry
        speed_mps = None if odometry.blind_s else self._state[SPEED]
        leaps_m = [
            self.judge.reach.beyond_m(m.position_m, _leeway_m(m.offset_m, sigma_m)) for m in matches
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
        beyond_m = self.judge.reach.beyond_m(trail.position_m, leeway_m)
        possible = not beyond_m and trail.leap_m <= SHIFT_M
        outlasts = trail.age_s >= self.judge.patience_s(trail.position_m)
        self._dispute(abs(trail.position_m - state[POSITION]), possible)
        if trail.direction < 0 and trail.age_s >= WRONG_WAY_S:
            if possible or outlasts:
                self.placed, self.astray, self.judge.reach = False, Tracking.WRONG_WAY, Reach()
            return False
        if self._found_once and not ((possible or outlasts) and self._settles(trail)):
            return False
        if trail.direction < 0:
            return False
        state.reset(POSITION, trail.position_m, sigma_m)
        if self._odometry.blind_s:  # speed comes from positions alone, and the last ones were wrong
            state.forget_motion(max(trail.speed_mps or 0.0, 0.0))
        if possible:
            self._hold_to_reach(trail.position_m, leeway_m, 0.0)
        else:
            self.judge.overrule(trail.position_m, leeway_m)
            self._odometry.trust_receiver()
        self._agreed_s = 0.0
        return True

    def _dispute(self, apart_m: float, possible: bool) -> None:
        if self._agreed_s < SETTLED_S:
            self.contested = apart_m > CORRIDOR_M
        elif self._odometry.by_wheel and not possible and self.judge.founded_s > WHEEL_OUTVOTES_S:
            if self._disputed_s <= WHEEL_OUTVOTES_S:
                return
        elif self._disputed_s <= GLITCH_S:
            return
        self._rival_m = apart_m

    def _settles(self, trail: Trail) -> bool:
        """Whether a trail has gone on for long enough, and the right way."""
        odometry = self._odometry
        if odometry.at_rest and self.rival_mps > LAG_MPS:  # one of the two is wrong
            return False
        # Without a speed, rest shows only as a trail that goes nowhere.
        standing = odometry.at_rest or trail.age_s >= SHIFT_S
        steady = self._agreed_s >= SETTLED_S and self.astray is None and self.placed
        small = self._rival_m < CORRIDOR_M and not odometry.blind_s
        needed_s = SHIFT_S if steady and small else SETTLED_S
        return (trail.direction > 0 or standing) and trail.age_s >= needed_s


def _leeway_m(offset_m: float, sigma_m: float) -> float:
    """Where the map is out across the track, it is out along it too."""
    return FIX_ERROR_M * sigma_m / FIX_SIGMA_M + offset_m
