"""Feeds the filter with GPS speed and wheel speed, keeping out spikes, slip and slide.

If the two disagree and neither is to blame, GPS gives the speed, and the wheel the bounds that the
fixes are held to.
"""

from das.sensing.tracking.crosscheck import PROVING_MPS
from das.sensing.tracking.filter import POSITION, SCALE, SPEED, Filter
from das.sensing.tracking.gauge import GATE, SPIKE_S, Gauge, blend
from das.sensing.tracking.stand import CRAWL_MPS
from das.sensing.tracking.vote import FIX_AGE_S, PROVEN_SIGMA, WEAR_SIGMA, Vote

GPS_SIGMA_MPS, WHEEL_SIGMA_MPS = 0.05, 0.02  # at best; each gauge learns if it is worse
MAP_SHARE = 0.02  # by which a route's distances may differ from what a train runs
# Errors that lean one way show a change of acceleration. Noise passes this gate about once an hour.
DRIFT_MEMORY_S, DRIFT_GATE = 2.0, 3.6
LEAN, LEAP = 3.0, 6.0  # sigmas: the most that one error leans, and one that cannot be noise
STEADY_MPS2 = 0.2  # in a harder change of speed, the lag of GPS would be learnt as wear
STOPPED_MPS = 0.1


class Odometry:
    def __init__(self, state: Filter) -> None:
        self._state = state
        self._gps = Gauge(GPS_SIGMA_MPS, by_wheel=False)
        self._wheel = Gauge(WHEEL_SIGMA_MPS, by_wheel=True)
        self.vote = Vote(state, self._gps, self._wheel)
        self._drift = self._stirred_s = 0.0
        self.at_rest = False
        self.blind_s = 0.0  # since a speed was last believed
        self.measured_mps: float | None = None
        self.bounds_mps: tuple[float, float] | None = None  # of the true speed, if measured
        self.by_wheel = False  # a proven wheel gave those bounds

    @property
    def disputed(self) -> bool:
        """The only speed that is sent has gone on contradicting the estimate."""
        gps = self._gps
        return gps.speed_mps is not None and gps.doubted_s > SPIKE_S and self.blind_s > SPIKE_S

    def update(
        self,
        gps_mps: float | None,
        wheel_mps: float | None,
        step_s: float,
        starting: bool,
        still: bool,
    ) -> None:
        """`starting` if a model expects the train to move off; `still` if the fixes stay put."""
        self.blind_s += step_s
        self.measured_mps, self.bounds_mps, self.by_wheel = None, None, False
        gps, wheel, vote = self._gps, self._wheel, self.vote
        gps.read(gps_mps, step_s)
        wheel.read(wheel_mps, step_s)
        vote.update(step_s)
        parted = vote.apart_mps > 0
        if gps_mps is None and vote.parted_s and vote.suspect is not wheel:
            self._take_wheel()
        if (wheel_mps is None or vote.suspect is wheel) and self._stays(step_s, starting, still):
            self._stand(gps, step_s)
            if gps_mps is not None:
                self.blind_s, self.measured_mps = 0.0, 0.0
                self.bounds_mps = 0.0, gps_mps + gps.sigma_mps
            return
        if not (parted and vote.suspect is gps) and self._lead(gps, step_s):
            lead = wheel if self._second(parted, step_s) else gps
        elif self._lead(wheel, step_s):
            lead = wheel
        else:
            self.at_rest = False
            return
        self.blind_s = 0.0
        self._bound(wheel if vote.tied_mps else lead, parted)
        slow = (self.at_rest or self._state[SPEED] < STOPPED_MPS) and not vote.tied_mps
        self.at_rest = slow and lead.shows_rest(self.at_rest)
        if self.at_rest:
            self._stand(lead, step_s)

    def trust_receiver(self) -> None:
        """Its fixes have outlasted the wheel's word against them. A tie is left to the vote."""
        if self.vote.suspect is self._gps:
            self.vote.suspect = self._wheel

    def trust_wheel(self) -> None:
        """The receiver has frozen, so whatever the wheel was doubted for was not its fault."""
        self.vote.suspect = None

    def _take_wheel(self) -> None:
        """GPS has gone, and with it all that spoke against the wheel."""
        state, wheel = self._state, self._wheel
        if wheel.speed_mps is not None:
            error_mps = wheel.speed_mps / state[SCALE] - state[SPEED]
            state.doubt_acceleration(error_mps, self.vote.parted_s)
            wheel.doubted_s = self.vote.parted_s = 0.0

    def _stand(self, gauge: Gauge, step_s: float) -> None:
        self.at_rest = True
        self._state.stand(step_s, gauge.sigma_mps)

    def _stays(self, step_s: float, starting: bool, still: bool) -> bool:
        """Whether the train stands although GPS, with no wheel to check it, may say otherwise."""
        gps = self._gps
        if still and not starting and (gps.speed_mps or 0.0) <= CRAWL_MPS:
            return True
        if gps.speed_mps is None or not self.at_rest or starting or step_s > SPIKE_S:
            return False
        if not gps.stirs():
            self._stirred_s = 0.0
            return False
        self._stirred_s += step_s
        if self._stirred_s > SPIKE_S:
            self._state.doubt_acceleration(gps.speed_mps, self._stirred_s)
            self._stirred_s = 0.0
            return False
        gps.forget()
        return True

    def _bound(self, lead: Gauge, parted: bool) -> None:
        state, gps, wheel = self._state, self._gps, self._wheel
        speed_mps, share = lead.speed_mps or 0.0, MAP_SHARE
        if lead is wheel:
            speed_mps /= state[SCALE]
            share += GATE * state.sigma(SCALE)
        error_mps = share * speed_mps + lead.sigma_mps
        slowest_mps, fastest_mps = speed_mps - error_mps, speed_mps + error_mps
        if lead is gps and speed_mps < CRAWL_MPS:
            slowest_mps = 0.0
        elif not parted and gps.speed_mps is not None and not gps.doubted_s:
            slowest_mps, fastest_mps = (
                min(slowest_mps, gps.speed_mps),
                max(fastest_mps, gps.speed_mps),
            )
        self.bounds_mps, self.by_wheel = (
            (slowest_mps, fastest_mps),
            lead is wheel and self.vote.proven,
        )

    def _lead(self, gauge: Gauge, step_s: float) -> bool:
        """Take a reading that no other can check, unless no train could move so."""
        if gauge.speed_mps is None:
            return False
        state = self._state
        error_mps, sigma_mps = state.surprise(gauge.speed_mps, gauge.sigma_mps, gauge.by_wheel)
        if gauge.credible(error_mps, sigma_mps, step_s, self.blind_s):
            self._follow_manoeuvre(error_mps, sigma_mps, step_s)
        elif gauge.bear_with(error_mps, step_s):
            return False
        else:
            state.doubt(POSITION, error_mps * gauge.doubted_s)
            state.reset(SPEED, gauge.speed_mps, abs(error_mps))
        self._believe(gauge, gauge.speed_mps)
        return True

    def _second(self, parted: bool, step_s: float) -> bool:
        """Take the wheel's reading if it agrees with GPS. This is how its wear is learnt."""
        wheel = self._wheel
        if wheel.speed_mps is None:
            return False
        trend_mps2 = abs(self._gps.trend_mps2 if wheel.fresh else wheel.trend_mps2)
        lags = min(trend_mps2, abs(self._gps.trend_mps2)) > STEADY_MPS2
        if not self.vote.proven and wheel.speed_mps > PROVING_MPS:  # a small lag is a large share
            lags |= FIX_AGE_S * trend_mps2 > PROVEN_SIGMA * wheel.speed_mps
        if lags and not parted:
            wheel.doubted_s = 0.0
            return False
        error_mps, sigma_mps = self._state.surprise(wheel.speed_mps, wheel.sigma_mps, True)
        if abs(error_mps) <= GATE * sigma_mps:
            self._believe(wheel, wheel.speed_mps)
            return True
        if not wheel.bear_with(error_mps, step_s) and not parted:  # it was learnt amiss
            self._state.reset(SCALE, 1.0, WEAR_SIGMA)
        return False

    def _follow_manoeuvre(self, error_mps: float, sigma_mps: float, step_s: float) -> None:
        """The filter smooths heavily, so open it up when the errors show that it lags."""
        weight = blend(step_s, DRIFT_MEMORY_S)
        self._drift += weight * (min(max(error_mps / sigma_mps, -LEAN), LEAN) - self._drift)
        if abs(error_mps) > LEAP * sigma_mps:
            self._state.doubt_acceleration(error_mps, max(self.blind_s, 1.0))
        elif self._drift**2 > DRIFT_GATE**2 * weight / (2 - weight):
            self._state.doubt_acceleration(max(abs(error_mps), sigma_mps), DRIFT_MEMORY_S)
        else:
            return
        self._drift = 0.0

    def _believe(self, gauge: Gauge, speed_mps: float) -> None:
        true_mps = speed_mps / (self._state[SCALE] if gauge.by_wheel else 1.0)
        shows_wear = gauge.by_wheel and speed_mps > PROVING_MPS
        self._state.measure_speed(
            speed_mps if shows_wear else true_mps, gauge.sigma_mps, shows_wear
        )
        gauge.doubted_s = 0.0
        self.measured_mps = true_mps if self.measured_mps is None else self.measured_mps
