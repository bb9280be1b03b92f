"""Readings in, the train's place and speed out, with the doubt in each."""

import math
from dataclasses import replace

from das.model.route import Route
from das.sensing.reach import FIX_ERROR_M, HARDEST_MPS2, Reach
from das.sensing.reading import Estimate, Reading, Tracking
from das.sensing.tracking.crosscheck import HALVES_S, NOISE_MPS, PROVING_MPS, PaceCheck, WheelCheck
from das.sensing.tracking.direction import STARTING_MPS2, Direction
from das.sensing.tracking.filter import POSITION, SCALE, SPEED, SURPLUS, Filter
from das.sensing.tracking.freeze import Freeze
from das.sensing.tracking.gauge import blend
from das.sensing.tracking.locator import Locator
from das.sensing.tracking.matching import TrackMap
from das.sensing.tracking.odometry import Odometry
from das.sensing.tracking.reckoning import MODELLED_MPS2, SURPLUS_MEMORY_S, Reckoning
from das.sensing.tracking.stand import Stand
from das.sensing.tracking.surge import Surge
from das.sensing.tracking.vote import PROVEN_SIGMA, WEAR_SIGMA

LOST_SIGMA_M, LOST_SIGMA_MPS = 150.0, 2.0  # more doubt, and braking margins make advice useless
UNMAPPED_SHARE = 0.01  # of the distance run, added to that bound where no fix can ever correct it
CALIBRATED_SIGMA = 0.002  # assumed of a wheel that nothing can check
START_SIGMA_M = 10.0
UNSEEN_MPS2 = 0.15  # one sigma of what a train does while nothing watches it
FIX_BIAS_M = 2.0  # the part of a receiver's error that averaging does not remove

_ASTRAY = {Tracking.OFF_ROUTE: "off the route", Tracking.WRONG_WAY: "running the wrong way"}
Foreseen = tuple[float, float, float]  # the likeliest acceleration, the least and the most


class Tracker:
    """`start_m` is where the head stands at first; fixes overrule it.

    `slack_m` and `length_m` are the train's.
    """

    def __init__(
        self,
        route: Route,
        start_m: float | None = None,
        slack_m: float = 0.0,
        length_m: float = 0.0,
    ) -> None:
        self._freeze, self._stand, self._direction = Freeze(), Stand(), Direction(route, length_m)
        self._surge = Surge(slack_m)
        self._start_m = start_m
        self._wheel_unchecked = route.lat_deg is None
        self._state = Filter(CALIBRATED_SIGMA if self._wheel_unchecked else WEAR_SIGMA)
        self._state.reset(POSITION, start_m or 0.0, START_SIGMA_M)
        self._odometry = Odometry(self._state)
        self._locator: Locator | None = None
        if route.lat_deg is not None and route.lon_deg is not None:
            track = TrackMap(route.distance_m, route.lat_deg, route.lon_deg)
            self._locator = Locator(track, self._state, self._odometry, start_m is not None)
        self._reckoning, self._started = Reckoning(self._state), False
        self._surplus_mps2 = self._wheel_off_mps = 0.0
        self._wheel, self._pace = WheelCheck(), PaceCheck()

    def resume(self, last: Estimate, gap_s: float, moving: bool) -> None:
        """Before the first reading: this was the estimate so long ago. A train that stood then
        and stands now has most likely not moved."""
        if self._locator is not None:
            self._locator.resume(last.position_m, 3 * last.position_sigma_m, last.speed_mps, gap_s)
        gap_s *= moving or last.speed_mps > 0
        state, sigma_mps = self._state, UNSEEN_MPS2 * gap_s
        sigma_m = math.hypot(last.position_sigma_m, sigma_mps * gap_s / 2)
        state.reset(POSITION, last.position_m + last.speed_mps * gap_s, sigma_m)
        if last.wheel_scale != 1 and not self._wheel_unchecked:
            state.reset(SCALE, last.wheel_scale, PROVEN_SIGMA)
        if last.speed_mps and sigma_mps < LOST_SIGMA_MPS:  # the first speeds are checked like any
            state.reset(SPEED, last.speed_mps, sigma_mps + NOISE_MPS)
            self._odometry.blind_s = gap_s
        self._surge.size_mps, self._surge.body_mps = last.surge_mps, last.speed_mps
        self._wheel.anchor(last.speed_mps, 3 * sigma_mps + 2 * NOISE_MPS)

    def revise(self, by_mps2: float) -> None:
        """The model has changed its mind by so much, or is in two minds."""
        self._state.doubt(SURPLUS, by_mps2)

    def update(
        self,
        reading: Reading,
        expected_mps2: float | None = None,
        held: bool = False,
        possible_mps2: tuple[float, float] = (-HARDEST_MPS2, HARDEST_MPS2),
    ) -> Estimate:
        """`expected_mps2` is a model's acceleration since the last reading. It may be wrong.

        `held` if power and air are known to outweigh the grade, so that a stir is no roll-back.
        `possible_mps2` are the least and the most that the model allows.
        """
        step_s, unsure_m = self._reckoning.step(reading.time_s)
        if unsure_m:
            self._state.doubt(POSITION, unsure_m)
            if self._locator is not None:
                self._locator.judge.reach.widen(unsure_m)
        if self._direction.backward:  # a model knows only the way forwards
            expected_mps2, possible_mps2 = None, (-HARDEST_MPS2, HARDEST_MPS2)
        sent, reading = reading, self._thawed(reading, step_s)
        reading = self._checked(reading, step_s, (expected_mps2 or 0.0, *possible_mps2))
        before_m = self._state[POSITION]
        unmeasured = reading.gps_speed_mps is None and reading.wheel_speed_mps is None
        if unmeasured and self._surge.size_mps and not self._odometry.blind_s:
            # Reckon on from the whole train's motion, and not from the middle of a swing.
            self._state.reset(SPEED, self._surge.body_mps, self._surge.size_mps / 3)
            self._state.reset(SURPLUS, self._surge.surplus_mps2, MODELLED_MPS2)
        if self._started:
            self._reckoning.predict(reading, step_s, expected_mps2, self._odometry.at_rest)
        if self._wheel_unchecked and reading.gps_speed_mps is not None:
            self._wheel_unchecked = False
            self._state.reset(SCALE, 1.0, WEAR_SIGMA)
        wheel_mps = reading.wheel_speed_mps and abs(reading.wheel_speed_mps)
        starting = (expected_mps2 or 0.0) > STARTING_MPS2
        still = self._stand.still and reading.fix is not None
        self._odometry.update(reading.gps_speed_mps, wheel_mps, step_s, starting, still)
        if self._direction.backward:
            self._state.shift(POSITION, 2 * (before_m - self._state[POSITION]))
        fixed = self._locate(reading, step_s)
        self._orient(reading, step_s, expected_mps2, fixed, held)
        self._check_pace(sent, step_s)
        self._started |= fixed or self._odometry.measured_mps is not None
        modelled = expected_mps2 is not None and not self._odometry.at_rest
        change_mps2 = blend(step_s, SURPLUS_MEMORY_S) * (self._state[SURPLUS] - self._surplus_mps2)
        self._surplus_mps2 = self._surplus_mps2 + change_mps2 if modelled else 0.0
        return self._estimate(reading, fixed, step_s)

    @property
    def fix_m(self) -> float | None:
        """Where along the line the last reading's fix lies, whether it was believed or not."""
        match = self._locator.match if self._locator else None
        return match.position_m if match else None

    def _thawed(self, reading: Reading, step_s: float) -> Reading:
        """The reading without what a frozen receiver says."""
        state = self._state
        slowest_mps = state[SPEED] - 3 * state.sigma(SPEED)
        if self._locator is not None and self._odometry.blind_s:
            slowest_mps = max(slowest_mps, self._locator.rival_mps)
        self._freeze.update(reading, step_s, slowest_mps)
        if self._freeze.missed:
            self._start_again(reading.gps_speed_mps or 0.0)
        if not self._freeze.frozen:
            return reading
        self._odometry.trust_wheel()
        return replace(reading, fix=None, gps_speed_mps=None)

    def _checked(self, reading: Reading, step_s: float, model: Foreseen) -> Reading:
        """The reading without the speeds that have failed their checks."""
        state, check, had_failed = self._state, self._wheel, self._wheel.failed
        gps_mps = None if self._pace.failed else reading.gps_speed_mps
        wheel_mps = reading.wheel_speed_mps and abs(reading.wheel_speed_mps) / state[SCALE]
        check.update(wheel_mps, gps_mps, step_s, *model, self._noise_mps)
        alone = check.failed and not check.disproved and reading.fix is None
        self._wheel_off_mps = (
            abs(wheel_mps - state[SPEED]) if alone and wheel_mps is not None else 0
        )
        if alone and not had_failed:  # it has been leading the estimate astray
            state.reset(SURPLUS, 0.0, (model[2] - model[1]) / 4)
        elif had_failed and not check.failed and gps_mps is None:
            state.doubt(POSITION, ((wheel_mps or 0.0) - state[SPEED]) * self._odometry.blind_s / 2)
            state.forget_motion(wheel_mps or 0.0)
        wheel_mps = None if check.failed else reading.wheel_speed_mps
        if (gps_mps, wheel_mps) == (reading.gps_speed_mps, reading.wheel_speed_mps):
            return reading
        return replace(reading, gps_speed_mps=gps_mps, wheel_speed_mps=wheel_mps)

    def _check_pace(self, sent: Reading, step_s: float) -> None:
        pace, had_failed = self._pace, self._pace.failed
        wheel_mps = sent.wheel_speed_mps and abs(sent.wheel_speed_mps)
        fix_m = None if self._direction.backward else self.fix_m
        pace.update(step_s, fix_m, sent.gps_speed_mps, wheel_mps, self._wheel.sound)
        # Fixes and speed come from one receiver, so they outvote only a wheel that is stuck.
        stuck = abs(self._wheel.missed_mps) > 2 * self._noise_mps and not self._wheel.failed
        if stuck and pace.against_wheel and self._odometry.vote.apart_mps:
            self._wheel.failed = True
            self._odometry.trust_receiver()
            self._start_again(sent.gps_speed_mps or 0.0)
        if pace.failed and not had_failed:
            self._wheel = WheelCheck()
            if wheel_mps is not None and not pace.wheel_agrees:
                self._wheel.failed = self._wheel.disproved = True
                self._wheel.anchor(pace.pace_mps, PROVING_MPS)
            self._odometry.trust_wheel()
            self._start_again(pace.pace_mps)

    def _start_again(self, speed_mps: float) -> None:
        """The train turns out to have been running at about this speed."""
        if self._locator is not None:
            self._locator.start_again()
        self._state.doubt(POSITION, LOST_SIGMA_M)
        self._state.forget_motion(speed_mps)
        self._odometry.at_rest = self._stand.still = False
        self._odometry.blind_s = HALVES_S[0]  # its last speeds were false

    @property
    def _noise_mps(self) -> float:
        return NOISE_MPS + 2 * self._surge.size_mps

    def _locate(self, reading: Reading, step_s: float) -> bool:
        locator, bounds_mps = self._locator, self._odometry.bounds_mps
        if locator is None:
            return False
        if bounds_mps and self._direction.backward and not self._odometry.at_rest:
            slowest_mps, fastest_mps = bounds_mps
            bounds_mps = -fastest_mps, -slowest_mps if self._direction.wrong_way else fastest_mps
        locator.run_on(step_s, bounds_mps)
        fixed = locator.update(reading.fix, step_s)
        if locator.match:
            claimed_mps = reading.gps_speed_mps
            speed_mps = self._state[SPEED] if claimed_mps is None else claimed_mps
            self._stand.update(locator.match.position_m, step_s, speed_mps, claimed_mps is not None)
        return fixed

    def _orient(
        self, reading: Reading, step_s: float, expected_mps2: float | None, fixed: bool, held: bool
    ) -> None:
        state, direction = self._state, self._direction
        match = self._locator.match if self._locator else None
        if self._odometry.at_rest:
            direction.stand(reading, step_s, match if fixed else None, expected_mps2)
            direction.onward_m = state[POSITION]
        elif not self._odometry.blind_s:
            was_backward, run_m = direction.backward, direction.run_m
            direction.move(
                reading, step_s, state[SPEED], match, state[POSITION], expected_mps2, held
            )
            if direction.backward != was_backward:
                self._turn(run_m)

    def _turn(self, run_m: float) -> None:
        """So far the run was reckoned the other way."""
        state, onward_m = self._state, self._direction.onward_m
        reach = self._locator.judge.reach if self._locator else Reach()
        if self._direction.backward or onward_m is None:
            state.doubt(POSITION, 2 * run_m)
            reach.widen(2 * run_m)
        else:  # it never slowed to turn, so the fixes that took it backwards were false
            state.reset(POSITION, onward_m, FIX_ERROR_M / 3)
            reach.least_m, reach.most_m = onward_m - FIX_ERROR_M, onward_m + FIX_ERROR_M

    def _estimate(self, reading: Reading, fixed: bool, step_s: float) -> Estimate:
        state = self._state
        tracking, reason = self._verdict(reading, fixed)
        speed_mps, speed_sigma_mps = state[SPEED], state.sigma(SPEED)
        standing = self._odometry.at_rest or (fixed and speed_mps < speed_sigma_mps)
        backward = self._direction.backward or (self._stand.backward and self._odometry.blind_s > 0)
        speed_mps, surge = 0.0 if standing or backward else speed_mps, self._surge
        surge.update(speed_mps, self._reckoning.expected_mps2, step_s)
        tied_mps = self._odometry.vote.tied_mps + self._wheel_off_mps
        parted = tied_mps or self._odometry.vote.apart_mps
        checked = (fixed or reading.gps_speed_mps is not None) and not parted
        if checked and speed_sigma_mps < LOST_SIGMA_MPS:
            self._wheel.anchor(state[SPEED], self._noise_mps + 2 * speed_sigma_mps)
        return Estimate(
            tracking,
            position_m=max(state[POSITION], 0.0),
            speed_mps=speed_mps,
            position_sigma_m=self._position_sigma_m(),
            speed_sigma_mps=math.hypot(speed_sigma_mps, tied_mps / 3),
            surplus_mps2=surge.surplus_mps2 if surge.size_mps else self._surplus_mps2,
            swing_mps=speed_mps - surge.body_mps,
            surge_mps=surge.size_mps,
            swinging_mps=surge.lately_mps,
            measured_speed_mps=self._odometry.measured_mps,
            reason=reason,
            rolling_back=bool(backward),
            speed_checked=checked or self._wheel.relearning_s > 0,
            speed_disputed=parted > self._noise_mps or self._pace.undecided,
            wheel_scale=state[SCALE],
        )

    def _position_sigma_m(self) -> float:
        dispute_m = self._locator.dispute_m if self._locator else 0.0
        return math.hypot(self._state.sigma(POSITION), FIX_BIAS_M, dispute_m / 2)

    def _verdict(self, reading: Reading, fixed: bool) -> tuple[Tracking, str]:
        state, locator = self._state, self._locator
        bound_m = LOST_SIGMA_M
        if self._direction.wrong_way:
            return Tracking.WRONG_WAY, _ASTRAY[Tracking.WRONG_WAY]
        if locator is None:
            if self._start_m is None:
                return Tracking.LOST, "no coordinates and no starting point"
            bound_m += UNMAPPED_SHARE * (state[POSITION] - self._start_m)
            cause = "the route has no coordinates"
        elif locator.astray is not None:
            return locator.astray, _ASTRAY[locator.astray]
        elif not locator.placed:
            return Tracking.LOST, "finding the track" if reading.fix else "waiting for GPS"
        elif locator.contested:
            return Tracking.LOST, "GPS disagrees with the reckoning"
        elif self._freeze.frozen:
            cause = "GPS is frozen"
        else:
            cause = "GPS is unreliable" if reading.fix else "no GPS"
        if self._position_sigma_m() > bound_m:
            return Tracking.LOST, f"position too uncertain: {cause}"
        if self._odometry.vote.tied_mps > LOST_SIGMA_MPS:
            return Tracking.LOST, "GPS and the wheel disagree"
        if self._wheel_off_mps > self._noise_mps:
            return Tracking.LOST, f"the wheel's speed is not credible, and {cause}"
        if self._pace.undecided:
            return Tracking.LOST, "the speed from GPS disagrees with its fixes"
        if state.sigma(SPEED) > LOST_SIGMA_MPS or (self._odometry.disputed and not fixed):
            return Tracking.LOST, "speed unknown"
        return (Tracking.FIXED, "") if fixed else (Tracking.RECKONING, cause)
