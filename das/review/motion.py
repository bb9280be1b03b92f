"""From noisy samples to smooth motion, and the force that it took.

Speed itself is never smoothed. The part of its change that grades and resistance explain is known
without noise, so it is taken out first, and only what the levers did is left to smooth.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import brentq

from das.model.forces import grade_force_n, resistance_n
from das.model.train import Train
from das.model.trip import Trip
from das.model.units import Floats
from das.review.traces import GAP_S, Trace

STEP_S = 1.0
STANDING_MPS = 0.25  # five times a receiver's noise in speed
SHORTEST_MOVE_M = 15.0  # less is the wander of a fix, or slack running out
# The smoothing is as light as lets a notch stand this far above the noise that is left.
NOTCH_SIGMAS = 6.0
# The head swings about the centre of mass while a change of force runs along the train and back.
SLACK_WAVE_MPS = 400.0
# Smoothing draws a stop out. At the true moment, speed over its slope is this many widths.
STOP_TAIL = (2 / np.pi) ** 0.5
# White noise of 1 at 1 Hz leaves these in the first and second derivative of a Gaussian of 1 s.
SLOPE_NOISE, BEND_NOISE = (4 * np.pi**0.5) ** -0.5, (8 / 3 * np.pi**0.5) ** -0.5


@dataclass(frozen=True, eq=False)
class Move:
    """From one stop to the next, in rows STEP_S apart. Forces hold from their row to the next."""

    time_s: Floats
    position_m: Floats
    speed_mps: Floats
    force_n: Floats  # of motors and brakes together
    noise_n: float  # one standard deviation of that force
    blur_s: float  # by which speed was smoothed, where it had to come from positions

    @property
    def mean_mps(self) -> Floats:
        return (self.speed_mps[1:] + self.speed_mps[:-1]) / 2


class _Sensed(NamedTuple):
    speed_mps: Floats
    width_s: float  # to smooth the force by
    noise_mps2: float  # that is then left
    blur_s: float = 0.0


def moves(trace: Trace, trip: Trip) -> list[Move]:
    """Each spell of motion. Only the first may start, and only the last may end, at speed."""
    placed = np.isfinite(trace.position_m)
    if placed.sum() < 2:
        return []
    time_s = np.arange(trace.time_s[placed][0], trace.time_s[placed][-1] + STEP_S / 2, STEP_S)
    position_m = np.interp(time_s, trace.time_s[placed], trace.position_m[placed])
    if len(time_s) < 2:
        return []
    measured = placed & np.isfinite(trace.speed_mps)
    sense = _from_speeds if 2 * measured.sum() > placed.sum() else _from_positions
    sensed = sense(trace, time_s, position_m, trip.train)
    return [
        _smoothed(time_s[rows], position_m[rows], speeds, trip, sensed)
        for rows, speeds in _spells(sensed.speed_mps)
        if position_m[rows][-1] - position_m[rows][0] > SHORTEST_MOVE_M
    ]


def gaps_s(trace: Trace) -> Floats:
    """The start and end of each long spell in which the train ran unseen."""
    placed = np.isfinite(trace.position_m)
    time_s, position_m = trace.time_s[placed], trace.position_m[placed]
    unseen = (np.diff(time_s) > GAP_S) & (np.diff(position_m) > SHORTEST_MOVE_M)
    return np.column_stack((time_s[:-1], time_s[1:]))[unseen]


def _from_speeds(trace: Trace, time_s: Floats, position_m: Floats, train: Train) -> _Sensed:
    measured = np.isfinite(trace.speed_mps) & np.isfinite(trace.position_m)
    at_s, measured_mps = trace.time_s[measured], trace.speed_mps[measured]
    speed_mps = np.interp(time_s, at_s, measured_mps)
    for before in np.flatnonzero(np.diff(at_s) > GAP_S):
        rows = slice(*time_s.searchsorted(at_s[before : before + 2]))
        run_m = np.diff(trace.position_m[measured][before : before + 2]).item()
        speed_mps[rows] = _bridged(speed_mps[rows], run_m)
    # A recorder that rounds to whole units errs the same way for many samples together.
    rounding_mps = np.diff(np.unique(measured_mps)).min(initial=np.inf)
    noise = max(_noise(at_s, measured_mps), rounding_mps if rounding_mps < 1 else 0) * SLOPE_NOISE
    width_s = max((noise / _wanted_mps2(train, speed_mps)) ** (2 / 3), _least_width_s(train))
    return _Sensed(speed_mps, width_s, noise / width_s**1.5)


def _from_positions(trace: Trace, time_s: Floats, position_m: Floats, train: Train) -> _Sensed:
    """A track without speeds is smoothed first so that stops can be told."""
    placed = np.isfinite(trace.position_m)
    noise = _noise(trace.time_s[placed], trace.position_m[placed])
    first_s = max((4 * noise * SLOPE_NOISE / STANDING_MPS) ** (2 / 3), STEP_S / 2)
    speed_mps = blurred(np.gradient(position_m, STEP_S), first_s).clip(0)
    speed_mps[speed_mps < STOP_TAIL * first_s * np.abs(np.gradient(speed_mps, STEP_S))] = 0.0
    width_s = (noise * BEND_NOISE / _wanted_mps2(train, speed_mps)) ** (2 / 5)
    width_s = max(width_s**2 - first_s**2, _least_width_s(train) ** 2) ** 0.5
    noise_mps2 = noise * BEND_NOISE / np.hypot(first_s, width_s) ** 2.5
    return _Sensed(speed_mps, width_s, noise_mps2, first_s)


def _noise(time_s: Floats, values: Floats) -> float:
    """The white noise at 1 Hz that would do the same harm, by the median third difference."""
    if len(values) < 4:
        return 0.0
    sigma = np.median(np.abs(np.diff(values, 3))) / (0.6745 * 20**0.5)
    return float(sigma * np.sqrt(max(np.median(np.diff(time_s)), STEP_S)))


def _wanted_mps2(train: Train, speed_mps: Floats) -> float:
    notch_n = train.traction_n(speed_mps.max(keepdims=True)).item() / len(train.power_notches)
    return max(notch_n, 1.0) / train.inertia_kg / NOTCH_SIGMAS


def _least_width_s(train: Train) -> float:
    return max(train.length_m / SLACK_WAVE_MPS, STEP_S / 2)


def _bridged(straight_mps: Floats, run_m: float) -> Floats:
    """Bow a straight line of speed, never below rest, until it covers the distance."""
    share = np.linspace(0, 1, len(straight_mps) + 1)[:-1]

    def bowed(by_mps: float) -> Floats:
        return (straight_mps + by_mps * 4 * share * (1 - share)).clip(0)

    def excess_m(by_mps: float) -> float:
        return float(bowed(by_mps).sum() * STEP_S - run_m)

    most_mps = 1e4  # far beyond any speed, either way
    if not excess_m(-most_mps) < 0 < excess_m(most_mps):
        return bowed(-most_mps)
    return bowed(brentq(excess_m, -most_mps, most_mps))


def _spells(speed_mps: Floats) -> list[tuple[slice, Floats]]:
    """The rows of each spell of motion, and their speeds with its stops set to rest."""
    change_mps = np.abs(np.diff(speed_mps, prepend=speed_mps[0], append=speed_mps[-1]))
    # A halt with no dwell can fall between two samples.
    lowest = np.r_[False, np.diff(np.sign(np.diff(speed_mps))) > 0, False]
    between = lowest & (speed_mps < np.maximum(change_mps[1:], change_mps[:-1]))
    standing = (speed_mps < STANDING_MPS) | between
    speed_mps = np.where(standing, 0.0, speed_mps)
    edges = np.flatnonzero(np.diff(np.r_[True, standing, True])).reshape(-1, 2)
    spells = (slice(max(first - 1, 0), last + 1) for first, last in edges)
    return [(rows, speed_mps[rows]) for rows in spells]


def _smoothed(
    time_s: Floats, position_m: Floats, speed_mps: Floats, trip: Trip, sensed: _Sensed
) -> Move:
    train = trip.train
    position_m = _placed(position_m, speed_mps)
    mean_mps = (speed_mps[1:] + speed_mps[:-1]) / 2
    drag_n = resistance_n(train, mean_mps, trip.conditions.head_wind_mps)
    drag_n += grade_force_n(trip.route, train, position_m)
    force_n = blurred(train.inertia_kg * np.diff(speed_mps) / STEP_S + drag_n, sensed.width_s)
    gain_mps = np.append(0.0, np.cumsum(force_n - drag_n)) * STEP_S / train.inertia_kg
    smooth_mps = np.where(speed_mps > 0, (speed_mps[0] + gain_mps).clip(STANDING_MPS), 0.0)
    return Move(
        time_s, position_m, smooth_mps, force_n, sensed.noise_mps2 * train.inertia_kg, sensed.blur_s
    )


def _placed(position_m: Floats, speed_mps: Floats) -> Floats:
    """Strictly rising positions: the speed's integral, drawn gently to the measured ones."""
    step_m = (speed_mps[1:] + speed_mps[:-1]) / 2 * STEP_S
    drift_m = blurred(position_m - np.append(0.0, step_m.cumsum()), GAP_S)
    step_m = np.maximum(step_m + np.diff(drift_m), step_m / 2)
    placed_m: Floats = drift_m[0] + np.append(0.0, step_m.cumsum())
    return placed_m


def blurred(values: Floats, width_s: float) -> Floats:
    """Mirrored at both ends, so the sum is kept."""
    smooth: Floats = gaussian_filter1d(values, width_s / STEP_S, mode="reflect")
    return smooth
