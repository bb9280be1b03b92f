"""Advice as JSON lines on standard output."""

import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from das.advice.advice import Advice, Status
from das.advice.feed import Feed, Frame
from das.cab.inbox import Inbox
from das.cab.lines import advice_sentence, json_line
from das.cab.ports import Port
from das.cab.step import Cab
from das.cab.timing import STALE_S, Pace
from das.formats.output import has_room

POLL_S = 0.1
QUEUED_LINES = 3600  # for a reader that has stopped: an hour at 1 Hz. The oldest are dropped


def print_stream(
    cab: Cab,
    port: Port,
    *,
    speed: float = 0.0,
    send_advice: bool = False,
    close_on_arrival: bool = False,
    inbox: Inbox | None = None,
) -> None:
    """A line for each reading, on the data's own clock, so the same bytes give the same lines."""
    pace, ended, inbox = Pace(speed), False, inbox or Inbox()
    while not ended and not inbox.diverted:
        data = port.read()
        ended = data is None
        for reading in cab.receive(data or b""):
            if wait_s := pace.wait_s(reading.time_s, time.monotonic()):
                time.sleep(wait_s)
            inbox.deliver(cab, reading)
            advice = cab.advise(reading)
            _print(json_line(advice, **_dispatch(inbox.health)))
            if send_advice:
                port.write(advice_sentence(advice))
            if close_on_arrival and advice.status is Status.ARRIVED:
                inbox.deliver(cab)  # so that dispatch hears of it
                return


class LivePrinter:
    """A line for each reading, and one whenever the advice last printed stops standing.

    It never waits for the reader, so the black box and the watchdog go on without one.
    """

    def __init__(self) -> None:
        self._answers: deque[tuple[Advice, float]] = deque(maxlen=QUEUED_LINES)
        self._news = threading.Event()
        self._printed: Advice | None = None

    def answered(self, advice: Advice) -> None:
        """For the worker thread."""
        self._answers.append((replace(advice, outlook=None), time.monotonic()))
        self._news.set()

    def run(self, feed: Feed, heartbeat: Callable[[], None]) -> None:
        while True:
            self._news.clear()
            frame = feed.frame()
            heartbeat()
            if not self._answers and frame.closed:
                return
            if not has_room(sys.stdout, POLL_S):
                continue
            if self._answers:
                self._print(_unless_stale(*self._answers.popleft()), frame)
            elif self._is_news(frame.advice):
                self._print(frame.advice, frame)
            else:
                self._news.wait(POLL_S)

    def _is_news(self, advice: Advice) -> bool:
        if advice.clock_s is not None:  # it answers a reading, and so comes by the queue
            return False
        printed = self._printed
        if advice.status is Status.LINK_LOST:
            return printed is None or printed.reason != advice.reason
        return printed is not None and printed.air_brake is not None  # also with no notch

    def _print(self, advice: Advice, frame: Frame) -> None:
        self._printed = advice
        health = frame.health
        _print(
            json_line(advice, recorder_fault=health.recorder_fault, **_dispatch(health.dispatch))
        )


def _unless_stale(advice: Advice, given_at: float) -> Advice:
    if time.monotonic() - given_at <= STALE_S:
        return advice
    late = advice.withheld(Status.NO_PLAN, "the output was not read in time")
    return replace(late, clock_s=advice.clock_s)


def _dispatch(health: str) -> dict[str, str]:
    return {"dispatch": health} if health else {}


def _print(line: str) -> None:
    sys.stdout.write(line + "\n")
    sys.stdout.flush()
