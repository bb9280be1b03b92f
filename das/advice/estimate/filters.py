"""Kalman filters side by side, one for each explanation of the train's motion, each with a weight.

    dv/dt = L (T P - D H) - sqrt(L) A max(B, S) - drag R(v + wind) - grade + survey

P, H, B and R are what the train file gives for the motors, the dynamic brake, the air and the
resistance. L is the file's mass over the true one; a loaded wagon brakes harder, so the air feels
only its root. T, D and A are the shares of each force that are left, and S is air that nobody
asked for. A driver who has left the advice gives an acceleration of his own in place of all these.

Filter 0 is the likeliest. Each of the others began as a copy of it in which one thing had just
changed, with the small weight of such a change, and begins so again whenever it falls below that
(a generalised likelihood ratio, after Willsky and Jones). One that outweighs filter 0 changes
places with it. So the same rule finds a fault, a second one, and a part that is back.
"""

import math
from typing import NamedTuple

import numpy as np

from das.compiled import inlined, kernel
from das.model.dynamics.train import DYNAMIC, TRACTION, Dynamics, resistance, resistance_slope
from das.model.units import Floats, Grid, Grids

# The states. The first three are also the columns of the levers' forces. The last four have no
# variance: the sigma of the survey's error, the share of locomotives said to work, and two flags.
AIR, DRAG, WIND, SURVEY, LIGHTNESS, STUCK, OWN, SPEED = range(2, 10)
ROUGHNESS, WORKING, OWN_LEVERS, FALSE_REPORTS, STATES = range(10, 15)
KNOWN, ADVISED = range(2)  # rows of the levers' forces: as best known, and were the advice followed
# What may have changed.
MOTORS, DYNAMIC_ONLY, SHOES, BRAKES_ON, LOAD, HEIGHTS, DRIVER, REPORTS = range(1, 9)
OVER, MENDED, FILTERS = range(9, 12)  # his own levers or air have ended; a force is back

# One sigma of each change, as one or two independent parts. All are assumed. A locomotive that will
# not pull may well not brake.
JUMPS = np.zeros((FILTERS, 2, STATES))
JUMPS[MOTORS, 0, [TRACTION, DYNAMIC]], JUMPS[MOTORS, 1, DYNAMIC] = (0.6, 0.45), 0.2
JUMPS[DYNAMIC_ONLY, 0, DYNAMIC] = JUMPS[SHOES, 0, AIR] = JUMPS[BRAKES_ON, 0, STUCK] = 0.5
JUMPS[LOAD, 0, LIGHTNESS], JUMPS[LOAD, 1, DRAG], JUMPS[LOAD, 1, AIR] = 1.0, 0.4, -0.2
WEAK_SHARE = 0.8  # of the file's force, which no ordinary day falls below
OWN_SHARE = 0.5  # of full power: the same for a driver's own notch
# Heights may turn out worse by so much at once. Otherwise they are judged over so much line.
ROUGHER_MPS2, JUDGED_OVER_M = 0.008, 5000.0
UNNOTICED_S = 3.0  # a change has acted for about this long before it can be told from noise
# What no train passes. An explanation that would need more stops fitting.
LEAST, MOST = np.full(STATES, -np.inf), np.full(STATES, np.inf)
LEAST[[TRACTION, DYNAMIC, AIR, DRAG, STUCK]], LEAST[LIGHTNESS] = 0.0, 0.15
MOST[[TRACTION, DYNAMIC]], MOST[[AIR, STUCK]], MOST[LIGHTNESS] = 1.25, 1.7, 6.0

PASSES_S = 30.0  # a driver's own notch or air lasts about so long; idle may last for ever
WIND_SIGMA_MPS, WIND_LASTS_M = 4.0, 15_000.0
DRIFT = 2e-4  # of each force, in the root of a second: about 1% in an hour
UNMODELLED_MPS = 0.004  # in the root of a second
OUTLIER = 3.0  # sigmas. Beyond this a surprise counts in proportion, and not by its square (Huber)


class Bank(NamedTuple):
    mean: Grid  # [filter, state]
    covariance: Grids
    weight: Floats  # as a logarithm, which is zero for filter 0


class Interval(NamedTuple):
    """What acted on the train since the last reading, by the file, for each kilogram."""

    lasts_s: float
    forces: Grid  # [KNOWN or ADVISED, TRACTION or DYNAMIC or AIR], none negative
    unsure_mps2: Floats  # by row: one sigma of the levers' force, while they may be on their way
    full: Floats  # [TRACTION or DYNAMIC]: the top notch
    grade: float
    speed_mps: float = 0.0  # at its start
    unsettled: float = 0.0  # how much of the known force is new


@kernel
def update(
    bank: Bank,
    train: Dynamics,
    interval: Interval,
    rates: Floats,
    survey: tuple[float, float],
    speed_mps: float,
    sigma_mps: float,
) -> None:
    """Take in a measured speed. Zero teaches nothing.

    `rates` are the chances of each change in a second. `survey` is the least sigma of the error in
    grade, and the distance over which that error changes.
    """
    weight, work, best = bank.weight, np.zeros((2, STATES)), 0
    for index in range(1, FILTERS):
        if rates[index] > 0.0 and math.log(rates[index] * interval.lasts_s) > weight[index]:
            weight[index] = math.log(rates[index] * interval.lasts_s)
            _branch(bank, train, interval, index, work)
    for index in range(FILTERS):
        if weight[index] > -math.inf:
            mean, covariance = bank.mean[index], bank.covariance[index]
            own = abs(mean[OWN]) > 0.1 * interval.full[TRACTION] * mean[LIGHTNESS]
            if speed_mps == 0.0:  # nothing can be tested, so only what was established is kept
                weight[index] -= (
                    interval.lasts_s / UNNOTICED_S * (mean[OWN_LEVERS] + (index > 0) / 2)
                )
            else:
                weight[index] -= interval.lasts_s / PASSES_S * (mean[STUCK] > 0.0 or own)
                _predict(mean, covariance, train, interval, survey, work)
                weight[index] += _correct(mean, covariance, speed_mps, sigma_mps, work[0])
                _bound(mean, interval)
            best = index if weight[index] > weight[best] else best
    top = weight[best]
    weight[best], weight[0] = weight[0], top
    for index in range(FILTERS):
        weight[index] -= top
    for row in range(STATES):
        bank.mean[0, row], bank.mean[best, row] = bank.mean[best, row], bank.mean[0, row]
        first, other = bank.covariance[0, row], bank.covariance[best, row]
        for column in range(STATES):
            first[column], other[column] = other[column], first[column]


@kernel
def acceleration(mean: Floats, train: Dynamics, interval: Interval) -> float:
    """By one explanation, with the line as surveyed."""
    levers = _levers(mean, train, interval.forces, np.zeros(STATES))
    drag = mean[DRAG] * resistance(train, interval.speed_mps, mean[WIND])
    return float(levers - drag - interval.grade)


@inlined
def _levers(mean: Floats, train: Dynamics, forces: Floats, slope: Floats) -> float:
    """The acceleration from motors and brakes. `slope` gets its slope with each state."""
    for state in range(STATES):
        slope[state] = 0.0
    if mean[OWN_LEVERS]:
        slope[OWN] = 1.0
        return float(mean[OWN])
    row, lightness, root = int(mean[FALSE_REPORTS]), mean[LIGHTNESS], math.sqrt(mean[LIGHTNESS])
    air = max(forces[row, AIR], mean[STUCK] * train.air)
    motors = mean[TRACTION] * forces[row, TRACTION] - mean[DYNAMIC] * forces[row, DYNAMIC]
    slope[TRACTION] = lightness * forces[row, TRACTION]
    slope[DYNAMIC] = -lightness * forces[row, DYNAMIC]
    # Brakes that are on unasked, by a share that nobody knows, cannot show the air's strength.
    unasked = air == mean[STUCK] * train.air
    slope[AIR], slope[STUCK] = -root * air * (not unasked), -root * mean[AIR] * train.air * unasked
    slope[LIGHTNESS] = motors - 0.5 * mean[AIR] * air / root
    return float(lightness * motors - root * mean[AIR] * air)


@inlined
def _branch(bank: Bank, train: Dynamics, interval: Interval, change: int, work: Floats) -> None:
    """Begin a filter as the likeliest one, with a change."""
    mean, covariance, slope, jump = bank.mean[change], bank.covariance[change], work[0], work[1]
    for row in range(STATES):
        mean[row] = bank.mean[0, row]
        for column in range(STATES):
            covariance[row, column] = bank.covariance[0, row, column]
    before = _levers(mean, train, interval.forces, slope)
    if change in (DRIVER, OVER, REPORTS, MOTORS):  # each may be what seemed to be the brakes
        _forget(mean, covariance, STUCK, 0.0)
    if change != HEIGHTS and not (change == DRIVER and mean[OWN_LEVERS]):
        _forget(mean, covariance, OWN, before * (change == DRIVER))
        mean[OWN_LEVERS] = change == DRIVER
    if change == HEIGHTS:
        covariance[SURVEY, SURVEY] += mean[ROUGHNESS] ** 2
        mean[ROUGHNESS] += ROUGHER_MPS2
    if change == BRAKES_ON:
        mean[STUCK] = max(mean[STUCK], 1.001 * interval.forces[KNOWN, AIR] / (train.air + 1e-9))
    for force in range((AIR + 1) * (change in (MENDED, REPORTS))):  # or it never was weak
        if mean[force] < WEAK_SHARE * (filed := 1.0 if force == AIR else mean[WORKING]):
            _forget(mean, covariance, force, filed)
            covariance[force, force] = (filed * (1 - WEAK_SHARE)) ** 2
    if change == REPORTS:
        mean[FALSE_REPORTS] = 1.0 - mean[FALSE_REPORTS]
    step = _levers(mean, train, interval.forces, slope) - before
    covariance[SPEED, SPEED] += (UNNOTICED_S * step) ** 2
    slope[SURVEY] = 1.0
    for part in range(2):
        for state in range(STATES):
            jump[state] = JUMPS[change, part, state]
        if part == 0:
            jump[OWN] = (change == DRIVER) * OWN_SHARE * interval.full[TRACTION] * mean[LIGHTNESS]
        for state in range(SPEED):
            jump[SPEED] += UNNOTICED_S * slope[state] * jump[state]
        for row in range(SPEED + 1):
            for column in range(SPEED + 1):
                covariance[row, column] += jump[row] * jump[column]


@inlined
def _predict(
    mean: Floats,
    covariance: Grid,
    train: Dynamics,
    interval: Interval,
    survey: tuple[float, float],
    work: Floats,
) -> None:
    slope, spread, lasts_s, pace_mps = work[0], work[1], interval.lasts_s, abs(mean[SPEED])
    drag = resistance(train, pace_mps, mean[WIND])
    gaining = _levers(mean, train, interval.forces, slope)
    slope[DRAG], slope[SURVEY] = -drag, 1.0
    slope[WIND] = -mean[DRAG] * (resistance_slope(train, pace_mps + mean[WIND]) - train.davis_b)
    gaining += slope[DRAG] * mean[DRAG] + mean[SURVEY] - interval.grade
    mean[SPEED] = max(mean[SPEED] + gaining * lasts_s, 0.0)  # brakes drive no train back

    unsure = mean[LIGHTNESS] * interval.unsure_mps2[int(mean[FALSE_REPORTS])]
    variance = (UNMODELLED_MPS**2 + unsure**2) * lasts_s
    for row in range(SPEED + 1):
        spread[row] = 0.0
        for column in range(SPEED):
            spread[row] += covariance[row, column] * slope[column] * lasts_s
        variance += spread[row] * slope[row] * lasts_s
    for row in range(SPEED + 1):
        covariance[SPEED, row] += spread[row]
        covariance[row, SPEED] += spread[row]
    covariance[SPEED, SPEED] += variance
    for state in range(DRAG + 1):
        covariance[state, state] += DRIFT**2 * lasts_s
    run_m = pace_mps * lasts_s
    shown = math.sqrt(mean[SURVEY] ** 2 + covariance[SURVEY, SURVEY])
    mean[ROUGHNESS] += (max(shown, survey[0]) - mean[ROUGHNESS]) * run_m / JUDGED_OVER_M
    _wander(mean, covariance, WIND, WIND_SIGMA_MPS, math.exp(-run_m / WIND_LASTS_M))
    _wander(mean, covariance, SURVEY, mean[ROUGHNESS], math.exp(-run_m / survey[1]))


@inlined
def _correct(
    mean: Floats, covariance: Grid, speed_mps: float, sigma_mps: float, spread: Floats
) -> float:
    """Gives the logarithm of the measurement's likelihood."""
    variance, surprise_mps = covariance[SPEED, SPEED] + sigma_mps**2, speed_mps - mean[SPEED]
    for row in range(SPEED + 1):
        spread[row] = covariance[SPEED, row]
    for row in range(SPEED + 1):
        mean[row] += spread[row] * surprise_mps / variance
        for column in range(SPEED + 1):
            covariance[row, column] -= spread[row] * spread[column] / variance
    sigmas = abs(surprise_mps) / math.sqrt(variance)
    usual = min(sigmas, OUTLIER)
    return float(-usual * (sigmas - 0.5 * usual) - 0.5 * math.log(variance))


@inlined
def _bound(mean: Floats, interval: Interval) -> None:
    for state in range(SPEED):
        mean[state] = min(max(mean[state], LEAST[state]), MOST[state])
    most = MOST[TRACTION] * mean[LIGHTNESS]
    mean[OWN] = min(max(mean[OWN], -most * interval.full[DYNAMIC]), most * interval.full[TRACTION])
    # A driver's own power proves that there is so much traction.
    shown = mean[OWN] / (mean[LIGHTNESS] * interval.full[TRACTION] + 1e-9)
    mean[TRACTION] = max(mean[TRACTION], min(shown, 1.0) if shown > 2 * mean[TRACTION] else 0.0)


@inlined
def _wander(mean: Floats, covariance: Grid, state: int, sigma: float, kept: float) -> None:
    """A step of a first-order Gauss-Markov process."""
    mean[state] *= kept
    for other in range(SPEED + 1):
        covariance[state, other] *= kept
        covariance[other, state] *= kept
    covariance[state, state] += sigma**2 * (1.0 - kept**2)


@inlined
def _forget(mean: Floats, covariance: Grid, state: int, value: float) -> None:
    mean[state] = value
    for other in range(STATES):
        covariance[state, other] = covariance[other, state] = 0.0


def reset(bank: Bank, state: int, value: float | Floats, sigma: float) -> None:
    """In every filter, forget one state and all that tied it to the others."""
    bank.covariance[:, state], bank.covariance[:, :, state] = 0.0, 0.0
    bank.mean[:, state], bank.covariance[:, state, state] = value, sigma**2
