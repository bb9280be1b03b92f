"""The margins that a plan keeps, which grow with the doubt in position and speed.

They are a little wider than the guard's, so that noise alone does not call the guard. They move in
steps, and shrink less readily than they grow, since each change lays the course again.
"""

import math

from das.guard.doubt import POSITION_SIGMAS
from das.model.train import Train
from das.planner.horizon.margins import Margins
from das.sensing.reading import Estimate

UNDER_LIMIT_MPS = 0.10  # and the step by which the head's swings are added to that
USUAL_SIGMA_MPS = 0.035  # which covers this much doubt in the speed
LEAST_DOUBT_M, DOUBT_GROWS = 9.0, 1.3
SPARE_M = 6.0  # at a limit, on top of that doubt. A stop is aimed half as far short of it
# The share of full service that is planned on. A pneumatic brake that proves strong cannot be
# eased, so its application must be small enough for the dynamic brake to trim.
GRADUATED_AIR, PNEUMATIC_AIR = 0.7, 0.35
STOP_SHORT, STOP_LEEWAY = 0.45, 0.25  # shares of the stopping window


def margins_for(train: Train, place: Estimate, last: Margins | None) -> Margins:
    """Where the position is too doubtful for the window, it is better to stand short of it."""
    needed_m, window_m = POSITION_SIGMAS * place.position_sigma_m, train.handling.stop_window_m
    steps = math.ceil(math.log(max(needed_m / LEAST_DOUBT_M, 1.0), DOUBT_GROWS))
    doubt_m = LEAST_DOUBT_M * DOUBT_GROWS**steps
    under_mps = UNDER_LIMIT_MPS * (1 + math.ceil(place.surge_mps / UNDER_LIMIT_MPS))
    if last and last.stop_clear_m / DOUBT_GROWS**1.5 <= needed_m <= last.stop_clear_m:
        doubt_m = last.stop_clear_m
    if last and 0 <= last.speed_mps - under_mps < 1.5 * UNDER_LIMIT_MPS:
        under_mps = last.speed_mps
    short_m = max(STOP_SHORT * window_m, doubt_m + SPARE_M / 2)
    air = GRADUATED_AIR if train.air_brake.graduated else PNEUMATIC_AIR
    return Margins(under_mps, doubt_m + SPARE_M, short_m, STOP_LEEWAY * window_m, doubt_m, air)


def stop_window_m(train: Train, margins: Margins) -> float:
    """How far short the train may stand and count as at its stop."""
    return margins.stop_short_m + (1 - STOP_SHORT) * train.handling.stop_window_m


def speed_margin_mps(place: Estimate) -> float:
    return POSITION_SIGMAS * max(place.speed_sigma_mps - USUAL_SIGMA_MPS, 0.0)
