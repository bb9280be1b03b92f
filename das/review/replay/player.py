"""A replay as a feed for the HUD. A thread advises ahead, so that seeking back costs nothing."""

import threading
import time
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from typing import Self

import numpy as np

from das.advice.advice import Advice, Outlook, Status
from das.advice.entries import Entry
from das.advice.feed import Frame, Playback
from das.cab.timing import STALE_S
from das.review.recordings.recorded import Recorded
from das.review.replay.advising import replayed

KEPT_EVERY_S = 0.95  # a receiver may send ten fixes a second; the screen shows four
SPARSE = 2.5  # advice stands for this many of the recording's usual intervals
# The outlook is kept at these distances ahead, closest where the HUD's shortest range needs it.
OUTLOOK_M = 40_000 * np.linspace(0, 1, 256) ** 2


class Player:
    """Use it as a context manager. It has the HUD's Feed and ReplayControls."""

    def __init__(
        self, recorded: Recorded, speed: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.trip = recorded.trip
        times_s = [reading.time_s for reading in recorded.readings]
        self._first_s, self._length_s = times_s[0], times_s[-1] - times_s[0]
        self._stands_s = max(STALE_S, SPARSE * float(np.median(np.diff(times_s, prepend=0.0))))
        self._kept: list[tuple[float, Advice]] = []  # only ever appended to, so it needs no lock
        self._clock, self._speed, self._paused = clock, speed, False
        self._at_s, self._asked_s = 0.0, clock()
        self._closing = False
        self._worker = threading.Thread(target=self._advise, args=(recorded,), daemon=True)

    def __enter__(self) -> Self:
        self._worker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._worker.join()

    def frame(self) -> Frame:
        self._run_on()
        playback = Playback(self._at_s, self._length_s, self._speed, self._paused)
        return Frame(self._advice(), playback=playback)

    def enter(self, entry: Entry) -> None:
        """The past takes no entries, and the HUD offers none in a replay."""

    def pause(self, paused: bool) -> None:
        self._run_on()
        self._paused = paused

    def set_speed(self, speed: float) -> None:
        self._run_on()
        self._speed = speed

    def seek(self, at_s: float) -> None:
        self._run_on()
        self._at_s = min(max(at_s, 0.0), self._length_s)

    def _ready_s(self) -> float:
        if not self._worker.is_alive():
            return self._length_s
        return self._kept[-1][0] if self._kept else -1.0

    def _run_on(self) -> None:
        """Time stands still while it is ahead of the advice."""
        now_s, ready_s = self._clock(), self._ready_s()
        passed_s, self._asked_s = now_s - self._asked_s, now_s
        if not self._paused and self._at_s < ready_s:
            wanted_s = self._at_s + passed_s * self._speed if self._speed else ready_s
            self._at_s = min(wanted_s, ready_s)

    def _advice(self) -> Advice:
        if self._at_s > self._ready_s():
            return Advice(Status.NO_PLAN, "working out the advice up to here")
        count = bisect_right(self._kept, self._at_s, key=lambda kept: kept[0])
        given_s, advice = self._kept[count - 1] if count else (-np.inf, Advice(Status.NO_POSITION))
        if self._at_s - given_s > self._stands_s:
            return advice.withheld(Status.LINK_LOST, "nothing was recorded here")
        return advice

    def _advise(self, recorded: Recorded) -> None:
        for rerun in replayed(recorded):
            if self._closing:
                return
            at_s = rerun.reading.time_s - self._first_s
            if not self._kept or at_s - self._kept[-1][0] >= KEPT_EVERY_S:
                self._kept.append((at_s, _light(rerun.advice)))


def _light(advice: Advice) -> Advice:
    """The whole outlook of every second of a long trip would fill the memory."""
    if (outlook := advice.outlook) is None or not len(outlook.position_m):
        return advice
    at_m = np.unique(np.minimum(outlook.position_m[0] + OUTLOOK_M, outlook.position_m[-1]))
    speed_mps = np.interp(at_m, outlook.position_m, outlook.speed_mps)
    return replace(advice, outlook=Outlook(at_m, speed_mps))
