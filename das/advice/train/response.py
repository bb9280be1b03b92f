"""A Kalman filter on the train's speed, whose other states say how the train answers its levers.

    dv/dt = pull P - hold H - air A - drag R(v + wind) - grade + survey - lag d(P - H - A)/dt

P, H, A and R are what the train file gives for the motors, the dynamic brake, the air and the
resistance. Only force over mass can be seen, so the mass is the part that they have in common.
"""

import math

import numpy as np

from das.compiled import kernel
from das.model.units import Floats

SPEED, PULL, HOLD, AIR, DRAG, WIND, SURVEY, LAG, LIGHTNESS = range(9)
STATES = 9
FORCES = PULL, HOLD, AIR
# One sigma of how far a train file is commonly out. All are assumed.
MASS_SIGMA = 0.08
OWN_SIGMA = {PULL: 0.05, HOLD: 0.05, AIR: 0.15, DRAG: 0.25}
WIND_SIGMA_MPS, WIND_LASTS_M = 4.0, 15_000.0
DRIFT = 2e-4  # of each force, in the root of a second: about 1% in an hour
UNMODELLED_MPS = 0.004  # in the root of a second


def prior(working_share: float, survey_sigma: float) -> tuple[Floats, Floats]:
    """The state and its covariance before anything is seen."""
    state, by_mass, own = np.zeros((3, STATES))
    state[[AIR, DRAG, LIGHTNESS]], state[[PULL, HOLD]] = 1.0, working_share
    by_mass[:] = state * MASS_SIGMA
    own[list(OWN_SIGMA)] = state[list(OWN_SIGMA)] * list(OWN_SIGMA.values())
    own[[WIND, SURVEY]] = WIND_SIGMA_MPS, survey_sigma
    return state, np.outer(by_mass, by_mass) + np.diag(own**2)


def reset(state: Floats, covariance: Floats, index: int, value: float, sigma: float) -> None:
    """Forget one state, and all that tied it to the others."""
    covariance[index], covariance[:, index] = 0.0, 0.0
    state[index], covariance[index, index] = value, sigma**2


@kernel
def predict(
    state: Floats,
    covariance: Floats,
    lasts_s: float,
    forces: tuple[float, float, float],
    lever_change: float,
    davis: tuple[float, float, float, float],
    grade: float,
    survey: tuple[float, float],
) -> None:
    """Go on for an interval. `forces` are the file's, signed; `davis` ends with the head wind;
    `survey` is the sigma of the error in grade, and the distance over which it changes."""
    speed_mps = state[SPEED]
    air_mps = speed_mps + davis[3] + state[WIND]
    resistance = davis[0] + davis[1] * speed_mps + davis[2] * air_mps * abs(air_mps)
    gain = np.zeros(STATES)  # the slope of the speed gained, with each state
    gain[PULL], gain[HOLD], gain[AIR] = (
        forces[0] * lasts_s,
        forces[1] * lasts_s,
        forces[2] * lasts_s,
    )
    gain[DRAG], gain[SURVEY], gain[LAG] = -resistance * lasts_s, lasts_s, -lever_change
    state[SPEED] += (gain * state).sum() - grade * lasts_s
    gain[WIND] = -2.0 * state[DRAG] * davis[2] * abs(air_mps) * lasts_s

    spread = (covariance * gain).sum(axis=1)
    for index in range(STATES):
        covariance[SPEED, index] += spread[index]
        covariance[index, SPEED] += spread[index]
    covariance[SPEED, SPEED] += (gain * spread).sum() + UNMODELLED_MPS**2 * lasts_s
    for index in range(PULL, DRAG + 1):
        covariance[index, index] += DRIFT**2 * lasts_s
    for index, sigma, over_m in ((WIND, WIND_SIGMA_MPS, WIND_LASTS_M), (SURVEY, *survey)):
        kept = math.exp(-abs(speed_mps) * lasts_s / over_m)
        state[index] *= kept
        for other in range(STATES):
            covariance[index, other] *= kept
            covariance[other, index] *= kept
        covariance[index, index] += sigma**2 * (1.0 - kept**2)


@kernel
def correct(state: Floats, covariance: Floats, speed_mps: float, sigma_mps: float) -> float:
    """Take in a measured speed, and give its surprise in sigmas."""
    spread = covariance[SPEED].copy()
    variance = spread[SPEED] + sigma_mps**2
    surprise_mps = speed_mps - state[SPEED]
    for row in range(STATES):
        state[row] += spread[row] * surprise_mps / variance
        for column in range(STATES):
            covariance[row, column] -= spread[row] * spread[column] / variance
    return float(surprise_mps / math.sqrt(variance))


def warm_up() -> None:
    state, covariance = prior(1.0, 1.0)
    predict(state, covariance, 1.0, (0.0, 0.0, 0.0), 0.0, (0.0, 0.0, 0.0, 0.0), 0.0, (1.0, 1.0))
    correct(state, covariance, 0.0, 1.0)
