"""The margins that advice keeps, which grow with the doubt in position and speed."""

import math
from collections import deque

from das.model.train import Train
from das.planner.horizon.margins import PNEUMATIC_AIR, Margins
from das.sensing.reading import Estimate

UNDER_LIMIT_MPS = 0.10  # with the horizon's own margin on forecasts, about half a km/h
SPARE_RECHARGE_S = 3.0  # for a driver who released later than supposed
SIGMAS = 3.0
USUAL_SIGMA_MPS = 0.03  # the standing margin covers this much doubt in the speed
LEAST_DOUBT_M = 15.0  # it doubles as needed, since each change re-plans the trip
SURGE_STEP_MPS = 0.1  # likewise: the head, where the speedometer is, must keep to the limit too
GRADUATED_AIR = 0.7  # of full service is planned on: a mistake with such a brake can be taken back
STOP_SHORT, STOP_LEEWAY = 0.4, 0.3  # shares of the stopping window
STOP_DOUBT = 0.7  # of the unusual doubt, so about two sigmas
# A surplus of acceleration within this is noise. One beyond is believed up to what a wrong train
# file could explain; a shortfall beyond that is a driver who has chosen to go slower.
SURPLUS_NOISE_MPS2 = 0.002
SURPLUS_PROVED_IN = 4  # solves running, so that one bad reading moves no lever
BELIEVED_SHORTFALL = 0.15  # of the traction: brakes that seem strong are never counted on
BELIEVED_DRAG_MPS2 = 0.004  # and this much besides


class Caution:
    def __init__(self, train: Train) -> None:
        self._window_m = train.handling.stop_window_m
        self._air_share = GRADUATED_AIR if train.air_brake.graduated else PNEUMATIC_AIR
        self._doubt_m, self._surge_mps = LEAST_DOUBT_M, 0.0
        self._surpluses: deque[float] = deque([0.0], SURPLUS_PROVED_IN)

    def weigh(self, estimate: Estimate) -> bool:
        """True when the margins have changed. They shrink less readily than they grow."""
        before = self._doubt_m, self._surge_mps
        needed_m = SIGMAS * estimate.position_sigma_m
        if not self._doubt_m / 3 <= needed_m <= self._doubt_m:
            doublings = math.ceil(math.log2(max(needed_m / LEAST_DOUBT_M, 1.0)))
            self._doubt_m = LEAST_DOUBT_M * 2**doublings
        if not -2 * SURGE_STEP_MPS < estimate.surge_mps - self._surge_mps <= 0:
            self._surge_mps = SURGE_STEP_MPS * math.ceil(estimate.surge_mps / SURGE_STEP_MPS)
        return before != (self._doubt_m, self._surge_mps)

    def believed_surplus(self, estimate: Estimate, motors_mps2: float) -> float:
        """The part of the unexplained acceleration that the horizon should expect to go on."""
        self._surpluses.append(estimate.surplus_mps2 if estimate.speed_mps else 0.0)
        gaining, lagging = min(self._surpluses), max(self._surpluses)
        if gaining > SURPLUS_NOISE_MPS2:
            return gaining - SURPLUS_NOISE_MPS2
        explicable = BELIEVED_SHORTFALL * max(motors_mps2, 0.0) + BELIEVED_DRAG_MPS2
        return max(min(lagging + SURPLUS_NOISE_MPS2, 0.0), -explicable)

    @property
    def margins(self) -> Margins:
        return Margins(
            UNDER_LIMIT_MPS + self._surge_mps,
            self._doubt_m,
            self._stop_short_m,
            STOP_LEEWAY * self._window_m,
            self._air_share,
            SPARE_RECHARGE_S,
        )

    @property
    def stop_window_m(self) -> float:
        """How far short the train may stand and count as at its stop."""
        return self._stop_short_m + (1 - STOP_SHORT) * self._window_m

    @property
    def _stop_short_m(self) -> float:
        """Where the position is too doubtful for the window, it is better to stand short of it."""
        return max(STOP_SHORT * self._window_m, STOP_DOUBT * (self._doubt_m - LEAST_DOUBT_M))


def speed_margin_mps(estimate: Estimate) -> float:
    return SIGMAS * max(estimate.speed_sigma_mps - USUAL_SIGMA_MPS, 0.0)
