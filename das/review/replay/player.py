"""A replay as a feed for the HUD. A thread advises ahead, so that seeking back costs nothing."""

import threading
import time
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from das.advice.advice import Advice, Outlook, Status
from das.advice.entries import Entry
from das.advice.feed import Frame, Playback
from das.cab.timing import STALE_S
from das.model.trip import Trip
from das.review.events import Event, advice_events, recorded_events
from das.review.replay.opening import Replay
from das.review.replay.why import Why, why_of

KEPT_EVERY_S = 0.95  # a receiver may send ten fixes a second; the screen shows four
SPARSE = 2.5  # advice stands for this many of the recording's usual intervals
CLOSE_WAIT_S = 1.0  # for one more advice, but not for the kernels to compile
NOW_S = 1e-3  # a time that was sought may have been rounded by this much
# The outlook is kept at these distances ahead, closest where the HUD's shortest range needs it.
OUTLOOK_M = 40_000 * np.linspace(0, 1, 256) ** 2


@dataclass(frozen=True)
class Answer:
    """Today's, to one reading."""

    time_s: float
    advice: Advice
    why: Why | None = None


class Player:
    """Use it as a context manager. It is a `Feed` for the HUD."""

    def __init__(
        self,
        replay: Replay,
        speed: float,
        plays_recorded: bool = False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.replay, self.plays_recorded = replay, plays_recorded
        self.events: list[Event] | None = None  # until they have been found
        self._first_s, self._last_s = float(replay.time_s[0]), float(replay.time_s[-1])
        usual_s = float(np.median(np.diff(replay.time_s, prepend=self._first_s)))
        self._stands_s = max(STALE_S, SPARSE * usual_s)
        self._answers: list[Answer] = []  # only ever appended to, so it needs no lock
        self._clock, self._speed, self._paused = clock, speed, False
        self._now_s, self._asked_s = self._first_s, clock()
        self._closing = self._answered = False
        self._worker = threading.Thread(target=self._advise, daemon=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        if self._worker.is_alive():
            self._worker.join(CLOSE_WAIT_S)

    def start(self) -> None:
        """Begin on the events and on today's advice. Until then, the screen has the processor."""
        self._worker.start()

    @property
    def playback(self) -> Playback:
        at_s, length_s = self.now_s - self._first_s, self._last_s - self._first_s
        return Playback(at_s, length_s, self._speed, self._paused)

    def frame(self) -> Frame:
        playback = self.playback  # first, since it moves the time on
        advice = self.recorded() if self.plays_recorded else self.today().advice
        return Frame(advice, playback=playback)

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
        self._now_s = min(self._first_s + max(at_s, 0.0), self._last_s)

    def stop_at(self, time_s: float) -> None:
        self.pause(True)
        self.seek(time_s - self._first_s)

    @property
    def trip(self) -> Trip:
        shown = self.replay.shown
        return shown.box.trip if shown and self.plays_recorded else self.replay.trip

    @property
    def now_s(self) -> float:
        self._run_on()
        return self._now_s

    def recorded(self) -> Advice:
        shown = self.replay.require_shown("the recorded advice")
        row = int(shown.time_s.searchsorted(self._now_s + NOW_S, "right")) - 1
        return self._standing(Answer(float(shown.time_s[row]), shown.advice(row))).advice

    def today(self) -> Answer:
        if (ready_s := self._ready_s()) < self._now_s:
            done = max(ready_s - self._first_s, 0.0) / max(self._now_s - self._first_s, 1.0)
            return Answer(self._now_s, Advice(Status.NO_PLAN, f"being worked out, {done:.0%}"))
        count = bisect_right(self._answers, self._now_s + NOW_S, key=lambda each: each.time_s)
        unplaced = Answer(self._now_s, Advice(Status.NO_POSITION))
        return self._standing(self._answers[count - 1]) if count else unplaced

    def _standing(self, answer: Answer) -> Answer:
        if self._now_s - answer.time_s <= self._stands_s:
            return answer
        silence = answer.advice.withheld(Status.LINK_LOST, "nothing was recorded here")
        return Answer(self._now_s, silence)

    def _ready_s(self) -> float:
        if self._answered:
            return self._last_s
        return self._answers[-1].time_s if self._answers else -np.inf

    def _run_on(self) -> None:
        """Time stands still while it is ahead of the advice."""
        clock_s, ready_s = self._clock(), self._last_s if self.plays_recorded else self._ready_s()
        passed_s, self._asked_s = clock_s - self._asked_s, clock_s
        if not self._paused and self._now_s < ready_s:
            wanted_s = self._now_s + passed_s * self._speed if self._speed else ready_s
            self._now_s = min(wanted_s, ready_s)

    def _advise(self) -> None:
        if shown := self.replay.shown:
            self.events = recorded_events(shown)
        answers = self._answers
        for each in self.replay.today():
            if self._closing:
                return
            if not answers or each.reading.time_s - answers[-1].time_s >= KEPT_EVERY_S:
                why = why_of(each.grounds, each.advice, self.replay.trip) if each.grounds else None
                answers.append(Answer(each.reading.time_s, _light(each.advice), why))
        self._answered = True
        if not shown:
            self.events = advice_events((each.time_s, each.advice) for each in answers)


def _light(advice: Advice) -> Advice:
    """The whole outlook of every second of a long trip would fill the memory."""
    if (outlook := advice.outlook) is None or not len(outlook.position_m):
        return advice
    at_m = np.unique(np.minimum(outlook.position_m[0] + OUTLOOK_M, outlook.position_m[-1]))
    speed_mps = np.interp(at_m, outlook.position_m, outlook.speed_mps)
    return replace(advice, outlook=Outlook(at_m, speed_mps))
