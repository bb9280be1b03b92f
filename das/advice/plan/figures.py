"""What goes with the levers: the target, the groups, the countdown, the outlook and the times."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from das.advice.advice import Change, CouplerWarning, Due, Outlook
from das.advice.checkpoint import Phase
from das.advice.estimate.stage import TrainState
from das.advice.model import Model
from das.advice.plan.destination import Destination
from das.advice.plan.groups import CouplerWatch
from das.advice.plan.programme import Cue
from das.advice.plan.reasons import reason_for
from das.advice.trip.stage import TripState
from das.guard.history import Instruction, Levers
from das.model.timetable import TimingPoint
from das.planner.horizon.motion import Motions
from das.planner.horizon.timekeeping import Forecast

TARGET_STEP_MPS = 0.5  # while the advice holds, its target moves only by this much or more
TARGET_AHEAD_BEATS = 30.0  # the target is the speed at the next change, or this far ahead


@dataclass(frozen=True)
class Figures:
    """The driver reads these, but does not act on them."""

    dues: tuple[Due, ...] = ()
    arrives: bool = False  # the last of those is the end of the trip
    outlook: Outlook | None = field(default=None, compare=False)
    coupler_warning: CouplerWarning | None = None
    next_change: Change | None = None


class Showing:
    """What costs most is worked out once for each solve."""

    def __init__(self, model: Model) -> None:
        self._model, self._couplers = model, CouplerWatch(model.route, model.train)
        self._solved, self._figures = (0, 0), Figures()
        self._instruction = Instruction(0, 0.0, -math.inf)
        self._explained: tuple[Levers, Levers] | None = None
        self._reason: tuple[str, float | None] = "", None

    def of(
        self,
        train: TrainState,
        trip: TripState,
        destination: Destination,
        now: Cue,
        cues: list[Cue],
    ) -> tuple[Instruction, Figures]:
        horizon, levers, cue = destination.horizon, now.levers, cues[0] if cues else None
        if trip.phase == Phase.ARRIVED:
            arrival = _due(trip.booked[-1], trip.arrival_s or now.show_s)
            return Instruction(*levers), Figures((arrival,), arrives=True)
        if horizon is None or horizon.forecast is None or not len(horizon.run):
            return Instruction(*levers), Figures()
        run, forecast, last = horizon.run, horizon.forecast, self._instruction
        if (destination.solves, len(trip.booked)) != self._solved or levers != last.levers:
            self._solved = destination.solves, len(trip.booked)
            groups, warning = self._couplers.look(
                run, levers.notch, cue.position_m if cue else math.inf
            )
            ahead_s = now.show_s + TARGET_AHEAD_BEATS * train.controls.beat_s
            target_mps = float(np.interp(ahead_s, run["time_s"], run["speed_mps"]))
            target_mps = cue.speed_mps if cue and cue.show_s < ahead_s else target_mps
            near = levers == last.levers and abs(target_mps - last.target_mps) < TARGET_STEP_MPS
            target_mps = last.target_mps if near and target_mps else target_mps
            self._instruction = Instruction(*levers, target_mps, groups)
            dues = _dues(trip.booked, destination, forecast, now.show_s)
            arrives = bool(dues) and dues[-1].position_m == trip.booked[-1].position_m
            outlook = _outlook(now, run, forecast)
            self._figures = Figures(dues, arrives, outlook, None if trip.waiting else warning)
        stands = trip.waiting or trip.phase == Phase.OVERRUN
        instruction = Instruction(*levers) if stands else self._instruction
        if cue is None:
            return instruction, self._figures
        if (levers, cue.levers) != self._explained:
            stop = next(point for point in destination.points if point.stop)
            called = (
                "stop ahead" if stop in trip.booked or destination.safe_stop else "signal ahead"
            )
            self._explained = levers, cue.levers
            self._reason = reason_for(cue, levers, self._model, forecast, trip.limits, called)
        reacting_m = cue.speed_mps * train.controls.reaction_s
        in_m, in_s = cue.position_m - now.position_m - reacting_m, cue.show_s - now.show_s
        reason = ("departure", None) if cue.speed_mps == 0 == now.speed_mps else self._reason
        change = Change(*cue.levers, max(in_m, 0.0), max(in_s, 0.0), *reason)
        return instruction, replace(self._figures, next_change=change)


def _due(point: TimingPoint, expected_s: float) -> Due:
    """A point with only an earliest time is due then, if the train would be sooner."""
    due_s = point.latest_s if point.latest_s < math.inf else max(point.earliest_s, expected_s)
    timed = point.latest_s < math.inf or point.earliest_s > -math.inf
    return Due(point.name, point.position_m, point.stop, due_s if timed else None, expected_s)


def _dues(
    booked: list[TimingPoint], destination: Destination, forecast: Forecast, now_s: float
) -> tuple[Due, ...]:
    """Beyond a plan that could go on, the train is taken to keep any delay to the end."""
    planned, end = destination.points, booked[-1]
    places_m = (point.position_m for point in reversed(planned))
    expected_s = dict(zip(places_m, reversed(forecast.arrivals_s), strict=False))
    reached = [point for point in booked if point.position_m <= planned[-1].position_m]
    passing_s = np.interp([p.position_m for p in reached], forecast.position_m, forecast.time_s)
    dues = [
        _due(point, expected_s.get(point.position_m, max(float(time_s), now_s)))
        for point, time_s in zip(reached, passing_s, strict=True)
    ]
    if len(reached) < len(booked) and not destination.safe_stop and end.latest_s < math.inf:
        dues[-1] = _due(end, end.latest_s + max(dues[-2].late_s or 0.0, 0.0))
    return tuple(dues)


def _outlook(now: Cue, run: Motions, forecast: Forecast) -> Outlook:
    at_m = run["position_m"]
    first, beyond = at_m.searchsorted(now.position_m, "right"), at_m[-1]
    rest = forecast.position_m.searchsorted(max(beyond, now.position_m), "right")
    return Outlook(
        np.concatenate(([now.position_m], at_m[first:], forecast.position_m[rest:])),
        np.concatenate(([now.speed_mps], run["speed_mps"][first:], forecast.speed_mps[rest:])),
    )
