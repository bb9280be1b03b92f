"""The margins that advice keeps, which grow with the doubt in position and speed.

The optimiser's are a little wider than the guard's, so that noise alone does not call the guard.
"""

import math
from collections import deque

from das.guard.doubt import SLOW_DRIVER_S, STALE_S, Doubt
from das.guard.guard import RELEASE_RESERVE_MPS
from das.model.train import Train
from das.planner.horizon.controls import Controls, controls_of, with_spare
from das.planner.horizon.margins import Margins
from das.sensing.reading import Estimate

NOTICE_S = 11.0  # a change is promised this far ahead, so that it is on the screen for ten seconds
SHORTEST_BEAT_S = 2.5  # the horizon must see several such notices ahead
UNDER_LIMIT_MPS = 0.10  # the horizon adds its own margin on forecasts
SIGMAS, SPEED_SIGMAS = 3.0, 2.5
USUAL_SIGMA_MPS = 0.035  # the standing margin covers this much doubt in the speed
LEAST_DOUBT_M, DOUBT_GROWS = 9.0, 1.3  # it grows in such steps, since each one re-plans the trip
SPARE_M = 6.0  # at a limit, on top of that doubt
SURGE_STEP_MPS = 0.1  # likewise: the head, where the speedometer is, must keep to the limit too
SPARE_RELEASE_MPS = 0.5
# The slack is gathered this much more gently, and this much longer, than a true file would need.
GENTLER, LONGER = 0.75, 1.3
# The share of full service that is planned on. A pneumatic brake that proves strong cannot be
# eased, so its application must be small enough for the dynamic brake to trim.
GRADUATED_AIR, PNEUMATIC_AIR = 0.7, 0.35
STOP_SHORT, STOP_LEEWAY = 0.45, 0.25  # shares of the stopping window
STOP_CLEAR_M = 3.0  # a stop is aimed at least this far short of the doubt in position
# A surplus of acceleration within this is noise. One beyond is believed up to what a wrong train
# file could explain; a shortfall beyond that is a driver who has chosen to go slower.
SURPLUS_NOISE_MPS2 = 0.002
# It must last this long, so that one bad reading moves no lever; or outlast a swing of the slack.
SURPLUS_PROVED_S, SWING_PROVED_S = 3.0, 9.0
BELIEVED_SHORTFALL = 0.15  # of the traction: brakes that seem strong are never counted on
BELIEVED_DRAG_MPS2 = 0.004  # and this much besides


def cab_controls(train: Train) -> Controls:
    """The levers in the hands of a driver who needs notice, and may be slow."""
    controls = with_spare(
        controls_of(train), SLOW_DRIVER_S, RELEASE_RESERVE_MPS + SPARE_RELEASE_MPS
    )
    controls = controls._replace(
        gentle=GENTLER * controls.gentle, gather_s=LONGER * controls.gather_s
    )
    beat_s, lead_s = max(controls.beat_s, SHORTEST_BEAT_S), SLOW_DRIVER_S + STALE_S
    return controls._replace(notice_s=NOTICE_S, release_lead_s=lead_s, beat_s=beat_s)


class Caution:
    def __init__(self, train: Train) -> None:
        self._window_m = train.handling.stop_window_m
        self._air_share = GRADUATED_AIR if train.air_brake.graduated else PNEUMATIC_AIR
        self._doubt_m, self._surge_mps = LEAST_DOUBT_M, 0.0
        self._surpluses: deque[tuple[float, float]] = deque([(-math.inf, 0.0)])
        self._proved_s = SWING_PROVED_S if train.slack_m else SURPLUS_PROVED_S
        self.margins = self._margins()

    def weigh(self, now_s: float, estimate: Estimate) -> None:
        """The margins shrink less readily than they grow."""
        before = self._doubt_m, self._surge_mps
        needed_m = SIGMAS * estimate.position_sigma_m
        if not self._doubt_m / DOUBT_GROWS**1.5 <= needed_m <= self._doubt_m:
            steps = math.ceil(math.log(max(needed_m / LEAST_DOUBT_M, 1.0), DOUBT_GROWS))
            self._doubt_m = LEAST_DOUBT_M * DOUBT_GROWS**steps
        if not -2 * SURGE_STEP_MPS < estimate.surge_mps - self._surge_mps <= 0:
            self._surge_mps = SURGE_STEP_MPS * math.ceil(estimate.surge_mps / SURGE_STEP_MPS)
        if before != (self._doubt_m, self._surge_mps):
            self.margins = self._margins()
        self._surpluses.append((now_s, estimate.surplus_mps2 if estimate.speed_mps else 0.0))
        while self._surpluses[1][0] <= now_s - self._proved_s:
            self._surpluses.popleft()

    def believed_surplus(self, motors_mps2: float) -> float:
        """The part of the unexplained acceleration that is expected to go on."""
        surpluses = [surplus for _, surplus in self._surpluses]
        gaining, lagging = min(surpluses), max(surpluses)
        if gaining > SURPLUS_NOISE_MPS2:
            return gaining - SURPLUS_NOISE_MPS2
        explicable = BELIEVED_SHORTFALL * max(motors_mps2, 0.0) + BELIEVED_DRAG_MPS2
        return max(min(lagging + SURPLUS_NOISE_MPS2, 0.0), -explicable)

    @property
    def stop_window_m(self) -> float:
        """How far short the train may stand and count as at its stop."""
        return self.margins.stop_short_m + (1 - STOP_SHORT) * self._window_m

    def _margins(self) -> Margins:
        """Where the position is too doubtful for the window, it is better to stand short of it."""
        return Margins(
            UNDER_LIMIT_MPS + self._surge_mps,
            self._doubt_m + SPARE_M,
            max(STOP_SHORT * self._window_m, self._doubt_m + STOP_CLEAR_M),
            STOP_LEEWAY * self._window_m,
            self._doubt_m,
            self._air_share,
        )


def speed_margin_mps(estimate: Estimate) -> float:
    return SIGMAS * max(estimate.speed_sigma_mps - USUAL_SIGMA_MPS, 0.0)


def guard_doubt(learnt: Doubt, estimate: Estimate) -> Doubt:
    speed_mps = SPEED_SIGMAS * estimate.speed_sigma_mps + estimate.surge_mps
    return learnt._replace(speed_mps=speed_mps, position_m=SIGMAS * estimate.position_sigma_m)
