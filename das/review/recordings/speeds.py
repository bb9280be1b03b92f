"""Speed at even steps from noisy samples, and how much smoothing its changes need."""

from typing import NamedTuple

import numpy as np

from das.model.train import Train
from das.model.units import Floats
from das.review.recordings.traces import GAP_S, Trace

STEP_S = 1.0
STANDING_MPS = 0.25  # five times a receiver's noise in speed
# The smoothing is as light as lets a notch stand this far above the noise that is left.
NOTCH_SIGMAS = 6.0
# The head swings about the centre of mass while a change of force runs along the train and back.
SLACK_WAVE_MPS = 400.0
# Smoothing draws a stop out. At the true moment, speed over its slope is this many widths.
STOP_TAIL = (2 / np.pi) ** 0.5
# White noise of 1 at 1 Hz leaves these in the first and second derivative of a Gaussian of 1 s.
SLOPE_NOISE, BEND_NOISE = (4 * np.pi**0.5) ** -0.5, (8 / 3 * np.pi**0.5) ** -0.5


class Sensed(NamedTuple):
    speed_mps: Floats
    width_s: float  # to smooth the force by
    noise_mps: float  # that is then left in the speed
    blur_s: float = 0.0


def sensed_speed(trace: Trace, time_s: Floats, position_m: Floats, train: Train) -> Sensed:
    placed = np.isfinite(trace.position_m)
    if 2 * np.isfinite(trace.speed_mps[placed]).sum() > placed.sum():
        return _from_speeds(trace, time_s, train)
    return _from_positions(trace, position_m, train)


def blurred(values: Floats, width_s: float) -> Floats:
    """Mirrored at both ends, so the sum is kept."""
    from scipy.ndimage import gaussian_filter1d  # slow to load, and a replay has no use for it

    smooth: Floats = gaussian_filter1d(values, width_s / STEP_S, mode="reflect")
    return smooth


def _from_speeds(trace: Trace, time_s: Floats, train: Train) -> Sensed:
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
    return Sensed(speed_mps, width_s, noise * (2 / width_s) ** 0.5)


def _from_positions(trace: Trace, position_m: Floats, train: Train) -> Sensed:
    """A track without speeds is smoothed first so that stops can be told."""
    placed = np.isfinite(trace.position_m)
    noise = _noise(trace.time_s[placed], trace.position_m[placed])
    first_s = max((4 * noise * SLOPE_NOISE / STANDING_MPS) ** (2 / 3), STEP_S / 2)
    speed_mps = blurred(np.gradient(position_m, STEP_S), first_s).clip(0)
    speed_mps[speed_mps < STOP_TAIL * first_s * np.abs(np.gradient(speed_mps, STEP_S))] = 0.0
    width_s = (noise * BEND_NOISE / _wanted_mps2(train, speed_mps)) ** (2 / 5)
    width_s = max(width_s**2 - first_s**2, _least_width_s(train) ** 2) ** 0.5
    noise_mps = noise * SLOPE_NOISE / np.hypot(first_s, width_s) ** 1.5
    return Sensed(speed_mps, width_s, noise_mps, first_s)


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

    from scipy.optimize import brentq  # slow to load, and few trips have a gap

    most_mps = 1e4  # far beyond any speed, either way
    if not excess_m(-most_mps) < 0 < excess_m(most_mps):
        return bowed(-most_mps)
    return bowed(brentq(excess_m, -most_mps, most_mps))
