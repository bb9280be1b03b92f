"""A meet on a single line, as dispatch comes to know of it."""

import math
from dataclasses import replace

import numpy as np

from das.model.timetable import Timetable, TimingPoint
from firmware_sim.settings import Incidents

FORESEEN_S = 120.0  # into the run, when the opposing train's time at the loop is first forecast


def forecast(booked: Timetable, incidents: Incidents, now_s: float) -> Timetable:
    """The timetable as it is known at this time.

    Each signal holds the train until the opposing one is in the loop. That the other train is
    late comes out halfway to the first forecast's time.
    """
    timetable = booked
    for signal in sorted(incidents.signals, key=lambda signal: signal.position_m):
        told_s = min(FORESEEN_S, signal.clears_s / 2)
        late_s = incidents.postponed_s if now_s >= (told_s + signal.clears_s) / 2 else 0.0
        if now_s >= told_s:
            timetable = _held(timetable, signal.position_m, signal.clears_s + late_s)
    return timetable


def _held(timetable: Timetable, at_m: float, clear_s: float) -> Timetable:
    """The times beyond the signal move by as much as it delays the train."""
    timed = [(p.position_m, p.latest_s) for p in timetable.points if math.isfinite(p.latest_s)]
    due_s = float(np.interp(at_m, *np.transpose([(0.0, 0.0), *timed])))
    delay_s = round(max(clear_s - due_s, 0.0))
    signal = TimingPoint(at_m, f"S{at_m / 100:.0f}", stop=False, earliest_s=clear_s, signal=True)
    before = (point for point in timetable.points if point.position_m < at_m)
    beyond = (point.later(delay_s) for point in timetable.points if point.position_m >= at_m)
    return replace(timetable, points=(*before, signal, *beyond))
