"""Several talkers may share one wire, each with its own view of an epoch and its own clock."""

from dataclasses import replace

from das.sensing.nmea.clock import ahead_s
from das.sensing.nmea.sentences import Sentence, SentenceKind

QUALITY_LASTS_S = 2.0  # many receivers send height and HDOP after the RMC, so use the last epoch's
SKEW_S = 2.0  # by which a locomotive's clock may differ from the receiver's, or from its usual


class Talkers:
    """Gathers the sentences of one time that place the train. A fix outweighs all with none."""

    def __init__(self) -> None:
        self._last: Sentence | None = None
        self._fixes: dict[SentenceKind, Sentence] = {}  # the latest of each kind, of any epoch
        self._estimated = self._fixed = False
        self._voids = self._voids_before_fix = self._awaited = 0

    @property
    def fix_is_due(self) -> bool:
        """Whether this epoch has no fix so far, just as the last had none before it got one."""
        return not self._fixed and 0 < self._voids <= self._awaited

    def hear(self, sentence: Sentence) -> None:
        if self._last is None or not sentence.is_at(self._last.clock_s):
            self._awaited, self._voids, self._voids_before_fix = self._voids_before_fix, 0, 0
            self._estimated = self._fixed = False
        self._last = sentence
        self._estimated |= sentence.estimated and sentence.kind is SentenceKind.POSITION
        if sentence.fix is None:
            self._voids += 1
            return
        if not self._fixed:
            self._fixed, self._voids_before_fix = True, self._voids
        first = self._fixes.get(sentence.kind)
        if first is None or not first.is_at(sentence.clock_s):
            self._fixes[sentence.kind] = sentence

    def best(self, lead: Sentence) -> Sentence:
        """What is known of the epoch that `lead` ends."""
        rmc, position = self._fixes.get(SentenceKind.RMC), self._fixes.get(SentenceKind.POSITION)
        if rmc and rmc.fix and rmc.is_at(lead.clock_s):
            if self._estimated and rmc.modeless:
                return replace(rmc, fix=None)
            if position and position.fix and position.is_at(lead.clock_s, QUALITY_LASTS_S):
                fix = replace(rmc.fix, altitude_m=position.fix.altitude_m, hdop=position.fix.hdop)
                return replace(rmc, fix=fix)
            return rmc
        # An RMC that gives a position and calls it void is its receiver's last word.
        if position and position.is_at(lead.clock_s):
            disowned = lead.estimated and lead.talker == position.talker
            return lead if disowned else replace(position, day=lead.day)
        gll = self._fixes.get(SentenceKind.GLL)
        return gll if gll and gll.is_at(lead.clock_s) and not lead.estimated else lead


class Telemetry:
    """`$PDASL` belongs to the next epoch, unless its time shows that it is left from long ago."""

    def __init__(self) -> None:
        self._fresh: Sentence | None = None
        self._skew_s = 0.0

    def hear(self, sentence: Sentence) -> None:
        self._fresh = sentence

    def take(self, clock_s: float) -> Sentence:
        fresh, self._fresh = self._fresh, None
        if fresh is not None and fresh.clock_s is not None:
            usual_s, self._skew_s = self._skew_s, ahead_s(fresh.clock_s, clock_s)
            if min(abs(self._skew_s), abs(self._skew_s - usual_s)) <= SKEW_S:
                return fresh
        return Sentence(SentenceKind.TELEMETRY)
