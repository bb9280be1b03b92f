"""What the driver is shown of the plan: the target, the countdown, the outlook and the times."""

import math
from typing import Any

import numpy as np

from das.advice.advice import Change, Due, Outlook
from das.advice.navigator import Navigator
from das.advice.programme import Cue
from das.advice.showing.reasons import reason_for
from das.advice.train.couplers import CouplerWatch
from das.advice.train.footplate import Footplate
from das.guard.doubt import Levers
from das.model.limits import Limits
from das.model.timetable import TimingPoint
from das.model.trip import Trip
from das.planner.horizon.motion import Motions
from das.planner.horizon.receding import Forecast

TARGET_STEP_MPS = 0.5  # while the advice holds, its target moves only by this much or more
TARGET_AHEAD_BEATS = 30.0  # the target is the speed at the next change, or this far ahead


class Figures:
    """Gives fields of an `Advice`. What costs most is worked out once for each solve."""

    def __init__(self, trip: Trip) -> None:
        self._couplers = CouplerWatch(trip.route, trip.train)
        self._shown: tuple[int, Levers, int] | None = None
        self._fields: dict[str, Any] = {}
        self._target_mps = -math.inf
        self._explained: tuple[Levers, Levers] | None = None
        self._reason: tuple[str, float | None] = "", None

    def of(
        self,
        now_s: float,
        navigator: Navigator,
        cues: list[Cue],
        footplate: Footplate,
        booked: list[TimingPoint],
        limits: Limits,
        waiting: bool,
    ) -> dict[str, Any]:
        levers, horizon = footplate.advised, navigator.horizon
        if horizon is None or horizon.forecast is None or not len(horizon.run):
            return {"target_speed_mps": 0.0, "group_notches": self._couplers.together(levers.notch)}
        cue = cues[0] if cues else None
        if (shown := (navigator.solves, levers, len(booked))) != self._shown:
            if self._shown is None or self._shown[1] != levers:
                self._target_mps = -math.inf
            self._shown, run = shown, horizon.run
            self._couplers.look(run, levers.notch, cue.position_m if cue else math.inf)
            self._aim(run, cue, now_s + TARGET_AHEAD_BEATS * footplate.controls.beat_s)
            self._fields = {
                "group_notches": self._couplers.group_notches,
                "coupler_warning": None if waiting else self._couplers.warning,
                "outlook": _outlook(footplate, run, horizon.forecast),
                **_times(booked, navigator.points, horizon.forecast, now_s),
            }
        change = None
        if cue is not None:
            if (levers, cue.levers) != self._explained:
                stop = next(point for point in navigator.points if point.stop)
                called = "stop ahead" if stop in booked else "signal ahead"
                called = "stop ahead" if navigator.refuge else called
                ahead = horizon.forecast, limits, called
                self._explained = levers, cue.levers
                self._reason = reason_for(cue, footplate, *ahead)
            in_s = max(cue.show_s - now_s, 0.0)
            reacting_m = cue.speed_mps * footplate.controls.reaction_s
            in_m = max(cue.position_m - footplate.position_m - reacting_m, 0.0)
            reason = (
                ("departure", None) if cue.speed_mps == 0 == footplate.speed_mps else self._reason
            )
            change = Change(*cue.levers, in_m, in_s, *reason)
        target_mps = 0.0 if waiting else self._target_mps
        return self._fields | {"target_speed_mps": target_mps, "next_change": change}

    def _aim(self, run: Motions, cue: Cue | None, ahead_s: float) -> None:
        if cue is not None and cue.show_s < ahead_s:
            target_mps = cue.speed_mps
        else:
            target_mps = float(np.interp(ahead_s, run["time_s"], run["speed_mps"]))
        if abs(target_mps - self._target_mps) >= TARGET_STEP_MPS or target_mps == 0:
            self._target_mps = target_mps


def due(point: TimingPoint, expected_s: float) -> Due:
    """A point with only an earliest time is due then, if the train would be sooner."""
    due_s = point.latest_s if point.latest_s < math.inf else max(point.earliest_s, expected_s)
    timed = point.latest_s < math.inf or point.earliest_s > -math.inf
    return Due(point.name, point.position_m, point.stop, due_s if timed else None, expected_s)


def times_of(dues: list[Due], arrives: bool = True) -> dict[str, Any]:
    late = (each.late_s for each in dues if each.due_s is not None)
    return {
        "next_point": dues[0] if dues else None,
        "destination": dues[-1] if dues and arrives else None,
        "late_s": next(late, None),
    }


def _times(
    booked: list[TimingPoint], planned: tuple[TimingPoint, ...], forecast: Forecast, now_s: float
) -> dict[str, Any]:
    """No time is given for a point beyond the end of the plan."""
    places_m = (point.position_m for point in reversed(planned))
    expected_s = dict(zip(places_m, reversed(forecast.arrivals_s), strict=False))
    reached = [point for point in booked if point.position_m <= planned[-1].position_m]
    passing_s = np.interp([p.position_m for p in reached], forecast.position_m, forecast.time_s)
    dues = [
        due(point, expected_s.get(point.position_m, max(float(time_s), now_s)))
        for point, time_s in zip(reached, passing_s, strict=True)
    ]
    return times_of(dues, len(reached) == len(booked))


def _outlook(now: Footplate, run: Motions, forecast: Forecast) -> Outlook:
    at_m = run["position_m"]
    first, beyond = at_m.searchsorted(now.position_m, "right"), at_m[-1]
    rest = forecast.position_m.searchsorted(max(beyond, now.position_m), "right")
    return Outlook(
        np.concatenate(([now.position_m], at_m[first:], forecast.position_m[rest:])),
        np.concatenate(([now.speed_mps], run["speed_mps"][first:], forecast.speed_mps[rest:])),
    )
