"""A recording run again through today's advisor, restarts and driver's entries included."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

from das.advice.advice import Advice
from das.advice.entries import Entry
from das.advice.grounds import Grounds
from das.cab.blackbox import records
from das.cab.blackbox.file import Recording
from das.cab.blackbox.recorder import in_force
from das.cab.resume import UNFIXED_GAP_S
from das.cab.step import Cab, awaiting_resumption
from das.model.trip import Trip
from das.sensing.nmea.clock import HELD_STEP_S, ahead_s
from das.sensing.nmea.receiver import Receiver
from das.sensing.reading import Reading

SAME_TIME_S = 1e-4


@dataclass(frozen=True)
class Rerun:
    reading: Reading  # its time never falls, even across a restart
    advice: Advice  # today's
    recorded: Advice | None  # None where that record is damaged
    grounds: Grounds | None = None  # of today's


def rerun(
    recording: Recording, trip: Trip | None = None, preset: tuple[Entry, ...] = ()
) -> Iterator[Rerun]:
    """Each reading with its advice.

    `trip` stands in for the recorded one, and `preset` is entered before all that was recorded.
    """
    player = _Player(trip or recording.trip, preset)
    for record in recording.records():
        yield from player.play(record)
    yield from player.answer()


def readings(recording: Recording) -> Iterator[Reading]:
    """What the sensors said, without the cost of advising."""
    receiver, clock = Receiver(), Clock()
    for record in recording.records():
        if isinstance(record, records.Started):
            receiver = Receiver()
            clock.restart()
        elif isinstance(record, records.Received):
            yield from map(
                clock.on, receiver.feed(record.data) if record.data else receiver.flush()
            )


class Clock:
    """One time for all starts of the program, each of which counts its own."""

    def __init__(self) -> None:
        self._latest_s: float | None = None
        self._added_s: float | None = 0.0

    def restart(self) -> None:
        if self._latest_s is not None:
            self._added_s = None

    def on(self, reading: Reading) -> Reading:
        time_s = self.at_s(reading.time_s, bool(reading.fix) or reading.wheel_speed_mps is not None)
        return reading if time_s == reading.time_s else replace(reading, time_s=time_s)

    def at_s(self, time_s: float, sensed: bool) -> float:
        """Until something is `sensed`, the receiver may be cold, unless its time runs on."""
        latest_s = self._latest_s or 0.0
        if self._added_s is None and (sensed or 0 < ahead_s(time_s, latest_s) <= UNFIXED_GAP_S):
            self._added_s = latest_s + max(ahead_s(time_s, latest_s), HELD_STEP_S) - time_s
        self._latest_s = latest_s + HELD_STEP_S if self._added_s is None else time_s + self._added_s
        return self._latest_s


class _Player:
    def __init__(self, trip: Trip, preset: tuple[Entry, ...]) -> None:
        self._cab, self._waiting, self._clock = Cab(trip), False, Clock()
        self._preset = preset
        self._cab.restart(None, preset)
        self._unanswered: deque[Reading] = deque()

    def play(self, record: records.Record) -> Iterator[Rerun]:
        match record:
            case records.Started(waiting):
                yield from self.answer()
                self._cab, self._waiting = Cab(self._cab.trip), waiting
                self._cab.restart(None, self._preset)
                self._clock.restart()
            case records.Received(data):
                yield from self.answer()
                self._unanswered.extend(self._cab.receive(data))
            case records.Advised(time_s, advice):
                yield from self._answer_until(time_s, advice)
            case records.Entered(entry):
                self._cab.enter(entry)
            case records.Restarted(checkpoint, entries):
                self._waiting = False
                self._cab.restart(checkpoint, self._preset + entries)
            case records.Progress(checkpoint=checkpoint, entries=entries):
                # It repeats what a damaged `Restarted` or `Entered` would have said.
                if self._waiting:
                    yield from self.play(records.Restarted(checkpoint, entries))
                for entry in _missing(self._cab.entries, self._preset + entries):
                    self._cab.enter(entry)

    def answer(self) -> Iterator[Rerun]:
        """Answer the readings whose recorded advice never came."""
        while self._unanswered:
            yield self._answer_next(None)

    def _answer_until(self, time_s: float, recorded: Advice) -> Iterator[Rerun]:
        # By time of day: where input was lost, the days may be counted differently.
        times = (abs(ahead_s(reading.time_s, time_s)) for reading in self._unanswered)
        before = next((count for count, gap_s in enumerate(times) if gap_s < SAME_TIME_S), None)
        if before is not None:
            yield from (self._answer_next(None) for _ in range(before))
            yield self._answer_next(recorded)

    def _answer_next(self, recorded: Advice | None) -> Rerun:
        reading, cab = self._unanswered.popleft(), self._cab
        advice = awaiting_resumption(cab.advice, reading) if self._waiting else cab.advise(reading)
        if recorded:
            cab.overhear(recorded)
        return Rerun(self._clock.on(reading), advice, recorded, cab.grounds)


def _missing(known: tuple[Entry, ...], recorded: tuple[Entry, ...]) -> tuple[Entry, ...]:
    """The fewest of the last recorded entries that would make the known ones come to the same."""
    tails = (recorded[count:] for count in range(len(recorded), -1, -1))
    return next((tail for tail in tails if in_force(known + tail) == recorded), ())
