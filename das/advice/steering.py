"""Keeping the programme up to date: when the horizon is solved, and from where.

A change that is due within the notice is promised, and is never revised. Each solve starts from the
train as it will be once the promises are kept.
"""

import math
from collections.abc import Iterator

import numpy as np

from das.advice.navigator import Navigator, Task
from das.advice.programme import Cue, Programme
from das.advice.train.footplate import Footplate
from das.guard.doubt import Levers
from das.planner.horizon.motion import Motion, Motions
from das.planner.horizon.standing import moving_off

NEAR_STOP_S = 60.0  # so near a stop the horizon is solved each second, and otherwise each beat
EACH_SECOND_S = 0.95
WAITING_BEATS = 5.0  # and this seldom in a wait, when nothing changes
STUCK_M, STUCK_S = 0.1, 5.0  # a train is stuck when no run has moved it so far, for so long
THWARTED_M, THWARTED_S = 10.0, 30.0  # or when the guard has overruled it within so far, so long


class Steering:
    def __init__(self, navigator: Navigator, footplate: Footplate) -> None:
        self.programme = Programme()
        self.committed = False  # the advice that stands is kept for the notice, like a promise
        self.stuck = False  # the train is free to go, but no advice gets it anywhere
        self._navigator, self._footplate = navigator, footplate
        self._solve_s = self._moving_s = self._overruled_s = -math.inf
        self._thwarted_s = self._thwarted_m = math.inf  # when and where the overruling began

    def begin_again(self, committed: bool) -> None:
        """Void every promise."""
        self.programme.keep_until(-math.inf)
        self._solve_s, self.committed = -math.inf, committed

    def overruled(self, now_s: float) -> None:
        """The guard has put its way out in the place of the programme's advice."""
        self.begin_again(committed=True)
        self._overruled_s = now_s
        if self._thwarted_s == math.inf:
            self._thwarted_s, self._thwarted_m = now_s, self._footplate.position_m

    def keep_up(self, now_s: float, task: Task) -> None:
        """Solve the horizon again, if that is due."""
        navigator, footplate, controls = self._navigator, self._footplate, self._footplate.controls
        if now_s < self._solve_s and navigator.laid_for(task):
            return
        waits = task.leave_s > now_s + controls.notice_s * self.committed
        start = self._free_state(now_s, task, waits)
        self._solve_s, self.committed = now_s + EACH_SECOND_S, True
        if start.speed_mps == 0 and footplate.speed_mps > 0 and not waits and navigator.solves:
            return  # the promises bring the train to rest
        track = footplate.track_at(start.position_m)
        prelude = moving_off(footplate.train, controls, start, track, task.belief.doubt)
        run = navigator.solve(now_s, task, start, footplate)
        stays = run is not None and run[-1].position_m < start.position_m + STUCK_M
        if waits or footplate.speed_mps > 0 or not stays or self._moving_s == -math.inf:
            self._moving_s = now_s
        if waits or footplate.position_m > self._thwarted_m + THWARTED_M:
            self._thwarted_s = math.inf
        thwarted = self._overruled_s >= self._thwarted_s + THWARTED_S
        self.stuck = thwarted or now_s >= self._moving_s + STUCK_S
        if run is None:
            self.programme.keep_until(-math.inf)
            return
        if task.leave_s < math.inf:
            self.programme.extend(_cues(prelude, run, controls.reaction_s))
        if waits:
            last_s = task.leave_s - controls.notice_s - 2 * EACH_SECOND_S
            self._solve_s = max(min(now_s + WAITING_BEATS * controls.beat_s, last_s), self._solve_s)
        elif run[-1].speed_mps > 0 or run[-1].time_s > start.time_s + NEAR_STOP_S:
            self._solve_s = now_s + controls.beat_s * EACH_SECOND_S

    def _free_state(self, now_s: float, task: Task, waits: bool) -> Motion:
        """The train at the first moment for which nothing is promised."""
        footplate, notice_s = self._footplate, self._footplate.controls.notice_s
        free_s = now_s + notice_s * self.committed
        self.programme.keep_until(-math.inf if waits else free_s)
        free_s = task.leave_s if waits and task.leave_s < math.inf else free_s
        start = footplate.ahead(self.programme.cues, free_s, task.surplus_mps2)
        if waits or not self.committed:  # the first change need not wait for the last to be read
            start.advised_s = min(start.advised_s, start.time_s - notice_s)
        if footplate.speed_mps == 0 and start.handle > 0:  # it stands, whatever the model says
            start.position_m, start.speed_mps = footplate.position_m, 0.0
        return start


def _cues(prelude: list[Motion], run: Motions, reaction_s: float) -> Iterator[Cue]:
    """A row of the run holds the advice that led to it, which was taken up a row before."""
    changed = np.flatnonzero(np.diff(run["advised_notch"]) | (np.diff(run["advised_air"]) != 0))
    for at, after in (
        *((each, each) for each in prelude),
        *((run[n], run[n + 1]) for n in changed),
    ):
        levers = Levers(int(after.advised_notch), float(after.advised_air))
        yield Cue(float(at.time_s) - reaction_s, levers, float(at.position_m), float(at.speed_mps))
