"""The margins that advice keeps, which grow with the doubt in position and speed."""

from das.model.train import Train
from das.planner.margins import Margins
from das.sensing.reading import Estimate

UNDER_LIMIT_MPS = 0.10  # with the horizon's own margin on forecasts, about half a km/h
SPARE_RECHARGE_S = 3.0  # for a driver who released later than supposed
SIGMAS = 3.0
USUAL_SIGMA_MPS = 0.03  # the standing margin covers this much doubt in the speed
LEAST_DOUBT_M = 15.0  # it doubles as needed, since each change re-plans the trip
STOP_SHORT, STOP_LEEWAY = 0.4, 0.3  # shares of the stopping window
# A surplus of acceleration within this is noise. One beyond is believed up to what a wrong train
# file could explain; a shortfall beyond that is a driver who has chosen to go slower.
SURPLUS_NOISE_MPS2 = 0.002
BELIEVED_SHORTFALL = 0.15  # of what the motors and brakes give, and
BELIEVED_DRAG_MPS2 = 0.004  # this much besides


class Caution:
    def __init__(self, train: Train) -> None:
        self._window_m = train.handling.stop_window_m
        self._doubt_m = LEAST_DOUBT_M

    def weigh(self, estimate: Estimate) -> bool:
        """True when the margins have changed."""
        needed_m, doubt_m = SIGMAS * estimate.position_sigma_m, LEAST_DOUBT_M
        while doubt_m < needed_m:
            doubt_m *= 2
        if doubt_m > self._doubt_m or needed_m < self._doubt_m / 3 and doubt_m < self._doubt_m:
            self._doubt_m = doubt_m
            return True
        return False

    @property
    def margins(self) -> Margins:
        short_m = STOP_SHORT * self._window_m + self._unusual_m
        leeway_m = STOP_LEEWAY * self._window_m
        return Margins(UNDER_LIMIT_MPS, self._doubt_m, short_m, leeway_m, SPARE_RECHARGE_S)

    @property
    def stop_window_m(self) -> float:
        """How far short the train may stand and count as at its stop."""
        return self._window_m + self._unusual_m

    @property
    def _unusual_m(self) -> float:
        return self._doubt_m - LEAST_DOUBT_M


def speed_margin_mps(estimate: Estimate) -> float:
    return SIGMAS * max(estimate.speed_sigma_mps - USUAL_SIGMA_MPS, 0.0)


def believed_surplus(estimate: Estimate, effort_mps2: float) -> float:
    """The part of the unexplained acceleration that the horizon should expect to go on."""
    surplus = estimate.surplus_mps2
    if estimate.speed_mps == 0 or abs(surplus) <= SURPLUS_NOISE_MPS2:
        return 0.0
    if surplus > 0:
        return surplus - SURPLUS_NOISE_MPS2
    return max(surplus + SURPLUS_NOISE_MPS2, -BELIEVED_SHORTFALL * effort_mps2 - BELIEVED_DRAG_MPS2)
