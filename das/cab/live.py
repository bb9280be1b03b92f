"""The cab on a worker thread, behind a feed that never blocks and never shows old advice."""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from das.advice.advice import Advice, Status
from das.advice.advisor import warm_up
from das.advice.entries import Entry
from das.advice.feed import Frame, Health
from das.cab.blackbox.recorder import Recorder
from das.cab.inbox import Inbox
from das.cab.lines import advice_sentence
from das.cab.link import Link
from das.cab.ports import Port
from das.cab.step import Cab, withheld_at
from das.cab.timing import STALE_S, Lag, Pace
from das.model.trip import Trip
from das.sensing.reading import Reading

STOP_WAIT_S = 2.0


class LiveFeed:
    """Use it in a `with` block. On a `Link` it minds the wall clock; any other port is paced."""

    def __init__(
        self,
        cab: Cab,
        port: Port,
        *,
        recorder: Recorder | None = None,
        speed: float = 0.0,
        send_advice: bool = False,
        close_on_arrival: bool = False,
        answered: Callable[[Advice], None] | None = None,
        inbox: Inbox | None = None,
    ) -> None:
        self._cab, self._port, self._recorder = cab, port, recorder
        self._link = port if isinstance(port, Link) else None
        self._send_advice, self._close_on_arrival = send_advice, close_on_arrival
        self._answered, self._inbox = answered, inbox or Inbox()
        self._pace, self._lag = Pace(speed), Lag(time.monotonic())
        self._entries: queue.SimpleQueue[Entry] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._worker = threading.Thread(target=self._run, daemon=True)
        self._crash: Exception | None = None
        self._noted_fault = ""
        # Written by the worker alone, each in one assignment.
        self._starting = True
        self._busy_since: float | None = None
        self._unusable_since: float | None = None  # bytes have come, but have made no reading
        self._latest = cab.advice.withheld(Status.NO_POSITION, "waiting for data"), time.monotonic()

    def __enter__(self) -> "LiveFeed":
        self._worker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._worker.join(STOP_WAIT_S)
        if self._crash is not None:
            raise self._crash

    @property
    def trip(self) -> Trip:
        return self._cab.trip

    @property
    def hung(self) -> bool:
        """Whether one step has outlasted its advice. Compiling at the start does not count."""
        since = self._busy_since
        return since is not None and time.monotonic() - since > STALE_S

    @property
    def closed(self) -> bool:
        return self._closing.is_set()

    def enter(self, entry: Entry) -> None:
        self._entries.put(entry)

    def frame(self) -> Frame:
        advice, given_at = self._latest
        link_fault = self._link_fault()
        overdue = self._link is not None and time.monotonic() - given_at > STALE_S
        if link_fault:
            advice = advice.withheld(Status.LINK_LOST, link_fault)
        elif self._starting:
            advice = advice.withheld(Status.NO_PLAN, "starting the planner")
        elif self.hung or (overdue and self._busy_since is not None):
            advice = advice.withheld(Status.NO_PLAN, "the planner is slow")
        elif overdue:
            advice = advice.withheld(Status.NO_POSITION, "waiting for data")
        recorder_fault = self._recorder.fault if self._recorder else ""
        recording = bool(self._recorder) and not recorder_fault
        health = Health(link_fault, recorder_fault, recording, self._inbox.health)
        if link_fault != self._noted_fault:
            self._noted_fault = link_fault
            self._cab.note(f"link: {link_fault or 'restored'}")
        return Frame(advice, health, closed=self.closed)

    def _link_fault(self) -> str:
        if self._link is None:
            return ""
        if self._link.fault or time.monotonic() - self._link.heard_at > STALE_S:
            return self._link.fault or "receiver silent"
        unusable_since = self._unusable_since
        if unusable_since is not None and time.monotonic() - unusable_since > STALE_S:
            return "no usable sentences"
        return ""

    def _run(self) -> None:
        try:
            self._warm_up()
            ended = False
            while not (ended or self._closing.is_set() or self._inbox.diverted):
                data = self._port.read()
                ended = data is None
                self._take_entries()
                readings = self._cab.receive(data or b"") if data or ended else []
                if readings or (data and self._unusable_since is None):
                    self._unusable_since = None if readings else time.monotonic()
                for count, reading in enumerate(readings, 1):
                    self._answer(reading, last=count == len(readings))
        except Exception as error:  # raised again on the main thread, so the process fails
            self._crash = error
        finally:
            self._closing.set()

    def _warm_up(self) -> None:
        try:
            warm_up()
        except Exception as error:  # the advisor will fail as well, and the driver be told
            self._cab.note(f"the kernels did not load: {error}")
        self._starting = False

    def _take_entries(self, coming: Reading | None = None) -> None:
        with self._busy():
            self._inbox.deliver(self._cab, coming)
            while not self._entries.empty():
                self._cab.enter(self._entries.get())

    def _answer(self, reading: Reading, last: bool) -> None:
        if self._closing.wait(self._pace.wait_s(reading.time_s, time.monotonic())):
            return
        self._take_entries(reading)
        began_at = time.monotonic()
        with self._busy():
            advice = self._cab.advise(reading)
        if self._link is not None:
            newer_waits = not last or self._link.backlog
            if self._lag.is_old(reading.time_s, time.monotonic(), newer_waits):
                advice = withheld_at(advice, reading, Status.NO_PLAN, "catching up with the input")
        self._latest = advice, began_at
        if self._send_advice:
            self._port.write(advice_sentence(advice))
        if self._answered is not None:
            self._answered(advice)
        if self._close_on_arrival and advice.status is Status.ARRIVED:
            self._inbox.deliver(self._cab)  # so that dispatch hears of it
            self._closing.set()

    @contextmanager
    def _busy(self) -> Iterator[None]:
        self._busy_since = time.monotonic()
        try:
            yield
        finally:
            self._busy_since = None
