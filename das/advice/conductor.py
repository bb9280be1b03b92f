"""From the pilot's best run to the levers, target and forecast that the driver is shown."""

import math

import numpy as np

from das.advice.advice import Change, Due, Outlook, Status
from das.advice.couplers import CouplerWatch
from das.advice.driver import Driver, Levers
from das.advice.guidance import Guidance
from das.advice.progress import Progress
from das.advice.reasons import reason_for
from das.model.limits import Limits
from das.model.timetable import TimingPoint
from das.model.trip import Trip
from das.planner.horizon.margins import Margins
from das.planner.horizon.motion import Motion, Motions
from das.planner.horizon.pilot import Pilot

TARGET_STEP_MPS = 0.5  # while the advice holds, its target moves only by this much or more
TARGET_AHEAD_BEATS = 30.0  # the target is the speed at the next change, or this far ahead
HOLDING_RESERVE = 1.5  # a standing train is held with this much more than the grade needs
DEPARTING_S = 0.5  # a departure that is nearer than this is now


class Conductor:
    """Guides one stretch of the trip, for which the train, the limits and the stops hold."""

    def __init__(
        self, trip: Trip, margins: Margins, limits: Limits, last: "Conductor | None"
    ) -> None:
        self._limits, self._points = limits, trip.timetable.points
        self._pilot: Pilot = Pilot(trip, margins, last._pilot.pace if last else None)
        if last is not None:
            self._pilot.run = last._pilot.run
        self._couplers = CouplerWatch(trip.route, trip.train)
        self._target_mps = -math.inf
        self._explained: tuple[Levers, Levers, float] | None = None
        self._reason: tuple[str, float | None] = "", None

    def guide(
        self, driver: Driver, progress: Progress, margin_mps: float, surplus: float
    ) -> Guidance:
        """Re-solve the horizon, and tell the driver. Raises NoPlanError for a stall ahead."""
        start = driver.after_reaction(surplus)
        wait_s = progress.waiting_until_s - start.time_s
        waiting = progress.at_signal or wait_s > DEPARTING_S
        if waiting:
            driver.tell(_holding(driver, start))
            start.time_s += max(wait_s, 0.0)
        run = self._pilot.steer(start, margin_mps, surplus, driver.calm)
        planned = _levers(run, 1)
        if waiting:
            departure = None if progress.at_signal else (planned, wait_s)
            return self._waiting(driver.advised, departure, progress)

        if planned != driver.advised:
            self._target_mps = -math.inf
        driver.tell(planned)
        row, change = _first_change(run), None
        if row is not None:
            change = self._announce(run, row, driver, progress)
        self._couplers.look(run, planned.notch, row or len(run))
        return Guidance(
            planned,
            self._couplers.group_notches,
            self._target(run[: row + 1] if row else run),
            change,
            self._couplers.warning,
            self._outlook(run),
            self._dues(progress),
        )

    def _announce(self, run: Motions, row: int, driver: Driver, progress: Progress) -> Change:
        """The countdown ends when the advice changes, a reaction time before the driver acts."""
        at_m, time_s, levers = run["position_m"], run["time_s"], _levers(run, row + 1)
        if (key := (driver.advised, levers, at_m[row])) != self._explained:
            stop = next(point for point in self._points if point.stop)
            called = "signal ahead" if stop.position_m == progress.signal_m else "stop ahead"
            ahead = self._pilot.forecast, self._limits, called
            self._explained, self._reason = key, reason_for(levers, run[row], driver, *ahead)
        in_m, in_s = float(at_m[row] - at_m[0]), float(time_s[row] - time_s[0])
        return Change(*levers, in_m, in_s, *self._reason)

    def _waiting(self, hold: Levers, due: tuple[Levers, float] | None, at: Progress) -> Guidance:
        change = Change(*due[0], 0.0, due[1], "departure") if due else None
        why = f"wait at {at.waiting_at}" if at.waiting_at else "wait for departure"
        return Guidance(
            hold,
            self._couplers.together(hold.notch),
            0.0,
            change,
            None,
            self._outlook(self._pilot.run),
            self._dues(at),
            Status.AT_STOP,
            why if due else "wait for the signal",
        )

    def _target(self, run: Motions) -> float:
        ahead_s = run["time_s"][0] + TARGET_AHEAD_BEATS * self._pilot.controls.beat_s
        target_mps = float(np.interp(ahead_s, run["time_s"], run["speed_mps"]))
        if abs(target_mps - self._target_mps) >= TARGET_STEP_MPS or target_mps == 0:
            self._target_mps = target_mps
        return self._target_mps

    def _outlook(self, run: Motions) -> Outlook:
        forecast = self._pilot.forecast
        beyond = forecast.position_m.searchsorted(run["position_m"][-1], "right")
        return Outlook(
            np.concatenate((run["position_m"], forecast.position_m[beyond:])),
            np.concatenate((run["speed_mps"], forecast.speed_mps[beyond:])),
        )

    def _dues(self, progress: Progress) -> list[Due]:
        arrivals_s = self._pilot.forecast.arrivals_s
        expected_s = dict(zip(self._points[::-1], arrivals_s[::-1], strict=False))
        now_s = float(self._pilot.run["time_s"][0])  # for a point that is being passed
        return [_due(point, expected_s.get(point, now_s)) for point in progress.ahead]


def arrived(driver: Driver, progress: Progress, arrival_s: float) -> Guidance:
    """Keep the brake on."""
    driver.tell(_holding(driver, driver.after_reaction(0.0)))
    end = _due(progress.ahead[-1], arrival_s)
    return Guidance(driver.advised, (), 0.0, None, None, None, [end], Status.ARRIVED)


def _levers(run: Motions, row: int) -> Levers:
    return Levers(int(run["advised_notch"][row]), float(run["advised_air"][row]))


def _first_change(run: Motions) -> int | None:
    """The row of the run at which the present advice ends."""
    advised_s = run["advised_s"]
    later = np.flatnonzero(advised_s[2:] != advised_s[1])
    return int(later[0]) + 1 if len(later) else None


def _due(point: TimingPoint, expected_s: float) -> Due:
    """A point with only an earliest time is due then, if the train would be sooner."""
    due_s = point.latest_s if point.latest_s < math.inf else max(point.earliest_s, expected_s)
    timed = point.latest_s < math.inf or point.earliest_s > -math.inf
    return Due(point.name, point.position_m, point.stop, due_s if timed else None, expected_s)


def _holding(driver: Driver, motion: Motion) -> Levers:
    """Idle, with enough air to keep a standing train where it is, once it has recharged."""
    levels = driver.controls.air_levels
    if len(levels) == 1 or (motion.handle == 0 and motion.time_s < motion.charged_s):
        return Levers(0, 0.0)
    needed = HOLDING_RESERVE * abs(driver.grade_at(motion.position_m)) / driver.dynamics.air
    level = levels[1:][min(int(levels[1:].searchsorted(needed)), len(levels) - 2)]
    return Levers(0, max(float(level), driver.advised.air_brake))
