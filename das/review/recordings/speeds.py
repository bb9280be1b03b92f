"""Speed at even steps from noisy samples, and how much smoothing its changes need."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from das.formats.series import marked_runs
from das.model.train import Train
from das.model.trip import Trip
from das.model.units import Floats
from das.review.recordings.bridging import bridged
from das.review.recordings.traces import GAP_S, STEP_S, Trace, longest_step_s
from das.sensing.hindsight import usual_velocity

STANDING_MPS = 0.25  # five times a receiver's noise in speed
# The smoothing is as light as lets a notch stand this far above the noise that is left.
NOTCH_SIGMAS = 6.0
# The head swings about the centre of mass while a change of force runs along the train and back.
SLACK_WAVE_MPS = 400.0
# Smoothing draws a stop out. At the true moment, speed over its slope is this many widths.
STOP_TAIL = (2 / np.pi) ** 0.5
# White noise of 1 at 1 Hz leaves these in the first and second derivative of a Gaussian of 1 s.
SLOPE_NOISE, BEND_NOISE = (4 * np.pi**0.5) ** -0.5, (8 / 3 * np.pi**0.5) ** -0.5
# A step that is further off the usual, beyond its noise, is a shift in the receiver's error.
SHIFT_MPS, SHIFT_SIGMAS = 1.5, 4.0


class Sensed(NamedTuple):
    position_m: Floats
    speed_mps: Floats
    width_s: float  # to smooth the force by
    noise_mps: float  # that is then left in the speed
    blur_s: float = 0.0


def sensed_speed(trace: Trace, time_s: Floats, trip: Trip) -> Sensed:
    """Where the train was not seen, it is taken to have run as smoothly as it could."""
    placed = np.isfinite(trace.position_m)
    measured = placed & np.isfinite(trace.speed_mps)
    by_speed = 2 * measured.sum() > placed.sum()
    at_s, at_m = (x[measured if by_speed else placed] for x in (trace.time_s, trace.position_m))
    # A slow logger's speeds miss the humps and dips between its rows, and its places tell of them.
    gaps = np.flatnonzero(np.diff(at_s) > (GAP_S if by_speed else longest_step_s(at_s)))
    unseen = [slice(*time_s.searchsorted(at_s[gap : gap + 2])) for gap in gaps]
    position_m = np.interp(time_s, *trace.placed())
    if by_speed:
        sensed = _from_speeds(at_s, trace.speed_mps[measured], time_s, position_m, trip.train)
    else:
        sensed = _from_positions(at_s, at_m, time_s, unseen, trip.train)
    speed_mps = sensed.speed_mps
    for gap, rows in zip(gaps, unseen, strict=True):
        speed_mps[rows] = bridged(speed_mps[rows], at_m[gap], at_m[gap + 1], trip)
        if (run_m := np.cumsum(speed_mps[rows]))[-1] > 0:
            share = (run_m - speed_mps[rows]) / run_m[-1]
            sensed.position_m[rows] = at_m[gap] + share * (at_m[gap + 1] - at_m[gap])
    return sensed


def blurred(values: Floats, width_s: float) -> Floats:
    """Mirrored at both ends, so the sum is kept."""
    from scipy.ndimage import gaussian_filter1d  # slow to load, and a replay has no use for it

    smooth: Floats = gaussian_filter1d(values, width_s / STEP_S, mode="reflect")
    return smooth


def _from_speeds(
    at_s: Floats, measured_mps: Floats, time_s: Floats, position_m: Floats, train: Train
) -> Sensed:
    speed_mps = np.interp(time_s, at_s, measured_mps)
    # A recorder that rounds to whole units errs the same way for many samples together.
    rounding_mps = np.diff(np.unique(measured_mps)).min(initial=np.inf)
    noise = max(_noise(at_s, measured_mps), rounding_mps if rounding_mps < 1 else 0) * SLOPE_NOISE
    width_s = max((noise / _wanted_mps2(train, speed_mps)) ** (2 / 3), _least_width_s(train))
    return Sensed(position_m, speed_mps, width_s, noise * (2 / width_s) ** 0.5)


def _from_positions(
    at_s: Floats, at_m: Floats, time_s: Floats, unseen: list[slice], train: Train
) -> Sensed:
    """A track without speeds is smoothed first so that stops can be told."""
    noise = _noise(at_s, at_m)
    first_s = max((4 * noise * SLOPE_NOISE / STANDING_MPS) ** (2 / 3), STEP_S / 2)
    position_m = np.interp(time_s, at_s, at_m)
    step_mps, seen = np.diff(position_m) / STEP_S, np.ones(len(time_s) - 1, bool)
    for rows in unseen:
        seen[max(rows.start - 1, 0) : rows.stop] = False
    middle_s = time_s[:-1] + STEP_S / 2
    for first, end in marked_runs(seen):
        step_mps[first:end] = blurred(_without_shifts(step_mps[first:end], noise), first_s)
    seen |= ~seen.any()
    speed_mps = np.interp(time_s, middle_s[seen], step_mps[seen]).clip(0)
    speed_mps[speed_mps < STOP_TAIL * first_s * np.abs(np.gradient(speed_mps, STEP_S))] = 0.0
    width_s = (noise * BEND_NOISE / _wanted_mps2(train, speed_mps)) ** (2 / 5)
    width_s = max(width_s**2 - first_s**2, _least_width_s(train) ** 2) ** 0.5
    noise_mps = noise * SLOPE_NOISE / np.hypot(first_s, width_s) ** 1.5
    return Sensed(position_m, speed_mps, width_s, noise_mps, first_s)


def _without_shifts(step_mps: Floats, noise_m: float) -> Floats:
    """A receiver that corrects itself by some metres has not moved the train."""
    usual_mps = usual_velocity(step_mps[:, np.newaxis], STEP_S)[:, 0]
    shifted = np.abs(step_mps - usual_mps) > SHIFT_MPS + SHIFT_SIGMAS * noise_m * 2**0.5 / STEP_S
    return np.where(shifted, usual_mps, step_mps)


def _noise(time_s: Floats, values: Floats) -> float:
    """The white noise at 1 Hz that would do the same harm, by the median third difference.

    Where the steps are uneven it is taken from the closest rows, in which the train changes least.
    """
    if len(values) < 4:
        return 0.0
    at_s, fours = sliding_window_view(time_s, 4), sliding_window_view(values, 4)
    weights = 1 / (at_s[:, :, np.newaxis] - at_s[:, np.newaxis] + np.eye(4)).prod(axis=2)
    thirds = np.abs((weights * fours).sum(axis=1)) / np.linalg.norm(weights, axis=1)
    spans_s = np.ptp(at_s, axis=1).round(2)
    sigma = np.median(thirds[spans_s <= np.median(spans_s)]) / 0.6745
    return float(sigma * np.sqrt(max(np.median(np.diff(time_s)), STEP_S)))


def _wanted_mps2(train: Train, speed_mps: Floats) -> float:
    notch_n = train.traction_n(speed_mps.max(keepdims=True)).item() / len(train.power_notches)
    return max(notch_n, 1.0) / train.inertia_kg / NOTCH_SIGMAS


def _least_width_s(train: Train) -> float:
    return max(train.length_m / SLACK_WAVE_MPS, STEP_S / 2)
