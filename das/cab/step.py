"""The one step that live, simulated and replayed trips share: bytes and entries in, advice out.

It reads no clock, and records everything in the order applied, so a recording can be run again.
"""

import logging
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from das import __version__
from das.advice.advice import Advice, Status
from das.advice.advisor import Advisor
from das.advice.checkpoint import Checkpoint
from das.advice.entries import Entry
from das.advice.grounds import Grounds
from das.cab.blackbox import records
from das.cab.blackbox.schema import trip_digest
from das.cab.resume import Interruption
from das.model.trip import Trip
from das.model.units import DAY
from das.sensing.nmea.receiver import Receiver
from das.sensing.reading import Reading

log = logging.getLogger(__name__)


class Cab:
    def __init__(
        self,
        trip: Trip,
        record: Callable[[records.Record], None] = lambda _: None,
        interruption: Interruption | None = None,
    ) -> None:
        self.trip = trip
        self.advice = Advice(Status.NO_POSITION, conditions=trip.conditions)  # the latest
        self.entries: tuple[Entry, ...] = ()
        self.arrived = False
        self._record, self._interruption = record, interruption
        self._digest = trip_digest(trip)
        self._receiver = Receiver()
        self._advisor: Advisor | None = None
        self._checkpoint: Checkpoint | None = None
        self._saved_second: int | None = None
        self._posix_s: float | None = None
        self._failure = ""
        record(records.Started(interruption is not None, __version__))
        if interruption is None:  # laying a long line out would make the first tick the longest
            with suppress(Exception):  # the first step tries again, and reports the fault
                self._advisor = Advisor(trip)

    @property
    def grounds(self) -> Grounds | None:
        """Of the latest advice."""
        return self._advisor.grounds if self._advisor else None

    def step(self, data: bytes) -> Iterator[Advice]:
        """Advice for each reading that these bytes complete. No bytes at all end the input."""
        return map(self.advise, self.receive(data))

    def receive(self, data: bytes) -> list[Reading]:
        """The first half of a step. Pass each reading to `advise`, in order."""
        self._record(records.Received(data))
        return self._receiver.feed(data) if data else self._receiver.flush()

    def advise(self, reading: Reading) -> Advice:
        if self._interruption is not None:
            self._decide(self._interruption, reading)
        if self._interruption is not None:
            self.advice = awaiting_resumption(self.advice, reading)
        else:
            self.advice = self._surviving_step(reading)
        self.arrived |= self.advice.status is Status.ARRIVED
        self._record(records.Advised(reading.time_s, self.advice))
        if self._advisor is not None:
            self._save_progress(reading)
        elif self._interruption is None:
            self.restart(self._checkpoint, self.entries)
        return self.advice

    def overhear(self, shown: Advice) -> None:
        """In a replay: what the driver saw in place of the latest advice."""
        if self._advisor is not None:
            self._advisor.overhear(shown)

    def enter(self, entry: Entry) -> None:
        self._record(records.Entered(entry))
        self.entries += (entry,)
        try:
            if self._advisor is not None:
                self._advisor.enter(entry)
        except Exception as error:
            self._report(error)
            self.restart(self._checkpoint, self.entries[:-1])

    def restart(self, checkpoint: Checkpoint | None, entries: tuple[Entry, ...]) -> None:
        """Go on with a new advisor that knows only this."""
        self._record(records.Restarted(checkpoint, entries))
        self._advisor, self._checkpoint, self.entries = None, checkpoint, entries

    def end(self) -> None:
        """At the driver's word, so that no restart takes the trip up again."""
        self.note("the driver has ended the trip")
        if self._interruption is not None:
            self._record(replace(self._interruption.progress, over=True))
        elif self._checkpoint is not None:
            progress = self._digest, self._checkpoint, self.entries, self._posix_s
            self._record(records.Progress(*progress, over=True))

    def note(self, text: str) -> None:
        """Tell the operator and the black box. Safe from any thread."""
        log.warning(text)
        self._record(records.Noted(text))

    def _decide(self, interruption: Interruption, reading: Reading) -> None:
        resumed = interruption.goes_on(reading)
        if resumed is None:
            return
        self._interruption = None
        if resumed:
            progress = interruption.progress
            self.note(f"resuming from {self.trip.route.where(progress.checkpoint.position_m)}")
            self.restart(progress.checkpoint, progress.entries + self.entries)
        else:
            self.restart(None, self.entries)

    def _surviving_step(self, reading: Reading) -> Advice:
        try:
            if self._advisor is None:
                self._advisor = Advisor(self.trip, resume=self._checkpoint)
                for entry in self.entries:
                    self._advisor.enter(entry)
            advice = self._advisor.step(reading)
            self._checkpoint = self._advisor.checkpoint() or self._checkpoint
        except Exception as error:  # whatever the fault, the cab must outlive it
            self._report(error)
            self._advisor = None
            return withheld_at(self.advice, reading, Status.NO_PLAN, "the planner failed")
        if self._advisor.failure:
            self._report(self._advisor.failure)
        else:
            self._failure = ""
        return advice

    def _report(self, error: Exception) -> None:
        if (failure := f"{type(error).__name__}: {error}") != self._failure:
            self._failure = failure
            self.note(f"the planner failed and starts again: {failure}")
            self._record(records.Noted("".join(traceback.format_exception(error))))

    def _save_progress(self, reading: Reading) -> None:
        if self._checkpoint is not None and int(reading.time_s) != self._saved_second:
            self._saved_second = int(reading.time_s)
            self._posix_s = reading.utc.timestamp() if reading.utc else None
            progress = self._digest, self._checkpoint, self.entries, self._posix_s, self.arrived
            self._record(records.Progress(*progress))


def withheld_at(advice: Advice, reading: Reading, status: Status, reason: str) -> Advice:
    """No advice, in answer to this reading."""
    return replace(advice.withheld(status, reason), clock_s=reading.time_s % DAY)


def awaiting_resumption(advice: Advice, reading: Reading) -> Advice:
    return withheld_at(advice, reading, Status.NO_POSITION, "waiting for a fix to resume the trip")
