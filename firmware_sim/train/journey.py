"""The truth about a run: which stop is next, which rules were broken, and how it ended."""

import math
from bisect import bisect_right
from enum import StrEnum

import numpy as np

from das.model.limits import line_limits
from das.model.route import Route
from das.model.timetable import Timetable, TimingPoint
from das.model.train import Train
from firmware_sim.settings import Incidents, Settings, Signal
from firmware_sim.train.consist import STANDING_MPS, Consist

OVERRUN_M = 200.0  # so far past a stop, the train has missed it for good
PAST_M = 0.5  # a head this far beyond the mark is still on it
# A stop is made even so far short of its window, since GPS cannot place a train more closely. The
# summary gives how far short it was.
WANDER_M = 12.0
PROGRESS_M = 5.0  # more than slack alone lets the head move in a while
LEAVING_M = 20.0  # past the mark and where it stood: more than the slack of the longest train
STALL_S = 180.0  # in power and no further: time enough to release the brakes and stretch the train
UNDER_WAY_MPS = 1.0  # a stand counts anew once the train has been as fast as this
LINGER_S = 15.0  # standing at the last stop, so that whoever listens can see the arrival


class Outcome(StrEnum):
    RUNNING = "running"
    ARRIVED = "arrived"
    OVERRAN = "overran"
    STALLED = "stalled"
    STRANDED = "stranded"  # standing short of the end, and not trying to move


class Passage:
    def __init__(self, route: Route, train: Train, timetable: Timetable, settings: Settings):
        *passed, last = timetable.points
        self._train, self._patience_s = train, settings.patience_s
        self._stops = [p for p in passed if p.stop and p.position_m > settings.start_m] + [last]
        signs = line_limits(route, settings.conditions)
        self._signs_m, self._signs_mps = signs.from_m.tolist(), signs.limit_mps.tolist()
        self._furthest_m, self._progress_s, self._idle_s = settings.start_m, 0.0, 0.0
        self.outcome = Outcome.RUNNING
        self.stopped_s: float | None = None  # when the train came to stand at the next stop
        self.missed_stops = 0
        self.overspeed_mps = self.head_overspeed_mps = self.overspeed_at_m = 0.0
        self.rolled_back_m = self.stop_overrun_m = self.signal_overrun_m = self.left_early_s = 0.0
        self.neutral_stands = self.unbooked_stands = 0
        signals = (p for p in timetable.points if p.signal)
        self._booked_signals = tuple(Signal(p.position_m, p.earliest_s) for p in signals)
        self._start_m = self._stood_m = settings.start_m
        self._most_m = np.full(len(train.vehicles), float(settings.start_m))
        self._under_way = False
        self.set_signals(settings.incidents)

    def set_signals(self, incidents: Incidents) -> None:
        self._signals = sorted(
            (signal.position_m, signal.clears_s + incidents.postponed_s)
            for signal in (*self._booked_signals, *incidents.signals)
            if signal.position_m >= self._start_m
        )

    def danger_m(self, now_s: float) -> float:
        """Where the first signal at danger stands, passed or not. Infinite when all are clear."""
        return next((at_m for at_m, clears_s in self._signals if now_s < clears_s), math.inf)

    @property
    def next_stop(self) -> TimingPoint:
        """Or the last timing point, which a train may pass at speed."""
        return self._stops[0]

    @property
    def at_last_stop(self) -> bool:
        return self.stopped_s is not None and len(self._stops) == 1

    def nearly_over(self, head_m: float) -> bool:
        """An advisor that doubts its position stops short of the window, and calls that arrived."""
        window_m = self._train.handling.stop_window_m + OVERRUN_M
        return head_m >= self._stops[-1].position_m - window_m

    def limit_mps(self, head_m: float) -> float:
        """The lowest limit under any part of the train."""
        under_tail = bisect_right(self._signs_m, head_m - self._train.length_m) - 1
        beyond_head = bisect_right(self._signs_m, head_m)
        return float(min(self._train.max_speed_mps, *self._signs_mps[under_tail:beyond_head]))

    def watch(self, now_s: float, consist: Consist) -> None:
        limit_mps = self.limit_mps(consist.head_m)
        if consist.speed_mps - limit_mps > self.overspeed_mps:
            self.overspeed_mps, self.overspeed_at_m = consist.speed_mps - limit_mps, consist.head_m
        self.head_overspeed_mps = max(self.head_overspeed_mps, consist.head_speed_mps - limit_mps)
        self._watch_progress(now_s, consist)
        self._watch_stop(now_s, consist)
        self._watch_stands(consist)
        self._watch_roll_back(consist)
        self.signal_overrun_m = max(self.signal_overrun_m, consist.head_m - self.danger_m(now_s))

    def _watch_stands(self, consist: Consist) -> None:
        if self._under_way and consist.standing:
            self._under_way = False
            self.unbooked_stands += self.stopped_s is None
            self.neutral_stands += consist.motors.in_neutral
        self._under_way |= consist.speed_mps > UNDER_WAY_MPS

    def _watch_roll_back(self, consist: Consist) -> None:
        """Unless every vehicle has gone back, it is only slack running in or out."""
        run_m = consist.motion.run_m
        self._most_m = np.maximum(self._most_m, run_m)
        self.rolled_back_m = max(self.rolled_back_m, float((self._most_m - run_m).min()))

    def _watch_stop(self, now_s: float, consist: Consist) -> None:
        stop, last = self.next_stop, len(self._stops) == 1
        past_m = consist.head_m - stop.position_m
        if not stop.stop:
            if past_m >= 0:
                self.outcome = Outcome.ARRIVED
            return
        if self.stopped_s is None or last:
            self.stop_overrun_m = max(self.stop_overrun_m, past_m if past_m > PAST_M else 0.0)
        elif consist.head_m > max(self._stood_m, stop.position_m) + LEAVING_M:
            self.left_early_s = max(self.left_early_s, stop.departure_s(self.stopped_s) - now_s)
        if past_m > OVERRUN_M:
            self._leave(missed=self.stopped_s is None or last)
        elif self.stopped_s is None:
            if consist.standing and past_m >= -self._train.handling.stop_window_m - WANDER_M:
                self.stopped_s, self._stood_m = now_s, consist.head_m
        elif now_s >= (self.stopped_s + LINGER_S if last else stop.departure_s(self.stopped_s)):
            if last and abs(consist.speed_mps) >= STANDING_MPS:  # slack may still nudge the head
                self.stopped_s = None
            else:
                self._leave(missed=past_m > PAST_M and (last or consist.standing))

    def _leave(self, missed: bool) -> None:
        self.missed_stops += missed
        if len(self._stops) > 1:
            self._stops, self.stopped_s = self._stops[1:], None
        else:
            self.outcome = Outcome.OVERRAN if missed else Outcome.ARRIVED

    def _watch_progress(self, now_s: float, consist: Consist) -> None:
        if consist.head_m > self._furthest_m + PROGRESS_M:
            self._furthest_m, self._progress_s = consist.head_m, now_s
        if self.stopped_s is not None or self.danger_m(now_s) < math.inf:
            self._progress_s = now_s
        if consist.controls.notch <= 0:
            self._idle_s = now_s
        rolled_back = consist.head_m < self._furthest_m - OVERRUN_M
        if rolled_back or now_s - max(self._progress_s, self._idle_s) > STALL_S:
            self.outcome = Outcome.STALLED
        elif now_s - self._progress_s > self._patience_s:
            self.outcome = Outcome.STRANDED
