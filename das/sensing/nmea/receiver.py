"""Bytes in, one reading an epoch out, as soon as the sentence that ends the epoch is whole."""

import math
from dataclasses import replace

from das.sensing.nmea.clock import Calendar, Clock, ahead_s
from das.sensing.nmea.sentences import Decoder, Sentence, SentenceKind
from das.sensing.nmea.talkers import Talkers, Telemetry
from das.sensing.reading import Reading

ABSENT_S = 5.0  # of other sentences, after which a kind is no longer waited for


class Receiver:
    """RMC ends an epoch. Where there is none GGA or GNS does, and failing those `$PDASL`.

    Nothing tells whether an RMC will follow the very first GGA, and a peer may be waiting for the
    answer, so that one epoch goes out without speed or date.
    """

    def __init__(self) -> None:
        self.decoder, self._clock, self._calendar = Decoder(), Clock(), Calendar()
        self._talkers, self._telemetry = Talkers(), Telemetry()
        self._unheard_s = {SentenceKind.RMC: math.inf, SentenceKind.POSITION: ABSENT_S}
        self._heard_at_s: float | None = None
        self._answered_s: float | None = None
        self._held: Sentence | None = None  # goes out with the sentence it awaits, or the next time
        self._vtg: Sentence | None = None
        self._vtg_leads = False  # VTG has no time: the stream's start tells whose it is

    def feed(self, data: bytes) -> list[Reading]:
        return [reading for said in self.decoder.feed(data) for reading in self.take(said)]

    def flush(self) -> list[Reading]:
        """At the end of the input: the epoch, if any, that was waiting for another sentence."""
        held, self._held = self._held, None
        return self._answer(held) if held is not None else []

    def take(self, sentence: Sentence) -> list[Reading]:
        """As `feed`, for one that the decoder has already read."""
        held = self._held
        if sentence.kind is SentenceKind.VTG:
            self._vtg_leads |= self._heard_at_s is None
            self._vtg = sentence
            awaited = held and held.kind is SentenceKind.POSITION and not self._talkers.fix_is_due
            return self.flush() if awaited else []
        if sentence.clock_s is None or sentence.kind in (SentenceKind.GLL, SentenceKind.ZDA):
            return []
        self._note_heard(sentence.kind, sentence.clock_s)
        if held and held.kind is not SentenceKind.RMC and sentence.kind is SentenceKind.RMC:
            self._held = held = None
        overdue = self.flush() if held and not held.is_at(sentence.clock_s) else []
        if sentence.kind is SentenceKind.TELEMETRY:
            self._telemetry.hear(sentence)
        else:
            self._talkers.hear(sentence)
        return overdue + self._end_epoch(sentence)

    def _note_heard(self, kind: SentenceKind, clock_s: float) -> None:
        if self._heard_at_s is not None:
            # A gap in the whole stream says nothing against any one kind.
            step_s = min(max(ahead_s(clock_s, self._heard_at_s), 0.0), 1.0)
            for each in self._unheard_s:
                self._unheard_s[each] += step_s
        self._heard_at_s = clock_s
        if kind is not SentenceKind.TELEMETRY:
            self._unheard_s[kind] = self._unheard_s[SentenceKind.POSITION] = 0.0

    def _end_epoch(self, sentence: Sentence) -> list[Reading]:
        held = self._held
        if sentence.is_at(self._answered_s):
            return []
        if sentence.kind is SentenceKind.RMC:
            waits = self._talkers.fix_is_due
        elif held and held.kind is SentenceKind.RMC:
            sentence, waits = held, self._talkers.fix_is_due
        elif self._unheard_s[SentenceKind.RMC] <= ABSENT_S:
            return []
        elif sentence.kind is SentenceKind.POSITION:
            waits = self._talkers.fix_is_due
            if not self._vtg_leads:
                waits |= self._vtg is not None or bool(
                    held and held.fix and held.kind is SentenceKind.POSITION
                )
                self._vtg = self._vtg if self._talkers.fix_is_due else None
        elif self._unheard_s[SentenceKind.POSITION] < ABSENT_S:
            return []
        else:  # the first of all may yet be followed by an RMC
            waits = self._answered_s is None or bool(held and held.kind is SentenceKind.TELEMETRY)
        self._held = sentence if waits else None
        return [] if waits else self._answer(sentence)

    def _answer(self, lead: Sentence) -> list[Reading]:
        if lead.clock_s is None or lead.is_at(self._answered_s):
            return []
        self._answered_s = lead.clock_s
        said = self._talkers.best(lead)
        said = replace(said, speed_mps=self._speed_mps(said) if said.fix else None)
        telemetry = self._telemetry.take(lead.clock_s)
        reading = Reading(
            time_s=self._clock.tick(lead.clock_s, said, self._calendar),
            fix=said.fix,
            gps_speed_mps=said.speed_mps,
            wheel_speed_mps=telemetry.speed_mps,
            notch=telemetry.notch,
            air_brake=telemetry.air_brake,
            utc=self._calendar.utc(lead.clock_s, said.day) if said.fix else None,
            course_deg=said.course_deg if said.fix else None,
            rear_pipe_kpa=telemetry.rear_pipe_kpa,
        )
        return [reading]

    def _speed_mps(self, said: Sentence) -> float | None:
        vtg = self._vtg
        # A VTG that follows is left in place, to tell the next epoch to wait for its own.
        if said.kind is SentenceKind.RMC or self._vtg_leads:
            self._vtg = None
        if said.kind is SentenceKind.RMC:
            return said.speed_mps
        return vtg.speed_mps if vtg else None
