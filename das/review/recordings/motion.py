"""From noisy samples to smooth motion, and the force that it took.

Speed itself is never smoothed. The part of its change that grades and resistance explain is known
without noise, so it is taken out first, and only what the levers did is left to smooth.
"""

from dataclasses import dataclass, replace

import numpy as np

from das.formats.series import marked_runs
from das.model.forces import grade_force_n, resistance_n
from das.model.train import Train
from das.model.trip import Trip
from das.model.units import Floats
from das.review.recordings.speeds import STANDING_MPS, Sensed, blurred, sensed_speed
from das.review.recordings.traces import GAP_S, STEP_S, Trace

SHORTEST_MOVE_M = 15.0  # less is the wander of a fix, or slack running out
STOP_DOUBT_M = 30.0  # added to the train's stopping window, for the antenna's place and the fix


@dataclass(frozen=True, eq=False)
class Move:
    """From one stop to the next, in rows STEP_S apart. Forces hold from their row to the next."""

    time_s: Floats
    position_m: Floats
    speed_mps: Floats
    force_n: Floats  # of motors and brakes together
    noise_mps: float  # one standard deviation of the smoothed speed
    blur_s: float  # by which speed was smoothed, where it had to come from positions

    @property
    def mean_mps(self) -> Floats:
        return (self.speed_mps[1:] + self.speed_mps[:-1]) / 2

    @property
    def middle_m(self) -> Floats:
        return (self.position_m[1:] + self.position_m[:-1]) / 2


def moves(trace: Trace, trip: Trip) -> list[Move]:
    """Each spell of motion. Only the first may start, and only the last may end, at speed."""
    at_s, _ = trace.placed()
    if len(at_s) < 2:
        return []
    time_s = np.arange(at_s[0], at_s[-1] + STEP_S / 2, STEP_S)
    if len(time_s) < 2:
        return []
    sensed = sensed_speed(trace, time_s, trip)
    position_m = sensed.position_m
    return [
        _smoothed(time_s[rows], position_m[rows], speeds, trip, sensed)
        for rows, speeds in _spells(sensed.speed_mps)
        if position_m[rows][-1] - position_m[rows][0] > SHORTEST_MOVE_M
    ]


def made_by(train: Train, move: Move, trip: Trip) -> Move:
    """With the force that it takes of another train, which also feels the grades otherwise."""
    if train is trip.train:
        return move
    was_n, now_n = (_drag_n(t, move.position_m, move.mean_mps, trip) for t in (trip.train, train))
    heavier = train.inertia_kg / trip.train.inertia_kg
    return replace(move, force_n=heavier * (move.force_n - was_n) + now_n)


def stop_reach_m(train: Train) -> float:
    """A halt this near a stop is that stop."""
    return train.handling.stop_window_m + STOP_DOUBT_M


def _spells(speed_mps: Floats) -> list[tuple[slice, Floats]]:
    """The rows of each spell of motion, and their speeds with its stops set to rest."""
    change_mps = np.abs(np.diff(speed_mps, prepend=speed_mps[0], append=speed_mps[-1]))
    # A halt with no dwell can fall between two samples.
    lowest = np.r_[False, np.diff(np.sign(np.diff(speed_mps))) > 0, False]
    between = lowest & (speed_mps < np.maximum(change_mps[1:], change_mps[:-1]))
    standing = (speed_mps < STANDING_MPS) | between
    speed_mps = np.where(standing, 0.0, speed_mps)
    spells = (slice(max(first - 1, 0), last + 1) for first, last in marked_runs(~standing))
    return [(rows, speed_mps[rows]) for rows in spells]


def _smoothed(
    time_s: Floats, position_m: Floats, speed_mps: Floats, trip: Trip, sensed: Sensed
) -> Move:
    train = trip.train
    position_m = _placed(position_m, speed_mps)
    drag_n = _drag_n(train, position_m, (speed_mps[1:] + speed_mps[:-1]) / 2, trip)
    force_n = blurred(train.inertia_kg * np.diff(speed_mps) / STEP_S + drag_n, sensed.width_s)
    gain_mps = np.append(0.0, np.cumsum(force_n - drag_n)) * STEP_S / train.inertia_kg
    smooth_mps = np.where(speed_mps > 0, (speed_mps[0] + gain_mps).clip(STANDING_MPS), 0.0)
    return Move(time_s, position_m, smooth_mps, force_n, sensed.noise_mps, sensed.blur_s)


def _drag_n(train: Train, position_m: Floats, mean_mps: Floats, trip: Trip) -> Floats:
    drag_n = resistance_n(train, mean_mps, trip.conditions.head_wind_mps)
    return drag_n + grade_force_n(trip.route, train, position_m)


def _placed(position_m: Floats, speed_mps: Floats) -> Floats:
    """Strictly rising positions: the speed's integral, drawn gently to the measured ones."""
    step_m = (speed_mps[1:] + speed_mps[:-1]) / 2 * STEP_S
    drift_m = blurred(position_m - np.append(0.0, step_m.cumsum()), GAP_S)
    step_m = np.maximum(step_m + np.diff(drift_m), step_m / 2)
    placed_m: Floats = drift_m[0] + np.append(0.0, step_m.cumsum())
    return placed_m
