"""Bytes in, one reading an epoch out, as soon as the sentence that ends the epoch is whole."""

import math
from dataclasses import replace

from das.sensing.nmea.clock import Calendar, Clock, ahead_s
from das.sensing.nmea.sentences import Decoder, Kind, Sentence
from das.sensing.reading import Fix, Reading

ABSENT_S = 5.0  # of other sentences, after which a kind is no longer waited for
QUALITY_LASTS_S = 2.0  # many receivers send height and HDOP after the RMC, so use the last epoch's


class Receiver:
    """RMC ends an epoch. Where there is none GGA or GNS does, and failing those `$PDASL`.

    Nothing tells whether an RMC will follow the very first GGA, and a peer may be waiting for the
    answer, so that one epoch goes out without speed or date.
    """

    def __init__(self) -> None:
        self._decoder, self._clock, self._calendar = Decoder(), Clock(), Calendar()
        self._latest: dict[Kind, Sentence] = {}
        self._unheard_s = {Kind.RMC: math.inf, Kind.POSITION: ABSENT_S}
        self._heard_at_s: float | None = None
        self._answered_s: float | None = None
        self._held: Sentence | None = None  # goes out with the next VTG, or the next time
        self._vtg_leads = False  # VTG has no time: the stream's start tells whose it is

    def feed(self, data: bytes) -> list[Reading]:
        return [reading for said in self._decoder.feed(data) for reading in self._take(said)]

    def flush(self) -> list[Reading]:
        """At the end of the input: the epoch, if any, that was waiting for another sentence."""
        held, self._held = self._held, None
        return self._answer(held) if held is not None else []

    def _take(self, sentence: Sentence) -> list[Reading]:
        if sentence.kind is Kind.VTG:
            self._vtg_leads |= self._heard_at_s is None
            self._latest[Kind.VTG] = sentence
            return self.flush() if self._held and self._held.kind is Kind.POSITION else []
        if sentence.clock_s is None or sentence.kind in (Kind.GLL, Kind.ZDA):
            return []
        self._note_heard(sentence.kind, sentence.clock_s)
        if sentence.kind is Kind.RMC:
            self._held = None
        overdue = self.flush() if self._held and not self._held.is_at(sentence.clock_s) else []
        self._latest[sentence.kind] = sentence
        return overdue + self._end_epoch(sentence)

    def _note_heard(self, kind: Kind, clock_s: float) -> None:
        if self._heard_at_s is not None:
            # A gap in the whole stream says nothing against any one kind.
            step_s = min(max(ahead_s(clock_s, self._heard_at_s), 0.0), 1.0)
            for each in self._unheard_s:
                self._unheard_s[each] += step_s
        self._heard_at_s = clock_s
        if kind is not Kind.TELEMETRY:
            self._unheard_s[kind] = self._unheard_s[Kind.POSITION] = 0.0

    def _end_epoch(self, sentence: Sentence) -> list[Reading]:
        if sentence.kind is Kind.RMC:
            return self._answer(sentence)
        if self._unheard_s[Kind.RMC] <= ABSENT_S or sentence.is_at(self._answered_s):
            return []
        if sentence.kind is Kind.POSITION:
            waits = not self._vtg_leads and self._latest.pop(Kind.VTG, None) is not None
        elif self._unheard_s[Kind.POSITION] < ABSENT_S:
            return []
        else:
            waits = self._answered_s is None  # the first of all, which an RMC may yet follow
        if waits or (self._held and self._held.kind is sentence.kind):
            self._held = sentence
            return []
        self._held = None
        return self._answer(sentence)

    def _answer(self, lead: Sentence) -> list[Reading]:
        if lead.clock_s is None or lead.is_at(self._answered_s):
            return []
        self._answered_s = lead.clock_s
        fix, speed_mps = self._with_quality(lead), self._speed_mps(lead)
        has_fix = fix is not None
        said = replace(lead, fix=fix, speed_mps=speed_mps)
        telemetry = self._latest.get(Kind.TELEMETRY)
        if telemetry is None or not telemetry.is_at(lead.clock_s):
            telemetry = Sentence(Kind.TELEMETRY)
        reading = Reading(
            time_s=self._clock.tick(lead.clock_s, said, self._calendar),
            fix=fix,
            gps_speed_mps=speed_mps if has_fix else None,
            wheel_speed_mps=telemetry.speed_mps,
            notch=telemetry.notch,
            air_brake=telemetry.air_brake,
            utc=self._calendar.utc(lead.clock_s, lead.day) if has_fix else None,
            course_deg=lead.course_deg if has_fix else None,
        )
        return [reading]

    def _with_quality(self, lead: Sentence) -> Fix | None:
        other = self._latest.get(Kind.POSITION)
        if other and not other.fix and other.is_at(lead.clock_s):
            return None  # an RMC from before NMEA 2.3 cannot say that it is only an estimate
        if lead.fix and other and other.fix and other.is_at(lead.clock_s, QUALITY_LASTS_S):
            return replace(lead.fix, altitude_m=other.fix.altitude_m, hdop=other.fix.hdop)
        return lead.fix

    def _speed_mps(self, lead: Sentence) -> float | None:
        if lead.kind is Kind.RMC:
            self._latest.pop(Kind.VTG, None)
            return lead.speed_mps
        # A VTG that follows is left in place, to tell the next epoch to wait for its own.
        vtg = (self._latest.pop if self._vtg_leads else self._latest.get)(Kind.VTG, None)
        return vtg.speed_mps if vtg else None
